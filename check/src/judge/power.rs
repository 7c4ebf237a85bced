//! VDD's edges, what may happen while it is off, and how soon the panel wakes.

use super::context::RESTATED_NS;
use super::ledger::intervals;
use super::{Context, Draft, Held};
use crate::catalogue::{panel, power};
use crate::units::{MS, span};
use edp_sink_protocol::event::{Event, EventKind, LanePattern, Picture, Pwm, Supply};

intervals! {
    T1: Some(power::T1), "VDD passed 10 %" => "90 %", "VDD rose in {}";
    T2: Some(panel::T2), "VDD was good" => "black video began", "the panel took {} to drive its glass";
    T3: Some(panel::T3), "VDD was good" => "HPD rose", "the panel took {} to raise HPD";
    T11: Some(power::T11), "VDD passed 90 %" => "10 %", "VDD fell in {}";
    T12: Some(power::T12), "off" => "on again", "panel power was off for {}";
}

/// How long a pin may stay high after VDD has gone.
const LINGER_NS: u64 = MS;

#[derive(Debug, Default)]
pub(super) struct Power {
    supply: Option<Supply>,
    /// The state before that, and when it was left.
    change: Option<(Supply, u64)>,
    awaits_hpd: bool,
    awaits_picture: bool,
    /// VDD fell under a lit backlight, which is T9's finding; the pins' lingering is part of it.
    fell_while_lit: bool,
    pin_high: Held,
    /// When the sink last restated its pins, as it does when it is joined or has lost words.
    restated_ns: Option<u64>,
    /// The PWM was said to run then. It may have stopped up to 16 ms before.
    pwm_restated: bool,
}

impl Power {
    pub(super) fn event(&mut self, cx: &mut Context, event: &Event) {
        let time_ns = event.time_ns;
        let driven = match &event.kind {
            EventKind::LcdSupply(supply) => return self.supply(cx, *supply, time_ns),
            EventKind::Hpd(true) => {
                let powered_ns = cx.state.powered_ns;
                if let (true, Some(powered_ns)) = (std::mem::take(&mut self.awaits_hpd), powered_ns)
                {
                    cx.interval(T3, powered_ns, time_ns);
                }
                return;
            }
            EventKind::Picture(picture) if *picture != Picture::Off => {
                let powered_ns = cx.state.powered_ns;
                if let (true, Some(powered_ns)) =
                    (std::mem::take(&mut self.awaits_picture), powered_ns)
                {
                    cx.interval(T2, powered_ns, time_ns);
                }
                return;
            }
            EventKind::AuxRequest(frame) if !frame.bytes.is_empty() && self.off_by(time_ns, 0) => {
                "an AUX request was sent"
            }
            EventKind::Lost(_) => {
                self.restated_ns = Some(time_ns);
                return;
            }
            EventKind::Pwm(Pwm::Started) => {
                self.pwm_restated = (self.restated_ns).is_some_and(|ns| time_ns < ns + RESTATED_NS);
                if self.pwm_restated {
                    return;
                }
                "the PWM started"
            }
            EventKind::Pwm(Pwm::SteadyHigh) if self.pwm_restated => "the PWM pin stayed high",
            EventKind::Pwm(Pwm::Period { .. })
                if self.off_by(time_ns, LINGER_NS) && !self.fell_while_lit =>
            {
                "the PWM ran"
            }
            EventKind::BacklightEnable(true) => "the backlight enable rose",
            EventKind::SelfTest(true) => "the self-test pin rose",
            EventKind::Overdrive(true) => "the overdrive pin rose",
            EventKind::Lanes(lanes)
                if self.off_by(time_ns, LINGER_NS) && *lanes != [LanePattern::Nothing; 4] =>
            {
                "the lanes were driven"
            }
            _ => return,
        };
        if cx.is_unpowered() {
            self.pin_high.told = true;
            cx.report(Draft::new(
                power::UNPOWERED,
                time_ns,
                format!("{driven} while VDD was off"),
            ));
        }
    }

    pub(super) fn poll(&mut self, cx: &mut Context) {
        let state = &cx.state;
        let pins = [
            (state.enable == Some(true), "backlight enable"),
            (state.self_test, "self-test pin"),
            (state.overdrive, "overdrive pin"),
        ];
        let high = pins.iter().find(|(high, _)| *high);
        let lingers = high.is_some() && cx.is_unpowered() && !self.fell_while_lit;
        let since_ns = self
            .pin_high
            .check(lingers, cx.now_ns, LINGER_NS + cx.resolution_ns);
        if let (Some(since_ns), Some((_, pin))) = (since_ns, high) {
            cx.report(Draft::new(
                power::UNPOWERED,
                since_ns,
                format!("the {pin} stayed high while VDD was off"),
            ));
        }
    }

    /// Power or the input is about to end.
    pub(super) fn give_up_on_hpd(&mut self, cx: &mut Context) {
        let awaited = std::mem::take(&mut self.awaits_hpd) && cx.state.hpd == Some(false);
        let (Some(powered_ns), Some(limit)) = (cx.state.powered_ns, cx.profile.sequence.t3.max)
        else {
            return;
        };
        let waited_ns = cx.now_ns.saturating_sub(powered_ns);
        if awaited && waited_ns > limit.ns() + cx.resolution_ns {
            let message = format!("HPD was still low {} after power-up", span(waited_ns));
            let expected = format!("{} promises it within {limit}", cx.panel());
            cx.report_unexplained(
                Draft::new(panel::T3, powered_ns + limit.ns(), message).expected(expected),
            );
        }
    }

    /// A fall that has not ended by the end of the input may be too long already.
    pub(super) fn finish(&self, cx: &mut Context) {
        if let (Some(Supply::Ramping), Some((Supply::Good, left_ns)), Some(limit)) =
            (self.supply, self.change, cx.profile.sequence.t11.max)
            && cx.now_ns.saturating_sub(left_ns) > limit.ns() + cx.resolution_ns
        {
            let message = format!(
                "VDD had not fallen to 10 % after {}",
                span(cx.now_ns - left_ns)
            );
            let expected = format!("{} needs at most {limit}", cx.panel());
            cx.report(Draft::new(power::T11, left_ns, message).expected(expected));
        }
    }

    /// Whether the last change of the supply was more than `margin_ns` before `time_ns`.
    fn off_by(&self, time_ns: u64, margin_ns: u64) -> bool {
        self.change
            .is_none_or(|(_, changed_ns)| time_ns.saturating_sub(changed_ns) > margin_ns)
    }

    fn supply(&mut self, cx: &mut Context, supply: Supply, time_ns: u64) {
        use Supply::{Good, Off, Ramping};
        if self.supply.is_none() && cx.origin.is_sink() && time_ns > 0 {
            self.restated_ns = Some(time_ns);
        }
        let Some(before) = self
            .supply
            .replace(supply)
            .filter(|before| *before != supply)
        else {
            return;
        };
        self.pwm_restated = false;
        let sees_signals = cx.sees_aux || cx.sees_pwm || cx.state.enable.is_some();
        if sees_signals && (before == Off || supply == Off) {
            cx.pass(power::UNPOWERED);
        }
        match (self.change.replace((before, time_ns)), before, supply) {
            (Some((_, off_ns)), Off, _) => cx.interval(T12, off_ns, time_ns),
            (Some((Off, left_ns)), Ramping, Good) => cx.interval(T1, left_ns, time_ns),
            (Some((Good, left_ns)), Ramping, Off) => {
                cx.pass(power::VDD_RANGE);
                cx.interval(T11, left_ns, time_ns);
            }
            (Some((Good, left_ns)), Ramping, Good) => {
                let message = format!(
                    "VDD dipped below 90 % for {}",
                    span(time_ns.saturating_sub(left_ns))
                );
                cx.report(Draft::new(power::VDD_RANGE, left_ns, message));
            }
            _ => {}
        }
        if before == Good {
            self.fell_while_lit = cx.backlight_enabled();
        }
        self.awaits_hpd = supply == Good && cx.state.hpd != Some(true);
        self.awaits_picture = supply == Good && cx.state.picture == Picture::Off;
    }
}
