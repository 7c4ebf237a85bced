//! How every job begins and ends.

use anyhow::{Context, Result, ensure};
use edp_sink_check::{Expect, Policy, Report, Selector};
use edp_sink_files::output::{OutputFolder, PendingFile};
use edp_sink_testbench::bench::Pictures;
use std::io::Write;
use std::path::PathBuf;

/// What the user asks of a verdict.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    /// `None` leaves it to the kind of job.
    pub expect: Option<Expect>,
    pub allow: Vec<Selector>,
    pub deny: Vec<Selector>,
    /// Where JUnit XML goes, if anywhere.
    pub junit: Option<PathBuf>,
}

impl Terms {
    pub(crate) fn policy(&self, usual: Expect) -> Policy {
        Policy {
            expect: self.expect.unwrap_or(usual),
            allow: self.allow.clone(),
            deny: self.deny.clone(),
        }
    }
}

/// One run of a command that gives a verdict.
#[derive(Debug)]
pub struct Job {
    pub folder: OutputFolder,
    pub terms: Terms,
}

/// A run that has ended.
#[derive(Debug)]
pub struct Checked {
    pub report: Report,
    /// `None` for an input that never has any.
    pub(crate) pictures: Option<Pictures>,
    pub(crate) trace: Option<PendingFile>,
    /// What went wrong beside the source, and still left something to report.
    pub(crate) failure: Option<anyhow::Error>,
}

impl From<Report> for Checked {
    fn from(report: Report) -> Self {
        Self {
            report,
            pictures: None,
            trace: None,
            failure: None,
        }
    }
}

impl Job {
    /// Prints findings and verdict to `terminal`, writes the files, and returns the exit status.
    pub fn deliver(&self, checked: Checked, terminal: &mut impl Write) -> Result<u8> {
        let (folder, report) = (&self.folder, &checked.report);
        // The verdict comes first, so that a full disk does not cost it.
        writeln!(terminal, "{report}")?;
        checked.trace.map(PendingFile::commit).transpose()?;
        let mut pngs = Vec::new();
        for (name, caption, picture) in checked.pictures.into_iter().flat_map(captioned) {
            match picture.map(|picture| picture.to_png()) {
                Some(png) => {
                    folder.write(name, &png)?;
                    pngs.push((caption, png));
                }
                None => folder.remove(name)?,
            }
        }
        let mut json = folder.file("report.json")?;
        serde_json::to_writer_pretty(&mut json, report)
            .with_context(|| format!("cannot write report.json in {}", folder.path().display()))?;
        json.commit_with(b"\n")?;
        let pngs = Vec::from_iter(pngs.iter().map(|(caption, png)| (*caption, &png[..])));
        let html = folder.write("report.html", report.to_html(&pngs)?)?;
        if let Some(path) = &self.terms.junit {
            ensure!(
                !folder.is_input(path),
                "{} is an input and would be overwritten; choose another --junit",
                path.display()
            );
            let junit = report.junit()?;
            PendingFile::create(path)?.commit_with(junit.as_bytes())?;
        }
        writeln!(terminal, "report: {}", html.display())?;
        checked
            .failure
            .map_or(Ok(report.verdict.exit_status()), Err)
    }
}

type Captioned = (
    &'static str,
    &'static str,
    Option<edp_sink_testbench::picture::Picture>,
);

fn captioned(Pictures { received, shown }: Pictures) -> [Captioned; 2] {
    let last = "The last whole frame that came over the link";
    [
        ("received.png", last, received),
        ("shown.png", "What the display showed", shown),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use edp_sink_check::{Checker, Origin};
    use edp_sink_panel::Profile;
    use edp_sink_testbench::picture::Picture;
    use std::fs;

    fn deliver(folder: OutputFolder, junit: PathBuf) -> Result<u8> {
        let junit = Some(junit);
        let mut checked = Checked::from(Checker::new(&Profile::default(), Origin::Sink).finish(0));
        checked.pictures = Some(Pictures {
            received: None,
            shown: Some(Picture::test_card(16, 12)),
        });
        let terms = Terms {
            junit,
            ..Terms::default()
        };
        Job { folder, terms }.deliver(checked, &mut Vec::new())
    }

    #[test]
    fn every_file_is_written_and_no_earlier_picture_stays() {
        let place = tempfile::tempdir().unwrap();
        let (folder, at) = (OutputFolder::create(&place).unwrap(), |name| {
            place.path().join(name)
        });
        folder.write("received.png", "stale").unwrap();
        // With no events there is nothing to check, and that is no pass.
        assert_eq!(deliver(folder, at("ci/j.xml")).unwrap(), 2);
        let files = ["report.json", "report.html", "shown.png", "ci/j.xml"];
        assert!(files.map(at).iter().all(|file| file.is_file()) && !at("received.png").exists());
    }

    #[test]
    fn junit_does_not_replace_an_input() {
        let (input, place) = (
            tempfile::NamedTempFile::new().unwrap(),
            tempfile::tempdir().unwrap(),
        );
        let folder = OutputFolder::create(&place).unwrap().protect(&input);
        assert!(deliver(folder, input.path().into()).is_err());
        assert!(fs::read(&input).unwrap().is_empty());
    }
}
