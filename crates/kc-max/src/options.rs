use kc_search::Settings;

/// How to minimise the greatest diameter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The search of [`Method::Exact`] under a fixed budget of counted work, worth a few seconds.
    ///
    /// It is never worse than `Greedy` or `KCenter`, and does not depend on the thread count.
    #[default]
    Auto,
    /// Searches until the optimum is proven or [`Control`](crate::Control) stops it. Exponential in the worst case.
    Exact,
    /// The paper's bisection: within (4 + √2)/2 + ε of the optimum, in O(nk log(1/ε)) time.
    Greedy,
    /// Farthest-first centres: within 2 + √2 of the optimum, in O(nk) time.
    KCenter,
    /// The best clustering that a chain defines, in O(n⁵) time. For up to about 300 trajectories.
    Chain,
    /// The best well-separated clustering, in O(n^(2k − 1)) time. For small instances.
    WellSeparated,
}

impl Method {
    /// The method's name on the command line and in result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Greedy => "greedy",
            Self::KCenter => "k-center",
            Self::Chain => "chain",
            Self::WellSeparated => "well-separated",
        }
    }
}

/// The method and its settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) epsilon: f64,
    pub(crate) settings: Settings,
}

impl Default for Options {
    fn default() -> Self {
        Self { method: Method::Auto, epsilon: 0.01, settings: Settings::default() }
    }
}

kc_search::shared_options!();

impl Options {
    /// Sets the ε of [`Method::Greedy`], which `Auto` and `Exact` also start from. It is 0.01 by
    /// default.
    #[must_use]
    pub fn with_epsilon(mut self, epsilon: f64) -> Self {
        self.epsilon = epsilon;
        self
    }
}
