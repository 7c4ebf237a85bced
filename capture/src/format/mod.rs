//! The file formats, and telling them apart by content.

mod archive;
mod channels;
mod declarations;
pub(super) mod dslogic;
pub(super) mod events;
pub(super) mod fst;
pub(super) mod kernel;
mod other_logs;
pub(super) mod saleae;
pub(super) mod sigrok;
pub(super) mod table;
mod time_axis;
pub(super) mod vcd;

use crate::input::{Input, SNIFFED};
use anyhow::{Result, bail, ensure};
use archive::Archive;
use edp_sink_files::text;

const KNOWN: &str = "check reads VCD, FST, CSV, sigrok .sr, DSLogic .dsl, Saleae's binary export, \
                     Linux logs made with drm.debug=0x100, and the event logs of `edp-sink monitor`";

/// How other files that people may have at hand begin, and what to do about each.
const OTHERS: [(&[u8], &str); 4] = [
    (b"\x28\xB5\x2F\xFD", "it is compressed with zstd; unpack it"),
    (b"BZh9", "it is compressed with bzip2; unpack it"),
    (b"7z\xBC\xAF", "it is a 7-Zip archive; unpack it"),
    (
        b"\0\xFF\xFF\xFF\xFF\xFF\xFF\0",
        "it is an EDID; give it to --panel",
    ),
];

pub(super) enum Format {
    Vcd,
    Fst,
    Table(table::Grid),
    Sigrok(Archive),
    DsLogic(Archive),
    Saleae,
    KernelLog,
    EventLog,
}

/// What a file's start shows.
enum Head {
    Zip,
    Fst,
    Saleae,
    Text(String),
}

impl Format {
    pub(super) fn of(input: &Input) -> Result<Self> {
        if input.name.is_dir() {
            return Ok(Self::Saleae);
        }
        match Head::of(input)? {
            Head::Zip => Self::of_archive(Archive::open(input)?),
            Head::Fst => Ok(Self::Fst),
            Head::Saleae => Ok(Self::Saleae),
            Head::Text(head) => Self::of_text(input, &head),
        }
    }

    fn of_archive(archive: Archive) -> Result<Self> {
        if archive.has(sigrok::METADATA) {
            Ok(Self::Sigrok(archive))
        } else if archive.has(dslogic::HEADER) {
            Ok(Self::DsLogic(archive))
        } else if archive.has("meta.json") {
            bail!(
                "it is a Saleae .sal capture, whose format is not public; in Logic 2, export raw data as binary or CSV"
            )
        } else {
            bail!(
                "it is a ZIP archive but no sigrok or DSLogic session; unpack it, or from a spreadsheet export CSV"
            )
        }
    }

    fn of_text(input: &Input, head: &str) -> Result<Self> {
        let starts_line = |word: &str| head.lines().any(|line| line.trim_start().starts_with(word));
        let vcd_words = ["$timescale", "$var", "$scope", "$date", "$version"];
        if head.trim_start().starts_with('{') && head.contains("edp_sink_events") {
            Ok(Self::EventLog)
        } else if vcd_words.into_iter().any(starts_line) {
            Ok(Self::Vcd)
        } else if kernel::has_transaction(head) {
            Ok(Self::KernelLog)
        } else if !other_logs::is_stamped(head)
            && let Some(grid) = table::Grid::find(head)
        {
            Ok(Self::Table(grid))
        } else if kernel::file_has_transaction(input)? {
            Ok(Self::KernelLog)
        } else if let Some(advice) = other_logs::advice(head) {
            bail!("{advice}")
        } else {
            bail!("its format is unknown, and no signals were found; {KNOWN}")
        }
    }
}

/// Refuses an input whose start shows that it is no capture.
pub(super) fn vet(input: &Input) -> Result<()> {
    Head::of(input).map(drop)
}

impl Head {
    fn of(input: &Input) -> Result<Self> {
        let bytes = input.head()?;
        if bytes.starts_with(b"PK\x03\x04") {
            return Ok(Self::Zip);
        } else if bytes.starts_with(saleae::MAGIC) {
            return Ok(Self::Saleae);
        } else if fst::starts(&bytes) {
            return Ok(Self::Fst);
        } else if let Some((_, advice)) = OTHERS.iter().find(|(it, _)| bytes.starts_with(it)) {
            bail!("{advice}");
        }
        let is_tar = bytes.get(257..262) == Some(b"ustar");
        ensure!(!is_tar, "it is a tar archive; unpack it");
        ensure!(
            !text::is_packed(&bytes),
            "it is compressed twice; unpack it"
        );
        ensure!(
            !(bytes.is_empty() && input.is_cut()),
            "its compressed data are cut short before their first byte; copy it again"
        );
        let mut head = text::decode(&bytes);
        ensure!(!head.trim().is_empty(), "it is empty; {KNOWN}");
        let odd = head.chars().filter(|c| matches!(c, '\0' | '\u{FFFD}'));
        ensure!(
            odd.count() * 4 <= head.chars().count(),
            "it is binary, in an unknown format; {KNOWN}"
        );
        if bytes.len() as u64 == SNIFFED {
            head.truncate(head.rfind('\n').unwrap_or(head.len()));
        }
        Ok(Self::Text(head))
    }
}
