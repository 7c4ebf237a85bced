//! Dumps of the sink's event port. The words are written out from the table in `event::word`.

use super::{PANEL, check, check_with, has_note, refused};
use edp_sink_check::Origin;

/// The supply is good at 0, off at 1 ms and good again at 3 ms.
const PINS: [u32; 3] = [0x2000_0003, 0x23E8_0000, 0x2BB8_0003];
const DEAD_LANES: u32 = 0xABB8_0000;
const LOST_ONE: u32 = 0x1BB8_0001;

/// Each word is stalled for a cycle of 25 MHz and taken in the next, with no gap before the next word.
fn dump(words: &[u32]) -> String {
    let mut text = "$timescale 1 ns $end $scope module tb $end $var wire 1 k clock $end\n\
        $scope module sink $end $var wire 1 c clock $end $var wire 1 v event_valid $end\n\
        $var wire 32 d event_data [31:0] $end $var wire 1 s event_stall $end $var wire 1 h hpd $end\n\
        $upscope $end $upscope $end $enddefinitions $end\n#0 0c 0v 0s bx d 0h\n"
        .to_owned();
    let cycles = words
        .iter()
        .flat_map(|word| [format!("1v 1s b{word:b} d"), "0s".into()]);
    for (cycle, changes) in (1..).zip(cycles.chain(["0v".into(), "bx d".into()])) {
        text += &format!("#{} {changes} 1c\n#{} 0c\n", cycle * 40, cycle * 40 + 20);
    }
    text
}

#[test]
fn each_word_counts_once_and_shows_the_build() {
    let report = check(dump(&PINS));
    assert_eq!(
        (report.origin, report.errors()),
        (Origin::Sideband, vec!["power.t12"])
    );
    assert_eq!(
        (report.intervals[0].least, report.duration_s),
        (0.002, 0.003)
    );
    assert!(has_note(&report, "tb.sink.event_data") && has_note(&report, "25 MHz"));

    let report = check(dump(
        &[&PINS[..], &[DEAD_LANES, LOST_ONE, LOST_ONE]].concat(),
    ));
    let lost = report
        .findings
        .iter()
        .find(|it| it.rule.starts_with("sink."));
    assert_eq!(
        (report.origin, lost.map(|it| it.count)),
        (Origin::Sink, Some(2))
    );
}

#[test]
fn the_pins_are_checked_on_request_or_for_want_of_a_clock() {
    let dump = dump(&PINS);
    for signals in [("event_data", "none"), ("hpd", "hpd")] {
        assert_eq!(
            check_with(&dump, PANEL, &[signals]).unwrap().origin,
            Origin::Capture
        );
    }
    let unclocked = dump.replace("c clock", "c tick");
    assert!(has_note(&check(&unclocked), "without its clock"));
    let named = check_with(unclocked, PANEL, &[("clock", "tick")]).unwrap();
    assert_eq!(named.errors(), ["power.t12"]);
}

#[test]
fn a_clock_that_the_sink_cannot_have_is_refused() {
    let slow = dump(&PINS).replace("1 ns", "1 us");
    refused(check_with(slow, PANEL, &[]), &["25 kHz", "--sample-rate"]);
    refused(
        check_with(dump(&[]), PANEL, &[]),
        &["no word is ever taken"],
    );
}
