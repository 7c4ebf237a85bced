//! AUX from a capture: which wire carries it, and which end sent each frame.

use super::survey::Survey;
use crate::pins::{PerPin, Pin, bit};
use anyhow::{Result, bail};
use edp_sink_check::units::{MS, US, Unit};
use edp_sink_check::{Checker, Observation};
use edp_sink_protocol::event::{AuxFrame, AuxTrouble, Event, EventKind};
use edp_sink_protocol::manchester::{Burst, Decoder};
use edp_sink_protocol::transaction::{EDID_DEVICE, Reply, ReplyCode, Request, SEGMENT_DEVICE};

/// With samples farther apart, half a bit may get fewer than two.
const LONGEST_SAMPLE_NS: f64 = 250.0;
/// On a coarser grid, the decoder may take a sound frame for a damaged one.
const COARSE_NS: u64 = 170;
/// Fewer edges than one short frame has are no traffic.
const LEAST_EDGES: u64 = 40;
/// The standard's least swing is 0.14 V, so less than this is noise.
const LEAST_SWING_VOLTS: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
enum Wiring {
    /// Both directions on one wire.
    Single(Pin),
    /// AUX+ less AUX-, in volts.
    Pair,
    /// The sink's three ports.
    Ports,
}

#[derive(Debug)]
pub(super) struct AuxLine {
    wiring: Wiring,
    /// The line is low below the first and high above the second.
    thresholds: [f64; 2],
    sample_ns: Option<f64>,
    decoder: Decoder,
    level: Option<bool>,
    sink_drives: bool,
    start_ns: u64,
    last_edge_ns: u64,
    /// The step of which all short runs are multiples; 0 until there is one.
    grid_ns: u64,
    edges: u64,
    sound: u64,
    damaged: u64,
    /// Requests that were upside down.
    inverted: u64,
    /// The last request, its end, and whether it has been answered.
    request: Option<(Option<Request>, u64, bool)>,
}

impl AuxLine {
    pub(super) fn new(present: u16, survey: &Survey, sample_ns: Option<f64>) -> Self {
        let has = |pin: &Pin| present & bit(*pin) != 0;
        let single = [Pin::Aux, Pin::AuxMinus, Pin::AuxIn, Pin::AuxOut]
            .into_iter()
            .find(has)
            .unwrap_or(Pin::Aux);
        let (wiring, levels) = match survey.aux_difference() {
            _ if [Pin::AuxIn, Pin::AuxOut, Pin::AuxOe].iter().all(has) => {
                (Wiring::Ports, survey.volts(Pin::AuxIn))
            }
            Some(difference) => (Wiring::Pair, Some(difference.clone())),
            None => (Wiring::Single(single), survey.volts(single)),
        };
        // An idle pair rests at the middle, so the thresholds keep clear of it.
        let thresholds = levels.map_or([0.5; 2], |levels| {
            let (middle, swing) = (
                (levels.least + levels.most) / 2.0,
                levels.most - levels.least,
            );
            let margin = if swing < LEAST_SWING_VOLTS {
                swing
            } else {
                0.1 * swing
            };
            [middle - margin, middle + margin]
        });
        Self {
            wiring,
            thresholds,
            sample_ns,
            decoder: Decoder::new(1),
            level: None,
            sink_drives: false,
            start_ns: 0,
            last_edge_ns: 0,
            grid_ns: 0,
            edges: 0,
            sound: 0,
            damaged: 0,
            inverted: 0,
            request: None,
        }
    }

    /// Takes the AUX pins' values at one instant. True if that completed a frame.
    #[inline]
    pub(super) fn sample(
        &mut self,
        time_ns: u64,
        values: &PerPin<f64>,
        checker: &mut Checker,
    ) -> bool {
        let of = |pin: Pin| values[pin as usize];
        let value = match self.wiring {
            Wiring::Single(pin) => of(pin),
            Wiring::Pair => of(Pin::Aux) - of(Pin::AuxMinus),
            Wiring::Ports => {
                self.sink_drives = of(Pin::AuxOe) > self.thresholds[1];
                of(if self.sink_drives {
                    Pin::AuxOut
                } else {
                    Pin::AuxIn
                })
            }
        };
        let level = value > self.thresholds[usize::from(self.level != Some(true))];
        match self.level.replace(level) {
            Some(before) if before == level => return false,
            Some(_) => self.edges += 1,
            None => self.start_ns = time_ns,
        }
        let run_ns = time_ns - std::mem::replace(&mut self.last_edge_ns, time_ns);
        // The first frames show the grid well enough.
        if self.edges < 4096 && (1..5 * US).contains(&run_ns) {
            self.grid_ns = common_step(self.grid_ns, run_ns);
            self.decoder.set_resolution(self.grid_ns);
        }
        self.report_undecoded(time_ns, checker);
        self.decoder
            .push(time_ns, level)
            .map(|burst| self.frame(burst, checker))
            .is_some()
    }

    /// Time has passed with no edge, which ends a frame that has no stop.
    pub(super) fn idle(&mut self, time_ns: u64, checker: &mut Checker) {
        if let Some(level) = self.level.filter(|_| self.decoder.in_frame())
            && let Some(burst) = self.decoder.push(time_ns, level)
        {
            self.frame(burst, checker);
        }
        self.report_undecoded(time_ns, checker);
    }

    #[inline]
    fn report_undecoded(&mut self, now_ns: u64, checker: &mut Checker) {
        // On a coarse grid, the sampling may be to blame.
        if let Some(time_ns) = self.decoder.take_undecoded(now_ns)
            && self
                .sample_ns
                .is_none_or(|step_ns| step_ns <= COARSE_NS as f64)
        {
            checker.push(&Event::new(
                time_ns,
                EventKind::AuxTrouble(AuxTrouble::Undecoded),
            ));
        }
    }

    /// Forgets the line, at a gap. A frame that the gap cuts is left out.
    pub(super) fn restart(&mut self) {
        (self.decoder, self.level, self.request) = (Decoder::new(self.grid_ns.max(1)), None, None);
    }

    pub(super) fn finish(&mut self, time_ns: u64, checker: &mut Checker) -> Result<()> {
        self.idle(time_ns, checker);
        let step_ns = self.sample_ns.unwrap_or(self.grid_ns as f64);
        let is_coarse = step_ns > COARSE_NS as f64;
        let fails = self.sound == 0 || self.damaged * 4 > self.sound;
        let stated_too_slow = self
            .sample_ns
            .is_some_and(|sample_ns| sample_ns > LONGEST_SAMPLE_NS);
        if (stated_too_slow && self.edges > 2) || (is_coarse && fails && self.edges >= LEAST_EDGES)
        {
            bail!(
                "a sample rate of {} is too low for AUX; capture at 8 MHz or more, or check the other pins with --signal aux=none",
                Unit::Hertz.show(1e9 / step_ns)
            );
        }
        // Crossed probes turn the frames over too, but the panel then answers them. One wire may be either leg.
        let shows_polarity = !matches!(self.wiring, Wiring::Single(Pin::Aux | Pin::AuxMinus));
        if shows_polarity && self.inverted > 0 && self.inverted == self.sound + self.damaged {
            checker.push(&Event::new(
                time_ns,
                EventKind::AuxTrouble(AuxTrouble::Inverted),
            ));
        }
        if self.decoder.in_frame() {
            checker.note("The capture is cut short inside an AUX frame, which is left out.");
        }
        if is_coarse && self.damaged > 0 {
            checker.note("The AUX edges lie on a coarse grid, so a damaged frame may be due to the sampling.");
        }
        if self.level.is_some()
            && self.sound + self.damaged == 0
            && (self.edges > 0 || stated_too_slow)
        {
            checker.observe(
                self.start_ns,
                Observation::AuxUnreadable { edges: self.edges },
            );
            checker.note("No frame was found on AUX; check the probe, its threshold, and that it samples at 8 MHz or more.");
        }
        Ok(())
    }

    fn frame(
        &mut self,
        Burst {
            start_ns,
            mut frame,
            inverted,
        }: Burst,
        checker: &mut Checker,
    ) {
        *(if frame.damaged {
            &mut self.damaged
        } else {
            &mut self.sound
        }) += 1;
        if start_ns.saturating_sub(self.start_ns) < 2 * US {
            frame.preamble_zeros = None;
        }
        let is_reply = match self.wiring {
            Wiring::Ports => self.sink_drives,
            _ => self.is_reply(start_ns, &frame),
        };
        let kind = if is_reply {
            self.request
                .iter_mut()
                .for_each(|(.., answered)| *answered = true);
            EventKind::AuxReply(frame)
        } else {
            self.inverted += u64::from(inverted);
            self.request = Some((Request::from_bytes(&frame.bytes).ok(), frame.end_ns, false));
            EventKind::AuxRequest(frame)
        };
        checker.push(&Event::new(start_ns, kind));
    }

    /// One wire does not show who speaks, but a reply fits its request and follows it soon.
    fn is_reply(&self, start_ns: u64, frame: &AuxFrame) -> bool {
        let Some(reply) = Reply::from_bytes(&frame.bytes) else {
            return false;
        };
        let as_request = Request::from_bytes(&frame.bytes).ok();
        // Only an I2C write with no MOT begins with the byte of an ACK.
        let addresses_edid = |request: &Request| {
            [EDID_DEVICE, SEGMENT_DEVICE]
                .map(u32::from)
                .contains(&request.address)
        };
        let is_request = as_request
            .is_some_and(|request| reply.code != ReplyCode::Ack || addresses_edid(&request));
        let Some((request, end_ns, answered)) = &self.request else {
            // The capture may have begun after a request.
            return !is_request && start_ns.saturating_sub(self.start_ns) < MS;
        };
        let wait_ns = start_ns.saturating_sub(*end_ns);
        let most_data = match request {
            Some(request) if request.command.is_read() && reply.code == ReplyCode::Ack => {
                request.length
            }
            _ => 1,
        };
        let fits = reply.data.len() <= most_data && wait_ns < 5 * MS;
        fits && (!is_request || (!answered && wait_ns < 400 * US))
    }
}

/// The greatest common divisor, for times that were rounded to whole nanoseconds.
fn common_step(one: u64, other: u64) -> u64 {
    let (mut larger, mut smaller) = (one.max(other), one.min(other));
    while smaller > 0 {
        let (rest, slack) = (larger % smaller, 1 + larger / smaller);
        if rest.min(smaller - rest) <= slack.min(smaller / 8) {
            return smaller;
        }
        (larger, smaller) = (smaller, rest);
    }
    larger
}
