//! What all waveform formats have in common: signals whose values change over time.

use super::Playable;
use super::pins::{self, PINS, Pin, Signal};
use super::read_ahead::read_ahead;
use super::wires::{Survey, Wires};
use crate::units::printable;
use crate::{Checker, Origin};
use anyhow::{Context, Result};
use edp_sink_panel::Profile;

/// Takes a waveform's values in order of time.
pub(super) trait Listener {
    /// Moves to `time_ns`. Returns false when no more is wanted.
    fn time(&mut self, time_ns: u64) -> bool;

    /// A pin's value from now on: volts, or its bits as a number. NaN is unknown.
    fn value(&mut self, pin: Pin, value: f64);
}

/// A file of waveforms whose header has been read.
pub(super) trait Waveform: Sync {
    fn signals(&self) -> &[Signal];

    /// The time between samples, if the file states it.
    fn sample_ns(&self) -> Option<f64>;

    /// Reads the file from its start. `routes` pairs channels with pins. Returns notes for the report.
    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>>;
}

/// A waveform whose pins and levels are known.
pub(super) struct Session<W> {
    waveform: W,
    pins: Vec<(Pin, Signal)>,
    routes: Vec<(usize, Pin)>,
    survey: Survey,
}

impl<W: Waveform> Session<W> {
    pub(super) fn new(waveform: W, chosen: &[(String, String)]) -> Result<Self> {
        let pins = pins::assign(waveform.signals(), chosen)?;
        let routes: Vec<_> = pins
            .iter()
            .map(|(pin, signal)| (signal.channel, *pin))
            .collect();
        let may_be_volts = pins.iter().filter(|(_, signal)| signal.width == 0);
        let unknown: Vec<_> = may_be_volts
            .map(|(pin, signal)| (signal.channel, *pin))
            .collect();
        let mut survey = Survey::default();
        if !unknown.is_empty() {
            waveform.read(&unknown, &mut survey)?;
        }
        Ok(Self {
            waveform,
            pins,
            routes,
            survey,
        })
    }
}

impl<W: Waveform> Playable for Session<W> {
    fn play(&self, profile: &Profile, until_edid: bool) -> Result<Checker> {
        let sample_ns = self.waveform.sample_ns().or(self.survey.even_step_ns());
        let checker = Checker::new(profile, Origin::Capture);
        let mut wires = Wires::new(checker, &self.pins, &self.survey, sample_ns, until_edid);
        let notes = read_ahead(|to| self.waveform.read(&self.routes, to), &mut wires)?;
        let found = || {
            format!(
                "AUX cannot be decoded; the signals found are: {}",
                pins::listed(self.waveform.signals())
            )
        };
        let mut checker = wires.finish().with_context(found)?;
        let used = PINS.iter().filter_map(|(pin, own, _)| {
            let (_, signal) = self.pins.iter().find(|(used, _)| used == pin)?;
            let is_own = signal.name.split('[').next() == Some(own);
            Some(if is_own {
                (*own).into()
            } else {
                format!("{} as {own}", printable(&signal.name))
            })
        });
        let used = format!(
            "The signals used are {}.",
            used.collect::<Vec<String>>().join(", ")
        );
        checker
            .context
            .ledger
            .notes
            .splice(0..0, [used].into_iter().chain(notes));
        Ok(checker)
    }
}
