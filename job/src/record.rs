//! Files: captures, logs, and the records of `edp_panel`.

use crate::{Checked, Job};
use anyhow::{Context, Result};
use edp_sink_capture::{Capture, Options, Record};
use edp_sink_check::{Ending, Expect, Input, Origin};
use edp_sink_panel::Profile;
use edp_sink_testbench::panel_model::Player;
use std::path::Path;

impl Job {
    /// Checks the file at `path`, whatever its format. `-` is standard input.
    pub fn check(&self, path: &Path, options: &Options) -> Result<Checked> {
        let capture = Capture::open(path)?;
        let Some(record) = capture.record()? else {
            return Ok(capture
                .check(&Options {
                    policy: self.terms.policy(Expect::Nothing),
                    ..options.clone()
                })?
                .into());
        };
        let (panel, ending) = (options.panel.as_ref(), |_, _| Ok(Ending::Finished));
        let played = self.play(record, panel, capture.subject, |_| {}, ending);
        played.context(capture.name)
    }

    /// Holds `record` to the limits of `panel`, or else of its own. `on_time` gets the nanoseconds.
    /// At the end, `ending` gets those, and whether the panel was ever powered.
    pub(crate) fn play(
        &self,
        mut record: Record,
        panel: Option<&Profile>,
        subject: String,
        mut on_time: impl FnMut(u64),
        ending: impl FnOnce(u64, bool) -> Result<Ending>,
    ) -> Result<Checked> {
        let (own, mut trace) = (record.profile().clone(), self.folder.file("trace.vcd")?);
        let panel = panel.unwrap_or(&own);
        let mut referee = self.referee(panel, Input::new(Origin::Sink), Expect::Visible);
        let on_event = |event: &edp_sink_protocol::event::Event| {
            on_time(event.time_ns);
            referee.checker.push(event);
        };
        let mut player = Player::new(&own, record.decoder(), &mut trace, on_event, |_| {})?;
        let cut_at = record.play(|entry| player.take(entry))?;
        let (end_ns, ending) = (player.now_ns, ending(player.now_ns, player.powered)?);
        let ending = cut_at.map_or(ending, |_| Ending::Cut);
        let pictures = player.finish()?;
        if panel.edid != own.edid {
            (referee.checker).note("The model was exported for another panel; check --panel.");
        }
        if let Some(line) = cut_at {
            referee.checker.note(&format!(
                "The record is cut short at line {line}, and is judged as far as it goes."
            ));
        }
        Ok(Checked {
            trace: Some(trace),
            ..referee.end(end_ns, ending, subject, Some(pictures))
        })
    }
}
