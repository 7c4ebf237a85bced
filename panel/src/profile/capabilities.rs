//! What the panel's receiver can do.

use crate::{BitRate, Frequency, Time};
use serde::{Deserialize, Serialize};

/// The rates of DPCD 100 that the sink receives: 1.62, 2.7 and 5.4 Gb/s.
pub(super) const STANDARD_RATES: [BitRate; 3] = [
    BitRate::from_code(0x06),
    BitRate::from_code(0x0A),
    BitRate::from_code(0x14),
];

/// The main link's capabilities.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Link {
    /// DPCD 000: 0x11 to 0x14. Files write "1.1" to "1.4".
    #[serde(with = "super::file::dpcd_revision")]
    pub dpcd_revision: u8,
    /// DPCD 700: 0 for eDP 1.1, which has no registers there, to 6 for eDP 1.5. Files write the
    /// version, such as "1.4a".
    #[serde(with = "super::file::edp_revision")]
    pub edp_revision: u8,
    /// 1, 2 or 4.
    pub lanes: u8,
    /// DPCD 001: 1.62, 2.7 or 5.4 Gb/s.
    pub max_rate: BitRate,
    /// DPCD 010-01F, for eDP 1.4: up to eight rising rates, which DPCD 115 selects by index.
    pub rate_table: Vec<BitRate>,
    /// Enhanced framing.
    pub enhanced_framing: bool,
    /// The alternate scrambler seed.
    pub assr: bool,
    /// Training pattern 3.
    pub tps3: bool,
    /// Training pattern 4.
    pub tps4: bool,
    /// Training without the AUX handshake.
    pub no_aux_training: bool,
    /// DPCD 00E: how long the source waits before it polls. 0 for the standard's 100 and 400 us,
    /// or 4, 8, 12 or 16 ms.
    pub training_interval: Time,
    /// The panel can ignore the timing in the main stream attributes, as Adaptive-Sync needs.
    pub ignore_msa: bool,
    /// Where the figures come from.
    pub source: String,
}

impl Link {
    /// The DPCD revision as people write it, such as "1.4".
    #[doc(hidden)]
    pub fn dpcd_version(&self) -> &'static str {
        super::file::dpcd_revision::name(self.dpcd_revision)
    }

    /// The eDP revision as people write it, such as "1.4a".
    #[doc(hidden)]
    pub fn edp_version(&self) -> &'static str {
        super::file::edp_revision::name(self.edp_revision)
    }

    /// Every rate at which the link trains, rising: the standard ones up to `max_rate`, and the table's.
    pub fn rates(&self) -> Vec<BitRate> {
        let standard = STANDARD_RATES
            .into_iter()
            .filter(|&rate| rate <= self.max_rate);
        let mut rates: Vec<_> = standard.chain(self.rate_table.iter().copied()).collect();
        rates.sort();
        rates.dedup();
        rates
    }

    /// The fastest of [`Link::rates`].
    pub fn top_rate(&self) -> BitRate {
        self.rate_table
            .iter()
            .copied()
            .fold(self.max_rate, BitRate::max)
    }

    /// Whether all lanes at the top rate carry these pixels. 8b/10b leaves 8 bits in 10.
    #[doc(hidden)]
    pub fn carries(&self, pixel_clock_hz: u64, bpc: u8) -> bool {
        let payload = self.top_rate().bits_per_second() / 10 * 8 * u64::from(self.lanes);
        pixel_clock_hz * 3 * u64::from(bpc) <= payload
    }
}

/// Panel self refresh (PSR). Only the full build has it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SelfRefresh {
    /// 0 for none, 1 for PSR1, 2 for PSR2, which includes PSR1.
    pub version: u8,
    /// How long before a frame the entry packet must come: 0 to 330 us, in steps of 55.
    pub setup_time: Time,
    /// Selective updates carry a Y coordinate, and must.
    pub y_coordinates: bool,
    /// A selective update's first line and height are multiples of this. 0 states no granularity.
    pub y_granularity: u8,
    /// Advanced link power management.
    pub alpm: bool,
    /// The rate at which the stored frame is shown, if lower than the first mode's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lowered_refresh: Option<Frequency>,
    /// Where the figures come from.
    pub source: String,
}

impl SelfRefresh {
    /// A selective update's X and width are multiples of this: one beat of the frame memory.
    pub const X_GRANULARITY: u16 = 8;
}
