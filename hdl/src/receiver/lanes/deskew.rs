//! Lining the lanes up (DisplayPort 1.1a, 2.2.1.6).

use super::{LaneWord, Symbols};
use crate::common::bundles::LaneBytes;
use crate::common::codes::top_bits;
use crate::prelude::*;

constants! {
    /// Bits of `run_pipe`. Bit n rises n + 1 clocks after `running`.
    mod stage {
        LEAD_VALID: usize = 1;
        /// For a lane whose reset is no earlier in its word than lane 0's; and for one whose is.
        RUN_SOONER: usize = 2;
        RUN_LATER: usize = 3;
        STARTS_VALID: usize = 6;
    }

    /// Bits of `offset`.
    mod offset {
        NEGATIVE: usize = 2;
    }

    /// The last stage of a shift register.
    mod oldest {
        /// Of `misses`: the second in a row.
        MISS: usize = 0;
    }
}

/// Waits for a scrambler reset on every lane, holds each lane at its own, and lets all go together.
///
/// Nothing can be descrambled before that reset anyway, and unlike the commas of TPS2 it cannot
/// be taken for its neighbour. Lanes may be up to 28 symbols apart.
///
/// Lane 0 also comes out early, as `lead`. All that depends on the control symbols is worked out from
/// that, while the other lanes wait in their memories and so need no registers to wait in.
///
/// | Clocks after the latest lane's SR | Stage |
/// |---|---|
/// | 2 | That lane's delay has `found` it |
/// | 3 | `running`: lane 0 is let go |
/// | 5 | The SR is in `lead`, and `aligned` rises. The latency stays so |
/// | 6 or 7 | The other lanes are let go |
/// | 9 | Each lane's SR is in `data`, at the place that lane 0's came in |
#[derive(LogicBlock, Default)]
#[constants(stage, offset, oldest)]
pub(crate) struct Deskew {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// One bit for each lane in use. It holds while a stream runs.
    pub lanes: Signal<In, Bits<4>>,
    /// While high, the lanes are let go, to be lined up again.
    pub restart: Signal<In, Bit>,
    /// All lanes as they arrive, on every clock.
    pub skewed: Signal<In, Symbols>,
    /// A word of lane 0 on every clock. While `aligned`, its flags hold for all lanes.
    pub lead: Signal<Out, LaneWord>,
    /// With `lead`: the lanes in use are lined up, from a scrambler reset on.
    pub aligned: Signal<Out, Bit>,
    /// Four clocks after `lead`: that word of each lane.
    pub data: Signal<Out, LaneBytes>,
    /// With `data`: which bytes are control symbols, four bits a lane.
    pub k_flags: Signal<Out, Bits<16>>,
    /// While `aligned`: when each lane had its reset, in symbol periods modulo 64. Six bits a lane.
    pub arrivals: Signal<Out, Bits<24>>,
    /// After a try that failed, one bit for each lane in use that has had no reset since `restart`.
    pub lacks_reset: Signal<Out, Bits<4>>,
    /// The last two tries did not find a reset on every lane.
    pub failing: Signal<Out, Bit>,
    delays: Vec<LaneDelay>,
    no_data: Fixed<LaneBytes>,
    address: DFF<Bits<4>>,
    earlier_address: DFF<Bits<4>>,
    /// How much later in its word each lane's reset is than lane 0's. Bit 2 is the sign.
    offsets: Vec<DFF<Bits<3>>>,
    waited: DFF<Bits<3>>,
    running: DFF<Bit>,
    /// `running`, on its way to the outputs.
    run_pipe: DFF<Bits<7>>,
    /// Lane 0, on its way to `data`.
    lane_0: [DFF<LaneWord>; 3],
    /// Which symbols of the last `data` were BS or SR: four bits a lane.
    starts: DFF<Bits<16>>,
    misses: DFF<Bits<2>>,
    had_reset: DFF<Bits<4>>,
    /// Blanking starts have agreed on all lanes, or have not.
    agreed: DFF<Bit>,
    differed: DFF<Bit>,
    doubtful: DFF<Bit>,
    /// The lanes are let go, to wait for the next reset.
    releasing: DFF<Bit>,
    entering: Signal<Local, LaneBytes>,
    is_start: Signal<Local, Bits<16>>,
    held: Signal<Local, Bits<4>>,
    apart: Signal<Local, Bits<4>>,
}

impl Deskew {
    /// Lanes from `lanes` up never have a reset.
    pub(crate) fn new(lanes: usize) -> Self {
        Self {
            delays: optional(true, lanes, LaneDelay::default),
            offsets: optional(true, lanes, DFF::default),
            ..Self::default()
        }
    }
}

impl Logic for Deskew {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, address, waited, running, run_pipe, misses, agreed, differed, doubtful
        );
        dff_setup!(
            self,
            clock,
            earlier_address,
            releasing,
            had_reset,
            starts,
            lane_0[0]
        );
        self.address.d.next = self.address.q.val() + 1;
        self.earlier_address.d.next = self.address.q.val() - 1;
        self.entering.next = self.skewed.val().data;
        self.lane_0[0].d.next.data = self.delays[0].late_data.val();
        self.lane_0[0].d.next.k_flags = self.delays[0].late_control.val();
        for i in 1..3 {
            dff_setup!(self, clock, lane_0[i]);
            self.lane_0[i].d.next = self.lane_0[i - 1].q.val();
        }
        self.lead.next = self.delays[0].stored.val();
        self.data.next = self
            .no_data
            .val()
            .replace_bit(0, self.lane_0[2].q.val().data);
        self.k_flags.next = self.lane_0[2].q.val().k_flags.get_bits::<16>(0);
        for i in 1..self.delays.len() {
            self.data.next = self
                .data
                .val()
                .replace_bit(32 * i, self.delays[i].late_data.val());
            self.k_flags.next = self
                .k_flags
                .val()
                .replace_bit(4 * i, self.delays[i].late_control.val());
        }

        // A control symbol's top three bits are 000 for SR and 101 for BS, and for no other.
        self.is_start.next = 0.into();
        if self.k_flags.val().any() {
            for i in 0..16 {
                self.is_start.next = self.is_start.val().replace_bit(
                    i,
                    self.data.val().get_bits::<3>(8 * i + 5) == top_bits::SR
                        || self.data.val().get_bits::<3>(8 * i + 5) == top_bits::BS,
                );
            }
        }
        self.starts.d.next = self.is_start.val() & self.k_flags.val();
        self.apart.next = 0.into();
        for i in 1..4 {
            self.apart.next = self.apart.val().replace_bit(
                i,
                self.starts.q.val().get_bits::<4>(4 * i) != self.starts.q.val().get_bits::<4>(0),
            );
        }

        // One blanking start that differs between the lanes may be a bit error. Two are a new skew.
        self.differed.d.next = self.run_pipe.q.val().get_bit(stage::STARTS_VALID)
            && (self.apart.val() & self.lanes.val()).any();
        self.agreed.d.next = self.starts.q.val().get_bits::<4>(0).any();
        if self.differed.q.val() || self.agreed.q.val() {
            self.doubtful.d.next = self.differed.q.val();
        }
        self.releasing.d.next =
            self.restart.val() || (self.differed.q.val() && self.doubtful.q.val());

        self.held.next = 0.into();
        self.arrivals.next = 0.into();
        for i in 0..self.delays.len() {
            self.arrivals.next = self
                .arrivals
                .val()
                .replace_bit(6 * i, self.delays[i].place.val())
                .replace_bit(6 * i + 2, self.delays[i].arrival.val());
            self.held.next = self.held.val().replace_bit(i, self.delays[i].found.val());
        }
        self.waited.d.next = 0.into();
        if !self.running.q.val()
            && !self.releasing.q.val()
            && (self.held.val() & self.lanes.val()).any()
        {
            self.waited.d.next = self.waited.q.val() + 1;
            if (self.held.val() & self.lanes.val()) == self.lanes.val() {
                self.running.d.next = true;
                self.misses.d.next = 0.into();
            } else if self.waited.q.val().all() {
                self.releasing.d.next = true;
                self.misses.d.next = self.misses.q.val().get_bits::<2>(1) | 2;
            }
        }
        self.run_pipe.d.next = (self.run_pipe.q.val() << 1).replace_bit(0, self.running.q.val());
        if self.releasing.q.val() {
            self.running.d.next = false;
            self.run_pipe.d.next = 0.into();
            self.doubtful.d.next = false;
        }
        self.had_reset.d.next = self.had_reset.q.val() | self.held.val();
        if self.restart.val() {
            self.misses.d.next = 0.into();
            self.had_reset.d.next = 0.into();
        }
        self.lacks_reset.next = 0.into();
        if self.misses.q.val().any() {
            self.lacks_reset.next = self.lanes.val() & !self.had_reset.q.val();
        }
        self.aligned.next = self.run_pipe.q.val().get_bit(stage::LEAD_VALID);
        self.failing.next = self.misses.q.val().get_bit(oldest::MISS);

        for i in 0..self.delays.len() {
            clock!(self, clock, delays[i]);
            self.delays[i].address.next = self.address.q.val();
            self.delays[i].earlier_address.next = self.earlier_address.q.val();
            self.delays[i].data.next = self.entering.val().get_bits::<32>(32 * i);
            self.delays[i].k_flags.next = self.skewed.val().k_flags.get_bits::<4>(4 * i);
            dff_setup!(self, clock, offsets[i]);
            self.offsets[i].d.next = self.delays[i].place.val().get_bits::<3>(0)
                - self.delays[0].place.val().get_bits::<3>(0);
            self.delays[i].shift.next = self.offsets[i].q.val().get_bits::<2>(0);
            self.delays[i].run.next = self.run_pipe.q.val().get_bit(stage::RUN_SOONER);
            if self.offsets[i].q.val().get_bit(offset::NEGATIVE) {
                self.delays[i].run.next = self.run_pipe.q.val().get_bit(stage::RUN_LATER);
            }
            self.delays[i].release.next = self.releasing.q.val() || !self.lanes.val().get_bit(i);
        }
        self.delays[0].run.next = self.running.q.val();
        self.delays[0].shift.next = 0.into();
    }
}

/// One lane's delay: whole words in a memory, and the rest by a shift.
#[derive(LogicBlock, Default)]
struct LaneDelay {
    /// Every other port is synchronous to this.
    clock: Signal<In, Clock>,
    /// Where `data` is written. It counts on every clock.
    address: Signal<In, Bits<4>>,
    /// `address`, two clocks late.
    earlier_address: Signal<In, Bits<4>>,
    /// Four bytes on every clock, the first lowest.
    data: Signal<In, Bits<32>>,
    /// With `data`: which bytes are control symbols.
    k_flags: Signal<In, Bits<4>>,
    /// The lane is held at a scrambler reset, or has run on from one.
    found: Signal<Out, Bit>,
    /// With `found`: which symbol of its word the reset is.
    place: Signal<Out, Bits<2>>,
    /// With `found`: `earlier_address` at that reset.
    arrival: Signal<Out, Bits<4>>,
    /// Lets the lane go. Until then it is held at the word before the reset's.
    run: Signal<In, Bit>,
    /// Forgets the reset, to wait for the next.
    release: Signal<In, Bit>,
    /// `data` and `k_flags`, delayed. The reset's word is here two clocks after `run` rises.
    stored: Signal<Out, LaneWord>,
    /// How many symbols to skip.
    shift: Signal<In, Bits<2>>,
    /// The bytes of `stored` one clock late, from symbol `shift` on.
    late_data: Signal<Out, Bits<32>>,
    /// With `late_data`: which bytes are control symbols.
    late_control: Signal<Out, Bits<4>>,
    memory: Ram<LaneWord, 4>,
    resets: DFF<Bits<4>>,
    locked: DFF<Bit>,
    pointer: DFF<Bits<4>>,
    reset_place: DFF<Bits<2>>,
    reset_word: DFF<Bits<4>>,
    previous: DFF<LaneWord>,
    is_reset: Signal<Local, Bits<4>>,
    pair: Signal<Local, Words<32, 2>>,
    zeros: Fixed<Words<32, 2>>,
}

impl Logic for LaneDelay {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            resets,
            locked,
            pointer,
            reset_place,
            reset_word,
            previous
        );
        self.is_reset.next = 0.into();
        for i in 0..4 {
            self.is_reset.next = self
                .is_reset
                .val()
                .replace_bit(i, self.data.val().get_bits::<3>(8 * i + 5) == top_bits::SR);
        }
        self.resets.d.next = 0.into();
        if self.k_flags.val().any() {
            self.resets.d.next = self.is_reset.val() & self.k_flags.val();
        }

        if !self.locked.q.val() {
            self.pointer.d.next = self.earlier_address.val();
            self.reset_word.d.next = self.earlier_address.val();
            self.locked.d.next = self.resets.q.val().any();
            for i in 0..4 {
                if self.resets.q.val().get_bit(3 - i) {
                    self.reset_place.d.next = (3 - i).to_bits::<2>();
                }
            }
        } else if self.run.val() {
            self.pointer.d.next = self.pointer.q.val() + 1;
        }
        if self.release.val() {
            self.locked.d.next = false;
        }

        self.memory.write_clock.next = self.clock.val();
        self.memory.write.next = true;
        self.memory.write_address.next = self.address.val();
        self.memory.write_data.next.data = self.data.val();
        self.memory.write_data.next.k_flags = self.k_flags.val();
        self.memory.read_clock.next = self.clock.val();
        self.memory.read.next = true;
        self.memory.read_address.next = self.pointer.q.val();

        self.previous.d.next = self.memory.read_data.val();
        self.pair.next = self
            .zeros
            .val()
            .replace_bit(0, self.previous.q.val().data)
            .replace_bit(32, self.memory.read_data.val().data);
        self.late_data.next = self.pair.val().get_bits::<32>(8 * self.shift.val().index());
        self.late_control.next = self
            .previous
            .q
            .val()
            .k_flags
            .get_bits::<8>(0)
            .replace_bit(4, self.memory.read_data.val().k_flags)
            .get_bits::<4>(self.shift.val().index());
        self.found.next = self.locked.q.val();
        self.place.next = self.reset_place.q.val();
        self.arrival.next = self.reset_word.q.val();
        self.stored.next = self.memory.read_data.val();
    }
}
