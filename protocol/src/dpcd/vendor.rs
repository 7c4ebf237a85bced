//! DPCD 310-37F, whose meaning depends on the OUI that the source last wrote to 300.
//!
//! Only the registers of brightness are known, from Linux's i915 and amdgpu drivers.

use super::meaning::nits;
use std::ops::Range;

/// The addresses that are a vendor's to define.
pub const AREA: Range<u32> = 0x310..0x380;

/// A maker of sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vendor {
    Intel,
    Amd,
}

/// First address, length and name.
type Register = (u32, u32, &'static str);

const INTEL: &[Register] = &[
    (0x340, 4, "INTEL_HDR_TCON_CAP"),
    (0x344, 1, "INTEL_HDR_CTRL_PARAMS"),
    (0x346, 4, "INTEL_HDR_CONTENT_LUMINANCE"),
    (0x34A, 4, "INTEL_HDR_PANEL_LUMINANCE_OVERRIDE"),
    (0x354, 4, "INTEL_BRIGHTNESS_NITS"),
];
const AMD: &[Register] = &[
    (0x317, 1, "AMD_SINK_CAP"),
    (0x320, 6, "AMD_BACKLIGHT_LEVEL"),
    (0x326, 8, "AMD_BACKLIGHT_CURRENT_PEAK"),
    (0x32E, 1, "AMD_BACKLIGHT_CONTROL"),
    (0x32F, 1, "AMD_BACKLIGHT_ENABLE"),
    (0x340, 1, "AMD_MINIMUM_HBLANK"),
    (0x37B, 1, "AMD_REPLAY_CONFIGURATION"),
];

impl Vendor {
    /// The vendor with this OUI, its first byte highest.
    pub fn of(oui: u32) -> Option<Self> {
        match oui {
            0x00_AA01 => Some(Self::Intel),
            0x00_001A => Some(Self::Amd),
            _ => None,
        }
    }

    /// The name of the register that holds `address`.
    pub fn name(self, address: u32) -> Option<&'static str> {
        let registers = if self == Self::Intel { INTEL } else { AMD };
        let holds = |(first, length, _): &&Register| (*first..first + length).contains(&address);
        registers.iter().find(holds).map(|(.., name)| *name)
    }

    /// The register that says whether a panel takes brightness this vendor's way, and its bits.
    pub fn brightness_capability(self) -> (u32, u8) {
        match self {
            Self::Intel => (0x341, 0x10),
            Self::Amd => (0x317, 0x53),
        }
    }

    /// The register that hands the brightness to AUX, and its bit.
    pub fn brightness_switch(self) -> (u32, u8) {
        match self {
            Self::Intel => (0x344, 0x10),
            Self::Amd => (0x32E, 0x01),
        }
    }

    /// The first register of the brightness itself.
    pub fn brightness_level(self) -> u32 {
        match self {
            Self::Intel => 0x354,
            Self::Amd => 0x320,
        }
    }

    /// What a burst of `bytes` from `address` on means, or nothing if that is not known.
    pub fn describe(self, address: u32, bytes: &[u8]) -> String {
        const HDR: [(u8, &str); 4] = [
            (0, "ST 2084"),
            (1, "BT.2020"),
            (2, "tone mapping"),
            (3, "segmented backlight"),
        ];
        let word = |low, high| u16::from_le_bytes([low, high]);
        let flags = |value: u8, others: &[(u8, &str)]| {
            let names = [if self == Self::Intel { &HDR[..] } else { &[] }, others].concat();
            let set = names.iter().filter(|(bit, _)| value >> bit & 1 != 0);
            let set: Vec<_> = set.map(|(_, name)| *name).collect();
            if set.is_empty() {
                "none".into()
            } else {
                set.join(", ")
            }
        };
        match (self, address, bytes) {
            (Self::Intel, 0x340, &[version, offered, ..]) => {
                format!(
                    "version {version}; offers {}",
                    flags(offered, &[(4, "nits")])
                )
            }
            (Self::Intel, 0x344, &[value, ..]) => flags(
                value,
                &[(4, "brightness by AUX"), (7, "packets override AUX")],
            ),
            (Self::Intel, 0x346, &[a, b, c, d, ..]) => {
                format!("MaxCLL {} nits, MaxFALL {} nits", word(a, b), word(c, d))
            }
            (Self::Intel, 0x34A, &[a, b, c, d, ..]) => {
                format!("{} to {} nits", word(a, b), word(c, d))
            }
            (Self::Intel, 0x354, &[low, high, ..]) => format!("{} nits", word(low, high)),
            (Self::Amd, 0x317, &[value, ..]) => format!(
                "offers {}",
                flags(
                    value,
                    &[
                        (0, "SDR brightness by AUX"),
                        (1, "HDR brightness by AUX"),
                        (4, "OLED"),
                        (6, "mini-LED")
                    ]
                )
            ),
            (Self::Amd, 0x320, &[a, b, c, d, low, high, ..]) => {
                format!(
                    "{} in {} ms",
                    nits(u32::from_le_bytes([a, b, c, d])),
                    word(low, high)
                )
            }
            (Self::Amd, 0x320 | 0x326, &[a, b, c, d, ..]) => nits(u32::from_le_bytes([a, b, c, d])),
            (Self::Amd, 0x32E, &[value, ..]) => {
                ["brightness by PWM", "brightness by AUX"][usize::from(value & 1)].into()
            }
            (Self::Amd, 0x32F, &[value, ..]) => {
                ["backlight off", "backlight on"][usize::from(value & 1)].into()
            }
            _ => String::new(),
        }
    }
}

impl std::fmt::Display for Vendor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(if *self == Self::Intel { "Intel" } else { "AMD" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_address_means_what_its_vendor_says() {
        let [intel, amd] = [0x00AA01, 0x00001A].map(|oui| Vendor::of(oui).unwrap());
        assert_eq!(
            intel.describe(0x340, &[1, 0x13, 0, 0]),
            "version 1; offers ST 2084, BT.2020, nits"
        );
        assert_eq!(amd.name(0x340), Some("AMD_MINIMUM_HBLANK"));
        assert_eq!(intel.describe(0x354, &[0x2C, 0x01, 0, 0]), "300 nits");
        assert_eq!(
            amd.describe(0x320, &[0xF0, 0x49, 0x02, 0, 50, 0]),
            "150 nits in 50 ms"
        );
        assert_eq!(amd.describe(0x354, &[0x2C, 0x01]), "");
    }
}
