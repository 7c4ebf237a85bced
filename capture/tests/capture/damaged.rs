//! Whatever is done to a file, a reader gives a report or a message, and never panics.

use super::waves::{Waves, archive};
use super::{PANEL, check_with, logs};
use crate::script::Script;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use std::sync::LazyLock;

const METADATA: &str =
    "[device 1]\nsamplerate=8 MHz\nprobe1=VDD\nprobe3=AUX\nanalog9=VLED\nunitsize=2\n";

static FILES: LazyLock<[Vec<u8>; 11]> = LazyLock::new(|| {
    let mut waves = Waves::of(&Script::clean());
    waves.0.drain(700..waves.0.len() - 200);
    let volts: String = (0..300)
        .map(|n| {
            format!(
                "{n},{},{},{}\n",
                (n as f64 / 20.0).min(3.3),
                n / 100 * 7,
                n % 2 * 3
            )
        })
        .collect();
    [
        waves.vcd().into(),
        waves.csv().into(),
        format!("time (ms),VDD,VLED,PWM\n{volts}").into(),
        waves.sigrok(100_000),
        METADATA.into(),
        logs::kernel_log(logs::uptime).into(),
        logs::event_log(&Script::clean()).into(),
        waves.fst(),
        waves.saleae_digital(4, 1),
        waves.saleae_analog(0, 0, 10_000_000),
        "Sample,u/lcd_vdd[1:0],bus[7:0]\nRadix - UNSIGNED,BINARY,HEX\ndt = 1 ms\n0,00,1a\n1,11,ff\n2,01,0\n".into(),
    ]
});

const WORDS: [&str; 16] = [
    "18446744073709551615",
    "4611686018427387904",
    "4294967295",
    "65535",
    "255",
    "0",
    "-1",
    "1e308",
    "-1e308",
    "nan",
    "\n",
    "\"",
    "$end",
    "\u{e9}",
    ",",
    "",
];

#[derive(Clone, Debug)]
enum Damage {
    Byte(Index, u8),
    Cut(Index, usize),
    Copy(Index, Index),
    /// The next number becomes this.
    Number(Index, &'static str),
}

impl Damage {
    fn apply(&self, file: &mut Vec<u8>) {
        let length = file.len().max(1);
        let stretch = |at: &Index, most: usize| {
            at.index(length).min(file.len())..(at.index(length) + most).min(file.len())
        };
        let (range, bytes) = match self {
            Self::Byte(at, byte) => (stretch(at, 1), vec![*byte]),
            Self::Cut(at, most) => (stretch(at, *most), Vec::new()),
            Self::Copy(from, to) => (stretch(to, 0), file[stretch(from, 200)].into()),
            Self::Number(at, word) => {
                let rest = stretch(at, length);
                let start = rest
                    .clone()
                    .find(|at| file[*at].is_ascii_digit())
                    .unwrap_or(rest.end);
                let end = (start..rest.end)
                    .find(|at| !file[*at].is_ascii_digit())
                    .unwrap_or(rest.end);
                (start..end, word.as_bytes().into())
            }
        };
        file.splice(range, bytes);
    }
}

fn damage() -> impl Strategy<Value = Damage> {
    prop_oneof![
        1 => any::<(Index, u8)>().prop_map(|(at, byte)| Damage::Byte(at, byte)),
        1 => (any::<Index>(), select(&[1, 30, 100_000])).prop_map(|(at, most)| Damage::Cut(at, most)),
        1 => any::<(Index, Index)>().prop_map(|(from, to)| Damage::Copy(from, to)),
        4 => (any::<Index>(), select(&WORDS)).prop_map(|(at, word)| Damage::Number(at, word)),
    ]
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_damage_makes_a_reader_or_a_report_panic(damages in prop::collection::vec(damage(), 1..4), panel in select(&[PANEL, None])) {
        for original in &*FILES {
            let mut file = original.clone();
            damages.iter().for_each(|damage| damage.apply(&mut file));
            if original == METADATA.as_bytes() {
                let samples = &FILES[3][..];
                file = archive([("metadata".into(), &file[..]), ("logic-1-1".into(), samples), ("analog-1-9-1".into(), samples)]);
            }
            // Saleae's one signal has the file's name.
            let signals = &[("vdd", "capture")][..usize::from(original.starts_with(b"<SALEAE>"))];
            match check_with(file, panel, signals) {
                Ok(report) => prop_assert!(report.to_html(&[]).is_ok() && report.junit().is_ok()),
                Err(message) => prop_assert!(message.contains("capture: ")),
            }
        }
    }
}
