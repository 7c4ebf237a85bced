//! The ZIP archives of sigrok and DSView: a part of settings, and the samples in numbered chunks.

use crate::input::Input;
use anyhow::{Context, Result, ensure};
use edp_sink_files::text;
use std::fs::File;
use std::io::Read;
use zip::ZipArchive;

pub(super) const DAMAGED: &str = "the archive is damaged or cut short; save the session again";
/// Chunks have 2 or 4 MB. Some are read whole, so the limit bounds memory.
const LARGEST_PART: u64 = 16 << 20;
/// No analyser has more channels.
const MOST_CHANNELS: usize = 1_024;

pub(crate) struct Archive {
    input: Input,
    pub(super) zip: ZipArchive<File>,
}

impl Archive {
    pub(super) fn open(input: &Input) -> Result<Self> {
        let input = input.unpacked()?;
        let zip = ZipArchive::new(input.stored()?).context(DAMAGED)?;
        Ok(Self { input, zip })
    }

    /// The same archive, for a reader that has its own place in it.
    pub(super) fn reopen(&self) -> Result<Self> {
        Self::open(&self.input)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.zip.index_for_name(name).is_some()
    }

    /// The names of `stem` with each number from `first` on, for as long as there are such parts.
    pub(super) fn chunks(&self, stem: &str, first: u32) -> Vec<String> {
        let names = (first..).map(|number| format!("{stem}{number}"));
        names.take_while(|name| self.has(name)).collect()
    }

    pub(super) fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let (part, mut bytes) = (self.zip.by_name(name).context(DAMAGED)?, Vec::new());
        (part.take(LARGEST_PART + 1).read_to_end(&mut bytes)).context(DAMAGED)?;
        ensure!(
            bytes.len() as u64 <= LARGEST_PART,
            "its part `{name}` is over 16 MB; save the session again"
        );
        Ok(bytes)
    }

    pub(super) fn settings(&mut self, name: &str) -> Result<Settings> {
        Ok(Settings(text::decode(&self.read(name)?)))
    }
}

/// Lines of `key = value`.
pub(super) struct Settings(pub String);

impl Settings {
    fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        let pairs = self.0.lines().filter_map(|line| line.split_once('='));
        pairs.map(|(key, value)| (key.trim(), value.trim()))
    }

    pub(super) fn get(&self, wanted: &str) -> Option<&str> {
        let (_, value) = self.pairs().find(|(key, _)| *key == wanted)?;
        Some(value)
    }

    /// The numbers and values of keys such as `probe3`.
    pub(super) fn numbered(&self, prefix: &str) -> impl Iterator<Item = (usize, &str)> {
        let number = move |key: &str| key.strip_prefix(prefix)?.parse().ok();
        let numbered = (self.pairs()).filter_map(move |(key, value)| Some((number(key)?, value)));
        numbered.take(MOST_CHANNELS)
    }
}
