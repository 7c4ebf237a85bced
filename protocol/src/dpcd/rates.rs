//! Link rates.

use super::EdpDpcdRev;
use super::field::Value;
use std::fmt;

/// A lane's bit rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rate {
    kbps: u32,
}

impl Rate {
    /// 1.62 Gb/s.
    pub const RBR: Self = Self::from_code(0x06);
    /// 2.7 Gb/s.
    pub const HBR: Self = Self::from_code(0x0A);
    /// 5.4 Gb/s.
    pub const HBR2: Self = Self::from_code(0x14);
    /// 6.75 Gb/s, which eDP 1.5 adds.
    pub const EDP_1_5: Self = Self::from_code(0x19);
    /// 8.1 Gb/s.
    pub const HBR3: Self = Self::from_code(0x1E);
    /// The rates of DPCD 100, rising.
    pub const STANDARD: [Self; 5] = [Self::RBR, Self::HBR, Self::HBR2, Self::EDP_1_5, Self::HBR3];

    const CODE_KBPS: u32 = 270_000;
    const TABLE_KBPS: u32 = 200;

    /// From steps of 0.27 Gb/s, as in DPCD 001 and 100.
    pub const fn from_code(code: u8) -> Self {
        Self {
            kbps: code as u32 * Self::CODE_KBPS,
        }
    }

    /// To the kb/s, and no faster than DPCD 100 can hold.
    pub fn from_bits_per_second(bits: u64) -> Self {
        let kbps = u32::try_from(bits / 1000).unwrap_or(u32::MAX);
        Self { kbps }.min(Self::from_code(u8::MAX))
    }

    pub(super) fn from_table_entry(entry: [u8; 2]) -> Self {
        Self {
            kbps: u32::from(u16::from_le_bytes(entry)) * Self::TABLE_KBPS,
        }
    }

    /// In the nearest number of steps of 0.27 Gb/s. A table's rate may lie between two.
    pub const fn code(self) -> u8 {
        ((self.kbps + Self::CODE_KBPS / 2) / Self::CODE_KBPS) as u8
    }

    /// As the table at DPCD 010 holds it.
    pub fn table_entry(self) -> [u8; 2] {
        ((self.kbps / Self::TABLE_KBPS) as u16).to_le_bytes()
    }

    pub const fn bits_per_second(self) -> u64 {
        self.kbps as u64 * 1000
    }

    /// Symbols a second, each of which carries a byte.
    pub const fn symbol_hz(self) -> u64 {
        self.bits_per_second() / 10
    }

    /// The standard rates, rising, that a panel is sure to have if this is its fastest and its DPCD
    /// 700 is `edp_revision`. Before eDP 1.5, a faster panel need not have 6.75 Gb/s.
    pub fn standard_up_to(self, edp_revision: u8) -> impl Iterator<Item = Self> {
        let is_sure = move |rate| rate != Self::EDP_1_5 || edp_revision >= EdpDpcdRev::V1_5;
        (Self::STANDARD.into_iter())
            .filter(move |&rate| rate == self || (rate < self && is_sure(rate)))
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} Gb/s", f64::from(self.kbps) / 1e6)
    }
}

impl Value for Option<Rate> {
    fn from_bits(code: u8) -> Self {
        (code != 0).then(|| Rate::from_code(code))
    }

    fn bits(self) -> u8 {
        self.map_or(0, Rate::code)
    }
}
