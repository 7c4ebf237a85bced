//! The PWM's frequency and duty, while the backlight is enabled.

use super::{Context, Gauge, Streak};
use crate::catalogue::backlight;
use crate::units::Unit;
use edp_sink_panel::{Frequency, Percent};
use edp_sink_protocol::event::{Event, EventKind, Pwm};

/// The frequency or the duty.
#[derive(Debug, Default)]
struct Figure {
    wrong_since_ns: Option<u64>,
    streak: Streak,
}

#[derive(Debug, Default)]
pub(super) struct PwmRange {
    frequency: Figure,
    duty: Figure,
    enabled_ns: u64,
    steady_high: bool,
}

impl PwmRange {
    pub(super) fn event(&mut self, cx: &mut Context, event: &Event) {
        let pwm = match event.kind {
            EventKind::Pwm(pwm) => pwm,
            EventKind::BacklightEnable(true) => {
                self.enabled_ns = event.time_ns;
                if !self.steady_high {
                    return;
                }
                Pwm::SteadyHigh
            }
            _ => return,
        };
        self.steady_high = pwm == Pwm::SteadyHigh;
        // With no enable pin in the capture, a running PWM is taken as meant to be seen.
        let matters = (cx.backlight_enabled() || cx.state.enable.is_none()) && !cx.is_unpowered();
        let (limits, meaning) = (&cx.profile.backlight, "while the backlight is enabled");
        let frequency = Gauge::new("PWM frequency", meaning, Unit::Hertz).within(
            backlight::PWM_FREQUENCY,
            &limits.pwm_frequency,
            Frequency::hz,
        );
        let duty = Gauge::new("PWM duty", meaning, Unit::Fraction).within(
            backlight::PWM_DUTY,
            &limits.pwm_duty,
            Percent::fraction,
        );
        let enabled_ns = self.enabled_ns;
        let mut judge =
            |gauge: &Gauge, figure: &mut Figure, value: f64, doubt: f64, message: &str| {
                let allowed = gauge.allows(value, doubt);
                // Only some periods are reported, so a finding is dated when the fault began to matter.
                let since_ns = figure.wrong_since_ns.unwrap_or(event.time_ns);
                figure.wrong_since_ns = (!allowed).then_some(since_ns);
                let first = figure.streak.confirms(matters && !allowed) && figure.streak.0 == 2;
                if matters && (allowed || first) {
                    cx.enforce(gauge, since_ns.max(enabled_ns), value, doubt, message);
                }
            };
        match pwm {
            Pwm::Period {
                period_ns,
                high_ns,
                resolution_ns,
            } if period_ns > 0 => {
                let (hertz, share) = (1e9 / period_ns as f64, high_ns as f64 / period_ns as f64);
                let doubt = resolution_ns as f64 / period_ns as f64;
                let (hertz_doubt, share_doubt) =
                    (hertz * doubt / (1.0 + doubt), doubt * (1.0 + share));
                judge(
                    &frequency,
                    &mut self.frequency,
                    hertz,
                    hertz_doubt,
                    "the PWM ran at {}",
                );
                judge(
                    &duty,
                    &mut self.duty,
                    share,
                    share_doubt,
                    "the PWM's duty was {}",
                );
            }
            Pwm::SteadyHigh => {
                self.duty.streak = Streak(1);
                judge(&duty, &mut self.duty, 1.0, 0.0, "the PWM's duty was {}");
            }
            _ => (self.frequency, self.duty) = Default::default(),
        }
    }
}
