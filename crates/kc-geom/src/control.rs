use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// Limits on a solver, and hooks to cancel it and to watch it.
///
/// `auto` and `exact` answer a stop with their best clustering and a valid bound.
///
/// ```
/// use std::sync::Arc;
/// use std::sync::atomic::{AtomicBool, Ordering};
/// use std::time::Duration;
///
/// let stop = Arc::new(AtomicBool::new(false));
/// let control = kc_geom::Control::new()
///     .with_time_limit(Duration::from_secs(10))
///     .with_cancel(move || stop.load(Ordering::Relaxed))
///     .with_progress(|progress| eprintln!("{} >= {}", progress.value(), progress.lower_bound()));
/// ```
#[derive(Clone, Default)]
pub struct Control {
    pub(crate) time_limit: Option<Duration>,
    pub(crate) work_limit: Option<u64>,
    pub(crate) cancel: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    pub(crate) progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Control {
    /// No limits beyond the method's own, and no hooks.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops after this long, for the whole call. It replaces the budget of `auto`.
    #[must_use]
    pub fn with_time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Stops the search for each k after this much counted work. It replaces the budget of `auto`.
    ///
    /// A unit is roughly a nanosecond of one core, but the count is the same on every machine.
    #[must_use]
    pub fn with_work_limit(mut self, units: u64) -> Self {
        self.work_limit = Some(units);
        self
    }

    /// Stops once `cancelled` returns true. It is called often, from any thread.
    #[must_use]
    pub fn with_cancel(mut self, cancelled: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        self.cancel = Some(Arc::new(cancelled));
        self
    }

    /// Calls `report` when the best value or the bound improves.
    #[must_use]
    pub fn with_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(report));
        self
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control")
            .field("time_limit", &self.time_limit)
            .field("work_limit", &self.work_limit)
            .finish_non_exhaustive()
    }
}

/// The state of a running search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    pub(crate) k: usize,
    pub(crate) value: f64,
    pub(crate) lower_bound: f64,
}

impl Progress {
    /// The number of clusters being solved for.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The value of the best clustering so far.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The best lower bound so far.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }
}
