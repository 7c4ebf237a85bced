//! What all waveform formats have in common: signals whose values change over time.

use crate::pins::Pin;
use crate::signal::Signal;
use anyhow::Result;

/// A file of waveforms whose header has been read.
pub(crate) trait Waveform: Sync {
    fn signals(&self) -> &[Signal];

    /// The time between samples, if it is known.
    fn sample_ns(&self) -> Option<f64>;

    /// Where the times come from, as the end of a sentence that begins "The times are".
    fn time_axis(&self) -> String;

    /// Reads the file from its start. `routes` pairs channels with pins. Returns notes for the report.
    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>>;
}

/// Takes a waveform's values in order of time.
pub(crate) trait Listener {
    /// Moves to the next instant, which may round to the same `time_ns` as the last. Returns false
    /// when no more is wanted.
    fn time(&mut self, time_ns: u64) -> bool;

    /// A pin's value from now on: volts, or its bits as a number. NaN is unknown.
    fn value(&mut self, pin: Pin, value: f64);
}
