//! What every judge knows: the profile, the time, and the present state of each pin.

use super::ledger::Ledger;
use super::registers::Registers;
use crate::Origin;
use edp_sink_panel::Profile;
use edp_sink_protocol::dpcd::refresh;
use edp_sink_protocol::event::{
    Event, EventKind, LanePattern, LinkStatus, Picture, RESOLUTION_NS, SelfRefresh, StreamStatus,
    Supply,
};

/// The sink restates its pins within this time of a loss.
const RESTATED_NS: u64 = crate::units::MS;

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
    pub hpd: Option<bool>,
    /// When HPD first rose after that.
    pub hpd_rose_ns: Option<u64>,
    pub enable: Option<bool>,
    pub self_test: bool,
    pub overdrive: bool,
    pub picture: Picture,
    pub link: LinkStatus,
    pub measured_rate: Dated<u8>,
    pub lanes: [Dated<LanePattern>; 4],
    pub stream: StreamStatus,
    pub self_refresh: SelfRefresh,
    /// When a training last ended well, since power-up.
    pub trained_ns: Option<u64>,
}

#[derive(Debug)]
pub(crate) struct Context {
    pub profile: Profile,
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
    pub state: State,
    pub registers: Registers,
    pub ledger: Ledger,
}

impl Context {
    pub(crate) fn new(profile: Profile, origin: Origin) -> Self {
        Self {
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
            state: State::default(),
            registers: Registers::default(),
            ledger: Ledger::default(),
        }
    }

    /// Brings the state up to date with `event`.
    pub(crate) fn follow(&mut self, event: &Event) {
        let (state, time_ns) = (&mut self.state, event.time_ns);
        match event.kind {
            EventKind::LcdSupply(supply) => {
                let before = state.vdd.replace(supply);
                // A sink that is joined late restates a running PWM as if it had just started.
                if before.is_none() && supply != Supply::Off {
                    self.pwm_unknown_until_ns =
                        self.pwm_unknown_until_ns.max(time_ns + RESTATED_NS);
                }
                if before == Some(Supply::Off) && supply != Supply::Off {
                    self.explained = false;
                    self.registers.power_up();
                }
                if supply != Supply::Good {
                    (state.powered_ns, state.hpd_rose_ns, state.trained_ns) = (None, None, None);
                } else if before.is_some_and(|before| before != supply) {
                    state.powered_ns = Some(time_ns);
                }
            }
            EventKind::Hpd(high) => {
                let rose = state.hpd.replace(high) == Some(false) && high;
                state.hpd_rose_ns = state.hpd_rose_ns.or(rose.then_some(time_ns));
            }
            EventKind::BacklightEnable(high) => state.enable = Some(high),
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
            _ => {}
        }
    }

    /// The panel's name, for a sentence.
    pub(crate) fn panel(&self) -> String {
        match self.profile.name.as_str() {
            "" => "the panel".into(),
            name => crate::units::printable(name),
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
        self.state.enable == Some(true) || self.registers.backlight_enabled()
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
