//! Measurements and notes that belong to no rule.

use super::prelude::*;
use crate::Ending;

pub(crate) fn remark(m: &Model, change: &Change) -> Option<Claim> {
    match *change {
        Change::Interval {
            t: t @ 4..=6,
            from_ns,
        } => Some(measure_interval(m, t, from_ns, [""; 3])),
        Change::Transceiver(Wait::Locked { from_ns }) => {
            let gauge = Gauge::new("Board's lock time", "signal to lock", Unit::Seconds);
            Some(gauge.measure(seconds(m.at_ns.saturating_sub(from_ns)), 0.0, ""))
        }
        Change::Attempted(ref attempt) if attempt.result == Attempted::Open => {
            note("The input ends during link training, whose outcome is not checked.")
        }
        Change::Closing(Stop::Input(Ending::Cut))
            if m.is_powered() && !m.input.origin.is_sink() =>
        {
            note("The capture ends with the panel powered, so it is checked as far as it goes.")
        }
        Change::Exchange(_) if m.input.origin.is_sink() => match m.dpcd.dimming() {
            Dimming::Vendor(vendor) => note(format!(
                "The sink does not act on {vendor}'s brightness registers. The backlight counts as on while it is \
                 enabled and has its supply."
            )),
            _ => None,
        },
        _ => None,
    }
}
