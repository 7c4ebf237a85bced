//! A queue within one clock.

use crate::prelude::*;

/// Holds `2^A` words: one at the output, and the rest in memory.
///
/// A push while `full` is ignored, so the writer must count it. The proofs in `hdl/proofs` show
/// that every other word comes out once, in order.
#[derive(LogicBlock, Default)]
pub struct Fifo<T: Synth, const A: usize> {
    /// Clocks both sides.
    pub clock: Signal<In, Clock>,
    /// Stores `push_data`.
    pub push: Signal<In, Bit>,
    /// The word to store.
    pub push_data: Signal<In, T>,
    /// There is no room.
    pub full: Signal<Out, Bit>,
    /// `data` is the oldest word.
    pub valid: Signal<Out, Bit>,
    /// The oldest word.
    pub data: Signal<Out, T>,
    /// Takes `data`, if it is valid.
    pub pop: Signal<In, Bit>,
    /// No word is at the output or on its way there.
    pub empty: Signal<Out, Bit>,
    /// How many words wait behind the oldest.
    pub level: Signal<Out, Bits<A>>,
    memory: Ram<T, A>,
    head: DFF<Bits<A>>,
    tail: DFF<Bits<A>>,
    loaded: DFF<Bit>,
    load: Signal<Local, Bit>,
}

impl<T: Synth, const A: usize> Logic for Fifo<T, A> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, tail, loaded);
        self.full.next = self.head.q.val() + 1 == self.tail.q.val();
        self.valid.next = self.loaded.q.val();
        self.empty.next = self.head.q.val() == self.tail.q.val() && !self.loaded.q.val();
        self.level.next = self.head.q.val() - self.tail.q.val();
        self.data.next = self.memory.read_data.val();
        self.load.next =
            self.head.q.val() != self.tail.q.val() && (!self.loaded.q.val() || self.pop.val());

        self.memory.write_clock.next = self.clock.val();
        self.memory.write.next = self.push.val();
        self.memory.write_address.next = self.head.q.val();
        self.memory.write_data.next = self.push_data.val();
        self.memory.read_clock.next = self.clock.val();
        self.memory.read.next = self.load.val();
        self.memory.read_address.next = self.tail.q.val();

        if self.push.val() && !self.full.val() {
            self.head.d.next = self.head.q.val() + 1;
        }
        if self.load.val() {
            self.tail.d.next = self.tail.q.val() + 1;
        }
        self.loaded.d.next = self.load.val() || (self.loaded.q.val() && !self.pop.val());
    }
}
