//! JUnit XML: one test case for the screen, and one for each rule.

use super::{Report, ScreenState, Verdict};
use crate::catalogue::{self, Severity};
use anyhow::Result;
use edp_sink_files::text::printable;
use minijinja::{Environment, context};

impl Report {
    /// The report for a CI server. A rule that was not measured is a skipped case.
    ///
    /// The screen's case fails where the exit status does: if it is dark and the source failed, or
    /// with `expect_lit` if it is not lit.
    pub fn junit(&self, expect_lit: bool) -> Result<String> {
        let (fails, skips) = match self.screen.state {
            ScreenState::Lit => (false, false),
            ScreenState::Dark { .. } => (expect_lit || self.verdict == Verdict::Fail, false),
            ScreenState::Unknown => (expect_lit, !expect_lit),
        };
        let screen = context! {
            fails,
            skips,
            state => self.screen.state.to_string(),
            summary => self.screen.summary,
            text => self.screen.to_string(),
        };
        let cases = catalogue::all().map(|rule| {
            let found = |severity| {
                let finding = self
                    .findings
                    .iter()
                    .find(|f| f.rule == rule.id && f.severity == severity)?;
                Some(context! { message => finding.message, text => finding.to_string() })
            };
            let skipped = self.not_measured.iter().find(|open| open.rule == rule.id);
            context! {
                rule => rule.id,
                area => rule.area(),
                error => found(Severity::Error),
                warning => found(Severity::Warning),
                skipped => skipped.map(|open| &open.reason),
            }
        });
        let values = context! {
            name => printable(format!("{} {}", self.panel.as_deref().unwrap_or("unknown panel"), self.subject).trim()),
            cases => cases.collect::<Vec<_>>(),
            screen,
            failures => self.errors().len() + usize::from(fails),
            skipped => self.not_measured.len() + usize::from(skips),
            inconclusive => u8::from(self.verdict == Verdict::Inconclusive),
            notes => self.notes,
        };
        let mut templates = Environment::new();
        templates.set_keep_trailing_newline(true);
        Ok(templates.render_named_str("junit.xml", include_str!("junit.xml"), values)?)
    }
}
