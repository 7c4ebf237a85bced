//! A user's Verilog bench around `edp_panel`.

use crate::children::{self, Child};
use crate::{Checked, Job, interrupt};
use anyhow::{Context, Result, bail, ensure};
use edp_sink_capture::Record;
use edp_sink_check::Ending;
use edp_sink_panel::{Profile, Time};
use edp_sink_testbench::panel_model::{Program, UserBench};
use std::io::{self, BufRead, BufReader, Read};
use std::process::Stdio;
use std::thread;
use std::time::Duration;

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
        let program = (run.bench).build(run.panel, |stage| tell(Progress::Building(stage)))?;
        interrupt::wind_up()?;
        let (lines, writer) = io::pipe()?;
        let mut command = program.command(&children::path_of(&writer), run.duration);
        let plusargs = run.plusargs.iter().map(|text| text.trim_start_matches('+'));
        command.args(plusargs.map(|text| format!("+{text}")));
        command.stdout(Stdio::piped());
        children::hand_over(&mut command, writer);
        let mut child = Child::spawn(command)
            .context("cannot start the bench; set TMPDIR to a folder that programs may run from")?;
        let printed = child.stdout().context("the bench has no output")?;
        let subject = format!("a simulation of {}", run.bench.top.escape_debug());
        let mut failure = None;
        let checked = thread::scope(|scope| {
            scope.spawn(|| {
                let lines = BufReader::new(printed).split(b'\n').map_while(Result::ok);
                lines.for_each(|line| tell(Progress::Printed(&line)));
            });
            // If the record's reader fails, the broken pipe ends the bench.
            let running = scope.spawn(move || child.wait());
            let record = Record::open(program.header.as_bytes().chain(lines))?;
            let ending = |end_ns: u64, powered: bool| {
                let ended = Program::explain(children::joined(running.join())?);
                let time = Time::from_us(end_ns / 1000);
                if !powered {
                    return ended.and_then(|()| unpowered(time));
                }
                if interrupt::asked() {
                    tell(Progress::Interrupted(time));
                }
                failure = ended.err();
                Ok(Ending::Finished)
            };
            self.play(record, None, subject, |ns| tell(Progress::Time(ns)), ending)
        })?;
        Ok(Checked { failure, ..checked })
    }
}

fn unpowered(time: Time) -> Result<Ending> {
    ensure!(
        !interrupt::asked(),
        "the run was ended at {time}, before the bench powered the panel"
    );
    bail!(
        "the bench never powered the panel: `lcd_vdd` of edp_panel was still low after {time}; \
         connect it, and check the source's clock and reset, or give a longer --duration"
    )
}
