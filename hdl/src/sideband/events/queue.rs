//! Stamping words, queueing them, and owning up to those that do not fit.

use crate::prelude::*;
use edp_sink_protocol::event::word::part;

/// Takes one pending word every other clock, the lowest kind first.
///
/// Once the queue is full, words are counted and dropped until it has drained. Then come the
/// time, the count and every state again, so that the reader knows where it stands.
#[derive(LogicBlock, Default)]
#[constants(part)]
pub(super) struct EventQueue {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// The time, whose low 12 bits stamp each word.
    pub microseconds: Signal<In, Bits<28>>,
    /// One clock, as those bits wrap: the rest is then sent.
    pub epoch: Signal<In, Bit>,
    /// While high, no new word is picked.
    pub hold: Signal<In, Bit>,
    /// One bit for each kind of word, high until it is `taken`. The first two are the queue's own.
    pub pending: Signal<In, Bits<16>>,
    /// Which `word` is wanted. Valid with `taken`.
    pub kind: Signal<Out, Bits<4>>,
    /// The data of `kind`, within the same clock.
    pub word: Signal<In, Bits<16>>,
    /// One bit for each kind: its word is taken on this clock.
    pub taken: Signal<Out, Bits<16>>,
    /// Every state is to be sent again.
    pub again: Signal<Out, Bit>,
    /// The reader has taken every word.
    pub empty: Signal<Out, Bit>,
    /// High from when 64 words wait until the reader has taken every word.
    pub crowded: Signal<Out, Bit>,
    /// `data` is valid.
    pub valid: Signal<Out, Bit>,
    /// The oldest event word.
    pub data: Signal<Out, Bits<32>>,
    /// Holds `data`, which is taken on a clock with this low.
    pub stall: Signal<In, Bit>,
    fifo: Fifo<Bits<32>, 8>,
    chosen: DFF<Bits<4>>,
    taking: DFF<Bit>,
    epoch_due: DFF<Bit>,
    dropping: DFF<Bit>,
    lost: DFF<Bits<16>>,
    loss_due: DFF<Bit>,
    behind: DFF<Bit>,
    waiting: Signal<Local, Bits<16>>,
    first: Signal<Local, Bits<4>>,
    content: Signal<Local, Bits<16>>,
    losing: Signal<Local, Bit>,
}

impl Logic for EventQueue {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, fifo);
        dff_setup!(
            self, clock, chosen, taking, epoch_due, dropping, lost, loss_due, behind
        );
        self.waiting.next = self
            .pending
            .val()
            .replace_bit(event::EPOCH, self.epoch_due.q.val())
            .replace_bit(event::LOST, self.loss_due.q.val());
        self.first.next = 15.into();
        self.taken.next = 0.into();
        for i in 0..16 {
            if self.waiting.val().get_bit(15 - i) {
                self.first.next = (15 - i).to_bits::<4>();
            }
        }
        if self.taking.q.val() {
            for i in 0..16 {
                self.taken.next = self
                    .taken
                    .val()
                    .replace_bit(i, self.chosen.q.val().index() == i);
            }
        }
        self.taking.d.next = !self.taking.q.val() && !self.hold.val() && self.waiting.val().any();
        self.chosen.d.next = self.first.val();
        self.kind.next = self.chosen.q.val();

        self.content.next = self.word.val();
        if self.chosen.q.val().index() == event::EPOCH {
            self.content.next = self.microseconds.val().get_bits::<16>(12);
        } else if self.chosen.q.val().index() == event::LOST {
            self.content.next = self.lost.q.val();
        }
        self.fifo.push.next = self.taking.q.val() && !self.dropping.q.val();
        self.fifo.push_data.next = self
            .content
            .val()
            .get_bits::<32>(0)
            .replace_bit(part::TIME, self.microseconds.val().get_bits::<12>(0))
            .replace_bit(part::KIND, self.chosen.q.val());
        self.fifo.pop.next = !self.stall.val();
        self.empty.next = self.fifo.empty.val();
        self.behind.d.next = self.fifo.level.val().get_bits::<2>(6).any()
            || (self.behind.q.val() && !self.fifo.empty.val());
        self.crowded.next = self.behind.q.val();
        self.valid.next = self.fifo.valid.val();
        self.data.next = self.fifo.data.val();

        if self.taken.val().get_bit(event::EPOCH) {
            self.epoch_due.d.next = false;
        }
        if self.epoch.val() {
            self.epoch_due.d.next = true;
        }
        self.losing.next = self.taking.q.val() && (self.dropping.q.val() || self.fifo.full.val());
        if self.losing.val() {
            self.dropping.d.next = true;
            if !self.lost.q.val().all() {
                self.lost.d.next = self.lost.q.val() + 1;
            }
        }
        if self.taken.val().get_bit(event::LOST) && !self.losing.val() {
            self.lost.d.next = 0.into();
            self.loss_due.d.next = false;
        }
        if self.dropping.q.val() && self.fifo.empty.val() {
            self.dropping.d.next = false;
            self.taking.d.next = false;
            self.epoch_due.d.next = true;
            self.loss_due.d.next = true;
        }
        self.again.next = self.hold.val() || self.taken.val().get_bit(event::LOST);
    }
}
