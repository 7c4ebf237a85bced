//! A source's side of the main link (DisplayPort 1.1a, 2.2.1).

use crate::prelude::*;
use crate::receiver::lanes::Symbols;
use edp_sink_protocol::msa::Msa;
use edp_sink_protocol::symbol::{Disparity, Scrambler, Symbol};
use rand::RngExt;

/// The VB-IDs of an active line, of vertical blanking and of the idle pattern.
pub(crate) const ACTIVE: u8 = 0x00;
pub(crate) const BLANK: u8 = 0x01;
pub(crate) const IDLE: u8 = 0x09;

/// Writes down what each lane carries, before scrambling and skew.
pub(crate) struct Link {
    pub lanes: Vec<Vec<Symbol>>,
    pub enhanced: bool,
}

impl Link {
    pub(crate) fn new(lanes: usize, enhanced: bool) -> Self {
        let lanes = vec![Vec::new(); lanes];
        Self { lanes, enhanced }
    }

    /// The same symbols on every lane.
    pub(crate) fn all(&mut self, symbols: &[Symbol]) {
        self.lanes.iter_mut().for_each(|lane| lane.extend(symbols));
    }

    pub(crate) fn dummy(&mut self, count: usize) {
        self.all(&vec![Symbol::data(0xD7); count]);
    }

    /// BS or SR, then the four copies of the VB-ID, each with its Mvid and Maud, then dummy data.
    pub(crate) fn blanking(&mut self, start: Symbol, copies: [u8; 4]) {
        self.all(&[start]);
        if self.enhanced {
            self.all(&[Symbol::BF, Symbol::BF, start]);
        }
        let count = self.lanes.len();
        for (copy, vbid) in copies.into_iter().enumerate() {
            self.lanes[copy % count].extend([vbid, 0xFF, 0xFF].map(Symbol::data));
        }
        self.dummy(40);
    }

    /// BE and a line's pixels, in units of a few bytes with any amount of fill between them.
    pub(crate) fn pixels(&mut self, line: &[u64], bpc: usize, random: &mut impl RngExt) {
        let count = self.lanes.len();
        let share = |lane: usize| {
            let pixel = |i: usize| *line.get(count * i + lane).unwrap_or(&0);
            pack((0..line.len().div_ceil(count)).map(pixel), bpc)
        };
        let bytes: Vec<Vec<u8>> = (0..count).map(share).collect();
        self.all(&[Symbol::BE]);
        for at in 0..bytes[0].len() {
            match random.random_range(0..40) {
                _ if at == 0 => {}
                0 => self.all(&[Symbol::FE]),
                dummies @ 1..8 => {
                    self.all(&[Symbol::FS]);
                    self.dummy(dummies - 1);
                    self.all(&[Symbol::FE]);
                }
                _ => {}
            }
            for (lane, bytes) in self.lanes.iter_mut().zip(&bytes) {
                lane.push(Symbol::data(bytes[at]));
            }
        }
    }

    pub(crate) fn packet(&mut self, bodies: &[Vec<u8>]) {
        self.all(&[Symbol::SS]);
        for (lane, body) in self.lanes.iter_mut().zip(bodies) {
            lane.extend(body.iter().copied().map(Symbol::data));
        }
        self.all(&[Symbol::SE]);
    }

    pub(crate) fn attributes(&mut self, msa: &Msa) {
        self.all(&[Symbol::SS]);
        self.packet(&msa.to_lanes(self.lanes.len()));
    }

    /// The lanes as they are sent: scrambled, and each two symbols behind the one before.
    pub(crate) fn sent(&self, assr: bool) -> Vec<Vec<Symbol>> {
        let send = |(index, lane): (usize, &Vec<Symbol>)| {
            let mut sent = vec![Symbol::data(0x55); 2 * index];
            sent.extend(scramble(lane, assr));
            sent
        };
        self.lanes.iter().enumerate().map(send).collect()
    }
}

pub(crate) fn scramble(symbols: &[Symbol], assr: bool) -> Vec<Symbol> {
    let mut scrambler = Scrambler::new(assr);
    let scramble = |&symbol: &Symbol| {
        let key = scrambler.next_key();
        if symbol == Symbol::SR {
            scrambler = Scrambler::new(assr);
        }
        symbol.scrambled(key)
    };
    symbols.iter().map(scramble).collect()
}

/// One lane's pixels as one stream of bits, padded to whole bytes.
fn pack(pixels: impl Iterator<Item = u64>, bpc: usize) -> Vec<u8> {
    let places = (0..30).rev().filter(|place| place % 10 >= 10 - bpc);
    let stream: Vec<u8> = pixels
        .flat_map(|pixel| places.clone().map(move |place| (pixel >> place) as u8 & 1))
        .collect();
    let byte = |part: &[u8]| (0..8).fold(0, |byte, i| byte << 1 | part.get(i).unwrap_or(&0));
    stream.chunks(8).map(byte).collect()
}

/// The lanes four symbols at a time, as a transceiver with 8b/10b gives them.
pub(crate) fn words(lanes: &[Vec<Symbol>]) -> Vec<Symbols> {
    let word = |at: usize| {
        let mut word = Symbols::default();
        for place in 0..4 * lanes.len() {
            let symbol = lanes[place / 4][4 * at + place % 4];
            word.data = word.data.write(8 * place, 8, symbol.byte().into());
            word.k_flags = word.k_flags.replace_bit(place, symbol.is_control());
        }
        word
    };
    let shortest = lanes.iter().map(Vec::len).min().unwrap();
    (0..shortest / 4).map(word).collect()
}

/// One lane's line code forty bits at a time, with the first `slip` bits missed.
pub(crate) fn raw_words(lane: &[Symbol], slip: usize) -> Vec<u64> {
    let mut disparity = Disparity::default();
    let codes = lane.iter().map(|symbol| symbol.encode(&mut disparity));
    let wire = codes.flat_map(|code| (0..10).map(move |bit| u64::from(code) >> bit & 1));
    let wire: Vec<u64> = wire.skip(slip).collect();
    let word = |part: &[u64]| part.iter().rev().fold(0, |word, bit| word << 1 | bit);
    wire.chunks_exact(40).map(word).collect()
}

/// One period of a training pattern (3.5.1.3). Patterns 3 and 4 are from later versions.
pub(crate) fn training_pattern(number: u8, assr: bool) -> Vec<Symbol> {
    let comma = Symbol::BS;
    let [d10_2, d11_6, d30_3, zero] = [0x4A, 0xCB, 0x7E, 0].map(Symbol::data);
    match number {
        1 => vec![d10_2],
        2 => [&[comma, d11_6, comma, d11_6][..], &[d10_2; 6]].concat(),
        3 => [&[comma; 4][..], &[d10_2; 8], &[comma; 2], &[d30_3; 20]].concat(),
        _ => {
            let start = [Symbol::SR, comma, comma, Symbol::SR];
            scramble(&[&start[..], &[zero; 248]].concat(), assr)
        }
    }
}

#[test]
fn pixels_are_packed_as_the_standard_shows() {
    let packed = |bpc: usize| {
        let pixel = |red: u64| (red << 20 | (red + 1) << 10 | (red + 2)) << (10 - bpc);
        pack([1, 4, 7, 10].into_iter().map(pixel), bpc)
    };
    assert_eq!(packed(6), super::hex("04 20 C4 14 61 C8 24 A2 CC"));
    assert_eq!(packed(8), super::hex("01 02 03 04 05 06 07 08 09 0A 0B 0C"));
    let ten = "00 40 20 0C 04 01 40 60 1C 08 02 40 A0 2C 0C";
    assert_eq!(packed(10), super::hex(ten));
}
