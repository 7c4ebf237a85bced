//! The frequency and duty of the PWM pin.

use crate::common::bundles::{PwmSettings, Ticks};
use crate::prelude::*;

constants! {
    /// The top bits of counters and weights.
    mod flag {
        PERIOD_FULL: usize = 16;
        TIMED_OUT: usize = 16;
        /// A weight of 1024.
        NO_LEAST_SHARE: usize = 10;
        NEGATIVE: usize = 27;
    }

    /// In 1024ths of a tick.
    mod balance {
        /// ORed onto a weight below 1024, it subtracts 1024 with no adder.
        LESS_ONE_TICK: u64 = 0xFFF_FC00;
        TWO_TICKS: u64 = 2048;
    }
}

bundle! {
    /// What the meter has seen.
    struct PwmReading {
        /// From the first rising edge until the pin has been low for 16.384 ms.
        running: Bit,
        /// The pin has been high for that long.
        steady_high: Bit,
        /// One clock: `period` and `high` are new and worth reporting.
        fresh: Bit,
        /// The last reported period, in ticks of 250 ns.
        period: Bits<16>,
        /// Its high time, in the same ticks.
        high: Bits<16>,
    }
}

/// Checks each period at the rising edge that ends it. One tick of doubt goes to the source.
#[derive(LogicBlock, Default)]
#[constants(flag)]
pub(super) struct PwmMeter {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// Pulses of one clock, in real time.
    pub ticks: Signal<In, Ticks>,
    /// The limits of frequency and duty.
    pub settings: Signal<In, PwmSettings>,
    /// The PWM pin, already synchronized. It is sampled every 250 ns.
    pub pwm: Signal<In, Bit>,
    /// The last period kept the limits, or the pin is stuck high and 100 % is allowed.
    pub in_range: Signal<Out, Bit>,
    /// The measurements, for the events.
    pub reading: Signal<Out, PwmReading>,
    high_share: DutyLimit,
    low_share: DutyLimit,
    level: DFF<Bit>,
    /// Ticks since the last rising edge. Bit 16 stops the count.
    period: DFF<Bits<17>>,
    high: DFF<Bits<16>>,
    /// Ticks since the last edge. Bit 16 is the timeout.
    quiet: DFF<Bits<17>>,
    long_enough: DFF<Bit>,
    too_long: DFF<Bit>,
    accepted: DFF<Bit>,
    /// A period has been reported since the last epoch.
    reported: DFF<Bit>,
    seen: DFF<PwmReading>,
    rise: Signal<Local, Bit>,
    good: Signal<Local, Bit>,
    reporting: Signal<Local, Bit>,
}

impl Logic for PwmMeter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, high_share, low_share);
        dff_setup!(
            self,
            clock,
            level,
            period,
            high,
            quiet,
            long_enough,
            too_long,
            accepted,
            reported,
            seen
        );
        self.rise.next = self.ticks.val().every_250ns && self.pwm.val() && !self.level.q.val();
        self.high_share.tick.next = self.ticks.val().every_250ns;
        self.high_share.restart.next = self.rise.val();
        self.high_share.counts.next = self.pwm.val();
        self.high_share.weight.next = self.settings.val().high_weight;
        self.low_share.tick.next = self.ticks.val().every_250ns;
        self.low_share.restart.next = self.rise.val();
        self.low_share.counts.next = !self.pwm.val();
        self.low_share.weight.next = self.settings.val().low_weight;
        self.good.next = self.long_enough.q.val()
            && !self.too_long.q.val()
            && self.high_share.enough.val()
            && self.low_share.enough.val();

        self.reporting.next = false;
        if self.ticks.val().epoch {
            self.reported.d.next = false;
        }
        if self.ticks.val().every_250ns {
            self.level.d.next = self.pwm.val();
            if !self.period.q.val().get_bit(flag::PERIOD_FULL) {
                self.period.d.next = self.period.q.val() + 1;
                if self.pwm.val() {
                    self.high.d.next = self.high.q.val() + 1;
                }
            }
            if self.period.q.val().get_bits::<16>(0) == self.settings.val().shortest {
                self.long_enough.d.next = true;
            }
            if self.period.q.val().get_bits::<16>(0) == self.settings.val().longest {
                self.too_long.d.next = true;
            }

            if self.pwm.val() != self.level.q.val() {
                self.quiet.d.next = 1.into();
            } else if !self.quiet.q.val().get_bit(flag::TIMED_OUT) {
                self.quiet.d.next = self.quiet.q.val() + 1;
            } else {
                self.seen.d.next.running = self.pwm.val();
                self.seen.d.next.steady_high = self.pwm.val();
                self.accepted.d.next =
                    self.pwm.val() && self.settings.val().low_weight.get_bit(flag::NO_LEAST_SHARE);
                self.reported.d.next = false;
            }
        }
        if self.rise.val() {
            self.period.d.next = 1.into();
            self.high.d.next = 1.into();
            self.long_enough.d.next = false;
            self.too_long.d.next = false;
            self.seen.d.next.running = true;
            self.seen.d.next.steady_high = false;
            // The edge that ends a pause or a stretch of 100 % closes no period.
            if self.seen.q.val().running && !self.seen.q.val().steady_high {
                self.accepted.d.next = self.good.val();
                if !self.reported.q.val() || self.good.val() != self.accepted.q.val() {
                    self.reporting.next = true;
                }
            }
        }
        self.seen.d.next.fresh = self.reporting.val();
        if self.reporting.val() {
            self.reported.d.next = true;
            self.seen.d.next.high = self.high.q.val();
            self.seen.d.next.period = self.period.q.val().get_bits::<16>(0);
        }
        if self.reporting.val() && self.period.q.val().get_bit(flag::PERIOD_FULL) {
            self.seen.d.next.period = 0xFFFF.into();
        }
        self.in_range.next = self.accepted.q.val();
        self.reading.next = self.seen.q.val();
    }
}

/// Whether one level holds at least a given share of the ticks, found with no division: each tick
/// costs the share, and each tick at that level earns one.
#[derive(LogicBlock, Default)]
#[constants(flag, balance)]
struct DutyLimit {
    /// Every other port is synchronous to this.
    clock: Signal<In, Clock>,
    /// One clock, every 250 ns.
    tick: Signal<In, Bit>,
    /// One clock: a period begins.
    restart: Signal<In, Bit>,
    /// With `tick`: the pin is at the level in question.
    counts: Signal<In, Bit>,
    /// 1024 times one less the share.
    weight: Signal<In, Bits<11>>,
    /// The level has had its share of the period so far.
    enough: Signal<Out, Bit>,
    balance: DFF<Bits<28>>,
    change: Signal<Local, Bits<28>>,
}

impl Logic for DutyLimit {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, balance);
        self.change.next = self.weight.val().get_bits::<10>(0).get_bits::<28>(0);
        if !self.counts.val() && !self.weight.val().get_bit(flag::NO_LEAST_SHARE) {
            self.change.next = self.change.val() | balance::LESS_ONE_TICK;
        }
        if self.restart.val() {
            // Pays for the tick of the edge itself, and for one of doubt.
            self.balance.d.next = balance::TWO_TICKS.into();
        } else if self.tick.val() {
            self.balance.d.next = self.balance.q.val() + self.change.val();
        }
        self.enough.next = !self.balance.q.val().get_bit(flag::NEGATIVE);
    }
}
