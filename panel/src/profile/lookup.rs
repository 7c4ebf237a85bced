//! Turning a command's PANEL argument into a profile.

use super::{Profile, builtin};
use crate::edid::{self, Edid};
use crate::timing;
use anyhow::{Context, Result, bail, ensure};
use edp_sink_files::text::{self, TomlFile};
use std::ffi::OsStr;
use std::path::Path;

/// The most bytes in a file that is searched for an EDID.
const EDID_FILE_LIMIT: u64 = 16 << 20;

impl Profile {
    /// Finds a panel by a built-in name in any letter case, a profile file, an EDID file, or a
    /// timing such as `800x600@60`.
    ///
    /// An EDID file is binary, or text as tools and logs print it. If it holds several different
    /// EDIDs, the error lists them, and `FILE#2` chooses the second.
    pub fn find(panel: impl AsRef<OsStr>) -> Result<Self> {
        let path = Path::new(panel.as_ref());
        let name = path.to_string_lossy();
        if let Ok(profile) = Self::builtin(&name) {
            return Ok(profile);
        }
        if path.try_exists().unwrap_or(true) {
            return from_file(path, None);
        }
        if timing::is_size_and_rate(&name) {
            return Self::from_timing(&name);
        }
        if let Some((file, Ok(choice))) = name
            .rsplit_once('#')
            .map(|(file, n)| (Path::new(file), n.parse()))
            && file.exists()
        {
            return from_file(file, Some(choice));
        }
        bail!(
            "`{name}` is neither a built-in panel nor a file, nor a timing such as 800x600@60; {}",
            text::suggest(&name, builtin::names())
        )
    }
}

fn from_file(path: &Path, choice: Option<usize>) -> Result<Profile> {
    let origin = path.display().to_string();
    let bytes = text::read_bytes(path, EDID_FILE_LIMIT)?;
    ensure!(
        !bytes.is_empty(),
        "{origin} is empty; give a profile, or the EDID of a connected panel"
    );
    let named_toml = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
    let text = text::decode(&bytes);
    if named_toml || has_profile_key(&text) {
        ensure!(
            choice.is_none(),
            "{origin} is a profile, with one EDID; leave out the `#`"
        );
        ensure!(
            bytes.len() as u64 <= TomlFile::LIMIT,
            "{origin} is larger than a profile's limit of 1 MB"
        );
        return Profile::from_toml(&text, &origin);
    }
    let edids = edid::extract(&bytes).with_context(|| origin.clone())?;
    let chosen = match (choice, edids.len()) {
        (None, 1) => &edids[0],
        (Some(number), count) if (1..=count).contains(&number) => &edids[number - 1],
        (_, 1) => bail!("{origin} holds one EDID; leave out the `#`"),
        (_, count) => bail!(
            "{origin} holds {count} different EDIDs; name one of these:{}",
            list(&origin, &edids)
        ),
    };
    Profile::from_edid(chosen).with_context(|| origin.clone())
}

/// Whether the text sets a key that a profile has before its first section.
fn has_profile_key(text: &str) -> bool {
    let top = text
        .lines()
        .take_while(|line| !line.trim_start().starts_with('['));
    top.filter_map(|line| line.split_once('=')).any(|(key, _)| {
        ["format", "based_on", "modelines"]
            .iter()
            .any(|known| key.trim().eq_ignore_ascii_case(known))
    })
}

fn list(origin: &str, edids: &[Vec<u8>]) -> String {
    let describe = |bytes: &[u8]| match Edid::parse(bytes) {
        Ok(edid) => format!(
            "{}  {}  {}",
            edid.product,
            edid.modes[0],
            edid.texts.join(" ")
        ),
        Err(error) => error.to_string(),
    };
    let lines = (1..)
        .zip(edids)
        .map(|(number, bytes)| format!("\n  {origin}#{number}  {}", describe(bytes).trim_end()));
    lines.collect()
}
