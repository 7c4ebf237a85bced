//! Pins in volts: their thresholds, levels and steps.

use super::supply::{Changes, Comparators, Ripple};
use super::survey::{Levels, Survey};
use crate::pins::{LOGIC_PINS, PerPin, Pin};
use edp_sink_check::units::MS;
use edp_sink_check::{Checker, Level, Observation};
use edp_sink_protocol::event::Supply;

/// Below these, VDD and VLED are not on at all.
const LEAST_SUPPLY_VOLTS: [f64; 2] = [1.0, 3.0];
/// What they are taken to rise to, where the capture does not show it.
const USUAL_SUPPLY_VOLTS: [f64; 2] = [3.3, 12.0];
/// No logic family's high level is lower, and no low level higher.
const LOGIC_VOLTS: f64 = 1.0;
/// Nor is any high level higher.
const MOST_LOGIC_VOLTS: f64 = 5.5;
/// A supply that stays at one voltage for this long rests there.
const REST_NS: f64 = 2.0 * MS as f64;

#[derive(Debug)]
struct Rail {
    comparators: Comparators,
    /// The voltages at which it rests, the commonest first.
    plateaus: Vec<f64>,
    good_ns: Option<u64>,
    /// A voltage too low to work at which it rests, and when it was first seen to rise.
    stalled: Option<f64>,
    rose_ns: Option<u64>,
}

#[derive(Debug)]
struct Logic {
    low: Option<f64>,
    high: Option<f64>,
    /// When the pin was first low, and first high.
    first_ns: [Option<u64>; 2],
}

#[derive(Debug)]
pub(super) struct Analog {
    rails: [Option<Rail>; 2],
    logic: PerPin<Option<Logic>>,
    ripple: Ripple,
    /// VLED between its two levels, and when it left one.
    step: Option<(Comparators, Option<(Supply, u64)>)>,
}

/// A supply's main level, and another if it also rests for 2 ms at least 8 % above or below that.
fn plateaus(levels: &Levels, least: f64) -> Vec<f64> {
    let Some(main) = levels.plateau(least, f64::MAX) else {
        return Vec::new();
    };
    let others = [
        levels.plateau(least, main.volts * 0.92),
        levels.plateau(main.volts * 1.08, f64::MAX),
    ];
    let other = others
        .into_iter()
        .flatten()
        .filter(|other| other.dwell_ns >= REST_NS);
    let other = other.max_by(|a, b| a.dwell_ns.total_cmp(&b.dwell_ns));
    [main]
        .into_iter()
        .chain(other)
        .map(|plateau| plateau.volts)
        .collect()
}

impl Analog {
    pub(super) fn new(survey: &Survey, sample_ns: Option<f64>, checker: &mut Checker) -> Self {
        let mut step = None;
        let rails = [(Pin::Vdd, 0), (Pin::Vled, 1)].map(|(pin, index)| {
            let levels = survey.volts(pin)?;
            let plateaus = plateaus(&levels, LEAST_SUPPLY_VOLTS[index]);
            // With no plateau the supply is off, or the capture ends on its ramp.
            let mut top = plateaus
                .first()
                .copied()
                .unwrap_or(levels.most.max(USUAL_SUPPLY_VOLTS[index]));
            if let (Pin::Vled, &[one, other]) = (pin, &plateaus[..]) {
                top = one.min(other);
                step = Some((Comparators::new(top, one.max(other), sample_ns), None));
                checker
                    .note("VLED rests at two levels, so its rise and fall times are not measured.");
            }
            let stalled = levels.plateau(0.1 * top, LEAST_SUPPLY_VOLTS[index]);
            Some(Rail {
                comparators: Comparators::new(0.0, top, sample_ns),
                stalled: stalled
                    .filter(|it| it.dwell_ns >= REST_NS)
                    .map(|it| it.volts),
                rose_ns: None,
                plateaus,
                good_ns: None,
            })
        });
        let mut logic = PerPin::<Option<Logic>>::default();
        for pin in LOGIC_PINS {
            logic[pin as usize] = survey.volts(pin).map(|levels| {
                let split = LOGIC_VOLTS.max(0.4 * levels.most.min(MOST_LOGIC_VOLTS));
                let [low, high] = [levels.plateau(0.0, split), levels.plateau(split, f64::MAX)]
                    .map(|found| found.map(|found| found.volts));
                Logic {
                    low,
                    high,
                    first_ns: [None; 2],
                }
            });
        }
        Self {
            rails,
            logic,
            ripple: Ripple::default(),
            step,
        }
    }

    /// A logic pin's level, from its volts or its bit.
    pub(super) fn logic(
        &mut self,
        pin: Pin,
        time_ns: u64,
        value: f64,
        before: Option<bool>,
    ) -> bool {
        let Some(logic) = &mut self.logic[pin as usize] else {
            return value > 0.5;
        };
        let (low, high) = (logic.low.unwrap_or(0.0), logic.high.unwrap_or(3.3));
        let threshold = before.map_or(0.5, |was_high| if was_high { 0.4 } else { 0.6 });
        let is_high = value > low + (high - low) * threshold;
        logic.first_ns[usize::from(is_high)].get_or_insert(time_ns);
        is_high
    }

    /// The changes of VDD (0) or VLED (1); `None` if it is not in volts.
    pub(super) fn supply(
        &mut self,
        index: usize,
        time_ns: u64,
        volts: f64,
        pwm_ns: Option<u64>,
        checker: &mut Checker,
    ) -> Option<Changes> {
        let rail = self.rails[index].as_mut().filter(|_| volts.is_finite())?;
        if rail.comparators.leaves_zero(volts) {
            rail.rose_ns.get_or_insert(time_ns);
        }
        let mut changes = rail.comparators.sample(time_ns, volts);
        let is_good = rail.comparators.state() == Supply::Good;
        if is_good {
            rail.good_ns.get_or_insert(time_ns);
        }
        if index == 0 {
            self.ripple.sample(time_ns, volts, rail.comparators.state());
        } else if let Some((comparators, left)) = &mut self.step {
            let before = if comparators.has_sample() {
                comparators.state()
            } else {
                Supply::Ramping
            };
            let steps = comparators.sample(time_ns, volts);
            let mut from = before;
            for (step_ns, state) in steps.into_iter().flatten() {
                match (state, left.take().unwrap_or((from, step_ns))) {
                    (Supply::Ramping, _) => *left = Some((from, step_ns)),
                    (_, (origin, _)) if origin == state || origin == Supply::Ramping => {}
                    (_, (_, left_ns)) if is_good => {
                        let step = Observation::VledStep {
                            rises: state == Supply::Good,
                            from_ns: left_ns,
                            pwm_period_ns: pwm_ns,
                        };
                        checker.observe(step_ns, step);
                    }
                    _ => {}
                }
                from = state;
            }
            changes = changes.map(|change| change.filter(|(_, state)| *state != Supply::Ramping));
        }
        Some(changes)
    }

    /// Forgets the last samples, at a gap.
    pub(super) fn restart(&mut self) {
        self.rails
            .iter_mut()
            .flatten()
            .for_each(|rail| rail.comparators.restart());
        self.ripple.restart();
        if let Some((comparators, left)) = &mut self.step {
            comparators.restart();
            *left = None;
        }
    }

    /// Hands over the ripple, and the levels at which the pins rested.
    pub(super) fn finish(&self, checker: &mut Checker) {
        for (rail, level) in self.rails.iter().zip([Level::Vdd, Level::Vled]) {
            let Some(rail) = rail else { continue };
            if let Some(time_ns) = rail.good_ns {
                for &volts in &rail.plateaus {
                    checker.observe(time_ns, Observation::Level(level, volts));
                }
            } else if let Some((time_ns, volts)) = rail.rose_ns.zip(rail.stalled) {
                checker.observe(time_ns, Observation::NeverUp(level, volts));
            }
        }
        if let Some((time_ns, volts)) = self.ripple.worst() {
            let noise_volts = self.ripple.noise_volts();
            checker.observe(time_ns, Observation::Ripple { volts, noise_volts });
        }
        for (pin, is_high, level) in [
            (Pin::Pwm, true, Level::PwmHigh),
            (Pin::Pwm, false, Level::PwmLow),
            (Pin::Enable, true, Level::EnableHigh),
            (Pin::Enable, false, Level::EnableLow),
            (Pin::Hpd, true, Level::HpdHigh),
        ] {
            let Some(logic) = &self.logic[pin as usize] else {
                continue;
            };
            let volts = if is_high { logic.high } else { logic.low };
            if let Some((time_ns, volts)) = logic.first_ns[usize::from(is_high)].zip(volts) {
                checker.observe(time_ns, Observation::Level(level, volts));
            }
        }
    }
}
