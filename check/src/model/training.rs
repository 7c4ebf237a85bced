//! One attempt at link training, as AUX shows it (DisplayPort 1.1a, 3.5.1.3).

use super::facts::Facts;
use super::transceiver::Late;
use crate::units::US;
use edp_sink_protocol::dpcd::{
    AdjustRequest, Dpcd, LaneAlignStatusUpdated, LaneCount, LaneStatus, Pattern, Rate,
    TrainingLaneSet,
};
use edp_sink_protocol::event::{Drive, LanePattern};

/// A lane must have been in one state for this long, since it passes through others as it changes.
const STEADY_NS: u64 = 50 * US;

/// One lane in use, at a poll.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lane {
    pub number: u8,
    pub status: Option<LaneStatus>,
    pub drive: Option<TrainingLaneSet>,
}

/// A read of the lanes' status, with the link as it was then.
#[derive(Clone, Debug)]
pub(crate) struct Poll {
    pub time_ns: u64,
    /// Since the last write of the pattern or the drive.
    pub wait_ns: Option<u64>,
    /// That is less than the panel asks for.
    pub early: bool,
    pub lanes: Vec<Lane>,
    /// It shows the phase as done.
    pub done: bool,
    /// What each lane had steadily carried, and the rate, where the input shows the main link.
    pub carried: [Option<LanePattern>; 4],
    pub measured_rate: Option<Rate>,
    pub has_clock: Option<bool>,
    /// The transmitter's levels, where a bench has stated them.
    pub transmitter: Option<[Drive; 4]>,
    /// A board's transceiver was not ready for it.
    pub late: Option<Late>,
}

impl Poll {
    pub(super) fn new(
        facts: &Facts,
        pattern: Pattern,
        time_ns: u64,
        changed_ns: Option<u64>,
    ) -> Self {
        let (dpcd, sink) = (&facts.dpcd, &facts.sink);
        let is_steady =
            |since_ns: u64| facts.sees_link() && time_ns.saturating_sub(since_ns) >= STEADY_NS;
        let lane = |number| Lane {
            number,
            status: dpcd.lane_status(number),
            drive: dpcd.lane_set(number),
        };
        let wait_ns = changed_ns.map(|ns| time_ns.saturating_sub(ns));
        let rate = sink.measured_rate;
        let mut poll = Self {
            time_ns,
            wait_ns,
            early: wait_ns
                .is_some_and(|ns| ns + facts.input.resolution_ns < dpcd.poll_interval_ns(pattern)),
            lanes: dpcd.lanes_in_use().map(lane).collect(),
            done: false,
            carried: sink
                .lanes
                .map(|lane| is_steady(lane.since_ns).then_some(lane.value)),
            measured_rate: (rate.value != 0 && is_steady(rate.since_ns))
                .then(|| Rate::from_code(rate.value)),
            has_clock: facts.sees_link().then_some(rate.value != 0),
            transmitter: facts.transmitter,
            late: facts.transceiver.as_ref().and_then(|it| it.late(facts)),
        };
        let is_aligned = pattern == Pattern::Tps1 || dpcd.offers(LaneAlignStatusUpdated::aligned);
        poll.done = is_aligned && !poll.lanes.is_empty() && poll.failing(pattern).is_empty();
        poll
    }

    /// The lanes that lack a flag which `pattern` is to set.
    pub(crate) fn failing(&self, pattern: Pattern) -> Vec<u8> {
        let fails =
            |it: LaneStatus| !it.clock_recovered() || (pattern != Pattern::Tps1 && !it.is_locked());
        let failing = self
            .lanes
            .iter()
            .filter(|lane| lane.status.is_some_and(fails));
        failing.map(|lane| lane.number).collect()
    }

    pub(crate) fn swing_is_at_maximum(&self) -> bool {
        self.lanes
            .iter()
            .filter_map(|lane| lane.drive)
            .any(|it| it.max_swing() || it.swing() == 3)
    }
}

/// A request for more drive that the source has neither met nor declined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unmet {
    pub lane: u8,
    pub asked: AdjustRequest,
    /// The drive that the request was made at, and the present one.
    pub before: TrainingLaneSet,
    pub drive: TrainingLaneSet,
}

impl Unmet {
    fn holds(&self) -> bool {
        let Self { asked, drive, .. } = self;
        (asked.swing() > drive.swing() && !drive.max_swing())
            || (asked.pre_emphasis() > drive.pre_emphasis() && !drive.max_pre_emphasis())
    }

    /// The source has answered it with less drive.
    pub(crate) fn was_lowered(&self) -> bool {
        self.drive.swing() < self.before.swing()
            || self.drive.pre_emphasis() < self.before.pre_emphasis()
    }
}

/// How a phase was begun out of turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Disorder {
    Unrecovered,
    NoPattern1,
    Unset,
    Asleep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Result {
    Passed,
    Failed,
    /// The source never polled, and the input cannot show the outcome.
    Blind,
    /// It has not ended, or had not when the input did.
    Open,
}

#[derive(Clone, Debug)]
pub(crate) struct Attempt {
    pub start_ns: u64,
    pub rate: Option<Rate>,
    pub lanes: Option<LaneCount>,
    pub pattern: Pattern,
    pub result: Result,
    /// Clock recovery was seen to pass.
    pub recovered: bool,
    /// The polls of this phase that could be acted on, and the last of them.
    pub polls: u32,
    pub poll: Option<Poll>,
    /// The panel's latest request, and one that a later poll found still ignored.
    pub unmet: Option<Unmet>,
    pub ignored: Option<Unmet>,
    /// A board's transceiver was not ready for the last poll of an earlier phase.
    pub late: Option<Late>,
    /// An early read, which is a poll only if the source goes by it.
    look: Option<Poll>,
    /// Reads of one byte, which may be mere probes and count only if there are no others.
    pub(super) probes: u32,
    pub(super) changed_ns: Option<u64>,
    /// DPCD 102 is clear, as some sources have it between the phases.
    pub(super) paused: bool,
}

impl Attempt {
    pub(super) fn new(facts: &Facts, start_ns: u64, pattern: Pattern) -> Self {
        Self {
            start_ns,
            rate: facts.dpcd.rate(),
            lanes: facts.dpcd.lanes(),
            pattern,
            result: Result::Open,
            recovered: false,
            polls: 0,
            poll: None,
            unmet: None,
            ignored: None,
            late: None,
            look: None,
            probes: 0,
            changed_ns: None,
            paused: false,
        }
    }

    pub(super) fn next_phase(&mut self, pattern: Pattern) {
        self.recovered |= self.pattern == Pattern::Tps1 && self.is_done();
        self.late = self.poll.take().and_then(|poll| poll.late);
        (self.pattern, self.polls, self.probes, self.paused) = (pattern, 0, 0, false);
        (self.poll, self.look, self.unmet, self.ignored) = (None, None, None, None);
    }

    pub(crate) fn is_done(&self) -> bool {
        self.poll.as_ref().is_some_and(|poll| poll.done)
    }

    /// A read of `bytes` with the status among them.
    pub(super) fn read_status(&mut self, facts: &Facts, time_ns: u64, bytes: usize) {
        let poll = Poll::new(
            facts,
            self.pattern,
            time_ns,
            self.changed_ns.filter(|_| bytes > 1),
        );
        if bytes == 1 {
            self.probes += 1;
            self.poll = self.poll.take().filter(|_| self.polls > 0).or(Some(poll));
        } else if !poll.early {
            self.look = None;
            self.take(facts, poll);
        } else if let Some(before) = self.look.take().or(self.poll.clone().filter(|it| it.early)) {
            // One early read may be for the drive request. Two in a row are how the source polls.
            self.polls += u32::from(
                self.poll
                    .as_ref()
                    .is_none_or(|it| it.time_ns != before.time_ns),
            );
            self.take(facts, poll);
        } else {
            self.look = Some(poll);
        }
    }

    fn take(&mut self, facts: &Facts, poll: Poll) {
        let now = self.unmet.and_then(|it| {
            Some(Unmet {
                drive: facts.dpcd.lane_set(it.lane)?,
                ..it
            })
        });
        let was_raised = |it: &Unmet| !it.was_lowered() && it.drive.drive() != it.before.drive();
        self.ignored =
            now.filter(|it| it.holds() && !was_raised(it) && !poll.done && poll.late.is_none());
        (self.polls, self.poll) = (self.polls + 1, Some(poll));
    }

    pub(super) fn read_request(&mut self, facts: &Facts) {
        let unmet = |lane| {
            let (asked, drive) = (facts.dpcd.adjust_request(lane)?, facts.dpcd.lane_set(lane)?);
            Some(Unmet {
                lane,
                asked,
                before: drive,
                drive,
            })
            .filter(Unmet::holds)
        };
        let is_late = self.poll.as_ref().is_some_and(|poll| poll.late.is_some());
        self.unmet = facts
            .dpcd
            .lanes_in_use()
            .find_map(unmet)
            .filter(|_| !is_late);
    }

    /// The source is leaving the phase. A last look after polls that failed is not what it went by.
    pub(super) fn decide(&mut self, facts: &Facts) {
        if let Some(look) = self
            .look
            .take()
            .filter(|look| self.polls == 0 || (look.done && !self.is_done()))
        {
            self.take(facts, look);
        }
        if self.polls == 0 {
            self.polls = self.probes;
        }
        self.unmet = self
            .unmet
            .and_then(|it| {
                Some(Unmet {
                    drive: facts.dpcd.lane_set(it.lane)?,
                    ..it
                })
            })
            .filter(Unmet::holds);
    }
}
