//! From each lane's bytes to beats of eight pixels (DisplayPort 1.1a, 2.2.1.3).

use super::cut::Cutter;
use super::deal::Dealer;
use crate::lanes::LaneBytes;
use crate::prelude::*;
use crate::video::Pixels;

/// Cuts pixels from each lane in pairs, of which a word never completes more than one, and joins
/// the lanes' pairs into beats. Blanking must last 12 symbols.
#[derive(LogicBlock, Default)]
pub(super) struct Unpacker {
    pub clock: Signal<In, Clock>,
    pub lanes: Signal<In, Bits<4>>,
    /// Taken up between lines.
    pub wanted_depth: Signal<In, Bits<2>>,
    /// Which bytes are pixel bytes, and whether the line ends with this word. One clock before `data`.
    pub valid: Signal<In, Bits<4>>,
    pub line_over: Signal<In, Bit>,
    pub data: Signal<In, LaneBytes>,
    pub push: Signal<Out, Bit>,
    pub pixels: Signal<Out, Pixels>,
    /// With `push`, eight clocks after `line_over`. Then come the line's depth and its pixel count.
    pub ends: Signal<Out, Bit>,
    pub depth: Signal<Out, Bits<2>>,
    pub length: Signal<Out, Bits<14>>,
    dealer: Dealer,
    cutters: [Cutter; 4],
    late_data: DFF<LaneBytes>,
    later_data: DFF<LaneBytes>,
    /// `line_over`, on its way down the pipeline.
    ending: DFF<Bits<8>>,
    begun: DFF<Bit>,
    depth_in_use: DFF<Bits<2>>,
    /// The group's second pair is being filled; and the one that is being cut is the second.
    filling_second: DFF<Bit>,
    cutting_second: DFF<Bit>,
    /// A pair, on its way through the cutters.
    cutting: DFF<Bits<2>>,
    /// Pairs of each lane in this line, and the pixels of all lanes in the last.
    pairs: DFF<Bits<13>>,
    total: DFF<Bits<14>>,
    per_lane: Signal<Local, Bits<14>>,
    /// Which quarter of the beat comes next.
    quarter: DFF<Bits<2>>,
    next_quarter: Signal<Local, Bits<3>>,
    dealt: Signal<Local, Pixels>,
    kept: Signal<Local, Pixels>,
    beat: DFF<Pixels>,
    pushing: DFF<Bit>,
}

impl Unpacker {
    pub(super) fn new() -> Self {
        Self {
            dealer: Dealer::new(),
            ..Self::default()
        }
    }
}

impl Logic for Unpacker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, dealer);
        dff_setup!(
            self,
            clock,
            late_data,
            later_data,
            ending,
            begun,
            depth_in_use,
            filling_second
        );
        dff_setup!(
            self,
            clock,
            cutting_second,
            cutting,
            pairs,
            total,
            quarter,
            beat,
            pushing
        );
        self.ending.d.next = (self.ending.q.val() << 1).replace_bit(0, self.line_over.val());
        self.begun.d.next =
            self.valid.val().any() || (self.begun.q.val() && !self.ending.q.val().get_bit(0));
        if !self.begun.q.val() && !self.valid.val().any() && !self.ending.q.val().any() {
            self.depth_in_use.d.next = self.wanted_depth.val();
        }
        self.dealer.depth.next = self.depth_in_use.q.val();
        self.dealer.valid.next = self.valid.val();
        self.dealer.restart.next = self.ending.q.val().get_bit(2);

        self.late_data.d.next = self.data.val();
        self.later_data.d.next = self.late_data.q.val();
        for i in 0..4 {
            clock!(self, clock, cutters[i]);
            self.cutters[i].deal.next = self.dealer.deal.val();
            self.cutters[i].word.next = self.later_data.q.val().get_bits::<32>(32 * i);
            self.cutters[i].depth.next = self.depth_in_use.q.val();
            self.cutters[i].second_pair.next = self.cutting_second.q.val();
        }
        self.filling_second.d.next = self.dealer.pixels.val().get_bit(1);
        self.cutting_second.d.next = self.filling_second.q.val();
        self.cutting.d.next = (self.cutting.q.val() << 1).replace_bit(
            0,
            self.dealer.pixels.val().get_bit(1) != self.filling_second.q.val(),
        );
        // A line's odd pixel goes out as a pair.
        if self.ending.q.val().get_bit(3) {
            self.cutting.d.next =
                (self.cutting.q.val() << 1).replace_bit(0, self.dealer.pixels.val().get_bit(0));
            self.filling_second.d.next = false;
        }

        self.pairs.d.next = self.pairs.q.val() + self.cutting.q.val().get_bit(0);
        self.per_lane.next = self
            .cutting
            .q
            .val()
            .get_bits::<14>(0)
            .replace_bit(1, self.pairs.q.val());
        if self.ending.q.val().get_bit(4) {
            self.pairs.d.next = 0.into();
            if self.lanes.val().get_bit(3) {
                self.total.d.next = self.per_lane.val() << 2;
            } else if self.lanes.val().get_bit(1) {
                self.total.d.next = self.per_lane.val() << 1;
            } else {
                self.total.d.next = self.per_lane.val();
            }
        }

        // Pixel p came on lane p modulo the lane count.
        self.dealt.next = self.beat.q.val();
        if self.lanes.val().get_bit(3) {
            self.next_quarter.next = 4.into();
            for i in 0..4 {
                self.dealt.next = self
                    .dealt
                    .val()
                    .replace_bit(30 * i, self.cutters[i].first.val());
                self.dealt.next = self
                    .dealt
                    .val()
                    .replace_bit(30 * i + 120, self.cutters[i].second.val());
            }
        } else if self.lanes.val().get_bit(1) {
            self.next_quarter.next = self.quarter.q.val().get_bits::<3>(0) + 2;
            for half in 0..2 {
                for i in 0..2 {
                    self.dealt.next = self
                        .dealt
                        .val()
                        .replace_bit(120 * half + 30 * i, self.cutters[i].first.val());
                    self.dealt.next = self
                        .dealt
                        .val()
                        .replace_bit(120 * half + 30 * i + 60, self.cutters[i].second.val());
                }
            }
        } else {
            self.next_quarter.next = self.quarter.q.val().get_bits::<3>(0) + 1;
            for i in 0..4 {
                self.dealt.next = self
                    .dealt
                    .val()
                    .replace_bit(60 * i, self.cutters[0].first.val());
                self.dealt.next = self
                    .dealt
                    .val()
                    .replace_bit(60 * i + 30, self.cutters[0].second.val());
            }
        }
        // Quarters past the one that is due take the pair too, and are written again later.
        self.kept.next = self.beat.q.val();
        for i in 0..8 {
            if self.cutting.q.val().get_bit(1) && self.quarter.q.val().index() <= (i >> 1) {
                self.kept.next = self
                    .kept
                    .val()
                    .replace_bit(30 * i, self.dealt.val().get_bits::<30>(30 * i));
            }
        }
        self.beat.d.next = self.kept.val();
        if self.ending.q.val().get_bit(6) {
            self.quarter.d.next = 0.into();
        } else if self.cutting.q.val().get_bit(1) {
            self.quarter.d.next = self.next_quarter.val().get_bits::<2>(0);
        }
        self.pushing.d.next = self.ending.q.val().get_bit(6)
            || (self.cutting.q.val().get_bit(1) && self.next_quarter.val().get_bit(2));

        self.push.next = self.pushing.q.val();
        self.pixels.next = self.beat.q.val();
        self.ends.next = self.ending.q.val().get_bit(7);
        self.depth.next = self.depth_in_use.q.val();
        self.length.next = self.total.q.val();
    }
}
