//! Rows that are missing from a table of samples.
//!
//! A long step is no gap in a table that lists only changes. One that also lists rows in which nothing
//! changes would have listed these.

/// So many rows at one step in which nothing changes show that the table has every sample.
const LEAST_STEADY: u32 = 16;
/// Times that are printed with few digits step unevenly, but never by this many samples.
const LEAST_GAP: f64 = 4.0;
/// A trace that turns back by less than this is at rest.
const NOISE_VOLTS: f64 = 0.3;

#[derive(Default)]
pub(super) struct Gaps {
    last_ns: Option<f64>,
    /// The step since which `steady` counts.
    step_ns: f64,
    steady: u32,
    /// The last row without its time, while `steady` is still counting.
    cells: Vec<u8>,
    /// One pin's last two values.
    trace: [f64; 2],
}

impl Gaps {
    /// Takes the next row. Returns when the first of any rows before it is missing.
    pub(super) fn before<'a>(
        &mut self,
        time_ns: f64,
        cells: impl Iterator<Item = &'a [u8]>,
        value: f64,
    ) -> Option<f64> {
        let last_ns = self.last_ns.replace(time_ns)?;
        let step_ns = time_ns - last_ns;
        let is_sampled = self.steady >= LEAST_STEADY;
        if is_sampled && step_ns > LEAST_GAP * self.step_ns {
            // The rows that follow must show it again, or else they are slower samples.
            self.steady = 0;
            return Some(last_ns + self.step_ns);
        } else if (step_ns - self.step_ns).abs() > 0.25 * self.step_ns || step_ns == 0.0 {
            (self.step_ns, self.steady) = (step_ns, 0);
        } else if !is_sampled {
            let cells: Vec<u8> = cells.flatten().copied().collect();
            let [first, second] = self.trace;
            let is_noise =
                (second - first) * (value - second) < 0.0 && (value - second).abs() < NOISE_VOLTS;
            self.steady += u32::from(is_noise || cells == self.cells);
            (self.cells, self.trace) = (cells, [second, value]);
        }
        None
    }
}
