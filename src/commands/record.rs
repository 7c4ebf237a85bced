//! From what `edp_panel` recorded to the files of a run. `sim` and `check` share it.

use super::VerdictOptions;
use crate::console::Stdout;
use anyhow::{Context, Result};
use edp_sink_check::{Checker, Origin, Report};
use edp_sink_files::output::{OutputFolder, PendingFile};
use edp_sink_files::text;
use edp_sink_panel::Profile;
use edp_sink_testbench::panel_model::{Played, Record};
use std::io::Read;
use std::path::Path;
use std::process::ExitCode;

/// Whether `path` is a plain file with a record in it.
pub(super) fn is_at(path: &Path) -> bool {
    path.is_file() && unpacked(path).is_ok_and(Record::begins)
}

fn unpacked(path: &Path) -> Result<impl Read> {
    Ok(text::unpack(text::open(path)?)?)
}

/// `edp-sink check` for the record at `path`.
pub(super) fn check(
    path: &Path,
    panel: Option<&Profile>,
    folder: &OutputFolder,
    verdict: &VerdictOptions,
) -> Result<ExitCode> {
    let trace = folder.file("trace.vcd")?;
    let record = unpacked(path).and_then(Record::open);
    let judged = record.and_then(|record| Judged::new(record, panel, trace, drop));
    let mut judged = judged.with_context(|| path.display().to_string())?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    judged.report.subject = name.replace(char::is_control, " ");
    judged.deliver(folder, verdict)
}

/// A record that has been read to its end.
pub(super) struct Judged {
    pub report: Report,
    pub played: Played,
    trace: PendingFile,
}

impl Judged {
    /// Holds `record` to the limits of `panel`, or else of its own. `on_time` gets the nanoseconds.
    pub(super) fn new(
        record: Record,
        panel: Option<&Profile>,
        mut trace: PendingFile,
        mut on_time: impl FnMut(u64),
    ) -> Result<Self> {
        let other = panel.is_some_and(|panel| panel.edid != record.profile().edid);
        let mut checker = Checker::new(panel.unwrap_or(record.profile()), Origin::Sink);
        let played = record.play(&mut trace, |event| {
            on_time(event.time_ns);
            checker.push(event);
        })?;
        let mut report = checker.finish(played.duration.as_nanos() as u64);
        if other {
            let note = "The model was exported for another panel; check --panel.";
            report.notes.push(note.into());
        }
        report.notes.extend(played.cut_at.map(|line| {
            format!("The record is cut short at line {line}, and is judged as far as it goes.")
        }));
        Ok(Self {
            report,
            played,
            trace,
        })
    }

    /// Writes the trace, the pictures and the reports, and prints the findings.
    pub(super) fn deliver(
        self,
        folder: &OutputFolder,
        verdict: &VerdictOptions,
    ) -> Result<ExitCode> {
        self.trace.commit()?;
        let pictures = [self.played.received, self.played.shown];
        let [received, shown] = pictures.map(|picture| picture.map(|it| it.to_png()));
        let conclusion = verdict.conclusion(folder).pictures(received, shown);
        Ok(conclusion.deliver(&self.report, &mut Stdout)?.into())
    }
}
