//! From a file's numbers to times. No reader guesses: the file says how, or the user does.

use anyhow::{Error, Result, anyhow, ensure};
use edp_sink_check::units::{Unit, moment};
use edp_sink_panel::Frequency;
use regex::Regex;
use std::sync::LazyLock;

/// The latest time that is read, about 146 years, which leaves room to add to it.
pub(super) const LATEST_NS: u64 = 1 << 62;

/// The refusal of a file that has no true times.
pub(super) fn ask_for_rate(cause: &str) -> Error {
    anyhow!("{cause}\nsay how fast it was sampled with --sample-rate, such as --sample-rate 100MHz")
}

/// Samples at a steady rate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sampling {
    pub period_ns: f64,
    is_users: bool,
}

impl Sampling {
    /// The user's rate, or else the file's. `lack` is the fault if there is neither.
    pub(super) fn choose(
        rate: Option<Frequency>,
        stated_ns: Option<f64>,
        lack: &str,
    ) -> Result<Self> {
        let period_ns = rate.map(|rate| 1e9 / rate.hz()).or(stated_ns);
        let period_ns = period_ns.ok_or_else(|| ask_for_rate(lack))?;
        ensure!(
            (1e-6..=1e12).contains(&period_ns),
            "a sample rate of {:e} Hz is impossible; give another with --sample-rate",
            1e9 / period_ns
        );
        Ok(Self {
            period_ns,
            is_users: rate.is_some(),
        })
    }

    pub(super) fn time_ns(self, sample: u64) -> u64 {
        ((sample as f64 * self.period_ns).round() as u64).min(LATEST_NS)
    }

    /// `what` was counted, such as "rows".
    pub(super) fn describe(self, what: &str) -> String {
        let source = if self.is_users {
            "--sample-rate"
        } else {
            "the file"
        };
        let rate = Unit::Hertz.show(1e9 / self.period_ns);
        format!("{what} counted at {rate}, as {source} says")
    }
}

/// The time between samples, from a comment or a setting as sigrok writes them.
pub(super) fn stated_sample_ns(comment: &str) -> Option<f64> {
    static RATE: LazyLock<Regex> = LazyLock::new(|| {
        let pattern =
            r"(?i)(?:sample ?rate\W*|channels at )([0-9]+(?:\.[0-9]+)?(?:e\+?[0-9]+)?) *([kmg]?)";
        Regex::new(pattern).expect("a valid pattern")
    });
    let found = RATE.captures(comment)?;
    let power = ["", "k", "m", "g"]
        .iter()
        .position(|prefix| prefix.eq_ignore_ascii_case(&found[2]))?;
    let hertz = found[1].parse::<f64>().ok()? * 1e3f64.powi(power as i32);
    (hertz >= 1e-3 && hertz.is_finite()).then(|| 1e9 / hertz)
}

/// Moves a capture that begins before its trigger, at negative times, so that it begins at 0.
#[derive(Default)]
pub(super) struct Shift(Option<f64>);

impl Shift {
    /// Times must come in order.
    pub(super) fn apply(&mut self, time_ns: f64) -> u64 {
        let shift_ns = *self.0.get_or_insert(time_ns.min(0.0));
        ((time_ns - shift_ns).round() as u64).min(LATEST_NS)
    }

    pub(super) fn note(&self) -> Option<String> {
        let first = moment(self.0.filter(|shift_ns| *shift_ns < 0.0)? / 1e9);
        Some(format!(
            "Times count from the first sample, which the file has at {first}."
        ))
    }
}
