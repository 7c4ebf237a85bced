//! Finding the accesses in a log. Mail quotes and wraps logs, so the lines are joined and the entries
//! found anywhere.

use super::stamp::{self, Stamp};
use crate::input::Input;
use anyhow::Result;
use edp_sink_protocol::transaction::{Reply, ReplyCode, Request};
use regex::{Captures, Regex};
use std::borrow::Cow;
use std::sync::LazyLock;

/// Text is searched in batches of this size. No entry is longer than the overlap between them.
const BATCH: usize = 1 << 16;
const OVERLAP: usize = 1 << 10;

/// A time stamp, an access, or word that lines were lost.
static ENTRY: LazyLock<Regex> = LazyLock::new(|| {
    let access = r"0x(?<address>[0-9a-f]{5})\ +AUX\ +(?<arrow>->|<-)\ *\(ret=?\ *(?<count>-?\d{1,10})\)(?<data>(?:\ +[0-9a-f]{2})*)[\ \x22>]";
    let lost = r"(?<lost>messages\ (?:dropped|lost)|Missed\ \d+\ kernel\ messages)";
    Regex::new(&format!("(?xi-u){}|{access}|{lost}", stamp::PATTERN)).expect("a valid pattern")
});

pub(super) struct Access {
    pub channel: String,
    /// The last stamp before it.
    pub time: Option<Stamp>,
    pub request: Request,
    pub reply: Option<Reply>,
    /// Its line shows fewer bytes than the kernel printed.
    pub is_cut: bool,
    /// The log says that lines are missing just above it.
    pub follows_loss: bool,
}

/// A line without a terminal's colours, also as `less` and syslog spell them out.
pub(crate) fn uncoloured(line: &str) -> Cow<'_, str> {
    static COLOUR: LazyLock<Regex> = LazyLock::new(|| {
        let pattern = r"(?:\x1B|\^\[|ESC|#033|\\033|\\x1[bB]|\\e|\x{FFFD}|\x{241B})(?:\[[0-9;:]*[mK]|\(B)|\[[0-9;]+m";
        Regex::new(pattern).expect("a valid pattern")
    });
    COLOUR.replace_all(line, "")
}

/// Adds a line without its quote marks, and undoes what mail and the web do to it.
fn append(text: &mut String, line: &str) {
    let line = uncoloured(line)
        .replace('\u{2026}', ">")
        .replace("&gt;", ">")
        .replace("&lt;", "<")
        .replace("=3D", "=")
        .replace("=20", " ");
    let line = line
        .trim_start_matches(|c: char| matches!(c, '>' | '|') || c.is_whitespace())
        .trim_end();
    let (line, joint) = line
        .strip_suffix('=')
        .map_or((line, " "), |unbroken| (unbroken, ""));
    text.extend(
        line.chars()
            .map(|c| if c.is_whitespace() { ' ' } else { c }),
    );
    text.push_str(joint);
}

pub(crate) fn has_transaction(head: &str) -> bool {
    let mut text = String::new();
    head.lines().for_each(|line| append(&mut text, line));
    ENTRY
        .captures_iter(&text)
        .any(|entry| entry.name("address").is_some())
}

pub(crate) fn file_has_transaction(input: &Input) -> Result<bool> {
    let mut found = false;
    scan(input, |_| found = true)?;
    Ok(found)
}

fn access(entry: &Captures, [before, after]: [&str; 2], time: Option<Stamp>) -> Option<Access> {
    let address = u32::from_str_radix(entry.name("address")?.as_str(), 16).ok()?;
    let count: i64 = entry["count"].parse().ok()?;
    // Newer kernels return 0 for success, and older ones the count. Either prints 20 bytes at most.
    let shown = if count == 0 {
        20
    } else {
        count.clamp(0, 20) as usize
    };
    let bytes = entry["data"].split_whitespace().take(shown);
    let data: Vec<_> = bytes
        .filter_map(|byte| u8::from_str_radix(byte, 16).ok())
        .collect();
    let (request, returned) = match &entry["arrow"] {
        "->" => (Request::native_read(address, data.len()), &data[..]),
        _ => (Request::native_write(address, &data), &[][..]),
    };
    // A pager ends a line that it cuts with `>`.
    let has_mark = after.get(..3).unwrap_or(after).contains('>');
    let is_cut = if count == 0 {
        has_mark
    } else {
        data.len() < shown
    };
    let label = before.rsplit_once(']').map_or("", |(_, label)| label);
    let words: Vec<_> = label
        .trim_end_matches([' ', ':'])
        .split_whitespace()
        .take(8)
        .collect();
    Some(Access {
        channel: words.join(" "),
        time,
        is_cut,
        follows_loss: false,
        request,
        reply: (count >= 0).then(|| Reply::new(ReplyCode::Ack, returned)),
    })
}

pub(super) fn scan(input: &Input, mut take: impl FnMut(Access)) -> Result<()> {
    let (mut lines, mut text, mut now) = (input.lines()?, String::new(), None);
    let mut is_lost = false;
    loop {
        let line = lines.advance()?;
        append(&mut text, &lines.text());
        if line.is_some() && text.len() < BATCH {
            continue;
        }
        let limit = if line.is_some() {
            text.floor_char_boundary(text.len() - OVERLAP)
        } else {
            text.len()
        };
        let mut used = 0;
        for entry in ENTRY.captures_iter(&text) {
            let whole = entry.get_match();
            if whole.start() >= limit {
                break;
            }
            now = Stamp::of(&entry).map(|stamp| stamp.following(now)).or(now);
            is_lost |= entry.name("lost").is_some();
            let end = entry.name("data").map_or(whole.end(), |data| data.end());
            if let Some(access) = access(&entry, [&text[used..whole.start()], &text[end..]], now) {
                let follows_loss = std::mem::take(&mut is_lost);
                take(Access {
                    follows_loss,
                    ..access
                });
            }
            used = whole.end();
        }
        if line.is_none() {
            return Ok(());
        }
        text.drain(..used.max(text.floor_char_boundary(limit - OVERLAP)));
    }
}
