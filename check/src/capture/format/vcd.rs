//! Value change dumps (IEEE 1364, clause 18).
//!
//! The `vcd` crate reads the changes. The header is read here, since the crate refuses the scope
//! and variable types of SystemVerilog, and the names with spaces that logic analysers write.

use super::std_logic::FourValues;
use super::{
    LATEST_NS, Text, buffered, cut_short, is_at_end, next_line, open_text, stated_sample_ns,
};
use crate::capture::pins::{Pin, Signal};
use crate::capture::waveform::{Listener, Waveform};
use anyhow::{Context, Result, bail, ensure};
use std::collections::HashMap;
use std::io::BufRead;
use std::path::{Path, PathBuf};
use vcd::{Command, IdCode, ParseErrorKind, Parser, Value};

/// Limits on the header, which bound memory.
const MOST_SIGNALS: usize = 250_000;
const LONGEST_SCOPE: usize = 400;
const LONGEST_COMMAND: usize = 1_000;

pub(in crate::capture) struct Vcd {
    path: PathBuf,
    signals: Vec<Signal>,
    /// The identifier of each channel.
    codes: Vec<IdCode>,
    /// One step of time, in femtoseconds.
    step_fs: u64,
    sample_ns: Option<f64>,
}

/// Gives each command of the header to `take`, and returns how many lines the header has.
fn read_header(text: &mut Text, mut take: impl FnMut(&[String]) -> Result<()>) -> Result<u64> {
    let (mut words, mut lines) = (Vec::<String>::new(), 0);
    while let Some(line) = next_line(text)? {
        lines += 1;
        for word in line.split_whitespace() {
            if word != "$end" {
                // Tools print notes above the header.
                if (word.starts_with('$') || !words.is_empty()) && words.len() < LONGEST_COMMAND {
                    words.push(word.into());
                }
            } else if words
                .first()
                .is_some_and(|first| first == "$enddefinitions")
            {
                return Ok(lines);
            } else {
                take(&std::mem::take(&mut words)).with_context(|| format!("line {lines}"))?;
            }
        }
    }
    bail!(
        "the VCD header has no $enddefinitions, so the file is cut short before its first value; export it again"
    )
}

fn timescale_fs(text: &str) -> Option<u64> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic())?);
    let unit = unit.to_lowercase().replace(['\u{b5}', '\u{3bc}'], "u");
    let power = ["fs", "ps", "ns", "us", "ms", "s"]
        .iter()
        .position(|known| *known == unit)?;
    let step_fs = number.parse::<f64>().ok()? * 1e3f64.powi(power as i32);
    (1.0..=1e17)
        .contains(&step_fs)
        .then(|| step_fs.round() as u64)
}

impl Vcd {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let (mut signals, mut codes, mut channels) = (Vec::new(), Vec::new(), HashMap::new());
        let (mut scopes, mut step_fs, mut sample_ns) = (Vec::new(), None, None);
        read_header(&mut open_text(path)?, |words| {
            let words: Vec<_> = words.iter().map(String::as_str).collect();
            match words[..] {
                ["$timescale", ref rest @ ..] => {
                    step_fs = Some(
                        timescale_fs(&rest.concat())
                            .context("the timescale is not one like `1 ns`")?,
                    );
                }
                ["$comment", ref rest @ ..] => {
                    sample_ns = sample_ns.or(stated_sample_ns(&rest.join(" ")))
                }
                ["$scope", ref rest @ ..] => {
                    scopes.push(format!("{}.", rest.get(1..).unwrap_or_default().join(" ")))
                }
                ["$upscope", ..] => drop(scopes.pop()),
                ["$var", "string" | "event" | "parameter", ..] => {}
                ["$var", kind, width, code, ref name @ ..] => {
                    let (Ok(width), Ok(code)) = (width.parse::<u32>(), code.parse::<IdCode>())
                    else {
                        bail!("a $var has a bad width or identifier; export the file again");
                    };
                    let scope = scopes.concat();
                    ensure!(
                        signals.len() < MOST_SIGNALS && scope.len() <= LONGEST_SCOPE,
                        "the header has over {MOST_SIGNALS} signals, or a scope of over {LONGEST_SCOPE} \
                         characters; dump only the panel's pins"
                    );
                    let channel = *channels.entry(code).or_insert_with(|| {
                        codes.push(code);
                        codes.len() - 1
                    });
                    let width = if kind.contains("real") {
                        0
                    } else {
                        width.max(1)
                    };
                    signals.push(Signal {
                        scope,
                        name: name.join(" ").replace(" [", "["),
                        channel,
                        width,
                    });
                }
                _ => {}
            }
            Ok(())
        })?;
        let step_fs = step_fs
            .context("the VCD header has no $timescale; add one, such as `$timescale 1 ns $end`")?;
        Ok(Self {
            path: path.into(),
            signals,
            codes,
            step_fs,
            sample_ns,
        })
    }

    /// Has `parser` read its present line again, and all that follows, through [`FourValues`]. A file
    /// pays for that only once it has shown a value that the parser does not know.
    #[cold]
    fn admit_std_logic(&self, parser: &mut Parser<Text>) -> Result<()> {
        let mut text = open_text(&self.path)?;
        read_header(&mut text, |_| Ok(()))?;
        for _ in 1..parser.line() {
            text.skip_until(b'\n')?;
        }
        *parser.reader() = buffered(Box::new(FourValues::new(text)));
        Ok(())
    }

    #[inline]
    fn nanoseconds(&self, steps: u64) -> Option<u64> {
        let time_ns = match self.step_fs {
            1_000_000 => Some(steps),
            1_000 => Some(steps / 1_000),
            step_fs => (u128::from(steps) * u128::from(step_fs) / 1_000_000)
                .try_into()
                .ok(),
        };
        time_ns.filter(|time_ns| *time_ns <= LATEST_NS)
    }
}

fn is_unknown_value(kind: &ParseErrorKind) -> bool {
    matches!(
        kind,
        ParseErrorKind::UnexpectedCharacter | ParseErrorKind::InvalidValueChar(_)
    )
}

/// An undriven pin is low, as the panel's pull-downs make it.
fn bit(value: Value) -> f64 {
    match value {
        Value::V0 | Value::Z => 0.0,
        Value::V1 => 1.0,
        Value::X => f64::NAN,
    }
}

impl Waveform for Vcd {
    fn signals(&self) -> &[Signal] {
        &self.signals
    }

    fn sample_ns(&self) -> Option<f64> {
        self.sample_ns
            .or((self.step_fs >= 1_000_000_000).then_some(self.step_fs as f64 / 1e6))
    }

    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>> {
        let routes: Vec<_> = routes
            .iter()
            .map(|(channel, pin)| (self.codes[*channel], *pin))
            .collect();
        let mut text = open_text(&self.path)?;
        let header_lines = read_header(&mut text, |_| Ok(()))?;
        let mut parser = Parser::new(text);
        let (mut now_ns, mut has_std_logic) = (0, false);
        let fault = loop {
            let (code, value) = match parser.next() {
                None => return Ok(Vec::new()),
                Some(Err(error)) => match error
                    .get_ref()
                    .and_then(|inner| inner.downcast_ref::<vcd::ParseError>())
                {
                    Some(error) if !has_std_logic && is_unknown_value(error.kind()) => {
                        has_std_logic = true;
                        self.admit_std_logic(&mut parser)?;
                        continue;
                    }
                    Some(error) => break error.kind().to_string(),
                    None if error.kind() == std::io::ErrorKind::UnexpectedEof => {
                        break error.to_string();
                    }
                    None => return Err(error.into()),
                },
                Some(Ok(Command::Timestamp(steps))) => {
                    match self.nanoseconds(steps) {
                        Some(time_ns) if time_ns >= now_ns => now_ns = time_ns,
                        Some(_) => break "time goes backwards".into(),
                        None => break "the time is over a century".into(),
                    }
                    if listener.time(now_ns) {
                        continue;
                    }
                    return Ok(Vec::new());
                }
                Some(Ok(Command::ChangeScalar(code, value))) => (code, bit(value)),
                Some(Ok(Command::ChangeReal(code, value))) => (code, value),
                Some(Ok(Command::ChangeVector(code, bits)))
                    if routes.iter().any(|(routed, _)| *routed == code) =>
                {
                    (
                        code,
                        bits.iter().fold(0.0, |sum, value| 2.0 * sum + bit(value)),
                    )
                }
                Some(Ok(_)) => continue,
            };
            for (_, pin) in routes.iter().filter(|(routed, _)| *routed == code) {
                listener.value(*pin, value);
            }
        };
        let line = header_lines + parser.line();
        ensure!(
            is_at_end(parser.reader())?,
            "line {line}: {fault}; the VCD file is damaged, so export it again"
        );
        Ok(vec![cut_short(line)])
    }
}
