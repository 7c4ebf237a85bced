//! `panels` and `panel`.

use crate::edp_sink;
use edp_sink_panel::Profile;
use serde_json::Value;
use std::fs;
use std::path::Path;
use tempfile::tempdir;

fn json(folder: &Path, arguments: &str) -> Value {
    serde_json::from_str(
        &edp_sink(folder, &format!("panel {arguments} --json"))
            .exits(0)
            .stdout,
    )
    .unwrap()
}

#[test]
fn panels_are_listed_and_shown() {
    let here = Path::new(".");
    edp_sink(here, "panels")
        .exits(0)
        .says(&["B116XAN02.0", "B173QTN01.4", "4 x 5.4 Gb/s"]);
    edp_sink(here, "panel b173han01.0").exits(0).says(&[
        "1920x1080 at 40.03 Hz",
        "at least 500 ms",
        "section 6.5",
    ]);
    edp_sink(here, "panel b173han01")
        .exits(2)
        .says(&["did you mean `B173HAN01.0`"]);
}

#[test]
fn json_gives_the_edid_and_the_modes() {
    let panel = json(Path::new("."), "B116XAN02.0");
    let (edid, mode) = (panel["edid"].as_str().unwrap(), &panel["modes"][0]);
    assert!(edid.starts_with("00ffffffffffff0006af5c20") && edid.len() == 256);
    assert_eq!(
        (&mode["width"], &mode["height"]),
        (&1366.into(), &768.into())
    );
    assert!((mode["refresh_hz"].as_f64().unwrap() - 60.02).abs() < 0.01);
}

#[test]
fn an_edid_saves_as_a_profile_whose_edits_count_and_are_kept() {
    let place = tempdir().unwrap();
    let (here, saved) = (place.path(), place.path().join("mine.toml"));
    fs::write(
        here.join("edid"),
        Profile::builtin("B116XAN02.0").unwrap().edid,
    )
    .unwrap();
    for _ in 0..2 {
        edp_sink(here, "panel edid --save mine.toml")
            .exits(0)
            .says(&["inferred based_on: B116XAN02.0"]);
    }
    let edited = fs::read_to_string(&saved)
        .unwrap()
        .replace("native_defers = 0", "native_defers = 3");
    fs::write(&saved, &edited).unwrap();
    edp_sink(here, "panel mine.toml")
        .exits(0)
        .says(&["Quirks\n  native_defers = 3\n"]);

    edp_sink(here, "panel edid --save mine.toml")
        .exits(2)
        .says(&["--force"]);
    assert_eq!(fs::read_to_string(&saved).unwrap(), edited);
    edp_sink(here, "panel edid --save mine.toml --force").exits(0);
    assert_eq!(json(here, "mine.toml")["quirks"]["native_defers"], 0);
}

#[test]
fn the_manuals_profiles_load() {
    let blocks = include_str!("../../docs/panels.md")
        .split("```toml")
        .skip(1);
    let load =
        |block: &str| Profile::from_toml(block.split("```").next().unwrap(), "panels.md").unwrap();
    let panels: Vec<_> = blocks.map(load).collect();
    assert_eq!(
        (
            panels[0].modes[0].h_total,
            panels[1].quirks.native_defers,
            panels[2].link.lanes
        ),
        (1056, 3, 4)
    );
}

#[test]
fn capabilities_come_from_a_kernel_log() {
    let place = tempdir().unwrap();
    let here = place.path();
    let line = |rest: &str| {
        format!("[  5.57] i915 0000:00:02.0: [drm:drm_dp_dpcd_read] AUX A/DDI A/PHY A: {rest}\n")
    };
    let status = line("0x00202 AUX -> (ret=  2) 77 77");
    fs::write(here.join("late.log"), &status).unwrap();
    fs::write(
        here.join("boot.log"),
        line("0x00000 AUX -> (ret=  4) 12 14 c4 41") + &status,
    )
    .unwrap();

    edp_sink(
        here,
        "panel B116XAN02.0 --dpcd-log boot.log --save real.toml",
    )
    .exits(0)
    .says(&["took 4 DPCD bytes"]);
    let panel = json(here, "real.toml");
    assert_eq!(
        (&panel["link"]["lanes"], &panel["link"]["max_rate"]),
        (&4.into(), &"5.4 Gb/s".into())
    );
    assert_eq!(panel["dpcd"], serde_json::json!({"0000": "12 14 c4 41"}));
    edp_sink(here, "panel B116XAN02.0 --dpcd-log late.log")
        .exits(2)
        .says(&["late.log", "from boot on"]);
}

#[cfg(feature = "tools")]
#[test]
fn edid_decode_passes_each_generated_edid_and_finds_the_timing_that_it_would_work_out() {
    let place = tempdir().unwrap();
    let decode = |arguments: &str| {
        let mut command = std::process::Command::new("edid-decode");
        crate::finish(command.current_dir(&place).args(arguments.split(' ')))
            .exits(0)
            .stdout
    };
    // After the first four, none fits a base block: too slow, too fast, too wide, or a long porch.
    for (panel, reference) in [
        ("800x600@60", "--dmt 0x09"),
        ("1366x768@60", "--dmt 0x51"),
        ("720x576@50", "--vic 17"),
        ("1080x1920@60", "--cvt w=1080,h=1920,fps=60,rb=1"),
        ("320x240@60", "--cvt w=320,h=240,fps=60,rb=1"),
        ("2560x1600@165", "--cvt w=2560,h=1600,fps=165,rb=1"),
        ("4096x2160@24", "--vic 98"),
        ("1280x720@24", "--vic 60"),
    ] {
        let edid = json(place.path(), panel)["edid"].as_str().map(hex::decode);
        fs::write(place.path().join("edid"), edid.unwrap().unwrap()).unwrap();
        let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        let (found, expected) = (words(&decode("-c edid")), decode(reference));
        let (first, porches) = expected.split_once('\n').unwrap();
        let rates = words(first.split_once(" Hz ").unwrap().1);
        let rates = rates.split_once(' ').unwrap().1.trim_end_matches(" (RB)");
        let parts = [rates, &words(porches), "EDID conformity: PASS"];
        assert!(
            parts.iter().all(|part| found.contains(part)),
            "{expected}{found}"
        );
    }
}
