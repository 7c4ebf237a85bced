//! JUnit XML: one test case for the screen, and one for each rule. It is green exactly when the exit status is 0.

use super::{Finding, Report, ScreenState, Verdict};
use crate::catalogue;
use anyhow::Result;
use edp_sink_files::text::printable;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

impl Report {
    /// The report for a CI server. A rule that was not measured is a skipped case.
    pub fn junit(&self) -> Result<String> {
        let name = format!(
            "{} {}",
            self.panel.as_deref().unwrap_or("unknown panel"),
            self.subject
        );
        let mut suite = TestSuite::new(printable(name.trim()));
        let mut add =
            |class: &str, name: &str, mut status: TestCaseStatus, message: &str, text: String| {
                status.set_type(name).set_message(message);
                let is_shown = matches!(
                    status.set_description(&text),
                    TestCaseStatus::NonSuccess { .. }
                );
                let mut case = TestCase::new(name, status);
                case.set_classname(class).system_out =
                    (!is_shown && !text.is_empty()).then(|| text.into());
                suite.add_test_case(case);
            };
        let failure = || TestCaseStatus::non_success(NonSuccessKind::Failure);
        let status = match self.screen.state {
            _ if self.fails_by_screen() => failure(),
            ScreenState::Unknown => TestCaseStatus::skipped(),
            _ => TestCaseStatus::success(),
        };
        add(
            "edp-sink",
            "screen",
            status,
            &self.screen.summary,
            self.screen.to_string(),
        );
        for rule in catalogue::all() {
            let findings: Vec<_> = self
                .findings
                .iter()
                .filter(|it| it.rule == rule.id)
                .collect();
            let unmeasured = self.not_measured.iter().find(|it| it.rule == rule.id);
            let (status, message) = match (findings.iter().find(|it| it.counts()), unmeasured) {
                (Some(finding), _) => (failure(), finding.message.clone()),
                (_, Some(it)) => (
                    TestCaseStatus::skipped(),
                    format!("not measured: {}", it.reason),
                ),
                _ => (TestCaseStatus::success(), String::new()),
            };
            let texts: Vec<_> = findings.into_iter().map(Finding::to_string).collect();
            add(
                &format!("edp-sink.{}", rule.area()),
                rule.id,
                status,
                &message,
                texts.join("\n"),
            );
        }
        if self.verdict == Verdict::Inconclusive {
            add(
                "edp-sink",
                "input",
                TestCaseStatus::non_success(NonSuccessKind::Error),
                &self.headline(),
                self.screen.to_string(),
            );
        }
        suite.set_system_out(self.notes.join("\n"));
        Ok(quick_junit::Report::new("edp-sink")
            .add_test_suite(suite)
            .to_string()?)
    }
}
