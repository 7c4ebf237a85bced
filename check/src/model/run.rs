//! A sample as symbols, and the ways to print it.

use edp_sink_protocol::event::{Sample, Tap};
use edp_sink_protocol::symbol::{Decoded, Disparity, Symbol};
use std::ops::Range;

/// Where the sink puts the symbol that a sample is taken around.
const TRIGGER: Range<usize> = 20..48;
/// How many symbols a finding prints.
const PRINTED: usize = 12;
/// Stands for ten bits that are no code. Like a code error in a sample, it has bit 9 set.
pub(crate) const INVALID: u16 = 0x200;

/// One lane's symbols in a row: the byte in bits 7:0, K in bit 8, and [`INVALID`].
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub(crate) symbols: Vec<u16>,
    /// The codes that they were decoded from, if the sink saw the bits.
    codes: Vec<u16>,
}

impl Run {
    pub(crate) fn of(sample: &Sample) -> Self {
        let values = &sample.values[..sample.values.len().min(Sample::LENGTH)];
        if sample.tap != Tap::Bits {
            return Self {
                symbols: values.into(),
                codes: Vec::new(),
            };
        }
        // Only a comma shows where codes begin. Failing that, the fewest errors do.
        let doubt = |run: &Self| (run.invalid(), run.find(&[Symbol::BS]).is_none());
        let cuts = (0..10).map(|offset| Self::decode(cut(values, offset)));
        cuts.min_by_key(doubt).expect("ten offsets")
    }

    /// Each code is read by itself, as a mistake in their order upsets the running disparity.
    pub(crate) fn decode(codes: Vec<u16>) -> Self {
        let symbol = |code: &u16| match Symbol::decode(*code, &mut Disparity::default()) {
            Decoded::Sound(symbol) | Decoded::WrongDisparity(symbol) => symbol.word(),
            Decoded::Illegal => INVALID,
        };
        Self {
            symbols: codes.iter().map(symbol).collect(),
            codes,
        }
    }

    /// Its codes from a comma on, if more of them have the wrong running disparity than errors explain.
    pub(crate) fn with_wrong_disparity(&self) -> Option<&[u16]> {
        let mut disparity = Disparity::default();
        let is_wrong = |code: &&u16| {
            matches!(
                Symbol::decode(**code, &mut disparity),
                Decoded::WrongDisparity(_)
            )
        };
        (self.codes.iter().filter(is_wrong).count() > 4)
            .then(|| &self.codes[self.find(&[Symbol::BS]).unwrap_or(0)..])
    }

    fn invalid(&self) -> usize {
        self.symbols
            .iter()
            .filter(|&&symbol| symbol >= INVALID)
            .count()
    }

    pub(crate) fn is_clean(&self) -> bool {
        self.invalid() == 0
    }

    /// Where the first of `wanted` is.
    pub(crate) fn find(&self, wanted: &[Symbol]) -> Option<usize> {
        (0..self.symbols.len()).find(|&at| self.has(at, wanted))
    }

    /// Where the one of `wanted` is that the sample was taken around.
    pub(crate) fn trigger(&self, wanted: &[Symbol]) -> Option<usize> {
        TRIGGER.into_iter().find(|&at| self.has(at, wanted))
    }

    pub(crate) fn has(&self, at: usize, wanted: &[Symbol]) -> bool {
        wanted
            .iter()
            .any(|symbol| self.symbols.get(at) == Some(&symbol.word()))
    }

    /// The control symbols from `from` on, each with its place.
    pub(crate) fn controls(&self, from: usize) -> impl Iterator<Item = (usize, Symbol)> {
        let places = self.symbols.iter().enumerate().skip(from);
        places.filter_map(|(at, &word)| {
            Some((at, Symbol::from_word(word).filter(|s| s.is_control())?))
        })
    }

    /// Whether what follows a BS shows the right key: two copies of the VB-ID group, or one dummy.
    pub(crate) fn is_legible(&self) -> bool {
        let Some(start) = self.trigger(&[Symbol::BS]) else {
            return false;
        };
        let marks = [Symbol::BS, Symbol::BF];
        let first = (start..).find(|&at| !self.has(at, &marks));
        let after = first.and_then(|at| self.symbols.get(at..at + 8));
        after.is_some_and(|it| it[..3] == it[3..6] || it[3..7] == it[4..])
    }

    /// A stream's symbols from `from` on: control symbols by name, and data in hex.
    pub(crate) fn excerpt(&self, from: usize) -> String {
        list(
            self.symbols
                .iter()
                .skip(from)
                .map(|&word| stream_name(word)),
        )
    }

    /// What a lane carries, for a reader who expects a training pattern or nothing in particular.
    pub(crate) fn describe(&self) -> String {
        let constant = |code| !self.codes.is_empty() && self.codes.iter().all(|&c| c == code);
        if constant(0) || constant(0x3FF) {
            return "no signal: its bits never change".into();
        }
        let from = self.find(&[Symbol::BS, Symbol::SR]);
        let from = from
            .filter(|from| from + PRINTED < self.symbols.len())
            .unwrap_or(0);
        if self.is_clean() {
            return list(self.symbols[from..].iter().map(|&word| code_name(word)));
        }
        let shown = match self.codes.is_empty() {
            true => list(self.symbols[from..].iter().map(|&word| code_name(word))),
            false => list_codes(&self.codes[from..]),
        };
        format!(
            "{shown}, with {} of {} codes invalid",
            self.invalid(),
            self.symbols.len()
        )
    }
}

/// The codes in `values` if the first begins at bit `offset`.
pub(crate) fn cut(values: &[u16], offset: u32) -> Vec<u16> {
    let code = |pair: &[u16]| (pair[0] >> offset | pair[1] << (10 - offset)) & 0x3FF;
    values.windows(2).map(code).collect()
}

/// `values` with each word of `size` reversed. The first word begins at `phase`.
pub(crate) fn reverse_words(values: &[u16], size: usize, phase: usize) -> Vec<u16> {
    let mut values = values.to_vec();
    let words = values
        .get_mut(phase..)
        .unwrap_or_default()
        .chunks_exact_mut(size);
    words.for_each(<[u16]>::reverse);
    values
}

/// The sizes and phases of word in which a serializer may take its symbols last first.
pub(crate) fn word_layouts() -> impl Iterator<Item = (usize, usize)> {
    [2, 4]
        .into_iter()
        .flat_map(|size| (0..size).map(move |phase| (size, phase)))
}

pub(crate) fn list(names: impl Iterator<Item = String>) -> String {
    format!("{} ...", names.take(PRINTED).collect::<Vec<_>>().join(" "))
}

pub(crate) fn list_codes(codes: &[u16]) -> String {
    list(codes.iter().map(|code| format!("{code:#05x}")))
}

/// Such as K28.5, whether or not 8b/10b has that code.
pub(crate) fn code_name(word: u16) -> String {
    match word {
        INVALID.. => "?".into(),
        _ => format!(
            "{}{}.{}",
            ["D", "K"][usize::from(word >> 8)],
            word & 31,
            word >> 5 & 7
        ),
    }
}

fn stream_name(word: u16) -> String {
    let name = match Symbol::from_word(word) {
        Some(Symbol::BS) => "BS",
        Some(Symbol::BE) => "BE",
        Some(Symbol::SR) => "SR",
        Some(Symbol::BF) => "BF",
        Some(Symbol::FS) => "FS",
        Some(Symbol::FE) => "FE",
        Some(Symbol::SS) => "SS",
        Some(Symbol::SE) => "SE",
        Some(symbol) if !symbol.is_control() => return format!("{word:02x}"),
        _ => return code_name(word),
    };
    name.into()
}
