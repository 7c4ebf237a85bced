//! The registers by which the source sets up the link and the panel (DisplayPort 1.1a, 2.5.3.1).

use crate::common::bundles::{DpcdAccess, DpcdConfig};
use crate::common::codes::{pattern, port};
use crate::prelude::*;
use edp_sink_protocol::dpcd;

constants! {
    /// Where each field starts in its register.
    mod bit {
        SCRAMBLING_DISABLE: usize = super::dpcd::TrainingPatternSet::SCRAMBLING_DISABLED.low;
        SYMBOL_ERROR_COUNT_SEL: usize = super::dpcd::TrainingPatternSet::ERROR_KINDS.low;
        MSA_TIMING_PAR_IGNORE_EN: usize = super::dpcd::DownspreadCtrl::IGNORE_MSA.low;
        ALTERNATE_SCRAMBLER_RESET: usize = super::dpcd::EdpConfigurationSet::ASSR.low;
        PANEL_SELF_TEST: usize = super::dpcd::EdpConfigurationSet::SELF_TEST.low;
        BLACK_VIDEO_ENABLE: usize = super::dpcd::EdpDisplayControl::BLACK_VIDEO.low;
    }

    /// Values of DPCD 600.
    mod power_state {
        D0: usize = super::dpcd::SetPower::D0.0 as usize;
        D3: usize = super::dpcd::SetPower::D3.0 as usize;
        D3_AUX_ON: usize = super::dpcd::SetPower::D3_AUX_ON.0 as usize;
    }
}

/// Keeps the bits of DPCD that many blocks need. `dpcd_config` follows a write by one clock, and its
/// `rate` by two.
#[derive(LogicBlock, Default)]
#[constants(bit, power_state)]
#[mostly_idle]
pub(crate) struct ConfigRegisters {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// Each read and write of a DPCD register.
    pub dpcd: Signal<In, DpcdAccess>,
    /// The rate table, five bits an entry.
    pub rates: Signal<In, Bits<40>>,
    /// What the source has set in the DPCD. Always valid.
    pub dpcd_config: Signal<Out, DpcdConfig>,
    held: DFF<DpcdConfig>,
    bandwidth: DFF<Bits<8>>,
    rate_index: DFF<Bits<3>>,
    data: Signal<Local, Bits<8>>,
}

impl Logic for ConfigRegisters {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, bandwidth, rate_index);
        self.data.next = self.dpcd.val().data;
        if self.dpcd.val().write {
            match self.dpcd.val().port.index() {
                port::LINK_BW_SET => self.bandwidth.d.next = self.data.val(),
                port::LINK_RATE_SET => self.rate_index.d.next = self.data.val().get_bits::<3>(0),
                port::LINK_RATE_OVERRIDE => {
                    self.rate_index.d.next = self.data.val().get_bits::<3>(0);
                    self.bandwidth.d.next = 0.into();
                }
                // Bit 7, enhanced framing, is not kept, as either framing is received.
                port::LANE_COUNT_SET => match self.data.val().get_bits::<5>(0).index() {
                    1 => self.held.d.next.lanes = 0b0001.into(),
                    2 => self.held.d.next.lanes = 0b0011.into(),
                    4 => self.held.d.next.lanes = 0b1111.into(),
                    _ => self.held.d.next.lanes = 0.into(),
                },
                port::TRAINING_PATTERN_SET => {
                    self.held.d.next.scrambling_disabled =
                        self.data.val().get_bit(bit::SCRAMBLING_DISABLE);
                    self.held.d.next.error_kinds =
                        self.data.val().get_bits::<2>(bit::SYMBOL_ERROR_COUNT_SEL);
                    // Bit 2 counts only in 7, as in older revisions it picks a quality pattern.
                    match self.data.val().get_bits::<3>(0).index() {
                        0 => self.held.d.next.training_pattern = pattern::DATA.into(),
                        4 => self.held.d.next.training_pattern = pattern::DATA.into(),
                        7 => self.held.d.next.training_pattern = pattern::TPS4.into(),
                        _ => {
                            self.held.d.next.training_pattern =
                                self.data.val().get_bits::<2>(0).get_bits::<3>(0)
                        }
                    }
                }
                port::DOWNSPREAD_CTRL => {
                    self.held.d.next.ignore_msa_timing =
                        self.data.val().get_bit(bit::MSA_TIMING_PAR_IGNORE_EN)
                }
                port::EDP_CONFIGURATION_SET => {
                    self.held.d.next.assr = self.data.val().get_bit(bit::ALTERNATE_SCRAMBLER_RESET);
                    self.held.d.next.self_test = self.data.val().get_bit(bit::PANEL_SELF_TEST);
                }
                // The reserved values change nothing.
                port::SET_POWER => match self.data.val().get_bits::<3>(0).index() {
                    power_state::D0 => {
                        self.held.d.next.asleep = false;
                        self.held.d.next.aux_asleep = false;
                    }
                    power_state::D3 => {
                        self.held.d.next.asleep = true;
                        self.held.d.next.aux_asleep = true;
                    }
                    power_state::D3_AUX_ON => {
                        self.held.d.next.asleep = true;
                        self.held.d.next.aux_asleep = false;
                    }
                    _ => {}
                },
                port::DISPLAY_CONTROL => {
                    self.held.d.next.black = self.data.val().get_bit(bit::BLACK_VIDEO_ENABLE)
                }
                _ => {}
            }
        }
        // The rest are in every panel's map, so their power-on values come as writes.
        if self.dpcd.val().clear {
            self.rate_index.d.next = 0.into();
            self.held.d.next.ignore_msa_timing = false;
            self.held.d.next.assr = false;
            self.held.d.next.self_test = false;
            self.held.d.next.asleep = false;
            self.held.d.next.aux_asleep = false;
            self.held.d.next.black = false;
        }

        self.held.d.next.rate = self.bandwidth.q.val().get_bits::<5>(0);
        if self.bandwidth.q.val().get_bits::<3>(5).any() {
            self.held.d.next.rate = 0.into();
        } else if !self.bandwidth.q.val().any() {
            self.held.d.next.rate = self
                .rates
                .val()
                .get_bits::<5>(5 * self.rate_index.q.val().index());
        }
        self.dpcd_config.next = self.held.q.val();
    }
}
