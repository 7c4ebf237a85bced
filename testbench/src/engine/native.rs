//! rust-hdl, stepped in a plain loop.

use super::{Engine, Model, Port, PortInfo, Slot};
use rust_hdl::prelude::{Bit, Bits, Block, Clock, In, Out, Signal, Synth};
use std::cell::Cell;
use std::fmt::Display;

/// Logic that is still changing after this many passes has a loop in it.
const MOST_PASSES: usize = 1000;

/// A type that a port can have.
pub(crate) trait Wire: Synth {
    /// The value with these bits.
    fn from_number(number: u64) -> Self;
    /// This value's bits.
    fn to_number(self) -> u64;
}

impl Wire for Bit {
    fn from_number(number: u64) -> Self {
        number != 0
    }

    fn to_number(self) -> u64 {
        self.into()
    }
}

impl Wire for Clock {
    fn from_number(number: u64) -> Self {
        (number != 0).into()
    }

    fn to_number(self) -> u64 {
        self.clk.into()
    }
}

impl<const N: usize> Wire for Bits<N> {
    fn from_number(number: u64) -> Self {
        number.into()
    }

    fn to_number(self) -> u64 {
        self.into()
    }
}

/// Is shown a block's ports, always in the same order. See [`Model::native`].
pub(crate) struct Wires<'a>(Pass<'a>);

enum Pass<'a> {
    Declare(&'a mut Vec<PortInfo>),
    Exchange(std::slice::Iter<'a, Slot>),
}

impl Wires<'_> {
    /// Names an input.
    pub(crate) fn input<T: Wire>(&mut self, name: impl Display, signal: &mut Signal<In, T>) {
        if let Some(slot) = self.next(name, T::BITS, true) {
            // SAFETY: the engine that is making this pass owns the slot.
            signal.next = T::from_number(unsafe { slot.read() });
        }
    }

    /// Names an output.
    pub(crate) fn output<T: Wire>(&mut self, name: impl Display, signal: &Signal<Out, T>) {
        if let Some(slot) = self.next(name, T::BITS, false) {
            // SAFETY: the engine that is making this pass owns the slot.
            unsafe { slot.write(signal.val().to_number()) };
        }
    }

    fn next(&mut self, name: impl Display, width: usize, input: bool) -> Option<Slot> {
        match &mut self.0 {
            Pass::Exchange(slots) => slots.next().copied(),
            Pass::Declare(ports) => {
                assert!((1..=64).contains(&width), "`{name}` has {width} bits");
                ports.push(PortInfo {
                    name: name.to_string(),
                    width: width as u32,
                    input,
                });
                None
            }
        }
    }
}

struct Native<B> {
    block: Box<B>,
    ports: fn(&mut B, &mut Wires),
    slots: Vec<Slot>,
    /// What the slots point to, and what that was when the logic last settled.
    values: Vec<Cell<u64>>,
    settled: Vec<Cell<u64>>,
}

impl<B: Block> Native<B> {
    fn exchange(&mut self) {
        (self.ports)(
            &mut self.block,
            &mut Wires(Pass::Exchange(self.slots.iter())),
        );
    }
}

impl<B: Block> Engine for Native<B> {
    fn eval(&mut self) {
        self.exchange();
        let settled = (0..MOST_PASSES).any(|_| {
            self.block.update_all();
            !self.block.has_changed()
        });
        assert!(settled, "the design has a combinational loop");
        self.exchange();
        self.settled.clone_from(&self.values);
    }

    /// A change goes down the hierarchy one level a pass. The clock is high for one pass only, so
    /// that its fall travels right behind its rise and costs no passes of its own.
    fn tick(&mut self, clock: Port, _: Slot) {
        self.values[clock.0].set(0);
        if self.values != self.settled {
            self.eval();
        }
        // SAFETY: the slots point into `self.values`.
        unsafe { self.slots[clock.0].write(1) };
        self.exchange();
        self.block.update_all();
        self.values[clock.0].set(0);
        self.eval();
    }
}

impl Model {
    /// Runs a rust-hdl block. `ports` shows its ports to the [`Wires`].
    pub(crate) fn native<B: Block + 'static>(
        mut block: Box<B>,
        ports: fn(&mut B, &mut Wires),
    ) -> Self {
        let mut declared = Vec::new();
        ports(&mut block, &mut Wires(Pass::Declare(&mut declared)));
        let values = vec![Cell::new(0); declared.len()];
        let slot = |(value, port): (&Cell<u64>, &PortInfo)| Slot {
            address: value.as_ptr().cast(),
            width: port.width,
        };
        let slots: Vec<_> = values.iter().zip(&declared).map(slot).collect();
        let engine = Native {
            block,
            ports,
            slots: slots.clone(),
            settled: Vec::new(),
            values,
        };
        Self::new(Box::new(engine), declared, slots)
    }
}
