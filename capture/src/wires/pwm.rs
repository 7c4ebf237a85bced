//! The PWM pin's edges, summed up as the sink does it.

use edp_sink_check::Checker;
use edp_sink_check::units::MS;
use edp_sink_protocol::event::{Event, EventKind, PWM_TIMEOUT_NS, Pwm};

/// A steady PWM is reported this often.
const REPEAT_NS: u64 = 4 * MS;

#[derive(Debug, Default)]
pub(super) struct PwmMeter {
    resolution_ns: u64,
    high: bool,
    running: bool,
    /// When the pin will have held its level for too long.
    deadline_ns: Option<u64>,
    rose_ns: Option<u64>,
    fell_ns: u64,
    /// The period and high time last reported, when, and how often in a row.
    reported: Option<([u64; 2], u64, u32)>,
}

impl PwmMeter {
    pub(super) fn new(resolution_ns: u64) -> Self {
        Self {
            resolution_ns,
            ..Self::default()
        }
    }

    pub(super) fn period_ns(&self) -> Option<u64> {
        self.reported.map(|([period_ns, _], ..)| period_ns)
    }

    /// With `initial`, this is the level at the start of the capture, and no edge.
    pub(super) fn edge(&mut self, time_ns: u64, high: bool, initial: bool, checker: &mut Checker) {
        self.high = high;
        self.deadline_ns = (high || !initial).then_some(time_ns + PWM_TIMEOUT_NS);
        if initial {
            self.running = high;
        } else if !high {
            self.fell_ns = time_ns;
        } else if let Some(rose_ns) = self.rose_ns.replace(time_ns) {
            self.period(
                time_ns,
                [time_ns - rose_ns, self.fell_ns - rose_ns],
                checker,
            );
        } else if !std::mem::replace(&mut self.running, true) {
            report(checker, time_ns, Pwm::Started);
        }
    }

    #[inline]
    pub(super) fn expire(&mut self, time_ns: u64, checker: &mut Checker) {
        if let Some(deadline_ns) = self
            .deadline_ns
            .take_if(|deadline_ns| time_ns >= *deadline_ns)
        {
            (self.rose_ns, self.reported, self.running) = (None, None, self.high);
            let (time_ns, pwm) = if self.high {
                (deadline_ns, Pwm::SteadyHigh)
            } else {
                (self.fell_ns, Pwm::Stopped)
            };
            report(checker, time_ns, pwm);
        }
    }

    /// At the end of a capture, three missing periods are enough to tell that the PWM has stopped.
    pub(super) fn finish(&mut self, time_ns: u64, checker: &mut Checker) {
        let stopped = !self.high
            && self
                .period_ns()
                .is_some_and(|period_ns| time_ns - self.fell_ns > 3 * period_ns);
        self.expire(if stopped { u64::MAX } else { time_ns }, checker);
    }

    /// The same at a gap, after which nothing is known.
    pub(super) fn restart(&mut self, time_ns: u64, checker: &mut Checker) {
        self.finish(time_ns, checker);
        *self = Self::new(self.resolution_ns);
    }

    /// Reports each new shape twice, since once proves nothing, and then now and again.
    fn period(&mut self, time_ns: u64, shape: [u64; 2], checker: &mut Checker) {
        let alike = |known: &[u64; 2]| {
            (0..2).all(|part| known[part].abs_diff(shape[part]) <= known[part] / 1000)
        };
        let count = match self.reported {
            Some((known, at_ns, 2..)) if alike(&known) && time_ns - at_ns < REPEAT_NS => return,
            Some((known, ..)) if alike(&known) => 2,
            _ => 1,
        };
        self.reported = Some((shape, time_ns, count));
        let [period_ns, high_ns] = shape;
        report(
            checker,
            time_ns,
            Pwm::Period {
                period_ns,
                high_ns,
                resolution_ns: self.resolution_ns,
            },
        );
    }
}

fn report(checker: &mut Checker, time_ns: u64, pwm: Pwm) {
    checker.push(&Event::new(time_ns, EventKind::Pwm(pwm)));
}
