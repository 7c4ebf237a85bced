//! Passing over time in which nothing can change.
//!
//! An unpowered sink whose inputs hold still comes to repeat itself in every epoch of 4096 us, and
//! no output moves but for the word that marks the epoch. From then on the bench only counts the
//! edges of `clock`. When an input is about to change, it drops the whole epochs among them and
//! gives the sink the remainder.

use super::Bench;
use super::time::{self, NEVER};
use edp_sink_panel::Profile;
use std::time::Duration;

/// The sink's slowest timer gives up on a frame after 61.44 ms.
const LONGEST_TIMER: Duration = Duration::from_millis(62);

pub(super) struct Rest {
    /// How long the sink takes to repeat itself; [`NEVER`] if it is not to rest.
    settling: u64,
    /// When an input last changed.
    pub changed: u64,
    /// The cycle in which the last epoch's word came, and the cycles since the one before.
    last_epoch: u64,
    epoch_cycles: u64,
    /// While the sink rests: the edges that it has missed.
    missed: Option<u64>,
    /// The edges that it never got.
    pub dropped: u64,
}

impl Rest {
    pub(super) fn new(panel: &Profile, allowed: bool) -> Self {
        let settling = LONGEST_TIMER.max(panel.quirks.least_off_time.into());
        // The least off time is rounded up to the sink's ticks.
        let settling = time::from_duration(settling + Duration::from_millis(1));
        Self {
            settling: if allowed { settling } else { NEVER },
            changed: 0,
            last_epoch: 0,
            epoch_cycles: 0,
            missed: None,
            dropped: 0,
        }
    }

    #[inline]
    pub(super) fn is_resting(&self) -> bool {
        self.missed.is_some()
    }
}

impl Bench<'_> {
    /// Called as the word of an epoch is taken. The sink may rest from the next edge on.
    pub(super) fn note_epoch(&mut self) {
        let still = self.model.get(self.pins.lcd_vdd) == 0
            && self.next_link_edge == NEVER
            && self.pwm.next_edge == NEVER
            && !self.aux.is_noisy();
        let rest = &mut self.rest;
        rest.epoch_cycles = self.cycles - std::mem::replace(&mut rest.last_epoch, self.cycles);
        if still && self.now - rest.changed >= rest.settling {
            rest.missed = Some(0);
        }
    }

    /// Counts the edges of `clock` up to `end`, of which there is at least one.
    pub(super) fn rest_until(&mut self, end: u64) {
        let edges = (end - self.next_clock_edge) / self.period + 1;
        self.rest.missed = self.rest.missed.map(|missed| missed + edges);
        self.cycles += edges;
        self.next_clock_edge = (self.next_clock_edge).saturating_add(edges * self.period);
    }

    /// Brings the sink up to the present. Call it before anything is done to its inputs.
    #[inline]
    pub(super) fn disturb(&mut self) {
        self.rest.changed = self.now;
        if let Some(missed) = self.rest.missed.take() {
            self.catch_up(missed);
        }
    }

    /// Less than an epoch has passed for the sink since an epoch's word, so it has none to give.
    #[cold]
    fn catch_up(&mut self, missed: u64) {
        let owed = missed % self.rest.epoch_cycles;
        self.observer.decoder.skip(missed / self.rest.epoch_cycles);
        self.rest.dropped += missed - owed;
        (0..owed).for_each(|_| self.model.tick(self.pins.clock));
    }
}
