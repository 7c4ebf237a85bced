//! `run` and `serve`.

use super::{command, edp_sink, finish};
use serde_json::Value;
use std::fs;
use std::path::Path;
use tempfile::{TempDir, tempdir};

pub(super) const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");

/// A folder with the examples' small panel in it.
pub(super) fn folder() -> TempDir {
    let folder = tempdir().unwrap();
    let panel = Path::new(EXAMPLES).join("small-panel.toml");
    fs::copy(panel, folder.path().join("small.toml")).unwrap();
    folder
}

pub(super) fn report(folder: &Path) -> Value {
    serde_json::from_slice(&fs::read(folder.join("report.json")).unwrap()).unwrap()
}

/// The symbols of lane 0 in `symbols.txt`, with spaces between.
#[cfg(feature = "tools")]
pub(super) fn lane_0(out: &Path) -> String {
    let text = fs::read_to_string(out.join("symbols.txt")).unwrap();
    Vec::from_iter(text.lines().flat_map(|row| row.split(' ').nth(1))).join(" ")
}

#[test]
fn the_native_engine_brings_a_real_panel_up() {
    let folder = folder();
    let (here, out) = (folder.path(), folder.path().join("out"));
    // The panel's own limits, but for the waits that are the source's or the profile's choice.
    let panel = "format = 1\nbased_on = 'B116XAN02.0'\nhpd_delay = '1 ms'";
    fs::write(here.join("panel.toml"), panel).unwrap();
    fs::write(here.join("brief.toml"), "format = 1\nbacklight.t8 = '0 ms'").unwrap();
    edp_sink(
        here,
        "run --panel panel.toml --sideband --engine native --scenario brief.toml --junit j.xml",
    )
    .exits(0)
    .says(&[
        "native engine",
        "128 bytes of EDID",
        "video 1366x768",
        "backlight on",
        "power off",
    ]);
    assert!(
        report(&out)["edid"]
            .as_str()
            .unwrap()
            .starts_with("00ffffffffffff0006af5c20")
    );
    for file in ["out/trace.vcd", "out/shown.png", "out/report.html", "j.xml"] {
        assert!(here.join(file).is_file(), "{file}");
    }
}

#[test]
fn bad_input_is_refused_with_its_remedy_before_anything_is_written() {
    let folder = folder();
    fs::write(
        folder.path().join("typo.toml"),
        "format = 1\n[link]\nlnes = 2",
    )
    .unwrap();
    for (arguments, remedy) in [
        ("--scenario resme", "did you mean `resume`?"),
        ("--scenario typo.toml", "typo.toml:3"),
        ("--scenario psr1", "try --panel B150HAN01.0"),
        ("--fault power.t21", "the nearest is"),
        ("--fault aux.wiring:enabel", "or aux.wiring:enable"),
        ("--fault power.vdd-ripple", "analog capture"),
        ("--fault video.size --sideband", "leave out --sideband"),
        (
            "--fault aux.malformed --scenario psr2 --sideband",
            "leave out --sideband",
        ),
        (
            "--fault backlight.t8 --scenario aux-only",
            "no step `backlight-on`",
        ),
        ("--image typo.toml", "save it as a PNG"),
        ("--out typo.toml", "choose another --out"),
    ] {
        edp_sink(
            folder.path(),
            &format!("run --panel small.toml {arguments}"),
        )
        .exits(2)
        .says(&[remedy]);
    }
    assert!(!folder.path().join("out").exists());
}

#[test]
fn serve_keeps_its_output_for_the_protocol_and_exits_with_the_verdict() {
    let folder = folder();
    let script = folder.path().join("script");
    fs::write(
        &script,
        "vdd on\nwait-hpd 1 ms\nnonsense\nvdd off\nwait 1 ms\nvdd on\nwait 1 ms\n",
    )
    .unwrap();
    let mut serve = command(
        folder.path(),
        "serve --panel small.toml --sideband --expect power --deny power.t12",
    );
    let outcome = finish(serve.stdin(fs::File::open(script).unwrap())).exits(1);
    let words: Vec<_> = outcome
        .stdout
        .lines()
        .map(|line| line.split(' ').next().unwrap())
        .collect();
    assert_eq!(
        words,
        ["edp-sink", "ok", "ok", "error", "ok", "ok", "ok", "ok"]
    );
    assert!(outcome.stderr.contains("[power.t12]"));
    assert_eq!(
        report(&folder.path().join("out"))["findings"][0]["rule"],
        "power.t12"
    );
}

#[cfg(feature = "tools")]
mod with_tools {
    use super::*;
    use edp_sink_panel::Profile;
    use edp_sink_testbench::picture::Picture;

    fn png(folder: &Path, name: &str, bpc: u8) -> Picture {
        Picture::read_png(&folder.join(name)).unwrap().cut_to(bpc)
    }

    /// A run with a noise image, at the datasheet's times, gives no finding and every pixel.
    fn clean_run(name: &str, scenario: &str) {
        let (folder, panel) = (tempdir().unwrap(), Profile::find(name).unwrap());
        let image = Picture::noise(panel.modes[0].width, panel.modes[0].height, 1);
        fs::write(folder.path().join("in.png"), image.cut_to(8).to_png()).unwrap();
        let arguments = format!("run --panel {name} --scenario {scenario} --image in.png --out .");
        let outcome = edp_sink(folder.path(), &arguments).exits(0);
        assert!(!outcome.stdout.contains("gave up"), "{}", outcome.stdout);
        let report = report(folder.path());
        assert_eq!(report["findings"], Value::Array(Vec::new()));
        assert_eq!(report["edid"], hex::encode(&panel.edid));
        for file in ["received.png", "shown.png"] {
            assert_eq!(
                png(folder.path(), file, panel.bpc),
                image.cut_to(panel.bpc),
                "{file}"
            );
        }
    }

    #[test]
    fn b116xan02_comes_up() {
        clean_run("B116XAN02.0", "bring-up");
    }

    #[test]
    fn b173han01_comes_up_and_switches_to_40_hz() {
        clean_run("B173HAN01.0", "drrs");
    }

    #[test]
    fn b150han01_comes_up_and_refreshes_itself() {
        clean_run("B150HAN01.0", "psr2");
    }

    #[test]
    fn b173han05_comes_up_and_stretches_its_frames() {
        clean_run("B173HAN05.5", "adaptive-sync");
    }

    #[test]
    fn b173qtn01_comes_up() {
        clean_run("B173QTN01.4", "bring-up");
    }

    #[test]
    fn symbols_lists_a_span_descrambled() {
        let folder = folder();
        let colour = Picture::filled(64, 48, [0x12 << 2, 0x34 << 2, 0x56 << 2]);
        fs::write(folder.path().join("in.png"), colour.cut_to(8).to_png()).unwrap();
        let run = "run --panel small.toml --image in.png --symbols";
        edp_sink(folder.path(), &format!("{run} 2ms..1ms"))
            .exits(2)
            .says(&["after FROM"]);
        edp_sink(folder.path(), &format!("{run} 0..1us")).says(&["has none"]);
        edp_sink(folder.path(), &format!("{run} 4..14ms")).exits(0);
        assert!(lane_0(&folder.path().join("out")).contains("BE 12 34 56 12 34 56"));
    }

    #[test]
    fn a_wrong_picture_is_named_and_none_at_all_is_no_pass() {
        let folder = folder();
        let run = |more| edp_sink(folder.path(), &format!("run --panel small.toml {more}"));
        run("--fault video.picture")
            .exits(1)
            .says(&["error[video.picture]", "(BGR)"]);
        run("--scenario aux-only --expect-picture ramp")
            .exits(2)
            .says(&["nothing was compared"]);
        run("--expect-picture rmap")
            .exits(2)
            .says(&["did you mean `ramp`?"]);
    }

    #[test]
    fn quick_cuts_the_waits_and_says_so() {
        let folder = folder();
        let run = "run --panel small.toml --sideband --scenario resume --quick";
        edp_sink(folder.path(), run)
            .exits(0)
            .says(&["note: --quick"]);
        assert!(report(&folder.path().join("out"))["duration_s"].as_f64() < Some(0.1));
    }

    #[test]
    fn check_finds_in_the_trace_what_the_run_found() {
        let folder = folder();
        let findings = |out: &str| {
            let report = report(&folder.path().join(out));
            let all = report["findings"].as_array().unwrap().iter();
            all.map(|it| (it["rule"].clone(), it["time_s"].as_f64().unwrap()))
                .collect::<Vec<_>>()
        };
        for fault in [
            "",
            "power.t1",
            "backlight.t14",
            "backlight.pwm-duty",
            "aux.defer",
            "link.drive-ignored",
        ] {
            let (option, status) = if fault.is_empty() {
                ("", 0)
            } else {
                ("--fault", 1)
            };
            let arguments =
                format!("run --panel small.toml --sideband --deny warnings {option} {fault}");
            edp_sink(folder.path(), &arguments)
                .exits(status)
                .says(&[fault]);
            edp_sink(
                folder.path(),
                "check --panel small.toml out/trace.vcd --deny warnings --out again",
            )
            .exits(status);
            let (run, again) = (findings("out"), findings("again"));
            // The sink reports one PWM period every 4 ms, where the trace has them all.
            let slack = if fault.contains("pwm") { 8e-3 } else { 1e-5 };
            let same =
                |(a, b): (&(Value, f64), &(Value, f64))| a.0 == b.0 && (a.1 - b.1).abs() < slack;
            assert!(
                run.len() == again.len() && run.iter().zip(&again).all(same),
                "{run:?} {again:?}"
            );
        }
    }
}
