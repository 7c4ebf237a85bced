//! `edp-sink serve`

use super::PanelOption;
use super::simulation::{Simulation, SimulationOptions};
use anyhow::{Context, Result};
use edp_sink_testbench::picture::Picture;
use edp_sink_testbench::serve::serve;
use edp_sink_testbench::source::Source;
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

/// Be the hardware under your driver: one command a line on standard input, in simulated time
#[derive(clap::Args)]
#[command(after_help = "\
Each command gets one line, `ok` or `error`. At the end of input the reports are written, and the
findings go to standard error. docs/your-source.md describes the protocol.

Example:
  printf 'vdd on\\nwait-hpd 200 ms\\naux 90 00 00 0f\\n' | edp-sink serve --panel B173HAN01.0")]
pub(crate) struct Args {
    #[command(flatten)]
    panel: PanelOption,
    /// Simulate the sink that has no receiver and assumes the link; it is much faster
    #[arg(long)]
    sideband: bool,
    /// The picture that video carries, instead of the test card
    #[arg(long, value_name = "PNG", conflicts_with = "sideband")]
    image: Option<PathBuf>,
    #[command(flatten)]
    simulation: SimulationOptions,
}

pub(super) fn run(args: Args) -> Result<ExitCode> {
    let panel = args.panel.load()?;
    let picture = args.image.as_deref().map(Picture::read_png).transpose()?;
    let inputs = [Some(&*args.panel.panel), args.image.as_deref()];
    let simulation = Simulation {
        options: &args.simulation,
        panel: &panel,
        sideband: args.sideband,
        clock_hz: None,
        needs_frame: false,
        subject: "a session of serve".into(),
        inputs: inputs.into_iter().flatten().collect(),
    };
    simulation.run(&mut io::stderr(), |bench, progress| {
        // The terminal belongs to the session.
        progress.finish_and_clear();
        progress.set_draw_target(indicatif::ProgressDrawTarget::hidden());
        let mut source = Source::new(bench, &panel);
        if let Some(picture) = picture {
            source.set_picture(picture);
        }
        serve(&mut source, io::stdin().lock(), io::stdout().lock()).context("the session broke")?;
        Ok(source.into_bench())
    })
}
