//! The link's settings against the panel's capabilities. What the panel was seen to report
//! overrides its profile.

use super::{Context, Draft};
use crate::catalogue::{link, video};
use crate::units::{MS, US, count, gbps, rate};
use edp_sink_protocol::dpcd::{self, EdpDpcdRev, Rate};
use edp_sink_protocol::msa::Msa;

/// One step of DPCD 100.
const RATE_STEP_MBPS: u32 = 270;
/// The fewest bits a pixel, with DSC and without.
const LEAST_COMPRESSED: f64 = 6.0;
const LEAST_PLAIN: f64 = 18.0;

impl Context {
    fn edp_revision(&self) -> u8 {
        let seen = self.registers.seen(dpcd::EDP_DPCD_REV);
        seen.unwrap_or(self.profile.link.edp_revision)
    }

    /// DPCD 100, or 0 where the rate comes from the table.
    fn rate_code(&self) -> Option<u8> {
        match self.edp_revision() {
            // It takes the rate from whichever of 100 and 115 was written last.
            EdpDpcdRev::V1_5.. if self.registers.selected_last => Some(0),
            _ => self.registers.setting(dpcd::LINK_BW_SET),
        }
    }

    /// The rate that DPCD 100 or 115 declares, in steps of 0.27 Gb/s.
    pub(super) fn declared_rate(&self) -> Option<u8> {
        match self.rate_code()? {
            0 => self
                .rate_table()?
                .get(usize::from(
                    self.registers.setting(dpcd::LINK_RATE_SET)? & 7,
                ))
                .copied(),
            code => Some(code),
        }
    }

    /// The rate as it was measured, or else as it is declared.
    pub(super) fn link_rate(&self) -> Option<u8> {
        let measured = Some(self.state.link.measured_rate).filter(|code| *code != 0);
        measured.or(self.declared_rate())
    }

    /// The pixel clock that Mvid and Nvid give at that rate.
    pub(super) fn announced_pixel_hz(&self, msa: &Msa) -> Option<f64> {
        msa.pixel_hz(u32::from(self.link_rate()?) * RATE_STEP_MBPS)
    }

    /// The least wait before a status read.
    pub(super) fn poll_interval_ns(&self, pattern: u8) -> u64 {
        let link = &self.profile.link;
        let seen = self
            .registers
            .capability(dpcd::TRAINING_AUX_RD_INTERVAL)
            .map(|byte| u64::from(byte & 0x7F).min(4) * 4 * MS)
            .map(|seen_ns| match self.has_transceiver() {
                true => seen_ns.min(link.training_interval.ns()),
                false => seen_ns,
            });
        let revision = self
            .registers
            .capability(dpcd::DPCD_REV)
            .filter(|_| !self.has_transceiver())
            .unwrap_or(link.dpcd_revision);
        match (seen.unwrap_or(link.training_interval.ns()), pattern) {
            (0, 1) => 100 * US,
            (0, _) => 400 * US,
            // From DPCD 1.4 on, the interval is for equalisation alone.
            (_, 1) if !(0x10..0x14).contains(&revision) => 100 * US,
            (interval_ns, _) => interval_ns,
        }
    }

    /// Whether the panel has a training pattern; `None` if that is not known.
    pub(super) fn supports_pattern(&self, pattern: u8) -> Option<bool> {
        let (address, bit, in_profile) = match pattern {
            3 => (dpcd::MAX_LANE_COUNT, 0x40, self.profile.link.tps3),
            4 => (dpcd::MAX_DOWNSPREAD, 0x80, self.profile.link.tps4),
            _ => return Some(true),
        };
        let seen = self
            .registers
            .capability(address)
            .map(|byte| byte & bit != 0);
        seen.or(self.knows_link().then_some(in_profile))
    }

    /// Judges rate and lane count as a training begins. True if either is wrong.
    pub(super) fn judge_settings(&mut self, time_ns: u64) -> bool {
        let drafts = [self.wrong_rate(time_ns), self.wrong_lanes(time_ns)];
        drafts
            .into_iter()
            .flatten()
            .map(|draft| self.report(draft))
            .count()
            > 0
    }

    /// The share of the lanes' symbols that pixels take during a line, by the attributes.
    pub(super) fn link_load(&self) -> Option<f64> {
        let (msa, lanes) = (self.state.msa?, self.registers.lane_count()?);
        let bytes = f64::from(msa.mvid) / f64::from(msa.nvid) * self.bits_per_pixel(&msa)? / 8.0;
        Some(bytes / f64::from(lanes)).filter(|load| load.is_finite())
    }

    /// Without the main link, all that can be told is whether any mode could fit.
    pub(super) fn judge_capacity(&mut self, lanes: u8, code: u8) {
        let modes = self.profile.modes.iter();
        let Some(mode) = modes.min_by_key(|mode| mode.pixel_clock_hz).copied() else {
            return;
        };
        let bits = match self.registers.decompresses() {
            Some(true) => LEAST_COMPRESSED,
            None if self.profile.link.dsc => LEAST_COMPRESSED,
            _ => LEAST_PLAIN,
        };
        if let Some(draft) = self.too_large(mode.pixel_clock_hz as f64, bits, lanes, code) {
            self.report_unexplained(
                draft.detail(format!("that is the panel's slowest mode, {mode}")),
            );
        }
    }

    /// The finding for pixels of `bits` each that `lanes` at the rate `code` cannot carry.
    pub(super) fn too_large(&self, pixel_hz: f64, bits: f64, lanes: u8, code: u8) -> Option<Draft> {
        let needed = pixel_hz * bits / 1e9;
        // 8b/10b leaves 8 bits in 10.
        let capacity = f64::from(lanes) * gbps(code) * 0.8;
        (needed > capacity * 1.0001).then(|| {
            let depth = match self.state.stream.compressed || bits < LEAST_PLAIN {
                true => format!("{bits} bits a pixel"),
                false => format!("{} bits per colour", bits / 3.0),
            };
            let message = format!(
                "{:.1} MHz at {depth} needs {needed:.2} Gb/s",
                pixel_hz / 1e6
            );
            let expected = format!(
                "the link of {} at {} carries {capacity:.2} Gb/s",
                count(lanes, "lane"),
                rate(code)
            );
            Draft::new(video::BANDWIDTH, self.now_ns, message).expected(expected)
        })
    }

    fn knows_link(&self) -> bool {
        self.profile.link.lanes > 0
    }

    fn rate_table(&self) -> Option<Vec<u8>> {
        let table = &self.profile.link.rate_table;
        let is_cut_short = self.has_transceiver() && !table.is_empty();
        if self.registers.seen(dpcd::SUPPORTED_LINK_RATES).is_none() || is_cut_short {
            return self
                .knows_link()
                .then(|| table.iter().map(|rate| rate.code()).collect());
        }
        // Its eight entries count 200 kb/s, of which 1350 make a step.
        let entries = (dpcd::SUPPORTED_LINK_RATES..)
            .step_by(2)
            .take(8)
            .map_while(|address| {
                let entry = u16::from_le_bytes([
                    self.registers.seen(address)?,
                    self.registers.seen(address + 1)?,
                ]);
                (entry != 0).then_some(((u32::from(entry) + 675) / 1350) as u8)
            });
        Some(entries.collect())
    }

    fn wrong_rate(&mut self, time_ns: u64) -> Option<Draft> {
        let (code, table) = (self.rate_code()?, self.rate_table());
        let draft = |message: String| Draft::new(link::RATE, time_ns, message);
        if code == 0 {
            let (table, index) = (table?, self.registers.seen(dpcd::LINK_RATE_SET));
            // An input that begins after the probe may have missed the write of 115.
            let probed = self.registers.complete || self.registers.seen(dpcd::DPCD_REV).is_some();
            let message = match index.map(|byte| usize::from(byte & 7)) {
                _ if table.is_empty() => {
                    Some("training began with 0 as the link rate in DPCD 100".into())
                }
                None if !probed => return None,
                None => Some(
                    "training began with 0 in DPCD 100, and no rate selected in DPCD 115".into(),
                ),
                Some(index) => (index >= table.len()).then(|| {
                    format!("DPCD 115 selects entry {index} of the rate table, which is empty")
                }),
            };
            self.pass(link::RATE);
            let rates = count(table.len() as u64, "rate");
            let entries = format!("{} has {rates} in its table at DPCD 010", self.panel());
            let draft = draft(message?).expected(entries);
            return Some(match table.is_empty() {
                true => draft,
                false => draft.remedy("write the index of a rate from that table to DPCD 115"),
            });
        }
        let in_profile = self.knows_link().then(|| self.profile.link.max_rate.code());
        let most = self
            .registers
            .capability(dpcd::MAX_LINK_RATE)
            .max(in_profile.filter(|_| self.has_transceiver()))
            .or(in_profile)?;
        let table = table.or((most != 0).then(Vec::new))?;
        self.pass(link::RATE);
        let top = table.iter().copied().fold(most, u8::max);
        let is_standard = Rate::from_code(top)
            .standard_up_to(self.edp_revision())
            .any(|rate| rate.code() == code);
        if code == most || table.contains(&code) || is_standard {
            return None;
        }
        let message = if code > top {
            format!("the source trains at {}", rate(code))
        } else {
            format!("DPCD 100 holds {code:02X}, which is no rate of the panel's")
        };
        Some(draft(message).expected(format!("{} goes up to {}", self.panel(), rate(top))))
    }

    fn wrong_lanes(&mut self, time_ns: u64) -> Option<Draft> {
        let lanes = self.registers.lane_count()?;
        let in_profile = self.knows_link().then_some(self.profile.link.lanes);
        let most = self
            .registers
            .capability(dpcd::MAX_LANE_COUNT)
            .map(|byte| byte & 0x1F)
            .or(in_profile)?;
        self.pass(link::LANES);
        (lanes > most || ![1, 2, 4].contains(&lanes)).then(|| {
            let expected = format!(
                "{} has {}, and a link has 1, 2 or 4",
                self.panel(),
                count(most, "lane")
            );
            Draft::new(
                link::LANES,
                time_ns,
                format!("the source trains {}", count(lanes, "lane")),
            )
            .expected(expected)
        })
    }
}
