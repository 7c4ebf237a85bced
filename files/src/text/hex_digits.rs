//! Gathers the hex digits from text: plain hex, logs, source code, and dumps with offsets.

use regex::Regex;
use std::collections::BTreeMap;
use std::sync::LazyLock;

fn pattern(source: &str) -> Regex {
    Regex::new(source).expect("the pattern is valid")
}

/// Comments, a terminal's colour codes, and stray NULs.
static NOISE: LazyLock<Regex> = LazyLock::new(|| pattern(r"/\*.*?\*/|//.*|\x1b\[[0-9;]*[mk]|\x00"));
/// `0x5c` or `\x5c`.
static LITERAL: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?-u)(?:\b0|\\)x([0-9a-f]{1,2})\b"));
/// Whole bytes, run together or separated.
static RUN: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?-u)\b(?:[0-9a-f]{2})+\b(?:(?:[\s,]+|[:-])(?:[0-9a-f]{2})+\b)*"));
/// What may be an offset, what follows it, and the rest of the line.
static OFFSET: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^[\s>#]*(?:0x)?([0-9a-f]{2,10})(h?:\s|\s+\||\s|$)(.*)"));

/// A line with other words on it counts as data only if it has this many digits in one run.
const LEAST_RUN: usize = 16;
/// `*` lines stop being filled in once there are this many digits, which bounds the memory.
const MOST_DIGITS: usize = 1 << 25;
/// One `*` stands for this many digits at most.
const LONGEST_REPEAT: usize = 1 << 15;
/// What offsets may be written in, the likeliest first.
const RADIXES: [u32; 3] = [16, 8, 10];

/// The hex digits of a text, in order.
#[derive(Default)]
pub struct Digits {
    pub digits: String,
    /// Where in `digits` other text came between two lines of data. It rises.
    pub breaks: Vec<usize>,
    /// Each line with an offset.
    rows: Vec<Row>,
    /// The last line of a dump with offsets: its offset, and where its digits start.
    row: Option<(String, usize)>,
    /// A `*` line followed that row: it repeats up to the next offset.
    repeats: bool,
    /// The radix of the offsets, once a row has shown it: `od` writes them in octal or decimal.
    radix: Option<u32>,
}

struct Row {
    offset: String,
    /// Where its digits start.
    start: usize,
    /// It has 16-bit words with the low byte last, as `hexdump` and `od -x` show them.
    is_swapped: bool,
}

/// The bytes below `end` of the first hex dump in `text`, by address. Offsets may leap; without any,
/// the dump starts at 0.
pub fn hex_dump(text: &str, end: u32) -> BTreeMap<u32, u8> {
    let Digits {
        digits,
        breaks,
        mut rows,
        ..
    } = Digits::gather(text);
    if rows.is_empty() {
        rows = vec![Row {
            offset: "0".into(),
            start: 0,
            is_swapped: false,
        }];
    }
    let address = |row: &Row, radix| u32::from_str_radix(&row.offset, radix).ok();
    let rows_in_step = |radix: &u32| {
        let step =
            |pair: &[Row]| address(&pair[1], *radix)?.checked_sub(address(&pair[0], *radix)?);
        let is_in_step =
            |pair: &&[Row]| step(pair) == Some((pair[1].start - pair[0].start) as u32 / 2);
        rows.windows(2).filter(is_in_step).count()
    };
    let radix = RADIXES
        .into_iter()
        .rev()
        .max_by_key(rows_in_step)
        .unwrap_or(16);
    let mut bytes = BTreeMap::new();
    for (index, row) in rows.iter().enumerate() {
        let next_row = rows.get(index + 1).map_or(digits.len(), |next| next.start);
        let next_break = breaks.get(breaks.partition_point(|at| *at <= row.start));
        let pairs = digits.as_bytes()
            [row.start..next_break.map_or(next_row, |at| next_row.min(*at))]
            .chunks_exact(2);
        for (at, pair) in (address(row, radix).unwrap_or(end)..end).zip(pairs) {
            if let Ok(&[byte]) = hex::decode(pair).as_deref() {
                bytes.entry(at ^ u32::from(row.is_swapped)).or_insert(byte);
            }
        }
    }
    bytes
}

impl Digits {
    pub fn gather(text: &str) -> Self {
        let mut gathered = Self::default();
        for line in text.lines() {
            gathered.add_line(&NOISE.replace_all(&line.to_ascii_lowercase(), ""));
        }
        gathered
    }

    fn add_line(&mut self, line: &str) {
        if !line.contains(|c: char| c.is_ascii_alphanumeric()) {
            self.repeats |= line.contains('*');
        } else if let Some((offset, data, is_swapped)) = self.dump_row(line) {
            self.end_row(offset);
            self.rows.push(Row {
                offset: offset.into(),
                start: self.digits.len(),
                is_swapped,
            });
            self.row = Some((offset.to_owned(), self.digits.len()));
            self.digits += &data;
        } else {
            (self.row, self.radix) = (None, None);
            match loose_digits(line) {
                Some(data) => self.digits += &data,
                None if self.breaks.last() == Some(&self.digits.len()) => {}
                None => self.breaks.push(self.digits.len()),
            }
        }
    }

    /// The offset and digits of a line from xxd, hexdump, od, i2cdump or a Phoenix file, and
    /// whether its words are swapped.
    fn dump_row<'a>(&self, line: &'a str) -> Option<(&'a str, String, bool)> {
        let (_, [offset, mark, rest]) = OFFSET.captures(line)?.extract();
        let groups = || rest.split_whitespace();
        let Some(size) = groups().next().map(str::len) else {
            // A dump's last line is its length alone.
            let ends_dump = self
                .row
                .as_ref()
                .is_some_and(|(last, _)| last.len() == offset.len());
            return ends_dump.then(|| (offset, String::new(), false));
        };
        let marked = !mark.trim().is_empty();
        let data: String = groups()
            .take_while(|group| group.len() == size && is_hex(group))
            .collect();
        let longer_than_data = offset.len() >= 4 && offset.len() != size && data.len() >= LEAST_RUN;
        (!data.is_empty() && (marked || longer_than_data)).then_some((
            offset,
            data,
            !marked && size == 4,
        ))
    }

    /// Makes the last row as long as the step to `offset` says: fills in a `*`, or cuts off
    /// whatever in the text column looked like hex.
    fn end_row(&mut self, offset: &str) {
        let repeats = std::mem::take(&mut self.repeats);
        let Some((last, start)) = self.row.take() else {
            return;
        };
        let row = self.digits[start..].to_owned();
        let step = |radix| {
            let [from, to] = [&last, offset].map(|text| usize::from_str_radix(text, radix).ok());
            Some(to?.checked_sub(from?).filter(|&bytes| bytes > 0)? * 2)
        };
        if !repeats {
            self.radix = RADIXES
                .into_iter()
                .find(|&radix| step(radix) == Some(row.len()));
        }
        let Some(length) = step(self.radix.unwrap_or(16)) else {
            return;
        };
        if repeats && !row.is_empty() && self.digits.len() < MOST_DIGITS {
            self.digits += &row.repeat(length.min(LONGEST_REPEAT) / row.len());
        }
        self.digits.truncate(start + length);
    }
}

fn is_hex(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// The digits of a line that has no offset, if it is data.
fn loose_digits(line: &str) -> Option<String> {
    let digits = |text: &str| {
        text.chars()
            .filter(char::is_ascii_hexdigit)
            .collect::<String>()
    };
    let has_words = |text: &str| text.contains(|c: char| c.is_ascii_alphanumeric());
    // What precedes a brace declares the array, and may hold its size.
    let values = line.rsplit('{').next().unwrap_or(line);
    let literals: String = LITERAL
        .captures_iter(values)
        .map(|found| format!("{:0>2}", &found[1]))
        .collect();
    let run = RUN
        .find_iter(line)
        .map(|found| digits(found.as_str()))
        .max_by_key(String::len);
    let run = run.unwrap_or_default();
    if !literals.is_empty() && literals.len() >= run.len() {
        let alone = !has_words(&LITERAL.replace_all(values, ""));
        return (alone || literals.len() >= LEAST_RUN).then_some(literals);
    }
    // Plain hex may be wrapped in the middle of a byte.
    let bare = line.trim().trim_start_matches("0x");
    if is_hex(bare) {
        return Some(bare.to_owned());
    }
    let alone = run.len() == line.chars().filter(char::is_ascii_alphanumeric).count();
    (alone || run.len() >= LEAST_RUN).then_some(run)
}
