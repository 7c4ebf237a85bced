//! What `edp_panel` writes: the sink's ports, as lines of text. `docs/formats.md` describes them.

use super::frames::Frames;
use crate::bench::{Decompressor, Detail, Trace, note_depth};
use crate::engine::{Model, Port};
use crate::picture::Picture;
use anyhow::{Context, Result, bail, ensure};
use edp_sink_files::text;
use edp_sink_panel::Profile;
use edp_sink_panel::image::FASTEST_CLOCK_HZ;
use edp_sink_protocol::event::{Decoder, Event};
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::ops::RangeInclusive;
use std::time::Duration;

const MAGIC: &str = "edp-sink-record";
const FORMAT: u32 = 1;
const CLOCKS_HZ: RangeInclusive<u64> = 16_000_000..=FASTEST_CLOCK_HZ;
/// No line that the model writes is a tenth as long.
const LONGEST_LINE: usize = 1024;
const LARGEST_PROFILE: usize = 1 << 20;
/// A year at the fastest clock.
const MOST_CLOCKS: u64 = 1 << 52;

/// The names and widths of the pins in a `p` line, from bit 0 up.
pub(super) const PINS: [(&str, u32); 14] = [
    ("lcd_vdd", 2),
    ("bl_vdd", 2),
    ("aux_in", 1),
    ("bl_enable", 1),
    ("bl_pwm", 1),
    ("aux_out", 1),
    ("aux_oe", 1),
    ("hpd", 1),
    ("led_pwm", 1),
    ("backlight_on", 1),
    ("video_vsync", 1),
    ("video_black", 1),
    ("video_done", 1),
    ("received_done", 1),
];

/// The lines before the first clock. The profile is in hex, so none of its text reaches the Verilog.
pub(super) fn header(profile: &Profile, clock_hz: u64) -> String {
    let toml = profile.to_toml();
    let line = |bytes| format!("profile {}\n", hex::encode(bytes));
    let lines: String = toml.as_bytes().chunks(40).map(line).collect();
    format!("{MAGIC} {FORMAT}\n{lines}clock {clock_hz}\n")
}

/// Lines with any ends.
struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    line: Vec<u8>,
    number: u64,
    after_return: bool,
}

impl Lines<'_> {
    /// Reads up to the next line that is not blank. False at the end, where `line` keeps any bytes
    /// that had no line end.
    fn advance(&mut self) -> Result<bool> {
        self.line.clear();
        loop {
            let buffer = match self.input.fill_buf() {
                // A packed file that is cut short.
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => &[],
                filled => filled?,
            };
            let end = buffer.iter().position(|byte| b"\r\n".contains(byte));
            let (length, ending) = (end.unwrap_or(buffer.len()), end.map(|end| buffer[end]));
            if buffer.is_empty() {
                return Ok(false);
            }
            // A crash can leave a file padded with zeros.
            (self.line).extend(buffer[..length].iter().filter(|&&byte| byte != 0));
            self.input.consume(length + usize::from(end.is_some()));
            let (number, fits) = (self.number + 1, self.line.len() <= LONGEST_LINE);
            ensure!(fits, "line {number} is too long for a record");
            let second_half = self.after_return && length == 0 && ending == Some(b'\n');
            self.after_return = ending == Some(b'\r');
            self.number += u64::from(end.is_some() && !second_half);
            if end.is_some() && !self.line.trim_ascii().is_empty() {
                return Ok(true);
            } else if end.is_some() {
                self.line.clear();
            }
        }
    }

    fn words(&self) -> [&str; 4] {
        let mut words = str::from_utf8(&self.line).unwrap_or("").split_whitespace();
        [(); 4].map(|()| words.next().unwrap_or(""))
    }

    fn damaged(&self) -> String {
        let line = String::from_utf8_lossy(&self.line);
        let start: String = line.trim().escape_debug().take(40).collect();
        let number = self.number;
        format!("line {number}, `{start}`, is damaged; run the simulation again")
    }
}

/// A record whose header has been read.
pub struct Record<'a> {
    lines: Lines<'a>,
    profile: Profile,
    clock_hz: u64,
}

/// What a record held, beside its events.
#[derive(Debug)]
pub struct Played {
    /// The last whole frame that came over the link.
    pub received: Option<Picture>,
    /// The last whole frame on the glass with the backlight on, or the last at all if it never was.
    pub shown: Option<Picture>,
    /// The simulated time.
    pub duration: Duration,
    /// `lcd_vdd` was ever high.
    pub powered: bool,
    /// The number of the last line, if that is cut short.
    pub cut_at: Option<u64>,
}

impl<'a> Record<'a> {
    /// Whether `input` begins as a record does.
    pub fn begins(input: impl Read) -> bool {
        let mut head = Vec::new();
        let read = input.take(256).read_to_end(&mut head);
        read.is_ok() && text::decode(&head).trim_start().starts_with(MAGIC)
    }

    /// Reads the header.
    pub fn open(input: impl Read + 'a) -> Result<Self> {
        let mut lines = Lines {
            input: BufReader::with_capacity(1 << 16, Box::new(text::decode_stream(input)?)),
            line: Vec::new(),
            number: 0,
            after_return: false,
        };
        let (mut toml, mut known) = (Vec::new(), false);
        let clock_hz = loop {
            let cut = "the record ends in its header, before the simulation began";
            ensure!(lines.advance()?, cut);
            match (known, lines.words()) {
                (false, [MAGIC, format, "", _]) => {
                    let format: u32 = format.parse().ok().with_context(|| lines.damaged())?;
                    ensure!(
                        format == FORMAT,
                        "the record has format {format}, and this edp-sink reads format {FORMAT}; use a newer one"
                    );
                    known = true;
                }
                (true, ["profile", digits, "", _]) if toml.len() < LARGEST_PROFILE => {
                    toml.extend(hex::decode(digits).ok().with_context(|| lines.damaged())?);
                }
                (true, ["clock", hz, "", _]) => {
                    let hz = hz.parse().ok().filter(|hz| CLOCKS_HZ.contains(hz));
                    break hz.with_context(|| lines.damaged())?;
                }
                _ => bail!(lines.damaged()),
            }
        };
        Ok(Self {
            lines,
            profile: Profile::from_toml(&text::decode(&toml), "the record's panel")?,
            clock_hz,
        })
    }

    /// The panel that the model stood in for.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// Reads the rest. `on_event` gets each event, and `trace` a VCD file as a bench writes it.
    pub fn play(mut self, trace: impl Write, mut on_event: impl FnMut(&Event)) -> Result<Played> {
        let pins = Model::bare(&PINS);
        let ports = pins.ports().map(|(port, _)| port).collect();
        let mut player = Player {
            trace: Trace::new(Box::new(trace), Detail::Pins, &pins, 0)?,
            pins,
            ports,
            clock_hz: self.clock_hz,
            now_ns: 0,
            powered: false,
            decoder: Decoder::new(self.clock_hz),
            events: Vec::new(),
            video: Frames::default(),
            received: Frames::default(),
            chunks: Frames::default(),
            decompressor: Decompressor::default(),
            panel_bpc: self.profile.bpc,
            received_bpc: 8,
            has_been_lit: false,
        };
        let lines = &mut self.lines;
        while lines.advance()? {
            player
                .take(lines.words())
                .with_context(|| lines.damaged())?;
            player.events.drain(..).for_each(|event| on_event(&event));
        }
        let closed = player.trace.finish(player.now_ns);
        closed.context("cannot write the trace")?;
        Ok(Played {
            received: player.received.kept,
            shown: player.video.kept,
            duration: Duration::from_nanos(player.now_ns),
            powered: player.powered,
            cut_at: (!lines.line.trim_ascii().is_empty()).then_some(lines.number + 1),
        })
    }
}

struct Player<'a> {
    trace: Trace<'a>,
    pins: Model,
    ports: Vec<Port>,
    clock_hz: u64,
    now_ns: u64,
    powered: bool,
    decoder: Decoder,
    events: Vec<Event>,
    video: Frames,
    received: Frames,
    chunks: Frames,
    decompressor: Decompressor,
    panel_bpc: u8,
    received_bpc: u8,
    has_been_lit: bool,
}

impl Player<'_> {
    /// Takes one line. `None` if it makes no sense.
    fn take(&mut self, [kind, first, second, rest]: [&str; 4]) -> Option<()> {
        let number = |digits| u64::from_str_radix(digits, 16).ok();
        match (kind, number(first)?, rest) {
            ("e", word, "") if second.is_empty() => self.take_event(word.try_into().ok()?),
            ("p", clocks @ ..MOST_CLOCKS, "") => self.take_pins(clocks, number(second)?)?,
            ("v", index, "") => self.video.set(index, second)?,
            ("r", index, "") => self.received.set(index, second)?,
            ("d", index, "") => self.chunks.set(index, second)?,
            ("D", count, "") => self.decompress(count)?,
            // A frame with no beats was compressed.
            ("R", 0, "") => {}
            ("R", count, "") => self.received.keep(count, self.received_bpc)?,
            ("V", count, "") => {
                let lit = number(second)? != 0;
                self.has_been_lit |= lit;
                match count {
                    _ if self.has_been_lit && !lit => {}
                    0 => self.video.adopt(self.decompressor.picture()),
                    _ => self.video.keep(count, self.panel_bpc)?,
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn decompress(&mut self, beats: u64) -> Option<()> {
        let decoded = self.decompressor.decode(&self.chunks.bytes(beats)?);
        self.received.adopt(self.decompressor.picture());
        (self.events).extend(decoded.map(|kind| Event::new(self.now_ns, kind)));
        Some(())
    }

    fn take_event(&mut self, word: u32) {
        self.decoder.push(word, &mut self.events);
        for event in &self.events {
            note_depth(event, &mut self.received_bpc, self.received.kept.as_mut());
            self.decompressor.note(event);
            self.trace.note(self.now_ns, &event.kind);
        }
    }

    fn take_pins(&mut self, clocks: u64, mut levels: u64) -> Option<()> {
        let time_ns = (u128::from(clocks) * 1_000_000_000 / u128::from(self.clock_hz)) as u64;
        self.now_ns = (time_ns >= self.now_ns).then_some(time_ns)?;
        self.powered |= levels & 1 == 1;
        for (&port, (_, width)) in self.ports.iter().zip(PINS) {
            self.pins.set(port, levels);
            levels >>= width;
        }
        self.trace.sample_inputs(time_ns, &self.pins);
        self.trace.sample_outputs(time_ns, &self.pins);
        Some(())
    }
}
