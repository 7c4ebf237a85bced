//! DPCD bytes from a profile or a log, and the way back from them to capabilities.

use super::Profile;
use super::capabilities::{Y_GRANULARITIES, table_rates};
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

    /// A register, if the overrides give it.
    fn overridden<R: Register>(&self) -> Option<R> {
        Dpcd::get(&self.dpcd_overrides).or(self.dpcd_overrides.get_original())
    }

    /// A warning if the overrides advertise a rate that the sink cannot receive.
    pub(super) fn unreachable_rate(&self) -> Option<String> {
        let top = self.overridden().and_then(MaxLinkRate::rate);
        let table = self.dpcd_overrides.rate_table().unwrap_or_default();
        let advertised = BitRate::from(table.into_iter().chain(top).max()?);
        let reached = self.link.top_rate();
        (advertised > reached).then(|| {
            format!("the DPCD advertises {advertised}, but the sink trains only up to {reached}")
        })
    }

    /// A warning if the overrides advertise DSC on a panel that cannot have it here.
    pub(super) fn unreachable_dsc(&self) -> Option<String> {
        let advertised = self.overridden().is_some_and(DscSupport::supported);
        let remedy = match self.has_self_refresh() {
            true => "beside self refresh; for DSC, set 0070 = \"00\" in [dpcd]",
            false => "at 6 bpc",
        };
        (advertised && !self.link.dsc)
            .then(|| format!("the DPCD advertises DSC, which the sink does not have {remedy}"))
    }

    /// Makes the link and self refresh what the overrides advertise.
    pub(super) fn follow_overrides(&mut self) {
        let mut link = self.link.clone();
        if let Some(DpcdRev(revision)) = self.overridden() {
            link.dpcd_revision = revision.clamp(DpcdRev::V1_1, DpcdRev::V1_4);
        }
        if let Some(top) = self.overridden().map(MaxLinkRate::rate) {
            let reached = Rate::STANDARD.into_iter().rfind(|&rate| Some(rate) <= top);
            link.max_rate = reached.unwrap_or(Rate::RBR).into();
        }
        if let Some(byte) = self.overridden::<MaxLaneCount>() {
            link.lanes = 1 << byte.lanes().0.clamp(1, 4).ilog2();
            (link.tps3, link.enhanced_framing) = (byte.tps3(), byte.enhanced_framing());
        }
        self.follow(&mut link.no_aux_training, MaxDownspread::no_aux_training);
        self.follow(&mut link.tps4, MaxDownspread::tps4);
        self.follow(&mut link.ignore_msa, DownStreamPortCount::ignore_msa);
        self.follow(&mut link.assr, EdpConfigurationCap::assr);
        self.follow(&mut link.vsc_colorimetry, DprxFeatures::vsc_colorimetry);
        self.follow(
            &mut link.adaptive_sync_packet,
            DprxFeatures1::adaptive_sync_packet,
        );
        if let Some(byte) = self.overridden::<TrainingAuxRdInterval>() {
            link.training_interval = Time::from_us(byte.interval_us());
        }
        if let Some(EdpDpcdRev(revision)) = self.overridden() {
            link.edp_revision = revision.min(EdpDpcdRev::V1_5);
            link.rate_table.retain(|_| revision >= EdpDpcdRev::V1_4);
        }
        if let Some(table) = self.dpcd_overrides.rate_table() {
            // DPCD 115 is an index, so the table ends at the first rate that the sink lacks.
            let table = table.into_iter().map(BitRate::from);
            link.rate_table = table
                .take_while(|rate| table_rates().contains(rate))
                .collect();
            if !link.rate_table.is_empty() {
                link.edp_revision = link.edp_revision.max(EdpDpcdRev::V1_4);
            }
        }

        let mut psr = self.self_refresh.clone();
        if let Some(PsrSupport(support)) = self.overridden() {
            (psr.version, psr.y_coordinates) = (support.min(2), support >= 3);
            if support > 0 {
                link.edp_revision = link.edp_revision.max(EdpDpcdRev::V1_2);
            }
        }
        let lines = self.dpcd_overrides.byte(PSR2_SU_Y_GRANULARITY);
        if let Some(lines) = lines.filter(|lines| Y_GRANULARITIES.contains(lines)) {
            psr.y_granularity = lines;
        }
        if let Some(byte) = self.overridden::<PsrCaps>() {
            // Without this bit, a source does not read the granularity.
            psr.y_granularity *= u8::from(byte.granularity());
            psr.setup_time = Time::from_us(byte.setup_us());
        }
        self.follow(&mut psr.alpm, ReceiverAlpmCap::alpm);
        self.self_refresh = psr;

        if let Some(byte) = self.overridden::<EdpGeneralCap2>() {
            let offered = byte.nits() && link.has_edp_registers();
            self.backlight.luminance_control = offered;
            self.backlight.aux_control |= offered;
        }
        let dsc = self.overridden().map(DscSupport::supported);
        if dsc.is_some() || self.overridden::<PsrSupport>().is_some() {
            link.dsc = dsc.unwrap_or(link.dsc) && self.can_have_dsc();
        }
        if let Some(byte) = self.overridden::<EdpBacklightAdjustmentCap>() {
            self.backlight.pwm_input = byte.level_by_pin() || !self.backlight.aux_control;
        }
        link.guessed &= self.overridden::<MaxLaneCount>().is_none()
            && self.overridden::<MaxLinkRate>().is_none();
        if link != self.link {
            link.source = "DPCD bytes".into();
            self.inferred.retain(|note| !note.starts_with("link:"));
        }
        self.link = link;
    }

    fn follow<R: Register>(&self, flag: &mut bool, field: fn(R) -> bool) {
        *flag = self.overridden().map_or(*flag, field);
    }
}
