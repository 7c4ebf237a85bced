//! Activity on AUX that is no frame, and no noise either.

use crate::prelude::*;

constants! {
    /// Ends of counts.
    mod count {
        /// High runs in a row that match the one before. Noise does not get this far.
        EVEN_RUNS: u64 = 14;
        /// Ticks, of which the first may come at once. No frame lasts 256 us.
        WINDOW: u64 = 5;
    }
}

/// Tells a request that is upside down, or cannot be decoded, from an idle line's noise.
///
/// Any preamble, at any rate below 2 Mb/s, has many high runs of one length. They open a window. If no
/// frame starts in it, the burst was undecoded. A window gives one report at most, and each frame,
/// even one that is upside down, prolongs it.
#[derive(LogicBlock, Default)]
#[constants(count)]
#[mostly_idle]
pub(super) struct TroubleDetector {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// Every 64 us.
    pub tick: Signal<In, Bit>,
    /// The run of one level that ends in this clock, if any.
    pub run: Signal<In, Run>,
    /// A frame starts, or the sink replies.
    pub explained: Signal<In, Bit>,
    /// One clock: there is trouble to report.
    pub found: Signal<Out, Bit>,
    /// From `found` until the next: the burst was undecoded, rather than upside down.
    pub undecoded: Signal<Out, Bit>,
    last_high: DFF<Bits<6>>,
    even_runs: DFF<Bits<4>>,
    /// Ticks that are left of the window.
    window: DFF<Bits<3>>,
    /// Nothing in this window has explained it.
    suspect: DFF<Bit>,
    reporting: DFF<Bit>,
    was_undecoded: DFF<Bit>,
    /// An inverted request has been reported in this window.
    told: DFF<Bit>,
    /// One more than the change in length, so 0 to 2 for a match.
    change: Signal<Local, Bits<6>>,
}

bundle! {
    /// A run of one level, while the receiver hunts for a preamble.
    struct Run {
        /// One clock: it ends. The other fields are valid with this.
        ended: Bit,
        /// Its level.
        high: Bit,
        /// Its length in clocks, modulo 64.
        clocks: Bits<6>,
        /// It is too short for half a bit.
        glitch: Bit,
        /// It completes a sync end that is upside down.
        inverted_sync: Bit,
    }
}

impl Logic for TroubleDetector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, last_high, even_runs, window, suspect);
        dff_setup!(self, clock, reporting, was_undecoded, told);
        self.change.next = self.run.val().clocks + 1 - self.last_high.q.val();
        if self.run.val().ended && self.run.val().high {
            self.last_high.d.next = self.run.val().clocks;
            self.even_runs.d.next = self.even_runs.q.val() + 1;
        }
        if self.even_runs.q.val() == count::EVEN_RUNS
            || (self.run.val().ended
                && (self.run.val().glitch || (self.run.val().high && self.change.val() > 2)))
        {
            self.even_runs.d.next = 0.into();
        }

        self.reporting.d.next = false;
        if !self.window.q.val().any() {
            self.told.d.next = false;
            self.suspect.d.next = self.even_runs.q.val() == count::EVEN_RUNS;
            if self.even_runs.q.val() == count::EVEN_RUNS {
                self.window.d.next = count::WINDOW.into();
            } else if self.suspect.q.val() {
                self.reporting.d.next = true;
                self.was_undecoded.d.next = true;
            }
        } else if self.tick.val() {
            self.window.d.next = self.window.q.val() - 1;
        }
        if self.explained.val() || self.run.val().inverted_sync {
            self.window.d.next = count::WINDOW.into();
            self.suspect.d.next = false;
        }
        if self.run.val().inverted_sync && !self.told.q.val() {
            self.told.d.next = true;
            self.reporting.d.next = true;
            self.was_undecoded.d.next = false;
        }
        self.found.next = self.reporting.q.val();
        self.undecoded.next = self.was_undecoded.q.val();
    }
}
