//! Display Stream Compression (DSC) 1.1 and 1.2: RGB at 8, 10 or 12 bits per component and a constant rate.
//!
//! A [`Pps`] describes a stream. [`encode`] and [`decode`] turn a picture into a frame's bytes and back, slices in
//! parallel. The bytes are in link order: for each line from the top, one chunk per slice from the left, with no lane
//! padding and no end-of-chunk symbols. A picture is its pixels row by row, each `[red, green, blue]` in the low
//! `bits_per_component` bits.
//!
//! ```
//! use edp_sink_dsc::{Pps, Settings, decode, encode};
//!
//! let pps = Pps::new(&Settings { slices_per_line: 2, ..Settings::new(640, 120) })?;
//! assert_eq!(Pps::from_bytes(&pps.to_bytes()), pps);
//! assert!(pps.mismatches().is_empty());
//!
//! let picture = vec![[255, 128, 0]; 640 * 120];
//! let frame = encode(&pps, &picture)?;
//! assert_eq!(frame.len(), 640 * 120); // 8 bits a pixel
//!
//! let decoded = decode(&pps, &frame)?;
//! assert!(decoded.faults.is_empty());
//! assert_eq!(decoded.pixels.last(), picture.last());
//! # Ok::<(), edp_sink_dsc::Error>(())
//! ```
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
