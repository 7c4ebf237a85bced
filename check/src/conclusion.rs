//! How every command ends.

use crate::{Report, ScreenState};
use anyhow::{Context, Result, bail, ensure};
use edp_sink_files::output::{OutputFolder, PendingFile};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Writes a report's files, prints its findings, and gives the exit status.
///
/// ```
/// use edp_sink_check::{Checker, Conclusion, Origin};
/// use edp_sink_files::output::OutputFolder;
/// use edp_sink_panel::Profile;
///
/// # let place = tempfile::tempdir()?;
/// let folder = OutputFolder::create(place.path())?;
/// let report = Checker::new(&Profile::find("B173HAN01.0")?, Origin::Sideband).finish(0);
/// // With no events there is nothing to judge, and that is no pass.
/// assert_eq!(Conclusion::new(&folder).deliver(&report, &mut std::io::stdout())?, 2);
/// assert!(place.path().join("report.html").exists());
/// # anyhow::Ok(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Conclusion<'a> {
    folder: &'a OutputFolder,
    junit: Option<PathBuf>,
    expect_lit: bool,
    pictures: Vec<(&'static str, &'static str, Option<Vec<u8>>)>,
}

impl<'a> Conclusion<'a> {
    /// For `report.json` and `report.html` in `folder`.
    pub fn new(folder: &'a OutputFolder) -> Self {
        Self {
            folder,
            junit: None,
            expect_lit: false,
            pictures: Vec::new(),
        }
    }

    /// Writes JUnit XML to `path` too, if there is one.
    pub fn junit(mut self, path: Option<&Path>) -> Self {
        self.junit = path.map(Path::to_owned);
        self
    }

    /// With `expected`, a screen that is not lit gives exit status 1, whoever is to blame.
    pub fn expect_lit(mut self, expected: bool) -> Self {
        self.expect_lit = expected;
        self
    }

    /// Writes `received.png` and `shown.png` from these PNG bytes, and puts them in the HTML. For
    /// `None`, an earlier run's file is removed.
    pub fn pictures(mut self, received: Option<Vec<u8>>, shown: Option<Vec<u8>>) -> Self {
        self.pictures = vec![
            (
                "received.png",
                "The last whole frame that came over the link",
                received,
            ),
            ("shown.png", "What the glass showed", shown),
        ];
        self
    }

    /// Writes the files, prints findings and verdict to `terminal`, and returns the exit status.
    pub fn deliver(self, report: &Report, terminal: &mut impl Write) -> Result<u8> {
        // The verdict comes first, so that a full disk does not cost it. A closed pipe is no failure.
        let mut print = |text: String| match writeln!(terminal, "{text}") {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                bail!("cannot print the report: {error}")
            }
            _ => Ok(()),
        };
        print(report.to_string())?;
        let mut shown = Vec::new();
        for (name, caption, png) in &self.pictures {
            match png {
                Some(png) => {
                    self.folder.write(name, png)?;
                    shown.push((*caption, &png[..]));
                }
                None => self.folder.remove(name)?,
            }
        }
        let mut json = self.folder.file("report.json")?;
        serde_json::to_writer_pretty(&mut json, report).with_context(|| {
            format!(
                "cannot write report.json in {}",
                self.folder.path().display()
            )
        })?;
        json.commit_with(b"\n")?;
        let html = self.folder.write("report.html", report.to_html(&shown)?)?;
        if let Some(path) = &self.junit {
            ensure!(
                !self.folder.is_input(path),
                "{} is an input and would be overwritten; choose another --junit",
                path.display()
            );
            PendingFile::create(path)?.commit_with(report.junit(self.expect_lit)?.as_bytes())?;
        }
        print(format!("report: {}", html.display()))?;
        if self.expect_lit && report.screen.state != ScreenState::Lit {
            print(format!(
                "expected a lit screen, and it is {}",
                report.screen.state
            ))?;
            return Ok(1);
        }
        Ok(report.verdict.exit_status())
    }
}
