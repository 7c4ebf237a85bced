//! Reads what [`crate::event_log`] writes.

use super::time_axis::LATEST_NS;
use crate::event_log::{End, FORMAT, Header};
use crate::input::{Input, cut_short};
use crate::recording::Recording;
use anyhow::{Context, Result, bail, ensure};
use edp_sink_check::Checker;
use edp_sink_files::text::{Lines, printable};
use edp_sink_panel::Profile;
use edp_sink_protocol::event::Event;
use std::io::{self, BufRead};

pub(crate) struct EventLog {
    input: Input,
    header: Header,
}

impl EventLog {
    pub(crate) fn open(input: &Input) -> Result<Self> {
        let mut lines = input.lines()?;
        ensure!(next_filled(&mut lines)?, "the event log has no header");
        let damaged = "the event log's header is damaged; record it again";
        let value: serde_json::Value = serde_json::from_str(&lines.text()).context(damaged)?;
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

impl Recording for EventLog {
    fn play(&self, profile: &Profile, until_edid: bool) -> Result<Checker> {
        let mut checker = Checker::of(
            profile,
            edp_sink_check::Input {
                front_end: true,
                ..edp_sink_check::Input::new(self.header.origin)
            },
        );
        let mut lines = self.input.lines()?;
        // The header.
        next_filled(&mut lines)?;
        let (mut number, mut ended, mut fault) = (lines.number(), false, None);
        while next_filled(&mut lines)? {
            let before = std::mem::replace(&mut number, lines.number());
            // A bad line is a fault only if another follows. Otherwise it is the ragged end.
            if let Some(fault) = fault {
                bail!("line {before} is no event: {fault}; fix or delete it");
            }
            ensure!(
                !ended,
                "line {number} follows the end of the log; keep one log in a file"
            );
            match parse(&lines.text()) {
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
            checker.note(&cut_short(number));
        }
        Ok(checker)
    }
}

/// Moves to the next line that is not blank. False at the end.
fn next_filled(lines: &mut Lines<impl BufRead>) -> io::Result<bool> {
    while lines.advance()?.is_some() && lines.text().trim().is_empty() {}
    Ok(!lines.bytes().is_empty())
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
