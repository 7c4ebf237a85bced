//! The one place where a job's checker is built and ended.

use crate::{Checked, Job};
use edp_sink_check::{Checker, Ending, Input, Verdict};
use edp_sink_panel::Profile;
use edp_sink_testbench::bench::Pictures;

/// Checks one run of the sink.
pub(crate) struct Referee {
    pub checker: Checker,
    input: Input,
}

impl Job {
    pub(crate) fn referee(&self, panel: &Profile, input: Input) -> Referee {
        let checker = Checker::of(panel, input);
        Referee { checker, input }
    }
}

impl Referee {
    pub(crate) fn end(
        self,
        end_ns: u64,
        ending: Ending,
        subject: String,
        pictures: Option<Pictures>,
    ) -> Checked {
        let mut report = self.checker.end(end_ns, ending);
        report.subject = subject;
        let has_frame = pictures.as_ref().is_some_and(|it| it.received.is_some());
        if !self.input.backlight && !has_frame && report.verdict == Verdict::Pass {
            report.verdict = Verdict::Inconclusive;
            report.notes.push("No whole frame arrived.".into());
        }
        Checked {
            pictures,
            ..report.into()
        }
    }
}
