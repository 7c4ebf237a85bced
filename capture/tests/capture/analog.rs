//! Captures in volts, and the layouts of scopes.

use super::waves::{AUX, Waves, archive};
use super::{PANEL, check, check_with};
use crate::script::Script;
use edp_sink_check::catalogue::{self, Needs};
use edp_sink_check::{Report, Verdict};
use std::collections::BTreeSet;

const STEP_MS: f64 = 0.01;

/// From 0 to 1, starting at `from_ms`, with `length_ms` between 10 % and 90 %.
fn ramp(ms: f64, from_ms: f64, length_ms: f64) -> f64 {
    ((ms - from_ms) * 0.8 / length_ms).clamp(0.0, 1.0)
}

/// Up to 15 mV either way.
fn noise(sample: usize) -> f64 {
    ((sample as u32).wrapping_mul(2_654_435_761) >> 20) as f64 / 4096.0 * 0.03 - 0.015
}

fn samples(volts: impl Fn(f64) -> f64) -> impl Iterator<Item = (f64, f64)> {
    (0..6000).map(move |sample| {
        (
            sample as f64 * STEP_MS,
            volts(sample as f64 * STEP_MS) + noise(sample),
        )
    })
}

fn scope(name: &str, volts: impl Fn(f64) -> f64) -> Report {
    let rows = samples(volts).map(|(ms, volts)| format!("{:.6},{volts:.4},1\n", ms / 1e3));
    let enable = if name == "VLED" { "BL_EN" } else { "other" };
    check(format!(
        "time,{name},{enable}\n{}",
        rows.collect::<String>()
    ))
}

fn pwm(ms: f64, low: f64, high: f64) -> f64 {
    if ms.fract() < 0.5 { low } else { high }
}

/// A rule, a signal, values that B173HAN01.0 allows and does not, and the volts at a time.
type Case = (
    &'static str,
    &'static str,
    &'static [f64],
    &'static [f64],
    fn(f64, f64) -> f64,
);

#[rustfmt::skip]
const CASES: &[Case] = &[
    ("power.t1", "VDD", &[0.5, 10.0], &[0.47, 10.3, 30.0], |ms, rise| 3.3 * ramp(ms, 5.0, rise)),
    ("power.t11", "VDD", &[0.1, 10.0], &[10.3], |ms, fall| 3.3 - 3.3 * ramp(ms, 30.0, fall)),
    ("power.vdd-range", "VDD", &[3.0, 3.6], &[2.97, 3.63, 1.8], |ms, volts| volts * ramp(ms, 5.0, 2.0)),
    ("power.vdd-ripple", "VDD", &[0.07], &[0.11], |ms, swing| 3.3 + swing / 2.0 * (ms * 20.0).sin()),
    ("backlight.t13", "VLED", &[0.5, 10.0], &[0.47, 10.2], |ms, rise| 12.0 * ramp(ms, 5.0, rise)),
    ("backlight.vled-range", "VLED", &[6.0, 21.0], &[5.9, 21.2], |ms, volts| volts * ramp(ms, 5.0, 2.0)),
    ("backlight.t19", "VLED", &[1.0, 6.0], &[0.97, 0.001], |ms, step| 11.0 + 8.0 * ramp(ms, 20.0, step)),
    ("backlight.t20", "VLED", &[1.0], &[0.97], |ms, step| 19.0 - 8.0 * ramp(ms, 20.0, step)),
    ("backlight.logic-level", "PWM", &[2.2, 3.3], &[2.15, 3.35, 1.8], |ms, high| pwm(ms, 0.0, high)),
    ("backlight.logic-level", "PWM", &[0.6], &[0.65], |ms, low| pwm(ms, low, 3.0)),
    ("panel.hpd-level", "HPD", &[2.9, 3.6], &[2.85], |ms, high| high * ramp(ms, 5.0, 0.1)),
];

#[test]
fn each_analog_fault_gives_its_finding_alone_and_the_limit_itself_gives_none() {
    for (rule, signal, allowed, forbidden, volts) in CASES {
        for value in allowed.iter().chain(*forbidden) {
            let report = scope(signal, |ms| volts(ms, *value));
            let found: Vec<_> = report
                .findings
                .iter()
                .map(|finding| finding.rule.as_str())
                .collect();
            let (broken, held) = (
                forbidden.contains(value),
                report.passed.contains(&rule.to_string()),
            );
            assert_eq!(
                (&found[..], held),
                (&[*rule][..usize::from(broken)], !broken),
                "{rule} at {value}: {report}"
            );
        }
    }
    let tested: BTreeSet<_> = CASES.iter().map(|case| case.0).collect();
    assert!(catalogue::all().all(|rule| rule.needs != Needs::Volts || tested.contains(rule.id)));
}

#[test]
fn a_scopes_own_noise_is_no_ripple() {
    // 40 mV a step, as on 1 V a division. The limit is 100 mV.
    let trace = |on_ms: f64, ripple: f64| {
        let rows = (0..6000).map(|sample| {
            let ms = f64::from(sample) * STEP_MS;
            let volts = ramp(ms, on_ms, 2.0) * (3.3 + ripple / 2.0 * (ms * 20.0).sin());
            let steps = ((volts + 4.0 * noise(sample as usize)) / 0.04).round();
            format!("{ms:.2},{:.2}\n", steps * 0.04)
        });
        check(format!("t [ms],VDD\n{}", rows.collect::<String>()))
    };
    for on_ms in [10.0, -10.0] {
        let steady = trace(on_ms, 0.0);
        assert!(steady.findings.is_empty(), "{steady}");
        assert!(super::has_note(&steady, "the scope's own noise"));
        assert!(!steady.passed.contains(&"power.vdd-ripple".into()));
        assert_eq!(trace(on_ms, 0.2).findings[0].rule, "power.vdd-ripple");
    }
}

#[test]
fn a_vled_step_shorter_than_five_pwm_periods_is_a_warning() {
    for (step_ms, warnings) in [(3.0, &["backlight.t19"][..]), (5.1, &[])] {
        let rows = samples(|ms| 11.0 + 8.0 * ramp(ms, 20.0, step_ms));
        let rows: String = rows
            .map(|(ms, volts)| format!("{ms:.2},{volts},{},1\n", pwm(ms, 0.0, 1.0)))
            .collect();
        assert_eq!(
            check(format!("t [ms],VLED,PWM,BL_EN\n{rows}")).warnings(),
            warnings
        );
    }
}

#[test]
fn each_scopes_layout_gives_the_same_rise_time() {
    let rise = || samples(|ms| 3.3 * ramp(ms, 5.0, 20.0));
    let table = |head: &str, row: fn(usize, f64, f64) -> String| -> Vec<u8> {
        let rows = rise()
            .enumerate()
            .map(|(index, (ms, volts))| row(index, ms, volts) + "\n");
        format!("{head}\n{}", rows.collect::<String>()).into()
    };
    let seconds = |_, ms: f64, volts: f64| format!("{:+.6E},{volts:+.3E}", ms / 1e3 - 0.01);
    let floats: Vec<u8> = rise()
        .flat_map(|(_, volts)| (volts as f32).to_le_bytes())
        .collect();
    let reals: String = rise()
        .map(|(ms, volts)| format!("#{:.0}\nr{volts} !\n", ms * 1e3))
        .collect();
    let metadata = "[device 1]\nsamplerate=100 kHz\ntotal analog=1\nanalog1=CH1\n";
    let files = [
        ("Keysight", "1", table("x-axis,1\nsecond,Volt", seconds)),
        (
            "Tektronix",
            "CH1",
            table(
                "Model,MSO54\nSample Interval,1e-05\nRecord Length,6000\n\nTIME,CH1",
                seconds,
            ),
        ),
        (
            "Siglent",
            "CH1",
            table(
                "Record Length,Analog:6000\nSource,CH1\nSecond,Volt",
                seconds,
            ),
        ),
        ("no header", "column2", table("", seconds)),
        (
            "Rigol",
            "CH1",
            table(
                "X,CH1,Start,Increment,\nSequence,Volt,-1.0e-02,1.0e-05",
                |index, _, volts| format!("{index},{volts:.3e},"),
            ),
        ),
        (
            "PicoScope",
            "Channel A",
            table("Time;Channel A\n(ms);(mV)\n", |_, ms, volts| {
                format!("{ms:.3};{:.1}", volts * 1e3).replace('.', ",")
            }),
        ),
        (
            "PulseView",
            "A0",
            table(
                "; Channels (2/2): D0, A0\n; Samplerate: 100 kHz\nlogic,V",
                |_, _, volts| format!("1,{volts:.3}"),
            ),
        ),
        (
            "NumPy",
            "v1",
            table("# time v1", |_, ms, volts| {
                format!("{:e}  {volts:e}", ms / 1e3)
            }),
        ),
        (
            "sigrok",
            "CH1",
            archive([
                ("metadata".into(), metadata.as_bytes()),
                ("analog-1-1-1".into(), &floats[..]),
            ]),
        ),
        (
            "VCD",
            "v",
            format!("$timescale 1us $end\n$var real 64 ! v $end\n$enddefinitions $end\n{reals}")
                .into(),
        ),
    ];
    for (layout, name, file) in files {
        let report = check_with(file, PANEL, &[("vdd", name)])
            .unwrap_or_else(|error| panic!("{layout}: {error}"));
        assert_eq!(report.errors(), ["power.t1"], "{layout}");
        assert!(
            (report.intervals[0].least - 0.020).abs() < 0.0004,
            "{layout}: {report}"
        );
    }
}

#[test]
fn a_real_that_jumps_has_no_rise_time() {
    let report = check(
        "$timescale 1ms $end $var real 64 ! vdd $end $enddefinitions $end\n#0 r0 !\n#50 r3.3 !\n#99\n",
    );
    assert_eq!(report.verdict, Verdict::Pass);
    assert!(
        report
            .not_measured
            .iter()
            .any(|open| open.rule == "power.t1")
    );
}

#[test]
fn aux_is_decoded_from_the_volts_of_one_wire_or_both() {
    let waves = Waves::of(&Script::clean());
    let traffic: Vec<_> = waves
        .0
        .iter()
        .filter(|(time_ns, _)| (92_900_000..93_300_000).contains(time_ns))
        .collect();
    let mut text = "Time (us),AUX+,AUX-\n".to_owned();
    for (sample, time_ns) in (92_990_000..93_295_000).step_by(50).enumerate() {
        let last = traffic.iter().rfind(|(edge_ns, _)| *edge_ns <= time_ns);
        let driven = last.filter(|(edge_ns, _)| time_ns - edge_ns < 2_600);
        let half = driven.map_or(
            0.0,
            |(_, bits)| if bits >> AUX & 1 == 1 { 0.2 } else { -0.2 },
        );
        text += &format!(
            "{},{},{}\n",
            time_ns as f64 / 1e3,
            0.3 + half + noise(sample),
            3.0 - half - noise(sample + 7)
        );
    }
    for signals in [&[][..], &[("aux", "AUX-")]] {
        let report = check_with(&text, PANEL, signals).unwrap();
        assert_eq!(
            (report.verdict, &report.transactions[0].data[..3]),
            (Verdict::Pass, &[0x11, 0x0A, 0x82][..])
        );
    }
}
