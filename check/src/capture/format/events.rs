//! Reads what [`crate::event_log`] writes.

use super::{LATEST_NS, cut_short, next_line, open_text};
use crate::Checker;
use crate::capture::Playable;
use crate::event_log::{End, FORMAT, Header};
use anyhow::{Context, Result, bail, ensure};
use edp_sink_panel::Profile;
use edp_sink_protocol::event::Event;
use std::path::{Path, PathBuf};

pub(in crate::capture) struct EventLog {
    path: PathBuf,
    header: Header,
}

impl EventLog {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let (mut text, mut line) = (open_text(path)?, String::new());
        while line.trim().is_empty() {
            line = next_line(&mut text)?.context("the event log has no header")?;
        }
        let damaged = "the event log's header is damaged; record it again";
        let value: serde_json::Value = serde_json::from_str(&line).context(damaged)?;
        let version = &value["edp_sink_events"];
        ensure!(
            *version == FORMAT,
            "the event log has format {version}, and this edp-sink reads format {FORMAT}; use a newer one"
        );
        Ok(Self {
            path: path.into(),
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
        let mut text = open_text(&self.path)?;
        let (mut number, mut in_body, mut ended, mut bad) = (0, false, false, None);
        while let Some(line) = next_line(&mut text)? {
            number += 1;
            if line.trim().is_empty() || !std::mem::replace(&mut in_body, true) {
                continue;
            }
            if let Some(line) = bad {
                bail!("line {line} is no event; mend or delete it");
            }
            ensure!(
                !ended,
                "line {number} follows the end of the log; keep one log in a file"
            );
            match (
                serde_json::from_str::<Event>(&line),
                serde_json::from_str::<End>(&line),
            ) {
                (Ok(event), _) if event.time_ns <= LATEST_NS => checker.push(&event),
                (
                    _,
                    Ok(End {
                        end_ns: end_ns @ ..=LATEST_NS,
                    }),
                ) => {
                    checker.advance(end_ns);
                    ended = true;
                }
                _ => bad = Some(number),
            }
            if until_edid && checker.judges.edid.is_complete() {
                return Ok(checker);
            }
        }
        if !ended {
            checker.context.note_once(&cut_short(bad.unwrap_or(number)));
        }
        Ok(checker)
    }
}
