//! The two engines, on a block that is small enough to see through.

use crate::engine::{Model, Source};
use rust_hdl::prelude::*;

/// Rust wraps the sum at eight bits. Verilog, given rust-hdl's 32-bit literal, does not.
#[derive(LogicBlock, Default)]
struct Trap {
    pub a: Signal<In, Bits<8>>,
    pub wraps: Signal<Out, Bit>,
}

impl Logic for Trap {
    #[hdl_gen]
    fn update(&mut self) {
        self.wraps.next = self.a.val() + 1 == 0;
    }
}

fn connected() -> Trap {
    let mut trap = Trap::default();
    trap.a.connect();
    trap.connect_all();
    trap
}

fn compile(text: &str) -> anyhow::Result<Model> {
    let name = "mine.v";
    Model::compile(&[Source { name, text }], "top", &[])
}

/// The first difference between [`Trap`] and `text` over all inputs.
fn disagreement(text: &str) -> Option<String> {
    let native = Model::native(Box::new(connected()), |trap, wires| {
        wires.input("a", &mut trap.a);
        wires.output("wraps", &trap.wraps);
    });
    let mut both = Model::lockstep(native, compile(text).unwrap()).unwrap();
    let a = both.port("a").unwrap();
    for value in 0..256 {
        both.set(a, value);
        both.eval();
    }
    both.disagreement().map(String::from)
}

#[test]
fn lockstep_catches_an_expression_that_the_stock_printer_changes() {
    let found = disagreement(&generate_verilog(&connected())).unwrap();
    assert!(
        found.contains("`wraps` is 0x1 in one engine and 0x0"),
        "{found}"
    );
    let exact = edp_sink_hdl::verilog::print(&connected(), "top").unwrap();
    assert_eq!(disagreement(&exact.text), None);
}

#[test]
fn verilog_that_does_not_compile_is_named_with_its_line() {
    let text = "module top;\n  wire = 1;\nendmodule\n";
    let message = format!("{:#}", compile(text).err().unwrap());
    assert!(message.contains("mine.v:2"), "{message}");
}
