//! The sizes of a line's transfer units (DisplayPort 1.1a, 2.2.1.4).

use crate::common::bundles::UnitSizes;
use crate::common::primitive::Peak;
use crate::prelude::*;

/// Measures from BE to the first FE, and from each FE to the next. A unit is in `sizes` three clocks
/// after its FE.
#[derive(LogicBlock, Default)]
pub(super) struct UnitMeter {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// Which symbols of a word are BE, on every clock.
    pub blanking_ends: Signal<In, Bits<4>>,
    /// Which are FE.
    pub fill_ends: Signal<In, Bits<4>>,
    /// A whole word is fill. It may be some clocks ahead of the others.
    pub filling: Signal<In, Bit>,
    /// One clock: `sizes` is taken, and the next line begins.
    pub restart: Signal<In, Bit>,
    /// Of the units since `restart`.
    pub sizes: Signal<Out, UnitSizes>,
    shortest: Peak<10>,
    longest: Peak<10>,
    longest_fill: Peak<6>,
    /// The word has a BE or an FE, the latter, and where.
    bounded: DFF<Bit>,
    closed: DFF<Bit>,
    place: DFF<Bits<2>>,
    last_place: DFF<Bits<2>>,
    /// Words since the last BE or FE, and words of fill in a row. Both stop at their top.
    words: DFF<Bits<8>>,
    fill: DFF<Bits<6>>,
    measured: DFF<Bit>,
    size: DFF<Bits<10>>,
    bounds: Signal<Local, Bits<4>>,
}

impl Logic for UnitMeter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, shortest, longest, longest_fill);
        dff_setup!(
            self, clock, bounded, closed, place, last_place, words, fill, measured, size
        );
        self.bounds.next = self.blanking_ends.val() | self.fill_ends.val();
        self.bounded.d.next = self.bounds.val().any();
        self.closed.d.next = self.fill_ends.val().any();
        self.place.d.next = (self.bounds.val() & 0b1010)
            .any()
            .get_bits::<2>(0)
            .replace_bit(1, (self.bounds.val() & 0b1100).any());

        self.measured.d.next = self.closed.q.val();
        if self.bounded.q.val() {
            self.size.d.next = self
                .place
                .q
                .val()
                .get_bits::<10>(0)
                .replace_bit(2, self.words.q.val())
                - self.last_place.q.val().get_bits::<10>(0);
            self.last_place.d.next = self.place.q.val();
            self.words.d.next = 1.into();
        } else if !self.words.q.val().all() {
            self.words.d.next = self.words.q.val() + 1;
        }
        if !self.filling.val() {
            self.fill.d.next = 0.into();
        } else if !self.fill.q.val().all() {
            self.fill.d.next = self.fill.q.val() + 1;
        }

        self.shortest.take.next = self.measured.q.val();
        self.shortest.value.next = !self.size.q.val();
        self.shortest.line.next = 0.into();
        self.shortest.clear.next = self.restart.val();
        self.longest.take.next = self.measured.q.val();
        self.longest.value.next = self.size.q.val();
        self.longest.line.next = 0.into();
        self.longest.clear.next = self.restart.val();
        self.longest_fill.take.next = true;
        self.longest_fill.value.next = self.fill.q.val();
        self.longest_fill.line.next = 0.into();
        self.longest_fill.clear.next = self.restart.val();
        self.sizes.next.shortest = !self.shortest.most.val();
        self.sizes.next.longest = self.longest.most.val();
        self.sizes.next.longest_fill = self.longest_fill.most.val();
    }
}
