//! Where a reader sends a waveform's values.

use super::pins::Pin;

/// Takes a waveform's values in order of time.
pub(super) trait Listener {
    /// Moves to the next instant, which may round to the same `time_ns` as the last. Returns false
    /// when no more is wanted.
    fn time(&mut self, time_ns: u64) -> bool;

    /// A pin's value from now on: volts, or its bits as a number. NaN is unknown.
    fn value(&mut self, pin: Pin, value: f64);
}
