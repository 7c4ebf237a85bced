//! Learning the panel: its capabilities and its EDID.

use super::{Failure, Said, Source, count};
use edp_sink_panel::edid::Edid;
use edp_sink_panel::{BitRate, Time};
use edp_sink_protocol::dpcd;
use edp_sink_protocol::event::Supply;
use std::time::Duration;

/// DPCD 700 of eDP 1.4, which brought the rate table.
const EDP_1_4: u8 = 3;
const TABLE_UNIT: u64 = 200_000;

/// The panel's read-only registers, as read.
#[derive(Clone, Default)]
pub(super) struct Capabilities {
    /// DPCD 000-00F, or 2200-220F where those count.
    receiver: [u8; 16],
    /// DPCD 700-702.
    edp: [u8; 3],
    pub table: Vec<BitRate>,
    /// DPCD 070-074.
    pub self_refresh: [u8; 5],
    pub dsc: Option<dpcd::dsc::Capabilities>,
    /// The brightness can be set in nits.
    pub nits: bool,
}

impl Capabilities {
    fn flag(&self, address: u32, bit: u8) -> bool {
        self.receiver[address as usize] >> bit & 1 == 1
    }

    fn revision(&self) -> u8 {
        self.receiver[0]
    }

    pub(super) fn lanes(&self) -> u8 {
        self.receiver[dpcd::MAX_LANE_COUNT as usize] & 0x1F
    }

    /// Rising. A table replaces the standard rates.
    pub(super) fn rates(&self) -> Vec<BitRate> {
        if !self.table.is_empty() {
            return self.table.clone();
        }
        let top = self.receiver[dpcd::MAX_LINK_RATE as usize];
        let mut codes: Vec<_> = dpcd::Rate::from_code(top)
            .standard_up_to(self.edp[0])
            .map(dpcd::Rate::code)
            .collect();
        // A source that finds no rate takes the register as it is.
        if codes.is_empty() {
            codes.push(top);
        }
        codes.into_iter().map(BitRate::from_code).collect()
    }

    pub(super) fn enhanced_framing(&self) -> bool {
        self.flag(dpcd::MAX_LANE_COUNT, 7)
    }

    pub(super) fn assr(&self) -> bool {
        self.flag(dpcd::EDP_CONFIGURATION_CAP, 0)
    }

    pub(super) fn fast_training(&self) -> bool {
        self.flag(dpcd::MAX_DOWNSPREAD, 6)
    }

    pub(super) fn ignores_msa(&self) -> bool {
        self.flag(dpcd::DOWN_STREAM_PORT_COUNT, 6)
    }

    /// The number of the best equalisation pattern.
    pub(super) fn best_pattern(&self) -> u8 {
        if self.revision() >= 0x14 && self.flag(dpcd::MAX_DOWNSPREAD, 7) {
            4
        } else {
            2 + u8::from(self.flag(dpcd::MAX_LANE_COUNT, 6))
        }
    }

    /// How long to wait before a status read (DisplayPort 1.1a, 3.5.1.3; Linux for DPCD 00E).
    pub(super) fn poll_interval(&self, equalising: bool) -> Time {
        let steps = (self.receiver[dpcd::TRAINING_AUX_RD_INTERVAL as usize] & 0x7F).min(4);
        match (equalising, steps) {
            (false, _) if steps == 0 || self.revision() >= 0x14 => Time::from_us(100),
            (_, 0) => Time::from_us(400),
            _ => Time::from_ms(4 * u64::from(steps)),
        }
    }

    /// The backlight can be both switched and dimmed over AUX.
    pub(super) fn aux_backlight(&self) -> bool {
        self.edp[1] & 0x04 != 0 && self.edp[2] & 0x02 != 0
    }

    pub(super) fn wide_level(&self) -> bool {
        self.edp[2] & 0x04 != 0
    }

    pub(super) fn aux_frequency(&self) -> bool {
        self.edp[2] & 0x20 != 0
    }
}

impl Source<'_> {
    pub(super) fn capabilities(&self) -> Result<Capabilities, Failure> {
        self.capabilities.clone().ok_or(Failure::needs("probe"))
    }

    /// The first read after power-on, which a panel that is not ready may leave unanswered. One
    /// that has not raised HPD either gets a power cycle, as in Linux's `panel-edp`.
    fn first_contact(&mut self) -> Result<[u8; 16], Failure> {
        let patience = Duration::from(self.settings.aux.patience);
        let (mut end, mut cycled) = (self.bench.now() + patience, false);
        loop {
            let read = self.read_array(dpcd::DPCD_REV);
            if read.is_ok() || self.bench.now() >= end {
                return read;
            }
            if !cycled && !self.bench.hpd() && self.supply.level == Supply::Good {
                self.power_off()?;
                self.power_on()?;
                (end, cycled) = (self.bench.now() + patience, true);
            }
        }
    }

    fn read_capabilities(&mut self) -> Result<Capabilities, Failure> {
        let mut found = Capabilities {
            receiver: self.first_contact()?,
            ..Capabilities::default()
        };
        if self.settings.link.extended_capabilities && found.flag(dpcd::TRAINING_AUX_RD_INTERVAL, 7)
        {
            let extended = self.read_array(dpcd::EXTENDED_CAPABILITIES)?;
            if extended[0] >= found.revision() {
                found.receiver = extended;
            }
        }
        if found.flag(dpcd::DOWN_STREAM_PORT_COUNT, 7) {
            self.read(dpcd::SINK_OUI, 12)?;
        }
        found.edp = self.read_array(dpcd::EDP_DPCD_REV)?;
        found.self_refresh = self.read_array(dpcd::PSR_SUPPORT)?;
        if found.edp[0] >= EDP_1_4 || self.panel.link.dsc {
            found.dsc = dpcd::dsc::Capabilities::from_bytes(&self.read_array(dpcd::DSC_SUPPORT)?);
        }
        if found.aux_backlight() {
            found.nits = self.read(dpcd::EDP_GENERAL_CAP_2, 1)?[0] & 0x10 != 0;
        }
        if self.settings.link.rate_table && found.edp[0] >= EDP_1_4 {
            let table = self.read(dpcd::SUPPORTED_LINK_RATES, 16)?;
            let entries = table.chunks(2).map(|e| u16::from_le_bytes([e[0], e[1]]));
            let rate = |entry| BitRate::from_bits_per_second(u64::from(entry) * TABLE_UNIT);
            found.table = entries.take_while(|&entry| entry != 0).map(rate).collect();
        }
        Ok(found)
    }

    pub(super) fn probe(&mut self) -> Said {
        let found = self.read_capabilities()?;
        let revision = format!("{}.{}", found.revision() >> 4, found.revision() & 0xF);
        let top = found.rates().into_iter().max().unwrap_or_default();
        let lanes = count(found.lanes(), "lane");
        self.capabilities = Some(found);

        let bytes = self.read_edid()?;
        let unusable = |error| Failure::GaveUp(format!("the EDID as read is unusable: {error}"));
        self.modes = Edid::parse(&bytes).map_err(unusable)?.modes;
        let (size, modes) = (bytes.len(), count(self.modes.len() as u64, "mode"));
        Ok(format!(
            "read DPCD {revision} ({lanes} at up to {top}) and {size} bytes of EDID ({modes})"
        ))
    }
}
