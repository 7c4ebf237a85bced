//! From events to a report.

use crate::catalogue::{self, Culprit, Needs, Rule, Severity, sink};
use crate::judge::{Context, Exchange, Judges};
use crate::report::timeline::Recorder;
use crate::report::{FORMAT, Finding, NotMeasured, Report, ScreenState, Transaction, Verdict};
use crate::units::seconds;
use crate::{Ending, Input, Observation, Origin};
use edp_sink_files::text::printable;
use edp_sink_panel::Profile;
use edp_sink_protocol::event::Event;

/// Judges events as they come, in bounded memory.
///
/// ```
/// use edp_sink_check::{Checker, Origin};
/// use edp_sink_panel::Profile;
/// use edp_sink_protocol::event::{Event, EventKind::LcdSupply, Supply};
///
/// let mut checker = Checker::new(&Profile::find("B173HAN01.0")?, Origin::Sideband);
/// for (ms, supply) in [(0, Supply::Good), (100, Supply::Off), (400, Supply::Good)] {
///     checker.push(&Event::new(ms * 1_000_000, LcdSupply(supply)));
/// }
/// assert_eq!(checker.finish(500_000_000).errors(), ["power.t12"]);
/// # anyhow::Ok(())
/// ```
#[derive(Debug)]
pub struct Checker {
    pub(crate) context: Context,
    pub(crate) judges: Judges,
    timeline: Recorder,
    /// How many findings [`Checker::take_new_findings`] has given out.
    taken: usize,
    wall_clock: bool,
}

impl Checker {
    /// A checker that holds a source to `profile`'s limits.
    pub fn new(profile: &Profile, origin: Origin) -> Self {
        Self::of(profile, Input::new(origin))
    }

    /// The same for an input that shows more or less than others of its origin.
    pub fn of(profile: &Profile, input: Input) -> Self {
        let mut context = Context::new(profile.clone(), input.origin);
        (context.sees_aux, context.sees_pwm, context.sees_volts) =
            (input.aux, input.pwm, input.volts);
        (context.resolution_ns, context.is_timed) = (input.resolution_ns, input.timed);
        context.has_backlight = input.backlight;
        Self {
            context,
            judges: Judges::default(),
            timeline: Recorder::default(),
            taken: 0,
            wall_clock: input.wall_clock,
        }
    }

    /// Adds a note to the report, once.
    pub fn note(&mut self, text: &str) {
        self.context.note_once(text);
    }

    /// The bytes of the EDID that the source has read, up to the first gap.
    pub fn edid(&self) -> Vec<u8> {
        self.judges.edid.bytes()
    }

    /// Whether the source has read every block of the EDID.
    pub fn has_whole_edid(&self) -> bool {
        self.judges.edid.is_complete()
    }

    /// Takes the next event, in the order in which the sink gives them.
    pub fn push(&mut self, event: &Event) {
        self.advance(event.time_ns);
        self.timeline.event(event, self.context.origin);
        self.judges.event(&mut self.context, event);
    }

    /// Says that time has passed with no event, so that what is overdue can be found now.
    pub fn advance(&mut self, time_ns: u64) {
        if time_ns > self.context.now_ns {
            self.context.now_ns = time_ns;
            self.judges.poll(&mut self.context);
        }
    }

    /// The findings that have appeared since the last call. Repeats of one are not new.
    pub fn take_new_findings(&mut self) -> Vec<Finding> {
        let findings = &self.context.ledger.findings;
        findings[std::mem::replace(&mut self.taken, findings.len())..].to_vec()
    }

    /// The AUX transactions that have ended since the last call, up to the latest 256.
    pub fn take_new_transactions(&mut self) -> Vec<Transaction> {
        self.judges.exchanges.recent.drain(..).collect()
    }

    /// Takes what a capture or a log shows and no sink reports.
    pub fn observe(&mut self, time_ns: u64, observation: Observation) {
        match observation {
            Observation::Transaction(request, reply) => {
                self.advance(time_ns);
                self.timeline.traffic(time_ns, time_ns);
                let exchange = Exchange {
                    start_ns: time_ns,
                    end_ns: time_ns,
                    request: Ok(request),
                    reply,
                    reply_ns: None,
                };
                self.judges.exchange(&mut self.context, &exchange);
            }
            Observation::Restart => self.judges.restart(&mut self.context),
            Observation::AuxUnreadable { .. } => self.context.sees_aux = false,
            Observation::PwmUnknown => self.context.pwm_unknown_until_ns = time_ns,
            other => crate::judge::volts::observe(&mut self.context, time_ns, other),
        }
    }

    /// Ends the input at `end_ns`, or at the last event if that is later. A sink's source is taken
    /// to have finished, and a capture to be cut.
    pub fn finish(self, end_ns: u64) -> Report {
        let ending = if self.context.origin.is_sink() {
            Ending::Finished
        } else {
            Ending::Cut
        };
        self.end(end_ns, ending)
    }

    /// The same, with the reason why the input ends.
    pub fn end(mut self, end_ns: u64, ending: Ending) -> Report {
        self.context.cut_short = ending == Ending::Cut;
        self.advance(end_ns);
        self.judges.finish(&mut self.context);
        let screen = self.judges.screen.conclude(&mut self.context);
        let cx = self.context;
        let found = |rule: &Rule| cx.ledger.findings.iter().any(|f| f.rule == rule.id);
        let (passed, open): (Vec<&Rule>, Vec<&Rule>) = catalogue::all()
            .filter(|rule| !found(rule))
            .partition(|rule| cx.ledger.judged.contains(rule.id));
        let not_measured = open.iter().map(|rule| NotMeasured {
            rule: rule.id.into(),
            reason: why_not_measured(rule, &cx),
        });
        let not_measured = not_measured.collect();
        let mut findings = cx.ledger.findings;
        findings.sort_by(|a, b| {
            b.severity
                .cmp(&a.severity)
                .then(a.time_s.total_cmp(&b.time_s))
        });
        findings
            .iter_mut()
            .for_each(|finding| finding.wall_clock = self.wall_clock);
        let verdict = verdict(&findings, &passed, &screen.state);
        let mut notes = cx.ledger.notes;
        if cx.origin == Origin::Sideband {
            notes.insert(0, ASSUMED.into());
        }
        let mut intervals = cx.ledger.measurements;
        let number = |name: &str| name.strip_prefix('T')?.parse::<u32>().ok();
        intervals.sort_by_key(|interval| number(&interval.name).unwrap_or(u32::MAX));
        let exchanges = self.judges.exchanges;
        if exchanges.omitted > 0 {
            let omitted = exchanges.omitted;
            notes.push(format!(
                "The last {omitted} AUX transactions were judged, but are not listed."
            ));
        }
        Report {
            format: FORMAT,
            panel: (!cx.profile.name.is_empty()).then(|| printable(&cx.profile.name)),
            subject: String::new(),
            origin: cx.origin,
            verdict,
            screen,
            duration_s: seconds(cx.now_ns),
            findings,
            notes,
            intervals,
            passed: passed.iter().map(|rule| rule.id.into()).collect(),
            not_measured,
            edid: self.judges.edid.bytes(),
            link: self.judges.training.link,
            video: self.judges.video.last_whole,
            packets: self.judges.packets.listed,
            timeline: self.timeline.finish(self.judges.training.track, cx.now_ns),
            transactions: exchanges.transactions,
            transactions_omitted: exchanges.omitted,
            wall_clock: self.wall_clock,
        }
    }
}

fn verdict(findings: &[Finding], passed: &[&Rule], screen: &ScreenState) -> Verdict {
    let nothing_held = passed.iter().all(|rule| rule.culprit() == Culprit::Sink);
    let is_open = match screen {
        // A source whose fault is only a warning had time left to mend it.
        ScreenState::Dark { cause, .. } => {
            nothing_held
                || findings
                    .iter()
                    .any(|f| f.rule == *cause && f.culprit == Culprit::Source)
        }
        // The screen may well be dark, and the board cannot show it.
        ScreenState::Unknown if findings.iter().any(|f| f.rule == sink::TRANSCEIVER.id) => true,
        _ => nothing_held && findings.iter().all(|f| f.culprit == Culprit::Sink),
    };
    if findings.iter().any(|f| f.severity == Severity::Error) {
        Verdict::Fail
    } else if is_open {
        Verdict::Inconclusive
    } else {
        Verdict::Pass
    }
}

const ASSUMED: &str = "The link is assumed: the sideband build has no receiver, and reports training \
                       as the source's writes imply.";

fn why_not_measured(rule: &Rule, cx: &Context) -> String {
    let visible = match rule.needs {
        Needs::Pins => cx.origin != Origin::KernelLog,
        Needs::Aux => cx.sees_aux,
        Needs::MainLink => cx.sees_link(),
        Needs::Volts => cx.sees_volts,
        Needs::Sink => cx.origin.is_sink(),
        Needs::Transceiver => cx.has_transceiver(),
    };
    if cx.ledger.unlimited.contains(rule.id) {
        "no limit is known for this panel".into()
    } else if visible {
        "the input holds no occasion for it".into()
    } else {
        format!("it needs {}", rule.needs)
    }
}
