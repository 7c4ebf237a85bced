//! The AUX pair: the source's frames, the sink's replies and their echo, and idle noise.

use super::Bench;
use super::time::{self, PER_NS};
use edp_sink_protocol::event::{AuxTrouble, EventKind};
use edp_sink_protocol::manchester::{self, Decoder};
use rand::RngExt;
use std::time::Duration;

/// No reply lasts this long, so a sink that still drives the line is stuck.
const LONGEST_REPLY: Duration = Duration::from_millis(1);
/// Unit intervals in the sync end, and in the stop.
const MARK: usize = 8;

/// How a frame is put on the line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AuxShape {
    /// Half a bit.
    pub unit_interval_ns: f64,
    /// Zeros before the sync end, the precharge included.
    pub preamble_zeros: u32,
    /// Each edge is moved at random within a window of this many unit intervals.
    pub jitter: f64,
    /// What is wrong with the frame.
    pub damage: Option<Damage>,
}

impl Default for AuxShape {
    fn default() -> Self {
        Self {
            unit_interval_ns: manchester::UNIT_INTERVAL_NS as f64,
            preamble_zeros: 32,
            jitter: 0.0,
            damage: None,
        }
    }
}

/// A fault in an AUX frame's line code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    /// The sync end is half as long as it should be.
    BadSync,
    /// This data bit, counted round the frame, has no edge in its middle.
    NoTransition(usize),
    /// Three bits follow the last byte.
    PartByte,
    /// The line is let go after the last bit.
    NoStop,
    /// The pair's wires are crossed.
    Inverted,
    /// Each byte goes out from its lowest bit.
    ReversedBits,
    /// The driver's enable is off during the frame.
    Disabled,
    /// The line is held low after the frame, through the reply.
    NotReleased,
}

impl Damage {
    fn apply(self, levels: &mut Vec<bool>, bytes: usize) {
        let stop = levels.len() - MARK;
        let data = stop - 16 * bytes;
        match self {
            Self::BadSync => drop(levels.drain(data - 6..data - 2)),
            Self::NoTransition(bit) => levels[data + 2 * (bit % (8 * bytes).max(1))] ^= true,
            Self::PartByte => drop(levels.splice(stop..stop, [true, false].repeat(3))),
            Self::NoStop => levels.truncate(stop),
            Self::Inverted => levels.iter_mut().for_each(|level| *level ^= true),
            Self::ReversedBits => levels[data..stop]
                .chunks_mut(16)
                .for_each(|byte| byte.as_chunks_mut::<2>().0.reverse()),
            Self::Disabled | Self::NotReleased => {}
        }
    }
}

/// What the sink put on the line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heard {
    /// Its whole bytes.
    pub bytes: Vec<u8>,
    /// It was not one sound frame.
    pub damaged: bool,
    /// From the start of listening until the sink drove the line.
    pub delay: Duration,
}

#[derive(Default)]
pub(super) struct AuxLine {
    /// The source's level, while it drives the line.
    source: Option<bool>,
    /// The idle line's level, and when that next changes, if it is noisy.
    noise: Option<(bool, u64)>,
    /// The source has driven the line during this reply.
    contended: bool,
}

impl AuxLine {
    pub(super) fn is_driven(&self) -> bool {
        self.source.is_some()
    }

    pub(super) fn is_noisy(&self) -> bool {
        self.noise.is_some()
    }
}

impl Bench<'_> {
    /// Sends one frame, and returns when its stop has ended.
    pub fn aux_send(&mut self, bytes: &[u8], shape: &AuxShape) {
        let mut levels = manchester::encode(bytes, shape.preamble_zeros);
        if let Some(damage) = shape.damage {
            damage.apply(&mut levels, bytes.len());
        }
        let (start, unit) = (self.now, shape.unit_interval_ns * PER_NS as f64);
        let enabled = shape.damage != Some(Damage::Disabled);
        for (index, level) in levels.into_iter().enumerate() {
            let end = (index + 1) as f64 + shape.jitter * (self.random.random::<f64>() - 0.5);
            self.drive_aux(enabled.then_some(level));
            self.run_to(start.saturating_add((end * unit) as u64));
        }
        if !enabled {
            self.report(EventKind::AuxTrouble(AuxTrouble::Disabled));
        }
        self.drive_aux((shape.damage == Some(Damage::NotReleased)).then_some(false));
    }

    /// Waits up to `timeout` for the sink to drive the line, and listens until it lets go.
    pub fn aux_listen(&mut self, timeout: Duration) -> Option<Heard> {
        let start = self.now();
        if !self.wait_until(timeout, |bench| bench.is_high(bench.pins.aux_oe)) {
            return None;
        }
        let delay = self.now() - start;
        let mut decoder = Decoder::new(time::to_duration(self.period).as_nanos() as u64 + 1);
        let mut bursts = Vec::new();
        let let_go = self.wait_until(LONGEST_REPLY, |bench| {
            let driven = bench.is_high(bench.pins.aux_oe);
            let level = (bench.aux.source).unwrap_or(driven && bench.is_high(bench.pins.aux_out));
            bursts.extend(decoder.push(bench.now / PER_NS, level));
            !driven
        });
        let sound = let_go && matches!(&bursts[..], [one] if !one.inverted && !one.frame.damaged);
        Some(Heard {
            bytes: bursts.pop().map(|b| b.frame.bytes).unwrap_or_default(),
            damaged: !sound,
            delay,
        })
    }

    /// Makes the line flip at random while nobody drives it, as a comparator with no signal does.
    pub fn set_aux_noise(&mut self, on: bool) {
        self.disturb();
        self.aux.noise = on.then_some((false, self.now));
    }

    fn drive_aux(&mut self, level: Option<bool>) {
        self.aux.source = level;
        self.update_aux_in();
    }

    /// The sink hears whoever drives the line, itself included.
    #[inline]
    pub(super) fn update_aux_in(&mut self) {
        let replying = self.is_high(self.pins.aux_oe);
        self.aux.contended &= replying;
        if replying
            && self.aux.source.is_some()
            && !std::mem::replace(&mut self.aux.contended, true)
        {
            self.report(EventKind::AuxTrouble(AuxTrouble::Contention));
        }
        let level = match (self.aux.source, replying) {
            (Some(level), _) => level,
            (None, true) => self.is_high(self.pins.aux_out),
            (None, false) => self.aux.noise.as_mut().is_some_and(|(level, until)| {
                if self.now >= *until {
                    *level = !*level;
                    *until = self.now + self.random.random_range(10..3000) * PER_NS;
                }
                *level
            }),
        };
        self.drive(self.pins.aux_in, level.into());
    }
}
