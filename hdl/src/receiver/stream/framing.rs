//! Holding every control symbol of every lane against the rules of a line (DisplayPort 1.1a, 2.2.1).

use super::deframer::Within;
use crate::common::bundles::{FramingFault, LaneBytes};
use crate::prelude::*;
use edp_sink_protocol::event::word::{mark, within};

bundle! {
    /// A word of all lanes on its way down the pipeline.
    struct MarkedWord {
        /// For each symbol period in turn, the four lanes' `mark`s, lane 0 lowest.
        marks: Words<16, 4>,
        /// What lane 0 is in the middle of, before each symbol.
        within: Within,
    }
}

/// Finds the first symbol period of each line at which lane 0 has a control symbol out of place, or
/// another lane has not the same one. It also times the blanking starts.
///
/// | Clocks after `data` | Stage |
/// |---|---|
/// | 1 | Each symbol has its `mark` |
/// | 2 | Lane 0's are sorted and checked, and the other lanes' compared with them |
/// | 3 | `faults` adds what breaks an enhanced blanking start |
/// | 4 | `first` is the earliest of them |
/// | 5 | It is in `fault` |
#[derive(LogicBlock, Default)]
#[constants(mark, within)]
pub(super) struct FramingChecker {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// One bit for each lane in use. It holds while a stream runs.
    pub lanes: Signal<In, Bits<4>>,
    /// The lanes are deskewed. Without it, `fault` is cleared.
    pub aligned: Signal<In, Bit>,
    /// A line may hold a control symbol that has no other use, to end a chunk.
    pub compressed: Signal<In, Bit>,
    /// A deskewed word of each lane, on every clock.
    pub data: Signal<In, LaneBytes>,
    /// With `data`: which bytes are control symbols, four bits a lane.
    pub k_flags: Signal<In, Bits<16>>,
    /// Two clocks before `data`: what lane 0 is in the middle of.
    pub within: Signal<In, Within>,
    /// Six clocks after a blanking start is on `data`: `fault` is taken, and the next line begins.
    pub restart: Signal<In, Bit>,
    /// The first fault since `restart`.
    pub fault: Signal<Out, FramingFault>,
    /// The time in symbol periods. With `restart`, it is that of the blanking start.
    pub time: Signal<Out, Bits<19>>,
    /// Two clocks after `data`: which symbols of lane 0 are BE.
    pub blanking_ends: Signal<Out, Bits<4>>,
    /// The same for FE.
    pub fill_ends: Signal<Out, Bits<4>>,
    early_within: [DFF<Within>; 2],
    pipe: [DFF<MarkedWord>; 4],
    /// Which symbols of lane 0 are of each kind. The last word's are in the low four bits.
    starts: DFF<Bits<8>>,
    resets: DFF<Bits<8>>,
    fillers: DFF<Bits<8>>,
    be: DFF<Bits<4>>,
    fe: DFF<Bits<4>>,
    after_ss: DFF<Bit>,
    misplaced: DFF<Bits<4>>,
    /// Which symbols differ from lane 0's: four bits a lane.
    apart: DFF<Bits<16>>,
    faults: DFF<Bits<4>>,
    /// Which symbols follow a BF, beside `faults` and beside `first`.
    after_filler: [DFF<Bits<4>>; 2],
    found: DFF<Bit>,
    first: DFF<Bits<2>>,
    held: DFF<FramingFault>,
    /// The count of words, and the same one and two clocks late.
    words: [DFF<Bits<17>>; 3],
    start_place: DFF<Bits<2>>,
    /// Beside the first of `pipe`: it has a control symbol.
    had_controls: DFF<Bit>,
    /// `aligned`, on its way to bit 0.
    settled: DFF<Bits<8>>,
    no_marks: Fixed<Words<16, 4>>,
    marks: Signal<Local, Words<16, 4>>,
    marked: Signal<Local, Words<16, 4>>,
    oldest_marks: Signal<Local, Words<16, 4>>,
    oldest_state: Signal<Local, Within>,
    /// For each `mark`, four bits: which symbols of lane 0 are one.
    sorted: Signal<Local, Words<4, 16>>,
    unsorted: Fixed<Words<4, 16>>,
    differing: Signal<Local, Bits<16>>,
    state: Signal<Local, Within>,
    spare: Signal<Local, Bits<4>>,
    opening: Signal<Local, Bits<4>>,
    wrong: Signal<Local, Bits<4>>,
}

impl Logic for FramingChecker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, starts, resets, fillers, be, fe, after_ss, misplaced, apart
        );
        dff_setup!(
            self,
            clock,
            faults,
            found,
            first,
            held,
            start_place,
            had_controls,
            settled
        );
        dff_setup!(
            self,
            clock,
            early_within[0],
            early_within[1],
            after_filler[0],
            after_filler[1]
        );
        dff_setup!(
            self, clock, pipe[0], pipe[1], pipe[2], pipe[3], words[0], words[1], words[2]
        );

        // K28.y has the low bits 00, and the other four control symbols differ in their low three.
        self.marks.next = self.no_marks.val();
        if self.k_flags.val().any() {
            for i in 0..16 {
                if self.k_flags.val().get_bit(i) {
                    self.marks.next = self.marks.val().replace_bit(
                        16 * (i & 3) + 4 * (i >> 2),
                        self.data.val().get_bits::<3>(8 * i),
                    );
                    if !self.data.val().get_bits::<2>(8 * i).any() {
                        self.marks.next = self
                            .marks
                            .val()
                            .replace_bit(
                                16 * (i & 3) + 4 * (i >> 2),
                                self.data.val().get_bits::<3>(8 * i + 5),
                            )
                            .replace_bit(16 * (i & 3) + 4 * (i >> 2) + 3, true);
                    }
                }
            }
        }
        self.early_within[0].d.next = self.within.val();
        self.early_within[1].d.next = self.early_within[0].q.val();
        self.pipe[0].d.next.marks = self.marks.val();
        self.pipe[0].d.next.within = self.early_within[1].q.val();
        for i in 1..4 {
            self.pipe[i].d.next = self.pipe[i - 1].q.val();
        }

        self.had_controls.d.next = self.k_flags.val().any();
        self.marked.next = self.pipe[0].q.val().marks;
        self.state.next = self.pipe[0].q.val().within;
        self.sorted.next = self.unsorted.val();
        self.differing.next = 0.into();
        if self.had_controls.q.val() {
            for i in 0..4 {
                for kind in 1..16 {
                    self.sorted.next = self.sorted.val().replace_bit(
                        4 * kind + i,
                        self.marked.val().get_bits::<4>(16 * i).index() == kind,
                    );
                }
                for lane in 1..4 {
                    self.differing.next = self.differing.val().replace_bit(
                        4 * lane + i,
                        self.marked.val().get_bits::<4>(16 * i + 4 * lane)
                            != self.marked.val().get_bits::<4>(16 * i),
                    );
                }
            }
        }
        self.apart.d.next = self.differing.val();
        self.be.d.next = self.sorted.val().get_bits::<4>(4 * mark::BE);
        self.fe.d.next = self.sorted.val().get_bits::<4>(4 * mark::FE);
        self.opening.next = self.sorted.val().get_bits::<4>(4 * mark::BS)
            | self.sorted.val().get_bits::<4>(4 * mark::SR);
        self.starts.d.next = self
            .starts
            .q
            .val()
            .get_bits::<8>(4)
            .replace_bit(4, self.opening.val());
        self.resets.d.next = self
            .resets
            .q
            .val()
            .get_bits::<8>(4)
            .replace_bit(4, self.sorted.val().get_bits::<4>(4 * mark::SR));
        self.fillers.d.next = self.fillers.q.val().get_bits::<8>(4).replace_bit(
            4,
            self.sorted.val().get_bits::<4>(4 * mark::BF) & !self.state.val().line,
        );
        self.after_ss.d.next = self.sorted.val().get_bit(4 * mark::SS + 3);
        self.spare.next = self.sorted.val().get_bits::<4>(4 * mark::K28_1)
            | self.sorted.val().get_bits::<4>(4 * mark::K28_4)
            | self.sorted.val().get_bits::<4>(4 * mark::K28_6)
            | self.sorted.val().get_bits::<4>(4 * mark::K28_7)
            | (self.sorted.val().get_bits::<4>(4 * mark::BF) & self.state.val().line);
        if self.compressed.val() {
            self.spare.next = self.spare.val() & !self.state.val().line;
        }
        // A packet is open at the second SS of the MSA, and only there.
        self.misplaced.d.next = self.spare.val()
            | (self.opening.val() & (self.state.val().fill | self.state.val().packet))
            | (self.sorted.val().get_bits::<4>(4 * mark::BE)
                & (self.state.val().line | self.state.val().packet))
            | (self.sorted.val().get_bits::<4>(4 * mark::FS)
                & (self.state.val().fill | !self.state.val().line))
            | (self.sorted.val().get_bits::<4>(4 * mark::FE) & !self.state.val().line)
            | (self.sorted.val().get_bits::<4>(4 * mark::SE) & !self.state.val().packet)
            | (self.sorted.val().get_bits::<4>(4 * mark::SS)
                & (self.state.val().line
                    | (self.state.val().packet
                        & !self
                            .after_ss
                            .q
                            .val()
                            .get_bits::<4>(0)
                            .replace_bit(1, self.sorted.val().get_bits::<3>(4 * mark::SS)))));

        // After a start and one BF comes BF, and after two BF the same start.
        self.wrong.next = self.misplaced.q.val()
            | (self.fillers.q.val().get_bits::<4>(3)
                & !((self.starts.q.val().get_bits::<4>(2)
                    & self.fillers.q.val().get_bits::<4>(4))
                    | (self.fillers.q.val().get_bits::<4>(2)
                        & self.starts.q.val().get_bits::<4>(4)
                        & !(self.resets.q.val().get_bits::<4>(4)
                            ^ self.resets.q.val().get_bits::<4>(1)))));
        for lane in 1..4 {
            if self.lanes.val().get_bit(lane) {
                self.wrong.next = self.wrong.val() | self.apart.q.val().get_bits::<4>(4 * lane);
            }
        }
        self.faults.d.next = self.wrong.val();
        self.after_filler[0].d.next = self.fillers.q.val().get_bits::<4>(3);
        self.after_filler[1].d.next = self.after_filler[0].q.val();
        self.found.d.next = self.faults.q.val().any();
        self.first.d.next = 3.into();
        for i in 0..4 {
            if self.faults.q.val().get_bit(3 - i) {
                self.first.d.next = (3 - i).to_bits::<2>();
            }
            if self.starts.q.val().get_bit(4 + i) && !self.fillers.q.val().get_bit(3 + i) {
                self.start_place.d.next = i.to_bits::<2>();
            }
        }

        self.words[0].d.next = self.words[0].q.val() + 1;
        self.words[1].d.next = self.words[0].q.val();
        self.words[2].d.next = self.words[1].q.val();
        self.oldest_marks.next = self.pipe[3].q.val().marks;
        self.oldest_state.next = self.pipe[3].q.val().within;
        if self.restart.val() {
            self.held.d.next.found = false;
        }
        if self.found.q.val() && (self.restart.val() || !self.held.q.val().found) {
            self.held.d.next.found = true;
            self.held.d.next.time = self
                .first
                .q
                .val()
                .get_bits::<16>(0)
                .replace_bit(2, self.words[0].q.val().get_bits::<14>(0));
            self.held.d.next.marks = self
                .oldest_marks
                .val()
                .get_bits::<16>(16 * self.first.q.val().index());
            self.held.d.next.within = bits::<4>(0)
                .replace_bit(
                    within::LINE,
                    self.oldest_state
                        .val()
                        .line
                        .get_bit(self.first.q.val().index()),
                )
                .replace_bit(
                    within::FILL,
                    self.oldest_state
                        .val()
                        .fill
                        .get_bit(self.first.q.val().index()),
                )
                .replace_bit(
                    within::PACKET,
                    self.oldest_state
                        .val()
                        .packet
                        .get_bit(self.first.q.val().index()),
                )
                .replace_bit(
                    within::BLANKING_START,
                    self.after_filler[1]
                        .q
                        .val()
                        .get_bit(self.first.q.val().index()),
                );
        }
        // The first words after the lanes are let go are not yet those of the stream.
        self.settled.d.next = self
            .settled
            .q
            .val()
            .get_bits::<8>(1)
            .replace_bit(7, self.aligned.val());
        if !self.settled.q.val().get_bit(0) {
            self.held.d.next.found = false;
        }

        self.fault.next = self.held.q.val();
        self.time.next = self
            .start_place
            .q
            .val()
            .get_bits::<19>(0)
            .replace_bit(2, self.words[2].q.val());
        self.blanking_ends.next = self.be.q.val();
        self.fill_ends.next = self.fe.q.val();
    }
}
