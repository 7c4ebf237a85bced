//! `edp-sink serve`

use super::PanelOption;
use super::simulation::{Simulation, SimulationOptions, VideoOptions};
use crate::interrupt;
use anyhow::{Context, Result};
use edp_sink_testbench::serve::serve;
use edp_sink_testbench::source::Source;
use std::io;
use std::process::ExitCode;

/// Be the hardware under your driver: one command a line on standard input, in simulated time
#[derive(clap::Args)]
#[command(after_help = "\
Each command gets one line, `ok` or `error`. At the end of input, or at Ctrl-C, the reports are
written, and the findings go to standard error. docs/your-source.md describes the protocol.

Example:
  printf 'vdd on\\nwait-hpd 200 ms\\naux 90 00 00 0f\\n' | edp-sink serve --panel B173HAN01.0")]
pub(crate) struct Args {
    #[command(flatten)]
    panel: PanelOption,
    #[command(flatten)]
    video: VideoOptions,
    #[command(flatten)]
    simulation: SimulationOptions,
}

pub(super) fn run(args: Args) -> Result<ExitCode> {
    let panel = args.panel.load()?;
    let picture = args.video.picture(&panel)?;
    let (input, end_of_input) = interrupt::stdin();
    let inputs = [Some(&*args.panel.panel), args.video.image.as_deref()];
    let simulation = Simulation {
        options: &args.simulation,
        panel: &panel,
        sideband: args.video.sideband,
        clock_hz: None,
        needs_frame: false,
        subject: "a session of serve".into(),
        inputs: inputs.into_iter().flatten().collect(),
        end_of_input: Some(end_of_input),
    };
    simulation.run(&mut io::stderr(), |bench, progress| {
        // The terminal belongs to the session.
        progress.finish_and_clear();
        progress.set_draw_target(indicatif::ProgressDrawTarget::hidden());
        let mut source = Source::new(bench, &panel);
        if let Some(picture) = picture {
            source.set_picture(picture);
        }
        serve(&mut source, input, io::stdout().lock()).context("the session broke")?;
        Ok(source.into_bench())
    })
}
