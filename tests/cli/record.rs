//! `check` on what `edp_panel` records.

use crate::run::report;
use crate::{Outcome, command, edp_sink, finish};
use edp_sink_testbench::picture::Picture;
use std::fs;
use tempfile::{TempDir, tempdir};

/// From Icarus and the Verilog example, without most of its `p` lines.
const FORMAT_1: &str = include_str!("samples/record-format-1.rec");

fn check(bytes: impl AsRef<[u8]>) -> (Outcome, TempDir) {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("my.rec"), bytes).unwrap();
    (edp_sink(folder.path(), "check my.rec --out ."), folder)
}

#[test]
fn format_1_gives_its_picture_however_it_was_saved() {
    let ramps = Picture::from_fn(64, 48, |x, y| [16 * x as u16, 16 * y as u16, 512]);
    let windows = format!("\u{FEFF}{}", FORMAT_1.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        FORMAT_1.into(),
        FORMAT_1.replace('\n', "\r").into(),
        windows.clone().into_bytes(),
        utf16,
    ] {
        let (outcome, folder) = check(bytes);
        outcome.exits(0);
        assert_eq!(report(folder.path())["screen"]["state"], "lit");
        let shown = Picture::read_png(&folder.path().join("shown.png"));
        assert_eq!(shown.unwrap().cut_to(8), ramps);
    }
}

#[test]
fn a_records_frames_are_held_to_the_expected_picture() {
    let folder = tempdir().unwrap();
    let here = folder.path();
    fs::write(here.join("my.rec"), FORMAT_1).unwrap();
    let expect = |pixel: fn(u32, u32) -> [u16; 3]| {
        let png = Picture::from_fn(64, 48, pixel).cut_to(8).to_png();
        fs::write(here.join("in.png"), png).unwrap();
        edp_sink(here, "check my.rec --expect-picture in.png --out .")
    };
    expect(|x, y| {
        [
            16 * x as u16,
            16 * y as u16,
            if (x, y) == (9, 7) { 0 } else { 512 },
        ]
    })
    .exits(1)
    .says(&[
        "1 wrong pixel of 3072, the first at x 9, y 7",
        "[36, 28, 128]",
    ]);
    let report = report(here);
    assert_eq!(report["screen"]["state"], "corrupt");
    assert_eq!(report["frames"]["good"], 0);
    let marks = Picture::read_png(&here.join("difference.png")).unwrap();
    assert_eq!(marks.pixel(9, 7), [0x3FF, 0, 0x3FF]);
    assert_eq!(marks.pixel(10, 7)[0], marks.pixel(10, 7)[1]);

    expect(|x, y| [16 * x as u16, 16 * y as u16, 512]).exits(0);
    assert!(!here.join("difference.png").exists());
}

#[test]
fn a_record_may_come_on_standard_input() {
    let folder = tempdir().unwrap();
    let file = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/cli/samples/record-format-1.rec"
    );
    let mut check = command(folder.path(), "check - --out .");
    finish(check.stdin(fs::File::open(file).unwrap())).exits(0);
    assert_eq!(report(folder.path())["screen"]["state"], "lit");
}

#[test]
fn a_record_that_is_cut_short_is_checked_as_far_as_it_goes_and_is_no_pass() {
    let in_the_picture = FORMAT_1.find("\nr 20 ").unwrap() + 12;
    let (outcome, folder) = check(&FORMAT_1[..in_the_picture]);
    outcome.exits(2).says(&["cut short at line"]);
    let report = report(folder.path());
    assert_eq!(report["link"]["lanes"], 1);
    assert_ne!(report["screen"]["state"], "lit");
    assert!(!folder.path().join("received.png").exists());
}

#[test]
fn a_damaged_record_gets_its_place_and_cause() {
    let header = &FORMAT_1[..FORMAT_1.find("\np ").unwrap() + 1];
    let next = format!("line {}", header.lines().count() + 1);
    for line in [
        "e xxxxxxxx",
        "q 0",
        "v 7 1ff",
        "V 9 1",
        "p ffffffffffffffff 0",
        &"e".repeat(5000),
    ] {
        let (outcome, folder) = check(format!("{header}{line}\n"));
        outcome.exits(2).says(&["my.rec", &next]);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
    let later = FORMAT_1.replace("edp-sink-record 1", "edp-sink-record 3");
    check(later).0.exits(2).says(&["format 3", "newer"]);
    check(&FORMAT_1[..200])
        .0
        .exits(2)
        .says(&["ends in its header"]);
}
