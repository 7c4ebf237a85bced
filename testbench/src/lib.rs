//! The reference source, scenarios and simulation engines of edp-sink.
//!
//! A [`bench::Bench`] is the sink for one panel, in simulated time. A [`source::Source`] drives it,
//! by AUX transfers and single steps or through a whole [`scenario::Scenario`]. Events and
//! [`picture::Picture`]s come out. The modules [`source`] and [`scenario`] each begin with an example.

// What is under `cfg(test)` mostly serves the tests that need Verilator.
#![cfg_attr(all(test, not(feature = "tools")), allow(dead_code))]

pub mod bench;
pub mod engine;
pub mod link;
mod observer;
pub mod panel_model;
pub mod picture;
pub mod quick;
pub mod replay;
pub mod scenario;
pub mod serve;
pub mod source;
#[cfg(all(test, feature = "tools"))]
mod tests;
