//! `--quick`: a panel whose waits suit a simulation.

use edp_sink_panel::{Profile, Time};

/// What a report says of such a panel.
pub const NOTE: &str = "--quick cut the panel's waits to a hundredth, so the power sequence was not \
                        checked against its real limits.";

/// Cuts the panel's own delays, and the waits that it asks of a source, to a hundredth. No limit
/// becomes stricter.
pub fn shorten(panel: &mut Profile) {
    let cut = |time: &mut Time| *time = Time::from_us(time.ns() / 100_000);
    let (quirks, t) = (&mut panel.quirks, &mut panel.sequence);
    let delays = [
        &mut panel.hpd_delay,
        &mut quirks.late_hpd,
        &mut quirks.aux_ready_after,
        &mut quirks.least_off_time,
    ];
    delays.into_iter().for_each(cut);
    #[rustfmt::skip]
    let waits = [
        &mut t.t3, &mut t.t4, &mut t.t6, &mut t.t8, &mut t.t9, &mut t.t10, &mut t.t12, &mut t.t14,
        &mut t.t15, &mut t.t16, &mut t.t17,
    ];
    for limit in waits {
        if let Some(least) = limit.min.as_mut().filter(|least| least.ns() > 0) {
            cut(least);
            limit.source = "a hundredth of the real limit, for --quick".into();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_are_cut_and_deadlines_stay() {
        let mut panel = Profile::find("B173HAN01.0").unwrap();
        shorten(&mut panel);
        panel.validate().unwrap();
        assert_eq!(panel.hpd_delay, Time::from_us(200));
        assert_eq!(panel.sequence.t12.min, Some(Time::from_ms(5)));
        assert_eq!(panel.sequence.t3.max, Some(Time::from_ms(200)));
    }
}
