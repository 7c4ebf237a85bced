//! Packets, on `clock`: the main stream attributes and secondary data (DisplayPort 1.1a, 2.2.4-2.2.6).

mod collect;
mod parity;
#[cfg(test)]
mod tests;

use crate::events::Offer;
use crate::prelude::*;
use crate::stream::Fragment;
use collect::Collector;
use parity::Corrector;

bundle! {
    /// A packet's bytes in order, without parity. `valid` and `ended` last one clock.
    struct PacketByte {
        valid: Bit,
        /// Stops at 63.
        index: Bits<6>,
        octet: Bits<8>,
        ended: Bit,
        /// The packet is the main stream attributes, and has their length.
        attributes: Bit,
        /// With `ended`: a code word was beyond repair, or was cut short.
        broken: Bit,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Walking {
    Idle,
    Word,
    Own,
    Other,
    Mix,
    Pad,
    Send,
    Finish,
}

/// Walks a collected packet word by word, where a word is one of the attributes' groups of nine
/// bytes, or a code word of two or five. Word `n` is on lane `n` modulo the lane count.
#[derive(LogicBlock, Default)]
pub(crate) struct Packets {
    pub clock: Signal<In, Clock>,
    pub lanes: Signal<In, Bits<4>>,
    /// These are the [`Collector`]'s.
    pub flowing: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub fragment: Signal<In, Fragment>,
    pub pop: Signal<Out, Bit>,
    pub turn: Signal<In, Bits<2>>,
    pub wait_turn: Signal<In, Bit>,
    pub packet_first: Signal<Out, Bit>,
    pub packet: Signal<Out, PacketByte>,
    pub offer: Signal<Out, Offer>,
    pub taken: Signal<In, Bit>,
    collector: Collector,
    corrector: Vec<Corrector>,
    state: DFF<Walking>,
    /// The word's number in bits 1:0, and past the fourth word bit 2.
    word: DFF<Bits<3>>,
    /// Where the word starts on its lane, and its length.
    base: DFF<Bits<6>>,
    size: DFF<Bits<4>>,
    place: DFF<Bits<4>>,
    own: DFF<Bits<8>>,
    corrected: DFF<Bit>,
    out: DFF<PacketByte>,
    secondary: Signal<Local, Bit>,
    lane_mask: Signal<Local, Bits<2>>,
    next_base: Signal<Local, Bits<7>>,
    last_byte: Signal<Local, Bit>,
    octet: Signal<Local, Bits<8>>,
    stepping: Signal<Local, Bit>,
}

impl Packets {
    /// With `secondary`, it reads all packets, and else only the attributes.
    pub(crate) fn new(secondary: bool) -> Self {
        Self {
            corrector: optional(secondary, 1, Corrector::default),
            ..Self::default()
        }
    }
}

impl Logic for Packets {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, collector);
        dff_setup!(
            self, clock, state, word, base, size, place, own, corrected, out
        );
        self.collector.lanes.next = self.lanes.val();
        self.collector.flowing.next = self.flowing.val();
        self.collector.valid.next = self.valid.val();
        self.collector.fragment.next = self.fragment.val();
        self.collector.turn.next = self.turn.val();
        self.collector.wait_turn.next = self.wait_turn.val();
        self.collector.finished.next = self.out.q.val().ended;
        self.pop.next = self.collector.pop.val();
        self.packet_first.next = self.collector.first.val();

        self.secondary.next = false;
        self.octet.next = self.own.q.val();
        for i in 0..self.corrector.len() {
            self.secondary.next = !self.collector.attributes.val();
            if self.secondary.val() {
                self.octet.next = self.corrector[i].mended.val();
            }
        }
        self.lane_mask.next = self.lanes.val().get_bits::<2>(1);
        self.next_base.next =
            self.base.q.val().get_bits::<7>(0) + self.size.q.val().get_bits::<7>(0);
        self.last_byte.next = self.place.q.val() + 1 == self.size.q.val();
        // A code word's last byte is its parity, which is checked but not sent.
        self.stepping.next = self.state.q.val() == Walking::Send
            && (self.taken.val() || (self.secondary.val() && self.last_byte.val()));

        // Words trade nibbles in pairs: across two lanes, or on one lane with the next word.
        self.collector.lane.next = self.word.q.val().get_bits::<2>(0) & self.lane_mask.val();
        self.collector.place.next = self.base.q.val() + self.place.q.val().get_bits::<6>(0);
        if self.secondary.val() && self.state.q.val() == Walking::Other {
            if self.lane_mask.val().any() {
                self.collector.lane.next =
                    (self.word.q.val().get_bits::<2>(0) & self.lane_mask.val()) ^ 1;
            } else if self.word.q.val().get_bit(0) {
                self.collector.place.next = self.base.q.val() + self.place.q.val().get_bits::<6>(0)
                    - self.size.q.val().get_bits::<6>(0);
            } else {
                self.collector.place.next =
                    self.next_base.val().get_bits::<6>(0) + self.place.q.val().get_bits::<6>(0);
            }
        }

        self.out.d.next.valid = false;
        self.out.d.next.ended = false;
        self.out.d.next.octet = self.octet.val();
        self.out.d.next.attributes = !self.secondary.val();
        if self.out.q.val().valid && !self.out.q.val().index.all() {
            self.out.d.next.index = self.out.q.val().index + 1;
        }
        match self.state.q.val() {
            Walking::Idle => {
                self.word.d.next = 0.into();
                self.base.d.next = 0.into();
                self.place.d.next = 0.into();
                self.size.d.next = 9.into();
                if self.secondary.val() {
                    self.size.d.next = 2.into();
                }
                if self.collector.ready.val() && !self.out.q.val().ended {
                    self.state.d.next = Walking::Word;
                    self.corrected.d.next = false;
                    self.out.d.next.index = 0.into();
                    self.out.d.next.broken = false;
                }
            }
            Walking::Word => {
                self.state.d.next = Walking::Own;
                if self.next_base.val() > self.collector.length.val().get_bits::<7>(0) {
                    self.state.d.next = Walking::Finish;
                    // A packet too long for the buffer is read as far as it goes.
                    if (self.base.q.val() != self.collector.length.val()
                        || !self.word.q.val().get_bit(2))
                        && !self.collector.length.val().all()
                    {
                        self.out.d.next.broken = true;
                    }
                }
            }
            Walking::Own => self.state.d.next = Walking::Other,
            Walking::Other => {
                self.own.d.next = self.collector.octet.val();
                self.state.d.next = Walking::Send;
                if self.secondary.val() {
                    self.state.d.next = Walking::Mix;
                }
            }
            Walking::Mix => {
                self.place.d.next = self.place.q.val() + 1;
                self.state.d.next = Walking::Own;
                if self.last_byte.val() {
                    self.state.d.next = Walking::Pad;
                }
            }
            Walking::Pad => {
                self.place.d.next = self.place.q.val() + 1;
                if self.place.q.val() == 7 {
                    self.place.d.next = 0.into();
                    self.state.d.next = Walking::Send;
                }
            }
            Walking::Send => {
                self.out.d.next.valid = self.taken.val();
                if self.stepping.val() && self.last_byte.val() {
                    self.state.d.next = Walking::Word;
                    self.place.d.next = 0.into();
                    self.word.d.next = (self.word.q.val() + 1) | (self.word.q.val() & 4);
                    if (self.word.q.val().get_bits::<2>(0) & self.lane_mask.val())
                        == self.lane_mask.val()
                    {
                        self.base.d.next = self.next_base.val().get_bits::<6>(0);
                    }
                    if self.secondary.val() && self.word.q.val() == 3 {
                        self.size.d.next = 5.into();
                    }
                } else if self.stepping.val() {
                    self.place.d.next = self.place.q.val() + 1;
                    if !self.secondary.val() {
                        self.state.d.next = Walking::Own;
                    }
                }
            }
            Walking::Finish => {
                if self.taken.val() {
                    self.out.d.next.ended = true;
                    self.state.d.next = Walking::Idle;
                }
            }
        }

        for i in 0..self.corrector.len() {
            clock!(self, clock, corrector[i]);
            self.corrector[i].restart.next = self.state.q.val() == Walking::Word;
            self.corrector[i].feed.next =
                self.state.q.val() == Walking::Mix || self.state.q.val() == Walking::Pad;
            self.corrector[i].step.next = self.stepping.val();
            self.corrector[i].octet.next = self
                .collector
                .octet
                .val()
                .replace_bit(0, self.own.q.val().get_bits::<4>(0));
            if self.state.q.val() == Walking::Pad {
                self.corrector[i].octet.next = 0.into();
            } else if !self.lane_mask.val().any() && self.word.q.val().get_bit(0) {
                self.corrector[i].octet.next = self
                    .collector
                    .octet
                    .val()
                    .get_bits::<8>(4)
                    .replace_bit(4, self.own.q.val().get_bits::<4>(0));
            }
            if self.secondary.val()
                && self.stepping.val()
                && self.last_byte.val()
                && self.corrector[i].wrong.val()
            {
                if self.corrector[i].located.val() {
                    self.corrected.d.next = true;
                } else {
                    self.out.d.next.broken = true;
                }
            }
        }

        self.packet.next = self.out.q.val();
        self.offer.next.valid = self.state.q.val() == Walking::Finish
            || (self.state.q.val() == Walking::Send
                && !(self.secondary.val() && self.last_byte.val()));
        self.offer.next.data = self
            .octet
            .val()
            .get_bits::<16>(0)
            .replace_bit(8, self.state.q.val() == Walking::Finish)
            .replace_bit(9, !self.secondary.val())
            .replace_bit(10, self.corrected.q.val())
            .replace_bit(11, self.out.q.val().broken);
    }
}
