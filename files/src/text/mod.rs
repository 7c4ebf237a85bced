//! Reading text as people really save and write it.

mod hex_digits;
mod lines;
mod time_units;
mod toml_file;
mod unpack;

pub use hex_digits::{Digits, hex_dump};
pub use lines::{LineEnd, Lines};
pub use time_units::{TIME_UNITS, time_unit_ns};
pub use toml_file::TomlFile;
pub use unpack::{is_packed, unpack};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

/// Opens a file for reading. The error names the file.
pub fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        bail!("{} is a folder; name a file in it", path.display());
    }
    File::open(path).with_context(|| format!("cannot read {}", path.display()))
}

/// Reads a whole file, and refuses one of more than `limit` bytes, unpacked, without reading it all.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let file = open(path)?;
    let mut size = file.metadata().map_or(0, |metadata| metadata.len());
    let mut bytes = Vec::new();
    if size <= limit {
        // Pipes, devices and compressed files state no size.
        let read = unpack(file).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
        size = read.with_context(|| format!("cannot read {}", path.display()))? as u64;
    }
    ensure!(
        size <= limit,
        "{} is larger than the limit of {} MB; check that it is the right file, or cut out the part that matters",
        path.display(),
        limit as f64 / f64::from(1 << 20)
    );
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte order mark. Every line end becomes `\n`, a
/// no-break space becomes a space, and every byte that is not text becomes U+FFFD.
///
/// ```
/// assert_eq!(edp_sink_files::text::decode(b"\xFF\xFEa\0\r\0\n\0"), "a\n");
/// ```
pub fn decode(bytes: &[u8]) -> String {
    let (text, _, _) = sniff(bytes).decode(bytes);
    text.replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace('\u{A0}', " ")
}

/// Turns a stream of any length into UTF-8, as [`decode`] does, but changes no character.
pub fn decode_stream<R: Read>(mut reader: R) -> io::Result<impl Read> {
    let mut head = Vec::new();
    reader
        .by_ref()
        .take(SNIFFED as u64)
        .read_to_end(&mut head)?;
    Ok(DecodeReaderBytesBuilder::new()
        .encoding(Some(sniff(&head)))
        .bom_override(true)
        .strip_bom(true)
        .build(Cursor::new(head).chain(reader)))
}

/// How many bytes at the start decide the encoding.
const SNIFFED: usize = 64;

/// UTF-16 with no byte order mark shows in the zero high bytes of its ASCII characters.
fn sniff(bytes: &[u8]) -> &'static Encoding {
    let units = || bytes.chunks_exact(2).take(SNIFFED / 2);
    let mostly_ascii = |low: usize| {
        let ascii = units().filter(|unit| unit[low] != 0 && unit[1 - low] == 0);
        ascii.count() * 4 > units().count() * 3
    };
    match (mostly_ascii(0), mostly_ascii(1)) {
        (true, _) => UTF_16LE,
        (_, true) => UTF_16BE,
        _ => UTF_8,
    }
}

/// Someone else's text, safe for a terminal and for XML.
pub fn printable(text: &str) -> String {
    let is_unsafe = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    text.replace(is_unsafe, "\u{FFFD}")
}

/// The same for a message of several lines.
pub fn printable_lines(text: &str) -> String {
    let lines = text
        .split('\n')
        .map(|line| printable(&line.replace('\t', " ")));
    Vec::from_iter(lines).join("\n")
}

/// How a report names an input: without its folder, which is nobody else's business.
pub fn file_name(path: &Path) -> String {
    printable(
        &path
            .file_name()
            .unwrap_or(path.as_os_str())
            .to_string_lossy(),
    )
}

/// The choice that `word` most likely misspells, if any is close.
///
/// ```
/// assert_eq!(edp_sink_files::text::nearest("Lane", ["rate", "lanes"]), Some("lanes"));
/// ```
pub fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(100).collect();
    let scored = choices.into_iter().map(|choice| {
        let lower = choice.to_lowercase();
        let edits = strsim::normalized_damerau_levenshtein(&word, &lower);
        (strsim::jaro_winkler(&word, &lower).max(edits), choice)
    });
    let best = scored.reduce(|best, next| if next.0 > best.0 { next } else { best });
    best.filter(|(score, _)| *score >= 0.7)
        .map(|(_, choice)| choice)
}

/// The remedy for an unknown `word`: "did you mean `x`?", or else the list of choices.
pub fn suggest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<_> = choices.into_iter().collect();
    match nearest(word, choices.iter().copied()) {
        Some(choice) => format!("did you mean `{choice}`?"),
        None => format!("the choices are {}", choices.join(", ")),
    }
}
