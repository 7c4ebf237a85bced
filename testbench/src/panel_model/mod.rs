//! `edp_panel`: the sink as a simulation model for a user's Verilog bench.
//!
//! [`verilog`] is the model for any simulator. [`UserBench`] builds a bench on Verilator around the
//! same model, but leaves the sink itself in its compiled library. Either way the model writes a
//! record of the sink's ports, from which a [`Player`] makes the events, the pictures and the trace.

mod build;
mod delays;
mod lanes;
mod player;
mod program;
mod text;
mod workplace;

pub use build::UserBench;
pub use player::Player;
pub use program::{Exit, Program};
pub use text::verilog;
