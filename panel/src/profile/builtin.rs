//! The panels that come with edp-sink.

use super::Profile;
use crate::edid::Edid;
use anyhow::{Result, bail};
use edp_sink_files::text;
use std::sync::LazyLock;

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

static LOADED: LazyLock<Vec<Profile>> =
    LazyLock::new(|| PANELS.iter().map(|(name, toml)| load(name, toml)).collect());

impl Profile {
    /// The built-in panels, from the slowest to the fastest.
    pub fn builtins() -> Vec<Self> {
        LOADED.clone()
    }

    /// The built-in panel of the model that an EDID describes, serving that EDID. Its serial number
    /// and date may differ. Makers reuse product codes, so its depth and modes may not.
    pub(super) fn builtin_like(bytes: &[u8], edid: &Edid) -> Option<Self> {
        const MAKER_AND_PRODUCT: std::ops::Range<usize> = 8..12;
        let same = |panel: &&Self| {
            panel.edid[MAKER_AND_PRODUCT] == bytes[MAKER_AND_PRODUCT]
                && Edid::parse(&panel.edid).is_ok_and(|own| own.bpc == edid.bpc)
                && panel.modes.starts_with(&edid.modes)
        };
        let panel = LOADED.iter().find(same)?.clone();
        Some(Self {
            edid: bytes.to_vec(),
            modes: edid.modes.clone(),
            inferred: vec![format!("based_on: {}, which has this EDID", panel.name)],
            ..panel
        })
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
