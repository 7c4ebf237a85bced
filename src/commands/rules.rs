//! `edp-sink rules`

use crate::console::say;
use anyhow::Result;
use edp_sink_check::catalogue::{self, Rule};
use std::process::ExitCode;

/// List the rules, or explain one
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  edp-sink rules
  edp-sink rules power.t12
  edp-sink rules --json")]
pub(crate) struct Args {
    /// The rule to explain
    rule: Option<String>,

    /// Print a JSON list, with every field of each rule
    #[arg(long)]
    json: bool,
}

const COLUMNS: usize = 80;

pub(super) fn run(args: Args) -> Result<ExitCode> {
    let one = args.rule.as_deref().map(catalogue::find).transpose()?;
    let rules: Vec<_> = one.map_or_else(|| catalogue::all().collect(), |rule| vec![rule]);
    if args.json {
        say!("{}", serde_json::to_string_pretty(&rules)?);
    } else if let Some(rule) = one {
        explain(rule)?;
    } else {
        for rule in rules {
            say!("{:<25}{:<9}{}", rule.id, rule.severity, rule.title);
        }
        say!("\n`edp-sink rules RULE` explains one.");
    }
    Ok(ExitCode::SUCCESS)
}

fn explain(rule: &Rule) -> Result<()> {
    say!("{}[{}]: {}\n", rule.severity, rule.id, rule.title);
    say!("{}\n", textwrap::fill(rule.explanation, COLUMNS));
    for (label, text) in [
        ("Try:    ", rule.remedy),
        ("Source: ", rule.source),
        ("Needs:  ", &rule.needs.to_string()),
    ] {
        let options = textwrap::Options::new(COLUMNS)
            .initial_indent(label)
            .subsequent_indent("        ");
        say!("{}", textwrap::fill(text, options));
    }
    Ok(())
}
