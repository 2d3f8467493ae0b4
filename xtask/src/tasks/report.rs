//! Markdown tables of measures and targets.

/// Prints the head of a Markdown table.
pub fn print_head(heads: &[&str]) {
    println!("\n| {} |\n|{}", heads.join(" | "), "---|".repeat(heads.len()));
}

pub fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}

/// Prints a measure for each column of a table, and whether all are within a target.
pub fn print_row(name: &str, values: &[f64], most: f64) {
    let cells: Vec<String> = values.iter().map(|value| format!("{value:.2}")).collect();
    println!(
        "| {name} | {} | at most {most:.2} | {} |",
        cells.join(" | "),
        verdict(values.iter().all(|&value| value <= most))
    );
}
