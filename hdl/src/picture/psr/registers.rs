//! The DPCD registers of self refresh and of advanced link power management (ALPM).

use super::vsc::Vsc;
use crate::common::bundles::DpcdAccess;
use crate::common::codes::port;
use crate::prelude::*;
use edp_sink_protocol::dpcd;
use edp_sink_protocol::event::word::self_refresh_word;

constants! {
    /// Bits of DPCD 170.
    mod config_bit {
        ENABLE: usize = super::dpcd::PsrEnCfg::ENABLED.low;
        CRC_VERIFICATION: usize = super::dpcd::PsrEnCfg::CHECK_CRC.low;
        FRAME_CAPTURE: usize = super::dpcd::PsrEnCfg::CAPTURE_SECOND_FRAME.low;
        SU_REGION_SCANLINE: usize = super::dpcd::PsrEnCfg::SCANLINE_CAPTURE.low;
        IRQ_WITH_CRC_ERRORS: usize = super::dpcd::PsrEnCfg::IRQ_ON_CRC_ERROR.low;
        PSR2: usize = super::dpcd::PsrEnCfg::PSR2.low;
    }

    /// Bits of DPCD 116, and its timeout.
    mod alpm {
        ENABLE: usize = super::dpcd::ReceiverAlpmConfig::ENABLED.low;
        LOCK_ERROR_IRQ: usize = super::dpcd::ReceiverAlpmConfig::IRQ_ON_LOCK_ERROR.low;
        /// Of `waited`.
        LAST_TICK: u64 = 15;
        /// The bit that stops `waited`.
        TIMED_OUT: usize = 4;
    }

    /// Bits of DPCD 200B.
    mod status_bit {
        ALPM_LOCK_TIMEOUT: usize = super::dpcd::ReceiverAlpmStatus::LOCK_TIMEOUT.low;
    }
}

bundle! {
    /// DPCD 170.
    struct PsrConfig {
        /// PSR is enabled.
        enabled: Bit,
        /// The stored frame's CRC is held against the source's.
        check_crc: Bit,
        /// Store the second frame after the packet.
        late_capture: Bit,
        /// A region's packets come a line early.
        early_marks: Bit,
        /// PSR2, with selective updates.
        selective: Bit,
    }
}

/// Keeps the source's settings and the error flags, and asks for an IRQ when a flag is raised.
#[derive(LogicBlock, Default)]
#[constants(self_refresh_word, config_bit, alpm, status_bit)]
#[mostly_idle]
pub(super) struct PsrRegisters {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// Every 64 us.
    pub tick: Signal<In, Bit>,
    /// Each read and write of a DPCD register.
    pub dpcd: Signal<In, DpcdAccess>,
    /// Status bits of the register that `dpcd` names, within a clock, to be ORed into its stored
    /// byte; else 0.
    pub dpcd_status: Signal<Out, Bits<8>>,
    /// DPCD 170, from one clock after it is written.
    pub configuration: Signal<Out, PsrConfig>,
    /// The state, as DPCD 2008 numbers it.
    pub state: Signal<In, Bits<3>>,
    /// The last VSC SDP, for DPCD 200A and the error flag.
    pub vsc: Signal<In, Vsc>,
    /// One clock: a stored frame's CRC was not the source's.
    pub crc_error: Signal<In, Bit>,
    /// One clock: a frame could not be stored, or read back in time.
    pub storage_error: Signal<In, Bit>,
    /// The lanes have woken by themselves, and have not locked yet.
    pub waking: Signal<In, Bit>,
    /// One clock: an error flag is being raised.
    pub interrupt: Signal<Out, Bit>,
    /// The data of the `SELF_REFRESH` event word, always valid.
    pub psr_flags: Signal<Out, Bits<7>>,
    settings: DFF<PsrConfig>,
    /// DPCD 116, 2006, 200A and 200B.
    alpm: DFF<Bits<2>>,
    errors: DFF<Bits<3>>,
    last_flags: DFF<Bits<7>>,
    lock_timeout: DFF<Bit>,
    /// Ticks of `waking`. 16 is a millisecond.
    waited: DFF<Bits<5>>,
    no_settings: Fixed<PsrConfig>,
    raised: Signal<Local, Bits<3>>,
    timed_out: Signal<Local, Bit>,
}

impl Logic for PsrRegisters {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            settings,
            alpm,
            errors,
            last_flags,
            lock_timeout,
            waited
        );
        self.raised.next = self
            .crc_error
            .val()
            .get_bits::<3>(0)
            .replace_bit(1, self.storage_error.val())
            .replace_bit(2, self.vsc.val().broken && self.settings.q.val().enabled);
        self.errors.d.next = self.errors.q.val() | self.raised.val();
        self.timed_out.next = self.tick.val() && self.waited.q.val() == alpm::LAST_TICK;
        if !self.waking.val() || !self.alpm.q.val().get_bit(alpm::ENABLE) {
            self.waited.d.next = 0.into();
        } else if self.tick.val() && !self.waited.q.val().get_bit(alpm::TIMED_OUT) {
            self.waited.d.next = self.waited.q.val() + 1;
        }
        if self.timed_out.val() {
            self.lock_timeout.d.next = true;
        }
        self.interrupt.next = (self.raised.val() & !self.errors.q.val()).any()
            || (self.timed_out.val() && self.alpm.q.val().get_bit(alpm::LOCK_ERROR_IRQ));
        if self.vsc.val().arrived {
            self.last_flags.d.next = self
                .vsc
                .val()
                .active
                .get_bits::<7>(0)
                .replace_bit(1, self.vsc.val().update)
                .replace_bit(2, self.vsc.val().crc_valid)
                .replace_bit(3, self.vsc.val().selective)
                .replace_bit(4, self.vsc.val().first_line)
                .replace_bit(5, self.vsc.val().last_line)
                .replace_bit(6, self.vsc.val().y_valid);
        }

        if self.dpcd.val().write {
            match self.dpcd.val().port.index() {
                port::PSR_CONFIGURATION => {
                    self.settings.d.next.enabled = self.dpcd.val().data.get_bit(config_bit::ENABLE);
                    // PSR2 has no bit for the check itself, only for its IRQ.
                    self.settings.d.next.check_crc =
                        self.dpcd.val().data.get_bit(config_bit::CRC_VERIFICATION)
                            || self
                                .dpcd
                                .val()
                                .data
                                .get_bit(config_bit::IRQ_WITH_CRC_ERRORS);
                    self.settings.d.next.late_capture =
                        self.dpcd.val().data.get_bit(config_bit::FRAME_CAPTURE);
                    self.settings.d.next.early_marks =
                        self.dpcd.val().data.get_bit(config_bit::SU_REGION_SCANLINE);
                    self.settings.d.next.selective = self.dpcd.val().data.get_bit(config_bit::PSR2);
                }
                port::ALPM_CONFIGURATION => {
                    self.alpm.d.next = self.dpcd.val().data.get_bits::<2>(0)
                }
                port::PSR_ERROR_STATUS => {
                    self.errors.d.next = (self.errors.q.val()
                        & !self.dpcd.val().data.get_bits::<3>(0))
                        | self.raised.val()
                }
                port::ALPM_STATUS => {
                    self.lock_timeout.d.next = (self.lock_timeout.q.val()
                        && !self.dpcd.val().data.get_bit(status_bit::ALPM_LOCK_TIMEOUT))
                        || self.timed_out.val()
                }
                _ => {}
            }
        }
        if self.dpcd.val().clear {
            self.settings.d.next = self.no_settings.val();
            self.alpm.d.next = 0.into();
            self.errors.d.next = 0.into();
            self.last_flags.d.next = 0.into();
            self.lock_timeout.d.next = false;
        }
        match self.dpcd.val().port.index() {
            port::PSR_ERROR_STATUS => self.dpcd_status.next = self.errors.q.val().get_bits::<8>(0),
            port::PSR_STATUS => self.dpcd_status.next = self.state.val().get_bits::<8>(0),
            port::LAST_PSR_PACKET => {
                self.dpcd_status.next = self.last_flags.q.val().get_bits::<8>(0)
            }
            port::ALPM_STATUS => self.dpcd_status.next = self.lock_timeout.q.val().get_bits::<8>(0),
            _ => self.dpcd_status.next = 0.into(),
        }
        self.configuration.next = self.settings.q.val();
        self.psr_flags.next = self
            .state
            .val()
            .get_bits::<7>(0)
            .replace_bit(self_refresh_word::ERRORS, self.errors.q.val())
            .replace_bit(self_refresh_word::LOCK_TIMEOUT, self.lock_timeout.q.val());
    }
}
