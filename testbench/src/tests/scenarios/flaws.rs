//! Bugs in a transmitter's logic, each named from what the sink sends.

use super::{Played, brisk, play, short};
use crate::link::{Flaw, Frame, LinkSettings, MsaChoice, Row, Signal};
use crate::source::Mistake;
use edp_sink_check::ScreenState;
use edp_sink_protocol::packet::SecondaryPacket;
use edp_sink_protocol::symbol::Symbol;
use std::sync::Arc;

fn exchange(rows: &mut [Row], one: Symbol, other: Symbol) {
    for symbol in rows.iter_mut().flatten() {
        *symbol = match *symbol {
            same if same == one => other,
            same if same == other => one,
            same => same,
        };
    }
}

fn drop_all(rows: &mut [Row], dropped: Symbol) {
    let symbols = rows
        .iter_mut()
        .flatten()
        .filter(|symbol| **symbol == dropped);
    symbols.for_each(|symbol| *symbol = Symbol::data(0));
}

fn is_frame(signal: &Signal) -> bool {
    matches!(signal, Signal::Frame(_))
}

/// Changes byte `field` of both copies of the VB-ID group, in enhanced framing on two lanes.
fn edit_group(rows: &mut [Row], field: usize, mask: u8) {
    for row in [4 + field, 7 + field] {
        rows[row] = rows[row].map(|symbol| Symbol::data(symbol.byte() ^ mask));
    }
}

/// Each bug, the rule that it breaks, and the words that name it.
#[rustfmt::skip]
pub(super) const FLAWS: &[(Flaw, &str, &str)] = &[
    (Flaw::Words(|word| word >> 10 & 0x3FF0_03FF | (word & 0x3FF0_03FF) << 10), "link.symbol-order", "2 symbols in reverse order"),
    (Flaw::Rows(|_, rows| exchange(rows, Symbol::FS, Symbol::FE)), "video.framing", "FS and FE exchanged"),
    (Flaw::Rows(|_, rows| drop_all(rows, Symbol::FS)), "video.framing", "has no FS"),
    (Flaw::Rows(|_, rows| drop_all(rows, Symbol::FE)), "video.framing", "has no FE"),
    (Flaw::Rows(|_, rows| drop_all(rows, Symbol::BE)), "video.framing", "no BE before it"),
    (Flaw::Rows(|_, rows| exchange(rows, Symbol::SS, Symbol::SE)), "video.msa-missing", "SS and SE exchanged"),
    (Flaw::Rows(|_, rows| if let Some(first) = rows.iter().position(|row| row[0] == Symbol::SS) { drop_all(&mut rows[first..=first], Symbol::SS) }), "video.msa-missing", "open with one SS"),
    (Flaw::Rows(|signal, rows| if is_frame(signal) { exchange(rows, Symbol::BS, Symbol::BE) }), "video.framing", "no blanking end between"),
    (Flaw::Rows(|_, rows| rows.iter_mut().for_each(|row| row[1] = row[0])), "link.lanes-swapped", "lane 1 carries a copy of lane 0"),
    (Flaw::Rows(|signal, rows| if is_frame(signal) { rows.iter_mut().for_each(|row| row[1] = Symbol::data(0)) }), "link.no-idle", "lane 1 has no blanking start"),
    (Flaw::Rows(|signal, rows| if is_frame(signal) { edit_group(rows, 0, 0x04) }), "video.timing", "interlaced"),
    (Flaw::Rows(|signal, rows| if is_frame(signal) && rows[0][0] == Symbol::SR { exchange(rows, Symbol::SR, Symbol::BS) }), "video.scrambler", "resets have stopped"),
];

fn with(mistake: Mistake) -> Played {
    let mut scenario = short("link.lanes = 2\nlink.attempts = 2");
    scenario.steps_mut().push("wait 6 ms".parse().unwrap());
    scenario.settings_mut().mistake = Some(mistake);
    play(&brisk(), &scenario)
}

fn frames(edit: impl Fn(&mut Frame, &LinkSettings) + Send + Sync + 'static) -> Played {
    with(Mistake::Frames(Arc::new(move |mut frame, link| {
        edit(&mut frame, link);
        frame
    })))
}

#[test]
fn each_is_named() {
    let wrong = FLAWS.iter().filter_map(|&(flaw, rule, words)| {
        let played = with(Mistake::Flaw(flaw));
        let right =
            played.report.errors() == [rule] && played.report.findings[0].message.contains(words);
        (!right).then(|| format!("=== {words}\n{played}\n"))
    });
    assert_eq!(wrong.collect::<String>(), "");
}

#[test]
fn a_wrong_mvid_byte_and_small_units_are_warnings_over_a_lit_screen() {
    let mvid = Flaw::Rows(|signal, rows| {
        if is_frame(signal) {
            edit_group(rows, 1, 0x40);
        }
    });
    for (played, rule) in [
        (with(Mistake::Flaw(mvid)), "video.mvid"),
        (
            frames(|frame, _| frame.unit_size = 24),
            "video.transfer-unit",
        ),
    ] {
        let report = &played.report;
        assert_eq!(
            (report.errors(), report.warnings()),
            (vec![], vec![rule]),
            "{played}"
        );
        assert_eq!(report.screen.state, ScreenState::Lit, "{played}");
    }
}

#[test]
fn packets_before_some_frames_do_not_move_their_times() {
    // Each of these takes the sink some 10 us to read, in a frame of 384 us.
    let panel = {
        let mut panel = brisk();
        panel.self_refresh.version = 1;
        panel.link.edp_revision = 2;
        panel
    };
    let mut scenario = short("");
    let lines = scenario.steps_mut();
    lines.extend(["video 64 48 160 60 25 MHz 8"; 24].map(|line| line.parse().unwrap()));
    let count = std::sync::atomic::AtomicU32::new(0);
    scenario.settings_mut().mistake = Some(Mistake::Frames(Arc::new(move |mut frame, _| {
        if count.fetch_add(1, std::sync::atomic::Ordering::Relaxed) % 2 == 1 {
            let audio = SecondaryPacket::new([0, 2, 0, 1], &[0x55; 32]);
            frame.packets = vec![(frame.timing.v_start, audio); 2];
        }
        frame
    })));
    let played = play(&panel, &scenario);
    assert_eq!(played.report.findings, [], "{played}");
    assert!(played.lit.iter().all(|frame| !frame.black), "{played}");
}

#[test]
fn the_h_total_means_nothing_under_msa_ignore() {
    let mut panel = brisk();
    panel.link.ignore_msa = true;
    let mut scenario = short("");
    scenario
        .steps_mut()
        .insert(3, "write 107 80".parse().unwrap());
    scenario.settings_mut().mistake = Some(Mistake::Frames(Arc::new(|mut frame, link| {
        let mut msa = frame.true_msa(link);
        (msa.h_total, msa.v_total) = (0, 0);
        frame.msa = MsaChoice::Given(msa);
        frame
    })));
    let played = play(&panel, &scenario);
    assert_eq!(
        (&played.report.findings[..], &played.report.screen.state),
        (&[][..], &ScreenState::Lit),
        "{played}"
    );
}

#[test]
fn blanking_too_short_for_the_sink_is_not_the_sources_fault() {
    // Four lanes carry 64 pixels in 48 symbols, and a line has 54.
    let mut panel = edp_sink_panel::Profile::tiny_at(64, 48, 8, 4, 210_000_000);
    panel.ranges[0].h_total.min = 65;
    panel.ranges[0].refresh.max = edp_sink_panel::Frequency::from_hz(60e3);
    let scenario = crate::scenario::Scenario::parse(
        "short",
        "format = 1\nlink = { lanes = 4, rate = '1.62 Gb/s', enhanced_framing = false }\n\
         steps = ['power-on', 'probe', 'train', 'video 64 48 70 60 210 MHz 8', 'wait 2 ms']",
    );
    let played = play(&panel, &scenario.unwrap());
    assert_eq!(played.report.errors(), [""; 0], "{played}");
    assert!(
        !matches!(played.report.screen.state, ScreenState::Dark { .. }),
        "{played}"
    );
}
