//! The order of VLED, PWM and enable, and what the source does to the brightness.
//!
//! That the PWM has stopped is known only some time after its last edge. So an edge that must come
//! after the stop may be seen first, and then waits here for it.

use super::aux_channel::Exchange;
use super::change::{Change, Changes};
use super::dpcd::Dimming;
use super::facts::Facts;
use edp_sink_protocol::dpcd::{self, Dpcd, EdpBacklightModeSet, EdpGeneralCap2};
use edp_sink_protocol::event::{Event, EventKind, PWM_TIMEOUT_NS, Pwm, Supply};

/// One period of the PWM, each figure with how far it may be off.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Period {
    /// `None` for a pin that stays high.
    pub hertz: Option<(f64, f64)>,
    pub duty: (f64, f64),
    /// When the PWM took on this shape.
    pub since_ns: u64,
}

impl Period {
    pub(crate) fn has_duty_of(&self, other: &Self) -> bool {
        (self.duty.0 - other.duty.0).abs() <= 0.02 + self.duty.1 + other.duty.1
    }
}

/// An edge of the sequence whose partner never came.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unpaired {
    /// The PWM ran with no VLED.
    NoSupply,
    /// The enable was high for this long with no PWM.
    NoPwm(u64),
    /// The PWM paused for this long under the enable, after whole periods or between single pulses.
    Pause(u64),
    SlowPulses(u64),
    NoDisable,
    /// VLED fell, and the PWM went on.
    NoStop,
}

/// The two edges of an interval, which may come in either order.
#[derive(Debug, Default)]
struct Edges {
    from_ns: Option<u64>,
    to_ns: Option<u64>,
}

/// A brightness that is set over AUX.
#[derive(Debug, Default)]
pub(crate) struct Setting {
    /// When the source first wrote one above 0.
    pub written_ns: Option<u64>,
    /// DPCD 721 has selected it at some time.
    pub selected: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Sequence {
    vled: Option<Supply>,
    enable: Option<bool>,
    running: bool,
    started_ns: u64,
    period: Option<Period>,
    /// The PWM has had a whole period since it started.
    periodic: bool,
    t14: Edges,
    t15: Edges,
    t16: Edges,
    t17: Edges,
    /// The level and the luminance, since power-up.
    pub settings: [Setting; 2],
}

impl Sequence {
    pub(super) fn event(&mut self, facts: &Facts, event: &Event, changes: &mut Changes) {
        let time_ns = event.time_ns;
        match event.kind {
            EventKind::LcdSupply(Supply::Good) => self.settings = Default::default(),
            EventKind::BacklightSupply(supply) => self.supply(facts, supply, time_ns, changes),
            EventKind::BacklightEnable(high) => self.enable(facts, high, time_ns, changes),
            EventKind::Pwm(Pwm::Started) => self.start(facts, time_ns, changes),
            EventKind::Pwm(Pwm::Stopped) => self.stop(facts, time_ns, changes),
            EventKind::Pwm(pwm) => self.pulse(pwm, time_ns, changes),
            _ => return,
        }
        for (t, edges) in (14..).zip([&mut self.t14, &mut self.t15, &mut self.t16, &mut self.t17]) {
            if let Some((from_ns, to_ns)) = edges.from_ns.zip(edges.to_ns) {
                *edges = Edges::default();
                changes.interval(t, Some(from_ns), to_ns);
            }
        }
    }

    pub(super) fn exchange(&mut self, facts: &Facts, exchange: &Exchange) {
        let (dpcd, dimming) = (&facts.dpcd, facts.dpcd.dimming());
        let level =
            exchange.writes(dpcd::EDP_BACKLIGHT_BRIGHTNESS_MSB) && dpcd.brightness() != Some(0);
        let nits = exchange.writes(dpcd::EDP_PANEL_TARGET_LUMINANCE_VALUE)
            && dpcd.offers(EdpGeneralCap2::nits);
        let is_other = matches!(dimming, Dimming::Nits | Dimming::Vendor(_))
            || dpcd.get::<EdpBacklightModeSet>().is_none();
        let uses = [(level, dimming.uses_level() || is_other), (nits, is_other)];
        for (setting, (is_written, is_selected)) in self.settings.iter_mut().zip(uses) {
            setting.written_ns = setting
                .written_ns
                .or(is_written.then_some(exchange.start_ns));
            setting.selected |= is_selected;
        }
    }

    pub(super) fn finish(&mut self, facts: &Facts, changes: &mut Changes) {
        self.never_pulsed(facts, changes);
        unpaired(self.t14.to_ns.take(), Unpaired::NoSupply, changes);
        unpaired(self.t16.to_ns.take(), Unpaired::NoDisable, changes);
        self.never_stopped(facts, changes);
    }

    fn supply(&mut self, facts: &Facts, supply: Supply, time_ns: u64, changes: &mut Changes) {
        match self.vled.replace(supply).filter(|before| *before != supply) {
            Some(_) if supply == Supply::Good => {
                self.never_stopped(facts, changes);
                (self.t14.from_ns, self.t17) = (Some(time_ns), Edges::default());
            }
            Some(Supply::Good) => {
                self.t14 = Edges::default();
                self.t17.to_ns = (self.running || self.t17.from_ns.is_some()).then_some(time_ns);
            }
            _ => {}
        }
    }

    fn enable(&mut self, facts: &Facts, high: bool, time_ns: u64, changes: &mut Changes) {
        if self.enable.replace(high) != Some(!high) {
            return;
        }
        if !high {
            self.never_pulsed(facts, changes);
            self.t16.from_ns = (self.running || self.t16.to_ns.is_some()).then_some(time_ns);
            return;
        }
        self.t16 = Edges::default();
        let awaits_start =
            !self.running && facts.input.pwm && time_ns >= facts.pwm_unknown_until_ns;
        let is_measured = !facts.is_unpowered() && (awaits_start || self.t15.from_ns.is_some());
        self.t15.to_ns = is_measured.then_some(time_ns);
        // A pin that stays high gives no more events.
        if let Some(period) = self.period.filter(|period| period.hertz.is_none()) {
            changes.push(time_ns, Change::Pwm(period, Some(period)));
        }
    }

    fn start(&mut self, facts: &Facts, time_ns: u64, changes: &mut Changes) {
        let period_ns = time_ns.saturating_sub(std::mem::replace(&mut self.started_ns, time_ns));
        if let Some(stopped_ns) = self.t16.to_ns.take() {
            let pause = Unpaired::Pause(time_ns.saturating_sub(stopped_ns));
            unpaired(
                Some(stopped_ns),
                if self.periodic {
                    pause
                } else {
                    Unpaired::SlowPulses(period_ns)
                },
                changes,
            );
        }
        (self.running, self.periodic, self.period, self.t17) =
            (true, false, None, Edges::default());
        if facts.is_unpowered() || time_ns < facts.pwm_unknown_until_ns {
            return;
        }
        if self.vled.is_some_and(|vled| vled != Supply::Good) || self.t14.from_ns.is_some() {
            self.t14.to_ns.get_or_insert(time_ns);
        }
        self.t15.from_ns = Some(time_ns);
    }

    fn pulse(&mut self, pwm: Pwm, since_ns: u64, changes: &mut Changes) {
        let mut period = Period {
            hertz: None,
            duty: (1.0, 0.0),
            since_ns,
        };
        if let Pwm::Period {
            period_ns,
            high_ns,
            resolution_ns,
        } = pwm
        {
            let length = period_ns.max(1) as f64;
            let (hertz, duty, doubt) = (
                1e9 / length,
                high_ns as f64 / length,
                resolution_ns as f64 / length,
            );
            period.hertz = Some((hertz, hertz * doubt / (1.0 + doubt)));
            period.duty = (duty, doubt * (1.0 + duty));
        }
        let has_rate_of = |other: &Period| {
            period
                .hertz
                .zip(other.hertz)
                .is_some_and(|(a, b)| (a.0 / b.0 - 1.0).abs() < 0.02)
        };
        let alike = self
            .period
            .filter(|before| has_rate_of(before) && period.has_duty_of(before));
        period.since_ns = alike.map_or(since_ns, |before| before.since_ns);
        let before = self
            .period
            .replace(period)
            .filter(|_| period.hertz.is_some());
        (self.running, self.periodic) = (true, true);
        changes.push(
            since_ns,
            Change::Pwm(period, before.or(period.hertz.is_none().then_some(period))),
        );
    }

    fn stop(&mut self, facts: &Facts, time_ns: u64, changes: &mut Changes) {
        unpaired(self.t14.to_ns.take(), Unpaired::NoSupply, changes);
        (self.running, self.period, self.t15.from_ns) = (false, None, None);
        if (self.enable == Some(true) && facts.dpcd.dimming().uses_pin())
            || self.t16.from_ns.is_some()
        {
            self.t16.to_ns = Some(time_ns);
        }
        self.t17.from_ns = Some(time_ns);
    }

    fn never_pulsed(&mut self, facts: &Facts, changes: &mut Changes) {
        let rose_ns = self
            .t15
            .to_ns
            .take()
            .filter(|_| facts.dpcd.dimming().uses_pin());
        unpaired(
            rose_ns,
            Unpaired::NoPwm(facts.now_ns.saturating_sub(rose_ns.unwrap_or(0))),
            changes,
        );
    }

    fn never_stopped(&mut self, facts: &Facts, changes: &mut Changes) {
        let fell_ns = self
            .t17
            .to_ns
            .take_if(|ns| facts.now_ns.saturating_sub(*ns) > PWM_TIMEOUT_NS);
        unpaired(fell_ns, Unpaired::NoStop, changes);
    }
}

fn unpaired(time_ns: Option<u64>, edge: Unpaired, changes: &mut Changes) {
    time_ns
        .into_iter()
        .for_each(|time_ns| changes.push(time_ns, Change::Unpaired(edge)));
}
