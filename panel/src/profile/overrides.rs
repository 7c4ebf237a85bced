//! DPCD bytes from a profile or a log, and the way back from them to capabilities.

use super::Profile;
use super::capabilities::{
    DPCD_1_1, DPCD_1_4, EDP_1_2, EDP_1_4, EDP_1_5, STANDARD_RATES, TABLE_RATES, Y_GRANULARITIES,
};
use super::registers::TABLE_UNIT;
use crate::{BitRate, Time};
use anyhow::Result;
use edp_sink_protocol::dpcd::*;

impl Profile {
    /// Replaces DPCD bytes, given as address and value, and makes the link and self refresh do what
    /// those bytes advertise, as far as the sink can. On an error the profile is unchanged.
    pub fn override_dpcd(&mut self, bytes: impl IntoIterator<Item = (u32, u8)>) -> Result<()> {
        let mut changed = self.clone();
        changed.dpcd_overrides.extend(bytes);
        changed.follow_overrides();
        changed.validate()?;
        changed.refresh_warnings();
        *self = changed;
        Ok(())
    }

    /// Takes on the capabilities and identity among the bytes that a real panel was seen to return.
    /// Settings and status are left out. Returns how many bytes were taken.
    pub fn adopt_dpcd(&mut self, reads: impl IntoIterator<Item = (u32, u8)>) -> Result<usize> {
        let generated: Vec<u32> = self.dpcd(true).iter().map(|cell| cell.address).collect();
        let adopted: Vec<_> = reads
            .into_iter()
            .filter(|(address, value)| match address {
                // These decide which other registers exist, so even their zeros count.
                0x000..=0x01F | 0x070..=0x074 | 0x700..=0x704 | 0x2200..=0x220F => true,
                0x020..=0x0FF | 0x400..=0x40B | 0x725 | 0x726 | 0x2210..=0x221F => {
                    *value != 0 || generated.contains(address)
                }
                _ => false,
            })
            .collect();
        self.override_dpcd(adopted.iter().copied())?;
        Ok(adopted.len())
    }

    /// A warning if the overrides advertise a rate that the sink cannot receive.
    pub(super) fn unreachable_rate(&self) -> Option<String> {
        let rates = [MAX_LINK_RATE, EXTENDED_CAPABILITIES + MAX_LINK_RATE];
        let top_code = rates
            .iter()
            .filter_map(|address| self.dpcd_overrides.get(address))
            .max();
        let top = top_code.map(|&code| BitRate::from_code(code));
        let advertised = self.overridden_table().into_iter().chain(top).max()?;
        let reached = self.link.top_rate();
        (advertised > reached).then(|| {
            format!("the DPCD advertises {advertised}, but the sink trains only up to {reached}")
        })
    }

    /// A warning if the overrides advertise DSC on a panel that cannot have it here.
    pub(super) fn unreachable_dsc(&self) -> Option<String> {
        let advertised = self
            .dpcd_overrides
            .get(&DSC_SUPPORT)
            .is_some_and(|byte| byte & 1 == 1);
        let remedy = match self.has_self_refresh() {
            true => "beside self refresh; for DSC, set 0070 = \"00\" in [dpcd]",
            false => "at 6 bpc",
        };
        (advertised && !self.link.dsc)
            .then(|| format!("the DPCD advertises DSC, which the sink does not have {remedy}"))
    }

    fn overridden_table(&self) -> Vec<BitRate> {
        let given = |address| self.dpcd_overrides.get(&address).copied();
        let entry = |address| Some(u16::from_le_bytes([given(address)?, given(address + 1)?]));
        let entries = (SUPPORTED_LINK_RATES..).step_by(2).take(8).map_while(entry);
        let rate = |entry| BitRate::from_bits_per_second(u64::from(entry) * TABLE_UNIT);
        entries.take_while(|&entry| entry != 0).map(rate).collect()
    }

    /// Makes the link and self refresh what the overrides advertise.
    pub(super) fn follow_overrides(&mut self) {
        let (table, old_link) = (self.overridden_table(), self.link.clone());
        let given = |address| self.dpcd_overrides.get(&address).copied();
        // A source prefers the copy at 2200, unless it is empty.
        let extended = given(EXTENDED_CAPABILITIES) != Some(0);
        let capability = |address| {
            given(EXTENDED_CAPABILITIES + address)
                .filter(|_| extended)
                .or(given(address))
        };
        let link = &mut self.link;
        if let Some(revision) = capability(DPCD_REV) {
            link.dpcd_revision = revision.clamp(DPCD_1_1, DPCD_1_4);
        }
        if let Some(code) = capability(MAX_LINK_RATE) {
            let reached = STANDARD_RATES.into_iter().rfind(|rate| rate.code() <= code);
            link.max_rate = reached.unwrap_or(STANDARD_RATES[0]);
        }
        if let Some(byte) = capability(MAX_LANE_COUNT) {
            link.lanes = 1 << (byte & 0x1F).clamp(1, 4).ilog2();
            (link.tps3, link.enhanced_framing) = (byte & 0x40 != 0, byte & 0x80 != 0);
        }
        if let Some(byte) = capability(MAX_DOWNSPREAD) {
            (link.no_aux_training, link.tps4) = (byte & 0x40 != 0, byte & 0x80 != 0);
        }
        if let Some(byte) = capability(DOWN_STREAM_PORT_COUNT) {
            link.ignore_msa = byte & 0x40 != 0;
        }
        if let Some(byte) = capability(EDP_CONFIGURATION_CAP) {
            link.assr = byte & 0x01 != 0;
        }
        if let Some(byte) = capability(TRAINING_AUX_RD_INTERVAL) {
            link.training_interval = Time::from_ms(4 * u64::from(byte & 0x7F).min(4));
        }
        if let Some(byte) = given(DPRX_FEATURE_ENUMERATION_LIST) {
            link.vsc_colorimetry = byte & 0x08 != 0;
        }
        if let Some(byte) = given(DPRX_FEATURE_ENUMERATION_LIST_CONT_1) {
            link.adaptive_sync_packet = byte & 0x01 != 0;
        }
        if let Some(revision) = given(EDP_DPCD_REV) {
            link.edp_revision = revision.min(EDP_1_5);
        }
        if given(SUPPORTED_LINK_RATES).is_some() {
            // DPCD 115 is an index, so the table ends at the first rate that the sink lacks.
            link.rate_table = table
                .into_iter()
                .take_while(|rate| TABLE_RATES.contains(rate))
                .collect();
            if !link.rate_table.is_empty() {
                link.edp_revision = link.edp_revision.max(EDP_1_4);
            }
        } else if link.edp_revision < EDP_1_4 && given(EDP_DPCD_REV).is_some() {
            link.rate_table.clear();
        }

        let psr = &mut self.self_refresh;
        if let Some(support) = given(PSR_SUPPORT) {
            (psr.version, psr.y_coordinates) = (support.min(2), support >= 3);
            if support > 0 {
                link.edp_revision = link.edp_revision.max(EDP_1_2);
            }
        }
        if let Some(lines) =
            given(PSR2_SU_Y_GRANULARITY).filter(|lines| Y_GRANULARITIES.contains(lines))
        {
            psr.y_granularity = lines;
        }
        if let Some(byte) = given(PSR_CAPS) {
            // Without this bit, a source does not read the granularity.
            if byte & 0x20 == 0 {
                psr.y_granularity = 0;
            }
            psr.setup_time = Time::from_us(PsrCaps(byte).setup_us());
        }
        if let Some(byte) = given(RECEIVER_ALPM_CAP) {
            psr.alpm = byte & 0x01 != 0;
        }
        if let Some(byte) = given(EDP_GENERAL_CAP_2) {
            let offered = byte & 0x10 != 0 && link.has_edp_registers();
            self.backlight.luminance_control = offered;
            self.backlight.aux_control |= offered;
        }
        if given(DSC_SUPPORT).or(given(PSR_SUPPORT)).is_some() {
            let offered = given(DSC_SUPPORT).map_or(self.link.dsc, |byte| byte & 0x01 != 0);
            self.link.dsc = offered && self.can_have_dsc();
        }
        if self.link != old_link {
            self.link.source = "DPCD bytes".into();
            self.inferred.retain(|note| !note.starts_with("link:"));
        }
    }
}
