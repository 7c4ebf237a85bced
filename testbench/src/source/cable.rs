//! What lies between the transmitter and the panel: the cable's faults, and the drive against its loss.

use super::Source;
use super::words::Words;
use crate::link::{Channel, LANES};
use anyhow::{Result, ensure};
use edp_sink_protocol::dpcd::{Burst, Dpcd};
use edp_sink_protocol::event::{Drive, EventKind};
use edp_sink_protocol::transaction::{Command, Request};

/// What the transmitter is set to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Levels {
    /// One swing for all lanes. DPCD is taken for the rest, and is not held against it.
    Swing(u8),
    /// Both levels of each lane, which the checker is told. The last holds for the lanes after it.
    Lanes([Drive; LANES]),
}

impl Levels {
    pub(super) fn read(words: &mut Words) -> Result<Self> {
        let mut lanes = Vec::new();
        while lanes.is_empty() || !words.is_empty() {
            let word = words.next("a swing level")?;
            let level = |text, what| Words::new(text).number(what, 0..=3);
            let (swing, emphasis) = word.split_once('/').unwrap_or((word, ""));
            let swing = level(swing, "a swing level")?;
            if !word.contains('/') && lanes.is_empty() && words.is_empty() {
                return Ok(Self::Swing(swing));
            }
            lanes.push(Drive::new(swing, level(emphasis, "a pre-emphasis level")?));
        }
        ensure!(lanes.len() <= LANES, "a link has {LANES} lanes at most");
        let last = lanes.len() - 1;
        Ok(Self::Lanes(std::array::from_fn(|at| lanes[at.min(last)])))
    }
}

/// A change to the cable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Change {
    Good,
    Swap(usize, usize),
    Invert(usize),
    Cut(usize),
    Errors(f64),
}

#[derive(Default)]
pub(super) struct Cable {
    channel: Channel,
    /// Each lane's swing, once a step has set it.
    swings: Option<[u8; LANES]>,
    /// The pre-emphasis that the source has written to DPCD 103-106.
    declared: [u8; LANES],
    /// What the checker was last told of the transmitter.
    stated: Option<[Drive; LANES]>,
}

impl Source<'_> {
    pub(super) fn change_cable(&mut self, change: Change) {
        let channel = &mut self.cable.channel;
        match change {
            Change::Good => *channel = Channel::default(),
            Change::Swap(one, other) => channel.source_lane.swap(one, other),
            Change::Invert(lane) => channel.inverted[lane] ^= true,
            Change::Cut(lane) => channel.dead[lane] = true,
            Change::Errors(rate) => channel.bit_error_rate = rate,
        }
        self.apply_cable();
    }

    /// Delays each lane by so many bits.
    pub(crate) fn delay_lanes(&mut self, bits: [u32; LANES]) {
        self.cable.channel.delay_bits = bits;
        self.apply_cable();
    }

    pub(super) fn set_drive(&mut self, levels: &Levels) {
        let (swings, stated) = match *levels {
            Levels::Swing(swing) => ([swing; LANES], None),
            Levels::Lanes(lanes) => (lanes.map(|lane| lane.swing), Some(lanes)),
        };
        self.cable.swings = Some(swings);
        if std::mem::replace(&mut self.cable.stated, stated) != stated {
            self.bench.report(EventKind::TransmitterDrive(stated));
        }
        self.apply_cable();
    }

    /// Notes the drive that a request declares.
    pub(super) fn overhear(&mut self, request: &[u8]) {
        let Ok(Request {
            command: Command::NativeWrite,
            address,
            data,
            ..
        }) = Request::from_bytes(request)
        else {
            return;
        };
        for (lane, declared) in (0..).zip(&mut self.cable.declared) {
            let written = Burst(address, &data).lane_set(lane);
            *declared = written.map_or(*declared, |set| set.pre_emphasis());
        }
        self.apply_cable();
    }

    /// The lanes carry no levels, so a drive below the panel's least one shows as bit errors. Too
    /// little pre-emphasis that DPCD owns up to needs none: the sink refuses to equalise.
    fn is_too_weak(&self, lane: usize) -> bool {
        let (cable, quirks) = (&self.cable, &self.panel.quirks);
        let lacks_emphasis = |lanes: [Drive; LANES]| {
            (lanes[lane].pre_emphasis + 1..=cable.declared[lane])
                .contains(&quirks.least_pre_emphasis)
        };
        cable
            .swings
            .is_some_and(|swings| swings[lane] < quirks.least_swing)
            || cable.stated.is_some_and(lacks_emphasis)
    }

    fn apply_cable(&mut self) {
        let mut channel = self.cable.channel;
        channel.closed_eye = channel.source_lane.map(|lane| self.is_too_weak(lane));
        *self.bench.link().channel_mut() = channel;
    }
}
