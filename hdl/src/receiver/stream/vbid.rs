//! The vote over a VB-ID's four copies (DisplayPort 1.1a, 2.2.1.3 and 2.2.2).

use crate::common::build::last_lane;
use crate::common::bundles::LaneBytes;
use crate::common::codes::lane_count;
use crate::prelude::*;

constants! {
    /// Bits of the VB-ID.
    mod vbid {
        VERTICAL_BLANKING: usize = 0;
        NO_VIDEO: usize = 3;
        COMPRESSED: usize = 6;
        RESERVED: usize = 7;
    }

    /// Bits of `since_reset`.
    mod since_reset {
        SIXTEEN: usize = 4;
    }

    /// Bits of `complete`.
    mod stage {
        /// `result` has the vote of all four copies.
        VOTED: usize = 0;
    }
}

/// Gathers the copies from however many lanes there are, and believes the first unless the other
/// three all disagree. The result is out seven clocks after `first_copy`, at most.
#[derive(LogicBlock, Default)]
#[constants(vbid, since_reset, stage)]
pub(super) struct VbidVoter {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// One bit for each lane in use. It holds while a stream runs.
    pub lanes: Signal<In, Bits<4>>,
    /// The lanes are deskewed. Without it, `wrong_scrambler` is cleared.
    pub aligned: Signal<In, Bit>,
    /// One clock, before the `first_copy` that follows it: a scrambler reset has come.
    pub reseeded: Signal<In, Bit>,
    /// Which symbol is the VB-ID's first copy, three clocks before that word is on `data`.
    pub first_copy: Signal<In, Bits<4>>,
    /// A descrambled word of each lane, on every clock. Lanes that are not in use repeat those that are.
    pub data: Signal<In, LaneBytes>,
    /// VB-ID bit 0. The four flags hold from the vote until the next VB-ID comes.
    pub vertical_blanking: Signal<Out, Bit>,
    /// VB-ID bit 3, NoVideoStream_Flag.
    pub no_video: Signal<Out, Bit>,
    /// VB-ID bit 6, CompressedStream_Flag, of the VB-ID before. That is this one's too, unless it
    /// is `impossible`.
    pub compressed: Signal<Out, Bit>,
    /// Bit 7 is set, which no source does; or bit 6 has changed, which it does once a stream.
    pub impossible: Signal<Out, Bit>,
    /// Two of the 16 VB-IDs after the last scrambler reset were impossible. So soon after a reset,
    /// only another seed or another scrambler can be the cause.
    pub wrong_scrambler: Signal<Out, Bit>,
    /// With the flags: the four copies, the first lowest.
    pub all_copies: Signal<Out, Bits<32>>,
    /// With the flags: the Mvid byte after the first copy.
    pub mvid_byte: Signal<Out, Bits<8>>,
    mvid: VbidCopy,
    last_lane: Fixed<Bits<2>>,
    /// `first_copy` for the last 17 symbols. Bits 12:9 come one clock before their word is on `data`.
    places: DFF<Bits<17>>,
    copies: [VbidCopy; 4],
    complete: DFF<Bits<2>>,
    was_compressed: DFF<Bit>,
    since_reset: DFF<Bits<5>>,
    strikes: DFF<Bits<2>>,
    mismatch: DFF<Bit>,
    against: Signal<Local, Bits<8>>,
    result: Signal<Local, Bits<8>>,
}

impl VbidVoter {
    pub(super) fn new(lanes: usize) -> Self {
        Self {
            last_lane: last_lane(lanes),
            ..Self::default()
        }
    }
}

impl Logic for VbidVoter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            places,
            complete,
            was_compressed,
            since_reset,
            strikes,
            mismatch
        );
        self.places.d.next = self
            .places
            .q
            .val()
            .get_bits::<17>(4)
            .replace_bit(13, self.first_copy.val());

        // Each copy follows the last on its lane by three symbols.
        for i in 0..4 {
            clock!(self, clock, copies[i]);
            self.copies[i].word.next = self
                .data
                .val()
                .get_bits::<32>(32 * (i.to_bits::<2>() & self.last_lane.val()).index());
            self.copies[i].place.next = self.places.q.val().get_bits::<4>(9 - 3 * i);
            if self.lanes.val().get_bit(lane_count::FOUR) {
                self.copies[i].place.next = self.places.q.val().get_bits::<4>(9);
            } else if self.lanes.val().get_bit(lane_count::TWO_OR_MORE) {
                self.copies[i].place.next = self.places.q.val().get_bits::<4>(9 - 3 * (i >> 1));
            }
        }
        self.all_copies.next = 0.into();
        for i in 0..4 {
            self.all_copies.next = self
                .all_copies
                .val()
                .replace_bit(8 * i, self.copies[i].value.val());
        }
        clock!(self, clock, mvid);
        self.mvid.word.next = self.data.val().get_bits::<32>(0);
        self.mvid.place.next = self.places.q.val().get_bits::<4>(8);
        self.mvid_byte.next = self.mvid.value.val();
        self.against.next = (self.copies[0].value.val() ^ self.copies[1].value.val())
            & (self.copies[0].value.val() ^ self.copies[2].value.val())
            & (self.copies[0].value.val() ^ self.copies[3].value.val());
        self.result.next = self.copies[0].value.val() ^ self.against.val();
        if self.first_copy.val().any() {
            self.was_compressed.d.next = self.result.val().get_bit(vbid::COMPRESSED);
        }
        self.impossible.next = self.result.val().get_bit(vbid::RESERVED)
            || self.result.val().get_bit(vbid::COMPRESSED) != self.was_compressed.q.val();
        self.complete.d.next = self
            .complete
            .q
            .val()
            .get_bits::<2>(1)
            .replace_bit(1, self.places.q.val().get_bits::<4>(0).any());

        if self.complete.q.val().get_bit(stage::VOTED)
            && !self.since_reset.q.val().get_bit(since_reset::SIXTEEN)
        {
            self.since_reset.d.next = self.since_reset.q.val() + 1;
            // What came before the first may be noise, so its bit 6 has nothing to change from.
            if self.result.val().get_bit(vbid::RESERVED)
                || (self.impossible.val() && self.since_reset.q.val().any())
            {
                self.strikes.d.next = self.strikes.q.val().get_bits::<2>(1) | 2;
            }
        }
        if self.strikes.q.val().all() || self.since_reset.q.val().get_bit(since_reset::SIXTEEN) {
            self.mismatch.d.next = self.strikes.q.val().all();
        }
        if self.reseeded.val() || !self.aligned.val() {
            self.since_reset.d.next = 0.into();
            self.strikes.d.next = 0.into();
            // A vote still under way is of what came before, such as a comma of TPS2.
            self.places.d.next = 0.into();
            self.complete.d.next = 0.into();
        }
        if !self.aligned.val() {
            self.mismatch.d.next = false;
        }
        self.vertical_blanking.next = self.result.val().get_bit(vbid::VERTICAL_BLANKING);
        self.no_video.next = self.result.val().get_bit(vbid::NO_VIDEO);
        self.compressed.next = self.was_compressed.q.val();
        self.wrong_scrambler.next = self.mismatch.q.val();
    }
}

/// Catches one byte.
#[derive(LogicBlock, Default)]
struct VbidCopy {
    /// Every other port is synchronous to this.
    clock: Signal<In, Clock>,
    /// Four bytes of the copy's lane, the first lowest.
    word: Signal<In, Bits<32>>,
    /// One clock before `word`: which byte is this copy; 0 if none is.
    place: Signal<In, Bits<4>>,
    /// That byte, from the clock after `word` until the next copy.
    value: Signal<Out, Bits<8>>,
    held: DFF<Bits<8>>,
    /// With `word`: it has the copy, and where.
    due: DFF<Bit>,
    index: DFF<Bits<2>>,
    octet: Signal<Local, Bits<8>>,
}

impl Logic for VbidCopy {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, due, index);
        self.due.d.next = self.place.val().any();
        if self.place.val().any() {
            self.index.d.next = (self.place.val() & 0b1010)
                .any()
                .get_bits::<2>(0)
                .replace_bit(1, (self.place.val() & 0b1100).any());
        }
        self.octet.next = self
            .word
            .val()
            .get_bits::<8>(8 * self.index.q.val().index());
        if self.due.q.val() {
            self.held.d.next = self.octet.val();
        }
        self.value.next = self.held.q.val();
    }
}
