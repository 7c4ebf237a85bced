//! Findings and measurements, folded so that their number stays small.

use super::Context;
use crate::catalogue::{Rule, Severity, sink};
use crate::report::{Finding, Measurement};
use crate::units::{Unit, moment, seconds};
use edp_sink_files::text::printable;
use edp_sink_panel::{Limit, Time};
use std::collections::BTreeSet;

#[derive(Debug, Default)]
pub(crate) struct Ledger {
    pub findings: Vec<Finding>,
    /// For each finding, when it last happened.
    latest_ns: Vec<u64>,
    pub measurements: Vec<Measurement>,
    pub notes: Vec<String>,
    /// The rules that had an occasion to be broken.
    pub judged: BTreeSet<&'static str>,
    /// The rules that were measured, but for which the profile has no limit.
    pub unlimited: BTreeSet<&'static str>,
}

impl Ledger {
    /// Whether `rule` has a finding from `since_ns` or later.
    pub(super) fn has_any(&self, rule: &Rule, since_ns: u64) -> bool {
        self.since(since_ns).any(|finding| finding.rule == rule.id)
    }

    /// The same for an error.
    pub(super) fn has_error(&self, rule: &Rule, since_ns: u64) -> bool {
        let mut findings = self.since(since_ns);
        findings.any(|finding| finding.rule == rule.id && finding.severity == Severity::Error)
    }

    fn since(&self, since_ns: u64) -> impl Iterator<Item = &Finding> {
        let dated = self.findings.iter().zip(&self.latest_ns);
        dated.filter_map(move |(finding, &latest_ns)| (latest_ns >= since_ns).then_some(finding))
    }
}

/// A finding in the making.
#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub(super) rule: &'static Rule,
    pub(super) time_ns: u64,
    /// When it last happened, if it has been held and came again.
    pub(super) latest_ns: u64,
    finding: Finding,
}

impl Draft {
    pub(crate) fn new(rule: &'static Rule, time_ns: u64, message: impl Into<String>) -> Self {
        let finding = Finding {
            wall_clock: false,
            rule: rule.id.into(),
            severity: rule.severity,
            culprit: rule.culprit(),
            time_s: seconds(time_ns),
            message: message.into(),
            expected: None,
            detail: None,
            remedy: rule.remedy.into(),
            count: 1,
        };
        Self {
            rule,
            time_ns,
            latest_ns: time_ns,
            finding,
        }
    }

    pub(super) fn is(&self, rule: &Rule) -> bool {
        self.rule.id == rule.id
    }

    pub(super) fn is_warning(&self) -> bool {
        self.finding.severity == Severity::Warning
    }

    /// The same words under another rule.
    pub(super) fn under(mut self, rule: &'static Rule) -> Self {
        (self.rule, self.finding.rule) = (rule, rule.id.into());
        self
    }

    /// Advice that fits better than the rule's own.
    pub(super) fn remedy(mut self, text: impl Into<String>) -> Self {
        self.finding.remedy = text.into();
        self
    }

    /// `text` as the evidence, unless there is some already.
    pub(super) fn or_detail(mut self, text: Option<String>) -> Self {
        self.finding.detail = self.finding.detail.or(text);
        self
    }

    pub(crate) fn expected(mut self, text: impl Into<String>) -> Self {
        self.finding.expected = Some(text.into());
        self
    }

    pub(crate) fn detail(mut self, text: impl Into<String>) -> Self {
        self.finding.detail = Some(text.into());
        self
    }

    pub(crate) fn warning(mut self) -> Self {
        self.finding.severity = Severity::Warning;
        self
    }
}

/// Something that is measured against a limit.
#[derive(Debug)]
pub(crate) struct Gauge {
    pub name: &'static str,
    pub meaning: &'static str,
    pub rule: Option<&'static Rule>,
    pub unit: Unit,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub source: String,
}

impl Gauge {
    /// A gauge with no limit.
    pub(crate) fn new(name: &'static str, meaning: &'static str, unit: Unit) -> Self {
        Self {
            name,
            meaning,
            rule: None,
            unit,
            min: None,
            max: None,
            source: String::new(),
        }
    }

    /// The gauge with a limit of the profile's.
    pub(crate) fn within<T: Default + Copy>(
        self,
        rule: &'static Rule,
        limit: &Limit<T>,
        value: fn(T) -> f64,
    ) -> Self {
        let (min, max) = (limit.min.map(value), limit.max.map(value));
        Self {
            rule: Some(rule),
            min,
            max,
            source: limit.source.clone(),
            ..self
        }
    }

    /// The gauge with a limit of the standard's.
    pub(crate) fn between(self, rule: &'static Rule, min: Option<f64>, max: Option<f64>) -> Self {
        Self {
            rule: Some(rule),
            min,
            max,
            source: rule.source.into(),
            ..self
        }
    }

    /// Whether any value within `doubt` of `value` meets the limit.
    pub(crate) fn allows(&self, value: f64, doubt: f64) -> bool {
        let doubt = doubt + value.abs() * 1e-12;
        self.min.is_none_or(|min| value + doubt >= min)
            && self.max.is_none_or(|max| value - doubt <= max)
    }
}

/// One interval of the power sequence, from one edge to another.
#[derive(Debug)]
pub(super) struct Interval {
    pub name: &'static str,
    pub rule: Option<&'static Rule>,
    pub from: &'static str,
    pub to: &'static str,
    /// The finding, with `{}` for the length.
    pub message: &'static str,
}

impl Context {
    /// Records that `rule` had an occasion to be broken.
    pub(crate) fn pass(&mut self, rule: &'static Rule) {
        self.ledger.judged.insert(rule.id);
    }

    pub(crate) fn note_once(&mut self, note: &str) {
        if !self.ledger.notes.iter().any(|known| known == note) {
            self.ledger.notes.push(note.into());
        }
    }

    /// Adds a finding, or counts a repeat of one.
    pub(crate) fn report(&mut self, draft: Draft) {
        let blackens = matches!(draft.rule.area(), "aux" | "link" | "video" | "dsc" | "psr")
            || matches!(draft.rule.id, "power.t12" | "power.vdd-range");
        self.explained |= blackens && draft.finding.severity == Severity::Error;
        self.explained |= draft.is(sink::TRANSCEIVER);
        self.report_harmless(draft);
    }

    /// The same for a breach that this sink shows a picture through, and that so explains nothing.
    pub(super) fn report_harmless(&mut self, draft: Draft) {
        let (ledger, finding) = (&mut self.ledger, draft.finding);
        let same =
            |known: &Finding| known.rule == finding.rule && known.severity == finding.severity;
        match ledger.findings.iter().position(same) {
            Some(index) => {
                ledger.findings[index].count += 1;
                ledger.latest_ns[index] = ledger.latest_ns[index].max(draft.latest_ns);
            }
            None => {
                ledger.findings.push(finding);
                ledger.latest_ns.push(draft.latest_ns);
            }
        }
    }

    /// Whether a finding, made or held, accounts for there being no picture.
    pub(super) fn is_explained(&self) -> bool {
        self.explained || self.link_lost || self.pending.has_link() || self.pending.has_stream()
    }

    /// Reports what would be a mere consequence of an earlier fault, if there was none.
    pub(crate) fn report_unexplained(&mut self, draft: Draft) {
        if !self.is_explained() {
            self.report(draft);
        }
    }

    /// Records a value. If it breaks the limit, the result is a finding whose `message` has the value
    /// in place of `{}`.
    pub(crate) fn measure(
        &mut self,
        gauge: &Gauge,
        time_ns: u64,
        value: f64,
        doubt: f64,
        message: &str,
    ) -> Option<Draft> {
        let allowed = gauge.allows(value, doubt);
        let measurements = &mut self.ledger.measurements;
        match measurements
            .iter_mut()
            .find(|known| known.name == gauge.name)
        {
            Some(known) => {
                (known.least, known.most) = (known.least.min(value), known.most.max(value));
                known.count += 1;
                known.within_limits &= allowed;
            }
            None => measurements.push(Measurement {
                name: gauge.name.into(),
                meaning: gauge.meaning.into(),
                rule: gauge.rule.map(|rule| rule.id.into()),
                unit: gauge.unit,
                least: value,
                most: value,
                count: 1,
                allowed_min: gauge.min,
                allowed_max: gauge.max,
                within_limits: allowed,
            }),
        }
        let rule = gauge.rule?;
        if gauge.min.is_none() && gauge.max.is_none() {
            self.ledger.unlimited.insert(rule.id);
            return None;
        }
        self.pass(rule);
        if allowed {
            return None;
        }
        let shown = gauge.unit.show_beside(value, [gauge.min, gauge.max]);
        let limit = gauge.unit.show_limit(gauge.min, gauge.max)?;
        let verb = if rule.area() == "panel" {
            "promises"
        } else {
            "needs"
        };
        let mut expected = format!("{} {verb} {limit}", self.panel());
        if !gauge.source.is_empty() {
            expected += &format!(" ({})", printable(&gauge.source));
        }
        Some(Draft::new(rule, time_ns, message.replace("{}", &shown)).expected(expected))
    }

    /// Measures a value, and reports it if it breaks the limit.
    pub(crate) fn enforce(
        &mut self,
        gauge: &Gauge,
        time_ns: u64,
        value: f64,
        doubt: f64,
        message: &str,
    ) {
        if let Some(draft) = self.measure(gauge, time_ns, value, doubt, message) {
            self.report(draft);
        }
    }

    /// Measures an interval of the power sequence, and reports it if it breaks its limit.
    pub(super) fn interval(&mut self, interval: &Interval, from_ns: u64, to_ns: u64) {
        let limits = self.profile.sequence.all();
        let named = limits
            .iter()
            .find(|(key, ..)| key.eq_ignore_ascii_case(interval.name));
        let Some((_, meaning, limit)) = named else {
            return;
        };
        let mut gauge = Gauge::new(interval.name, meaning, Unit::Seconds);
        if let Some(rule) = interval.rule {
            gauge = gauge.within(rule, limit, Time::seconds);
            // Where a datasheet leaves the length to the source, the order still holds.
            if !limit.is_set() && matches!(interval.name, "T8" | "T9") {
                gauge.min = Some(0.0);
            }
        }
        let Interval { from, to, .. } = interval;
        let message = if to_ns < from_ns {
            format!("{to} {} before {from}", crate::units::span(from_ns - to_ns))
        } else {
            interval.message.into()
        };
        let (from_s, to_s) = (seconds(from_ns), seconds(to_ns));
        let length = (i128::from(to_ns) - i128::from(from_ns)) as f64 / 1e9;
        let doubt = seconds(self.resolution_ns);
        if let Some(draft) = self.measure(&gauge, to_ns, length, doubt, &message) {
            self.report(draft.detail(format!(
                "{from} at {}, {to} at {}",
                moment(from_s),
                moment(to_s)
            )));
        }
    }
}

/// Declares [`Interval`]s, each named as its constant.
macro_rules! intervals {
    ($($name:ident: $rule:expr, $from:literal => $to:literal, $message:literal;)*) => {
        $(const $name: &super::ledger::Interval = &super::ledger::Interval {
            name: stringify!($name),
            rule: $rule,
            from: $from,
            to: $to,
            message: $message,
        };)*
    };
}
pub(super) use intervals;
