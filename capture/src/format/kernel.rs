//! The DPCD accesses that Linux logs with `drm.debug=0x100` (`drm_dp_dump_access`).
//!
//! Mail quotes and wraps such logs, so the lines are joined and the entries found anywhere.

use super::stamp::{self, Stamp};
use super::time_axis::LATEST_NS;
use crate::input::Input;
use crate::pins::{self, Pin};
use crate::recording::Recording;
use crate::signal::{Signal, listed};
use anyhow::{Result, bail, ensure};
use edp_sink_check::units::MS;
use edp_sink_check::{Checker, Observation, Origin};
use edp_sink_files::text::printable;
use edp_sink_panel::Profile;
use edp_sink_protocol::transaction::{Reply, ReplyCode, Request};
use regex::{Captures, Regex};
use std::sync::LazyLock;

/// Text is searched in batches of this size. No entry is longer than the overlap between them.
const BATCH: usize = 1 << 16;
const OVERLAP: usize = 1 << 10;
/// No machine has more AUX channels.
const MOST_CHANNELS: usize = 64;

/// A time stamp or an access.
static ENTRY: LazyLock<Regex> = LazyLock::new(|| {
    let access = r"0x(?<address>[0-9a-f]{5})\ +AUX\ +(?<arrow>->|<-)\ *\(ret=?\ *(?<count>-?\d{1,10})\)(?<data>(?:\ +[0-9a-f]{2})*)[\ \x22]";
    Regex::new(&format!("(?xi-u){}|{access}", stamp::PATTERN)).expect("a valid pattern")
});

struct Access {
    channel: String,
    /// The last stamp before it.
    time: Option<Stamp>,
    request: Request,
    reply: Option<Reply>,
}

/// Adds a line without its quote marks, and undoes what mail and the web do to it.
fn append(text: &mut String, line: &str) {
    let line = line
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

/// Whether `text` names the internal panel's AUX channel. On Intel's chips that is port A.
pub(crate) fn is_panels(text: &str) -> bool {
    let text = text.to_lowercase();
    ["edp", "aux a", "dpddc-a"]
        .iter()
        .any(|mark| text.contains(mark))
}

pub(super) fn has_transaction(head: &str) -> bool {
    let mut text = String::new();
    head.lines().for_each(|line| append(&mut text, line));
    ENTRY
        .captures_iter(&text)
        .any(|entry| entry.name("address").is_some())
}

pub(super) fn file_has_transaction(input: &Input) -> Result<bool> {
    let mut found = false;
    scan(input, |_| found = true)?;
    Ok(found)
}

fn access(entry: &Captures, before: &str, time: Option<Stamp>) -> Option<Access> {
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
    let label = before.rsplit_once(']').map_or("", |(_, label)| label);
    let words: Vec<_> = label
        .trim_end_matches([' ', ':'])
        .split_whitespace()
        .take(8)
        .collect();
    Some(Access {
        channel: words.join(" "),
        time,
        request,
        reply: (count >= 0).then(|| Reply::new(ReplyCode::Ack, returned)),
    })
}

fn scan(input: &Input, mut take: impl FnMut(Access)) -> Result<()> {
    let (mut lines, mut text, mut now) = (input.lines()?, String::new(), None);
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
            access(&entry, &text[used..whole.start()], now)
                .into_iter()
                .for_each(&mut take);
            used = whole.end();
        }
        if line.is_none() {
            return Ok(());
        }
        text.drain(..used.max(text.floor_char_boundary(limit - OVERLAP)));
    }
}

pub(crate) struct KernelLog {
    input: Input,
    /// The AUX channel to check, if the log has several.
    channel: Option<String>,
    /// Every access has the kernel's own stamp, so the waits between them are known.
    is_timed: bool,
    /// Every access has a time of day.
    is_of_day: bool,
}

impl KernelLog {
    pub(crate) fn open(input: &Input, chosen: &[(String, String)]) -> Result<Self> {
        let (mut names, mut is_timed, mut is_of_day) = (Vec::new(), true, true);
        scan(input, |access| {
            is_timed &= access.time.is_some_and(|stamp| stamp.is_kernels);
            is_of_day &= access.time.is_some_and(|stamp| stamp.is_of_day);
            if !access.channel.is_empty()
                && !names.contains(&access.channel)
                && names.len() < MOST_CHANNELS
            {
                names.push(access.channel);
            }
        })?;
        let signals: Vec<_> = names.iter().map(|name| Signal::new(name, 0, 0)).collect();
        let mut wanted = None;
        for (pin, name) in chosen {
            ensure!(
                pins::named(pin)? == Pin::Aux,
                "a kernel log has no pin `{}`; it shows only aux",
                printable(pin)
            );
            wanted = Some(name.to_lowercase());
        }
        let is_marked = |name: &&String| match &wanted {
            Some(wanted) => name.to_lowercase().contains(wanted),
            None => is_panels(name),
        };
        let exact = names
            .iter()
            .find(|name| Some(name.to_lowercase()) == wanted);
        let channel = match (
            exact,
            &names.iter().filter(is_marked).collect::<Vec<_>>()[..],
        ) {
            _ if names.len() <= 1 && wanted.is_none() => None,
            (Some(name), _) | (None, &[name]) => Some(name.clone()),
            _ => bail!(
                "it is not clear which AUX channel is the panel's; choose with --signal aux=NAME; the channels found are: {}",
                listed(&signals)
            ),
        };
        Ok(Self {
            input: input.clone(),
            channel,
            is_timed,
            is_of_day,
        })
    }
}

impl Recording for KernelLog {
    fn play(&self, profile: &Profile, _: bool) -> Result<Checker> {
        let mut checker = Checker::of(
            profile,
            edp_sink_check::Input {
                timed: self.is_timed,
                wall_clock: self.is_of_day,
                ..edp_sink_check::Input::new(Origin::KernelLog)
            },
        );
        if let Some(channel) = &self.channel {
            checker.note(&format!(
                "Of the log's AUX channels, `{}` was judged.",
                printable(channel)
            ));
        }
        checker.note(match (self.is_timed, self.is_of_day) {
            (true, false) => "The times are the kernel's own stamps, which count from boot.",
            (true, true) => "The times are the kernel's own stamps, as times of day.",
            (false, _) => {
                "The log's times are missing, coarse, or those at which a logger received its \
                 lines, so no wait is judged; plain `dmesg` gives the kernel's own."
            }
        });
        let (mut shift_ns, mut now_ns) = (0u64, 0u64);
        scan(&self.input, |access| {
            if self
                .channel
                .as_ref()
                .is_some_and(|channel| *channel != access.channel)
            {
                return;
            }
            let time_ns = access
                .time
                .map_or(now_ns, |stamp| stamp.time_ns.saturating_add(shift_ns));
            if now_ns.saturating_sub(time_ns) > MS {
                checker.note("The log's time starts again, as after a boot; later times count on from there.");
                checker.observe(now_ns, Observation::Restart);
                shift_ns = shift_ns.saturating_add(now_ns - time_ns);
            }
            now_ns = time_ns.max(now_ns).min(LATEST_NS);
            checker.observe(
                now_ns,
                Observation::Transaction(access.request, access.reply),
            );
        })?;
        Ok(checker)
    }
}
