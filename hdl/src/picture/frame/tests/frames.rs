use super::feeder::{Feeder, Frame};
use crate::common::bundles::BeatHeader;
use crate::common::codes::port;
use crate::prelude::*;
use crate::tests::rig::crc;

/// What [`Feeder::send`] returns.
const SHOWN: [bool; 2] = [true, true];
const BROKEN_OFF: [bool; 2] = [true, false];
const REFUSED: [bool; 2] = [false, false];

type Change = fn(&mut Frame);

/// Starts a stream of `frame`, and returns what becomes of the second.
fn second(feeder: &mut Feeder, frame: &Frame) -> [bool; 2] {
    feeder.idle();
    assert_eq!(feeder.send(frame), REFUSED);
    feeder.send(frame)
}

#[test]
fn the_second_frame_is_shown_and_each_is_reported() {
    let (feeder, frame) = (&mut Feeder::new(), Frame::good());
    assert_eq!(second(feeder, &frame), SHOWN);
    assert_eq!(
        feeder.screen.frames,
        [frame.picture.clone(), frame.picture.clone()]
    );
    let figures = [
        &[12, 2, 12, 2, 3000, 4, 0x20, 4, 10][..],
        &crc(&frame.picture),
    ]
    .concat();
    let [_, end, start, _] = &feeder.reports[..] else {
        panic!("{:?}", feeder.reports);
    };
    assert_eq!(start[..], [&figures[..], &[0b11110]].concat());
    assert_eq!(
        (&end[..7], &end[9..12], end[12] & 7),
        (&figures[..7], &figures[9..], 0b111)
    );
    assert_eq!(feeder.interrupts, 0);
}

#[test]
fn a_stream_at_the_upper_limits_is_shown_and_cropped() {
    let feeder = &mut Feeder::new();
    let frame = Frame::with(|frame| {
        (frame.msa().h_total, frame.msa().v_total) = (4000, 5);
        (frame.blank_lines, frame.microseconds) = (3, 20);
        frame
            .picture
            .iter_mut()
            .for_each(|line| line.resize(27, 0x3FFF_FFFF));
    });
    assert_eq!(second(feeder, &frame), SHOWN);
    assert_eq!(feeder.screen.frames[1], Frame::good().picture);
    assert_eq!(feeder.reports[3][9..12], crc(&Frame::good().picture));
}

#[test]
fn a_stream_beyond_any_limit_is_refused_with_one_irq() {
    let changes: [(&str, Change); 10] = [
        ("narrow", |frame| frame.msa().width = 11),
        ("low", |frame| {
            (frame.msa().height, frame.blank_lines) = (1, 3);
            frame.picture.pop();
        }),
        ("short lines", |frame| frame.msa().h_total = 2999),
        ("V total", |frame| frame.msa().v_total = 6),
        ("10 bpc", |frame| {
            (frame.msa().misc0, frame.depth) = (0x40, 2)
        }),
        ("YCbCr", |frame| frame.msa().misc0 = 0x24),
        ("counted lines", |frame| frame.blank_lines = 1),
        ("fast", |frame| frame.microseconds = 9),
        ("slow", |frame| frame.microseconds = 21),
        ("pixel clock", |frame| frame.msa().h_total = 3600),
    ];
    let feeder = &mut Feeder::new();
    for (name, change) in changes {
        feeder.interrupts = 0;
        assert_eq!(second(feeder, &Frame::with(change)), REFUSED, "{name}");
        assert_eq!(feeder.interrupts, 1, "{name}");
    }
    assert_eq!(feeder.send(&Frame::with(changes[9].1)), REFUSED);
    assert_eq!(feeder.interrupts, 1);
}

#[test]
fn a_frame_that_goes_wrong_is_broken_off_and_the_next_is_held_back() {
    let changes: [(&str, Change); 6] = [
        ("damage", |frame| frame.damaged_line = Some(0)),
        ("a short line", |frame| frame.picture[1].truncate(11)),
        ("a long line", |frame| frame.picture[1].resize(28, 0)),
        ("a line too few", |frame| frame.picture.truncate(1)),
        ("a line too many", |frame| frame.picture.push(vec![0; 12])),
        ("another depth", |frame| frame.depth = 0),
    ];
    let (feeder, good) = (&mut Feeder::new(), Frame::good());
    feeder.send(&good);
    for (name, change) in changes {
        feeder.screen.frames.clear();
        feeder.reports.clear();
        assert_eq!(feeder.send(&Frame::with(change)), BROKEN_OFF, "{name}");
        assert_eq!(feeder.screen.frames.len(), 0, "{name}");
        // A frame that ends too soon is known to have ended only in the blanking before the next.
        assert_eq!(feeder.send(&good), REFUSED, "{name}");
        assert_eq!(feeder.reports.len(), 4, "{name}");
        let whole = feeder.reports[1][12] & 2 != 0;
        assert_eq!(
            whole,
            !["damage", "a short line", "another depth"].contains(&name),
            "{name}"
        );
    }
    assert_eq!(feeder.send(&good), SHOWN);
}

/// DisplayPort 1.1a, 2.2.2.
#[test]
fn new_attributes_count_when_they_come_twice_and_end_with_their_stream() {
    let (feeder, good) = (&mut Feeder::new(), Frame::good());
    let (odd, none) = (
        Frame::with(|frame| frame.msa().v_total = 99),
        Frame::with(|frame| frame.msa = None),
    );
    let fates = [&good, &odd, &good, &none, &odd, &odd].map(|frame| feeder.send(frame));
    assert_eq!(fates, [REFUSED, SHOWN, SHOWN, SHOWN, SHOWN, REFUSED]);
    assert_eq!(second(feeder, &good), SHOWN);
    assert_eq!(second(feeder, &none), REFUSED);
}

#[test]
fn adaptive_sync_ignores_the_totals_and_the_debug_switch_all_limits() {
    let feeder = &mut Feeder::new();
    let totals = Frame::with(|frame| (frame.msa().h_total, frame.msa().v_total) = (9000, 0));
    let slow = Frame::with(|frame| frame.microseconds = 21);
    feeder.rig.sideband_state.next.dpcd_config.ignore_msa_timing = true;
    assert_eq!(
        [&totals, &slow].map(|frame| second(feeder, frame)),
        [SHOWN, REFUSED]
    );
    feeder.rig.sideband_state.next.show_any_frame = true;
    feeder.idle();
    assert_eq!(feeder.send(&slow), SHOWN);
}

#[test]
fn acceptance_ends_with_the_video_the_stream_or_the_training() {
    let endings: [fn(&mut Feeder); 3] = [
        |feeder| feeder.idle(),
        |feeder| feeder.rig.stream_valid.next = false,
        |feeder| feeder.rig.sideband_state.next.trained = false,
    ];
    let feeder = &mut Feeder::new();
    for end in endings {
        assert_eq!(second(feeder, &Frame::good()), SHOWN);
        end(feeder);
        feeder.rig.until(8, |frames| !frames.accepted.val());
        (
            feeder.rig.stream_valid.next,
            feeder.rig.sideband_state.next.trained,
        ) = (true, true);
    }
}

#[test]
fn acceptance_ends_when_no_frame_has_started_for_61_ms() {
    let feeder = &mut Feeder::new();
    assert_eq!(second(feeder, &Frame::good()), SHOWN);
    feeder.rig.sideband_state.next.ticks.every_1us = true;
    assert!(feeder.rig.until(62_000, |frames| !frames.accepted.val()) > 61_000);
}

#[test]
fn a_frames_first_line_waits_for_its_packets_and_in_self_refresh_every_line() {
    for psr_active in [false, true] {
        let feeder = &mut Feeder::new();
        feeder.send(&Frame::good());
        (feeder.rig.psr_active.next, feeder.rig.packet_first.next) = (psr_active, true);
        let line = BeatHeader {
            ends: true,
            active: true,
            ..BeatHeader::default()
        };
        feeder.push(line);
        feeder.drain();
        assert_eq!(feeder.reports.len(), 2);
        feeder.rig.packet_first.next = false;
        feeder.drain();
        feeder.drain();
        assert_eq!(feeder.reports.len(), 3);

        feeder.rig.packet_first.next = true;
        feeder.push(line);
        assert_eq!(
            feeder.rig.count(30, |frames| frames.beat.val().hsync),
            usize::from(!psr_active)
        );
    }
}

#[test]
fn a_selective_update_is_passed_on_with_no_verdict() {
    let feeder = &mut Feeder::new();
    second(feeder, &Frame::good());
    (feeder.rig.selective.next, feeder.rig.psr_active.next) = (true, true);
    assert!(!feeder.send(&Frame::good())[1]);
    assert_eq!((feeder.reports.len(), feeder.screen.frames.len()), (4, 2));
}

/// DisplayPort 1.1a, 2.5.3.1.
#[test]
fn the_crc_registers_count_sound_frames_while_they_are_asked_to() {
    let (feeder, good) = (&mut Feeder::new(), Frame::good());
    let damaged = Frame::with(|frame| frame.damaged_line = Some(0));
    let known = crc(&good.picture).map(u16::to_le_bytes).concat();
    feeder.send(&good);
    assert_eq!(feeder.rig.read_port(port::CRC), 0);
    for (run, frame, count) in [
        (1, &good, 1),
        (1, &damaged, 1),
        (1, &good, 2),
        (0, &good, 0),
    ] {
        feeder.rig.write_port(port::TEST_SINK, run);
        feeder.send(frame);
        let bytes = [0, 1, 2, 3, 4, 5, 6].map(|byte| feeder.rig.read_port(port::CRC + byte));
        assert_eq!(bytes[6], count);
        assert!(count == 0 || bytes[..6] == known);
    }
}

#[test]
fn a_crc_that_is_asked_for_in_a_frame_starts_with_the_next() {
    let feeder = &mut Feeder::new();
    feeder.send(&Frame::good());
    for vertical_blanking in [false, true] {
        let (depth, length) = (bits(1), bits(12));
        feeder.push(BeatHeader::default());
        feeder.push(BeatHeader {
            ends: true,
            active: true,
            vertical_blanking,
            depth,
            length,
            ..BeatHeader::default()
        });
        feeder.drain();
        feeder.rig.write_port(port::TEST_SINK, 1);
    }
    assert_eq!(
        (
            feeder.screen.frames.len(),
            feeder.rig.read_port(port::CRC + 6)
        ),
        (2, 0)
    );
}
