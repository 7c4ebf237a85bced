//! Display Stream Compression (DSC) 1.1 and 1.2: RGB at 8, 10 or 12 bits per component and a constant rate.
//!
//! A [`Pps`] describes a stream. [`encode`] and [`decode`] turn a picture into a frame's bytes and back, slices in
//! parallel. The bytes are in link order: for each line from the top, one chunk per slice from the left, with no lane
//! padding and no end-of-chunk symbols. A picture is its pixels row by row, each `[red, green, blue]` in the low
//! `bits_per_component` bits.
//!
//! DSC is VESA's standard, and patents cover it. This crate's licence grants no right to them: they are yours to
//! clear.

mod decoder;
mod derived;
mod encoder;
mod error;
mod frame;
mod model;
mod pps;
mod settings;

pub use derived::Mismatch;
pub use error::Error;
pub use frame::{Decoded, Fault, FaultKind, decode, encode};
pub use pps::{MAX_SLICES_PER_LINE, Pps, RcRange, Version};
pub use settings::Settings;

/// Red, green and blue.
pub type Pixel = [u16; 3];
