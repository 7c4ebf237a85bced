//! One symbol of a good stream, changed at random: the report has a finding exactly if that matters.

use super::{Seeded, brisk, each_seed, watch};
use crate::bench::PicturePort;
use crate::link::{Frame, Row, RowEdit, Slip, SlipKind, Timing};
use crate::scenario::Scenario;
use edp_sink_check::{Expect, Origin};
use edp_sink_panel::Profile;
use edp_sink_protocol::symbol::Symbol;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use std::sync::{Arc, Mutex};
use std::{cell::Cell, rc::Rc};

const CONTROLS: [Symbol; 8] = [
    Symbol::BS,
    Symbol::BF,
    Symbol::BE,
    Symbol::FS,
    Symbol::FE,
    Symbol::SS,
    Symbol::SE,
    Symbol::SR,
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Control,
    VbId,
    Pixel,
    Dummy,
    /// Mvid, Maud or the MSA, of which some bytes mean nothing.
    Other,
}

/// What each symbol period of a sound line is for (DisplayPort 1.1a, 2.2.1).
fn roles(rows: &[Row], lanes: usize) -> Vec<Role> {
    let opening = rows.iter().take_while(|row| row[0].is_control()).count();
    let mut between = Role::Dummy;
    let role = |(at, row): (usize, &Row)| match row[0] {
        control if control.is_control() => {
            between = match control {
                Symbol::BE | Symbol::FE => Role::Pixel,
                Symbol::SS => Role::Other,
                _ => Role::Dummy,
            };
            Role::Control
        }
        _ if at >= opening + 12 / lanes => between,
        _ if (at - opening) % 3 == 0 => Role::VbId,
        _ => Role::Other,
    };
    rows.iter().enumerate().map(role).collect()
}

/// How a change must show.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Sign {
    Finding,
    /// A whole frame is not the picture, which is what `--expect-picture` reports.
    WrongFrame,
    Nothing,
}

/// Changes a symbol that has this role. Gives how that must show, and the change in words.
fn change(rows: &mut [Row], lanes: usize, role: Role, random: &mut Seeded) -> (Sign, String) {
    let roles = roles(rows, lanes);
    let places: Vec<_> = (0..rows.len()).filter(|&at| roles[at] == role).collect();
    let (at, lane) = (
        *places.choose(random).unwrap(),
        random.random_range(0..lanes),
    );
    let old = rows[at][lane];
    while rows[at][lane] == old {
        rows[at][lane] = match random.random_ratio(1, 4) {
            true => *CONTROLS.choose(random).unwrap(),
            false => Symbol::data(random.random()),
        };
    }
    let new = rows[at][lane];
    let said = format!("{role:?} {old:?} became {new:?} at symbol {at} of lane {lane} of {lanes}");
    let sign = match role {
        Role::Pixel if !new.is_control() => Sign::WrongFrame,
        Role::Dummy if !new.is_control() => Sign::Nothing,
        _ => Sign::Finding,
    };
    (sign, said)
}

fn run(random: &mut Seeded) -> Result<Sign, String> {
    let lanes = *[1, 2, 4].choose(random).unwrap();
    let (mut panel, waits) = (Profile::tiny(64, 6, 8, lanes), brisk());
    (panel.hpd_delay, panel.sequence, panel.backlight) =
        (waits.hpd_delay, waits.sequence, waits.backlight);
    let timing = Timing::from(&panel.modes[0]);
    let role = *[
        Role::Control,
        Role::VbId,
        Role::Pixel,
        Role::Dummy,
        Role::Dummy,
    ]
    .choose(random)
    .unwrap();
    let line = match role == Role::Pixel || random.random() {
        true => timing.v_start + random.random_range(0..timing.height),
        false => random.random_range(0..timing.v_total),
    };
    let (seed, changed) = (random.random(), Arc::new(Mutex::new(None)));
    let note = changed.clone();
    let kind = SlipKind::Rows(RowEdit(Arc::new(move |rows| {
        let made = change(rows, lanes.into(), role, &mut Seeded::seed_from_u64(seed));
        assert_eq!(note.lock().unwrap().replace(made), None);
    })));
    let settings = format!(
        "format = 1\nsteps = ['power-on', 'probe', 'train', 'video-on', 'backlight-on', 'frames 2']\n\
         aux.probe_reads = false\nlink = {{ lanes = {lanes}, enhanced_framing = {} }}",
        random.random::<bool>()
    );
    let scenario = Scenario::parse("short", &settings).unwrap();
    let good = Frame::new(timing, 8, Arc::new(super::picture(&panel)));
    let slip = Some(Slip {
        line,
        every: 1,
        kind,
    });
    let (wrong_frames, expected) = (Rc::new(Cell::new(0)), good.picture.cut_to(8));
    let count = wrong_frames.clone();
    let played = watch(Origin::Sink, &panel, Expect::Lit, |source, tell| {
        source.bench().on_frame(move |frame| {
            let is_wrong = frame.port == PicturePort::Received && frame.picture != expected;
            count.set(count.get() + u32::from(is_wrong));
        });
        let finished = scenario.play(source, tell).unwrap();
        let bench = source.bench();
        bench.link().queue(Frame {
            slip,
            ..good.clone()
        });
        bench.link().queue(good);
        bench.wait(timing.frame_time() * 6);
        finished
    });
    let (due, said) = changed.lock().unwrap().take().expect("the frame was sent");
    let sign = match (played.report.findings.len(), wrong_frames.get()) {
        (0, 0) => Sign::Nothing,
        (0, _) => Sign::WrongFrame,
        _ => Sign::Finding,
    };
    match sign == due {
        true => Ok(sign),
        false => Err(format!(
            "{sign:?} for {due:?}: in line {line}, {said}\n{played}"
        )),
    }
}

#[test]
fn a_changed_symbol_is_found_unless_it_is_dummy_data() {
    let signs = each_seed(300, run);
    assert!(
        [Sign::Finding, Sign::WrongFrame, Sign::Nothing]
            .iter()
            .all(|sign| signs.contains(sign))
    );
}
