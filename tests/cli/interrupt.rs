//! Ctrl-C and hang-ups.

use crate::finish;
use crate::run::{folder, report};
use std::fs;
use std::io::{BufRead, BufReader, Lines, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

/// The small panel's T12 is a guess, and so only a warning.
const SERVE: &str = "serve --panel small.toml --sideband --deny power.t12";

/// The command, with its input held open so that only a signal can end it.
struct Running {
    child: Child,
    input: ChildStdin,
    output: Lines<BufReader<ChildStdout>>,
}

impl Running {
    /// Starts the command under `wrapper`, and waits for its first line.
    fn start(wrapper: &str, folder: &Path, arguments: &str) -> Self {
        let mut child = Command::new(wrapper)
            .arg(env!("CARGO_BIN_EXE_edp-sink"))
            .args(arguments.split(' '))
            .current_dir(folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
        output.next().unwrap().unwrap();
        let input = child.stdin.take().unwrap();
        Self {
            child,
            input,
            output,
        }
    }

    fn cycle_power_too_quickly(&mut self) {
        for step in ["vdd on", "vdd off", "vdd on"] {
            for line in [step, "wait 1 ms"] {
                writeln!(self.input, "{line}").unwrap();
                assert_eq!(self.output.next().unwrap().unwrap(), "ok");
            }
        }
    }

    fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id());
        finish(Command::new("sh").args(["-c", &kill])).exits(0);
    }

    fn ctrl_c(mut self) -> Option<i32> {
        self.signal("INT");
        self.child.wait().unwrap().code()
    }
}

#[test]
fn ctrl_c_ends_a_session_of_serve_with_its_report() {
    let folder = folder();
    let mut serve = Running::start("env", folder.path(), SERVE);
    serve.cycle_power_too_quickly();
    assert_eq!(serve.ctrl_c(), Some(1));
    let findings = &report(&folder.path().join("out"))["findings"];
    assert_eq!(findings[0]["rule"], "power.t12");
}

#[test]
fn ctrl_c_interrupts_a_long_step_of_serve() {
    let folder = folder();
    let mut serve = Running::start("env", folder.path(), SERVE);
    serve.cycle_power_too_quickly();
    writeln!(serve.input, "time\nwait 60 s").unwrap();
    serve.output.next();
    assert_eq!(serve.ctrl_c(), Some(1));
    assert!(report(&folder.path().join("out"))["duration_s"].as_f64() < Some(60.0));
}

#[test]
fn ctrl_c_abandons_a_run_and_leaves_no_file() {
    let folder = folder();
    let arguments = "run --panel B173HAN01.0 --sideband --engine native";
    let run = Running::start("env", folder.path(), arguments);
    assert_eq!(run.ctrl_c(), Some(130));
    assert_eq!(fs::read_dir(folder.path().join("out")).unwrap().count(), 0);
}

#[test]
fn under_nohup_a_hang_up_changes_nothing() {
    let folder = folder();
    let mut serve = Running::start("nohup", folder.path(), SERVE);
    serve.signal("HUP");
    serve.cycle_power_too_quickly();
    assert_eq!(serve.ctrl_c(), Some(1));
}
