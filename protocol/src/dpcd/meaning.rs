//! DPCD bytes in words, for reports.

use super::field::{Entry, Value};
use super::table::TABLE;
use super::*;

fn entry(address: u32) -> Option<&'static Entry> {
    TABLE
        .iter()
        .find(|entry| entry.addresses.contains(&address))
}

/// The name of the register that holds `address`.
pub fn name(address: u32) -> Option<&'static str> {
    entry(address).map(|entry| entry.name)
}

/// What a burst of `bytes` from `address` on means, or nothing if no field in it is known.
///
/// ```
/// use edp_sink_protocol::dpcd::{LINK_BW_SET, describe};
/// assert_eq!(describe(LINK_BW_SET, &[0x0A, 0x82]), "2.7 Gb/s; 2 lanes, enhanced framing");
/// ```
pub fn describe(address: u32, bytes: &[u8]) -> String {
    let burst = Burst(address, bytes);
    match address {
        SUPPORTED_LINK_RATES if let Some(table) = burst.rate_table() => table
            .iter()
            .map(Rate::to_string)
            .collect::<Vec<_>>()
            .join(", "),
        DSC_SUPPORT
            if let Some(dsc) = bytes.first_chunk().and_then(dsc::Capabilities::from_bytes) =>
        {
            dsc.to_string()
        }
        EDP_PANEL_TARGET_LUMINANCE_VALUE if let Some(millinits) = burst.millinits() => {
            nits(millinits)
        }
        _ => {
            let meanings = (address..)
                .zip(bytes)
                .map(|(address, &byte)| words(address, byte).join(", "));
            meanings
                .filter(|meaning| !meaning.is_empty())
                .collect::<Vec<_>>()
                .join("; ")
        }
    }
}

fn words(address: u32, byte: u8) -> Vec<String> {
    let lane_pair = |first: u32, nibble: fn(u8) -> String| {
        let lanes = (2 * first..).zip([byte & 0xF, byte >> 4]);
        lanes
            .map(|(lane, bits)| format!("lane {lane} {}", nibble(bits)))
            .collect()
    };
    match mirrored(address) {
        EXTENDED_CAPABILITIES..DPRX_FEATURE_ENUMERATION_LIST => {
            words(address - EXTENDED_CAPABILITIES, byte)
        }
        TRAINING_LANE0_SET..=TRAINING_LANE3_SET => {
            let (lane, set) = (address - TRAINING_LANE0_SET, TrainingLaneSet(byte));
            let drive = format!(
                "lane {lane} swing {} pre-emphasis {}",
                set.swing(),
                set.pre_emphasis()
            );
            [vec![drive], TrainingLaneSet::words(byte)].concat()
        }
        address @ (LANE0_1_STATUS | LANE2_3_STATUS) => lane_pair(address - LANE0_1_STATUS, lock),
        ADJUST_REQUEST_LANE0_1 | ADJUST_REQUEST_LANE2_3 => {
            lane_pair(address - ADJUST_REQUEST_LANE0_1, |bits| {
                format!("wants {}", AdjustRequest::words(bits).join(" "))
            })
        }
        PANEL_REPLAY_ERROR_STATUS => PsrErrorStatus::words(byte),
        address => {
            let first = entry(address).filter(|entry| entry.addresses.start == address);
            first.map_or(Vec::new(), |entry| (entry.words)(byte))
        }
    }
}

fn lock(bits: u8) -> String {
    match LaneStatus::words(bits) {
        flags if flags.is_empty() => "unlocked".into(),
        _ if LaneStatus(bits).is_locked() => "locked".into(),
        flags => flags.join(" + "),
    }
}

pub(super) fn nits(millinits: u32) -> String {
    format!("{} nits", f64::from(millinits) / 1000.0)
}

pub(super) fn dpcd_revision(bits: u8) -> Option<String> {
    Some(format!("DPCD {}.{}", bits >> 4, bits & 0xF))
}

pub(super) fn rate(bits: u8) -> Option<String> {
    let rate: Option<Rate> = Value::from_bits(bits);
    Some(rate.map_or("rate from the table".into(), |rate| rate.to_string()))
}

pub(super) fn lanes(bits: u8) -> Option<String> {
    Some(LaneCount(bits).to_string())
}

pub(super) fn poll_interval(bits: u8) -> Option<String> {
    let ms = u64::from(bits) * TrainingAuxRdInterval::STEP_US / 1000;
    (bits != 0).then(|| format!("poll after {ms} ms"))
}

pub(super) fn psr_setup(bits: u8) -> Option<String> {
    Some(format!(
        "setup {} us",
        PsrCaps(0).with_setup(bits).setup_us()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_real_panels_bytes_read_as_linux_reads_them() {
        assert_eq!(
            describe(0x2200, &[0x14, 0x1E, 0x44, 0xC1]),
            "DPCD 1.4; 8.1 Gb/s; 4 lanes, TPS3; down-spread, training without AUX, TPS4"
        );
        assert_eq!(
            describe(0x010, &[0xA4, 0x1F, 0xBC, 0x34, 0, 0]),
            "1.62 Gb/s, 2.7 Gb/s"
        );
        assert_eq!(describe(0x202, &[0x17]), "lane 0 locked, lane 1 CR");
        assert_eq!(describe(0x600, &[0x03]), "reserved value 3");
        assert_eq!(describe(0x721, &[0x82]), "level by AUX, brightness in nits");
        assert_eq!(describe(0x734, &[0x00, 0xD0, 0x07]), "512 nits");
        assert_eq!(
            describe(0x116, &[0x07]),
            "ALPM on, IRQ on lock error, without AUX"
        );
        assert_eq!(
            describe(0x1B0, &[0x3B]),
            "Panel Replay on, CRC in the VSC packet"
        );
    }

    #[test]
    fn registers_rise_and_do_not_overlap() {
        assert!(TABLE.is_sorted_by(|one, next| one.addresses.end <= next.addresses.start));
        assert_eq!(
            (name(0x01F), name(0x020)),
            (Some("SUPPORTED_LINK_RATES"), None)
        );
    }
}
