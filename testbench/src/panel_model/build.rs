//! A user's bench, built by Verilator into a program.
//!
//! The sink stays in its own library and gets its image at run time, so neither a new bench nor a
//! new panel compiles it again. The bench is built in a folder of the cache that lasts, where `make`
//! does only what has changed.

use super::delays;
use super::text::{SINK, header, render, sink_build, wrapper};
use crate::bench::Shortcuts;
use crate::engine::{Model, cache, sink_library};
use anyhow::{Context, Result, bail, ensure};
use edp_sink_files::text;
use edp_sink_panel::Profile;
use edp_sink_panel::image::{Image, ImageOptions, least_clock_hz};
use minijinja::{Value, context};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::Duration;
use tempfile::TempDir;

const MAIN: &str = include_str!("main.cpp");
const OPTIONS: &[&str] = &[
    "--cc",
    "--exe",
    "--timing",
    "--prefix",
    "Vbench",
    "--no-MMD",
    "--timescale",
    "1ns/1ps",
    // Verilator 5.006 gives an inlined module the time unit of its parent.
    "-fno-inline",
    "-Wno-fatal",
    "-Wno-lint",
    "-Wno-style",
    // A file list for another simulator may name an exported model. The first one counts.
    "-Wno-MODDUP",
    "-LDFLAGS",
    "-ldl",
    "-o",
    "bench",
];
/// Lines of a compiler's complaint that are passed on.
const EXCERPT: usize = 30;

/// The files and options of a bench that has an `edp_panel` in it.
#[derive(Clone, Debug, Default)]
pub struct UserBench {
    /// The top module.
    pub top: String,
    /// Verilog and SystemVerilog, and C++ for DPI.
    pub files: Vec<PathBuf>,
    /// Files that list more files and options.
    pub file_lists: Vec<PathBuf>,
    /// Folders for included files.
    pub includes: Vec<PathBuf>,
    /// `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// More arguments for Verilator.
    pub arguments: Vec<String>,
    /// Only `tuned` applies to a bench.
    pub shortcuts: Shortcuts,
}

/// A built bench for one panel, with a folder of its own to run from.
#[derive(Debug)]
pub struct Program {
    folder: TempDir,
    library: PathBuf,
    clock_hz: u64,
    /// The start of the record, which the bench leaves out.
    pub header: String,
}

impl UserBench {
    /// Compiles what has changed. `tell` gets the name of each stage as it begins.
    pub fn build(&self, profile: &Profile, tell: impl Fn(&str)) -> Result<Program> {
        let clock_hz = least_clock_hz(profile);
        let image = Image::new(profile, ImageOptions::new(clock_hz))?;
        for file in self.files.iter().chain(&self.file_lists) {
            text::open(file)?;
        }
        if let Some(missing) = self.includes.iter().find(|folder| !folder.is_dir()) {
            bail!("{} is not a folder to include from", missing.display());
        }
        tool("verilator")?;

        tell("compiling the sink, which is done once");
        let library = sink_library(sink_build(profile), self.shortcuts.tuned)?;
        tell("compiling the bench");
        let folder = tempfile::tempdir().context("cannot make a folder to run in; set TMPDIR")?;
        fs::write(folder.path().join("image"), image.bytes())?;
        let (place, _lock) = self.workplace(folder.path())?;
        let sources = self.sources(profile, &place)?;
        self.verilate(&sources, &place)?;
        make(&place)?;
        // Another run may build the bench again while this one runs.
        fs::copy(place.join("bench"), folder.path().join("bench"))?;
        Ok(Program {
            folder,
            library,
            clock_hz,
            header: header(profile, clock_hz),
        })
    }

    /// The folder to build in, and the lock on it. All that can change the C++ flags, or bring
    /// C++ of its own, is in its name.
    fn workplace(&self, spare: &Path) -> Result<(PathBuf, File)> {
        let version = run(
            tool("verilator")?.arg("--version"),
            "Verilator does not run",
        )?;
        let cpp = self.files.iter().filter(|file| is_cpp(file));
        let mut parts = [&[version, self.top.clone()], &self.arguments[..]].concat();
        for file in cpp.chain(&self.file_lists) {
            parts.push(std::path::absolute(file)?.display().to_string());
        }
        let name = cache::key(
            parts
                .iter()
                .map(String::as_str)
                .chain(OPTIONS.iter().copied()),
        );
        let mut place = cache::folder()?.join("benches").join(name);
        // Verilator's makefile refuses a path with a space, as a home may have.
        if place.to_string_lossy().contains(char::is_whitespace) {
            place = spare.join("build");
        }
        let lock = cache::lock(&place, "build")?;
        Ok((place, lock))
    }

    /// Writes the model's files, and gives the arguments that name them and the user's.
    fn sources(&self, profile: &Profile, place: &Path) -> Result<Vec<OsString>> {
        let model =
            wrapper(profile, Value::from(()))? + &sink_ports(profile, self.shortcuts.tuned)?;
        let mut arguments = vec![
            update(place.join("edp_panel.sv"), &model)?.into(),
            update(place.join("edp_panel_main.cpp"), MAIN)?.into(),
        ];
        let beside = self.files.iter().filter_map(|file| file.parent());
        let beside = beside.filter(|folder| !folder.as_os_str().is_empty());
        for folder in self.includes.iter().map(PathBuf::as_path).chain(beside) {
            arguments.push(
                [Path::new("-I"), folder]
                    .map(Path::as_os_str)
                    .join("".as_ref()),
            );
        }
        arguments.extend(self.defines.iter().map(|text| format!("-D{text}").into()));
        for list in &self.file_lists {
            arguments.extend(["-f".into(), readable(list, place, false)?.into()]);
        }
        for file in &self.files {
            arguments.push(readable(file, place, true)?.into());
        }
        Ok(arguments)
    }

    fn verilate(&self, sources: &[OsString], place: &Path) -> Result<()> {
        let verilate = |folder: &Path, more: &[&str]| {
            let mut verilator = tool("verilator")?;
            verilator.args(OPTIONS).args(["--top-module", &self.top]);
            verilator.arg("--Mdir").arg(folder).args(sources);
            verilator.args(&self.arguments).args(more);
            run(&mut verilator, "the bench does not compile")?;
            generated(folder)
        };
        let code = verilate(place, &[])?;
        ensure!(
            code.contains("edp_panel_attach"),
            "the bench has no `edp_panel` in it; add one, or check --top"
        );
        delays::refuse_wrapped(&code, |more| verilate(&place.join("coarse"), more))
    }
}

/// The sink as a module whose ports are those of its library.
fn sink_ports(profile: &Profile, tuned: bool) -> Result<String> {
    let sink = Model::verilated_sink(sink_build(profile), tuned)?;
    let ports = sink.ports().enumerate().map(|(index, (_, port))| {
        let on_link = port.name.starts_with("lane_") || port.name == "link_clock";
        let clock = if on_link { "link_clock" } else { "clock" };
        context! { index, name => port.name, width => port.width, input => port.input, clock }
    });
    let values = context! { name => SINK, ports => ports.collect::<Vec<_>>() };
    render(include_str!("sink.sv.j2"), values)
}

/// Writes a file unless it holds `text` already, so that its date tells when it changed.
fn update(path: PathBuf, text: &str) -> Result<PathBuf> {
    if !fs::read(&path).is_ok_and(|old| old == text.as_bytes()) {
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(path)
}

fn is_cpp(file: &Path) -> bool {
    let extension = file.extension().unwrap_or_default();
    ["c", "cc", "cpp", "cxx"].iter().any(|it| extension == *it)
}

/// `file` as Verilator can take it: a copy in UTF-8, if it has a byte order mark or is UTF-16.
fn readable(file: &Path, place: &Path, is_source: bool) -> Result<PathBuf> {
    let (whole, mut head) = (std::path::absolute(file)?, Vec::new());
    text::open(file)?.take(4).read_to_end(&mut head)?;
    if head.is_ascii() && !head.contains(&0) {
        // `make` runs elsewhere, and Verilator would take a leading sign for an option.
        let plain = !is_cpp(file) && !file.to_string_lossy().starts_with(['-', '+']);
        return Ok(if plain { file.into() } else { whole });
    }
    let mut content = text::decode(&fs::read(file)?);
    let extension = file.extension().unwrap_or_default();
    if is_source && !is_cpp(file) {
        content.insert_str(0, &format!("`line 1 {file:?} 0\n"));
    }
    let copy = place.join(cache::key([&*whole.to_string_lossy()]));
    update(copy.with_extension(extension), &content)
}

/// The C++ that Verilator has written in `folder` for the design.
fn generated(folder: &Path) -> Result<String> {
    let classes = fs::read_to_string(folder.join("Vbench_classes.mk"))?;
    let names = classes
        .split_whitespace()
        .filter(|w| w.starts_with("Vbench"));
    let read = |name| fs::read_to_string(folder.join(format!("{name}.cpp"))).ok();
    Ok(names.filter_map(read).collect())
}

fn make(place: &Path) -> Result<()> {
    let jobs = std::thread::available_parallelism().map_or(1, usize::from);
    let mut make = tool("make")?;
    make.current_dir(place).env_remove("MAKEFLAGS");
    // The makefile is new each time, and that alone is no reason to compile Verilator's runtime.
    make.args(["-f", "Vbench.mk", "-o", "Vbench.mk", &format!("-j{jobs}")]);
    make.args(["OPT_FAST=-O1", "OPT_GLOBAL=-O1"]);
    run(&mut make, "the bench's C++ does not compile").map(drop)
}

fn tool(name: &str) -> Result<Command> {
    let path = which::which(name).ok().with_context(|| {
        format!(
            "`{name}` is missing; install Verilator 5, make and a C++ compiler (Debian: `apt install \
             verilator make g++`), or use `export --model` with another simulator"
        )
    })?;
    Ok(Command::new(path))
}

/// Runs a tool, and gives what it printed. If it fails, the error is `failure` and its complaint.
fn run(command: &mut Command, failure: &str) -> Result<String> {
    let output = command.output().context(failure.to_owned())?;
    let errors = String::from_utf8_lossy(&output.stderr);
    let is_error = |line: &&str| line.starts_with("%Error") || line.contains("error");
    let start = errors.lines().position(|line| is_error(&line));
    let excerpt = errors.lines().skip(start.unwrap_or(0)).take(EXCERPT);
    let excerpt = excerpt.collect::<Vec<_>>().join("\n");
    ensure!(output.status.success(), "{failure}:\n{excerpt}");
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

impl Program {
    /// The command that runs the bench, for `duration` of simulated time at most. A request to
    /// terminate ends it as `$finish` does. It writes to `record`.
    pub fn command(&self, record: &Path, duration: Option<Duration>) -> Command {
        let mut command = Command::new(self.folder.path().join("bench"));
        command.args([&self.folder.path().join("image"), record, &self.library]);
        command.arg(self.clock_hz.to_string());
        command.arg(duration.unwrap_or_default().as_nanos().to_string());
        command
    }

    /// Says what went wrong, unless the bench ended with `status` as it should.
    pub fn explain(status: ExitStatus) -> Result<()> {
        // The numbers are `Status` of main.cpp.
        match status.code() {
            Some(0) => Ok(()),
            Some(70) => bail!("the bench stopped itself with $fatal, $error or $stop"),
            Some(71) => bail!("the bench has more than one `edp_panel`, and `sim` judges one"),
            Some(72) => bail!("the compiled sink does not load; delete the cache folder"),
            _ => bail!("the bench crashed ({status})"),
        }
    }
}
