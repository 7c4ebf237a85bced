//! Stored files of each format still open whole. The files in `samples/` never change.

use crate::edp_sink;
use serde_json::Value;
use std::path::Path;

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// The paths of all that `old` has and `new` lacks, or has otherwise.
fn lost(path: &str, old: &Value, new: &Value) -> Vec<String> {
    let within = |key: String, old, new: Option<&Value>| {
        let path = format!("{path}/{key}");
        new.map_or(vec![path.clone()], |new| lost(&path, old, new))
    };
    match old {
        Value::Object(old) => old
            .iter()
            .flat_map(|(key, old)| within(key.clone(), old, new.get(key)))
            .collect(),
        Value::Array(old) => (old.iter().enumerate())
            .flat_map(|(at, old)| within(at.to_string(), old, new.get(at)))
            .collect(),
        _ if old == new => Vec::new(),
        _ => vec![format!("{path}: {old} is now {new}")],
    }
}

#[test]
fn a_profile_of_format_1_is_the_same_panel() {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/samples");
    let new = edp_sink(&samples, "panel profile-format-1.toml --json").exits(0);
    let old = json(include_str!("samples/profile-format-1.json"));
    assert_eq!(lost("", &old, &json(&new.stdout)), [""; 0]);
}

#[test]
fn a_report_of_format_1_loses_nothing() {
    let first = include_str!("samples/report-format-1.json");
    let with_screen = include_str!("samples/report-with-screen-format-1.json");
    for (old, errors) in [
        (first, &["power.unpowered-drive", "power.t12"][..]),
        (with_screen, &["video.size"]),
    ] {
        let report: edp_sink_check::Report = serde_json::from_str(old).unwrap();
        assert_eq!(report.errors(), errors);
        let new = serde_json::to_value(report).unwrap();
        assert_eq!(lost("", &json(old), &new), [""; 0]);
    }
}
