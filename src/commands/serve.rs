//! `edp-sink serve`

use super::PanelOption;
use super::simulation::{SimulationOptions, VideoOptions};
use crate::console::Stderr;
use anyhow::{Context, Result};
use edp_sink_check::Expect;
use edp_sink_job::{Simulation, interrupt};
use edp_sink_testbench::serve::serve;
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
    let job = (args.simulation).job(&[Some(&args.panel.panel), args.video.image.as_deref()])?;
    let panel = args.simulation.quick.load(&args.panel)?;
    let picture = args.video.picture(&panel)?;
    let simulation = Simulation {
        expect: Expect::Visible,
        winds_up: true,
        ..args
            .simulation
            .of(&panel, args.video.sideband, "a session of serve")
    };
    let checked = job.simulate(simulation, |source| {
        if let Some(picture) = picture {
            source.set_picture(picture);
        }
        serve(source, interrupt::stdin(), io::stdout().lock()).context("the session broke")
    })?;
    Ok(job.deliver(checked, &mut Stderr)?.into())
}
