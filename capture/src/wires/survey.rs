//! A first pass over signals that may be analog: are they, and at which levels do they rest?

use crate::pins::{AUX_PINS, PINS, PerPin, Pin, bit};
use crate::waveform::Listener;
use anyhow::{Result, bail};
use edp_sink_check::units::moment;

const BIN_VOLTS: f64 = 0.005;
/// The bins reach from 0 to 60 V.
const BINS: usize = 12_000;
/// A sample can be a stray one if it is this far from both its neighbours.
const STRAY_VOLTS: f64 = 0.5;
/// With samples farther apart, one alone may be all that shows of a true pulse.
const STRAY_NS: u64 = 250_000;
/// What lasts no longer than this many samples is no level and no gap.
pub(super) const BRIEF_SAMPLES: f64 = 2.5;

/// How long a signal spent at each voltage.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    pub least: f64,
    pub most: f64,
    only_bits: bool,
    dwell_ns: Vec<f64>,
    /// A shorter rest is no plateau.
    shortest_ns: f64,
    /// The last two samples. The last is counted once the next has shown that it is no stray one.
    before: (u64, f64),
    last: (u64, f64),
}

/// A voltage at which a signal rests.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plateau {
    pub volts: f64,
    pub dwell_ns: f64,
}

fn is_bit(value: f64) -> bool {
    value == 0.0 || value == 1.0
}

/// With more than this many, lone samples are the pin's own short pulses.
fn most_strays(pin: Pin) -> usize {
    match pin {
        Pin::Pwm => 2,
        _ if bit(pin) & AUX_PINS != 0 => 0,
        _ => 1_000,
    }
}

impl Levels {
    fn new(time_ns: u64, value: f64) -> Self {
        Self {
            least: value,
            most: value,
            only_bits: true,
            dwell_ns: vec![0.0; BINS],
            shortest_ns: 0.0,
            before: (time_ns, value),
            last: (time_ns, value),
        }
    }

    fn add(&mut self, time_ns: u64, next: f64) {
        self.before = std::mem::replace(&mut self.last, (time_ns, next));
        let (since_ns, value) = self.before;
        self.dwell_ns[((value / BIN_VOLTS).round() as usize).min(BINS - 1)] +=
            (time_ns - since_ns) as f64;
        (self.least, self.most) = (self.least.min(value), self.most.max(value));
        self.only_bits &= is_bit(value);
    }

    /// Whether the last sample stands alone, between this one and the one before.
    fn has_stray(&self, time_ns: u64, next: f64) -> bool {
        let ((before_ns, before), (last_ns, last)) = (self.before, self.last);
        let (jump, step_ns) = ((last - before).abs(), last_ns - before_ns);
        let is_overshoot = last > before && before > 1.0;
        jump > STRAY_VOLTS.max(0.1 * before)
            && ![before, last, next].into_iter().all(is_bit)
            && (next - before).abs() < jump / 4.0
            && step_ns.abs_diff(time_ns - last_ns) <= step_ns / 4
            && (step_ns <= STRAY_NS || is_overshoot)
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
        (stands_out && dwell_ns >= self.shortest_ns).then(|| Plateau {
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
    /// When each pin had a stray sample.
    strays: PerPin<Vec<u64>>,
    /// For each pin, its present run of samples beyond the scope's range.
    clipped: PerPin<u32>,
    first_clipped: Option<(Pin, u64)>,
    /// For a pin that is active low, the value that parts its two levels.
    pub(super) inverted: PerPin<Option<f64>>,
    now_ns: Option<u64>,
    /// The present instant has unknown values, and known ones.
    has: [bool; 2],
    /// The steps outside gaps.
    steps: u64,
    total_ns: u64,
    longest_step_ns: u64,
}

impl Survey {
    /// `None` for a pin that has logic levels.
    pub(super) fn volts(&self, pin: Pin) -> Option<Levels> {
        let mut levels = self.levels[pin as usize].clone()?;
        // The last value lasts to the end, and counts for something even if that is now.
        levels.add(self.now_ns.unwrap_or(0) + 1, levels.last.1);
        levels.shortest_ns = self.even_step_ns().unwrap_or(0.0) * BRIEF_SAMPLES;
        (!levels.only_bits).then_some(levels)
    }

    /// Makes `pin` a logic signal that is active low. Its volts are not those at the panel.
    pub(crate) fn invert(&mut self, pin: Pin) {
        let high = self.volts(pin).map(|levels| levels.most.max(2.0));
        self.inverted[pin as usize] = Some(high.unwrap_or(1.0) / 2.0);
        self.levels[pin as usize] = None;
    }

    pub(super) fn aux_difference(&self) -> Option<&Levels> {
        self.volts(Pin::Aux)
            .and(self.volts(Pin::AuxMinus))
            .and(self.difference.as_ref())
    }

    /// The times of a pin's stray samples, rising.
    pub(super) fn strays(&self, pin: Pin) -> &[u64] {
        let times = &self.strays[pin as usize];
        if times.len() > most_strays(pin) {
            &[]
        } else {
            times
        }
    }

    /// Notes for the report. Refuses a trace that leaves the scope's screen, as its level is unknown.
    pub(crate) fn remarks(&self) -> Result<Vec<String>> {
        let at = |time_ns: u64| moment(time_ns as f64 / 1e9);
        if let Some((pin, time_ns)) = self.first_clipped {
            let (name, time) = (PINS[pin as usize].1, at(time_ns));
            bail!(
                "{name} is beyond the scope's range at {time}; capture it on a wider one, or leave it out with --signal {name}=none"
            );
        }
        let note = |(pin, name, _): &(Pin, &str, &str)| {
            let (count, first) = (self.strays(*pin).len(), at(*self.strays(*pin).first()?));
            Some(format!(
                "Lone samples far from their neighbours are left out of {name}: {count}, the first at {first}."
            ))
        };
        Ok(PINS.iter().filter_map(note).collect())
    }

    /// The time between rows, if they are samples at a steady rate rather than a list of changes.
    pub(crate) fn even_step_ns(&self) -> Option<f64> {
        let step_ns = self.total_ns as f64 / self.steps as f64;
        (self.steps >= 63 && step_ns > 0.0 && self.longest_step_ns as f64 <= 1.25 * step_ns + 1.0)
            .then_some(step_ns)
    }
}

impl Listener for Survey {
    fn time(&mut self, time_ns: u64) -> bool {
        let Some(last_ns) = self.now_ns.replace(time_ns) else {
            return true;
        };
        let last = |pin: Pin| Some(self.levels[pin as usize].as_ref()?.last.1);
        if let (Some(plus), Some(minus)) = (last(Pin::Aux), last(Pin::AuxMinus)) {
            let fresh = || Levels::new(last_ns, plus - minus);
            self.difference
                .get_or_insert_with(fresh)
                .add(last_ns, plus - minus);
        }
        if std::mem::take(&mut self.has) != [true, false] {
            self.longest_step_ns = self.longest_step_ns.max(time_ns - last_ns);
            (self.steps, self.total_ns) = (self.steps + 1, self.total_ns + time_ns - last_ns);
        }
        true
    }

    fn value(&mut self, pin: Pin, value: f64) {
        let (now_ns, clipped) = (self.now_ns.unwrap_or(0), &mut self.clipped[pin as usize]);
        *clipped = if value.is_infinite() {
            clipped.saturating_add(1)
        } else {
            0
        };
        if f64::from(*clipped) > BRIEF_SAMPLES {
            self.first_clipped.get_or_insert((pin, now_ns));
        }
        self.has[usize::from(value.is_finite())] = true;
        if value.is_finite() {
            let levels =
                self.levels[pin as usize].get_or_insert_with(|| Levels::new(now_ns, value));
            let strays = &mut self.strays[pin as usize];
            if levels.has_stray(now_ns, value) && strays.len() <= most_strays(pin) {
                strays.push(levels.last.0);
                if strays.len() <= most_strays(pin) {
                    levels.last.1 = levels.before.1;
                }
            }
            levels.add(now_ns, value);
        }
    }
}
