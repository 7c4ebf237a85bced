//! The panel's DPCD at power-on.

use super::capabilities::{DPCD_1_2, DPCD_1_4, EDP_1_4};
use super::{Profile, SelfRefresh, VideoRange};
use crate::Time;
use edp_sink_protocol::dpcd::*;
use std::collections::BTreeMap;
use std::ops::Range;

/// One implemented DPCD byte. Any other address reads 0 and refuses writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DpcdCell {
    /// The address.
    pub address: u32,
    /// The value at power-on. The logic lays live values over the status registers.
    pub value: u8,
    /// A write gets an ACK.
    pub writable: bool,
    /// The bits that a write stores. 0 for a register in which a written 1 clears a live flag.
    pub write_mask: u8,
}

impl DpcdCell {
    /// A profile's cells touch at most this many aligned rows of 16 bytes.
    pub(crate) const MOST_ROWS: usize = 31;

    /// `cells`, which rise by address, row by row.
    pub(crate) fn rows(cells: &[Self]) -> impl Iterator<Item = &[Self]> {
        cells.chunk_by(|one, other| one.address / 16 == other.address / 16)
    }

    /// Whether a row of the source's own area reads 0 and forgets every write. All such are one.
    pub(crate) fn is_spare(row: &[Self]) -> bool {
        row.iter().all(|cell| {
            SOURCE_AREA.contains(&cell.address) && (cell.value, cell.write_mask) == (0, 0)
        })
    }

    /// Whether the sink can implement this address: 0000 to 07FF and 2000 to 27FF.
    pub(super) fn can_be_at(address: u32) -> bool {
        address & !0x27FF == 0
    }
}

/// A panel's whole DPCD at power-on, from [`Profile::dpcd`].
#[derive(Clone, Debug)]
pub struct PowerOn(pub Vec<DpcdCell>);

impl Dpcd for PowerOn {
    fn byte(&self, address: u32) -> Option<u8> {
        let found = self.0.binary_search_by_key(&address, |cell| cell.address);
        Some(found.map_or(0, |index| self.0[index].value))
    }
}

#[derive(Default)]
struct Cells(BTreeMap<u32, DpcdCell>);

impl Cells {
    fn read_only(&mut self, first: u32, values: &[u8]) {
        for (address, &value) in (first..).zip(values) {
            self.0.insert(
                address,
                DpcdCell {
                    address,
                    value,
                    writable: false,
                    write_mask: 0,
                },
            );
        }
    }

    fn writable(&mut self, first: u32, masks: &[u8]) {
        for (address, &write_mask) in (first..).zip(masks) {
            self.0.insert(
                address,
                DpcdCell {
                    address,
                    value: 0,
                    writable: true,
                    write_mask,
                },
            );
        }
    }

    /// Sets a power-on value, and keeps the access type.
    fn preset(&mut self, address: u32, value: u8) {
        match self.0.get_mut(&address) {
            Some(cell) => cell.value = value,
            None => self.read_only(address, &[value]),
        }
    }
}

fn bit(set: bool, position: u8) -> u8 {
    u8::from(set) << position
}

/// What is left of the source's own area behind its OUI, name and revisions.
const SOURCE_AREA: Range<u32> = SOURCE_OUI + 12..SINK_OUI;

/// The unit of the rate table, in bits a second.
pub(super) const TABLE_UNIT: u64 = 200_000;

impl Profile {
    /// Every implemented DPCD byte, by rising address, for the `full` or the sideband build.
    /// The sideband build has no receiver, so it offers no frame CRC, no self refresh and no
    /// training without AUX. It offers DSC, which it assumes as it does the link.
    pub fn dpcd(&self, full: bool) -> Vec<DpcdCell> {
        let mut cells = Cells::default();
        self.add_capabilities(&mut cells, full);
        self.add_link_control(&mut cells);
        self.add_status(&mut cells, full);
        if self.link.has_edp_registers() {
            self.add_display_control(&mut cells);
        }
        if self.link.dsc {
            self.add_compression(&mut cells);
        }
        if full && self.has_self_refresh() {
            add_self_refresh(&self.self_refresh, &mut cells);
        }
        for (&address, &value) in &self.dpcd_overrides {
            if address == PSR_SUPPORT && !full {
                continue;
            }
            cells.preset(address, value);
            // A source that prefers the copy at 2200 must find the byte there too.
            let copy = EXTENDED_CAPABILITIES + address;
            if address < 16 && cells.0.contains_key(&copy) && !self.quirks.capabilities_at_2200 {
                cells.preset(copy, value);
            }
        }
        cells.0.into_values().collect()
    }

    fn add_capabilities(&self, cells: &mut Cells, full: bool) {
        let (link, quirks) = (&self.link, &self.quirks);
        let announced = self
            .dpcd_overrides
            .get(&TRAINING_AUX_RD_INTERVAL)
            .is_some_and(|byte| byte & 0x80 != 0);
        let extended = link.dpcd_revision >= DPCD_1_4 || quirks.capabilities_at_2200 || announced;
        let mut row = [
            link.dpcd_revision,
            if quirks.rates_in_table_only {
                0
            } else {
                link.max_rate.code()
            },
            link.lanes | bit(link.tps3, 6) | bit(link.enhanced_framing, 7),
            0x01 | bit(link.no_aux_training && full, 6) | bit(link.tps4, 7), // Down-spread.
            0x00,                                                            // One receive port.
            0x00,                                                            // No downstream port.
            0x01,                                                            // 8b/10b.
            0x80 | bit(link.ignore_msa, 6),                                  // OUI registers.
            0x02,                                                            // A local EDID.
            0x00,
            0x00,
            0x00,
            0x00, // The EDID is a memory, so there is no I2C speed to set.
            bit(link.assr, 0) | bit(link.has_edp_registers(), 3),
            (link.training_interval.ns() / Time::from_ms(4).ns()) as u8 | bit(extended, 7),
            0x00,
        ];
        if extended {
            cells.read_only(EXTENDED_CAPABILITIES, &row);
        }
        if quirks.capabilities_at_2200 {
            (row[1], row[2]) = (row[1].min(0x06), row[2] & 0xE0 | 1);
        }
        cells.read_only(DPCD_REV, &row);
        for (address, rate) in (SUPPORTED_LINK_RATES..).step_by(2).zip(&link.rate_table) {
            cells.read_only(
                address,
                &((rate.bits_per_second() / TABLE_UNIT) as u16).to_le_bytes(),
            );
        }
        if link.vsc_colorimetry {
            cells.read_only(DPRX_FEATURE_ENUMERATION_LIST, &[0x08]);
        }
        if link.adaptive_sync_packet {
            cells.read_only(DPRX_FEATURE_ENUMERATION_LIST_CONT_1, &[0x01]);
        }
        // edp-sink has no OUI, so no driver applies another maker's workarounds to it.
        cells.read_only(SINK_OUI, b"\0\0\0edpsnk\x10\x01\x00");
    }

    fn add_compression(&self, cells: &mut Cells) {
        let width = self.ranges.iter().map(|range| range.width).max();
        let clocks = self.ranges.iter().map(|range| range.pixel_clock.hz());
        let pixel_hz = clocks.fold(0.0, f64::max) * (1.0 + VideoRange::TOLERANCE);
        cells.read_only(
            DSC_SUPPORT,
            &dsc::Capabilities::bytes_for(width.unwrap_or(0), pixel_hz, self.bpc),
        );
        cells.writable(DSC_ENABLE, &[0x01]);
    }

    fn add_link_control(&self, cells: &mut Cells) {
        let link = &self.link;
        cells.writable(LINK_BW_SET, &[0xFF, 0x9F, 0xFF, 0x3F, 0x3F, 0x3F, 0x3F]);
        cells.writable(DOWNSPREAD_CTRL, &[0x10 | bit(link.ignore_msa, 7), 0x01]);
        // Sources write 107 to 10A in one burst, so 109 takes a write too.
        cells.writable(I2C_SPEED_CONTROL, &[0x00, 0x80 | bit(link.assr, 0)]);
        if link.dpcd_revision >= DPCD_1_2 {
            // Test patterns, post-cursor 2 and MST: drivers write zeros here, and the sink has none.
            cells.writable(LINK_QUAL_LANE0_SET, &[0x00; 7]);
        }
        if link.edp_revision >= EDP_1_4 {
            cells.writable(LINK_RATE_SET, &[0x07]);
        }
        cells.writable(SOURCE_OUI, &[0xFF; 12]);
        cells.writable(SOURCE_AREA.start, &vec![0x00; SOURCE_AREA.len()]);
        cells.writable(SET_POWER, &[0x07]);
        cells.preset(SET_POWER, 0x01);
    }

    fn add_status(&self, cells: &mut Cells, full: bool) {
        cells.read_only(SINK_COUNT, &[0x01, 0, 0, 0, 0, 0, 0, 0]);
        cells.writable(DEVICE_SERVICE_IRQ_VECTOR, &[0]);
        if full {
            cells.read_only(SYMBOL_ERROR_COUNT_LANE0, &[0; 8]);
            cells.read_only(TEST_CRC_R_CR, &[0, 0, 0, 0, 0, 0, 0x20]);
            cells.writable(TEST_SINK, &[0x01]);
        }
        if self.link.dpcd_revision >= DPCD_1_2 || self.has_self_refresh() {
            cells.read_only(SINK_COUNT_ESI, &[0x01]);
            cells.writable(DEVICE_SERVICE_IRQ_VECTOR_ESI0, &[0; 3]);
            cells.read_only(LANE0_1_STATUS_ESI, &[0; 4]);
        }
    }

    fn add_display_control(&self, cells: &mut Cells) {
        let by_aux = self.backlight.aux_control;
        // Adjustable, enabled by pin, self test by pin and by AUX, honours SET_POWER. Bit 5
        // would say that FRC can be switched, and it cannot.
        let general = 0x9B | bit(by_aux, 2);
        // By the PWM pin. By AUX: a two-byte level, its product with the pin, and the frequency.
        let adjustment = if by_aux { 0x2F } else { 0x01 };
        cells.read_only(EDP_DPCD_REV, &[self.link.edp_revision, general, adjustment]);
        cells.writable(EDP_DISPLAY_CONTROL, &[0x02 | bit(by_aux, 0)]);
        let in_nits = self.backlight.luminance_control;
        if in_nits {
            // i915 uses the luminance only if the panel has smooth brightness too.
            cells.read_only(EDP_GENERAL_CAP_2, &[0x50]);
            cells.writable(EDP_PANEL_TARGET_LUMINANCE_VALUE, &[0xFF; 3]);
        }
        if by_aux {
            cells.writable(
                EDP_BACKLIGHT_MODE_SET,
                &[0x0B | bit(in_nits, 7), 0xFF, 0xFF, 0x1F],
            );
            cells.preset(EDP_PWMGEN_BIT_COUNT, 10);
            cells.read_only(EDP_PWMGEN_BIT_COUNT_CAP_MIN, &[4, 16, 0]);
            cells.writable(EDP_BACKLIGHT_FREQ_SET, &[0xFF]);
            // 27 MHz / (26 x 2^10) is 1014 Hz.
            cells.preset(EDP_BACKLIGHT_FREQ_SET, 26);
        } else {
            // Linux writes the mode of any panel that is adjustable.
            cells.writable(EDP_BACKLIGHT_MODE_SET, &[0x00; 3]);
        }
    }
}

fn add_self_refresh(psr: &SelfRefresh, cells: &mut Cells) {
    let selective = psr.version == 2;
    let (y_coordinates, granular) = (
        selective && psr.y_coordinates,
        selective && psr.y_granularity > 0,
    );
    let setup_steps = 6u8.saturating_sub((psr.setup_time.ns() / Time::from_us(55).ns()) as u8);
    let capabilities = setup_steps << 1 | bit(y_coordinates, 4) | bit(granular, 5);
    cells.read_only(
        PSR_SUPPORT,
        &[psr.version + u8::from(y_coordinates), capabilities],
    );
    if granular {
        let [low, high] = SelfRefresh::X_GRANULARITY.to_le_bytes();
        cells.read_only(PSR2_SU_X_GRANULARITY, &[low, high, psr.y_granularity]);
    }
    cells.writable(PSR_EN_CFG, &[0x3F | bit(selective, 6)]);
    cells.writable(PSR_ERROR_STATUS, &[0, 0]);
    cells.read_only(PSR_STATUS, &[0, 0, 0]);
    if psr.alpm {
        cells.read_only(RECEIVER_ALPM_CAP, &[0x01]);
        cells.writable(RECEIVER_ALPM_CONFIG, &[0x03]);
        cells.writable(RECEIVER_ALPM_STATUS, &[0]);
    }
}
