//! What a block imports, and the dialect that it is written in. It is exported only for the boards'
//! logic and for the proofs.
//!
//! A block is plain rust-hdl: a `LogicBlock` with a `#[hdl_gen]` update. On top of that:
//!
//! - [`Fields`] makes `get_bits` the one way to cut or widen a value, and lets `replace_bit` place
//!   a whole field, which is how words are put together. An offset may be `stride * x.index() + base`,
//!   which makes a multiplexer. (`bit_cast`, `bits` and struct fields do not compile where their
//!   operand holds a loop index.)
//! - Give a signal its last value before anything else reads it. Never read a register's `d` or a
//!   child's input. Start with `dff_setup!`, so that registers hold by default; it and `clock!`
//!   also take array elements.
//! - Take bits from signals, not from sums. The printer says when one needs a `Local`.
//! - A `Constant` in a condition is folded away, and a `Vec` that may be empty makes a child or a
//!   port optional: `for i in 0..self.child.len()`.
//! - Structs, and `Words`, are printed as one vector for each field.

pub use rust_hdl::prelude::{
    Bit, Bits, Block, Clock, Constant, DFF, In, InOut, LiteralType, Local, Logic, LogicBlock,
    LogicState, LogicStruct, Out, Signal, Synth, ToBits, TypeDescriptor, TypeField, TypeKind,
    VCDValue, Verilog, VerilogLiteral, ast, bit_cast, bits, block, clog2, hdl_gen, logic, probe,
    synth, type_descriptor,
};

pub use crate::codes::event;
pub use crate::crossing::{CrossingFifo, Synchronizer};
pub use crate::primitive::{Fields, Fifo, Ram};
pub(crate) use crate::primitive::{Fixed, Words};
pub use crate::{clock, dff_setup};

/// Declares a bundle of wires.
macro_rules! bundle {
    ($($(#[$doc:meta])* struct $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
        pub(crate) struct $name {
            $($(#[$field_doc])* pub $field: $type,)+
        }
    )+};
}
pub(crate) use bundle;

/// Clocks each register, and makes it hold its value unless a later statement says otherwise.
#[doc(hidden)]
#[macro_export]
macro_rules! dff_setup {
    ($self:ident, $clock:ident, $($dff:ident $([$index:expr])?),+ $(,)?) => {{
        $(
            $self.$dff$([$index])?.clock.next = $self.$clock.val();
            $self.$dff$([$index])?.d.next = $self.$dff$([$index])?.q.val();
        )+
    }};
}

/// Clocks each child.
#[doc(hidden)]
#[macro_export]
macro_rules! clock {
    ($self:ident, $clock:ident, $($child:ident $([$index:expr])?),+ $(,)?) => {{
        $($self.$child$([$index])?.clock.next = $self.$clock.val();)+
    }};
}

/// `count` children or ports, or none in a build that does not want them.
pub(crate) fn optional<T>(wanted: bool, count: usize, make: impl Fn() -> T) -> Vec<T> {
    let count = if wanted { count } else { 0 };
    std::iter::repeat_with(make).take(count).collect()
}
