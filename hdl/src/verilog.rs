//! Prints a rust-hdl block as Verilog-2005, with its comments.
//!
//! The printer is the crate `edp-sink-verilog`. This gives it the constants that all blocks share.

use anyhow::Result;
use edp_sink_verilog::{Design, Style};
use rust_hdl::prelude::Block;

/// Prints `block` as module `top`. Every other module's name starts with `top` and `_`.
///
/// # Errors
/// If `top` is not a plain identifier, or the block leaves a signal undriven or uses a construct
/// with no exact Verilog form.
pub fn print(block: &dyn Block, top: &str) -> Result<Design> {
    edp_sink_verilog::print(block, top, crate::common::codes::value, Style::Plain)
}

/// [`print()`], arranged for Verilator's speed and for nothing else.
pub fn print_tuned(block: &dyn Block, top: &str) -> Result<Design> {
    edp_sink_verilog::print(block, top, crate::common::codes::value, Style::Tuned)
}
