//! From the levels on the pins to the events that the sink would give for them.

mod analog;
mod aux_line;
mod pwm;
mod supply;
mod survey;

pub(super) use survey::Survey;

use crate::pins::{AUX_PINS, LOGIC_PINS, PINS, PerPin, Pin, bit};
use crate::signal::Signal;
use crate::waveform::Listener;
use analog::Analog;
use anyhow::Result;
use aux_line::AuxLine;
use edp_sink_check::units::{MS, US, moment};
use edp_sink_check::{Checker, Input, Observation, Origin};
use edp_sink_panel::Profile;
use edp_sink_protocol::event::{Event, EventKind, PWM_RESOLUTION_NS, Supply};
use pwm::PwmMeter;
use survey::BRIEF_SAMPLES;

/// Longer than the slowest PWM period that panels allow.
const PWM_UNKNOWN_NS: u64 = 6 * MS;

pub(super) struct Wires<'a> {
    survey: &'a Survey,
    checker: Checker,
    until_edid: bool,
    done: bool,
    has_gaps: bool,
    /// When the values began, or began again after a gap.
    start_ns: Option<u64>,
    /// Since when no pin has been known, and how long that may last and be no gap.
    gap_ns: Option<u64>,
    brief_ns: u64,
    now_ns: u64,
    values: PerPin<f64>,
    /// For a pin that is one bit of a bus, that bit.
    bus_bits: PerPin<Option<u32>>,
    /// One bit for each pin: it is in the capture; it has a new value now; it has two bits; it is unknown.
    present: u16,
    unknown: u16,
    changed: u16,
    wide: u16,
    levels: PerPin<Option<bool>>,
    /// VDD and VLED.
    supplies: [Option<Supply>; 2],
    analog: Analog,
    pwm: PwmMeter,
    aux: AuxLine,
}

impl<'a> Wires<'a> {
    pub(super) fn new(
        profile: &Profile,
        notes: &[String],
        pins: &[(Pin, Signal)],
        survey: &'a Survey,
        sample_ns: Option<f64>,
        until_edid: bool,
    ) -> Self {
        let mask = |least_width| {
            pins.iter()
                .filter(|(_, signal)| signal.width >= least_width)
                .fold(0, |mask, (pin, _)| mask | bit(*pin))
        };
        let (present, mut bus_bits) = (mask(0), PerPin::default());
        for (pin, signal) in pins {
            bus_bits[*pin as usize] = signal.bit;
        }
        let mut input = Input::new(Origin::Capture);
        input.aux = present & AUX_PINS != 0;
        input.pwm = present & bit(Pin::Pwm) != 0;
        let mut slow_pins = [Pin::Vdd, Pin::Vled].into_iter().chain(LOGIC_PINS);
        input.volts = slow_pins.any(|pin| survey.volts(pin).is_some());
        // Where the file does not say, edges are taken to be as good as the sink's own.
        if let Some(sample_ns) = sample_ns {
            input.resolution_ns = (sample_ns.ceil() as u64).clamp(1, 1 << 40);
        }
        let pwm_resolution_ns = sample_ns.map_or(PWM_RESOLUTION_NS, |_| input.resolution_ns);
        let mut checker = Checker::of(profile, input);
        notes.iter().for_each(|note| checker.note(note));
        Self {
            analog: Analog::new(survey, sample_ns, &mut checker),
            pwm: PwmMeter::new(pwm_resolution_ns),
            aux: AuxLine::new(present, survey, sample_ns),
            checker,
            until_edid,
            done: false,
            has_gaps: false,
            survey,
            start_ns: None,
            gap_ns: None,
            brief_ns: sample_ns.map_or(US, |it| (BRIEF_SAMPLES * it) as u64),
            unknown: present,
            now_ns: 0,
            values: [f64::NAN; PINS.len()],
            bus_bits,
            present,
            changed: 0,
            wide: mask(2),
            levels: Default::default(),
            supplies: [None; 2],
        }
    }

    /// The error says why AUX could not be decoded.
    pub(super) fn finish(mut self) -> Result<Checker> {
        self.flush();
        self.now_ns = self.gap_ns.unwrap_or(self.now_ns);
        if !self.done {
            self.aux.finish(self.now_ns, &mut self.checker)?;
            self.pwm.finish(self.now_ns, &mut self.checker);
            self.analog.finish(&mut self.checker);
        }
        self.checker.advance(self.now_ns);
        Ok(self.checker)
    }

    /// Takes all the changes of one instant.
    #[inline]
    fn flush(&mut self) {
        let is_blind = self.unknown == self.present;
        if self.changed != 0 && !(is_blind && self.gap_ns.is_some()) {
            match self.gap_ns.take() {
                Some(gap_ns) if self.now_ns - gap_ns > self.brief_ns => self.resume(gap_ns),
                _ => {}
            }
            self.take_changes();
        }
        if is_blind {
            self.gap_ns = self.gap_ns.or(self.start_ns.and(Some(self.now_ns)));
            self.changed = 0;
        }
    }

    #[inline]
    fn take_changes(&mut self) {
        let changed = std::mem::take(&mut self.changed);
        let start_ns = *self.start_ns.get_or_insert(self.now_ns);
        self.pwm.expire(self.now_ns, &mut self.checker);
        if changed & !AUX_PINS != 0 {
            self.slow_pins(changed, start_ns);
        }
        if changed & AUX_PINS != 0
            && self
                .aux
                .sample(self.now_ns, &self.values, &mut self.checker)
        {
            self.done = self.until_edid && self.checker.has_whole_edid();
        }
    }

    /// Ends what came before a gap as a capture ends, and starts anew.
    fn resume(&mut self, gap_ns: u64) {
        self.aux.idle(gap_ns, &mut self.checker);
        self.aux.restart();
        self.pwm.restart(gap_ns, &mut self.checker);
        self.analog.restart();
        if !std::mem::replace(&mut self.has_gaps, true) {
            let [from, to] = [gap_ns, self.now_ns].map(|ns| moment(ns as f64 / 1e9));
            let note = format!(
                "The capture has a gap from {from} to {to}. No interval is measured across a gap."
            );
            self.checker.note(&note);
        }
        self.checker.observe(self.now_ns, Observation::Gap);
        (self.start_ns, self.levels, self.supplies) = Default::default();
        self.changed = self.present & !self.unknown;
    }

    fn slow_pins(&mut self, changed: u16, start_ns: u64) {
        let now_ns = self.now_ns;
        self.aux.idle(now_ns, &mut self.checker);
        for (index, pins) in [[Pin::Vdd, Pin::Vdd90], [Pin::Vled, Pin::Vled90]]
            .into_iter()
            .enumerate()
        {
            if changed & (bit(pins[0]) | bit(pins[1])) != 0 {
                self.supply(index, pins);
            }
        }
        if now_ns == start_ns && self.supplies[1] != Some(Supply::Off) {
            self.checker
                .observe(start_ns + PWM_UNKNOWN_NS, Observation::PwmUnknown);
        }
        for pin in LOGIC_PINS {
            let value = self.values[pin as usize];
            if changed & bit(pin) == 0 {
                continue;
            }
            let before = self.levels[pin as usize];
            let high = self.analog.logic(pin, now_ns, value, before);
            if self.levels[pin as usize].replace(high) == Some(high) {
                continue;
            }
            let kind = match pin {
                Pin::Hpd => EventKind::Hpd(high),
                Pin::SelfTest => EventKind::SelfTest(high),
                Pin::Overdrive => EventKind::Overdrive(high),
                Pin::Enable => EventKind::BacklightEnable(high),
                _ => {
                    self.pwm
                        .edge(now_ns, high, before.is_none(), &mut self.checker);
                    continue;
                }
            };
            self.checker.push(&Event::new(now_ns, kind));
        }
    }

    /// A supply is volts, one comparator, or two: as one signal's bits or as two signals.
    fn supply(&mut self, index: usize, [low, high]: [Pin; 2]) {
        let [low_value, high_value] = [low, high].map(|pin| self.values[pin as usize]);
        let changes = match self.analog.supply(
            index,
            self.now_ns,
            low_value,
            self.pwm.period_ns(),
            &mut self.checker,
        ) {
            Some(changes) => changes,
            None => {
                let (above_10, above_90) =
                    match (self.present & bit(low) != 0, self.present & bit(high) != 0) {
                        (true, true) => (low_value > 0.5, high_value > 0.5),
                        (true, _) if self.wide & bit(low) != 0 => {
                            (low_value > 0.5, low_value > 1.5)
                        }
                        (true, _) => (low_value > 0.5, low_value > 0.5),
                        _ => (high_value > 0.5, high_value > 0.5),
                    };
                let supply = match (above_10, above_90) {
                    (_, true) => Supply::Good,
                    (true, _) => Supply::Ramping,
                    _ => Supply::Off,
                };
                [Some((self.now_ns, supply)), None]
            }
        };
        for (time_ns, supply) in changes.into_iter().flatten() {
            if self.supplies[index].replace(supply) != Some(supply) {
                let kind = [EventKind::LcdSupply, EventKind::BacklightSupply][index](supply);
                self.checker.push(&Event::new(time_ns, kind));
            }
        }
    }
}

impl Listener for Wires<'_> {
    #[inline]
    fn time(&mut self, time_ns: u64) -> bool {
        if time_ns != self.now_ns {
            self.flush();
            self.now_ns = time_ns;
        }
        !self.done
    }

    /// An unknown value leaves the pin as it was. While all are unknown, the capture has a gap.
    #[inline]
    fn value(&mut self, pin: Pin, value: f64) {
        if !value.is_finite() {
            self.unknown |= bit(pin);
        } else if self.survey.strays(pin).binary_search(&self.now_ns).is_err() {
            let of_bus = |bit| (value as i64 >> bit & 1) as f64;
            let value = self.bus_bits[pin as usize].map_or(value, of_bus);
            let last = &mut self.values[pin as usize];
            *last = match self.survey.inverted[pin as usize] {
                None => value,
                Some(_) if self.wide & bit(pin) != 0 => 3.0 - value,
                // With hysteresis.
                Some(middle) => f64::from(value < middle * if *last == 1.0 { 1.2 } else { 0.8 }),
            };
            (self.changed, self.unknown) = (self.changed | bit(pin), self.unknown & !bit(pin));
        }
    }
}
