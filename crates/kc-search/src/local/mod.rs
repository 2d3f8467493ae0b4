//! What the local searches of both objectives are built from.

mod cores;
mod layout;
mod means;
mod pool;
mod random;

pub use cores::cores;
pub use layout::{Layout, Return};
pub use means::k_means;
pub use pool::{Member, Pool};
pub use random::Random;
