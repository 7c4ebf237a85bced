//! A user's Verilog bench around `edp_panel`.

use crate::children::{self, Child};
use crate::{Checked, Job, interrupt};
use anyhow::{Context, Result, bail, ensure};
use edp_sink_capture::Record;
use edp_sink_check::Ending;
use edp_sink_panel::{Profile, Time};
use edp_sink_testbench::bench::SYMBOLS_LEAD_NS;
use edp_sink_testbench::panel_model::{Exit, Program, UserBench};
use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::process::Stdio;
use std::thread;
use std::time::Duration;

/// With no duration given, the simulated time that a bench gets: in all, and to power the panel.
const LIMIT: Duration = Duration::from_secs(10);
const UNPOWERED_LIMIT: Duration = Duration::from_secs(2);

/// What `sim` runs.
pub struct BenchRun<'a> {
    pub panel: &'a Profile,
    pub bench: UserBench,
    /// For `$value$plusargs`, with or without the plus.
    pub plusargs: &'a [String],
    /// The most simulated time.
    pub duration: Option<Duration>,
}

/// What a bench has to say while it runs.
pub enum Progress<'a> {
    /// A stage of the build begins.
    Building(&'a str),
    /// The nanoseconds simulated.
    Time(u64),
    /// A line that the bench printed, without its end.
    Printed(&'a [u8]),
    /// Ctrl-C ended it at this time.
    Interrupted(Time),
}

impl Job {
    /// Builds the bench and runs it. One that gives up on a dark screen still gets its report.
    pub fn run_bench(&self, run: BenchRun, tell: impl Fn(Progress) + Sync) -> Result<Checked> {
        self.folder.prepare()?;
        let building = |stage: &str| tell(Progress::Building(stage));
        let program = run.bench.build(run.panel, self.terms.quick, building)?;
        interrupt::wind_up();
        let (lines, writer) = io::pipe()?;
        let [limit, unpowered_limit] =
            [LIMIT, UNPOWERED_LIMIT].map(|it| run.duration.unwrap_or(it));
        let mut command = program.command(&children::path_of(&writer), limit, unpowered_limit);
        if let Some(span) = &self.terms.symbols {
            command.arg(format!(
                "+edp_symbols_from={}",
                span.start.saturating_sub(SYMBOLS_LEAD_NS)
            ));
            command.arg(format!("+edp_symbols_to={}", span.end));
        }
        // Outside the terminal's process group, a read from it would stop the bench.
        if io::stdin().is_terminal() {
            command.stdin(Stdio::null());
        }
        let plusargs = run.plusargs.iter().map(|text| text.trim_start_matches('+'));
        command.args(plusargs.map(|text| format!("+{text}")));
        command.stdout(Stdio::piped());
        children::hand_over(&mut command, writer);
        let mut child = Child::spawn(command)
            .context("cannot start the bench; set TMPDIR to a folder that programs may run from")?;
        let printed = child.stdout().context("the bench has no output")?;
        let subject = format!("a simulation of {}", run.bench.top.escape_debug());
        let (mut failure, mut at_limit) = (None, false);
        let mut checked = thread::scope(|scope| {
            scope.spawn(|| {
                let lines = BufReader::new(printed).split(b'\n').map_while(Result::ok);
                lines.for_each(|line| tell(Progress::Printed(&line)));
            });
            // If the record's reader fails, the broken pipe ends the bench.
            let running = scope.spawn(move || child.wait(None));
            let exit = || Program::explain(children::joined(running.join())?.unwrap_or_default());
            let record = match Record::open(program.header.as_bytes().chain(lines)) {
                Ok(record) => record,
                Err(error) => return exit().and(Err(error)),
            };
            let ending = |end_ns: u64, powered: bool| {
                let (exit, time) = (exit(), Time::from_us(end_ns / 1000));
                if !powered {
                    return exit.and_then(|_| unpowered(time));
                }
                let stopped = interrupt::asked() || matches!(exit, Ok(Exit::Stopped));
                if interrupt::asked() {
                    tell(Progress::Interrupted(time));
                }
                at_limit = stopped && run.duration.is_none() && !interrupt::asked();
                failure = exit.err();
                Ok(if stopped {
                    Ending::Stopped
                } else {
                    Ending::Finished
                })
            };
            self.play(record, None, subject, |ns| tell(Progress::Time(ns)), ending)
        })?;
        if at_limit {
            let note = "The bench was stopped at the limit of 10 s; end it with $finish, or give --duration.";
            checked.report.notes.push(note.into());
        }
        checked.failure = failure.or(checked.failure);
        Ok(checked)
    }
}

fn unpowered(time: Time) -> Result<Ending> {
    ensure!(
        !interrupt::asked(),
        "the run was ended at {time}, before the bench powered the panel"
    );
    bail!(
        "the bench never powered the panel: `lcd_vdd` of edp_panel was still low after {time}; \
         connect it and check the source's clock and reset, or set AUTO_POWER, or give a longer --duration"
    )
}
