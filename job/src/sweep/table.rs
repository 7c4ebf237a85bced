//! What came of each variant, for the terminal, a browser and a CI server.

use super::Variant;
use anyhow::Result;
use edp_sink_check::{Report, ScreenState, Verdict};
use edp_sink_files::text::{file_name, printable};
use edp_sink_panel::Profile;
use minijinja::Environment;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use serde::Serialize;
use std::fmt;
use std::path::Path;
use std::process::ExitStatus;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Outcome {
    Passed,
    /// The command crashed, hung, or failed although its report passed.
    Broke,
    Failed,
    /// The command left no report, or an inconclusive one.
    Open,
}

/// What came of one variant.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Row {
    name: &'static str,
    kind: &'static str,
    habit: &'static str,
    outcome: Outcome,
    has_report: bool,
    screen: String,
    cause: String,
}

impl Row {
    /// From the variant's report, if there is one, and how its command ended, unless it hung.
    pub(super) fn new(
        variant: &Variant,
        report: Option<&Report>,
        status: Option<ExitStatus>,
    ) -> Self {
        let log = |text: String| format!("the command {text}; see {}/log.txt", variant.name);
        let (outcome, screen, cause) =
            report.map_or((Outcome::Open, "-".into(), String::new()), summary);
        let (outcome, cause) = match status {
            None => (Outcome::Broke, log("was still running at --timeout".into())),
            // A shell gives 128 and more for a child that a signal ended.
            Some(status) if status.code().is_none_or(|code| code > 128) => {
                (Outcome::Broke, log(format!("crashed ({status})")))
            }
            Some(status) if report.is_none() => {
                (outcome, log(format!("left no report ({status})")))
            }
            Some(status) if outcome == Outcome::Passed && !status.success() => {
                (Outcome::Broke, log(format!("failed ({status})")))
            }
            Some(_) => (outcome, cause),
        };
        Self {
            name: variant.name,
            kind: if variant.allowed { "allowed" } else { "defect" },
            habit: variant.habit,
            outcome,
            has_report: report.is_some(),
            screen: printable(&screen),
            cause: printable(&cause),
        }
    }
}

/// The outcome, the screen and the cause.
fn summary(report: &Report) -> (Outcome, String, String) {
    let state = &report.screen.state;
    let screen = match state {
        ScreenState::Dark { stage, .. } => format!("{state} at {stage}").to_lowercase(),
        _ => state.to_string(),
    };
    let cause = report
        .findings
        .iter()
        .find(|it| Some(&*it.rule) == state.cause());
    let finding = cause.or(report.findings.iter().find(|it| it.counts()));
    let told = finding.map(|finding| format!("{}: {}", finding.rule, finding.message));
    let (outcome, untold) = match report.verdict {
        Verdict::Pass => (Outcome::Passed, ""),
        Verdict::Fail => (Outcome::Failed, ""),
        Verdict::Inconclusive => (Outcome::Open, &*report.screen.summary),
    };
    (outcome, screen, told.unwrap_or(untold.into()))
}

fn without_folder(word: &str) -> String {
    match Path::new(word) {
        path if path.exists() => file_name(path),
        _ => printable(word),
    }
}

/// A whole sweep.
#[derive(Clone, Debug, Serialize)]
pub struct Table {
    panel: String,
    command: String,
    rows: Vec<Row>,
    summary: String,
}

impl Table {
    /// The `rows` that `command` gave on variants of `panel`.
    pub(super) fn new(panel: &Profile, command: &[String], rows: Vec<Row>) -> Self {
        let count = |test: &dyn Fn(&Row) -> bool| rows.iter().filter(|row| test(row)).count();
        let dark = |kind| {
            count(&|row| {
                row.outcome == Outcome::Failed && row.screen.starts_with("dark") && row.kind == kind
            })
        };
        let broke = |row: &Row| row.outcome == Outcome::Failed && !row.screen.starts_with("dark");
        let passed = count(&|row| row.outcome == Outcome::Passed);
        let mut summary = format!("{passed} of {} variants passed", rows.len());
        for (number, what) in [
            (dark("allowed"), "dark that the standard allows"),
            (dark("defect"), "dark with a real panel's defect"),
            (
                count(&|row| row.outcome == Outcome::Broke),
                "whose command crashed, hung or failed",
            ),
            (count(&broke), "not dark but with a broken rule"),
            (
                count(&|row| row.outcome == Outcome::Open),
                "with no verdict",
            ),
        ] {
            if number > 0 {
                summary += &format!("; {number} {what}");
            }
        }
        Self {
            panel: printable(&panel.name),
            command: Vec::from_iter(command.iter().map(|word| without_folder(word))).join(" "),
            rows,
            summary,
        }
    }

    /// 1 if a variant failed; else 2 if a variant has no verdict; else 0.
    pub fn exit_status(&self) -> u8 {
        let any = |outcome| self.rows.iter().any(|row| row.outcome == outcome);
        if any(Outcome::Failed) || any(Outcome::Broke) {
            1
        } else {
            2 * u8::from(any(Outcome::Open))
        }
    }

    /// A page that links to each variant's report.
    pub(super) fn to_html(&self) -> Result<String> {
        // The name's ending turns escaping on.
        Ok(
            Environment::new().render_named_str("sweep.html", include_str!("sweep.html"), self)?
                + "\n",
        )
    }

    /// JUnit XML, with one test case for each variant.
    pub(super) fn to_junit(&self) -> Result<String> {
        let mut suite = TestSuite::new(format!("{} sweep", self.panel));
        for row in &self.rows {
            let mut status = match row.outcome {
                Outcome::Passed => TestCaseStatus::success(),
                Outcome::Failed | Outcome::Broke => {
                    TestCaseStatus::non_success(NonSuccessKind::Failure)
                }
                Outcome::Open => TestCaseStatus::non_success(NonSuccessKind::Error),
            };
            status.set_message(format!("{}: {}", row.screen, row.cause));
            status.set_description(format!("The panel {}.", row.habit));
            let mut case = TestCase::new(row.name, status);
            case.set_classname(format!("edp-sink.sweep.{}", row.kind));
            suite.add_test_case(case);
        }
        Ok(quick_junit::Report::new("edp-sink")
            .add_test_suite(suite)
            .to_string()?)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self
            .rows
            .iter()
            .map(|row| [row.name, row.kind, &row.screen, &row.cause]);
        for [name, kind, screen, cause] in [["variant", "standard", "screen", "cause"]]
            .into_iter()
            .chain(rows)
        {
            let line = format!("{name:21} {kind:9} {screen:18} {cause}");
            writeln!(f, "{}", line.trim_end())?;
        }
        write!(f, "\n{}", self.summary)
    }
}
