//! What `edp_panel` writes: the sink's ports, as lines of text. `docs/formats.md` describes them.

use anyhow::{Context, Result, bail, ensure};
use edp_sink_files::text::{self, LineEnd};
use edp_sink_panel::Profile;
use edp_sink_panel::image::FASTEST_CLOCK_HZ;
use edp_sink_protocol::event::Decoder;
use edp_sink_protocol::record::{AUTO_POWER, Beat, Entry, FORMAT, MAGIC, Port, QUICK};
use std::io::{BufReader, Read};
use std::ops::RangeInclusive;

const CLOCKS_HZ: RangeInclusive<u64> = 16_000_000..=FASTEST_CLOCK_HZ;
/// No line that the model writes is a tenth as long.
const LONGEST_LINE: usize = 1024;
const LARGEST_PROFILE: usize = 1 << 20;
/// A year at the fastest clock.
const MOST_CLOCKS: u64 = 1 << 52;

/// Whether a file that starts with `head` is a record.
pub(crate) fn begins(head: &[u8]) -> bool {
    let head = text::decode(&head[..head.len().min(256)]);
    head.trim_start().starts_with(MAGIC)
}

struct Lines<'a> {
    lines: text::Lines<BufReader<Box<dyn Read + 'a>>>,
    /// The number of a last line that has no end.
    cut_at: Option<u64>,
}

impl Lines<'_> {
    /// Moves to the next whole line that is not blank. False at the end.
    fn advance(&mut self) -> Result<bool> {
        while let Some(end) = self.lines.advance()? {
            let number = self.lines.number();
            match end {
                LineEnd::Limit => bail!("line {number} is too long for a record"),
                _ if self.lines.bytes().trim_ascii().is_empty() => {}
                LineEnd::Input => self.cut_at = Some(number),
                LineEnd::Break => return Ok(true),
            }
        }
        Ok(false)
    }

    fn words(&self) -> [&str; 4] {
        let mut words = str::from_utf8(self.lines.bytes())
            .unwrap_or("")
            .split_whitespace();
        [(); 4].map(|()| words.next().unwrap_or(""))
    }

    fn damaged(&self) -> String {
        let line = self.lines.text();
        let start: String = line.trim().escape_debug().take(40).collect();
        let number = self.lines.number();
        format!("line {number}, `{start}`, is damaged; run the simulation again")
    }
}

/// A record whose header has been read.
pub struct Record<'a> {
    lines: Lines<'a>,
    profile: Profile,
    clock_hz: u64,
    /// The model powered and lit itself.
    pub auto_power: bool,
    /// `--quick` cut the waits of its panel.
    pub quick: bool,
}

impl<'a> Record<'a> {
    /// Reads the header.
    pub fn open(input: impl Read + 'a) -> Result<Self> {
        let input: Box<dyn Read> = Box::new(text::decode_stream(input)?);
        let mut lines = Lines {
            lines: text::Lines::new(BufReader::with_capacity(1 << 16, input), LONGEST_LINE),
            cut_at: None,
        };
        let (mut toml, mut known) = (Vec::new(), false);
        let (mut auto_power, mut quick) = (false, false);
        let clock_hz = loop {
            let cut = "the record ends in its header, before the simulation began";
            ensure!(lines.advance()?, cut);
            match (known, lines.words()) {
                (false, [MAGIC, format, "", _]) => {
                    let format: u32 = format.parse().ok().with_context(|| lines.damaged())?;
                    ensure!(
                        (1..=FORMAT).contains(&format),
                        "the record has format {format}, and this edp-sink reads formats 1 to {FORMAT}; use a newer one"
                    );
                    known = true;
                }
                (true, ["profile", digits, "", _]) if toml.len() < LARGEST_PROFILE => {
                    toml.extend(hex::decode(digits).ok().with_context(|| lines.damaged())?);
                }
                (true, [AUTO_POWER, "", ..]) => auto_power = true,
                (true, [QUICK, "", ..]) => quick = true,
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
            auto_power,
            quick,
        })
    }

    /// The panel that the model stood in for.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// What reads its event words.
    pub fn decoder(&self) -> Decoder {
        Decoder::new(self.clock_hz)
    }

    /// Gives each entry to `take`, which answers `None` to one that makes no sense. Returns the
    /// number of the last line, if that is cut short.
    pub fn play(&mut self, mut take: impl FnMut(Entry) -> Option<()>) -> Result<Option<u64>> {
        while self.lines.advance()? {
            let taken = self.entry().and_then(&mut take);
            taken.with_context(|| self.lines.damaged())?;
        }
        Ok(self.lines.cut_at)
    }

    fn time_ns(&self, clocks: u64) -> Option<u64> {
        let time_ns = u128::from(clocks) * 1_000_000_000 / u128::from(self.clock_hz);
        (clocks < MOST_CLOCKS).then_some(time_ns as u64)
    }

    fn entry(&self) -> Option<Entry> {
        let [kind, first, second, ""] = self.lines.words() else {
            return None;
        };
        let number = |digits| u64::from_str_radix(digits, 16).ok();
        let port = match kind {
            "e" if second.is_empty() => return Some(Entry::Word(number(first)?.try_into().ok()?)),
            "p" => {
                let (time_ns, levels) = (self.time_ns(number(first)?)?, number(second)?);
                return Some(Entry::Pins { time_ns, levels });
            }
            "l" if second.len() == 40 => {
                let word = |lane: usize| number(second.get(30 - 10 * lane..40 - 10 * lane)?);
                let words = [word(0)?, word(1)?, word(2)?, word(3)?];
                let time_ns = self.time_ns(number(first)?)?;
                return Some(Entry::Lanes { time_ns, words });
            }
            "v" | "V" => Port::Video,
            "r" | "R" => Port::Received,
            "d" | "D" => Port::Chunks,
            _ => return None,
        };
        let beats = number(first)?.try_into().ok()?;
        if kind.starts_with(char::is_lowercase) {
            return Some(Entry::Beat(port, beats, beat(second)?));
        }
        let lit = number(second)? != 0;
        Some(Entry::Done { port, beats, lit })
    }
}

/// From the right: two digits of `enable`, one of `last`, and eight for each pixel.
fn beat(digits: &str) -> Option<Beat> {
    let mut rest = digits;
    let mut take = |count: usize| {
        let field;
        (rest, field) = rest.split_at_checked(rest.len().saturating_sub(count))?;
        match field {
            "" => Some(0),
            _ => u32::from_str_radix(field, 16).ok(),
        }
    };
    let mut beat = Beat {
        valid: take(2)?.count_ones() as u8,
        ends_line: take(1)? != 0,
        pixels: [0; 8],
    };
    for pixel in &mut beat.pixels {
        *pixel = take(8).filter(|pixel| pixel >> 30 == 0)?;
    }
    (rest.is_empty() && beat.valid > 0).then_some(beat)
}
