//! What all waveform formats have in common: signals whose values change over time.

use super::listener::Listener;
use super::pins::Pin;
use super::signal::Signal;
use anyhow::Result;

/// A file of waveforms whose header has been read.
pub(super) trait Waveform: Sync {
    fn signals(&self) -> &[Signal];

    /// The time between samples, if it is known.
    fn sample_ns(&self) -> Option<f64>;

    /// Where the times come from, as the end of a sentence that begins "The times are".
    fn time_axis(&self) -> String;

    /// Reads the file from its start. `routes` pairs channels with pins. Returns notes for the report.
    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>>;
}
