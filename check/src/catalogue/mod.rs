//! Every rule, with its source and what triggers it.
//!
//! ```
//! use edp_sink_check::catalogue::{Severity, find};
//!
//! assert_eq!(find("power.t12").unwrap().severity, Severity::Error);
//! assert!(find("power.t21").unwrap_err().to_string().contains("power.t1"));
//! ```

use anyhow::{Result, anyhow};
use serde::{Deserialize, Serialize};
use std::fmt;

/// Declares one area's rules as constants, and `RULES` as their list.
macro_rules! rules {
    ($($name:ident = $id:literal, $severity:ident, $needs:ident, $title:literal,
       $source:expr, $explanation:literal, $remedy:literal;)*) => {
        $(pub(crate) const $name: &super::Rule = &super::Rule {
            id: $id,
            severity: super::Severity::$severity,
            needs: super::Needs::$needs,
            title: $title,
            source: $source,
            explanation: $explanation,
            remedy: $remedy,
        };)*
        pub(super) const RULES: &[&super::Rule] = &[$($name),*];
    };
}

pub(crate) mod aux_channel;
pub(crate) mod backlight;
pub(crate) mod dsc;
pub(crate) mod link;
pub(crate) mod packet;
pub(crate) mod panel;
pub(crate) mod power;
pub(crate) mod psr;
pub(crate) mod sink;
pub(crate) mod video;

const SEQUENCE: &str = "the panel's datasheet, power on/off sequence";
const ELECTRICAL: &str = "the panel's datasheet, electrical characteristics";

/// One thing that can be found wrong.
#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct Rule {
    /// `area.name`.
    #[serde(rename = "rule")]
    pub id: &'static str,
    /// The severity of its findings. The explanation says where one is lowered to a warning.
    pub severity: Severity,
    /// The least that an input must show for the rule to be judged.
    pub needs: Needs,
    /// What it is about, in a few words.
    pub title: &'static str,
    /// Where the limit comes from.
    pub source: &'static str,
    /// What triggers it, and why that matters.
    pub explanation: &'static str,
    /// What to try.
    pub remedy: &'static str,
}

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    /// Worth a look, but the source is not failed for it.
    Warning,
    /// The source broke a rule.
    Error,
}

/// What an input must show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Needs {
    /// The supplies and the connector's slow pins.
    Pins,
    /// The AUX channel.
    Aux,
    /// The main link, which only the full build of the sink receives.
    MainLink,
    /// Volts, which only a scope or an analog simulation gives.
    Volts,
    /// The sink's own event port.
    Sink,
    /// The transceiver of a board that receives lanes.
    Transceiver,
}

/// Whose fault a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Culprit {
    /// The source, with its supplies and its cable.
    Source,
    /// The panel, which missed its own limits.
    Panel,
    /// This tool, which could not keep up.
    Sink,
}

impl Rule {
    /// The part of the id before the dot.
    pub fn area(&self) -> &'static str {
        self.id.split_once('.').map_or(self.id, |(area, _)| area)
    }

    /// Whom its findings blame.
    pub(crate) fn culprit(&self) -> Culprit {
        match self.area() {
            "panel" => Culprit::Panel,
            "sink" => Culprit::Sink,
            _ => Culprit::Source,
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

impl fmt::Display for Needs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pins => "the supplies and pins",
            Self::Aux => "the AUX channel",
            Self::MainLink => "the main link",
            Self::Volts => "an analog capture",
            Self::Sink => "the sink's events",
            Self::Transceiver => "a board's transceiver",
        })
    }
}

/// All rules, area by area.
pub fn all() -> impl Iterator<Item = &'static Rule> {
    let areas = [
        power::RULES,
        backlight::RULES,
        aux_channel::RULES,
        link::RULES,
        video::RULES,
        dsc::RULES,
        packet::RULES,
        psr::RULES,
        panel::RULES,
        sink::RULES,
    ];
    areas.into_iter().flatten().copied()
}

/// The rule with this id, in any letter case. The error names the nearest one.
pub fn find(id: &str) -> Result<&'static Rule> {
    let wanted = id.trim().to_lowercase();
    all().find(|rule| rule.id == wanted).ok_or_else(|| {
        let distance = |rule: &&Rule| {
            let name = &rule.id[rule.area().len() + 1..];
            strsim::levenshtein(rule.id, &wanted).min(strsim::levenshtein(name, &wanted))
        };
        let nearest = all().min_by_key(distance).map_or("", |rule| rule.id);
        anyhow!("there is no rule `{id}`; the nearest is `{nearest}`, and `edp-sink rules` lists them all")
    })
}
