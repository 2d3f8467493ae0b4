//! What the program prints, word for word. `cargo xtask fixtures` updates the snapshots.

mod common;

const PATIENTS: &str = "fixtures/patients.csv --id patient --value weight";

#[test]
fn reports() {
    for (name, arguments) in [
        ("max_text", "max fixtures/road.ron -k 4"),
        ("max_greedy", "max fixtures/road.ron -k 3 --method greedy"),
        ("max_diameter", "max fixtures/road.ron --max-diameter 400"),
        ("max_range", &format!("max {PATIENTS} -k 1..6")),
        ("max_curves", "max fixtures/days.csv --curves -k 3 --outliers 2"),
        ("sum_text", &format!("sum {PATIENTS} -k 3")),
        ("sum_json", "sum fixtures/cases/paper-span.ron -k 3 --format json"),
        ("sum_ron", "sum fixtures/cases/paper-span.ron -k 3 --format ron"),
        ("sum_csv", "sum fixtures/cases/duplicates.ron -k 3..4 --format csv"),
        ("holes_text", "holes fixtures/cases/paper-dag.ron"),
        ("holes_dot", "holes fixtures/cases/duplicates.ron --format dot"),
        ("convert", "convert fixtures/cases/duplicates.ron"),
        ("several_values", "max fixtures/patients.csv -k 2"),
    ] {
        let run = common::kc(arguments, "");
        let transcript =
            format!("$ kc {arguments}\n{}{}exit status {}", run.stderr, run.stdout, run.status);
        insta::assert_snapshot!(name, transcript);
    }
}
