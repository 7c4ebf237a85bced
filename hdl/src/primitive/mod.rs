//! Types and memories that know nothing of DisplayPort.

mod fields;
mod fifo;
mod fixed;
mod ram;
mod tally;
#[cfg(test)]
mod tests;

pub use fields::Fields;
pub(crate) use fields::Words;
pub use fifo::Fifo;
pub(crate) use fixed::Fixed;
pub use ram::Ram;
pub(crate) use ram::Rom;
pub(crate) use tally::Tally;
