//! Why a table was not read, and the readings that it could have.

use std::fmt;

/// A fault in a table, or a doubt about it. Its text names the place, the cause and the remedy.
#[derive(Debug)]
pub struct Error {
    cause: anyhow::Error,
    offers: Vec<Offer>,
}

/// Options with which a table can be read. They have been tried on it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Offer {
    /// What to add to the options, for [`Options::set`](crate::Options::set). A flag has no text.
    pub settings: Settings,
    /// How the table is then understood, in one line.
    pub summary: String,
}

pub(crate) type Settings = Vec<(&'static str, String)>;

impl Error {
    pub(crate) fn new(cause: anyhow::Error, offers: Vec<Offer>) -> Self {
        Self { cause, offers }
    }

    /// The likely readings, if the table has several. The likeliest come first.
    pub fn offers(&self) -> &[Offer] {
        &self.offers
    }

    /// Whether nothing in the table looks like a time.
    #[doc(hidden)]
    pub fn is_timeless(&self) -> bool {
        self.cause.downcast_ref::<Doubt>().is_some_and(|doubt| doubt.is_timeless)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#}", self.cause)
    }
}

impl std::error::Error for Error {}

#[doc(hidden)]
impl From<anyhow::Error> for Error {
    fn from(cause: anyhow::Error) -> Self {
        Self::new(cause, Vec::new())
    }
}

/// A question, with the answers that are worth a try.
#[derive(Debug)]
pub(crate) struct Doubt {
    pub message: String,
    pub answers: Vec<Settings>,
    pub is_timeless: bool,
}

impl Doubt {
    /// A question that one of some texts for an option answers.
    pub fn of(
        message: String,
        option: &'static str,
        texts: impl IntoIterator<Item = impl Into<String>>,
    ) -> anyhow::Error {
        let answers = texts.into_iter().map(|text| vec![(option, text.into())]).collect();
        anyhow::Error::new(Self { message, answers, is_timeless: false })
    }

    /// The error for a cell's fault. It is a question if the fault has several readings.
    pub fn of_cell(message: String, fault: &str) -> anyhow::Error {
        match fault {
            _ if fault.contains("--decimal point") => {
                Self::of(message, "decimal", ["point", "comma"])
            }
            _ if fault.contains("--date-order") => {
                Self::of(message, "date-order", ["dmy", "mdy", "ymd"])
            }
            _ => anyhow::anyhow!(message),
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Doubt {}
