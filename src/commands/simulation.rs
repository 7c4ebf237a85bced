//! What the commands that simulate have in common: the engine, the trace, the checker and the reports.

use super::shortcuts::ShortcutOption;
use super::{OutOption, VerdictOptions};
use crate::console::{Stdout, note};
use crate::interrupt::{self, EndOfInput};
use anyhow::Result;
use clap::ValueEnum;
use edp_sink_check::{Checker, Input, Origin, Verdict};
use edp_sink_panel::Profile;
use edp_sink_testbench::bench::{Bench, Detail, Options};
use edp_sink_testbench::engine::EngineKind;
use edp_sink_testbench::picture::Picture;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

#[derive(Clone, Copy, ValueEnum)]
enum Engine {
    /// rust-hdl itself: it needs no tool, and is slow
    Native,
    /// The same logic as Verilog, compiled once and cached
    Verilator,
}

#[derive(clap::Args)]
pub(super) struct SimulationOptions {
    /// What runs the sink [default: verilator if it is installed]
    #[arg(long, value_enum, ignore_case = true)]
    engine: Option<Engine>,
    /// Put the lane words in trace.vcd too; they take some 20 MB a millisecond
    #[arg(long)]
    trace_lanes: bool,
    #[command(flatten)]
    shortcuts: ShortcutOption,
    #[command(flatten)]
    verdict: VerdictOptions,
    #[command(flatten)]
    out: OutOption,
}

/// The options of the commands in which the reference source makes the video.
#[derive(clap::Args)]
pub(super) struct VideoOptions {
    /// Simulate the sink that has no receiver and assumes the link; it is much faster
    #[arg(long)]
    pub sideband: bool,
    /// Send this picture instead of the test card, cropped or repeated to fill the panel
    #[arg(long, value_name = "PNG", conflicts_with = "sideband")]
    pub image: Option<PathBuf>,
}

impl VideoOptions {
    pub(super) fn picture(&self, panel: &Profile) -> Result<Option<Picture>> {
        let Some(path) = &self.image else {
            return Ok(None);
        };
        let picture = Picture::read_png(path)?;
        let (width, height) = (picture.width(), picture.height());
        let mut sizes = panel.modes.iter().map(|mode| (mode.width, mode.height));
        if sizes.all(|size| size != (width, height)) {
            let (name, mode) = (path.display(), panel.modes[0]);
            note!(
                "note: {name} has {width} x {height} pixels, and is cropped or repeated to {} x {}",
                mode.width,
                mode.height
            );
        }
        Ok(Some(picture))
    }
}

/// Runs `play`, which tells of each step when it is done, and prints what it tells.
pub(super) fn narrate<T>(
    progress: &ProgressBar,
    steps: usize,
    play: impl FnOnce(&mut dyn FnMut(Duration, &str)) -> Result<T>,
) -> Result<T> {
    progress.set_length(steps as u64);
    let mut printed = io::Result::Ok(());
    let played = play(&mut |time, line| {
        progress.inc(1);
        if !line.is_empty() && printed.is_ok() {
            let time = time.as_secs_f64();
            printed = progress.suspend(|| writeln!(Stdout, "{time:9.4} s  {line}"));
        }
    })?;
    printed?;
    Ok(played)
}

/// One run of the sink, from time 0 to the reports.
pub(super) struct Simulation<'a> {
    pub options: &'a SimulationOptions,
    pub panel: &'a Profile,
    pub sideband: bool,
    /// `None` takes the lowest that serves the panel.
    pub clock_hz: Option<u64>,
    /// The source is a recording of lanes. It has no backlight, and cannot pass with no whole frame.
    pub needs_frame: bool,
    /// What the report says was checked.
    pub subject: String,
    /// Files that must survive in the output folder.
    pub inputs: Vec<&'a Path>,
    /// With this, Ctrl-C winds the run up. Without it, Ctrl-C abandons the run.
    pub end_of_input: Option<EndOfInput>,
}

impl Simulation<'_> {
    /// Has `drive` work the bench, and prints the findings to `terminal`. The progress bar that
    /// `drive` gets shows the simulated time; it is hidden unless the engine is the slow one.
    pub(super) fn run(
        self,
        terminal: &mut impl Write,
        drive: impl for<'b> FnOnce(Bench<'b>, &ProgressBar) -> Result<Bench<'b>>,
    ) -> Result<ExitCode> {
        let folder = self.options.out.create(&self.inputs)?;
        let mut trace = folder.file("trace.vcd")?;
        interrupt::catch(trace.temporary_path().into(), self.end_of_input)?;
        let (mut options, origin) = match self.sideband {
            true => (Options::sideband(), Origin::Sideband),
            false => (Options::default(), Origin::Sink),
        };
        options.clock_hz = self.clock_hz;
        options.shortcuts = self.options.shortcuts.kept();
        options.engine = self.options.engine.map(|engine| match engine {
            Engine::Native => EngineKind::Native,
            Engine::Verilator => EngineKind::Verilator,
        });
        let input = Input {
            backlight: !self.needs_frame,
            ..Input::new(origin)
        };
        let mut checker = Checker::of(self.panel, input);

        let mut bench = Bench::new(self.panel, &options)?;
        let progress = self.options.progress(bench.engine())?;
        let clock = progress.clone();
        if !progress.is_hidden() {
            bench.on_progress(move |now| {
                clock.set_message(format!("{:.1} ms simulated", now.as_secs_f64() * 1e3));
            });
        }
        bench.on_event(|event| checker.push(event));
        let detail = if self.options.trace_lanes {
            Detail::Lanes
        } else {
            Detail::Pins
        };
        bench.trace(&mut trace, detail)?;
        let outcome = drive(bench, &progress).and_then(Bench::finish);
        progress.finish_and_clear();
        let outcome = outcome?;
        trace.commit()?;

        let mut report = checker.finish(outcome.duration.as_nanos() as u64);
        report.subject = self.subject;
        if self.needs_frame && outcome.received.is_none() && report.verdict == Verdict::Pass {
            report.verdict = Verdict::Inconclusive;
            report.notes.push("No whole frame arrived.".into());
        }
        let [received, shown] = [outcome.received, outcome.shown].map(|p| p.map(|p| p.to_png()));
        let conclusion = self.options.verdict.conclusion(&folder);
        let status = conclusion
            .pictures(received, shown)
            .deliver(&report, terminal)?;
        Ok(status.into())
    }
}

impl SimulationOptions {
    fn progress(&self, engine: EngineKind) -> Result<ProgressBar> {
        if engine != EngineKind::Native {
            return Ok(ProgressBar::hidden());
        }
        if self.engine.is_none() {
            note!(
                "hint: this takes minutes on the native engine, and seconds with Verilator \
                 (`apt install verilator` or `brew install verilator`)"
            );
        }
        let style = ProgressStyle::with_template("{bar:30} {msg} in {elapsed}")?;
        Ok(ProgressBar::no_length().with_style(style))
    }
}
