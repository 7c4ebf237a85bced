//! `sweep`

use crate::run::folder;
use crate::{Outcome, command, finish};
use std::fs;
use std::path::Path;

#[cfg(feature = "tools")]
const EDP_SINK: &str = env!("CARGO_BIN_EXE_edp-sink");

/// Sweeps with `options`, and with the words of `program` as the command.
fn sweep(folder: &Path, options: &str, program: &[&str]) -> Outcome {
    finish(command(folder, &format!("sweep {options} --")).args(program))
}

#[test]
fn bad_input_names_the_cause() {
    let folder = folder();
    for (options, program, cause) in [
        ("", &["true", "{out}"][..], "no {panel}"),
        ("", &["true", "{panel}"], "no {out}"),
        (
            "",
            &["no-such-program", "{panel}{out}"],
            "cannot run `no-such-program`",
        ),
        (
            "--only no-hdp",
            &["true", "{panel}{out}"],
            "did you mean `no-hpd`?",
        ),
        (
            "--only dead-lane",
            &["true", "{panel}{out}"],
            "no such variant: dead-lane",
        ),
    ] {
        let options = format!("--panel small.toml {options}");
        sweep(folder.path(), &options, program)
            .exits(2)
            .says(&[cause]);
    }
}

#[cfg(unix)]
#[test]
fn no_report_is_no_pass_and_words_reach_the_command_as_they_are() {
    let folder = folder();
    let (here, out) = (folder.path(), folder.path().join("out"));
    fs::create_dir_all(out.join("no-hpd")).unwrap();
    let stale = r#"{"screen": {"state": "lit"}, "findings": []}"#;
    fs::write(out.join("no-hpd/report.json"), stale).unwrap();
    let program = ["echo", "$HOME; <b>", "P={panel}", "{out}"];
    sweep(here, "--panel small.toml --only no-hpd", &program)
        .exits(2)
        .says(&["left no report"]);

    let read = |name| fs::read_to_string(out.join(name)).unwrap();
    let log = read("no-hpd/log.txt");
    assert!(
        log.starts_with("$HOME; <b> P=/") && log.contains("/out/no-hpd/panel.toml /"),
        "{log}"
    );
    assert!(read("no-hpd/panel.toml").contains("no_hpd = true"));
    assert!(read("sweep.html").contains("&lt;b&gt;"));
    assert!(read("sweep.xml").contains(r#"failures="0" errors="1""#));
}

#[cfg(feature = "tools")]
#[test]
fn the_reference_source_lights_every_variant_and_one_that_tries_once_does_not() {
    use edp_sink_panel::{BitRate, Profile};

    // It has all that any variant needs.
    let mut panel = Profile::tiny(64, 48, 8, 2);
    (panel.self_refresh.version, panel.link.edp_revision) = (1, 3);
    panel.link.rate_table = [6, 10].map(BitRate::from_code).into();
    let folder = folder();
    let here = folder.path();
    fs::write(here.join("all.toml"), panel.to_toml()).unwrap();
    let run = |options: &str, scenario| {
        let run = [
            EDP_SINK,
            "run",
            "--panel",
            "{panel}",
            "--out",
            "{out}",
            "--scenario",
            scenario,
        ];
        sweep(here, &format!("--panel all.toml {options}"), &run)
    };
    run("", "psr1").exits(0).says(&["23 of 23 variants passed"]);

    let once = "format = 1\naux = { tries = 1, patience = '0 ms' }\nlink.attempts = 1";
    fs::write(here.join("once.toml"), once).unwrap();
    let outcome = run("--only plain,i2c-defers,failed-training", "once.toml").exits(1);
    let rows = outcome.stdout.lines().skip(1).take(3);
    let rows: Vec<_> = rows
        .map(|row| row.split_whitespace().take(5).collect::<Vec<_>>().join(" "))
        .collect();
    assert_eq!(
        rows,
        [
            "plain allowed lit",
            "i2c-defers allowed dark at edid",
            "failed-training defect dark at training"
        ]
    );
    outcome.says(&["aux.defer: ", "1 of 3 variants passed"]);
    let junit = fs::read_to_string(here.join("out/sweep.xml")).unwrap();
    assert!(junit.contains(r#"failures="2" errors="0""#), "{junit}");
}
