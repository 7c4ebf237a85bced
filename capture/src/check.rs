//! From a path to a report: the reader, the panel, and the passes over the file.

use crate::event_port::{Found, Port, SinkDump};
use crate::format::{self, Format};
use crate::input::{self, Input};
use crate::options::Options;
use crate::pin_capture::PinCapture;
use crate::record::{self, Record};
use crate::recording::Recording;
use crate::waveform::Waveform;
use anyhow::{Context, Result, ensure};
use edp_sink_check::{Checker, Report};
use edp_sink_files::text::printable;
use edp_sink_panel::Profile;
use std::ops::Range;
use std::path::Path;

/// The bytes of an EDID that name its maker and model.
const PRODUCT: Range<usize> = 8..12;

const NO_PANEL: &str =
    "The input holds no usable EDID, so no datasheet's limits apply; name the panel with --panel.";
const UNCLOCKED: &str = "The sink's event port is in the dump without its clock, so only the pins are \
                         checked; dump `clock` too, or name it with --signal clock=NAME.";
const CUT: &str = "The compressed data are cut short, and are checked as far as they go.";

/// An input of `check`, whose format is found from its content.
pub struct Capture {
    input: Input,
    /// Its path, for an error.
    pub name: String,
    /// Its name without the folder, for a report.
    pub subject: String,
}

impl Capture {
    /// `-` is standard input, and a folder may hold the files of a Saleae binary export.
    pub fn open(path: &Path) -> Result<Self> {
        let name = printable(&path.display().to_string());
        let input = if path.is_file() || format::saleae::is_export(path) {
            Input::file(path)
        } else {
            // A pipe can be read only once.
            Input::copy(path, input::stream(path)?, format::vet).context(name.clone())?
        };
        // A folder may be given as `..`.
        let whole = path.canonicalize().unwrap_or_default();
        let file_name = path.file_name().or(whole.file_name()).unwrap_or_default();
        Ok(Self {
            input,
            subject: printable(&file_name.to_string_lossy()),
            name,
        })
    }

    /// The record of `edp_panel`, if it is one. That is played, and not checked here.
    pub fn record(&self) -> Result<Option<Record<'static>>> {
        let is_record = self.input.head().is_ok_and(|head| record::begins(&head));
        let record = is_record.then(|| Record::open(self.input.bytes()?));
        record.transpose().context(self.name.clone())
    }

    /// Checks a waveform or a log.
    pub fn check(&self, options: &Options) -> Result<Report> {
        let mut report = report(&self.input, options.clone()).context(self.name.clone())?;
        report.subject = self.subject.clone();
        Ok(report)
    }
}

pub(crate) fn report(input: &Input, mut options: Options) -> Result<Report> {
    let file = open(input, &mut options)?;
    let mut checker = match &options.panel {
        Some(profile) => play_as(&*file, profile)?,
        None => play_by_edid(&*file)?,
    };
    if input.is_cut() {
        checker.note(CUT);
    }
    Ok(checker.end(0, file.ending(), &options.policy))
}

/// Takes from `options` the choices that are no pins, and adds the panel if the file names it.
fn open(input: &Input, options: &mut Options) -> Result<Box<dyn Recording>> {
    use format::{dslogic, events, fst, kernel, saleae, sigrok, table, vcd};
    let rate = options.sample_rate;
    let kind = Format::of(input)?;
    ensure!(
        rate.is_none() || !matches!(kind, Format::Saleae | Format::KernelLog | Format::EventLog),
        "it has true times; leave out --sample-rate"
    );
    match kind {
        Format::Vcd => waves(vcd::Vcd::open(input, rate)?, options),
        Format::Fst => waves(fst::Fst::open(input, rate)?, options),
        Format::Table(grid) => {
            let time = options.take_signal("time")?;
            waves(
                table::Table::open(input, &grid, time.as_deref(), rate)?,
                options,
            )
        }
        Format::Sigrok(archive) => waves(sigrok::Sigrok::open(archive, rate)?, options),
        Format::DsLogic(archive) => waves(dslogic::DsLogic::open(archive, rate)?, options),
        Format::Saleae => waves(saleae::Saleae::open(input)?, options),
        Format::KernelLog => Ok(Box::new(kernel::KernelLog::open(input, &options.signals)?)),
        Format::EventLog => {
            let log = events::EventLog::open(input)?;
            options.panel = (options.panel.take()).or_else(|| Profile::builtin(log.panel()).ok());
            Ok(Box::new(log))
        }
    }
}

/// The sink's events if the waveform has them and the user has not asked for pins; else the pins.
fn waves(waveform: impl Waveform + 'static, options: &mut Options) -> Result<Box<dyn Recording>> {
    let (data, clock) = (
        options.take_signal("event_data")?,
        options.take_signal("clock")?,
    );
    let wants_pins = (data.as_ref()).map_or(!options.signals.is_empty(), |name| {
        name.eq_ignore_ascii_case("none")
    });
    let found = if wants_pins {
        Found::Nothing
    } else {
        Port::find(waveform.signals(), data.as_deref(), clock.as_deref())?
    };
    Ok(match found {
        Found::Port(port) => Box::new(SinkDump::new(waveform, port)?),
        Found::Nothing => Box::new(PinCapture::new(waveform, &options.signals)?),
        Found::Unclocked => {
            let mut pins = PinCapture::new(waveform, &options.signals)
                .context("the event port lacks its clock: dump it, or give --signal clock=NAME")?;
            pins.notes.push(UNCLOCKED.into());
            Box::new(pins)
        }
    })
}

fn play_as(file: &dyn Recording, profile: &Profile) -> Result<Checker> {
    let mut checker = file.play(profile, false)?;
    let edid = checker.edid();
    if edid
        .get(PRODUCT)
        .is_some_and(|read| profile.edid.get(PRODUCT) != Some(read))
    {
        checker.note("The EDID in the input is another panel's; check --panel.");
    }
    Ok(checker)
}

fn play_by_edid(file: &dyn Recording) -> Result<Checker> {
    let first = file.play(&Profile::default(), true)?;
    let (mut checker, note) = match identify(&first.edid()) {
        Some((profile, note)) => (file.play(&profile, false)?, note),
        None if first.has_whole_edid() => (file.play(&Profile::default(), false)?, NO_PANEL),
        None => (first, NO_PANEL),
    };
    checker.note(note);
    Ok(checker)
}

/// The panel that the whole blocks of `edid` describe, and a note on how it was found.
fn identify(edid: &[u8]) -> Option<(Profile, &'static str)> {
    let whole = edid
        .get(..edid.len().min(512) / 128 * 128)
        .filter(|whole| !whole.is_empty())?;
    if let Some(builtin) = Profile::builtins()
        .into_iter()
        .find(|panel| panel.edid.starts_with(whole))
    {
        return Some((builtin, "The panel was recognised by its EDID."));
    }
    let mut profile = Profile::from_edid(whole).ok()?;
    // A guessed link is nothing to hold a source to. The capture's DPCD stands alone.
    profile.link = Default::default();
    Some((
        profile,
        "The panel is known only by its EDID, so the loosest limits of the built-in panels apply.",
    ))
}
