//! How far the source has got in one power-up, measured by what left the sink.

mod outcome;

pub(crate) use outcome::Outcome;

use super::Cycle;
use super::aux_channel::Exchange;
use super::change::{Change, Changes};
use super::content::Content;
use super::dpcd::Dimming;
use super::edid::Reads;
use super::facts::Facts;
use super::link::Phase;
use crate::Origin;
use crate::report::Stage;
use crate::units::MS;
use edp_sink_protocol::dpcd::Dpcd;
use edp_sink_protocol::event::{Event, EventKind, LanePattern, Picture, Supply};
use edp_sink_protocol::transaction::{EDID_DEVICE, ReplyCode, Request};

/// The backlight gate has measured any PWM by then.
const GATE_NS: u64 = 20 * MS;
/// A screen that has been dark under the enable for this long gets its cause at once.
const PATIENCE_NS: u64 = 2_000 * MS;

/// Adds up the time for which something holds.
#[derive(Debug, Default)]
struct Stopwatch {
    total_ns: u64,
    since_ns: Option<u64>,
}

impl Stopwatch {
    fn run(&mut self, running: bool, now_ns: u64) {
        self.total_ns += self.since_ns.map_or(0, |ns| now_ns.saturating_sub(ns));
        self.since_ns = running.then_some(now_ns);
    }
}

/// What keeps an enabled backlight off for as long as it lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    NoSupply,
    /// With what DPCD 722-723 hold, and how many of their bits count.
    LevelZero(u16, Option<u8>),
    NoNits,
}

impl Obstacle {
    fn of(facts: &Facts) -> Option<Self> {
        let dpcd = &facts.dpcd;
        match dpcd.dimming() {
            _ if facts
                .pins
                .vled
                .state
                .is_some_and(|vled| vled != Supply::Good) =>
            {
                Some(Self::NoSupply)
            }
            Dimming::Nits if dpcd.millinits() == Some(0) => Some(Self::NoNits),
            it if it.uses_level() && dpcd.level() == Some(0) => {
                Some(Self::LevelZero(dpcd.brightness()?, dpcd.level_bits()))
            }
            _ => None,
        }
    }
}

/// The time since the display last showed the source's picture, or since training began.
#[derive(Debug, Default)]
pub(crate) struct Blank {
    pub frames: u32,
    attributes: u32,
    /// With video flagged, and with the backlight enabled.
    video: Stopwatch,
    wanted: Stopwatch,
    /// What the link last carried while the source wanted a picture, and whether it had errors.
    pub content: Option<(Content, bool)>,
}

/// One go at a picture, from the start of a training.
#[derive(Debug, Default)]
pub(crate) struct Round {
    began: bool,
    trained: bool,
    received: bool,
    pub shown: bool,
    pub lit: bool,
    pub blank: Blank,
    /// Since the backlight was last on: enabled over a picture, why that gave no light, and from when.
    unlit: Stopwatch,
    pub obstacle: Option<Obstacle>,
    pub unlit_from_ns: u64,
    stalled: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Progress {
    /// The panel has had its supply, and has given a sign of life.
    powered: bool,
    started: bool,
    /// The source has asked for the EDID; has had some of it; and has had a whole block.
    wants_edid: bool,
    has_edid: bool,
    edid_done: bool,
    /// It has enabled the backlight, and not for a self test.
    pub asked_for_light: bool,
    /// It did so for a self test, and has not disabled it since.
    pub testing: bool,
    /// It did so then with no picture yet, and no failure to account for that.
    pub enabled_early_ns: Option<u64>,
    pub round: Round,
    ever_lit: bool,
    was_enabled: bool,
    was_lit: bool,
    attempts: u32,
    pub has_gap: bool,
}

impl Progress {
    pub(super) fn event(&mut self, facts: &Facts, event: &Event) {
        let (is_off, round) = (self.is_switched_off(facts), &mut self.round);
        match event.kind {
            _ if is_off => {}
            EventKind::Msa(_) => round.blank.attributes += 1,
            EventKind::FrameStart(_) if !facts.in_self_refresh() => round.blank.frames += 1,
            EventKind::FrameEnd(end) => round.received |= end.whole,
            _ => {}
        }
    }

    pub(super) fn exchange(&mut self, exchange: &Exchange, edid: &Reads, changes: &mut Changes) {
        let is_edid =
            |it: &&Request| !it.command.is_native() && it.address == u32::from(EDID_DEVICE);
        let Some(request) = exchange.request.as_ref().ok().filter(is_edid) else {
            return;
        };
        let brings = exchange
            .reply
            .as_ref()
            .is_some_and(|it| it.code == ReplyCode::Ack && !it.data.is_empty());
        self.wants_edid = true;
        if request.command.is_read() && brings {
            (self.has_edid, self.edid_done) = (true, edid.is_at_block_end());
            if self.edid_done {
                changes.push(exchange.end_ns, Change::Reached(Stage::Edid));
            }
        }
    }

    pub(super) fn settle(&mut self, facts: &Facts, cycle: &mut Cycle, changes: &mut Changes) {
        let (link, now_ns) = (&cycle.link, facts.now_ns);
        if facts.is_powered() && !std::mem::replace(&mut self.powered, true) {
            // What lingered after the last power-up is no try of this one.
            *self = Self {
                powered: true,
                was_enabled: self.was_enabled,
                has_gap: self.has_gap,
                ..Self::default()
            };
        }
        let is_alive = facts.pins.hpd == Some(true)
            || facts.sink.picture != Picture::Off
            || cycle.aux.answered
            || cycle.aux.tries.as_ref().is_some_and(|it| it.deferred);
        if is_alive
            && (self.powered || facts.pins.vdd.state.is_none())
            && !std::mem::replace(&mut self.started, true)
        {
            changes.push(now_ns, Change::Reached(Stage::Power));
        }
        if std::mem::replace(&mut self.attempts, link.attempts) < link.attempts
            && !facts.in_self_refresh()
        {
            self.round = Round {
                began: true,
                ..Round::default()
            };
        }
        self.round.began |= facts
            .sink
            .lanes
            .iter()
            .any(|lane| lane.value != LanePattern::Nothing);
        self.round.trained |= link.is(Phase::Up);
        self.follow_enable(facts, cycle);
        self.follow_display(facts, cycle);
        self.follow_light(facts, changes);

        let round = &mut self.round;
        let waited_ns = round.unlit.total_ns.max(if facts.sees_link() {
            round.blank.wanted.total_ns
        } else {
            0
        });
        if waited_ns > PATIENCE_NS && !std::mem::replace(&mut round.stalled, true) {
            let stage = self
                .standing(facts, cycle)
                .filter(|stage| *stage >= Stage::Training);
            stage
                .into_iter()
                .for_each(|stage| cycle.video.stall(facts, stage, changes));
        }
    }

    fn follow_enable(&mut self, facts: &Facts, cycle: &Cycle) {
        let (enabled, link) = (facts.is_enabled(), &cycle.link);
        if std::mem::replace(&mut self.was_enabled, enabled) != enabled {
            self.testing = enabled && facts.in_self_test();
            let has_picture = if facts.sees_link() {
                facts.shows_source()
            } else {
                link.up_ns.is_some()
            };
            let is_early =
                !has_picture && !self.testing && facts.dpcd.complete && facts.is_powered();
            self.enabled_early_ns = (enabled && is_early).then_some(facts.now_ns);
        }
        // A source may go on to the backlight after a failed training, and then start again.
        let is_past = facts.shows_source() || (!facts.sees_link() && link.is(Phase::Up));
        if is_past || link.failures > 0 || link.is(Phase::Lost) {
            self.enabled_early_ns = None;
        }
        self.asked_for_light |= enabled && !facts.in_self_test();
    }

    fn follow_display(&mut self, facts: &Facts, cycle: &Cycle) {
        let (is_off, round) = (self.is_switched_off(facts), &mut self.round);
        if facts.shows_source() {
            return (round.shown, round.blank) = (true, Blank::default());
        }
        // A source may ask for black video once it has shown a picture.
        let rests = facts.in_self_test() || (round.shown && facts.rests());
        let (video, wanted, blank) = (
            facts.carries_video() && !rests && !is_off,
            facts.is_enabled() && !rests,
            &mut round.blank,
        );
        blank
            .video
            .run(video && !facts.dpcd.is_asleep(), facts.now_ns);
        blank.wanted.run(wanted, facts.now_ns);
        if rests {
            (blank.frames, blank.attributes) = (0, 0);
        }
        if video || (wanted && (blank.video.total_ns == 0 || round.shown)) {
            blank.content = Some((cycle.video.content.value, facts.sink.stream.symbol_errors));
        }
    }

    fn follow_light(&mut self, facts: &Facts, changes: &mut Changes) {
        let round = &mut self.round;
        let has_picture =
            facts.shows_source() || (facts.input.origin == Origin::Sideband && round.trained);
        let wanted = has_picture && facts.is_enabled() && !facts.in_self_test();
        let obstacle = (wanted && !facts.sink.lit)
            .then(|| Obstacle::of(facts))
            .flatten();
        // The sink's gate knows nothing of a vendor's registers.
        let by_vendor =
            || wanted && obstacle.is_none() && matches!(facts.dpcd.dimming(), Dimming::Vendor(_));
        let is_lit = has_picture && (facts.sink.lit || !facts.input.backlight || by_vendor());
        if !std::mem::replace(&mut self.was_lit, is_lit) && is_lit {
            round.unlit.run(false, facts.now_ns);
            let least_ns = if round.obstacle.is_some() {
                MS
            } else {
                GATE_NS
            };
            if round.lit
                && round.unlit.total_ns >= least_ns
                && round.unlit_from_ns > facts.pins.enabled.since_ns
            {
                changes.push(facts.now_ns, Change::Blinked(round.unlit.total_ns));
            }
            changes.push(facts.now_ns, Change::Reached(Stage::Backlight));
        }
        if is_lit {
            (self.ever_lit, round.lit, round.unlit, round.obstacle) =
                (true, true, Stopwatch::default(), None);
            return;
        }
        // Once there was light, a level of 0 is how a source turns it down.
        let asks = wanted
            && !(round.lit
                && matches!(obstacle, Some(Obstacle::LevelZero(0, _) | Obstacle::NoNits)));
        if asks && round.unlit.since_ns.is_none() {
            round.unlit_from_ns = if round.lit {
                facts.now_ns
            } else {
                facts.pins.enabled.since_ns
            };
        }
        round.unlit.run(asks, facts.now_ns);
        // The gate takes a moment to follow when the obstacle goes.
        if asks && (obstacle.is_some() || !round.lit) {
            round.obstacle = obstacle;
        }
    }

    /// The source has lit its picture and disabled the backlight again, so it wants nothing seen.
    pub(crate) fn is_switched_off(&self, facts: &Facts) -> bool {
        self.round.lit && facts.input.backlight && !facts.is_enabled() && !facts.sink.lit
    }

    /// Whether a viewer would see what the display shows.
    pub(crate) fn is_watched(&self, facts: &Facts) -> bool {
        !facts.input.backlight || facts.sink.lit || self.was_lit
    }

    pub(super) fn standing(&self, facts: &Facts, cycle: &Cycle) -> Option<Stage> {
        let has_link = cycle.link.is(Phase::Up) || facts.in_self_refresh();
        match () {
            _ if self.was_lit => None,
            _ if facts.shows_source() || (has_link && facts.input.origin == Origin::Sideband) => {
                Some(Stage::Backlight)
            }
            _ if has_link || (self.round.trained && !cycle.link.is(Phase::Lost)) => {
                Some(Stage::Video)
            }
            _ => Some(self.stage_before_link(facts, cycle)),
        }
    }

    fn stage_before_link(&self, facts: &Facts, cycle: &Cycle) -> Stage {
        let (aux, shows_vdd) = (&cycle.aux, facts.pins.vdd.state.is_some());
        let shows_start =
            facts.input.origin.is_sink() || (facts.input.aux && facts.pins.hpd.is_some());
        let is_overdue = facts.ready_ns().is_some_and(|ns| facts.now_ns >= ns);
        match () {
            _ if shows_vdd
                && (!self.powered
                    || (!self.started && shows_start && (is_overdue || !aux.requested))) =>
            {
                Stage::Power
            }
            _ if !aux.answered && (aux.requested || aux.troubled) => Stage::Aux,
            _ if self.round.began => Stage::Training,
            _ if self.wants_edid && !self.edid_done => Stage::Edid,
            _ if aux.tries.is_some() || aux.refused.is_some() => Stage::Aux,
            _ if self.asked_for_light || self.edid_done => Stage::Training,
            _ if aux.answered => Stage::Edid,
            _ => Stage::Aux,
        }
    }
}
