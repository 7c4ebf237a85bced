//! Opal Kelly's FrontPanel library, loaded at run time.
//!
//! rust-hdl's Opal Kelly crates depend on a `-sys` crate of this name, which needs the FrontPanel
//! SDK in order to compile. This one needs the library only when a board is opened.
//!
//! Its public names are those that `rust-hdl-ok-core` uses, and three that edp-sink adds:
//! [`OkHandle::load`], [`LoadError`] and [`OkHandle::is_front_panel_enabled`].

mod error;
mod handle;
mod library;

pub use error::*;
pub use handle::OkHandle;

/// Joins a pipe's bytes into its 16-bit words, low byte first.
pub fn make_u16_buffer(bytes: &[u8]) -> Vec<u16> {
    let (pairs, _) = bytes.as_chunks();
    pairs.iter().map(|&pair| u16::from_le_bytes(pair)).collect()
}

/// Joins 16-bit words into 32-bit ones, low word first.
pub fn make_u32_buffer(words: &[u16]) -> Vec<u32> {
    let (pairs, _) = words.as_chunks();
    let join = |&[low, high]: &[u16; 2]| u32::from(high) << 16 | u32::from(low);
    pairs.iter().map(join).collect()
}

#[test]
fn buffers_are_little_endian() {
    assert_eq!(make_u16_buffer(&[1, 2, 3, 4]), [0x0201, 0x0403]);
    assert_eq!(make_u32_buffer(&[0x0201, 0x0403]), [0x0403_0201]);
}
