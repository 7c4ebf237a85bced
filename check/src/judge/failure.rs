//! Why training failed. A failed attempt is no fault while the source may still try another.

use super::{Context, Draft};
use crate::catalogue::link;
use crate::units::count;

/// The status reads that a phase is owed.
const LEAST_POLLS: u32 = 5;

/// The attempts that have failed since the last success, and how the last one ended.
#[derive(Debug)]
pub(super) struct Failure {
    pub time_ns: u64,
    attempts: u32,
    /// The rate and the lane count.
    settings: (Option<u8>, Option<u8>),
    varied: bool,
    pattern: u8,
    polls: u32,
    /// There was a reason to stop before [`LEAST_POLLS`].
    hopeless: bool,
    failing: Vec<u8>,
    some_locked: bool,
}

impl Failure {
    pub(super) fn new(
        cx: &Context,
        before: Option<Self>,
        settings: (Option<u8>, Option<u8>),
        pattern: u8,
        polls: u32,
    ) -> Self {
        let registers = &cx.registers;
        let failing = registers.failing_lanes(pattern);
        Self {
            time_ns: cx.now_ns,
            attempts: before
                .as_ref()
                .map_or(0, |before| before.attempts)
                .saturating_add(1),
            varied: before.is_some_and(|before| before.varied || before.settings != settings),
            settings,
            pattern,
            polls,
            hopeless: if pattern == 1 {
                registers.swing_at_maximum()
            } else {
                !registers.failing_lanes(1).is_empty()
            },
            some_locked: !failing.is_empty() && failing.len() < registers.lanes_in_use().len(),
            failing,
        }
    }

    /// The source has stopped trying.
    pub(super) fn report(self, cx: &mut Context) {
        let phase = if self.pattern == 1 {
            "clock recovery"
        } else {
            "equalisation"
        };
        let draft = if self.polls < LEAST_POLLS && !self.hopeless {
            let message = format!(
                "the source gave up {phase} after {}",
                count(self.polls, "status read")
            );
            Draft::new(link::GAVE_UP, self.time_ns, message)
                .expected("the standard allows a panel 5 rounds")
        } else if self.attempts == 1 || (self.some_locked && !self.varied) {
            let message =
                format!("{phase} failed, and the source tried no other rate or lane count");
            Draft::new(link::NO_FALLBACK, self.time_ns, message)
        } else {
            let message = format!(
                "training failed {} times, the last in {phase}",
                self.attempts
            );
            Draft::new(link::FAILED, self.time_ns, message)
        };
        let lanes: Vec<_> = self.failing.iter().map(u8::to_string).collect();
        cx.report_unexplained(match lanes.len() {
            0 => draft,
            1 => draft.detail(format!("lane {} did not lock", lanes[0])),
            _ => draft.detail(format!("lanes {} did not lock", lanes.join(", "))),
        });
    }
}
