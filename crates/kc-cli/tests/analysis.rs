//! From measured series to curves, outliers, scales and new series, as a script would go.

mod common;

use std::fs;

use common::{json, kc, scratch};
use serde_json::json;
use xtask::oracle::close;

const DAYS: &str = "fixtures/days.csv";
const PLANE: &str =
    "id,t,x,y\na,0,0,0\na,1,4,0\na,2,4,4\nb,0,1,1\nb,1,5,NA\nb,2,5,5\nc,0,50,0\nc,2,50,9\n";

#[track_caller]
fn assert_refused(arguments: &str, stdin: &str, cause: &str) {
    let run = kc(arguments, stdin);
    assert!(run.status == 2 && run.stderr.contains(cause), "{arguments}: {}", run.stderr);
}

#[test]
fn every_kind_of_result_passes_its_own_check() {
    for arguments in [
        "max --curves -k 3",
        "sum --curves -k 2..3",
        "max --curves -k 3 --outliers 2 --scale z",
        "max --curves --max-diameter 15 --outliers 3%",
        "max -k 3 --outliers 1 --scale log",
        "sum -k 2 --outliers 1",
    ] {
        for format in ["json", "ron"] {
            let result = kc(&format!("{arguments} {DAYS} --format {format}"), "");
            let check = kc(&format!("check {DAYS} - --bound"), &result.stdout);
            assert!(
                check.status == 0 && check.stdout.contains("proves"),
                "{arguments}: {}{}",
                result.stderr,
                check.stderr
            );
        }
    }
    let range = kc(&format!("max {DAYS} --curves -k 2..4 --outliers 2 --format csv"), "").stdout;
    let (scores, own) = (
        json(&format!("check {DAYS} - --curves --outliers 2"), &range),
        json(&format!("max {DAYS} --curves -k 4 --outliers 2"), ""),
    );
    assert!(close(scores[2]["max"].as_f64().unwrap(), own["value"].as_f64().unwrap()));
}

#[test]
fn many_outliers_get_disjoint_witnesses_that_check_confirms() {
    let (_folder, path) = scratch();
    kc(&format!("generate spoiled -n 1500 --times 8 -o {path}/a.csv"), "");
    let mut result = json(&format!("max {path}/a.csv --curves -k 8 --outliers 1%"), "");
    let field = ["witness_hands", "witness_groups"]
        .into_iter()
        .find(|field| result.get(field).is_some())
        .unwrap();
    let check = |result: &serde_json::Value| {
        kc(&format!("check {path}/a.csv - --bound"), result.to_string())
    };
    assert_eq!(check(&result).status, 0);
    let mut boasting = result.clone();
    boasting[field] = json!([{"rows": result[field][0].get("rows").unwrap_or(&result[field][0]), "outliers": 15}]);
    boasting =
        serde_json::from_str(&boasting.to_string().replace("witness_groups", "witness_hands"))
            .unwrap();
    assert!(check(&boasting).stdout.contains("group 0"));
    result[field][0] = result[field][1].clone();
    assert!(check(&result).stdout.contains("disjoint"));
}

#[test]
fn tampering_with_clusters_is_found() {
    let result = json(&format!("max {DAYS} --curves -k 3 --outliers 2"), "");
    let mut swapped = result.clone();
    swapped["clusters"].as_array_mut().unwrap().swap(0, 1);
    let swap = |label: &serde_json::Value| {
        json!(label.as_i64().map(|label| if (0..2).contains(&label) { 1 - label } else { label }))
    };
    swapped["labels"] = result["labels"].as_array().unwrap().iter().map(swap).collect();
    assert!(kc(&format!("check {DAYS} -"), swapped.to_string()).stdout.contains("order"));
    for (pointer, value, reason) in [
        ("/outliers", json!(1), "outliers"),
        ("/clusters/0/start/0", json!(-1.0), "start or end"),
        ("/clusters/1/upper/2/1", json!(1e3), "band"),
        ("/clusters/1/centre/2/1", json!(1e3), "centre"),
        ("/clusters/2/representative", json!(10_000), "representative"),
        ("/witness", json!([0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3]), "witness"),
    ] {
        let mut tampered = result.clone();
        *tampered.pointer_mut(pointer).unwrap() = value;
        let run = kc(&format!("check {DAYS} - --bound"), tampered.to_string());
        assert!(
            run.status == 1 && run.stdout.contains(reason),
            "{pointer}: {}{}",
            run.stdout,
            run.stderr
        );
    }
    assert_refused(&format!("check {DAYS} -"), "[]", "empty list");
}

#[test]
fn fitted_lines_report_what_they_cost_on_the_measurements() {
    let result = json(&format!("max {DAYS} -k 3"), "");
    let labels = kc(&format!("max {DAYS} -k 3 --format csv"), "").stdout;
    let measured = json(&format!("check {DAYS} - --curves"), &labels)["max"].as_f64().unwrap();
    assert!(
        result["model"] == "lines" && close(result["measured_value"].as_f64().unwrap(), measured)
    );
    assert!(kc(&format!("max {DAYS} -k 3"), "").stdout.contains("give --curves"));
}

#[test]
fn several_variables_add_their_diameters_and_get_a_panel_each() {
    let (_folder, path) = scratch();
    let result = json(&format!("max - --curves --value x,y -k 2 --plot {path}/a.svg"), PLANE);
    assert_eq!(
        (&result["value"], &result["clusters"][0]["upper"][1]),
        (&json!(3.0), &json!([0.5, 5.0, 3.0]))
    );
    assert_eq!(
        fs::read_to_string(format!("{path}/a.svg")).unwrap().matches("<g transform").count(),
        2
    );
    assert_eq!(
        json("max - -k 2", &kc("convert - --curves --value x,y", PLANE).stdout)["value"],
        3.0
    );
}

#[test]
fn new_series_are_assigned_from_the_result_alone() {
    let (_folder, path) = scratch();
    for options in ["--curves", "--curves --scale centre", ""] {
        kc(&format!("max {DAYS} {options} -k 3 -o {path}/a.ron"), "");
        let (own, result) = (
            json(&format!("assign {DAYS} {path}/a.ron"), ""),
            json(&format!("max {DAYS} {options} -k 3"), ""),
        );
        assert!(own["excess"].as_array().unwrap().iter().all(|excess| *excess == 0.0), "{options}");
        assert_eq!((&own["labels"], &own["ids"]), (&result["labels"], &result["ids"]), "{options}");
    }
    kc(&format!("max - --curves -k 2 -o {path}/b.json"), "id,0,2\na,0,0\nb,2,2\nc,9,9\n");
    let assign = format!("assign - {path}/b.json");
    assert_eq!(
        kc(&assign, "id,-5,0,1,2\nin,70,1,2,1\nout,,8,8,8\n").stdout,
        "id,cluster,excess\nin,0,0\nout,1,1.0\n"
    );
    assert_refused(&assign, "id,5,6\na,1,1\n", "outside");
    assert_refused("assign - crates/kc-cli/tests/saved/result-1.json", "x0,x1\n1,2\n", "too old");
}

#[test]
fn bad_questions_name_their_cause() {
    let table = "id,0,1,2\nup,1,2,3\nflat,0,0,0\n";
    for (arguments, stdin, cause) in [
        ("max - -k 1 --scale log", table, "\"flat\" has the value 0"),
        ("max - -k 1 --outliers -1", table, "0 or more"),
        ("max - -k 1 --outliers 100%", table, "leave none"),
        ("max - -k 1 --curves --method greedy", table, "straight lines"),
        ("sum - -k 1 --outliers 1 --method chain", table, "auto or exact"),
        ("holes - --curves", table, "straight lines"),
        ("max - -k 1 --value x,y", PLANE, "--curves"),
        (
            "max - -k 1 --curves --value x,y",
            &PLANE.replace("50,0\n", "50,\n").replace("50,9", "50,"),
            "\"c\" has no measurement of y",
        ),
        ("max - -k 1", "(curves: [\n(points: [(0, 1), (1, inf)])])", "line 2"),
        (
            "max - -k 1",
            "(trajectories: [(x0: 0, v: 1)], curves: [(points: [(0, 1), (1, 1)])])",
            "both",
        ),
        ("max - -k 1..100000", &kc("generate uniform -n 1000", "").stdout, "fewer values of k"),
    ] {
        assert_refused(arguments, stdin, cause);
    }
}

#[test]
fn a_printed_value_works_as_a_limit() {
    for k in 2..6 {
        let report = kc(&format!("max fixtures/road.ron -k {k}"), "").stdout;
        let value = report.lines().find_map(|line| line.strip_prefix("value")).unwrap().trim();
        let result = json(&format!("max fixtures/road.ron --max-diameter {value}"), "");
        assert_eq!((&result["k"], &result["k_lower_bound"]), (&json!(k), &json!(k)));
        assert_eq!(kc("check fixtures/road.ron - --bound", result.to_string()).status, 0);
    }
}

#[test]
fn strays_bring_a_hint() {
    assert!(kc(&format!("max {DAYS} --curves -k 3"), "").stdout.contains("--outliers 2"));
    assert!(!kc("max fixtures/road.ron -k 4", "").stdout.contains("--outliers"));
}

#[cfg(unix)]
#[test]
fn output_to_an_open_log_is_appended() {
    let (_folder, path) = scratch();
    let log = format!("{path}/log");
    fs::write(&log, "before\n").unwrap();
    let mut command = common::command("max fixtures/road.ron -k 2 -o /dev/stdout");
    command.stdout(fs::File::options().append(true).open(&log).unwrap()).output().unwrap();
    assert!(fs::read_to_string(&log).unwrap().starts_with("before\n60 trajectories"));
    let result =
        kc("max - -k 1 --format json", "(trajectories: [(id: \"a\\u{9b}\\u{7f}\", x0: 0, v: 1)])");
    assert!(result.stdout.contains(r"a\u009b\u007f"));
}
