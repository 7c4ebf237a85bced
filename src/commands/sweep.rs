//! `edp-sink sweep`

use super::{OutOption, PanelOption};
use crate::console::{note, say};
use crate::interrupt::{Children, INTERRUPTED};
use anyhow::{Context, Result, ensure};
use edp_sink_files::output::{OutputFolder, PendingFile};
use edp_sink_files::text::suggest;
use edp_sink_panel::Profile;
use edp_sink_testbench::sweep::{Row, Table, Variant};
use indicatif::{ProgressBar, ProgressStyle};
use std::fs::{self, File};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::sync::Mutex;
use std::thread;

const PLACEHOLDERS: [&str; 2] = ["{panel}", "{out}"];

/// Run a command once for each awkward variant of a panel, and list the screens that stay dark
#[derive(clap::Args)]
#[command(after_help = "\
In COMMAND, {panel} becomes the variant's profile, and {out} the folder in which the command must
leave report.json, as `sim`, `serve`, `run` and `check` do. No shell is involved. Each folder also
gets the command's output, as log.txt. docs/your-source.md lists the variants.

Examples:
  edp-sink sweep --panel PANEL -- edp-sink sim --panel {panel} --top bench bench.v --out {out}
  edp-sink sweep --panel PANEL -- ./driver edp-sink serve --panel {panel} --out {out}
  edp-sink sweep --panel PANEL --only no-hpd,slow-lock -- make PANEL={panel} OUT={out}")]
pub(crate) struct Args {
    #[command(flatten)]
    panel: PanelOption,
    /// Run these variants alone
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    only: Vec<String>,
    /// Commands to run at a time [default: one for each processor]
    #[arg(long, short, value_name = "COUNT")]
    jobs: Option<NonZeroUsize>,
    /// Where the JUnit XML goes [default: sweep.xml in the folder of --out]
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    out: OutOption,
    /// The command and its arguments
    #[arg(last = true, required = true, value_name = "COMMAND")]
    command: Vec<String>,
}

impl Args {
    /// The variants that are asked for and that suit `panel`, each with its profile.
    fn variants(&self, panel: &Profile) -> Result<Vec<(Variant, Profile)>> {
        let names = || Variant::all().map(|variant| variant.name);
        for name in &self.only {
            let known = names().any(|known| known == name);
            ensure!(
                known,
                "there is no variant `{name}`; {}",
                suggest(name, names())
            );
        }
        let (mut chosen, mut unsuited) = (Vec::new(), Vec::new());
        let is_wanted = |name| self.only.is_empty() || self.only.iter().any(|only| only == name);
        for variant in Variant::all().filter(|variant| is_wanted(variant.name)) {
            match variant.of(panel) {
                Some(profile) => chosen.push((variant, profile)),
                None => unsuited.push(variant.name),
            }
        }
        let (name, unsuited) = (&panel.name, unsuited.join(", "));
        ensure!(!chosen.is_empty(), "{name} has no such variant: {unsuited}");
        if !unsuited.is_empty() {
            note!("note: left out, as {name} lacks the feature or could never light: {unsuited}");
        }
        Ok(chosen)
    }

    /// Runs the command in `place` for one variant.
    fn try_on(&self, profile: &Profile, place: &Path, children: &Children) -> Result<String> {
        let folder = OutputFolder::create(std::path::absolute(place)?)?.protect(&self.panel.panel);
        let panel = folder.write("panel.toml", profile.to_toml())?;
        folder.remove("report.json")?;
        let log = File::create(folder.write("log.txt", "")?)?;
        let (panel, out) = (panel.to_string_lossy(), folder.path().to_string_lossy());
        // A path that holds a placeholder stays as it is.
        let fill = |word: &String| {
            let parts = word.split(PLACEHOLDERS[0]);
            let parts = parts.map(|part| part.replace(PLACEHOLDERS[1], &out));
            parts.collect::<Vec<_>>().join(&panel)
        };
        let mut command = Command::new(fill(&self.command[0]));
        command.args(self.command[1..].iter().map(fill));
        command
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log);
        let started = children.spawn(&mut command);
        let mut child = started.with_context(|| format!("cannot run `{}`", self.command[0]))?;
        Ok(children.wait(&mut child)?.to_string())
    }
}

pub(super) fn run(args: Args) -> Result<ExitCode> {
    for placeholder in PLACEHOLDERS {
        ensure!(
            args.command.iter().any(|word| word.contains(placeholder)),
            "the command has no {placeholder}; give it `--panel {{panel}} --out {{out}}`, or the like"
        );
    }
    let panel = args.panel.load()?;
    let variants = args.variants(&panel)?;
    let folder = args.out.create(&[&args.panel.panel])?;
    let junit = args
        .junit
        .clone()
        .unwrap_or(folder.path().join("sweep.xml"));
    let free = !folder.is_input(&junit);
    ensure!(
        free,
        "{} is an input and would be overwritten",
        junit.display()
    );

    let style = ProgressStyle::with_template("{bar:30} {pos} of {len} variants in {elapsed}")?;
    let progress = ProgressBar::new(variants.len() as u64).with_style(style);
    progress.tick();
    let children = Children::ended_by_ctrl_c()?;
    let queue = Mutex::new(variants.iter().enumerate());
    let next = || queue.lock().ok()?.next().filter(|_| !children.were_ended());
    let work = || {
        let rows = std::iter::from_fn(next).map(|(index, (variant, profile))| {
            let place = folder.path().join(variant.name);
            let status = args.try_on(profile, &place, &children)?;
            progress.inc(1);
            let report = fs::read(place.join("report.json")).ok();
            Ok((index, Row::new(variant, report.as_deref(), &status)))
        });
        rows.collect::<Result<Vec<_>>>()
    };
    let jobs = args.jobs.or(thread::available_parallelism().ok());
    let jobs = jobs.map_or(1, usize::from).min(variants.len());
    let done = thread::scope(|scope| {
        let workers: Vec<_> = (0..jobs).map(|_| scope.spawn(work)).collect();
        let joined = workers.into_iter().map(|worker| worker.join());
        let done = joined.map(|done| done.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        done.collect::<Result<Vec<_>>>()
    });
    progress.finish_and_clear();
    if children.were_ended() {
        return Ok(INTERRUPTED.into());
    }
    let mut rows: Vec<_> = done?.into_iter().flatten().collect();
    rows.sort_by_key(|(index, _)| *index);
    let table = Table::new(&panel, &args.command, rows.into_iter().map(|(_, row)| row));

    say!("{table}");
    let html = folder.write("sweep.html", table.to_html()?)?;
    PendingFile::create(&junit)?.commit_with(table.to_junit()?.as_bytes())?;
    say!("report: {}", html.display());
    Ok(table.exit_status().into())
}
