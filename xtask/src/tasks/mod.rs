//! One module for each task, and the runner of programs that they share.

pub mod bench;
mod days;
pub mod fixtures;
pub mod optima;
mod program;
pub mod python;

/// Prints the head of a Markdown table.
fn print_head(heads: &[&str]) {
    println!("\n| {} |\n|{}", heads.join(" | "), "---|".repeat(heads.len()));
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}
