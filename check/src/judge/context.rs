//! What every judge knows: the profile, the time, and the present state of each pin.

use super::Draft;
use super::evidence::Evidence;
use super::ledger::Ledger;
use super::packets::Colorimetry;
use super::pending::Pending;
use super::registers::Registers;
use super::transceiver::Transceiver;
use crate::Origin;
use crate::units::{MS, span};
use edp_sink_dsc::Pps;
use edp_sink_panel::Profile;
use edp_sink_protocol::dpcd::refresh;
use edp_sink_protocol::event::{
    Event, EventKind, LanePattern, LinkStatus, Picture, RESOLUTION_NS, SelfRefresh, StreamStatus,
    Supply,
};
use edp_sink_protocol::msa::Msa;
use std::collections::BTreeMap;

/// The sink restates its pins within this time of a loss.
pub(super) const RESTATED_NS: u64 = MS;
/// HPD that is low for longer than this is no IRQ (DisplayPort 1.1a, 3.3).
const LONGEST_IRQ_NS: u64 = 2 * MS;

/// A value, and when it was taken on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dated<T> {
    pub value: T,
    pub since_ns: u64,
}

impl<T: PartialEq> Dated<T> {
    fn set(&mut self, value: T, time_ns: u64) {
        if self.value != value {
            *self = Self {
                value,
                since_ns: time_ns,
            };
        }
    }
}

/// A pin's field is `None` while the input has not shown that pin.
#[derive(Debug, Default)]
pub(crate) struct State {
    pub vdd: Option<Supply>,
    /// When VDD last became good, if that was seen.
    pub powered_ns: Option<u64>,
    /// The panel was seen to start, so all that the source has done since is known.
    pub fresh: bool,
    /// When VDD last reached 0, and how long it then stayed there.
    off_ns: Option<u64>,
    off_for_ns: Option<u64>,
    pub vled: Option<Supply>,
    pub hpd: Option<bool>,
    /// When HPD first rose after that.
    pub hpd_rose_ns: Option<u64>,
    pub enable: Option<bool>,
    /// The pin or DPCD 720 enables the backlight, whichever changed last; and since when.
    enabled: bool,
    pub enabled_ns: u64,
    /// The backlight gate is open.
    pub lit: bool,
    /// The panel has given an answer other than DEFER, since power-up and at any time.
    pub answered: bool,
    pub ever_answered: bool,
    pub self_test: bool,
    pub overdrive: bool,
    pub picture: Picture,
    pub link: LinkStatus,
    pub measured_rate: Dated<u8>,
    pub lanes: [Dated<LanePattern>; 4],
    /// What each lane carried at the last status read of a training.
    pub had_pattern: [LanePattern; 4],
    pub stream: StreamStatus,
    /// The stream's latest attributes.
    pub msa: Option<Msa>,
    /// The latest of each, since power-up.
    pub pps: Option<Pps>,
    pub(super) colorimetry: Option<Colorimetry>,
    /// The sink passes the compressed frames on, and a panel could not decode them.
    pub undecodable: bool,
    pub self_refresh: SelfRefresh,
    /// When a training last ended well, since power-up.
    pub trained_ns: Option<u64>,
}

#[derive(Debug)]
pub(crate) struct Context {
    pub profile: Profile,
    /// The power-on values of a sink's DPCD.
    dpcd: BTreeMap<u32, u8>,
    pub origin: Origin,
    /// How far an interval between two events may be off. The doubt goes to the source.
    pub resolution_ns: u64,
    /// False for a log whose times are too coarse to judge a wait by.
    pub is_timed: bool,
    pub now_ns: u64,
    pub sees_aux: bool,
    pub sees_pwm: bool,
    pub sees_volts: bool,
    /// A PWM that starts before this time may have been running unseen.
    pub pwm_unknown_until_ns: u64,
    /// An error has been found that accounts for there being no picture.
    pub explained: bool,
    /// The link lost its lock, and has not been trained again.
    pub link_lost: bool,
    /// False where the source has no say over the backlight, so that the glass is enough.
    pub has_backlight: bool,
    /// The input ends where it was cut, and not where the source had finished.
    pub cut_short: bool,
    pub(super) pending: Pending,
    pub(super) evidence: Evidence,
    pub(super) transceiver: Transceiver,
    pub state: State,
    pub registers: Registers,
    pub ledger: Ledger,
}

impl Context {
    pub(crate) fn new(profile: Profile, origin: Origin) -> Self {
        let cells = origin
            .is_sink()
            .then(|| profile.dpcd(origin == Origin::Sink));
        let cells = cells.into_iter().flatten();
        Self {
            dpcd: cells.map(|cell| (cell.address, cell.value)).collect(),
            profile,
            origin,
            resolution_ns: RESOLUTION_NS,
            is_timed: true,
            now_ns: 0,
            sees_aux: origin.is_sink(),
            sees_pwm: origin.is_sink(),
            sees_volts: false,
            pwm_unknown_until_ns: 0,
            explained: false,
            link_lost: false,
            has_backlight: true,
            cut_short: !origin.is_sink(),
            pending: Pending::default(),
            evidence: Evidence::default(),
            transceiver: Transceiver::default(),
            state: State::default(),
            registers: Registers::default(),
            ledger: Ledger::default(),
        }
    }

    /// Brings the state up to date with `event`.
    pub(crate) fn follow(&mut self, event: &Event) {
        let (state, time_ns) = (&mut self.state, event.time_ns);
        match event.kind {
            EventKind::LcdSupply(supply) => self.follow_vdd(supply, time_ns),
            EventKind::BacklightSupply(supply) => state.vled = Some(supply),
            EventKind::Hpd(high) => {
                let rose = state.hpd.replace(high) == Some(false) && high;
                let is_first = rose && state.hpd_rose_ns.is_none();
                state.hpd_rose_ns = state.hpd_rose_ns.or(rose.then_some(time_ns));
                // A capture that begins with VDD on may still show the panel starting.
                if is_first && !state.fresh && !state.ever_answered && time_ns > LONGEST_IRQ_NS {
                    state.fresh = true;
                    self.registers.power_up();
                }
            }
            EventKind::BacklightEnable(high) if state.enable.replace(high) != Some(high) => {
                self.switch_backlight(high)
            }
            EventKind::BacklightLit(lit) => state.lit = lit,
            EventKind::Msa(ref bytes) => state.msa = Msa::from_bytes(bytes),
            EventKind::SelfTest(high) => state.self_test = high,
            EventKind::Overdrive(high) => state.overdrive = high,
            EventKind::Picture(picture) => {
                self.explained &= picture != Picture::Live;
                state.picture = picture;
            }
            EventKind::Link(link) => {
                state.link = link;
                state.measured_rate.set(link.measured_rate, time_ns);
            }
            EventKind::Lanes(patterns) => {
                for (lane, pattern) in state.lanes.iter_mut().zip(patterns) {
                    lane.set(pattern, time_ns);
                }
            }
            EventKind::Lost(_) => self.pwm_unknown_until_ns = time_ns + RESTATED_NS,
            EventKind::Stream(stream) => state.stream = stream,
            EventKind::SelfRefresh(refresh) => state.self_refresh = refresh,
            EventKind::Transceiver(status) => self.follow_transceiver(status, time_ns),
            _ => {}
        }
    }

    fn follow_vdd(&mut self, supply: Supply, time_ns: u64) {
        let state = &mut self.state;
        // A sink's time begins at its reset, so a supply that is on by then has just come on.
        let from_reset = (self.origin.is_sink() && time_ns == 0).then_some(Supply::Off);
        let before = state.vdd.replace(supply).or(from_reset);
        // A sink that is joined late restates a running PWM as if it had just started.
        if before.is_none() && supply != Supply::Off {
            self.pwm_unknown_until_ns = self.pwm_unknown_until_ns.max(time_ns + RESTATED_NS);
        }
        if before == Some(supply) {
            return;
        }
        match (before, supply) {
            (Some(Supply::Off), _) => {
                state.off_for_ns = state
                    .off_ns
                    .take()
                    .map(|off_ns| time_ns.saturating_sub(off_ns));
                self.explained = false;
                self.registers.power_up();
            }
            (Some(_), Supply::Off) => state.off_ns = Some(time_ns),
            _ => {}
        }
        if supply != Supply::Good {
            (state.powered_ns, state.hpd_rose_ns, state.trained_ns) = (None, None, None);
            (state.fresh, state.answered, self.link_lost) = (false, false, false);
            state.enabled = state.enable == Some(true);
        } else if before.is_some() {
            (state.powered_ns, state.fresh) = (Some(time_ns), true);
        }
        self.keeps_trying();
    }

    /// The enable pin or DPCD 720 has changed.
    pub(super) fn switch_backlight(&mut self, on: bool) {
        if on && !self.state.enabled {
            self.state.enabled_ns = self.now_ns;
        }
        self.state.enabled = on;
    }

    /// Adds to a finding about a panel that did not start, if it had worked before the power went.
    pub(super) fn blame_off_time(&self, draft: Draft) -> Draft {
        match self.state.off_for_ns.filter(|_| self.state.ever_answered && !self.state.answered) {
            Some(off_ns) => draft
                .detail(format!("it had answered before power was off for {}", span(off_ns)))
                .remedy("lengthen the power-cycle delay: some panels need more than their datasheet's T12"),
            None => draft,
        }
    }

    /// The panel's name, for a sentence.
    pub(crate) fn panel(&self) -> String {
        match self.profile.name.as_str() {
            "" => "the panel".into(),
            name => edp_sink_files::text::printable(name),
        }
    }

    pub(crate) fn sees_link(&self) -> bool {
        self.origin == Origin::Sink
    }

    pub(crate) fn is_powered(&self) -> bool {
        self.state.vdd == Some(Supply::Good)
    }

    pub(crate) fn is_unpowered(&self) -> bool {
        self.state.vdd == Some(Supply::Off)
    }

    /// Whether the source wants light, by the pin or by DPCD 720.
    pub(crate) fn backlight_enabled(&self) -> bool {
        self.state.enabled
    }

    /// A read-only register: as it was read, or else as the sink has it. `None` if it is unknown.
    pub(super) fn offered(&self, address: u32) -> Option<u8> {
        let built_in = || self.dpcd.get(&address).copied().unwrap_or(0);
        (self.registers.seen(address)).or_else(|| self.origin.is_sink().then(built_in))
    }

    /// The length of a frame in the panel's slowest mode, or at 40 Hz if it has none.
    pub(super) fn longest_frame_ns(&self) -> u64 {
        let rates = self.profile.modes.iter().map(|mode| mode.refresh_hz());
        (1e9 / rates.reduce(f64::min).unwrap_or(40.0).max(1.0)) as u64
    }

    /// What the panel expects of the scrambler, in words.
    pub(super) fn declared_scrambler(&self) -> &'static str {
        match (self.registers.scrambling_disabled(), self.registers.assr()) {
            (true, _) => "DPCD 102 bit 5 is set, so the panel expects no scrambling",
            (_, true) => "ASSR is on in DPCD 10A, so the panel expects the seed FFFE",
            _ => "ASSR is off in DPCD 10A, so the panel expects scrambling with the seed FFFF",
        }
    }

    pub(crate) fn in_self_test(&self) -> bool {
        self.state.self_test
            || self.state.picture == Picture::SelfTest
            || self.registers.self_test()
    }

    pub(crate) fn in_self_refresh(&self) -> bool {
        (refresh::ENTERING..=refresh::LEAVING).contains(&self.state.self_refresh.state)
    }

    pub(crate) fn carries_video(&self) -> bool {
        self.state.stream.blanking && self.state.stream.video
    }

    /// Whether the source keeps a picture going, by video or by self refresh.
    pub(crate) fn keeps_picture(&self) -> bool {
        let shuts_down =
            self.state.self_refresh.state == refresh::LEAVING && !self.backlight_enabled();
        self.carries_video() || (self.in_self_refresh() && !shuts_down)
    }

    /// Whether the blanking starts have the form that DPCD 101 announces.
    pub(crate) fn framing_agrees(&self) -> bool {
        let announced = self.registers.enhanced_framing();
        announced.is_none_or(|enhanced| enhanced == self.state.stream.enhanced)
    }

    /// Whether what the link carries can be believed.
    pub(crate) fn link_is_sound(&self) -> bool {
        let stream = &self.state.stream;
        self.state.link.trained && self.framing_agrees() && !stream.garbled && !stream.symbol_errors
    }
}
