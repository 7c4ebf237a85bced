//! The rules and reports of edp-sink.
//!
//! A [`Checker`] turns a panel's profile and a stream of events into a [`Report`]. The events come
//! from a simulated sink, from a board, or from a capture, which `edp-sink-capture` reads.
//! The [`catalogue`] lists the rules.

pub mod catalogue;
mod checker;
mod input;
mod judge;
pub mod report;
pub mod units;

pub use checker::Checker;
pub use input::{Ending, Input, Level, Observation, Origin};
pub use report::{Finding, Report, Screen, ScreenState, Stage, Verdict};
