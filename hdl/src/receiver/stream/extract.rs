//! One lane's pixels.

use super::route::ByteRoute;
use crate::common::codes::depth;
use crate::prelude::*;

/// Holds a lane's group of four pixels in 15 byte slots, three rows of five, and cuts one of its two
/// pairs from them. A byte is in its slot, and so in `pair`, one clock after `word`.
#[derive(LogicBlock, Default)]
pub(super) struct PixelExtractor {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// With `word`: which of its bytes goes to which slot.
    pub route: Signal<In, ByteRoute>,
    /// Four descrambled bytes of the lane, the first lowest.
    pub word: Signal<In, Bits<32>>,
    /// Bits per colour: 0 for 6, 1 for 8, 2 for 10. It holds through a line.
    pub depth: Signal<In, Bits<2>>,
    /// `pair` is taken, so the group's other pair is next.
    pub taken: Signal<In, Bit>,
    /// The line is over, so the first pair is next.
    pub restart: Signal<In, Bit>,
    /// The pair's earlier pixel in bits 59:30, and its later one below.
    pub pair: Signal<Out, Words<30, 2>>,
    columns: Signal<Local, Words<40, 1>>,
    filled: Signal<Local, Words<40, 3>>,
    /// Slot 0 is highest, so that the bits lie in the order in which they came.
    slots: DFF<Words<40, 3>>,
    /// Pixels 2 and 3 are due, rather than 0 and 1. One register for all lanes would be too slow, as
    /// it would steer 240 multiplexers.
    second_pair: DFF<Bit>,
    zeros: Fixed<Words<30, 2>>,
    no_columns: Fixed<Words<40, 1>>,
}

impl Logic for PixelExtractor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, slots, second_pair);
        self.second_pair.d.next =
            self.second_pair.q.val() != self.taken.val() && !self.restart.val();
        self.columns.next = self.no_columns.val();
        self.filled.next = self.slots.q.val();
        for column in 0..5 {
            self.columns.next = self.columns.val().replace_bit(
                8 * column,
                self.word
                    .val()
                    .get_bits::<8>(8 * self.route.val().symbols.get_bits::<2>(2 * column).index()),
            );
        }
        for row in 0..3 {
            for column in 0..5 {
                if self.route.val().slots.get_bit(5 * row + column) {
                    self.filled.next = self.filled.val().replace_bit(
                        112 - 40 * row - 8 * column,
                        self.columns.val().get_bits::<8>(8 * column),
                    );
                }
            }
        }
        self.slots.d.next = self.filled.val();

        // Sample `i` of the six in a pair goes to the top of its ten bits. Both sides count down from
        // their top bit: sample 0 is at 60 less the depth in `pair`, and at 120 less the depth in
        // `slots`. The second pair lies six samples below the first.
        self.pair.next = self.zeros.val();
        match self.depth.val().index() {
            depth::SIX => {
                if self.second_pair.q.val() {
                    for i in 0..6 {
                        self.pair.next = self
                            .pair
                            .val()
                            .replace_bit(54 - 10 * i, self.slots.q.val().get_bits::<6>(78 - 6 * i));
                    }
                } else {
                    for i in 0..6 {
                        self.pair.next = self.pair.val().replace_bit(
                            54 - 10 * i,
                            self.slots.q.val().get_bits::<6>(114 - 6 * i),
                        );
                    }
                }
            }
            // These skip the fifth column.
            depth::EIGHT => {
                if self.second_pair.q.val() {
                    for i in 0..6 {
                        self.pair.next = self.pair.val().replace_bit(
                            52 - 10 * i,
                            self.slots
                                .q
                                .val()
                                .get_bits::<8>(64 - 8 * (i + ((i + 6) >> 2))),
                        );
                    }
                } else {
                    for i in 0..6 {
                        self.pair.next = self.pair.val().replace_bit(
                            52 - 10 * i,
                            self.slots.q.val().get_bits::<8>(112 - 8 * (i + (i >> 2))),
                        );
                    }
                }
            }
            _ => {
                if self.second_pair.q.val() {
                    for i in 0..6 {
                        self.pair.next = self.pair.val().replace_bit(
                            50 - 10 * i,
                            self.slots.q.val().get_bits::<10>(50 - 10 * i),
                        );
                    }
                } else {
                    for i in 0..6 {
                        self.pair.next = self.pair.val().replace_bit(
                            50 - 10 * i,
                            self.slots.q.val().get_bits::<10>(110 - 10 * i),
                        );
                    }
                }
            }
        }
    }
}
