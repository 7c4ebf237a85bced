//! A queue between two clocks, for wide words.

use crate::prelude::*;

/// A [`CrossingFifo`] of `2^A` headers, each with a payload that comes out one step behind it.
///
/// A memory's output is slow, so a reader takes a header into a register before it acts on it. The
/// payload is read only then, and so needs no such register.
#[derive(LogicBlock, Default)]
pub struct PayloadFifo<H: Synth, P: Synth, const A: usize> {
    /// The writer's clock.
    pub push_clock: Signal<In, Clock>,
    /// Stores `push_header` and `push_payload`.
    pub push: Signal<In, Bit>,
    /// The header to store.
    pub push_header: Signal<In, H>,
    /// Its payload.
    pub push_payload: Signal<In, P>,
    /// There is no room, and a push is ignored. Synchronous to `push_clock`.
    pub full: Signal<Out, Bit>,
    /// The reader's clock.
    pub clock: Signal<In, Clock>,
    /// `header` is the oldest.
    pub valid: Signal<Out, Bit>,
    /// The oldest header.
    pub header: Signal<Out, H>,
    /// Takes `header`, if it is valid.
    pub pop: Signal<In, Bit>,
    /// The payload of the header that was taken last, from the next clock until another is taken.
    pub payload: Signal<Out, P>,
    headers: CrossingFifo<H, A>,
    /// It has a place for each header, so it has room whenever `headers` has.
    crossing_memory: Ram<P, A>,
    stored: DFF<Bits<A>>,
    taken: DFF<Bits<A>>,
    storing: Signal<Local, Bit>,
    taking: Signal<Local, Bit>,
}

impl<H: Synth, P: Synth, const A: usize> Logic for PayloadFifo<H, P, A> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, headers);
        dff_setup!(self, push_clock, stored);
        dff_setup!(self, clock, taken);
        self.headers.push_clock.next = self.push_clock.val();
        self.headers.push.next = self.push.val();
        self.headers.push_data.next = self.push_header.val();
        self.headers.pop.next = self.pop.val();
        self.full.next = self.headers.full.val();
        self.valid.next = self.headers.valid.val();
        self.header.next = self.headers.data.val();

        self.storing.next = self.push.val() && !self.full.val();
        self.crossing_memory.write_clock.next = self.push_clock.val();
        self.crossing_memory.write.next = self.storing.val();
        self.crossing_memory.write_address.next = self.stored.q.val();
        self.crossing_memory.write_data.next = self.push_payload.val();
        if self.storing.val() {
            self.stored.d.next = self.stored.q.val() + 1;
        }

        self.taking.next = self.pop.val() && self.valid.val();
        self.crossing_memory.read_clock.next = self.clock.val();
        self.crossing_memory.read.next = self.taking.val();
        self.crossing_memory.read_address.next = self.taken.q.val();
        self.payload.next = self.crossing_memory.read_data.val();
        if self.taking.val() {
            self.taken.d.next = self.taken.q.val() + 1;
        }
    }
}
