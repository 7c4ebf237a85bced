//! Reads what [`crate::event_log`] writes.

use super::lines::{cut_short, next_line, open_text};
use super::time_axis::LATEST_NS;
use crate::event_log::{End, FORMAT, Header};
use crate::input::Input;
use crate::playable::Playable;
use anyhow::{Context, Result, bail, ensure};
use edp_sink_check::Checker;
use edp_sink_files::text::printable;
use edp_sink_panel::Profile;
use edp_sink_protocol::event::Event;

pub(crate) struct EventLog {
    input: Input,
    header: Header,
}

impl EventLog {
    pub(crate) fn open(input: &Input) -> Result<Self> {
        let (mut text, mut line) = (open_text(input)?, String::new());
        while line.trim().is_empty() {
            line = next_line(&mut text)?.context("the event log has no header")?;
        }
        let damaged = "the event log's header is damaged; record it again";
        let value: serde_json::Value = serde_json::from_str(&line).context(damaged)?;
        let version = value["edp_sink_events"].as_u64().context(damaged)?;
        ensure!(
            version == u64::from(FORMAT),
            "the event log has format {version}, and this edp-sink reads format {FORMAT}; use a newer one"
        );
        Ok(Self {
            input: input.clone(),
            header: serde_json::from_value(value).context(damaged)?,
        })
    }

    pub(crate) fn panel(&self) -> &str {
        &self.header.panel
    }
}

impl Playable for EventLog {
    fn play(&self, profile: &Profile, until_edid: bool) -> Result<Checker> {
        let mut checker = Checker::new(profile, self.header.origin);
        let mut text = open_text(&self.input)?;
        let (mut number, mut last_filled, mut ended, mut fault) = (0, 0, false, None);
        while let Some(line) = next_line(&mut text)? {
            number += 1;
            if line.trim().is_empty() {
                continue;
            }
            let before = std::mem::replace(&mut last_filled, number);
            if before == 0 {
                // The header.
                continue;
            }
            // A bad line is a fault only if another follows. Otherwise it is the ragged end.
            if let Some(fault) = fault {
                bail!("line {before} is no event: {fault}; mend or delete it");
            }
            ensure!(
                !ended,
                "line {number} follows the end of the log; keep one log in a file"
            );
            match parse(&line) {
                Ok(Entry::Event(event)) => checker.push(&event),
                Ok(Entry::End(end_ns)) => {
                    checker.advance(end_ns);
                    ended = true;
                }
                Err(why) => fault = Some(why),
            }
            if until_edid && checker.has_whole_edid() {
                return Ok(checker);
            }
        }
        if !ended {
            checker.note(&cut_short(last_filled));
        }
        Ok(checker)
    }
}

enum Entry {
    Event(Event),
    End(u64),
}

fn parse(line: &str) -> Result<Entry, String> {
    let (time_ns, entry) = match serde_json::from_str::<Event>(line) {
        Ok(event) => (event.time_ns, Entry::Event(event)),
        Err(error) => {
            // The place that the error gives is within this one line.
            let why = |_| printable(error.to_string().split(" at line ").next().unwrap_or(""));
            let End { end_ns } = serde_json::from_str(line).map_err(why)?;
            (end_ns, Entry::End(end_ns))
        }
    };
    if time_ns > LATEST_NS {
        return Err("its time is over a century".into());
    }
    Ok(entry)
}
