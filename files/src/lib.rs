//! Reading files and text as people save them, and writing files whole.

pub mod output;
pub mod text;
