//! Verdicts on files: waveforms, kernel logs and event logs. `docs/captures.md` lists the formats.
//!
//! A file is streamed, and may be read more than once: to learn its analog levels, to find the
//! panel's EDID, and to judge it.
//!
//! ```
//! use edp_sink_check::capture::{Options, check};
//! use edp_sink_panel::Profile;
//!
//! # let folder = tempfile::tempdir()?;
//! let path = folder.path().join("power.csv");
//! std::fs::write(&path, "Time [s],LCDVCC\n0,1\n1.0,0\n1.3,1\n")?;
//! let mut options = Options::default();
//! options.panel = Some(Profile::find("B173HAN01.0")?);
//! assert_eq!(check(&path, &options)?.errors(), ["power.t12"]);
//! # anyhow::Ok(())
//! ```

mod format;
mod pins;
mod read_ahead;
mod waveform;
mod wires;

use crate::units::printable;
use crate::{Checker, Report};
use anyhow::{Context, Result};
use edp_sink_panel::Profile;
use edp_sink_protocol::transaction::{Command, ReplyCode};
use format::{Format, events::EventLog, kernel::KernelLog};
use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::path::Path;
use waveform::Session;

/// The bytes of an EDID that name its maker and model.
const PRODUCT: Range<usize> = 8..12;

/// How a file is judged.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The panel. With `None`, it is taken from the EDID in the file, if there is one.
    pub panel: Option<Profile>,
    /// Pairs of a pin and the name of its signal, for signals whose names do not say. The name
    /// `none` leaves a pin out.
    pub signals: Vec<(String, String)>,
}

/// A file that is ready to be played into a checker.
trait Playable {
    /// With `until_edid`, it may stop as soon as the EDID has been read.
    fn play(&self, profile: &Profile, until_edid: bool) -> Result<Checker>;
}

/// Judges the file at `path`, whose format is found from its content. `-` is standard input.
pub fn check(path: &Path, options: &Options) -> Result<Report> {
    let name = printable(&path.display().to_string());
    // A pipe can be read only once.
    let copy = if path.is_file() {
        None
    } else {
        Some(spool(path)?)
    };
    let mut report =
        judge(copy.as_ref().map_or(path, |copy| copy.path()), options).context(name.clone())?;
    report.subject = path
        .file_name()
        .map_or(name, |name| printable(&name.to_string_lossy()));
    Ok(report)
}

/// The first value that a native read returned for each DPCD address, in any file that [`check`] reads.
#[doc(hidden)]
pub fn dpcd_reads(path: &Path) -> Result<BTreeMap<u32, u8>> {
    let mut bytes = BTreeMap::new();
    for transaction in check(path, &Options::default())?.transactions {
        if (transaction.command, transaction.reply)
            == (Some(Command::NativeRead), Some(ReplyCode::Ack))
        {
            for (address, byte) in (transaction.address..).zip(transaction.data) {
                bytes.entry(address).or_insert(byte);
            }
        }
    }
    Ok(bytes)
}

/// Copies a stream to a temporary file.
fn spool(path: &Path) -> Result<tempfile::NamedTempFile> {
    let mut input: Box<dyn io::Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(edp_sink_panel::text::open(path)?)
    };
    // What is no capture is refused by its start, so that an endless stream cannot fill the disk.
    let mut copy = tempfile::NamedTempFile::new().context("cannot make a temporary file")?;
    let context = || format!("cannot copy {} to a temporary file", path.display());
    io::copy(&mut io::Read::take(&mut input, format::SNIFFED), &mut copy).with_context(context)?;
    Format::text_head(copy.path()).with_context(|| path.display().to_string())?;
    io::copy(&mut input, &mut copy).with_context(context)?;
    Ok(copy)
}

fn judge(path: &Path, options: &Options) -> Result<Report> {
    let signals = &options.signals;
    let mut named = None;
    let file: Box<dyn Playable> = match Format::of(path)? {
        Format::Vcd => Box::new(Session::new(format::vcd::Vcd::open(path)?, signals)?),
        Format::Csv(table) => Box::new(Session::new(table, signals)?),
        Format::Sigrok => Box::new(Session::new(format::sigrok::Sigrok::open(path)?, signals)?),
        Format::KernelLog => Box::new(KernelLog::open(path, signals)?),
        Format::EventLog => {
            let log = EventLog::open(path)?;
            named = Profile::builtin(log.panel()).ok();
            Box::new(log)
        }
    };
    if let Some(profile) = options.panel.as_ref().or(named.as_ref()) {
        let mut checker = file.play(profile, false)?;
        let edid = checker.judges.edid.bytes();
        if edid
            .get(PRODUCT)
            .is_some_and(|read| profile.edid.get(PRODUCT) != Some(read))
        {
            checker
                .context
                .note_once("The EDID in the input is another panel's; check --panel.");
        }
        return Ok(checker.finish(0));
    }
    let first = file.play(&Profile::default(), true)?;
    let (mut checker, note) = match identify(&first.judges.edid.bytes()) {
        Some((profile, note)) => (file.play(&profile, false)?, note),
        None if first.judges.edid.is_complete() => {
            (file.play(&Profile::default(), false)?, NO_PANEL)
        }
        None => (first, NO_PANEL),
    };
    checker.context.note_once(note);
    Ok(checker.finish(0))
}

const NO_PANEL: &str =
    "The input holds no usable EDID, so no datasheet's limits apply; name the panel with --panel.";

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
