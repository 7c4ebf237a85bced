//! The DPCD: its registers, their fields and what they mean.
//!
//! Names follow the DisplayPort 1.1a standard (2.5.3.1) and Linux's `drm_dp.h`. Each register has a
//! constant for its first address. One with fields also has a type, which any [`Dpcd`] can give.
//!
//! ```
//! use edp_sink_protocol::dpcd::{Burst, Dpcd, LaneCount, MaxLaneCount};
//!
//! let read = Burst(0x000, &[0x12, 0x14, 0xC4]);
//! assert!(read.get::<MaxLaneCount>().unwrap().tps3());
//! assert_eq!(MaxLaneCount(0).with_lanes(LaneCount(2)).with_tps3(true).0, 0x42);
//! ```

pub mod dsc;
mod field;
mod meaning;
mod rates;
mod store;
mod table;
mod values;
pub mod vendor;

pub use field::{Field, Register};
pub use meaning::{describe, name};
pub use rates::Rate;
pub use store::{Burst, Dpcd, mirrored};
pub use table::*;
pub use values::*;
