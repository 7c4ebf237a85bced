//! The report's first answer: did the screen light, and if not, where did it stop?

use serde::{Deserialize, Serialize};
use std::fmt;

/// What came of the last power-up in which the source tried. `Display` gives the terminal's form.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Screen {
    /// The outcome. As JSON it is the keys `state`, `stage` and `cause`.
    #[serde(flatten)]
    pub state: ScreenState,
    /// The same as a sentence, with no full stop.
    pub summary: String,
    /// How each stage went, in order.
    pub steps: Vec<Step>,
}

/// For a report that does not say.
impl Default for Screen {
    fn default() -> Self {
        Self {
            state: ScreenState::Unknown,
            summary: "this report does not say whether the screen lit".into(),
            steps: Vec::new(),
        }
    }
}

/// Whether the screen lit. `Display` gives the one word.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Keys", try_from = "Keys")]
pub enum ScreenState {
    /// The source's picture was shown with the backlight on, and every frame was whole.
    Lit,
    /// It lit, but the source sent bad frames, or not the expected picture.
    Corrupt {
        /// The rule of the finding that explains it.
        cause: String,
    },
    /// It did not get as far as expected, or lost the picture for good.
    Dark {
        /// The first step that failed.
        stage: Stage,
        /// The rule of the finding that explains it.
        cause: String,
    },
    /// The input cannot show it; or less than a picture was expected, and reached.
    Unknown,
}

impl ScreenState {
    /// The rule of the finding that explains a dark or corrupt screen.
    pub fn cause(&self) -> Option<&str> {
        match self {
            Self::Dark { cause, .. } | Self::Corrupt { cause } => Some(cause),
            Self::Lit | Self::Unknown => None,
        }
    }
}

/// The steps from no power to a lit picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// The panel starts.
    Power,
    /// It answers on AUX.
    Aux,
    /// The source reads its EDID.
    Edid,
    /// The link is trained, and stays so.
    Training,
    /// The source's picture is on the display.
    Video,
    /// The backlight is on.
    Backlight,
}

impl Stage {
    pub(crate) const ALL: [Self; 6] = [
        Self::Power,
        Self::Aux,
        Self::Edid,
        Self::Training,
        Self::Video,
        Self::Backlight,
    ];

    /// The stage that it builds on. A link can be trained without the EDID.
    pub(crate) const fn before(self) -> Option<Self> {
        match self {
            Self::Power => None,
            Self::Aux => Some(Self::Power),
            Self::Edid | Self::Training => Some(Self::Aux),
            Self::Video => Some(Self::Training),
            Self::Backlight => Some(Self::Video),
        }
    }
}

/// One stage, and how it went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    /// The stage.
    pub stage: Stage,
    /// How it went.
    pub result: StepResult,
}

/// How a stage went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StepResult {
    /// It was seen to succeed.
    Ok,
    /// The screen stopped here.
    Failed,
    /// The input cannot show it.
    NotSeen,
    /// The source left it out, or did not get that far.
    NotReached,
}

/// [`ScreenState`] as `report.json` has it.
#[derive(Serialize, Deserialize)]
struct Keys {
    state: String,
    stage: Option<Stage>,
    cause: Option<String>,
}

impl From<ScreenState> for Keys {
    fn from(screen: ScreenState) -> Self {
        let state = screen.to_string();
        let (stage, cause) = match screen {
            ScreenState::Dark { stage, cause } => (Some(stage), Some(cause)),
            other => (None, other.cause().map(String::from)),
        };
        Self {
            state,
            stage,
            cause,
        }
    }
}

impl TryFrom<Keys> for ScreenState {
    type Error = &'static str;

    fn try_from(keys: Keys) -> Result<Self, Self::Error> {
        match (&keys.state[..], keys.stage, keys.cause) {
            ("lit", ..) => Ok(Self::Lit),
            ("unknown", ..) => Ok(Self::Unknown),
            ("corrupt", _, Some(cause)) => Ok(Self::Corrupt { cause }),
            ("dark", Some(stage), Some(cause)) => Ok(Self::Dark { stage, cause }),
            _ => Err(
                "a screen is `lit`, `unknown`, `corrupt` with a cause, or `dark` with a stage and a cause",
            ),
        }
    }
}

impl fmt::Display for Screen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.state, self.summary)?;
        for (index, step) in self.steps.iter().enumerate() {
            let lead = if index == 0 { "\n  " } else { ", " };
            write!(f, "{lead}{} {}", step.stage, step.result)?;
        }
        Ok(())
    }
}

impl fmt::Display for ScreenState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lit => "lit",
            Self::Corrupt { .. } => "corrupt",
            Self::Dark { .. } => "dark",
            Self::Unknown => "unknown",
        })
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Power => "power",
            Self::Aux => "AUX",
            Self::Edid => "EDID",
            Self::Training => "training",
            Self::Video => "video",
            Self::Backlight => "backlight",
        })
    }
}

impl fmt::Display for StepResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Ok => "ok",
            Self::Failed => "FAILED",
            Self::NotSeen => "not seen",
            Self::NotReached => "-",
        })
    }
}
