//! Numbers as people read them.

use serde::{Deserialize, Serialize};

/// A microsecond, in nanoseconds.
pub const US: u64 = 1_000;
/// A millisecond, in nanoseconds.
pub const MS: u64 = 1_000_000;

/// The unit of a measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    /// Seconds.
    Seconds,
    /// Hertz.
    Hertz,
    /// Volts.
    Volts,
    /// Parts of 1.
    Fraction,
    /// Candelas a square metre.
    Nits,
}

impl Unit {
    /// `value` to four digits, with a fitting prefix.
    pub fn show(self, value: f64) -> String {
        self.with_digits(value, 4)
    }

    /// `value` to as many digits as it takes to tell it from each of `limits`.
    pub(crate) fn show_beside(self, value: f64, limits: [Option<f64>; 2]) -> String {
        let distinct = |digits: &usize| {
            let text = self.with_digits(value, *digits);
            let mut others = limits.iter().flatten().filter(|limit| **limit != value);
            others.all(|limit| self.with_digits(*limit, *digits) != text)
        };
        self.with_digits(value, (4..8).find(distinct).unwrap_or(4))
    }

    /// A limit in words; `None` if it has neither end.
    pub(crate) fn show_limit(self, min: Option<f64>, max: Option<f64>) -> Option<String> {
        Some(
            match (min.map(|v| self.show(v)), max.map(|v| self.show(v))) {
                (Some(min), Some(max)) => format!("{min} to {max}"),
                (Some(min), None) => format!("at least {min}"),
                (None, Some(max)) => format!("at most {max}"),
                (None, None) => return None,
            },
        )
    }

    fn with_digits(self, value: f64, digits: usize) -> String {
        let scales: &[(f64, &str)] = match self {
            Self::Seconds if value == 0.0 => &[(1e-3, "ms")],
            Self::Seconds => &[(1e-9, "ns"), (1e-6, "us"), (1e-3, "ms"), (1.0, "s")],
            Self::Hertz => &[(1.0, "Hz"), (1e3, "kHz"), (1e6, "MHz")],
            Self::Volts => &[(1e-3, "mV"), (1.0, "V")],
            Self::Fraction => &[(0.01, "%")],
            Self::Nits => &[(1.0, "nits")],
        };
        let round = |value: f64| format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
        let rounded: f64 = round(value);
        let fitting = scales.iter().rev().find(|(size, _)| rounded.abs() >= *size);
        let (size, name) = fitting.unwrap_or(&scales[0]);
        format!("{} {name}", round(rounded / size))
    }
}

pub(crate) fn seconds(ns: u64) -> f64 {
    ns as f64 / 1e9
}

/// A length of time.
pub(crate) fn span(ns: u64) -> String {
    Unit::Seconds.show(seconds(ns))
}

/// A moment, to the microsecond.
pub fn moment(time_s: f64) -> String {
    let text = format!("{time_s:.6}");
    format!("{} s", text.trim_end_matches('0').trim_end_matches('.'))
}

/// A moment as a time of day if `wall_clock`, for which `time_s` counts from some midnight.
pub(crate) fn when(time_s: f64, wall_clock: bool) -> String {
    if !wall_clock {
        return moment(time_s);
    }
    let us = (time_s * 1e6).round() as u64;
    let (second, fraction) = (us / 1_000_000, format!(".{:06}", us % 1_000_000));
    let [hour, minute, second] = [second / 3600 % 24, second / 60 % 60, second % 60];
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{hour:02}:{minute:02}:{second:02}{fraction}")
}

/// "0A 82".
pub(crate) fn spaced_hex(bytes: &[u8]) -> String {
    let pairs: Vec<_> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    pairs.join(" ")
}

/// "1 lane", "2 lanes".
pub(crate) fn count(number: impl Into<u64>, noun: &str) -> String {
    let number = number.into();
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "lane 2", "lanes 2 and 3", "lanes 1, 2 and 3".
pub(crate) fn lanes_named(lanes: &[u8]) -> String {
    let names: Vec<_> = lanes.iter().map(u8::to_string).collect();
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("lanes {} and {last}", others.join(", ")),
        _ => format!("lane {}", names.concat()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_get_a_prefix_and_no_rounding_dust() {
        assert_eq!(Unit::Seconds.show(0.300_000_4), "300 ms");
        assert_eq!(Unit::Seconds.show(-0.000_33), "-330 us");
        assert_eq!(Unit::Hertz.show(999.99), "1 kHz");
        assert_eq!(Unit::Fraction.show(0.07), "7 %");
        assert_eq!(
            (moment(1.4345), moment(10.0)),
            ("1.4345 s".into(), "10 s".into())
        );
    }

    #[test]
    fn a_near_miss_does_not_read_as_the_limit() {
        assert_eq!(
            Unit::Seconds.show_beside(0.499_99, [Some(0.5), None]),
            "499.99 ms"
        );
    }
}
