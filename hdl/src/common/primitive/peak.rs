//! The greatest of many values.

use crate::prelude::*;

/// Keeps the greatest `value` since `clear`, and where it first came. For the least, invert both
/// `value` and `most`.
#[derive(LogicBlock, Default)]
pub(crate) struct Peak<const N: usize> {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// One clock: `value` counts.
    pub take: Signal<In, Bit>,
    /// With `take`: the value.
    pub value: Signal<In, Bits<N>>,
    /// With `take`: its line.
    pub line: Signal<In, Bits<13>>,
    /// Sets `most` to 0.
    pub clear: Signal<In, Bit>,
    /// The greatest value, from the clock after it.
    pub most: Signal<Out, Bits<N>>,
    /// Its line.
    pub most_line: Signal<Out, Bits<13>>,
    kept: DFF<Bits<N>>,
    kept_line: DFF<Bits<13>>,
}

impl<const N: usize> Logic for Peak<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, kept, kept_line);
        if self.take.val() && self.value.val() > self.kept.q.val() {
            self.kept.d.next = self.value.val();
            self.kept_line.d.next = self.line.val();
        }
        if self.clear.val() {
            self.kept.d.next = 0.into();
        }
        self.most.next = self.kept.q.val();
        self.most_line.next = self.kept_line.q.val();
    }
}
