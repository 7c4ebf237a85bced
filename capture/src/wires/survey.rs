//! A first pass over signals that may be analog: are they, and at which levels do they rest?

use super::PerPin;
use crate::pins::Pin;
use crate::waveform::Listener;

const BIN_VOLTS: f64 = 0.005;
/// The bins reach from 0 to 60 V.
const BINS: usize = 12_000;

/// How long a signal spent at each voltage.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    pub least: f64,
    pub most: f64,
    only_bits: bool,
    dwell_ns: Vec<f64>,
    last: (u64, f64),
}

/// A voltage at which a signal rests.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plateau {
    pub volts: f64,
    pub dwell_ns: f64,
}

impl Levels {
    fn add(levels: &mut Option<Self>, time_ns: u64, value: f64) {
        let levels = levels.get_or_insert_with(|| Self {
            least: value,
            most: value,
            only_bits: true,
            dwell_ns: vec![0.0; BINS],
            last: (time_ns, value),
        });
        let (since_ns, before) = std::mem::replace(&mut levels.last, (time_ns, value));
        levels.dwell_ns[((before / BIN_VOLTS).round() as usize).min(BINS - 1)] +=
            (time_ns - since_ns) as f64;
        (levels.least, levels.most) = (levels.least.min(value), levels.most.max(value));
        levels.only_bits &= value == 0.0 || value == 1.0;
    }

    /// The voltage between `from` and `to` at which the signal spent most time, if it stands out
    /// from the rest of that range as a ramp's voltages do not.
    pub(super) fn plateau(&self, from: f64, to: f64) -> Option<Plateau> {
        let bin = |volts: f64| ((volts / BIN_VOLTS).round() as usize).min(BINS - 1);
        let (first, last) = (bin(from), bin(to.min(self.most)));
        let window = |centre: usize| {
            let reach = centre / 50 + 4;
            centre.saturating_sub(reach).max(first)..=(centre + reach).min(last)
        };
        let dwell = |centre: usize| self.dwell_ns[window(centre)].iter().sum::<f64>();
        let (dwell_ns, centre) = (first..=last)
            .map(|centre| (dwell(centre), centre))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        let total: f64 = self.dwell_ns[first..=last].iter().sum();
        let even_share = total * window(centre).count() as f64 / (last - first + 1) as f64;
        let moment: f64 = window(centre)
            .map(|bin| bin as f64 * self.dwell_ns[bin])
            .sum();
        let stands_out = dwell_ns > 2.0 * even_share || dwell_ns > 0.9 * total;
        stands_out.then(|| Plateau {
            volts: moment / dwell_ns * BIN_VOLTS,
            dwell_ns,
        })
    }
}

#[derive(Debug, Default)]
pub(crate) struct Survey {
    levels: PerPin<Option<Levels>>,
    /// AUX+ less AUX-.
    difference: Option<Levels>,
    now_ns: u64,
    first_ns: Option<u64>,
    rows: u64,
    longest_step_ns: u64,
}

impl Survey {
    /// `None` for a pin that has logic levels.
    pub(super) fn volts(&self, pin: Pin) -> Option<Levels> {
        let mut levels = self.levels[pin as usize].clone();
        // The last value lasts to the end, and counts for something even if that is now.
        let last = levels.as_ref()?.last.1;
        Levels::add(&mut levels, self.now_ns + 1, last);
        levels.filter(|levels| !levels.only_bits)
    }

    pub(super) fn aux_difference(&self) -> Option<&Levels> {
        self.volts(Pin::Aux)
            .and(self.volts(Pin::AuxMinus))
            .and(self.difference.as_ref())
    }

    /// The time between rows, if they are samples at a steady rate rather than a list of changes.
    pub(crate) fn even_step_ns(&self) -> Option<f64> {
        let step_ns = (self.now_ns - self.first_ns?) as f64 / (self.rows as f64 - 1.0);
        (self.rows >= 64 && step_ns > 0.0 && self.longest_step_ns as f64 <= 1.25 * step_ns + 1.0)
            .then_some(step_ns)
    }
}

impl Listener for Survey {
    fn time(&mut self, time_ns: u64) -> bool {
        let last = |pin: Pin| Some(self.levels[pin as usize].as_ref()?.last.1);
        if let (Some(plus), Some(minus)) = (last(Pin::Aux), last(Pin::AuxMinus)) {
            Levels::add(&mut self.difference, self.now_ns, plus - minus);
        }
        if self.rows > 0 {
            self.longest_step_ns = self.longest_step_ns.max(time_ns - self.now_ns);
        }
        self.first_ns.get_or_insert(time_ns);
        (self.now_ns, self.rows) = (time_ns, self.rows + 1);
        true
    }

    fn value(&mut self, pin: Pin, value: f64) {
        if value.is_finite() {
            Levels::add(&mut self.levels[pin as usize], self.now_ns, value);
        }
    }
}
