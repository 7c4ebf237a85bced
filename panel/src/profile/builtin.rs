//! The panels that come with edp-sink.

use super::Profile;
use anyhow::{Result, bail};
use edp_sink_files::text;

macro_rules! panels {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../panels/", $name, ".toml")))),*] };
}

const PANELS: [(&str, &str); 5] = panels!(
    "B116XAN02.0",
    "B173HAN01.0",
    "B150HAN01.0",
    "B173HAN05.5",
    "B173QTN01.4"
);

impl Profile {
    /// The built-in panels, from the slowest to the fastest.
    pub fn builtins() -> Vec<Self> {
        PANELS.iter().map(|(name, toml)| load(name, toml)).collect()
    }

    /// The built-in panel with this name, in any letter case.
    pub fn builtin(name: &str) -> Result<Self> {
        match PANELS
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name.trim()))
        {
            Some((name, toml)) => Ok(load(name, toml)),
            None => bail!(
                "no built-in panel is called `{name}`; {}",
                text::suggest(name, names())
            ),
        }
    }
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    PANELS.iter().map(|(name, _)| *name)
}

fn load(name: &str, toml: &str) -> Profile {
    Profile::from_toml(toml, name).expect("built-in profiles are valid")
}
