//! A run of the sink on the bench, under the reference source.

use crate::interrupt;
use crate::{Checked, Job};
use anyhow::Result;
use edp_sink_check::{Ending, Expect, Input, Origin};
use edp_sink_panel::Profile;
use edp_sink_testbench::bench::{Bench, Detail, Options, Pictures};
use edp_sink_testbench::source::Source;

/// What `run`, `replay` and `serve` have in common.
pub struct Simulation<'a> {
    pub panel: &'a Profile,
    pub bench: Options,
    pub trace: Detail,
    /// False if the source is a recording of lanes.
    pub has_backlight: bool,
    /// How far the source is meant to get, unless the user says.
    pub expect: Expect,
    /// Ctrl-C ends the source's input, and does not abandon the run.
    pub winds_up: bool,
    /// What the report says was checked.
    pub subject: String,
}

impl Job {
    /// Has `drive` work the source from time 0.
    pub fn simulate(
        &self,
        simulation: Simulation,
        drive: impl FnOnce(&mut Source) -> Result<()>,
    ) -> Result<Checked> {
        let (panel, mut trace) = (simulation.panel, self.folder.file("trace.vcd")?);
        interrupt::abandon(trace.temporary_path().into(), simulation.winds_up)?;
        let origin = match simulation.bench.has_receiver() {
            true => Origin::Sink,
            false => Origin::Sideband,
        };
        let input = Input {
            backlight: simulation.has_backlight,
            ..Input::new(origin)
        };
        let mut referee = self.referee(panel, input, simulation.expect);
        let mut bench = Bench::new(panel, &simulation.bench)?;
        bench.on_event(|event| referee.checker.push(event));
        bench.trace(&mut trace, simulation.trace)?;
        let mut source = Source::new(bench, panel);
        drive(&mut source)?;
        let ending = if simulation.has_backlight {
            Ending::Finished
        } else {
            Ending::Cut
        };
        let outcome = source.into_bench().finish()?;
        let (received, shown) = (outcome.received, outcome.shown);
        let (end_ns, pictures) = (
            outcome.duration.as_nanos() as u64,
            Pictures { received, shown },
        );
        Ok(Checked {
            trace: Some(trace),
            ..referee.end(end_ns, ending, simulation.subject, Some(pictures))
        })
    }
}
