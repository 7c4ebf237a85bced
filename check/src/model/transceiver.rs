//! A board's transceiver. A panel's receiver is ready within microseconds, and this one may take
//! milliseconds, so whatever fails while a lane waits for it is not the source's doing.

use super::change::{Change, Changes};
use super::facts::Facts;
use crate::units::US;
use edp_sink_protocol::event::{Packet, TransceiverStatus};
use std::ops::Range;

/// After a lock the sink measures the rate, and a status read takes time to end.
const CATCH_UP_NS: u64 = 300 * US;
/// A longer wait may hide pattern 1 of a training without the AUX handshake, which lasts 500 us.
const HIDES_PATTERN_NS: u64 = 400 * US;

/// The lanes in use that the sink cannot see yet.
#[derive(Clone, Debug)]
pub(crate) struct Late {
    pub lanes: Vec<u8>,
    pub status: TransceiverStatus,
}

#[derive(Debug)]
pub(crate) enum Wait {
    /// A lane has locked, after waiting since then.
    Locked { from_ns: u64 },
    /// A lane has waited for long enough to have hidden a training.
    Long,
    /// These lanes of a link in use have lost their lock under a signal.
    Dropped(Vec<u8>),
}

#[derive(Debug, Default)]
pub(crate) struct Transceiver {
    status: TransceiverStatus,
    /// Since when each lane has been waiting for it, and when each last was.
    waiting_ns: [Option<u64>; 4],
    waited_ns: [Option<u64>; 4],
    was_long: bool,
    /// Damaged packets that may be the noise of a lane that is going.
    doubted: Vec<(u64, Packet)>,
}

impl Transceiver {
    /// `in_use` has the lanes of a link that is up.
    pub(super) fn set(
        &mut self,
        status: TransceiverStatus,
        in_use: Option<Range<u8>>,
        time_ns: u64,
        changes: &mut Changes,
    ) {
        let before = std::mem::replace(&mut self.status, status);
        if before.locked & !status.locked != 0 {
            self.doubted.clear();
        }
        for lane in 0..4 {
            let has = |lanes: u8| lanes >> lane & 1 == 1;
            let since_ns = self.waiting_ns[lane].take();
            if !status.ready || has(status.signal & !status.locked) {
                self.waiting_ns[lane] = since_ns.or(Some(time_ns));
            } else if let Some(from_ns) = since_ns {
                self.waited_ns[lane] = Some(time_ns);
                if has(status.locked) {
                    changes.push(time_ns, Change::Transceiver(Wait::Locked { from_ns }));
                }
            }
        }
        let was_dropped = |lane: &u8| {
            before.ready
                && before.locked >> lane & 1 == 1
                && self.waiting_ns[usize::from(*lane)].is_some()
        };
        let dropped: Vec<_> = in_use.into_iter().flatten().filter(was_dropped).collect();
        if status.rate == before.rate && !dropped.is_empty() {
            changes.push(time_ns, Change::Transceiver(Wait::Dropped(dropped)));
        }
    }

    /// It gives noise until it has noticed that a lane has gone, so damage counts only once the
    /// lanes have outlasted it.
    pub(super) fn doubt(&mut self, time_ns: u64, packet: &Packet) {
        self.doubted.push((time_ns, packet.clone()));
    }

    pub(super) fn advance(&mut self, now_ns: u64, in_use: Range<u8>, changes: &mut Changes) {
        let outlasted = self.doubted.extract_if(.., |(time_ns, _)| {
            now_ns.saturating_sub(*time_ns) >= CATCH_UP_NS
        });
        outlasted.for_each(|(time_ns, packet)| changes.push(time_ns, Change::Damaged(packet)));
        let mut waits = in_use.filter_map(|lane| self.waiting_ns[usize::from(lane)]);
        let is_long = waits.any(|since_ns| now_ns.saturating_sub(since_ns) >= HIDES_PATTERN_NS);
        if !std::mem::replace(&mut self.was_long, is_long) && is_long {
            changes.push(now_ns, Change::Transceiver(Wait::Long));
        }
    }

    pub(crate) fn late(&self, facts: &Facts) -> Option<Late> {
        let is_late = |lane: &u8| {
            let (lane, lately) = (usize::from(*lane), |ns: u64| {
                facts.now_ns.saturating_sub(ns) < CATCH_UP_NS
            });
            self.waiting_ns[lane].is_some() || self.waited_ns[lane].is_some_and(lately)
        };
        let lanes: Vec<_> = facts.dpcd.lanes_in_use().filter(is_late).collect();
        (!lanes.is_empty()).then_some(Late {
            lanes,
            status: self.status,
        })
    }
}
