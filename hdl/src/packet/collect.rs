//! Gathering a packet's symbols.

use crate::lanes::LaneBytes;
use crate::prelude::*;
use crate::stream::Fragment;

/// Stores up to 63 symbols of each lane, and holds them until they have been read.
///
/// Packets and pixels cross the clocks in separate queues. Both carry a count of active lines,
/// their turn, by which either can wait for the other.
#[derive(LogicBlock, Default)]
pub(super) struct Collector {
    pub clock: Signal<In, Clock>,
    pub lanes: Signal<In, Bits<4>>,
    /// Fragments are thrown away without this.
    pub flowing: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub fragment: Signal<In, Fragment>,
    pub pop: Signal<Out, Bit>,
    /// The pixels' turn, and whether a packet from a later one must wait.
    pub turn: Signal<In, Bits<2>>,
    pub wait_turn: Signal<In, Bit>,
    /// A packet of this turn has yet to be finished.
    pub first: Signal<Out, Bit>,
    /// A whole packet is stored, until `finished`.
    pub ready: Signal<Out, Bit>,
    pub attributes: Signal<Out, Bit>,
    pub length: Signal<Out, Bits<6>>,
    pub finished: Signal<In, Bit>,
    pub lane: Signal<In, Bits<2>>,
    pub place: Signal<In, Bits<6>>,
    /// One clock after `lane` and `place`.
    pub octet: Signal<Out, Bits<8>>,
    memory: Ram<Bits<32>, 6>,
    symbol: DFF<Bits<2>>,
    count: DFF<Bits<6>>,
    holding: DFF<Bit>,
    is_attributes: DFF<Bit>,
    incomplete: DFF<Bit>,
    packet_turn: DFF<Bits<2>>,
    read_lane: DFF<Bits<2>>,
    data: Signal<Local, LaneBytes>,
    across: Signal<Local, Bits<32>>,
    stepping: Signal<Local, Bit>,
    right_length: Signal<Local, Bit>,
}

impl Logic for Collector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            symbol,
            count,
            holding,
            is_attributes,
            incomplete,
            packet_turn,
            read_lane
        );
        self.stepping.next = self.valid.val()
            && !self.holding.q.val()
            && (!self.wait_turn.val() || self.fragment.val().turn == self.turn.val());
        self.pop.next = !self.flowing.val() || (self.stepping.val() && self.symbol.q.val().all());
        // The lanes share the attributes' 36 bytes.
        self.right_length.next = self.count.q.val() == 36;
        if self.lanes.val().get_bit(3) {
            self.right_length.next = self.count.q.val() == 9;
        } else if self.lanes.val().get_bit(1) {
            self.right_length.next = self.count.q.val() == 18;
        }

        if self.stepping.val() && self.flowing.val() {
            self.symbol.d.next = self.symbol.q.val() + 1;
            if self.fragment.val().gap && !self.symbol.q.val().any() {
                self.incomplete.d.next = true;
            }
            if self
                .fragment
                .val()
                .body
                .get_bit(self.symbol.q.val().index())
                && !self.count.q.val().all()
            {
                self.count.d.next = self.count.q.val() + 1;
            }
            if self
                .fragment
                .val()
                .ends
                .get_bit(self.symbol.q.val().index())
            {
                self.is_attributes.d.next = self.fragment.val().attributes;
                self.packet_turn.d.next = self.fragment.val().turn;
                self.incomplete.d.next = false;
                if self.incomplete.q.val()
                    || self.fragment.val().gap
                    || (self.fragment.val().attributes && !self.right_length.val())
                {
                    self.count.d.next = 0.into();
                } else {
                    self.holding.d.next = true;
                }
            }
        }
        if self.finished.val() || (!self.flowing.val() && !self.holding.q.val()) {
            self.holding.d.next = false;
            self.count.d.next = 0.into();
        }
        if !self.flowing.val() {
            self.symbol.d.next = 0.into();
        }
        self.first.next = (self.holding.q.val() && self.packet_turn.q.val() == self.turn.val())
            || (self.valid.val() && self.fragment.val().turn == self.turn.val());

        self.data.next = self.fragment.val().data;
        self.across.next = 0.into();
        for i in 0..4 {
            self.across.next = self.across.val().replace_bit(
                8 * i,
                self.data
                    .val()
                    .get_bits::<8>(8 * self.symbol.q.val().index() + 32 * i),
            );
        }
        self.memory.write_clock.next = self.clock.val();
        self.memory.write.next = !self.holding.q.val();
        self.memory.write_address.next = self.count.q.val();
        self.memory.write_data.next = self.across.val();
        self.memory.read_clock.next = self.clock.val();
        self.memory.read.next = true;
        self.memory.read_address.next = self.place.val();
        self.read_lane.d.next = self.lane.val();
        self.octet.next = self
            .memory
            .read_data
            .val()
            .get_bits::<8>(8 * self.read_lane.q.val().index());

        self.ready.next = self.holding.q.val();
        self.attributes.next = self.is_attributes.q.val();
        self.length.next = self.count.q.val();
    }
}
