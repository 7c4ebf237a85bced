//! The main link's physical layer: from each lane's bits to deskewed, descrambled symbols.
//!
//! A word is four symbols of a lane, the first lowest.

mod align;
mod decode;
mod descramble;
mod deskew;
mod monitor;
mod pattern_detector;
#[cfg(test)]
mod tests;

pub(crate) use decode::LaneDecoder;
pub(crate) use descramble::{ControlSymbols, Descrambler};
pub(crate) use deskew::Deskew;
pub(crate) use monitor::LaneMonitor;

use crate::common::bundles::LaneBytes;
use crate::prelude::*;

bundle! {
    /// Four symbols of one lane.
    struct LaneWord {
        /// Four bytes, the first lowest.
        data: Bits<32>,
        /// With `data`: which bytes are control symbols.
        k_flags: Bits<4>,
    }

    /// One word of each lane, with a bit for each symbol in the flags.
    struct Symbols {
        /// Four bytes of each lane, the first lowest.
        data: LaneBytes,
        /// Which bytes are control symbols: four bits a lane.
        k_flags: Bits<16>,
        /// Which came from no valid code.
        code_errors: Bits<16>,
        /// Which had the wrong disparity.
        disparity_errors: Bits<16>,
    }
}
