//! The one place where a job's checker is built and ended.

use crate::{Checked, Job};
use edp_sink_check::{Checker, Ending, Expect, Input, Policy};
use edp_sink_panel::Profile;
use edp_sink_testbench::{bench::Pictures, quick};

/// Checks one run of the sink.
pub(crate) struct Referee {
    pub checker: Checker,
    policy: Policy,
}

impl Job {
    /// `usual` is how far the source is meant to get, unless the user says.
    pub(crate) fn referee(&self, panel: &Profile, input: Input, usual: Expect) -> Referee {
        let mut checker = Checker::of(panel, input);
        if self.terms.quick {
            checker.note(quick::NOTE);
        }
        Referee {
            checker,
            policy: self.terms.policy(usual),
        }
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
        let mut report = self.checker.end(end_ns, ending, &self.policy);
        report.subject = subject;
        Checked {
            pictures,
            ..report.into()
        }
    }
}
