//! What VCD and FST share: scopes of signals, a timescale, and values as strings of bits.

use super::time_axis::{LATEST_NS, Sampling, ask_for_rate};
use crate::signal::Signal;
use anyhow::{Result, ensure};
use edp_sink_check::units::{US, Unit};
use edp_sink_panel::Frequency;

/// Limits on the header, which bound memory.
pub(super) const MOST_SIGNALS: usize = 250_000;
const LONGEST_SCOPE: usize = 400;
const LONGEST_NAME: usize = 1_000;

const PICOSECOND_FS: u64 = 1_000;
const NANOSECOND_FS: u64 = 1_000_000;

#[derive(Default)]
pub(super) struct Declarations {
    pub signals: Vec<Signal>,
    scopes: Vec<String>,
}

impl Declarations {
    pub(super) fn enter(&mut self, scope: &str) -> Result<()> {
        self.scopes.push(format!("{scope}."));
        ensure!(
            self.scopes.iter().map(String::len).sum::<usize>() <= LONGEST_SCOPE,
            "the header has a scope of over {LONGEST_SCOPE} characters; dump only the panel's pins"
        );
        Ok(())
    }

    pub(super) fn leave(&mut self) {
        self.scopes.pop();
    }

    /// `bits` is `None` for a real.
    pub(super) fn add(&mut self, name: &str, channel: usize, bits: Option<u32>) -> Result<()> {
        ensure!(
            self.signals.len() < MOST_SIGNALS && name.len() <= LONGEST_NAME,
            "the header has over {MOST_SIGNALS} signals, or a name of over {LONGEST_NAME} \
             characters; dump only the panel's pins"
        );
        let width = bits.map_or(0, |bits| bits.max(1));
        self.signals.push(Signal {
            scope: self.scopes.concat(),
            ..Signal::new(name.replace(" [", "["), channel, width)
        });
        Ok(())
    }
}

/// What one step of a dump's time is.
#[derive(Clone, Copy)]
pub(super) enum Steps {
    Femtoseconds(u64),
    Samples(Sampling),
}

impl Steps {
    pub(super) fn choose(
        rate: Option<Frequency>,
        step_fs: Option<u64>,
        signals: &[Signal],
    ) -> Result<Self> {
        // Vivado's logic analyser numbers its samples, and calls each a picosecond.
        let is_ila = signals.iter().any(|signal| signal.name == "_TRIGGER");
        let lack = match step_fs {
            Some(PICOSECOND_FS) if is_ila => {
                "it comes from an ILA, whose times are sample numbers whatever $timescale says"
            }
            Some(step_fs) if rate.is_none() => return Ok(Self::Femtoseconds(step_fs)),
            _ => "its header has no $timescale",
        };
        Sampling::choose(rate, None, lack).map(Self::Samples)
    }

    /// `None` if that is over a century.
    #[inline]
    pub(super) fn nanoseconds(self, steps: u64) -> Option<u64> {
        let time_ns = match self {
            Self::Femtoseconds(NANOSECOND_FS) => Some(steps),
            Self::Femtoseconds(PICOSECOND_FS) => Some(steps / 1_000),
            Self::Femtoseconds(step_fs) => {
                let time_fs = u128::from(steps) * u128::from(step_fs);
                (time_fs / u128::from(NANOSECOND_FS)).try_into().ok()
            }
            Self::Samples(sampling) => Some(sampling.time_ns(steps)),
        };
        time_ns.filter(|time_ns| *time_ns < LATEST_NS)
    }

    /// Refuses a dump that lasts for picoseconds: its steps are some tool's sample numbers.
    pub(super) fn check_length(self, steps: u64) -> Result<()> {
        match self {
            Self::Femtoseconds(step_fs @ ..=PICOSECOND_FS)
                if steps > 0 && self.nanoseconds(steps).is_some_and(|ns| ns < US) =>
            {
                let length = Unit::Seconds.show((steps * step_fs) as f64 / 1e15);
                Err(ask_for_rate(&format!(
                    "by its timescale it lasts only {length}, so its times must be sample numbers"
                )))
            }
            _ => Ok(()),
        }
    }

    /// A step of a microsecond or more is as good as a sample's.
    pub(super) fn sample_ns(self) -> Option<f64> {
        match self {
            Self::Femtoseconds(step_fs) => {
                Some(step_fs as f64 / NANOSECOND_FS as f64).filter(|ns| *ns >= US as f64)
            }
            Self::Samples(sampling) => Some(sampling.period_ns),
        }
    }

    pub(super) fn describe(self) -> String {
        match self {
            Self::Femtoseconds(step_fs) => {
                let step = match step_fs {
                    ..PICOSECOND_FS => format!("{step_fs} fs"),
                    PICOSECOND_FS..NANOSECOND_FS => format!("{} ps", step_fs as f64 / 1e3),
                    _ => Unit::Seconds.show(step_fs as f64 / 1e15),
                };
                format!("the file's own, in steps of {step}")
            }
            Self::Samples(sampling) => sampling.describe("the file's steps"),
        }
    }
}

/// The number that the bits spell, or NaN if one is unknown; `None` if they are no bits. An undriven
/// pin is low, as the panel's pull-downs make it. VHDL simulators dump all nine values of `std_logic`.
#[inline]
pub(super) fn value_of(bits: &[u8]) -> Option<f64> {
    bits.iter().try_fold(0.0, |sum, bit| {
        let bit = match bit.to_ascii_lowercase() {
            b'0' | b'z' | b'l' => 0.0,
            b'1' | b'h' => 1.0,
            b'x' | b'u' | b'w' | b'-' => f64::NAN,
            _ => return None,
        };
        Some(2.0 * sum + bit)
    })
}
