//! One waveform gets one verdict, whichever instrument saved it.

use super::binary::{gzip, wrapped_fst, xz};
use super::waves::{NAMES, Waves};
use super::{PANEL, check_at, options};
use edp_sink_check::Report;
use edp_sink_panel::Frequency;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use std::fs;

const STEP_NS: u64 = 500_000;
const MS: u64 = 1_000_000;

/// Power, HPD, VLED, PWM and enable come and go in turn, and then power comes again.
#[derive(Clone, Debug)]
struct Sequence {
    /// T14 to T17 in ms, of which B173HAN01.0 needs 10.
    gaps: [u64; 4],
    /// T3, which may be 200 ms, and T12, which must be 500.
    hpd_ms: u64,
    off_ms: u64,
    /// It must be 5 ms at most.
    pwm_ms: u64,
}

fn sequence() -> impl Strategy<Value = Sequence> {
    let gap = || prop_oneof![1 => 2..8u64, 5 => 16..30u64];
    let off_ms = prop_oneof![1 => 100..495u64, 3 => 505..520u64];
    let parts = (
        [gap(), gap(), gap(), gap()],
        20..190u64,
        off_ms,
        select(&[2, 2, 4, 8]),
    );
    parts.prop_map(|(gaps, hpd_ms, off_ms, pwm_ms)| Sequence {
        gaps,
        hpd_ms,
        off_ms,
        pwm_ms,
    })
}

impl Sequence {
    fn waves(&self) -> Waves {
        let (vdd, hpd, vled, pwm, enable) = (1, 2, 8, 16, 32);
        let [t14, t15, t16, t17] = self.gaps;
        let vled_on = 30 + self.hpd_ms;
        let (pwm_on, lit) = (vled_on + t14, vled_on + t14 + t15);
        let (dark, pwm_off) = (lit + 40, lit + 40 + t16);
        let off = pwm_off + t17 + 20;
        let level = |ms: u64| {
            let is_high = ms.saturating_sub(pwm_on) % self.pwm_ms < self.pwm_ms / 2;
            let spans = [
                (10..off, vdd),
                (10 + self.hpd_ms..off, hpd),
                (vled_on..pwm_off + t17, vled),
                (pwm_on..pwm_off, pwm * u8::from(is_high)),
                (lit..dark, enable),
                (off + self.off_ms..u64::MAX, vdd),
            ];
            spans
                .iter()
                .filter(|(span, _)| span.contains(&ms))
                .map(|(_, bit)| bit)
                .sum()
        };
        let end = off + self.off_ms + 10;
        let mut rows: Vec<_> = (0..end).map(|ms| (ms * MS, level(ms))).collect();
        rows.dedup_by_key(|(_, bits)| *bits);
        rows.push((end * MS, vdd));
        Waves(rows)
    }
}

/// A name, the content, and the options that it needs.
type Layout = (
    &'static str,
    Vec<u8>,
    &'static [(&'static str, &'static str)],
    Option<f64>,
);

/// The layouts with a row for each sample.
#[rustfmt::skip]
fn tables(waves: &Waves) -> Vec<Layout> {
    let (samples, names) = (waves.samples(STEP_NS), NAMES.join(","));
    // In a row, N is its number, S its time in seconds, M that in ms, V its levels and H those in hex.
    let table = |heading: &str, row: &str| -> Vec<u8> {
        let rows = samples.iter().enumerate().map(|(index, bits)| {
            let levels: Vec<_> = (0..NAMES.len()).map(|wire| (bits >> wire & 1).to_string()).collect();
            let cell = |letter| match letter {
                'N' => index.to_string(),
                'S' => format!("{:e}", index as f64 * 5e-4),
                'M' => format!("{}.{}00 000", index / 2, index % 2 * 5),
                'V' => levels.join(","),
                'H' => format!("{bits:02x}"),
                other => other.into(),
            };
            row.chars().map(cell).collect::<String>() + "\n"
        });
        (heading.replace('@', &names) + &rows.collect::<String>()).into()
    };
    let volts = ["Volt"; 6].join(",");
    let twins = ["Voltage (V)"; 6].join(",");
    let paths = NAMES.map(|name| format!("top_i/edp_0/{name}")).join(",");
    let ila = "Sample in Buffer,Sample in Window,TRIGGER";
    let side_by_side = samples.iter().enumerate().map(|(index, bits)| {
        let block = |(wire, name): (u8, &str)| {
            let setting = if index == 6 { format!("Source,{name}") } else { ",".into() };
            format!("{setting},,{:.9},{},", index as f64 * 5e-4, bits >> wire & 1)
        };
        (0..).zip(NAMES).map(block).collect::<Vec<String>>().join(",") + "\n"
    });
    let by_number = &[("vdd", "column2"), ("hpd", "#3"), ("vled", "5"), ("pwm", "column 6"), ("bl_en", "7")];
    let by_bit = &[("vdd", "pins[0]"), ("hpd", "pins[1]"), ("vled", "pins[3]"), ("pwm", "pins[4]"), ("bl_en", "pins[5]")];
    let rate = Some(2e3);
    vec![
        ("Keysight", table(&format!("x-axis,@\nsecond,{volts}\n"), "S,V"), &[], None),
        ("Rigol with an index", table(&format!("X,@,Start,Increment,\nSequence,{volts},0,5e-4\n"), "N,V,"), &[], None),
        ("Rigol with none", table(&format!("@,Start,Increment,\n{volts},0,5e-4\n"), "V,"), &[], None),
        ("Rigol DHO", table("@,t0 =-1.0e-03, tInc = 5.0e-04,\n", "V,,"), &[], None),
        ("Rigol DS1000E", table(&format!("\"Channel Data\",@\n\"Time (s)\",{twins}\n"), "S,V"), &[], None),
        ("Tektronix TDS", side_by_side.clone().collect::<String>().into(), &[], None),
        ("the same from a German spreadsheet", side_by_side.collect::<String>().replace(',', ";").replace('.', ",").into(), &[], None),
        ("Tektronix MSO", table("Model,MSO58\nLabel,@\n\nTIME,CH1,CH2,CH3,CH4,CH5,CH6\n", "S,V"), &[], None),
        ("Siglent", table(&format!("Sample Interval,5e-4\nSource,@\nSecond,{volts}\n"), "S,V"), &[], None),
        ("ScanaStudio", table("Times,@\n", "M ms,V"), &[], None),
        ("Saleae MSO", table("Trigger [s],Time [s],@\n", "0,S,V"), &[], None),
        ("PulseView", table("; Channels (6/8): @\n; Samplerate: 2 kHz\nlogic,logic,logic,logic,logic,logic\n", "V"), &[], None),
        ("a blank heading over the times", table(",@\n", "S,V"), &[], None),
        ("a rate among the settings", table("Sample Rate (kHz),2\n\n@\n", "V"), &[], None),
        ("times under another name", table("@,Elapsed\n", "V,S"), &[("time", "Elapsed")], None),
        ("no heading", table("", "S,V"), by_number, None),
        ("no times", table("@\n", "V"), &[], rate),
        ("ILA", table(&format!("{ila},{paths}\nRadix - UNSIGNED,UNSIGNED,UNSIGNED{}\n", ",HEX".repeat(6)), "N,N,0,V"), &[], rate),
        ("ILA with a bus", table(&format!("{ila},u/pins[5:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX\n"), "N,N,0,H"), by_bit, rate),
        ("ILA with no radix", table(&format!("{ila},u/pins[5:0]\n"), "N,N,0,H"), by_bit, rate),
    ]
}

/// The layouts with a row for each change, and the binary ones.
fn others(waves: &Waves) -> Vec<Layout> {
    let numbered = Waves(
        waves
            .0
            .iter()
            .map(|(time_ns, bits)| (time_ns / STEP_NS, *bits))
            .collect(),
    );
    let ila = (numbered.vcd().replace("1 ns", "1ps"))
        .replace("$upscope", "$var reg 1 ? _TRIGGER $end\n$upscope");
    let (vcd, sigrok, fst) = (waves.vcd(), waves.sigrok(STEP_NS), waves.fst());
    let plain = [
        ("Saleae's CSV", waves.csv().into()),
        ("VCD in gzip", gzip(vcd.as_bytes())),
        ("CSV in xz", xz(waves.csv().as_bytes())),
        ("sigrok in xz", xz(&sigrok)),
        ("sigrok", sigrok),
        ("DSLogic", waves.dslogic(STEP_NS)),
        ("FST in gzip", gzip(&fst)),
        ("FST as GHDL wraps it", wrapped_fst(&fst)),
        ("FST", fst),
    ];
    let plain = plain.map(|(name, content)| (name, content, &[][..], None));
    [("an ILA's VCD", ila.into(), &[][..], Some(2e3))]
        .into_iter()
        .chain(plain)
        .collect()
}

/// The verdict, the findings' rules, and the intervals in nanoseconds or parts in a billion.
fn outcome(report: &Report) -> impl PartialEq + std::fmt::Debug + use<> {
    let rules: Vec<_> = report.findings.iter().map(|it| it.rule.clone()).collect();
    let intervals = (report.intervals.iter()).map(|it| {
        (
            it.name.clone(),
            [it.least, it.most].map(|end| (end * 1e9).round()),
        )
    });
    (report.verdict, rules, intervals.collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(Config { cases: 12, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_layout_gives_the_same_verdict_and_intervals(sequence in sequence()) {
        let (waves, folder) = (sequence.waves(), tempfile::tempdir().unwrap());
        let reference = super::check(waves.vcd());
        let length = |name| reference.intervals.iter().find(|it| it.name == name).map(|it| (it.least * 1e3).round() as u64);
        prop_assert_eq!(["T3", "T12", "T14", "T15"].map(length), [sequence.hpd_ms, sequence.off_ms, sequence.gaps[0], sequence.gaps[1]].map(Some));
        prop_assert_eq!(reference.errors().contains(&"power.t12"), sequence.off_ms < 500);

        let path = folder.path().join("capture");
        for (name, content, signals, rate) in tables(&waves).into_iter().chain(others(&waves)) {
            fs::write(&path, content).unwrap();
            let mut options = options(PANEL, signals);
            options.sample_rate = rate.map(Frequency::from_hz);
            let report = check_at(&path, &options).unwrap_or_else(|error| panic!("{name}: {error}"));
            prop_assert_eq!(outcome(&report), outcome(&reference), "{}", name);
            prop_assert!(report.notes[1].starts_with("The times are "));
        }
        for (version, is_analog) in [(0, false), (0, true), (1, false), (1, true)] {
            for (wire, name) in NAMES.iter().enumerate() {
                let file = if is_analog { waves.saleae_analog(wire, version, STEP_NS) } else { waves.saleae_digital(wire, version) };
                fs::write(folder.path().join(format!("{name}.bin")), file).unwrap();
            }
            let report = check_at(folder.path(), &options(PANEL, &[])).unwrap();
            prop_assert_eq!(outcome(&report), outcome(&reference), "Saleae {} {}", version, is_analog);
        }
    }
}
