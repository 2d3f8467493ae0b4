use kc_search::Settings;

/// How to minimise the sum of the diameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The search of [`Method::Exact`] under a fixed budget of counted work, worth a few seconds.
    ///
    /// Its result does not depend on the thread count.
    #[default]
    Auto,
    /// Searches good sequences until the optimum is proven or [`Control`](crate::Control) stops it.
    ///
    /// It also ends, with a valid bound, if the proof would need more memory than it allows itself.
    Exact,
    /// The best clustering that a chain defines, in O(n⁵) time. For up to about 300 trajectories.
    ///
    /// For k ≤ 3 it equals [`Method::WellSeparated`]. For greater k it has no guarantee.
    Chain,
    /// The best well-separated clustering: within 1 + ⌊k/2⌋ of the optimum, in O(n^(2k − 1)) time.
    WellSeparated,
}

impl Method {
    /// The method's name on the command line and in result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Chain => "chain",
            Self::WellSeparated => "well-separated",
        }
    }
}

/// The method and its settings.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) settings: Settings,
}

kc_search::shared_options!();
