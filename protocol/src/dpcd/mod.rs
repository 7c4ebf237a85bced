//! DPCD register addresses.
//!
//! Names follow the DisplayPort 1.1a standard (2.5.3.1) and Linux's `drm_dp.h`. A register of
//! several bytes is given by its first address.

pub mod dsc;
mod meaning;
pub mod rates;
pub mod vendor;

pub use meaning::describe;

macro_rules! registers {
    ($($name:ident = $address:literal, $length:literal, $meaning:literal;)*) => {
        $(#[doc = $meaning] pub const $name: u32 = $address;)*

        /// First address, length and name.
        const REGISTERS: &[(u32, u32, &str)] = &[$(($name, $length, stringify!($name))),*];
    };
}

registers! {
    DPCD_REV = 0x000, 1, "DPCD revision.";
    MAX_LINK_RATE = 0x001, 1, "Top rate, in steps of 0.27 Gb/s.";
    MAX_LANE_COUNT = 0x002, 1, "Lanes, TPS3 and enhanced framing.";
    MAX_DOWNSPREAD = 0x003, 1, "Down-spread, training without AUX, and TPS4.";
    NORP = 0x004, 1, "Receive ports, less one.";
    DOWNSTREAMPORT_PRESENT = 0x005, 1, "Whether the device is a branch.";
    MAIN_LINK_CHANNEL_CODING = 0x006, 1, "Line codes.";
    DOWN_STREAM_PORT_COUNT = 0x007, 1, "Downstream ports, MSA ignore and OUI support.";
    RECEIVE_PORT_CAP = 0x008, 4, "Local EDID and buffer size of each port.";
    I2C_SPEED_CAP = 0x00C, 1, "I2C speeds.";
    EDP_CONFIGURATION_CAP = 0x00D, 1, "ASSR, and whether the registers at 700 exist.";
    TRAINING_AUX_RD_INTERVAL = 0x00E, 1, "Training poll interval, and whether the copy at 2200 exists.";
    SUPPORTED_LINK_RATES = 0x010, 16, "Eight little-endian rates, in units of 200 kb/s.";
    MSTM_CAP = 0x021, 1, "Multi-stream support.";
    RECEIVER_ALPM_CAP = 0x02E, 1, "Advanced link power management.";
    DSC_SUPPORT = 0x060, 16, "Stream compression.";
    PSR_SUPPORT = 0x070, 1, "Self-refresh version.";
    PSR_CAPS = 0x071, 1, "Self-refresh setup time and demands.";
    PSR2_SU_X_GRANULARITY = 0x072, 2, "Horizontal step of a selective update.";
    PSR2_SU_Y_GRANULARITY = 0x074, 1, "Vertical step of a selective update.";
    FEC_CAPABILITY = 0x090, 1, "Forward error correction.";
    PANEL_REPLAY_CAP_SUPPORT = 0x0B0, 1, "Panel Replay, its selective update and early transport.";
    PANEL_REPLAY_CAP_CAPABILITY = 0x0B1, 1, "Panel Replay's limits.";
    PANEL_REPLAY_CAP_X_GRANULARITY = 0x0B2, 2, "Horizontal step of its selective update.";
    PANEL_REPLAY_CAP_Y_GRANULARITY = 0x0B4, 3, "Vertical steps of its selective update.";
    LINK_BW_SET = 0x100, 1, "Rate in use, or 0 to use [`LINK_RATE_SET`].";
    LANE_COUNT_SET = 0x101, 1, "Lanes in use, and enhanced framing.";
    TRAINING_PATTERN_SET = 0x102, 1, "Training or test pattern, and scrambling.";
    TRAINING_LANE0_SET = 0x103, 1, "Swing and pre-emphasis of lane 0.";
    TRAINING_LANE1_SET = 0x104, 1, "Swing and pre-emphasis of lane 1.";
    TRAINING_LANE2_SET = 0x105, 1, "Swing and pre-emphasis of lane 2.";
    TRAINING_LANE3_SET = 0x106, 1, "Swing and pre-emphasis of lane 3.";
    DOWNSPREAD_CTRL = 0x107, 1, "Down-spread and MSA ignore.";
    MAIN_LINK_CHANNEL_CODING_SET = 0x108, 1, "Line code in use.";
    I2C_SPEED_CONTROL = 0x109, 1, "I2C speed in use.";
    EDP_CONFIGURATION_SET = 0x10A, 1, "ASSR and self test.";
    LINK_QUAL_LANE0_SET = 0x10B, 4, "Test pattern of each lane.";
    MSTM_CTRL = 0x111, 1, "Multi-stream control.";
    LINK_RATE_SET = 0x115, 1, "Index into [`SUPPORTED_LINK_RATES`].";
    RECEIVER_ALPM_CONFIG = 0x116, 1, "ALPM and its interrupt.";
    FEC_CONFIGURATION = 0x120, 1, "Forward error correction in use.";
    DSC_ENABLE = 0x160, 1, "Decompression in use.";
    PSR_EN_CFG = 0x170, 1, "Self-refresh control.";
    PANEL_REPLAY_CONFIG = 0x1B0, 1, "Panel Replay control.";
    PANEL_REPLAY_CONFIG2 = 0x1B1, 1, "More Panel Replay control.";
    SINK_COUNT = 0x200, 1, "Sinks present.";
    DEVICE_SERVICE_IRQ_VECTOR = 0x201, 1, "Interrupt causes.";
    LANE0_1_STATUS = 0x202, 1, "Lock flags of lanes 0 and 1.";
    LANE2_3_STATUS = 0x203, 1, "Lock flags of lanes 2 and 3.";
    LANE_ALIGN_STATUS_UPDATED = 0x204, 1, "Lane alignment, and whether the status changed.";
    SINK_STATUS = 0x205, 1, "Whether video is being shown.";
    ADJUST_REQUEST_LANE0_1 = 0x206, 1, "Drive wanted on lanes 0 and 1.";
    ADJUST_REQUEST_LANE2_3 = 0x207, 1, "Drive wanted on lanes 2 and 3.";
    DSC_STATUS = 0x20F, 1, "Decompression errors.";
    SYMBOL_ERROR_COUNT_LANE0 = 0x210, 8, "Error count of each lane, two bytes each.";
    TEST_REQUEST = 0x218, 1, "Automated test request.";
    TEST_CRC_R_CR = 0x240, 2, "Frame CRC of red.";
    TEST_CRC_G_Y = 0x242, 2, "Frame CRC of green.";
    TEST_CRC_B_CB = 0x244, 2, "Frame CRC of blue.";
    TEST_SINK_MISC = 0x246, 1, "Frame CRC support and counter.";
    TEST_RESPONSE = 0x260, 1, "Automated test response.";
    TEST_SINK = 0x270, 1, "Runs the frame CRC.";
    SOURCE_OUI = 0x300, 12, "The source's OUI, name and revisions.";
    SINK_OUI = 0x400, 12, "The sink's OUI, name and revisions.";
    SET_POWER = 0x600, 1, "D0 or D3.";
    EDP_DPCD_REV = 0x700, 1, "eDP revision.";
    EDP_GENERAL_CAP_1 = 0x701, 1, "Backlight enable, self test and FRC.";
    EDP_BACKLIGHT_ADJUSTMENT_CAP = 0x702, 1, "Ways to set the brightness.";
    EDP_GENERAL_CAP_2 = 0x703, 1, "Overdrive, and brightness in nits.";
    EDP_DISPLAY_CONTROL = 0x720, 1, "Backlight enable and black video.";
    EDP_BACKLIGHT_MODE_SET = 0x721, 1, "Where the brightness comes from.";
    EDP_BACKLIGHT_BRIGHTNESS_MSB = 0x722, 1, "Brightness, high byte.";
    EDP_BACKLIGHT_BRIGHTNESS_LSB = 0x723, 1, "Brightness, low byte.";
    EDP_PWMGEN_BIT_COUNT = 0x724, 1, "Bits of brightness in use.";
    EDP_PWMGEN_BIT_COUNT_CAP_MIN = 0x725, 1, "Fewest bits of brightness.";
    EDP_PWMGEN_BIT_COUNT_CAP_MAX = 0x726, 1, "Most bits of brightness.";
    EDP_BACKLIGHT_CONTROL_STATUS = 0x727, 1, "Backlight fault.";
    EDP_BACKLIGHT_FREQ_SET = 0x728, 1, "Divider of the backlight's PWM.";
    EDP_PANEL_TARGET_LUMINANCE_VALUE = 0x734, 3, "Brightness in millinits, low byte first.";
    EDP_MSO_LINK_CAPABILITIES = 0x7A4, 1, "The links of a panel that is driven in segments.";
    SINK_COUNT_ESI = 0x2002, 1, "Mirror of [`SINK_COUNT`].";
    DEVICE_SERVICE_IRQ_VECTOR_ESI0 = 0x2003, 1, "Mirror of [`DEVICE_SERVICE_IRQ_VECTOR`].";
    DEVICE_SERVICE_IRQ_VECTOR_ESI1 = 0x2004, 1, "More interrupt causes.";
    LINK_SERVICE_IRQ_VECTOR_ESI0 = 0x2005, 1, "Whether capabilities or link status changed.";
    PSR_ERROR_STATUS = 0x2006, 1, "Self-refresh errors.";
    PSR_ESI = 0x2007, 1, "Whether self-refresh capabilities changed.";
    PSR_STATUS = 0x2008, 1, "Self-refresh state.";
    SYNCHRONIZATION_LATENCY_IN_SINK = 0x2009, 1, "Frames needed to leave self refresh.";
    LAST_RECEIVED_PSR_SDP = 0x200A, 1, "Flags of the last self-refresh packet.";
    RECEIVER_ALPM_STATUS = 0x200B, 1, "ALPM lock timeout.";
    LANE0_1_STATUS_ESI = 0x200C, 1, "Mirror of [`LANE0_1_STATUS`].";
    LANE2_3_STATUS_ESI = 0x200D, 1, "Mirror of [`LANE2_3_STATUS`].";
    LANE_ALIGN_STATUS_UPDATED_ESI = 0x200E, 1, "Mirror of [`LANE_ALIGN_STATUS_UPDATED`].";
    SINK_STATUS_ESI = 0x200F, 1, "Mirror of [`SINK_STATUS`].";
    PANEL_REPLAY_ERROR_STATUS = 0x2020, 1, "Panel Replay errors.";
    SINK_DEVICE_PR_AND_FRAME_LOCK_STATUS = 0x2022, 1, "Panel Replay state.";
    LAST_RECEIVED_PANEL_REPLAY_SDP = 0x2024, 1, "Flags of the last Panel Replay packet.";
    EXTENDED_CAPABILITIES = 0x2200, 16, "Second copy of 000-00F, which sources prefer.";
    DPRX_FEATURE_ENUMERATION_LIST = 0x2210, 1, "Later features, such as colorimetry by packet.";
    DPRX_FEATURE_ENUMERATION_LIST_CONT_1 = 0x2214, 1, "Whether the Adaptive-Sync packet is taken.";
}

/// The states of self refresh, as [`PSR_STATUS`] numbers them.
pub mod refresh {
    pub const INACTIVE: u8 = 0;
    pub const ENTERING: u8 = 1;
    pub const ACTIVE: u8 = 2;
    pub const UPDATING: u8 = 3;
    /// The panel waits for live video.
    pub const LEAVING: u8 = 4;
}

/// The setup time in a byte of [`PSR_CAPS`], whose bits 3:1 count down from 330 us in steps of 55.
pub fn psr_setup_us(capabilities: u8) -> u64 {
    330u64.saturating_sub(55 * u64::from(capabilities >> 1 & 7))
}

/// The name of the register that holds `address`.
pub fn name(address: u32) -> Option<&'static str> {
    let found = REGISTERS
        .iter()
        .find(|(first, length, _)| (*first..first + length).contains(&address));
    found.map(|(_, _, name)| *name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn setup_times_count_down_to_zero() {
        let times = [0x00, 0x02, 0x35, 0x0C, 0x0E].map(psr_setup_us);
        assert_eq!(times, [330, 275, 220, 0, 0]);
    }

    #[test]
    fn registers_rise_and_do_not_overlap() {
        assert!(REGISTERS.is_sorted_by(|(first, length, _), (next, _, _)| first + length <= *next));
        assert_eq!(
            (name(0x01F), name(0x020)),
            (Some("SUPPORTED_LINK_RATES"), None)
        );
    }
}
