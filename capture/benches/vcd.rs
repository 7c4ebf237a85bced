//! Times `check` on a large VCD file beside bare parsing with the `vcd` crate.
//!
//! `cargo bench -p edp-sink-check --bench vcd -- [MEGABYTES]`; the default is 1000. Nearly every
//! edge in the file is on AUX, which costs the checker most.

use anyhow::{Result, ensure};
use edp_sink_capture::{self as capture, Options};
use edp_sink_panel::Profile;
use edp_sink_protocol::manchester::encode;
use std::fs::{self, File};
use std::io::{BufReader, BufWriter, Seek, Write};
use std::path::Path;
use std::time::Instant;

const HEADER: &str = "$timescale 1 ns $end\n$scope module top $end\n$var wire 1 a aux $end\n\
    $var wire 1 v lcd_vdd $end\n$var wire 1 p bl_pwm $end\n$upscope $end\n$enddefinitions $end\n#0\n0a\n1v\n0p\n";
const ROUNDS: usize = 3;

/// A source that reads the link status every 500 us beside a 1 kHz PWM. Returns the number of reads.
fn write_capture(path: &Path, bytes: u64) -> Result<u64> {
    let frames = [
        (10_000, encode(&[0x90, 2, 2, 5], 32)),
        (110_000, encode(&[0, 0x77, 0, 1, 1, 0, 0], 32)),
    ];
    let (mut file, mut reads) = (BufWriter::new(File::create(path)?), 0);
    file.write_all(HEADER.as_bytes())?;
    while file.get_mut().stream_position()? < bytes {
        reads += 1;
        writeln!(file, "#{}\n{}p", reads * 500_000, reads % 2)?;
        for (offset_ns, levels) in &frames {
            for (index, pair) in (1..)
                .zip(levels.windows(2))
                .filter(|(_, pair)| pair[0] != pair[1])
            {
                writeln!(
                    file,
                    "#{}\n{}a",
                    reads * 500_000 + offset_ns + index * 500,
                    u8::from(pair[1])
                )?;
            }
        }
    }
    file.flush()?;
    Ok(reads)
}

/// User and system time, which are fields 14 and 15 in hundredths of a second.
fn processor_s() -> Option<f64> {
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = stat.rsplit_once(") ")?.1.split(' ').skip(11).take(2);
    ticks
        .map(|ticks| Some(ticks.parse::<f64>().ok()? / 100.0))
        .sum()
}

/// The least times of a job's runs. `check` uses two threads, so the two times differ.
#[derive(Default)]
struct Best {
    elapsed_s: Option<f64>,
    processor_s: Option<f64>,
}

impl Best {
    fn time<T>(&mut self, job: impl FnOnce() -> T) -> T {
        let (began, before_s) = (Instant::now(), processor_s());
        let result = job();
        let least = |old: Option<f64>, new: f64| old.map_or(new, |old| old.min(new));
        self.elapsed_s = Some(least(self.elapsed_s, began.elapsed().as_secs_f64()));
        self.processor_s = (processor_s().zip(before_s))
            .map(|(after_s, before_s)| least(self.processor_s, after_s - before_s));
        result
    }
}

fn parse(path: &Path) -> Result<()> {
    let mut parser = vcd::Parser::new(BufReader::with_capacity(1 << 16, File::open(path)?));
    parser.parse_header()?;
    for command in parser {
        std::hint::black_box(command?);
    }
    Ok(())
}

fn main() -> Result<()> {
    let megabytes: u64 = std::env::args()
        .find_map(|argument| argument.parse().ok())
        .unwrap_or(1000);
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("capture.vcd");
    let reads = write_capture(&path, megabytes * 1_000_000)?;
    let options = Options {
        panel: Some(Profile::builtin("B173HAN01.0")?),
        ..Default::default()
    };

    let (mut bare, mut check) = (Best::default(), Best::default());
    for _ in 0..ROUNDS {
        bare.time(|| parse(&path))?;
        let report = check.time(|| capture::Capture::open(&path)?.check(&options))?;
        let found = report.transactions.len() as u64 + report.transactions_omitted;
        ensure!(
            found == reads && report.findings.is_empty(),
            "{found} of {reads} transactions were found: {report}"
        );
    }
    println!("{megabytes} MB, {reads} AUX transactions, best of {ROUNDS}");
    for (kind, bare_s, check_s) in [
        ("elapsed", bare.elapsed_s, check.elapsed_s),
        ("processor", bare.processor_s, check.processor_s),
    ] {
        if let Some((bare_s, check_s)) = bare_s.zip(check_s) {
            let ratio = check_s / bare_s;
            println!(
                "{kind:<13} bare parsing {bare_s:.2} s, check {check_s:.2} s, {ratio:.2} times as long"
            );
        }
    }
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory   {}", peak.trim());
    }
    Ok(())
}
