//! Reading registers out of whatever holds DPCD bytes.

use super::*;
use std::collections::BTreeMap;

/// DPCD bytes, of which some may be unknown. Every getter gives `None` if it needs such a byte.
pub trait Dpcd {
    /// The byte at `address`.
    fn byte(&self, address: u32) -> Option<u8>;

    /// `N` bytes from `address` on.
    fn bytes<const N: usize>(&self, address: u32) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        for (byte, address) in bytes.iter_mut().zip(address..) {
            *byte = self.byte(address)?;
        }
        Some(bytes)
    }

    /// A register. One of 000-00F comes from the copy at 2200 if that counts, and is unknown while
    /// the copy is announced but unread.
    fn get<R: Register>(&self) -> Option<R> {
        if R::ADDRESS >= SUPPORTED_LINK_RATES {
            return self.get_original();
        }
        let copy = self.byte(EXTENDED_CAPABILITIES + R::ADDRESS).map(R::from);
        let announced = self.byte(TRAINING_AUX_RD_INTERVAL).is_some();
        match self.extended_copy_counts() {
            Some(true) => copy,
            Some(false) => self.get_original(),
            None if announced && R::ADDRESS != TRAINING_AUX_RD_INTERVAL => copy,
            None => copy.or(self.get_original()),
        }
    }

    /// A register at its own address, whatever the copy at 2200 says.
    fn get_original<R: Register>(&self) -> Option<R> {
        self.byte(R::ADDRESS).map(R::from)
    }

    /// Whether 2200-220F replace 000-00F. As in Linux, they do if DPCD 00E announces them and their
    /// revision is not lower.
    fn extended_copy_counts(&self) -> Option<bool> {
        let interval = self.get_original::<TrainingAuxRdInterval>();
        if interval.is_some_and(|byte| !byte.extended_capabilities()) {
            return Some(false);
        }
        Some(self.byte(EXTENDED_CAPABILITIES)? >= self.byte(DPCD_REV).unwrap_or(0).max(1))
    }

    /// The rates at DPCD 010, as [`LINK_RATE_SET`] indexes them, up to an empty or unknown entry.
    fn rate_table(&self) -> Option<Vec<Rate>> {
        self.byte(SUPPORTED_LINK_RATES)?;
        let entries = (0..8).map_while(|index| self.bytes(SUPPORTED_LINK_RATES + 2 * index));
        Some(
            entries
                .take_while(|entry| *entry != [0, 0])
                .map(Rate::from_table_entry)
                .collect(),
        )
    }

    /// Whether the panel has a training pattern.
    fn supports(&self, pattern: Pattern) -> Option<bool> {
        match pattern {
            Pattern::Tps1 | Pattern::Tps2 => Some(true),
            Pattern::Tps3 => self.get().map(MaxLaneCount::tps3),
            Pattern::Tps4 => self.get().map(MaxDownspread::tps4),
        }
    }

    /// The drive that the source has set for `lane`.
    fn lane_set(&self, lane: u8) -> Option<TrainingLaneSet> {
        self.byte(TRAINING_LANE0_SET + u32::from(lane))
            .map(TrainingLaneSet)
    }

    fn lane_status(&self, lane: u8) -> Option<LaneStatus> {
        nibble(self, LANE0_1_STATUS, lane).map(LaneStatus)
    }

    /// The drive that the panel wants on `lane`.
    fn adjust_request(&self, lane: u8) -> Option<AdjustRequest> {
        nibble(self, ADJUST_REQUEST_LANE0_1, lane).map(AdjustRequest)
    }

    /// The OUI at DPCD 300, its first byte highest. It gives [`vendor::AREA`] a meaning.
    fn source_oui(&self) -> Option<u32> {
        let [high, middle, low] = self.bytes(SOURCE_OUI)?;
        Some(u32::from_be_bytes([0, high, middle, low]))
    }

    /// DPCD 722 and 723 as one number.
    fn brightness(&self) -> Option<u16> {
        self.bytes(EDP_BACKLIGHT_BRIGHTNESS_MSB)
            .map(u16::from_be_bytes)
    }

    /// The frequency that DPCD 724 and 728 give the backlight's PWM; `None` also for a divider of 0.
    fn pwm_hz(&self) -> Option<f64> {
        let divider = self.get::<EdpBacklightFreqSet>()?.divider();
        let steps = 1u64 << self.get::<EdpPwmgenBitCount>()?.count();
        (divider != 0).then(|| EdpBacklightFreqSet::BASE_HZ / f64::from(divider) / steps as f64)
    }

    /// The luminance at DPCD 734.
    fn millinits(&self) -> Option<u32> {
        let [low, middle, high] = self.bytes(EDP_PANEL_TARGET_LUMINANCE_VALUE)?;
        Some(u32::from_le_bytes([low, middle, high, 0]))
    }
}

fn nibble(dpcd: &(impl Dpcd + ?Sized), first: u32, lane: u8) -> Option<u8> {
    Some(dpcd.byte(first + u32::from(lane / 2))? >> (lane % 2 * 4) & 0xF)
}

/// The address in 202-205 that one in 200C-200F mirrors; any other is its own.
pub fn mirrored(address: u32) -> u32 {
    match address {
        LANE0_1_STATUS_ESI..=SINK_STATUS_ESI => address - LANE0_1_STATUS_ESI + LANE0_1_STATUS,
        _ => address,
    }
}

/// The bytes of one read or write, behind their first address.
#[derive(Clone, Copy, Debug)]
pub struct Burst<'a>(pub u32, pub &'a [u8]);

impl Dpcd for Burst<'_> {
    fn byte(&self, address: u32) -> Option<u8> {
        self.1.get(address.checked_sub(self.0)? as usize).copied()
    }
}

/// Call its getters as `Dpcd::get(&map)` where the map's own `get` is in the way.
impl Dpcd for BTreeMap<u32, u8> {
    fn byte(&self, address: u32) -> Option<u8> {
        BTreeMap::get(self, &address).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_copy_at_2200_counts_if_it_is_announced_and_no_older() {
        let lanes = |announcement, copy: &[u8]| {
            let mut bytes = BTreeMap::from([(0x000, 0x12), (0x002, 0x81), (0x00E, announcement)]);
            bytes.extend((0x2200..).zip(copy.iter().copied()));
            Dpcd::get::<MaxLaneCount>(&bytes).map(|byte| byte.lanes().0)
        };
        assert_eq!(lanes(0x80, &[0x12, 0x0A, 0x84]), Some(4));
        assert_eq!(lanes(0x00, &[0x14, 0x0A, 0x84]), Some(1));
        assert_eq!(lanes(0x80, &[0x11, 0x0A, 0x84]), Some(1));
        assert_eq!(lanes(0x80, &[0, 0, 0]), Some(1));
        assert_eq!(lanes(0x80, &[]), None);
    }

    #[test]
    fn each_lane_has_its_nibble() {
        let status = Burst(0x202, &[0x17, 0x70, 0x01, 0x00, 0x00, 0x90]);
        let locked = [0, 1, 2, 3].map(|lane| status.lane_status(lane).unwrap().is_locked());
        assert_eq!(locked, [true, false, false, true]);
        let wanted = status.adjust_request(3).unwrap();
        assert_eq!((wanted.swing(), wanted.pre_emphasis()), (1, 2));
    }

    #[test]
    fn the_pwm_is_27_mhz_over_the_divider_and_the_steps() {
        assert_eq!(
            Burst(0x724, &[10, 4, 16, 0, 26]).pwm_hz().map(f64::round),
            Some(1014.0)
        );
    }
}
