//! What the user asks of a verdict: how far the source is to get, and which rules count.

use crate::catalogue::{self, Severity};
use crate::report::{Finding, Stage, Waiver};
use anyhow::{Error, Result, ensure};
use edp_sink_files::text::suggest;
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// `--expect`, `--allow` and `--deny`.
#[derive(Clone, Debug, Default)]
pub struct Policy {
    pub expect: Expect,
    pub allow: Vec<Selector>,
    pub deny: Vec<Selector>,
}

impl Policy {
    /// What the narrowest selector says of `finding`. Of two as narrow, `deny` counts.
    pub(crate) fn waiver(&self, finding: &Finding) -> Option<Waiver> {
        let narrowest =
            |selectors: &[Selector]| selectors.iter().filter_map(|it| it.rank(finding)).max();
        match (narrowest(&self.allow), narrowest(&self.deny)) {
            (allow, deny) if allow > deny => Some(Waiver::Allowed),
            (_, deny) => deny
                .filter(|_| finding.severity == Severity::Warning)
                .and(Some(Waiver::Denied)),
        }
    }
}

/// How far the source is meant to get.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Expect {
    #[default]
    Nothing,
    Power,
    Aux,
    Edid,
    Training,
    Video,
    Lit,
    /// As far as the input can show: a lit screen; on the sideband build a trained link and the
    /// backlight; from a dump of the lanes a whole frame.
    Visible,
}

impl Expect {
    pub(crate) fn stage(self) -> Option<Stage> {
        match self {
            Self::Nothing | Self::Visible => None,
            Self::Power => Some(Stage::Power),
            Self::Aux => Some(Stage::Aux),
            Self::Edid => Some(Stage::Edid),
            Self::Training => Some(Stage::Training),
            Self::Video => Some(Stage::Video),
            Self::Lit => Some(Stage::Backlight),
        }
    }
}

/// Some findings. It parses from a rule's id, `AREA.*` or `warnings`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selector {
    Warnings,
    Area(&'static str),
    Rule(&'static str),
}

impl Selector {
    /// How narrow it is, if it selects `finding`.
    fn rank(self, finding: &Finding) -> Option<u8> {
        match self {
            Self::Warnings => (finding.severity == Severity::Warning).then_some(0),
            Self::Area(area) => (finding.rule.split('.').next() == Some(area)).then_some(1),
            Self::Rule(id) => (finding.rule == id).then_some(2),
        }
    }
}

impl FromStr for Selector {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim().to_lowercase();
        let Some(wanted) = text.strip_suffix(".*") else {
            return Ok(if text == "warnings" {
                Self::Warnings
            } else {
                Self::Rule(catalogue::find(&text)?.id)
            });
        };
        let mut areas: Vec<_> = catalogue::all().map(|rule| rule.area()).collect();
        areas.dedup();
        let area = areas.iter().find(|area| **area == wanted).copied();
        ensure!(
            area.is_some(),
            "there is no area `{wanted}`; {}",
            suggest(wanted, areas)
        );
        Ok(Self::Area(area.unwrap_or_default()))
    }
}
