//! A supply in volts: when it crosses 10 % and 90 %, and how much it ripples.

use edp_sink_check::units::MS;
use edp_sink_protocol::event::Supply;

/// The changes that one sample brings, each with its time.
pub(super) type Changes = [Option<(u64, Supply)>; 2];

/// A level is left only when it has been passed by this share of the swing, so noise cannot chatter.
const HYSTERESIS: f64 = 0.05;
/// An 8-bit scope's trace of a steady level spans about this many steps of its converter.
const USUAL_NOISE_STEPS: f64 = 3.0;

/// Two comparators, at 10 % and 90 % of the way from one voltage to another.
#[derive(Debug)]
pub(super) struct Comparators {
    bottom: f64,
    top: f64,
    /// Samples this close lie on one curve. Farther apart, the value holds and then jumps.
    joined_ns: f64,
    state: Supply,
    last: Option<(u64, f64)>,
    /// When each threshold was last crossed, and whether that was in a jump.
    crossed: [(u64, bool); 2],
}

impl Comparators {
    pub(super) fn new(bottom: f64, top: f64, sample_ns: Option<f64>) -> Self {
        let joined_ns = sample_ns.map_or(0.0, |sample_ns| 1.5 * sample_ns);
        Self {
            bottom,
            top,
            joined_ns,
            state: Supply::Off,
            last: None,
            crossed: Default::default(),
        }
    }

    pub(super) fn sample(&mut self, time_ns: u64, volts: f64) -> Changes {
        use Supply::{Good, Off, Ramping};
        let share = self.share(volts);
        let Some((last_ns, last)) = self.last.replace((time_ns, share)) else {
            self.crossed = [(time_ns, true); 2];
            self.state = if share < 0.1 {
                Off
            } else if share < 0.9 {
                Ramping
            } else {
                Good
            };
            return [Some((time_ns, self.state)), None];
        };
        let gap_ns = (time_ns - last_ns) as f64;
        for (crossed, threshold) in self.crossed.iter_mut().zip([0.1, 0.9]) {
            if (last < threshold) != (share < threshold) {
                let jumps = gap_ns > self.joined_ns;
                let part = if jumps {
                    1.0
                } else {
                    (threshold - last) / (share - last)
                };
                *crossed = (last_ns + (gap_ns * part.clamp(0.0, 1.0)) as u64, jumps);
            }
        }
        let [(low_ns, jumped), (high_ns, _)] = self.crossed;
        // One jump through both thresholds says nothing of how long a ramp took.
        let ramp = |time_ns| Some((time_ns, Ramping)).filter(|_| !(jumped && low_ns == high_ns));
        let changes = match self.state {
            Off if share >= 0.9 => [ramp(low_ns), Some((high_ns, Good))],
            Good if share < 0.1 => [ramp(high_ns), Some((low_ns, Off))],
            Off if share > 0.1 + HYSTERESIS => [None, Some((low_ns, Ramping))],
            Good if share < 0.9 - HYSTERESIS => [None, Some((high_ns, Ramping))],
            Ramping if share >= 0.9 => [None, Some((high_ns, Good))],
            Ramping if share < 0.1 => [None, Some((low_ns, Off))],
            _ => return [None; 2],
        };
        self.state = changes[1].map_or(self.state, |(_, state)| state);
        changes
    }

    pub(super) fn has_sample(&self) -> bool {
        self.last.is_some()
    }

    /// Whether `volts` is the first sample above 10 %, after one below.
    pub(super) fn leaves_zero(&self, volts: f64) -> bool {
        self.last.is_some_and(|(_, last)| last < 0.1) && self.share(volts) >= 0.1
    }

    fn share(&self, volts: f64) -> f64 {
        (volts - self.bottom) / (self.top - self.bottom)
    }

    /// Takes the next sample as a first one.
    pub(super) fn restart(&mut self) {
        self.last = None;
    }

    pub(super) fn state(&self) -> Supply {
        self.state
    }
}

/// VDD's ripple, and how much of it may be the scope's doing.
#[derive(Debug, Default)]
pub(super) struct Ripple {
    on: Swing,
    /// A supply that is off cannot ripple, so this is noise.
    off: Swing,
    last_volts: Option<f64>,
    /// The least difference between two samples in a row: one step of the scope's converter.
    step_volts: Option<f64>,
}

impl Ripple {
    pub(super) fn sample(&mut self, time_ns: u64, volts: f64, state: Supply) {
        self.on
            .sample(time_ns, (state == Supply::Good).then_some(volts));
        self.off
            .sample(time_ns, (state == Supply::Off).then_some(volts));
        if let Some(last) = self.last_volts.replace(volts).filter(|last| *last != volts) {
            let step = (volts - last).abs();
            self.step_volts = Some(self.step_volts.map_or(step, |least| least.min(step)));
        }
    }

    /// No swing is measured across a gap.
    pub(super) fn restart(&mut self) {
        self.on.sample(0, None);
        self.off.sample(0, None);
    }

    /// The largest swing of the good supply, and when its window began.
    pub(super) fn worst(&self) -> Option<(u64, f64)> {
        self.on.worst
    }

    /// The swing that a steady supply would show on this scope.
    pub(super) fn noise_volts(&self) -> f64 {
        let step = self.step_volts.unwrap_or(0.0);
        (self.off.worst).map_or(USUAL_NOISE_STEPS * step, |(_, swing)| swing.max(step))
    }
}

/// The largest swing that goes both up and down within a window. The tail of a ramp goes one way only.
#[derive(Debug, Default)]
struct Swing {
    window: Option<Window>,
    /// A whole window has passed, so any overshoot is over.
    settled: bool,
    /// The largest swing, and when its window began.
    worst: Option<(u64, f64)>,
}

#[derive(Debug)]
struct Window {
    start_ns: u64,
    samples: u32,
    lowest: f64,
    highest: f64,
    rise: f64,
    fall: f64,
}

impl Swing {
    /// `volts` is `None` while the supply is in another state.
    fn sample(&mut self, time_ns: u64, volts: Option<f64>) {
        let Some(volts) = volts else {
            (self.window, self.settled) = (None, false);
            return;
        };
        if let Some(window) = self
            .window
            .take_if(|window| time_ns - window.start_ns >= MS && window.samples >= 8)
        {
            let swing = window.rise.min(window.fall);
            if std::mem::replace(&mut self.settled, true)
                && self.worst.is_none_or(|(_, worst)| swing > worst)
            {
                self.worst = Some((window.start_ns, swing));
            }
        }
        let fresh = Window {
            start_ns: time_ns,
            samples: 0,
            lowest: volts,
            highest: volts,
            rise: 0.0,
            fall: 0.0,
        };
        let window = self.window.get_or_insert(fresh);
        window.samples += 1;
        (window.lowest, window.highest) = (window.lowest.min(volts), window.highest.max(volts));
        (window.rise, window.fall) = (
            window.rise.max(volts - window.lowest),
            window.fall.max(window.highest - volts),
        );
    }
}
