//! A panel that tests can bring up in a moment.

use super::{Mode, Profile};
use crate::edid::{self, BLOCK, HEADER};
use crate::{Frequency, Time};

const SEQUENCE: &str = r#"
t1 = { min = "50 us", max = "1 ms", source = "chosen" }
t2 = { max = "20 ms", source = "chosen" }
t3 = { max = "20 ms", source = "chosen" }
t7 = { max = "5 ms", source = "chosen" }
t10 = { min = "0 ms", max = "50 ms", source = "chosen" }
t11 = { max = "1 ms", source = "chosen" }
t12 = { min = "10 ms", source = "chosen" }
t13 = { min = "50 us", max = "1 ms", source = "chosen" }
t14 = { min = "1 ms", source = "chosen" }
t15 = { min = "1 ms", source = "chosen" }
t16 = { min = "1 ms", source = "chosen" }
t17 = { min = "1 ms", source = "chosen" }
t18 = { min = "50 us", max = "1 ms", source = "chosen" }
t19 = { min = "100 us", source = "chosen" }
t20 = { min = "100 us", source = "chosen" }
"#;

impl Profile {
    /// For tests: a small panel with a 25 MHz pixel clock, 96 pixels and 12 lines of blanking, and
    /// `lanes` at 2.7 Gb/s. HPD comes after 1 ms. The limits of the power sequence are a tenth of a
    /// real panel's, and T12 is 10 ms. Change any field afterwards.
    ///
    /// # Panics
    /// If the figures are impossible.
    pub fn tiny(width: u32, height: u32, bpc: u8, lanes: u8) -> Self {
        Self::tiny_at(width, height, bpc, lanes, 25_000_000)
    }

    /// For tests: [`Profile::tiny`] at another pixel clock, a multiple of 10 kHz.
    pub fn tiny_at(width: u32, height: u32, bpc: u8, lanes: u8, pixel_clock_hz: u64) -> Self {
        let mode = Mode {
            width,
            height,
            pixel_clock_hz,
            h_total: width + 96,
            v_total: height + 12,
            h_sync_offset: 16,
            h_sync_width: 32,
            v_sync_offset: 3,
            v_sync_width: 4,
            h_sync_positive: true,
            v_sync_positive: false,
        };
        let mut profile = Self::from_edid(&edid_of(&mode, bpc)).expect("a possible mode");
        profile.name = "tiny".into();
        profile.inferred.clear();
        (profile.link.lanes, profile.link.guessed) = (lanes, false);
        profile.ranges[0].guessed = false;
        (
            profile.backlight.pwm_frequency.guessed,
            profile.backlight.pwm_duty.guessed,
        ) = (false, false);
        profile.hpd_delay = Time::from_ms(1);
        profile.backlight.pwm_frequency.max = Some(Frequency::from_hz(10e3));
        profile.sequence = toml::from_str(SEQUENCE).expect("valid limits");
        profile.validate().expect("a possible panel");
        profile
    }
}

fn edid_of(mode: &Mode, bpc: u8) -> [u8; BLOCK] {
    let mut block = [0; BLOCK];
    block[..8].copy_from_slice(&HEADER);
    block[8..10].copy_from_slice(&[0x52, 0x74]); // "TST"
    block[0x12..0x15].copy_from_slice(&[1, 4, 0x85 | (bpc / 2 - 2) << 4]); // 1.4, DisplayPort
    block[0x26..0x36].fill(1); // No standard timings.
    block[0x36..0x48].copy_from_slice(&edid::encode_detailed(mode));
    for unused_descriptor in [0x48, 0x5A, 0x6C] {
        block[unused_descriptor + 3] = 0x10;
    }
    block[BLOCK - 1] = edid::checksum(&block).wrapping_neg();
    block
}
