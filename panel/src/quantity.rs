//! Quantities that are written with their units, such as "0.5 ms" and "2.7 Gb/s".

use edp_sink_files::text::{TIME_UNITS, nearest, time_unit_ns};
use edp_sink_protocol::dpcd::Rate;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::{fmt, marker::PhantomData, str::FromStr};

/// How one kind of quantity is written.
struct Units {
    name: &'static str,
    example: &'static str,
    /// The units in which it is printed, rising, each with its size in the stored unit.
    printed: &'static [(&'static str, f64)],
    /// The size of a unit in another spelling.
    other: fn(&str) -> Option<f64>,
}

/// Beyond this an `f64` cannot hold every whole number.
const LARGEST: f64 = 9e15;

impl Units {
    fn parse(&self, text: &str) -> Result<f64, String> {
        let text = text.trim();
        let end = text
            .rfind(|c: char| c.is_ascii_digit())
            .map_or(0, |last| last + 1);
        let (number, unit) = (&text[..end], text[end..].trim());
        let Ok(value) = number.replace('_', "").parse::<f64>() else {
            return Err(format!(
                "{text:?} is not {}; write one like \"{}\"",
                self.name, self.example
            ));
        };
        let printed = (self.printed.iter()).find(|(name, _)| name.eq_ignore_ascii_case(unit));
        let Some(size) = printed.map(|(_, size)| *size).or((self.other)(unit)) else {
            let names = self.printed.iter().map(|(name, _)| *name);
            let usual = self.example.rsplit(' ').next();
            let near = nearest(unit, names.clone()).or(usual).unwrap_or_default();
            let fault = if unit.is_empty() {
                "has no unit"
            } else {
                "has the wrong unit"
            };
            let names = names.collect::<Vec<_>>().join(", ");
            return Err(format!(
                "{text:?} {fault} for {} ({names}); did you mean \"{number} {near}\"?",
                self.name
            ));
        };
        match value * size {
            value if value < 0.0 => Err(format!("{text:?} is negative; the least is 0")),
            value if value > LARGEST => Err(format!("{text:?} is too large for {}", self.name)),
            value => Ok(tidy(value.abs())),
        }
    }

    fn print(&self, value: f64, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let usual = self
            .printed
            .iter()
            .find(|(name, _)| self.example.ends_with(&format!(" {name}")));
        let fitting = self.printed.iter().rev().find(|(_, size)| value >= *size);
        let (name, size) = if value == 0.0 { usual } else { fitting }.unwrap_or(&self.printed[0]);
        f.pad(&format!("{} {name}", tidy(value / size)))
    }
}

/// Drops the binary rounding error that scaling by a unit leaves.
fn tidy(value: f64) -> f64 {
    format!("{value:.13e}").parse().unwrap_or(value)
}

/// Reads a string, and tells whoever wrote a bare number which unit to add.
struct Visitor<T>(&'static Units, PhantomData<T>);

impl<T: FromStr<Err = String>> de::Visitor<'_> for Visitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} such as \"{}\"", self.0.name, self.0.example)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }
}

/// Gives a newtype its text form, in `FromStr`, `Display` and serde.
macro_rules! quantity {
    ($type:ident, $from_f64:expr, $units:expr) => {
        impl $type {
            const UNITS: Units = $units;
        }

        impl FromStr for $type {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                Self::UNITS.parse(text).map($from_f64).map(Self)
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                Self::UNITS.print(self.0 as f64, f)
            }
        }

        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(Visitor(&Self::UNITS, PhantomData))
            }
        }
    };
}

fn whole(value: f64) -> u64 {
    value.round() as u64
}

/// A length of time, in whole nanoseconds: "300 us", "0.5 ms", "1 s".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

quantity!(
    Time,
    whole,
    Units {
        name: "a time",
        example: "10 ms",
        printed: TIME_UNITS.split_at(2).1,
        other: time_unit_ns,
    }
);

impl Time {
    /// From nanoseconds.
    #[inline]
    pub const fn from_ns(ns: u64) -> Self {
        Self(ns)
    }

    /// From microseconds.
    #[inline]
    pub const fn from_us(us: u64) -> Self {
        Self(us * 1_000)
    }

    /// From milliseconds.
    #[inline]
    pub const fn from_ms(ms: u64) -> Self {
        Self(ms * 1_000_000)
    }

    /// In nanoseconds.
    #[inline]
    pub const fn ns(self) -> u64 {
        self.0
    }

    /// In seconds.
    #[inline]
    pub fn seconds(self) -> f64 {
        self.0 as f64 / 1e9
    }
}

/// A lane's bit rate: "2.7 Gb/s".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BitRate(u64);

quantity!(
    BitRate,
    whole,
    Units {
        name: "a bit rate",
        example: "2.7 Gb/s",
        printed: &[("Mb/s", 1e6), ("Gb/s", 1e9)],
        other: |unit| match &unit.to_lowercase()[..] {
            "mbps" | "mbit/s" => Some(1e6),
            "gbps" | "gbit/s" => Some(1e9),
            _ => None,
        },
    }
);

impl BitRate {
    /// From bits a second.
    #[inline]
    pub const fn from_bits_per_second(bits: u64) -> Self {
        Self(bits)
    }

    /// From steps of 0.27 Gb/s, as in DPCD 001 and 100.
    #[inline]
    pub const fn from_code(code: u8) -> Self {
        Self(Rate::from_code(code).bits_per_second())
    }

    /// In bits a second.
    #[inline]
    pub const fn bits_per_second(self) -> u64 {
        self.0
    }

    /// In the nearest number of steps of 0.27 Gb/s. Every rate of a valid profile is a whole number.
    pub fn code(self) -> u8 {
        Rate::from(self).code()
    }
}

impl From<Rate> for BitRate {
    fn from(rate: Rate) -> Self {
        Self(rate.bits_per_second())
    }
}

impl From<BitRate> for Rate {
    fn from(rate: BitRate) -> Self {
        Self::from_bits_per_second(rate.0)
    }
}

/// Declares a quantity that is held as an `f64`.
macro_rules! real_quantity {
    ($(#[$meta:meta])* $type:ident, $from:ident, $get:ident, $unit:literal, $units:expr) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
        pub struct $type(f64);

        quantity!($type, std::convert::identity, $units);

        impl $type {
            #[doc = concat!("From ", $unit, ".")]
            #[inline]
            pub const fn $from(value: f64) -> Self {
                Self(value)
            }

            #[doc = concat!("In ", $unit, ".")]
            #[inline]
            pub const fn $get(self) -> f64 {
                self.0
            }
        }
    };
}

real_quantity!(
    /// A frequency: "200 Hz", "141 MHz".
    Frequency, from_hz, hz, "hertz",
    Units {
        name: "a frequency",
        example: "60 Hz",
        printed: &[("Hz", 1.0), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9)],
        other: |_| None,
    }
);

real_quantity!(
    /// A voltage: "3.3 V", "100 mV".
    Voltage, from_volts, volts, "volts",
    Units { name: "a voltage", example: "3.3 V", printed: &[("mV", 1e-3), ("V", 1.0)], other: |_| None }
);

real_quantity!(
    /// A share: "5 %".
    Percent, from_fraction, fraction, "parts of 1",
    Units { name: "a percentage", example: "5 %", printed: &[("%", 0.01)], other: |_| None }
);

impl From<Time> for std::time::Duration {
    #[inline]
    fn from(time: Time) -> Self {
        Self::from_nanos(time.0)
    }
}
