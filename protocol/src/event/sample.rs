//! Short runs of a lane's symbols, which the sink hands over as evidence.

use serde::{Deserialize, Serialize};

/// [`Sample::LENGTH`] symbols in a row from one lane.
///
/// Soon after the link's state changes, the sink samples each lane that it cannot read, as it
/// arrives. Then it samples lane 0 behind the descrambler, once at each [`Trigger`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sample {
    /// The lane.
    pub lane: u8,
    /// Where in the receiver it was taken, which settles what `values` mean.
    pub tap: Tap,
    /// What lane 0 carried about a quarter of the way in; `None` if it was taken at no set place.
    pub trigger: Option<Trigger>,
    /// Ten bits for each symbol time.
    pub values: Vec<u16>,
}

impl Sample {
    /// How many values a sample from the sink has.
    pub const LENGTH: usize = 128;

    /// Event words that carry the values, a byte each.
    pub(super) const BYTES: usize = Self::LENGTH * 10 / 8;

    /// Reads the bytes of a sample, and the byte that closes it.
    pub(super) fn from_bytes(bytes: &[u8], closing: u8) -> Option<Self> {
        let (step, timed_out, coded) = (closing & 7, closing & 0x08 != 0, closing & 0x10 != 0);
        let (lane, tap, trigger) = match step {
            0..=3 if coded => (step, Tap::Bits, Trigger::BlankingStart),
            0..=3 => (step, Tap::Symbols, Trigger::BlankingStart),
            4 => (0, Tap::Descrambled, Trigger::BlankingStart),
            5 => (0, Tap::Descrambled, Trigger::BlankingEnd),
            6 => (0, Tap::Descrambled, Trigger::ScramblerReset),
            _ => (0, Tap::Descrambled, Trigger::Packet),
        };
        let four_values = |five: &[u8]| {
            let word = (five.iter().rev()).fold(0, |word, &byte| word << 8 | u64::from(byte));
            [0, 10, 20, 30].map(|low| (word >> low) as u16 & 0x3FF)
        };
        (bytes.len() == Self::BYTES).then(|| Self {
            lane,
            tap,
            trigger: (!timed_out).then_some(trigger),
            values: bytes.chunks(5).flat_map(four_values).collect(),
        })
    }
}

/// A place in the receiver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tap {
    /// The bits of the wire, the first in bit 0. A code may begin anywhere in a value.
    #[default]
    Bits,
    /// What a transceiver decoded: the byte in bits 7:0, K in bit 8, and a code error in bit 9.
    Symbols,
    /// The same behind the deskew and the descrambler, with no error flag.
    Descrambled,
}

/// The control symbol that a sample is taken around.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Trigger {
    /// BS or SR.
    BlankingStart,
    /// BE.
    BlankingEnd,
    /// SR.
    ScramblerReset,
    /// SS or SE.
    Packet,
}
