//! Picking the symbols to sample, and the moment. `link_status::Sampler` asks for the samples.

use super::lanes::Symbols;
use crate::common::bundles::{SampleChoice, TapWord};
use crate::common::codes::{step, top_bits};
use crate::prelude::*;

/// A [`TapWord`] of each lane.
pub(crate) type TapWords = Words<40, 4>;

bundle! {
    /// Lane 0 behind the descrambler, and the control symbols that it is about to carry.
    struct Descrambled {
        /// Four bytes, the first lowest.
        data: Bits<32>,
        /// With `data`: which bytes are control symbols.
        k_flags: Bits<4>,
        /// BS or SR. This and the next three come four clocks before their symbols, and only while
        /// the lanes are deskewed.
        blanking_start: Bit,
        /// BE.
        blanking_end: Bit,
        /// SR.
        scrambler_reset: Bit,
        /// SS or SE.
        packet: Bit,
    }
}

/// Gives the recorder the word and the trigger of the chosen step, one clock late.
#[derive(LogicBlock, Default)]
pub(crate) struct Tap {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// Its step changes only while the recorder is not armed.
    pub choice: Signal<In, SampleChoice>,
    /// The lanes as they arrive: the wire's bits, or a transceiver's byte, K and code error.
    pub undecoded: Signal<In, TapWords>,
    /// The same decoded, in which lane 0's blanking starts are looked for.
    pub symbols: Signal<In, Symbols>,
    /// For the steps from `step::BLANKING_START` on.
    pub descrambled: Signal<In, Descrambled>,
    /// To the recorder, on every clock.
    pub word: Signal<Out, TapWord>,
    /// The step's control symbol is passing, or it has timed out.
    pub trigger: Signal<Out, Bit>,
    /// The words to keep from before the trigger, so that its symbol is a quarter of the way in.
    pub lead: Signal<Out, Bits<5>>,
    lane_lead: Fixed<Bits<5>>,
    chosen: DFF<TapWord>,
    starts: DFF<Bit>,
    fired: DFF<Bit>,
    bytes: Signal<Local, Bits<32>>,
    is_start: Signal<Local, Bits<4>>,
    plain: Signal<Local, TapWord>,
    zeros: Fixed<TapWord>,
}

impl Tap {
    /// With `coded`, `symbols` come six clocks after `undecoded`, through the 8b/10b decoders.
    pub(crate) fn new(coded: bool) -> Self {
        Self {
            lane_lead: Fixed::new(bits(if coded { 16 } else { 10 })),
            ..Self::default()
        }
    }
}

impl Logic for Tap {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, chosen, starts, fired);
        self.bytes.next = self.symbols.val().data.get_bits::<32>(0);
        self.is_start.next = 0.into();
        self.plain.next = self.zeros.val();
        for i in 0..4 {
            // A control symbol's top three bits are 000 for SR and 101 for BS, and for no other.
            self.is_start.next = self.is_start.val().replace_bit(
                i,
                self.bytes.val().get_bits::<3>(8 * i + 5) == top_bits::SR
                    || self.bytes.val().get_bits::<3>(8 * i + 5) == top_bits::BS,
            );
            self.plain.next = self
                .plain
                .val()
                .replace_bit(10 * i, self.descrambled.val().data.get_bits::<8>(8 * i))
                .replace_bit(10 * i + 8, self.descrambled.val().k_flags.get_bit(i));
        }
        self.starts.d.next = false;
        if self.symbols.val().k_flags.get_bits::<4>(0).any() {
            self.starts.d.next =
                (self.is_start.val() & self.symbols.val().k_flags.get_bits::<4>(0)).any();
        }

        if self.choice.val().step.index() >= step::BLANKING_START {
            self.chosen.d.next = self.plain.val();
        } else {
            self.chosen.d.next = self.zeros.val().replace_bit(
                0,
                self.undecoded
                    .val()
                    .get_bits::<40>(40 * self.choice.val().step.get_bits::<2>(0).index()),
            );
        }
        self.lead.next = 2.into();
        match self.choice.val().step.index() {
            step::BLANKING_START => self.fired.d.next = self.descrambled.val().blanking_start,
            step::BLANKING_END => self.fired.d.next = self.descrambled.val().blanking_end,
            step::SCRAMBLER_RESET => self.fired.d.next = self.descrambled.val().scrambler_reset,
            step::PACKET => self.fired.d.next = self.descrambled.val().packet,
            _ => {
                self.fired.d.next = self.starts.q.val() || self.choice.val().timed_out;
                self.lead.next = self.lane_lead.val();
            }
        }
        self.word.next = self.chosen.q.val();
        self.trigger.next = self.fired.q.val();
    }
}
