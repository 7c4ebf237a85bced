//! `edp-sink sim`

use super::record::Judged;
use super::shortcuts::ShortcutOption;
use super::{OutOption, PanelOption, VerdictOptions};
use crate::console::{Stdout, note};
use crate::interrupt::Children;
use anyhow::{Context, Result, bail, ensure};
use edp_sink_panel::Time;
use edp_sink_testbench::panel_model::{Program, UserBench};
use indicatif::{ProgressBar, ProgressStyle};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{ExitCode, Stdio};
use std::thread::{self, ScopedJoinHandle};
use std::time::Duration;

/// How long to wait for the record to grow.
const POLL: Duration = Duration::from_millis(10);

/// Run your Verilog bench around `edp_panel` on Verilator, and judge your source
#[derive(clap::Args)]
#[command(after_help = "\
The bench has your source, its clocks and one `edp_panel`, which `sim` supplies; docs/ports.md has
its ports. The run ends at $finish, at --duration or at Ctrl-C, and writes the same files as `run`.

Examples:
  edp-sink sim --panel examples/small-panel.toml --top bench examples/verilog/*.v
  edp-sink sim --panel B173HAN01.0 --top tb -f files.f -I include -D LANES=2 --duration 400ms
  edp-sink sim --panel edid.bin --top tb tb.sv source.sv -- --trace --assert")]
pub(crate) struct Args {
    #[command(flatten)]
    panel: PanelOption,
    /// The bench's top module
    #[arg(long, value_name = "MODULE")]
    top: String,
    /// Verilog and SystemVerilog files, and C++ files for DPI
    #[arg(value_name = "FILE", required_unless_present = "file_list")]
    files: Vec<PathBuf>,
    /// A file that lists more files and options, as Verilator's -f reads it
    #[arg(short = 'f', long, value_name = "FILE")]
    file_list: Vec<PathBuf>,
    /// A folder to look in for included files and for modules
    #[arg(short = 'I', long, value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// Give the running bench +TEXT, for $value$plusargs
    #[arg(long, value_name = "TEXT")]
    plusarg: Vec<String>,
    /// End after this much simulated time, such as 300ms [default: at $finish]
    #[arg(long, value_name = "TIME", value_parser = some_time)]
    duration: Option<Duration>,
    #[command(flatten)]
    shortcuts: ShortcutOption,
    #[command(flatten)]
    verdict: VerdictOptions,
    #[command(flatten)]
    out: OutOption,
    /// More arguments for Verilator
    #[arg(last = true, value_name = "VERILATOR_ARGUMENT")]
    verilator: Vec<String>,
}

fn some_time(text: &str) -> Result<Duration, String> {
    let time = Duration::from(text.parse::<Time>()?);
    let some = Some(time).filter(|time| !time.is_zero());
    some.ok_or("no time would pass; give more than 0".into())
}

pub(super) fn run(args: Args) -> Result<ExitCode> {
    let panel = args.panel.load()?;
    let inputs = args.files.iter().chain(&args.file_list);
    let inputs: Vec<_> = inputs
        .chain([&args.panel.panel])
        .map(AsRef::as_ref)
        .collect();
    let folder = args.out.create(&inputs)?;
    let mut bench = UserBench::default();
    (bench.top, bench.files, bench.file_lists) = (args.top, args.files, args.file_list);
    (bench.includes, bench.defines, bench.arguments) = (args.include, args.define, args.verilator);
    bench.shortcuts = args.shortcuts.kept();

    let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})")?;
    let progress = ProgressBar::new_spinner().with_style(style);
    progress.enable_steady_tick(Duration::from_millis(200));
    let built = bench.build(&panel, |stage| progress.set_message(stage.to_owned()));
    let program = built.inspect_err(|_| progress.finish_and_clear())?;

    let mut command = program.command(args.duration);
    let plusargs = args.plusarg.iter().map(|text| text.trim_start_matches('+'));
    command.args(plusargs.map(|text| format!("+{text}")));
    let (trace, children) = (folder.file("trace.vcd")?, Children::ended_by_ctrl_c()?);
    let started = children.spawn(command.stdout(Stdio::piped()));
    let mut child = started
        .context("cannot start the bench; set TMPDIR to a folder that programs may run from")?;
    let (judged, status) = thread::scope(|scope| {
        let running = scope.spawn(|| {
            let printed = child.stdout.take().map(|output| pass_on(output, &progress));
            let status = children.wait(&mut child);
            printed.transpose().and(status)
        });
        let judged = program
            .record(|file| Growing {
                file,
                writer: &running,
            })
            .and_then(|record| {
                Judged::new(record, None, trace, |time_ns| {
                    progress.set_message(format!("{:.1} ms simulated", time_ns as f64 / 1e6));
                })
            });
        if judged.is_err() {
            children.end();
        }
        (judged, running.join())
    });
    progress.finish_and_clear();
    let status = status.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    let (mut judged, ending) = (judged?, Program::explain(status));

    let time = Time::from_us(judged.played.duration.as_micros() as u64);
    if !judged.played.powered {
        ending?;
        ensure!(
            !children.were_ended(),
            "the run was ended at {time}, before the bench powered the panel"
        );
        bail!(
            "the bench never powered the panel: `lcd_vdd` of edp_panel was still low after {time}; \
             connect it, and check the source's clock and reset, or give a longer --duration"
        );
    }
    if children.were_ended() {
        note!("note: ended at {time}");
    }
    judged.report.subject = format!("a simulation of {}", bench.top.escape_debug());
    // A bench that gives up on a dark screen still wants to know why.
    let verdict = judged.deliver(&folder, &args.verdict)?;
    ending.map(|()| verdict)
}

/// Prints the bench's lines above the progress bar, until it ends.
fn pass_on(output: impl Read, progress: &ProgressBar) -> io::Result<()> {
    for line in BufReader::new(output).split(b'\n') {
        let line = [&line?[..], b"\n"].concat();
        progress.suspend(|| Stdout.write_all(&line))?;
    }
    Ok(())
}

/// A file that ends only once its writer has.
struct Growing<'a, 'scope, T> {
    file: File,
    writer: &'a ScopedJoinHandle<'scope, T>,
}

impl<T> Read for Growing<'_, '_, T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let whole = self.writer.is_finished();
            match self.file.read(buffer)? {
                0 if !whole && !buffer.is_empty() => thread::sleep(POLL),
                length => return Ok(length),
            }
        }
    }
}
