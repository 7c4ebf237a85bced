//! The one place where a job's checker is built, fed and ended.

use crate::picture::Comparer;
use crate::{Checked, Job};
use anyhow::anyhow;
use edp_sink_check::{Checker, Ending, Expect, Input, Observation, Policy, Verdict};
use edp_sink_panel::Profile;
use edp_sink_protocol::event::{Event, EventKind};
use edp_sink_testbench::bench::{Captured, PicturePort, Pictures};
use edp_sink_testbench::{picture::Picture, quick};

/// Checks one run of the sink.
pub(crate) struct Referee {
    pub checker: Checker,
    policy: Policy,
    comparer: Option<Comparer>,
    /// A board gives the CRCs of its frames, and not their pixels.
    by_crc: bool,
    /// A frame's pixels come before the event that gives their depth.
    received: Option<Picture>,
    has_compared: bool,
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
            comparer: self.expected.clone().map(Comparer::new),
            by_crc: input.front_end,
            received: None,
            has_compared: false,
        }
    }
}

impl Referee {
    pub(crate) fn frame(&mut self, frame: &Captured) {
        if frame.port == PicturePort::Received {
            self.received = Some(frame.picture.clone());
        }
    }

    pub(crate) fn event(&mut self, event: &Event) {
        self.checker.push(event);
        let (EventKind::FrameEnd(end), Some(comparer)) = (&event.kind, &mut self.comparer) else {
            return;
        };
        let mismatch = match self.received.take() {
            // DSC is lossy.
            _ if !end.whole || end.compressed => return,
            _ if self.by_crc => comparer.crc(end),
            Some(frame) => comparer.pixels(frame, end.bpc),
            None => return,
        };
        self.has_compared = true;
        (self.checker).observe(event.time_ns, Observation::Picture(mismatch));
    }

    pub(crate) fn end(
        self,
        end_ns: u64,
        ending: Ending,
        subject: String,
        pictures: Option<Pictures>,
    ) -> Checked {
        let mut report = self.checker.end(end_ns, ending, &self.policy);
        report.subject = subject;
        let is_clean = report.verdict == Verdict::Pass && report.screen.state.cause().is_none();
        let failure = (self.comparer.is_some() && !self.has_compared && is_clean).then(|| {
            anyhow!(
                "no whole, uncompressed frame came, so nothing was compared with --expect-picture"
            )
        });
        Checked {
            pictures,
            difference: self.comparer.and_then(|it| it.difference),
            failure,
            ..report.into()
        }
    }
}
