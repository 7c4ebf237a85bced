//! Manchester-II reception (DisplayPort 1.1a, 3.4.1).

use super::trouble::Run;
use crate::prelude::*;
use edp_sink_protocol::event::word::request_start_word;

constants! {
    /// Flags inside counters and shift registers.
    mod marker {
        REST_NEGATIVE: usize = 10;
        BYTE_FULL: usize = 8;
        FOUR_STEADY: usize = 2;
    }

    /// Limits on a run of one level, and on the preamble.
    mod run {
        /// A run of this many ticks is an idle line, and no half-bit.
        IDLE_TICKS: u64 = 5;
        /// No code has a run of this many UI.
        TOO_LONG_UI: u64 = 6;
        /// A sync end counts only after more zeros than this.
        TOO_FEW_ZEROS: u64 = 6;
        /// The same for one that is upside down, which no sound frame follows to confirm it.
        TOO_FEW_INVERTED: u64 = 11;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Listening {
    Preamble,
    SyncLow,
    Data,
    StopLow,
}

/// Turns the line into frames of bytes, at the bit rate of each frame's own preamble.
///
/// While it hunts, it keeps the time that the last four zeros took. It rounds each run of one
/// level to whole unit intervals (UI) of that, so jitter never adds up from edge to edge.
#[derive(LogicBlock, Default)]
#[constants(request_start_word, marker, run)]
pub(super) struct AuxReceiver {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// Every 250 ns.
    pub tick: Signal<In, Bit>,
    /// A run of no more clocks than this is noise.
    pub shortest_run: Signal<In, Bits<6>>,
    /// The AUX line, already synchronized.
    pub line: Signal<In, Bit>,
    /// The line carries our own echo.
    pub mute: Signal<In, Bit>,
    /// One clock: a sync end has passed.
    pub start: Signal<Out, Bit>,
    /// From `start` to `ended`: the data of the `REQUEST_START` event word.
    pub preamble: Signal<Out, Bits<16>>,
    /// One clock, at the middle of a byte's last bit.
    pub byte_valid: Signal<Out, Bit>,
    /// With `byte_valid`: the byte.
    pub octet: Signal<Out, Bits<8>>,
    /// One clock: the frame is over. It follows every `start`, unless `mute` rises first.
    pub ended: Signal<Out, Bit>,
    /// With `ended`: a coding error, a part byte or a bad stop.
    pub damaged: Signal<Out, Bit>,
    /// What the line does between frames.
    pub idle_run: Signal<Out, Run>,
    state: DFF<Listening>,
    /// The last run was the first half of a sync end, but low.
    upside_down: DFF<Bit>,
    level: DFF<Bit>,
    turned: Signal<Local, Bit>,
    now: DFF<Bits<10>>,
    /// `now` at the last four rising edges, the oldest lowest.
    rises: DFF<Words<10, 4>>,
    span: DFF<Bits<10>>,
    /// Eighths of a clock until `units` steps. Bit 10 is the sign.
    rest: DFF<Bits<11>>,
    units: DFF<Bits<3>>,
    run_clocks: DFF<Bits<6>>,
    run_ticks: DFF<Bits<3>>,
    long_enough: DFF<Bit>,
    zeros: DFF<Bits<6>>,
    /// Runs in a row that were 1 UI long, up to 4.
    steady: DFF<Bits<3>>,
    /// This run began in the middle of a bit.
    mid_bit: DFF<Bit>,
    /// The bits so far, below a marker that reaches bit 8 with the eighth.
    shift: DFF<Bits<9>>,
    started: DFF<Bit>,
    finished: DFF<Bit>,
    failed: DFF<Bit>,
    /// The run is a sync's or a stop's: 4 UI, or 5 where it merges with half a bit.
    long: Signal<Local, Bit>,
}

impl Logic for AuxReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, state, level, now, rises, span, rest, units, run_clocks, run_ticks
        );
        dff_setup!(
            self,
            clock,
            long_enough,
            zeros,
            steady,
            mid_bit,
            shift,
            started,
            finished,
            failed
        );
        dff_setup!(self, clock, upside_down);
        self.level.d.next = self.line.val();
        self.turned.next = self.level.q.val() != self.line.val();
        self.long.next = self.units.q.val().get_bits::<2>(1) == 2;
        // It stops on an idle line, so that a frame is heard alike however long the pause before it.
        if self.run_ticks.q.val() != run::IDLE_TICKS {
            self.now.d.next = self.now.q.val() + 1;
        }

        // Measure the run. It starts at half a UI, less the two clocks that `units` lags by.
        self.run_clocks.d.next = self.run_clocks.q.val() + 1;
        if self.run_clocks.q.val() == self.shortest_run.val() {
            self.long_enough.d.next = true;
        }
        if self.tick.val() && self.run_ticks.q.val() != run::IDLE_TICKS {
            self.run_ticks.d.next = self.run_ticks.q.val() + 1;
        }
        self.rest.d.next = self.rest.q.val() - 8;
        if self.rest.q.val().get_bit(marker::REST_NEGATIVE) {
            self.rest.d.next = self.rest.q.val() + self.span.q.val().get_bits::<11>(0) - 8;
            if !self.units.q.val().all() {
                self.units.d.next = self.units.q.val() + 1;
            }
        }
        if self.turned.val() {
            self.rest.d.next = self.span.q.val().get_bits::<11>(1) - 17;
            self.units.d.next = 0.into();
            self.run_clocks.d.next = 1.into();
            self.run_ticks.d.next = 0.into();
            self.long_enough.d.next = false;
        }

        self.started.d.next = false;
        self.finished.d.next = false;
        if self.shift.q.val().get_bit(marker::BYTE_FULL) {
            self.shift.d.next = 1.into();
        }
        match self.state.q.val() {
            Listening::Preamble => {
                if self.turned.val() {
                    if self.line.val() {
                        self.span.d.next = self.now.q.val() - self.rises.q.val().get_bits::<10>(0);
                        self.rises.d.next =
                            (self.rises.q.val() >> 10).replace_bit(30, self.now.q.val());
                    }
                    if self.units.q.val() != 1 {
                        self.steady.d.next = 0.into();
                    } else if !self.steady.q.val().get_bit(marker::FOUR_STEADY) {
                        self.steady.d.next = self.steady.q.val() + 1;
                    }
                    if !self.line.val()
                        && self.long.val()
                        && self.steady.q.val().get_bit(marker::FOUR_STEADY)
                        && self.zeros.q.val() > run::TOO_FEW_ZEROS
                    {
                        self.state.d.next = Listening::SyncLow;
                    } else if !self.long_enough.q.val() || self.run_ticks.q.val() == run::IDLE_TICKS
                    {
                        // The first zero's low half may be part of the idle line.
                        self.zeros.d.next = self.line.val().get_bits::<6>(0);
                    } else if self.line.val() && !self.zeros.q.val().all() {
                        self.zeros.d.next = self.zeros.q.val() + 1;
                    }
                }
            }
            Listening::SyncLow => {
                if self.turned.val() && self.long.val() {
                    self.state.d.next = Listening::Data;
                    self.started.d.next = true;
                    // A fifth UI is the first half of a zero.
                    self.mid_bit.d.next = self.units.q.val().get_bit(0);
                    self.shift.d.next = self.units.q.val().get_bits::<1>(0).get_bits::<9>(0) + 1;
                } else if self.turned.val() {
                    self.state.d.next = Listening::Preamble;
                    self.zeros.d.next = 1.into();
                }
            }
            Listening::Data => {
                if self.turned.val() && self.units.q.val() == 1 && self.mid_bit.q.val() {
                    self.mid_bit.d.next = false;
                } else if self.turned.val()
                    && (self.units.q.val() == 1
                        || (self.units.q.val() == 2 && self.mid_bit.q.val()))
                {
                    self.mid_bit.d.next = true;
                    self.shift.d.next = self
                        .level
                        .q
                        .val()
                        .get_bits::<9>(0)
                        .replace_bit(1, self.shift.q.val().get_bits::<8>(0));
                } else if self.turned.val() && self.long.val() && self.level.q.val() {
                    self.state.d.next = Listening::StopLow;
                } else if self.turned.val() || self.units.q.val() == run::TOO_LONG_UI {
                    self.finished.d.next = true;
                    self.failed.d.next = true;
                    self.state.d.next = Listening::Preamble;
                }
            }
            Listening::StopLow => {
                if self.turned.val() || self.long.val() {
                    self.finished.d.next = true;
                    self.failed.d.next = !self.long.val() || self.shift.q.val() != 1;
                    self.state.d.next = Listening::Preamble;
                }
            }
        }
        if self.finished.q.val() || self.mute.val() {
            self.zeros.d.next = 0.into();
        }
        if self.mute.val() {
            self.state.d.next = Listening::Preamble;
        }

        if self.turned.val() {
            self.upside_down.d.next = self.state.q.val() == Listening::Preamble
                && self.line.val()
                && self.long.val()
                && self.steady.q.val().get_bit(marker::FOUR_STEADY)
                && self.zeros.q.val() > run::TOO_FEW_INVERTED;
        }
        self.idle_run.next.ended = self.turned.val() && self.state.q.val() == Listening::Preamble;
        self.idle_run.next.high = self.level.q.val();
        self.idle_run.next.clocks = self.run_clocks.q.val();
        self.idle_run.next.glitch = !self.long_enough.q.val();
        // The long low run has stretched `span`, so 4 UI may count as 3.
        self.idle_run.next.inverted_sync = self.turned.val()
            && self.upside_down.q.val()
            && (self.long.val() || self.units.q.val() == 3);

        self.start.next = self.started.q.val();
        self.preamble.next = self
            .span
            .q
            .val()
            .get_bits::<16>(0)
            .replace_bit(request_start_word::ZEROS, self.zeros.q.val());
        self.byte_valid.next = self.shift.q.val().get_bit(marker::BYTE_FULL);
        self.octet.next = self.shift.q.val().get_bits::<8>(0);
        self.ended.next = self.finished.q.val();
        self.damaged.next = self.failed.q.val();
    }
}
