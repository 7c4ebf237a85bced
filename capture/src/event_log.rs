//! A file of events, so that a session with a board can be checked again later.
//!
//! It is JSON Lines: a header, one line for each event, and an end mark. `docs/reports.md` has the
//! details.
//!
//! ```
//! use edp_sink_capture::event_log::Writer;
//! use edp_sink_check::Origin;
//! use edp_sink_protocol::event::{Event, EventKind};
//!
//! let mut log = Writer::new(Vec::new(), "B173HAN01.0", Origin::Sideband)?;
//! log.write(&Event::new(5_000, EventKind::Hpd(true)))?;
//! let text = String::from_utf8(log.finish(9_000)?)?;
//! assert_eq!(text.lines().nth(1), Some(r#"{"time_ns":5000,"kind":{"hpd":true}}"#));
//! # anyhow::Ok(())
//! ```

use edp_sink_check::Origin;
use edp_sink_protocol::event::Event;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};

/// The version of the format.
pub(crate) const FORMAT: u32 = 1;

/// The usual name of the file.
pub const FILE_NAME: &str = "events.jsonl";

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    /// The version. The key is what marks a file as an event log.
    pub edp_sink_events: u32,
    pub panel: String,
    pub origin: Origin,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct End {
    pub end_ns: u64,
}

/// Writes an event log. Give it a buffered `output`.
#[derive(Debug)]
pub struct Writer<W: Write> {
    output: W,
}

impl<W: Write> Writer<W> {
    /// Starts the log of a sink that stands in for the panel named `panel`.
    pub fn new(output: W, panel: &str, origin: Origin) -> io::Result<Self> {
        let mut writer = Self { output };
        writer.line(&Header {
            edp_sink_events: FORMAT,
            panel: panel.into(),
            origin,
        })?;
        Ok(writer)
    }

    /// Adds an event.
    pub fn write(&mut self, event: &Event) -> io::Result<()> {
        self.line(event)
    }

    /// Marks the end, flushes, and gives the output back. A log with no end mark reads as cut short.
    pub fn finish(mut self, end_ns: u64) -> io::Result<W> {
        self.line(&End { end_ns })?;
        self.output.flush()?;
        Ok(self.output)
    }

    fn line(&mut self, value: &impl Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.output, value)?;
        self.output.write_all(b"\n")
    }
}
