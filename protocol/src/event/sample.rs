//! Short runs of a lane's symbols, which the sink hands over as evidence.

use super::word::{SampleEnd, step};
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

    /// The sample that `end` closes, unless values are missing.
    pub(super) fn new(values: Vec<u16>, end: SampleEnd) -> Option<Self> {
        let (lane, tap, trigger) = match usize::from(end.step()) {
            step::BLANKING_START => (0, Tap::Descrambled, Trigger::BlankingStart),
            step::BLANKING_END => (0, Tap::Descrambled, Trigger::BlankingEnd),
            step::SCRAMBLER_RESET => (0, Tap::Descrambled, Trigger::ScramblerReset),
            step::PACKET => (0, Tap::Descrambled, Trigger::Packet),
            _ if end.coded() => (end.step(), Tap::Bits, Trigger::BlankingStart),
            _ => (end.step(), Tap::Symbols, Trigger::BlankingStart),
        };
        let trigger = (!end.timed_out()).then_some(trigger);
        (values.len() == Self::LENGTH).then_some(Self {
            lane,
            tap,
            trigger,
            values,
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
