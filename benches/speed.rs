//! Prints the command's speed and memory.
//!
//!     cargo bench --bench speed [-- [--baseline BINARY] [--session FILE] [--tries N]]
//!
//! `--baseline` is another build of the command, which takes turns with this one. `--session` is the
//! input of `serve` for B173HAN01.0, in place of `driver.serve`. Each time is the least of its tries,
//! after a first run that compiles the model.

use anyhow::{Context, Result, bail, ensure};
use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

/// What a run took.
struct Cost {
    elapsed: f64,
    processor: f64,
    megabytes: f64,
}

#[cfg(unix)]
fn finish(child: Child, start: Instant) -> Result<Cost> {
    // SAFETY: `rusage` is plain numbers, and `wait4` only fills it and the status in.
    let (ended, status, usage) = unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
        let ended = libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        (ended, status, usage)
    };
    ensure!(ended > 0 && libc::WIFEXITED(status), "a signal ended it");
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    Ok(Cost {
        elapsed: start.elapsed().as_secs_f64(),
        processor: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        megabytes: (usage.ru_maxrss * unit) as f64 / f64::from(1 << 20),
    })
}

#[cfg(not(unix))]
fn finish(_: Child, _: Instant) -> Result<Cost> {
    bail!("this benchmark needs Unix")
}

/// Runs `program` in `folder`, with `input` as its standard input.
fn measure(program: &Path, folder: &Path, arguments: &str, input: &str) -> Result<Cost> {
    let (path, log) = (folder.join("input"), folder.join("log"));
    fs::write(&path, input)?;
    let report = folder.join("out/report.json");
    let _ = fs::remove_file(&report);
    let mut command = Command::new(program);
    command.args(arguments.split(' ')).current_dir(folder);
    command.stdin(File::open(path)?).stdout(Stdio::null());
    let start = Instant::now();
    let child = command.stderr(File::create(&log)?).spawn();
    let name = program.display();
    let cost = finish(child.with_context(|| format!("cannot run {name}"))?, start)?;
    // The exit status cannot tell: a session that only waits is inconclusive.
    let said = fs::read_to_string(log)?;
    ensure!(report.exists(), "{name} {arguments} made no report\n{said}");
    Ok(cost)
}

fn main() -> Result<()> {
    let (mut old, mut session, mut tries) = (None, include_str!("driver.serve").to_owned(), 3);
    let mut arguments = std::env::args().skip(1).filter(|word| word != "--bench");
    while let Some(flag) = arguments.next() {
        match (flag.as_str(), arguments.next()) {
            ("--baseline", Some(path)) => old = Some(std::path::absolute(path)?),
            ("--session", Some(path)) => session = fs::read_to_string(&path).context(path)?,
            ("--tries", Some(count)) => tries = count.parse().context("--tries takes a number")?,
            _ => bail!("the options are --baseline BINARY, --session FILE and --tries N"),
        }
    }
    let new = Path::new(env!("CARGO_BIN_EXE_edp-sink"));
    let programs = Vec::from_iter([new].into_iter().chain(old.as_deref()));
    let scratch = tempfile::tempdir()?;
    println!("{:22}elapsed, and processor time; then the baseline's", "");
    for (name, arguments, input) in [
        ("bring-up", "run --panel B173HAN01.0", ""),
        ("resume", "run --panel B173HAN01.0 --scenario resume", ""),
        ("a driver's session", "serve --panel B173HAN01.0", &session),
        (
            "2 s with no power",
            "serve --panel B173HAN01.0",
            "wait 2 s\n",
        ),
        ("bring-up, B173QTN01.4", "run --panel B173QTN01.4", ""),
    ] {
        let mut least = vec![(f64::MAX, f64::MAX); programs.len()];
        for _ in 0..=tries {
            for (least, program) in least.iter_mut().zip(&programs) {
                let cost = measure(program, scratch.path(), arguments, input)?;
                *least = (least.0.min(cost.elapsed), least.1.min(cost.processor));
            }
        }
        let times = least.iter().map(|(a, b)| format!("{a:7.2} s{b:7.2} s"));
        println!("{name:22}{}", String::from_iter(times));
    }
    for frames in [9, 90] {
        let steps = format!("power-on\nprobe\ntrain\nvideo-on\nbacklight-on\nframes {frames}\n");
        let cost = measure(new, scratch.path(), "serve --panel B173HAN01.0", &steps)?;
        println!("peak memory, {frames} frames: {:.0} MB", cost.megabytes);
    }
    Ok(())
}
