//! A waveform of the panel's pins, played into a checker.

use crate::naming;
use crate::pins::{PINS, Pin};
use crate::read_ahead::read_ahead;
use crate::recording::Recording;
use crate::signal::{self, Signal};
use crate::waveform::Waveform;
use crate::wires::{Survey, Wires};
use anyhow::{Context, Result};
use edp_sink_check::Checker;
use edp_sink_files::text::printable;
use edp_sink_panel::Profile;

/// A waveform whose pins and levels are known.
pub(crate) struct PinCapture<W> {
    waveform: W,
    pins: Vec<(Pin, Signal)>,
    survey: Survey,
    /// For the report.
    pub notes: Vec<String>,
}

fn routes<'a>(pins: impl IntoIterator<Item = &'a (Pin, Signal)>) -> Vec<(usize, Pin)> {
    let route = |(pin, signal): &(Pin, Signal)| (signal.channel, *pin);
    pins.into_iter().map(route).collect()
}

impl<W: Waveform> PinCapture<W> {
    pub(crate) fn new(waveform: W, chosen: &[(String, String)]) -> Result<Self> {
        let pins = naming::assign(waveform.signals(), chosen)?;
        let may_be_volts = routes(pins.iter().filter(|(_, signal)| signal.width == 0));
        let mut survey = Survey::default();
        if !may_be_volts.is_empty() {
            waveform.read(&may_be_volts, &mut survey)?;
        }
        let remarks = survey.remarks()?;
        (pins.iter().filter(|(_, signal)| signal.is_inverted))
            .for_each(|(pin, _)| survey.invert(*pin));
        let used = PINS.iter().filter_map(|(pin, own, _)| {
            let (_, signal) = pins.iter().find(|(used, _)| used == pin)?;
            let is_own = signal.name.split('[').next() == Some(own);
            Some(if signal.is_inverted {
                format!("{} inverted as {own}", printable(&signal.name))
            } else if is_own {
                (*own).into()
            } else {
                format!("{} as {own}", printable(&signal.name))
            })
        });
        let used: Vec<String> = used.collect();
        let notes = vec![
            format!("The signals used are {}.", used.join(", ")),
            format!("The times are {}.", waveform.time_axis()),
        ];
        Ok(Self {
            notes: [notes, remarks].concat(),
            waveform,
            pins,
            survey,
        })
    }
}

impl<W: Waveform> Recording for PinCapture<W> {
    fn play(&self, profile: &Profile, until_edid: bool) -> Result<Checker> {
        let sample_ns = self.waveform.sample_ns().or(self.survey.even_step_ns());
        let mut wires = Wires::new(
            profile,
            &self.notes,
            &self.pins,
            &self.survey,
            sample_ns,
            until_edid,
        );
        let notes = read_ahead(|to| self.waveform.read(&routes(&self.pins), to), &mut wires)?;
        let found = || {
            format!(
                "AUX cannot be decoded; the signals found are: {}",
                signal::listed(self.waveform.signals())
            )
        };
        let mut checker = wires.finish().with_context(found)?;
        notes.iter().for_each(|note| checker.note(note));
        Ok(checker)
    }
}
