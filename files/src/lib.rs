//! Reading files and text as people save them, writing files whole, and leaving nothing behind.

pub mod cleanup;
pub mod output;
pub mod text;
