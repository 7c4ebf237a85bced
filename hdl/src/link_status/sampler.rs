//! Samples: short runs of a lane's symbols, sent as events. `edp_sink_protocol::event::Sample`
//! describes them, and `receiver::Tap` picks their symbols.

use crate::common::bundles::{EventWord, SampleChoice, TapWord, Ticks};
use crate::common::codes::{pattern, step};
use crate::prelude::*;
use edp_sink_protocol::event::word::{sample_end_word, sample_value_word};

constants! {
    /// Limits of counts.
    mod limit {
        /// The bit of `spent` that stops new rounds.
        SPENT: usize = 4;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Sampling {
    Idle,
    /// Waits for the recorder to let go of the last sample, and passes over lanes that need none.
    Choose,
    Record,
    Send,
    /// Sends the word that closes a sample.
    Close,
}

/// Makes a round of samples 64 to 128 us after the link's state changes.
///
/// | Step | Takes | At |
/// |---|---|---|
/// | 0 to 3 | That lane as it arrives, if it is in use and cannot be read | Lane 0's blanking start, or after 128 to 192 us |
/// | 4 to 7 | Lane 0 descrambled | The next BS, BE, SR and packet, however long that takes |
///
/// A new round cuts short a wait in steps 4 to 7. A link that never settles gets some ten samples
/// in 4 ms.
#[derive(LogicBlock, Default)]
#[constants(sample_value_word, sample_end_word, limit)]
#[mostly_idle]
pub(crate) struct Sampler {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// Pulses of one clock, in real time.
    pub ticks: Signal<In, Ticks>,
    /// For one clock: a round is wanted.
    pub changed: Signal<In, Bit>,
    /// One bit for each lane that is in use, has a clock, and is not part of a readable stream.
    pub unread: Signal<In, Bits<4>>,
    /// What each lane carries, three bits a lane. A known training pattern needs no sample.
    pub patterns: Signal<In, Bits<12>>,
    /// DPCD 102 names a training pattern, so there is no blanking start to wait for.
    pub training: Signal<In, Bit>,
    /// To the `Tap`, straight from registers.
    pub choice: Signal<Out, SampleChoice>,
    /// To the recorder: high from the start of a recording until it has been sent.
    pub arm: Signal<Out, Bit>,
    /// The recorder has seen `arm` high, and not yet low again.
    pub armed: Signal<In, Bit>,
    /// The recording is over, and may be read.
    pub full: Signal<In, Bit>,
    /// Which of its 32 words to read.
    pub index: Signal<Out, Bits<5>>,
    /// That word, one clock later.
    pub word: Signal<In, TapWord>,
    /// An escaped event word, held until `taken`.
    pub event_word: Signal<Out, EventWord>,
    /// One clock: `event_word` is taken.
    pub taken: Signal<In, Bit>,
    coded: Fixed<Bit>,
    state: DFF<Sampling>,
    chosen: DFF<SampleChoice>,
    arming: DFF<Bit>,
    /// `changed` has come since the last tick, and before it.
    noted: DFF<Bit>,
    due: DFF<Bit>,
    /// Samples sent lately. It halves every 4 ms, and no round starts while bit 4 is set.
    spent: DFF<Bits<5>>,
    waited: DFF<Bits<2>>,
    /// The next value: its word in bits 6:2, and its place in that below.
    place: DFF<Bits<7>>,
    ready: DFF<Bit>,
    lane_pattern: Signal<Local, Bits<3>>,
    of_lane: Signal<Local, Bit>,
    restart: Signal<Local, Bit>,
}

impl Sampler {
    /// With `coded`, the lanes arrive as the wire's bits.
    pub(crate) fn new(coded: bool) -> Self {
        Self {
            coded: Fixed::new(coded),
            ..Self::default()
        }
    }
}

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, state, chosen, arming, noted, due, spent, waited
        );
        dff_setup!(self, clock, place, ready);
        self.of_lane.next = self.chosen.q.val().step.index() < step::BLANKING_START;
        self.lane_pattern.next = self
            .patterns
            .val()
            .get_bits::<3>(3 * self.chosen.q.val().step.get_bits::<2>(0).index());
        self.restart.next = self.ticks.val().every_64us
            && self.due.q.val()
            && !self.spent.q.val().get_bit(limit::SPENT)
            && (self.state.q.val() == Sampling::Idle
                || (self.state.q.val() == Sampling::Record
                    && !self.of_lane.val()
                    && self.armed.val()
                    && !self.full.val()));
        self.noted.d.next =
            self.changed.val() || (self.noted.q.val() && !self.ticks.val().every_64us);
        if self.ticks.val().every_64us {
            self.due.d.next = self.noted.q.val() || (self.due.q.val() && !self.restart.val());
        }
        if self.ticks.val().epoch {
            self.spent.d.next = self.spent.q.val().get_bits::<5>(1);
        }

        self.ready.d.next = false;
        match self.state.q.val() {
            Sampling::Idle => {}
            Sampling::Choose => {
                self.waited.d.next = 0.into();
                self.chosen.d.next.timed_out = false;
                if self.of_lane.val()
                    && (!self
                        .unread
                        .val()
                        .get_bit(self.chosen.q.val().step.get_bits::<2>(0).index())
                        || (self.lane_pattern.val() >= pattern::TPS1
                            && self.lane_pattern.val() <= pattern::TPS4))
                {
                    self.chosen.d.next.step = self.chosen.q.val().step + 1;
                } else if !self.armed.val() {
                    self.arming.d.next = true;
                    self.state.d.next = Sampling::Record;
                }
            }
            Sampling::Record => {
                self.waited.d.next = self.waited.q.val() + self.ticks.val().every_64us;
                if self.full.val() {
                    self.state.d.next = Sampling::Send;
                } else if self.of_lane.val() && (self.training.val() || self.waited.q.val().all()) {
                    self.chosen.d.next.timed_out = true;
                }
            }
            Sampling::Send => {
                self.ready.d.next = !self.taken.val();
                if self.taken.val() {
                    self.place.d.next = self.place.q.val() + 1;
                    if self.place.q.val().all() {
                        self.state.d.next = Sampling::Close;
                    }
                }
            }
            Sampling::Close => {
                self.ready.d.next = !self.taken.val();
                if self.taken.val() {
                    self.spent.d.next = self.spent.q.val() + 1;
                    self.arming.d.next = false;
                    self.chosen.d.next.step = self.chosen.q.val().step + 1;
                    self.state.d.next = Sampling::Choose;
                    if self.chosen.q.val().step.index() == step::PACKET {
                        self.state.d.next = Sampling::Idle;
                    }
                }
            }
        }
        if self.restart.val() {
            self.arming.d.next = false;
            self.chosen.d.next.step = 0.into();
            self.state.d.next = Sampling::Choose;
        }

        self.choice.next = self.chosen.q.val();
        self.arm.next = self.arming.q.val();
        self.index.next = self.place.q.val().get_bits::<5>(2);
        self.event_word.next.valid = self.ready.q.val();
        self.event_word.next.data = bits::<16>(sample_value_word::TAG).replace_bit(
            sample_value_word::VALUE,
            self.word
                .val()
                .get_bits::<10>(10 * self.place.q.val().get_bits::<2>(0).index()),
        );
        if self.state.q.val() == Sampling::Close {
            self.event_word.next.data = bits::<16>(sample_end_word::TAG)
                .replace_bit(sample_end_word::STEP, self.chosen.q.val().step)
                .replace_bit(sample_end_word::TIMED_OUT, self.chosen.q.val().timed_out)
                .replace_bit(sample_end_word::CODED, self.coded.val());
        }
    }
}
