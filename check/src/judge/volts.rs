//! The rules that only volts can show.

use super::{Context, Draft, Gauge};
use crate::catalogue::{backlight, panel, power};
use crate::units::{Unit, seconds, span};
use crate::{Level, Observation};
use edp_sink_panel::{Time, Voltage};

/// A level is known to about one step of a scope's 8-bit converter.
const LEVEL_DOUBT: f64 = 0.005;

pub(crate) fn observe(cx: &mut Context, time_ns: u64, observation: Observation) {
    let limits = cx.profile.voltages.clone();
    let (name, rule, limit, volts) = match observation {
        Observation::VledStep {
            rises,
            from_ns,
            pwm_period_ns,
        } if cx.backlight_enabled() => {
            return judge_step(cx, rises, from_ns, time_ns, pwm_period_ns);
        }
        Observation::Ripple { volts, noise_volts } => {
            let most = limits.vdd_ripple.max.map_or(f64::MAX, Voltage::volts);
            if volts > most && volts - noise_volts <= most {
                return cx.note_once(&format!(
                "VDD swings by {}, of which {} may be the scope's own noise, so its ripple is not \
                 judged; capture it on a finer range.", Unit::Volts.show(volts), Unit::Volts.show(noise_volts.min(volts))));
            }
            ("VDD ripple", power::VDD_RIPPLE, &limits.vdd_ripple, volts)
        }
        Observation::Level(level, volts) => match level {
            Level::Vdd => ("VDD", power::VDD_RANGE, &limits.vdd, volts),
            Level::Vled => ("VLED", backlight::VLED_RANGE, &limits.vled, volts),
            Level::PwmHigh => ("PWM high", backlight::LOGIC_LEVEL, &limits.pwm_high, volts),
            Level::PwmLow => ("PWM low", backlight::LOGIC_LEVEL, &limits.pwm_low, volts),
            Level::EnableHigh => (
                "Enable high",
                backlight::LOGIC_LEVEL,
                &limits.pwm_high,
                volts,
            ),
            Level::EnableLow => ("Enable low", backlight::LOGIC_LEVEL, &limits.pwm_low, volts),
            Level::HpdHigh => ("HPD high", panel::HPD_LEVEL, &limits.hpd_high, volts),
        },
        _ => return,
    };
    let message = match name {
        "VDD ripple" => "VDD ripples by {}".into(),
        "VDD" | "VLED" => format!("{name} settles at {{}}"),
        _ => format!("the level of {name} is {{}}"),
    };
    let gauge = Gauge::new(name, "at rest", Unit::Volts).within(rule, limit, Voltage::volts);
    cx.enforce(&gauge, time_ns, volts, volts * LEVEL_DOUBT, &message);
}

fn judge_step(cx: &mut Context, rises: bool, from_ns: u64, to_ns: u64, pwm_ns: Option<u64>) {
    let sequence = &cx.profile.sequence;
    let (name, meaning, rule, limit) = if rises {
        (
            "T19",
            "VLED steps up while lit",
            backlight::T19,
            &sequence.t19,
        )
    } else {
        (
            "T20",
            "VLED steps down while lit",
            backlight::T20,
            &sequence.t20,
        )
    };
    let gauge = Gauge::new(name, meaning, Unit::Seconds).within(rule, limit, Time::seconds);
    let (length_ns, periods) = (
        to_ns.saturating_sub(from_ns),
        cx.profile.backlight.seamless_step_periods,
    );
    let message = if rises {
        "VLED stepped up in {}"
    } else {
        "VLED stepped down in {}"
    };
    let too_fast = cx.measure(
        &gauge,
        to_ns,
        seconds(length_ns),
        seconds(cx.resolution_ns),
        message,
    );
    let seamless_ns = pwm_ns.unwrap_or(0) * u64::from(periods);
    let visible = (length_ns + cx.resolution_ns < seamless_ns).then(|| {
        let draft = Draft::new(rule, to_ns, message.replace("{}", &span(length_ns))).warning();
        draft.expected(format!(
            "it goes unseen only if it takes {periods} PWM periods, {}",
            span(seamless_ns)
        ))
    });
    too_fast
        .or(visible)
        .into_iter()
        .for_each(|draft| cx.report(draft));
}
