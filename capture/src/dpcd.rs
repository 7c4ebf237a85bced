//! A real panel's DPCD, from a capture, a log or a dump.

use crate::check::report;
use crate::format;
use crate::input::{self, Input};
use crate::options::Options;
use anyhow::{Context, Result, anyhow, ensure};
use edp_sink_files::text;
use edp_sink_files::text::printable;
use edp_sink_protocol::dpcd::{DPCD_REV, EDP_DPCD_REV};
use edp_sink_protocol::transaction::{Command, ReplyCode};
use regex::Regex;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read};
use std::path::Path;
use std::sync::LazyLock;

type Bytes = BTreeMap<u32, u8>;

/// No capability lies further on, and reading a real panel's whole megabyte takes half a minute.
const BINARY_BYTES: u64 = 0x2220;
/// How much of a text is searched for a dump.
const TEXT_BYTES: u64 = 16 << 20;

/// The first value that the panel returned for each DPCD address: in any file that
/// `check` reads, in a binary or hex dump, or in the kernel's `DPCD:` lines.
pub fn dpcd_reads(path: &Path) -> Result<Bytes> {
    let stream = input::stream(path)?;
    read(path, stream).with_context(|| printable(&path.display().to_string()))
}

fn read(path: &Path, stream: Box<dyn Read>) -> Result<Bytes> {
    let (mut stream, mut head) = (text::unpack(stream)?, Vec::new());
    let read = stream.by_ref().take(BINARY_BYTES).read_to_end(&mut head);
    // A device's read fails at the first address that the panel refuses.
    if starts_dpcd(&head) {
        return Ok((0..).zip(head).collect());
    }
    let input = if path.is_file() {
        Input::file(path)
    } else {
        read?;
        Input::copy(path, Cursor::new(head).chain(stream), format::vet)?
    };
    let seen = in_traffic(&input);
    if seen.as_ref().is_ok_and(|seen| seen.contains_key(&DPCD_REV)) {
        return seen;
    }
    let mut start = Vec::new();
    input.bytes()?.take(TEXT_BYTES).read_to_end(&mut start)?;
    let text = text::decode(&start);
    let dumped = in_log_lines(&text)?.map_or_else(|| in_hex(&text), |bytes| Ok(Some(bytes)))?;
    match (dumped, seen) {
        (Some(dumped), seen) => Ok(seen.unwrap_or_default().into_iter().chain(dumped).collect()),
        (None, Ok(seen)) => Ok(seen),
        (None, Err(error)) => Err(anyhow!(
            "it is no dump of the DPCD from address 0 on, which starts with a revision of 10 to 14, \
             and it has no `DPCD:` line; as a capture, {error:#}"
        )),
    }
}

/// Whether these can be DPCD 000 to 002: a revision, a rate or 0, and a number of lanes.
fn starts_dpcd(bytes: &[u8]) -> bool {
    matches!(bytes, [0x10..=0x14, 0 | 0x06 | 0x0A | 0x0C | 0x14 | 0x1E, lanes, ..]
        if matches!(lanes & 0x1F, 1 | 2 | 4))
}

fn in_traffic(input: &Input) -> Result<Bytes> {
    let mut bytes = Bytes::new();
    for transaction in report(input, Options::default())?.transactions {
        if (transaction.command, transaction.reply)
            == (Some(Command::NativeRead), Some(ReplyCode::Ack))
        {
            for (address, byte) in (transaction.address..).zip(transaction.data) {
                bytes.entry(address).or_insert(byte);
            }
        }
    }
    Ok(bytes)
}

/// Linux prints the receiver's capabilities in one line, and i915 those of eDP in another. `Base
/// DPCD` is what a panel tells old sources, and is followed by the truth.
fn in_log_lines(text: &str) -> Result<Option<Bytes>> {
    static LINE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(?i-u)\b(base |edp )?DPCD:((?:[ \t]+[0-9a-f]{2}\b){3,16})"));
    let (mut receivers, mut edp) = (Vec::new(), None);
    for line in text.lines() {
        let line = &format::kernel::uncoloured(line);
        let Some(found) = LINE.captures(line) else {
            continue;
        };
        let bytes = hex::decode(found[2].split_whitespace().collect::<String>())?;
        match found
            .get(1)
            .map(|kind| kind.as_str().to_lowercase())
            .as_deref()
        {
            Some("edp ") => drop(edp.get_or_insert(bytes)),
            None if starts_dpcd(&bytes) => receivers.push((format::kernel::is_panels(line), bytes)),
            _ => {}
        }
    }
    let has_marked = receivers.iter().any(|(is_panels, _)| *is_panels);
    receivers.retain(|(is_panels, _)| *is_panels == has_marked);
    receivers.dedup();
    ensure!(
        receivers.len() <= 1,
        "its `DPCD:` lines differ, and none alone is marked as the panel's; keep only the panel's line"
    );
    Ok(receivers.pop().map(|(_, bytes)| {
        let edp = (EDP_DPCD_REV..).zip(edp.unwrap_or_default());
        (DPCD_REV..).zip(bytes).chain(edp).collect()
    }))
}

/// A dump in 16-bit words with no offsets shows its byte order only by making sense.
fn in_hex(text: &str) -> Result<Option<Bytes>> {
    static LABEL: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?im)^.*\bDPCD +(0x[0-9a-f]+:)"));
    static FIRST_ROW: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(?m)^[ \t>]*(?:0x)?0{4,}h?: .*"));
    let text = &LABEL.replace_all(text, "$1");
    let bytes = text::hex_dump(text, BINARY_BYTES as u32);
    let [straight, swapped] = [0, 1].map(|swap| {
        let placed = bytes.iter().map(|(address, byte)| (address ^ swap, *byte));
        let placed: Bytes = placed.collect();
        let start: Vec<_> = (0..3).map_while(|at| placed.get(&at).copied()).collect();
        starts_dpcd(&start).then_some(placed)
    });
    // Both orders make sense only where the revision and the rate are both 14.
    let has_words = text
        .lines()
        .any(|line| line.trim_start().starts_with("1414 "));
    ensure!(
        !(has_words && straight.is_some() && swapped.is_some()),
        "its 16-bit words make sense in either byte order; dump single bytes, as `od -tx1` does"
    );
    let dump = straight.or(swapped);
    let first_rows: BTreeSet<_> = FIRST_ROW.find_iter(text).map(|row| row.as_str()).collect();
    ensure!(
        dump.is_none() || first_rows.len() <= 1,
        "it has two dumps that both count from 0; keep one, or give each its true offsets, as `xxd -o 0x700` does"
    );
    Ok(dump)
}

fn pattern(source: &str) -> Regex {
    Regex::new(source).expect("a valid pattern")
}
