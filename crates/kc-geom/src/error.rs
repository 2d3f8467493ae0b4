use crate::Instance;

/// Why an instance could not be built or solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input has no trajectories.
    #[error("there are no trajectories")]
    Empty,
    /// The input has more rows than [`Instance::MAX_ROWS`].
    #[error("there are more than {} trajectories", Instance::MAX_ROWS)]
    TooManyRows,
    /// A position fails [`Instance::accepts`].
    #[error(
        "the trajectory at index {row} has the position {value:e}; positions must be 0 or between {:e} and {:e} in magnitude",
        Instance::MIN_MAGNITUDE,
        Instance::MAX_MAGNITUDE
    )]
    #[non_exhaustive]
    InvalidPosition {
        /// The trajectory's index in the input.
        row: usize,
        /// The position.
        value: f64,
    },
    /// The labels do not match the instance's rows one to one.
    #[error("there are {labels} labels for {rows} trajectories")]
    #[non_exhaustive]
    LabelCount {
        /// The number of labels.
        labels: usize,
        /// The number of rows.
        rows: usize,
    },
    /// k is 0, or a range of k is empty.
    #[error("k must be at least 1, and a range of k must not be empty")]
    InvalidK,
    /// ε is not a positive, finite number.
    #[error("epsilon must be a positive, finite number, not {0}")]
    InvalidEpsilon(f64),
    /// A limit on the diameter is negative or not finite.
    #[error("the diameter must be a finite number of at least 0, not {0}")]
    InvalidDiameter(f64),
    /// The method does not answer this kind of question.
    #[error("the method {0} needs a k; use auto or exact to find the fewest clusters")]
    UnsupportedMethod(&'static str),
    /// The computation could not finish at this size, so it was not started.
    #[error("{0}")]
    TooLarge(String),
    /// A method that has no partial answer was cancelled or ran out of time.
    #[error("stopped before the method had an answer; auto and exact can stop at any time")]
    Interrupted,
}
