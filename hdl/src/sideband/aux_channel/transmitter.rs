//! Manchester-II transmission (DisplayPort 1.1a, 3.4.1).

use crate::prelude::*;

constants! {
    /// The count of half-bits.
    mod slot {
        /// Leaves 56 half-bits until it wraps.
        PREAMBLE_START: u64 = 8;
        /// Set in the second half of a bit.
        SECOND_HALF: usize = 0;
        /// Set in the last four half-bits of a sync end or a stop.
        LOW_PART: usize = 2;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Sending {
    Idle,
    Preamble,
    Sync,
    Data,
    Stop,
}

/// Sends 28 zeros, a sync end, bytes for as long as there are `more`, and a stop. The line is driven
/// from two clocks after `start`.
#[derive(LogicBlock, Default)]
#[constants(slot)]
#[mostly_idle]
pub(super) struct AuxTransmitter {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// Clocks in half a bit. A whole number, so that there is no jitter.
    pub unit: Signal<In, Bits<7>>,
    /// Lets go of the line at once.
    pub reset: Signal<In, Bit>,
    /// One clock: begins a frame. Ignored while one is being sent.
    pub start: Signal<In, Bit>,
    /// `octet` is to be sent.
    pub more: Signal<In, Bit>,
    /// With `more`: the next byte, sent from bit 7 down.
    pub octet: Signal<In, Bits<8>>,
    /// `octet` is taken on this clock.
    pub taken: Signal<Out, Bit>,
    /// The frame ends on this clock, or is cut off.
    pub ended: Signal<Out, Bit>,
    /// The Manchester-II level, valid with `enable`.
    pub line: Signal<Out, Bit>,
    /// High while the frame is on the line.
    pub enable: Signal<Out, Bit>,
    state: DFF<Sending>,
    clocks: DFF<Bits<7>>,
    /// Half-bits. Each state starts it so that its last is all ones in the bits that it watches.
    slot: DFF<Bits<6>>,
    shift: DFF<Bits<8>>,
    level: DFF<Bit>,
    driving: DFF<Bit>,
    slot_over: Signal<Local, Bit>,
    byte_due: Signal<Local, Bit>,
}

impl Logic for AuxTransmitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, clocks, slot, shift, level, driving);
        self.slot_over.next = self.clocks.q.val() == self.unit.val();
        self.clocks.d.next = self.clocks.q.val() + 1;
        if self.slot_over.val() {
            self.clocks.d.next = 1.into();
            self.slot.d.next = self.slot.q.val() + 1;
        }

        self.byte_due.next = false;
        self.level.d.next = false;
        match self.state.q.val() {
            Sending::Idle => {
                self.clocks.d.next = 1.into();
                self.slot.d.next = slot::PREAMBLE_START.into();
                if self.start.val() {
                    self.state.d.next = Sending::Preamble;
                }
            }
            Sending::Preamble => {
                self.level.d.next = self.slot.q.val().get_bit(slot::SECOND_HALF);
                if self.slot_over.val() && self.slot.q.val().all() {
                    self.state.d.next = Sending::Sync;
                }
            }
            Sending::Sync => {
                self.level.d.next = !self.slot.q.val().get_bit(slot::LOW_PART);
                self.byte_due.next =
                    self.slot_over.val() && self.slot.q.val().get_bits::<3>(0).all();
            }
            Sending::Data => {
                self.level.d.next =
                    self.shift.q.val().get_bit(7) != self.slot.q.val().get_bit(slot::SECOND_HALF);
                self.byte_due.next =
                    self.slot_over.val() && self.slot.q.val().get_bits::<4>(0).all();
                if self.slot_over.val() && self.slot.q.val().get_bit(slot::SECOND_HALF) {
                    self.shift.d.next = self
                        .shift
                        .q
                        .val()
                        .replace_bit(1, self.shift.q.val().get_bits::<7>(0));
                }
            }
            Sending::Stop => {
                self.level.d.next = !self.slot.q.val().get_bit(slot::LOW_PART);
                if self.slot_over.val() && self.slot.q.val().get_bits::<3>(0).all() {
                    self.state.d.next = Sending::Idle;
                }
            }
        }
        self.taken.next = self.byte_due.val() && self.more.val();
        if self.byte_due.val() {
            self.slot.d.next = 0.into();
            self.shift.d.next = self.octet.val();
            self.state.d.next = Sending::Stop;
            if self.more.val() {
                self.state.d.next = Sending::Data;
            }
        }

        self.driving.d.next = self.state.q.val() != Sending::Idle;
        self.ended.next =
            self.driving.q.val() && (self.reset.val() || self.state.q.val() == Sending::Idle);
        if self.reset.val() {
            self.state.d.next = Sending::Idle;
            self.driving.d.next = false;
            self.level.d.next = false;
        }
        self.line.next = self.level.q.val();
        self.enable.next = self.driving.q.val();
    }
}
