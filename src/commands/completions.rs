//! `edp-sink completions`

use crate::console::Stdout;
use anyhow::Result;
use clap::CommandFactory;
use std::io::Write;
use std::process::ExitCode;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(edp-sink completions bash)
  edp-sink completions fish > ~/.config/fish/completions/edp-sink.fish")]
pub(crate) struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

pub(super) fn run(args: Args) -> Result<ExitCode> {
    // clap_complete panics if its writer fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(
        args.shell,
        &mut crate::Cli::command(),
        "edp-sink",
        &mut script,
    );
    Stdout.write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}
