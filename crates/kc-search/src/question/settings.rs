//! The options that both objectives have.

use kc_geom::Control;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub outliers: usize,
    pub control: Control,
}

/// Gives a solver's `Options`, which has the fields `method` and `settings`, the methods that both
/// solvers have. They must be inherent ones, so a trait cannot provide them.
#[macro_export]
macro_rules! shared_options {
    () => {
        impl ::std::fmt::Display for Method {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.write_str(self.name())
            }
        }

        impl Options {
            /// [`Method::Auto`], with no limits or hooks.
            pub fn new() -> Self {
                Self::default()
            }

            /// Chooses the method.
            #[must_use]
            pub fn with_method(mut self, method: Method) -> Self {
                self.method = method;
                self
            }

            /// Lets `Auto` and `Exact` leave out at most this many rows, chosen to lower the value
            /// most.
            ///
            /// Equal rows count one by one. Those left out get the label
            /// [`ClusterId::OUTLIER`](crate::ClusterId::OUTLIER).
            #[must_use]
            pub fn with_outliers(mut self, outliers: usize) -> Self {
                self.settings.outliers = outliers;
                self
            }

            /// Sets the limits and hooks.
            #[must_use]
            pub fn with_control(mut self, control: ::kc_geom::Control) -> Self {
                self.settings.control = control;
                self
            }
        }
    };
}
