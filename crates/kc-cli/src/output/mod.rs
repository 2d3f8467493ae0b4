//! Everything that the program writes.

pub mod console;
pub mod escape;
pub mod holes;
pub mod instance;
pub mod offers;
pub mod outcome;
pub mod page;
pub mod plot;
pub mod record;
pub mod rows;
pub mod sink;
pub mod text;
pub mod verdicts;
