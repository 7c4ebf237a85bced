//! Value change dumps (IEEE 1364, clause 18).
//!
//! The `vcd` crate refuses what real tools write: SystemVerilog's scopes, names with spaces, VHDL's
//! values, and any odd value, even of a signal that nobody asked for. `wellen` 0.25 streams,
//! but needs `Seek`, which compressed input lacks; it panics on a damaged value, and skips a time that
//! goes backwards with a warning on standard output. So the format is read here.

use super::declarations::{Declarations, Steps, value_of};
use super::time_axis::stated_sample_ns;
use crate::input::{Input, LONGEST_LINE, Text, cut_short};
use crate::pins::Pin;
use crate::signal::Signal;
use crate::waveform::{Listener, Waveform};
use anyhow::{Context, Result, bail, ensure};
use edp_sink_files::text::time_unit_ns;
use edp_sink_panel::Frequency;
use std::collections::HashMap;
use std::io::{self, BufRead};

/// Of a command in the header, this many bytes are kept.
const LONGEST_COMMAND: usize = 1 << 14;
const LONGEST_CODE: usize = 64;

pub(crate) struct Vcd {
    input: Input,
    signals: Vec<Signal>,
    /// The channel of each identifier.
    channels: HashMap<Vec<u8>, usize>,
    steps: Steps,
    sample_ns: Option<f64>,
}

/// The words of a dump, between which any white space may stand.
struct Words {
    text: Text,
    /// The line of the last word.
    line: u64,
}

impl Words {
    fn open(input: &Input) -> Result<Self> {
        Ok(Self {
            text: input.text()?,
            line: 1,
        })
    }

    /// Puts the next word in `word`, or the start of a huge one. False at the end.
    #[inline]
    fn next(&mut self, word: &mut Vec<u8>) -> io::Result<bool> {
        word.clear();
        let (mut line, mut before) = (self.line, 0);
        loop {
            let buffer = self.text.fill_buf()?;
            if buffer.is_empty() {
                return Ok(false);
            }
            let mut start = 0;
            while word.is_empty() && buffer.get(start).is_some_and(|byte| *byte <= b' ') {
                let byte = buffer[start];
                line += u64::from(byte == b'\r' || (byte == b'\n' && before != b'\r'));
                before = byte;
                start += 1;
            }
            let length = buffer[start..].iter().position(|byte| *byte <= b' ');
            let end = length.map_or(buffer.len(), |length| start + length);
            if word.len() < LONGEST_LINE {
                word.extend_from_slice(&buffer[start..end]);
            }
            self.text.consume(end);
            if length.is_some() {
                self.line = line;
                return Ok(true);
            }
        }
    }

    /// Gives each command of the header to `take`.
    fn header(&mut self, mut take: impl FnMut(&[&str]) -> Result<()>) -> Result<()> {
        let (mut word, mut command) = (Vec::new(), String::new());
        while self.next(&mut word)? {
            if word != b"$end" {
                // Tools print notes above the header.
                if (word[0] == b'$' || !command.is_empty()) && command.len() < LONGEST_COMMAND {
                    command.extend([&String::from_utf8_lossy(&word), " "]);
                }
                continue;
            }
            let words: Vec<_> = command.split_whitespace().collect();
            if words.first() == Some(&"$enddefinitions") {
                return Ok(());
            }
            take(&words).with_context(|| format!("line {}", self.line))?;
            command.clear();
        }
        bail!(
            "the VCD header has no $enddefinitions, so the file is cut short before its first value; export it again"
        )
    }
}

fn timescale_fs(text: &str) -> Option<u64> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic())?);
    let step_fs = number.parse::<f64>().ok()? * (time_unit_ns(unit)? * 1e6).round();
    (1.0..=1e17)
        .contains(&step_fs)
        .then(|| step_fs.round() as u64)
}

fn real(text: &[u8]) -> Option<f64> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// A few tools write times with a fraction, which is dropped.
#[inline]
fn timestamp(digits: &[u8]) -> Option<u64> {
    let whole = digits.iter().try_fold(0u64, |sum, digit| {
        let digit = digit.checked_sub(b'0').filter(|digit| *digit < 10)?;
        sum.checked_mul(10)?.checked_add(digit.into())
    });
    (whole.filter(|_| !digits.is_empty()))
        .or_else(|| Some(real(digits).filter(|steps| *steps >= 0.0)? as u64))
}

/// `None` for a value that makes no sense.
#[inline]
fn value(text: &[u8]) -> Option<f64> {
    match text {
        [b'r' | b'R', number @ ..] => real(number),
        // PyMTL writes Python's prefix too.
        [b'b' | b'B', b'0', b'b', bits @ ..] | [b'b' | b'B', bits @ ..] | bits => value_of(bits),
    }
}

impl Vcd {
    pub(crate) fn open(input: &Input, rate: Option<Frequency>) -> Result<Self> {
        let (mut declared, mut channels) = (Declarations::default(), HashMap::new());
        let (mut step_fs, mut sample_ns) = (None, None);
        Words::open(input)?.header(|words| {
            match *words {
                ["$timescale", ref rest @ ..] => {
                    let step = timescale_fs(&rest.concat());
                    step_fs = Some(step.context("the timescale is not one like `1 ns`")?);
                }
                ["$comment", ref rest @ ..] => {
                    sample_ns = sample_ns.or(stated_sample_ns(&rest.join(" ")))
                }
                ["$scope", ref rest @ ..] => {
                    declared.enter(&rest.get(1..).unwrap_or_default().join(" "))?
                }
                ["$upscope", ..] => declared.leave(),
                ["$var", "string" | "event" | "parameter", ..] => {}
                ["$var", kind, width, code, ref name @ ..] => {
                    let (Ok(width), ..=LONGEST_CODE) = (width.parse(), code.len()) else {
                        bail!("a $var has a bad width or identifier; export the file again");
                    };
                    let fresh = channels.len();
                    let channel = *channels.entry(code.into()).or_insert(fresh);
                    let bits = (!kind.contains("real")).then_some(width);
                    declared.add(&name.join(" "), channel, bits)?;
                }
                _ => {}
            }
            Ok(())
        })?;
        ensure!(
            rate.and(sample_ns).and(step_fs).is_none(),
            "it has true times, and states its own sample rate; leave out --sample-rate"
        );
        Ok(Self {
            input: input.clone(),
            steps: Steps::choose(rate, step_fs, &declared.signals)?,
            signals: declared.signals,
            channels,
            sample_ns,
        })
    }
}

impl Waveform for Vcd {
    fn signals(&self) -> &[Signal] {
        &self.signals
    }

    fn sample_ns(&self) -> Option<f64> {
        self.sample_ns.or(self.steps.sample_ns())
    }

    fn time_axis(&self) -> String {
        self.steps.describe()
    }

    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>> {
        let code = |(channel, pin): &(usize, Pin)| {
            let (code, _) = self.channels.iter().find(|(_, known)| *known == channel)?;
            Some((&code[..], *pin))
        };
        let routes: Vec<_> = routes.iter().filter_map(code).collect();
        let mut words = Words::open(&self.input)?;
        words.header(|_| Ok(()))?;
        let (mut word, mut next, mut now_steps) = (Vec::new(), Vec::new(), 0);
        let fault = 'changes: loop {
            if !words.next(&mut word)? {
                self.steps.check_length(now_steps)?;
                return Ok(Vec::new());
            }
            let (text, code) = match &word[..] {
                [b'#', digits @ ..] => {
                    now_steps = match timestamp(digits) {
                        Some(steps) if steps >= now_steps => steps,
                        Some(_) => break "time goes backwards",
                        None => break "the time is no number",
                    };
                    match self.steps.nanoseconds(now_steps) {
                        Some(time_ns) if listener.time(time_ns) => continue,
                        Some(_) => return Ok(Vec::new()),
                        None => break "the time is over a century",
                    }
                }
                [b'$', command @ ..] => {
                    while command == b"comment" && words.next(&mut next)? && next != b"$end" {}
                    continue;
                }
                [b'b' | b'B' | b'r' | b'R' | b's' | b'S', ..] | [_] => {
                    if !words.next(&mut next)? {
                        break "a value has no identifier";
                    }
                    (&word[..], &next[..])
                }
                _ => word.split_at(1),
            };
            let mut is_routed = false;
            for (_, pin) in routes.iter().filter(|(routed, _)| routed.iter().eq(code)) {
                let Some(value) = value(text) else {
                    break 'changes "the value is neither bits nor a real";
                };
                listener.value(*pin, value);
                is_routed = true;
            }
            // An odd value of another signal does no harm, but a word that is no change is damage.
            let is_odd = || text.len() == 1 && value_of(text).is_none();
            if !is_routed && is_odd() && !self.channels.contains_key(code) {
                break "this is no change of a signal";
            }
        };
        let line = words.line;
        // A fault in the last line is the file's ragged end.
        while words.next(&mut word)? {
            ensure!(
                words.line == line,
                "line {line}: {fault}; the VCD file is damaged, so export it again"
            );
        }
        self.steps.check_length(now_steps)?;
        Ok(vec![cut_short(line)])
    }
}
