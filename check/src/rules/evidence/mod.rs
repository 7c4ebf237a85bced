//! The usual mistakes, tried on the sink's samples of the lanes.
//!
//! A mistake is named only if undoing it makes sense of a sample that made none. So a sample that
//! fits no mistake is printed, and nothing is guessed.

mod controls;
mod lanes;
mod scrambling;
mod training;

pub(super) use lanes::lane_order;
pub(super) use scrambling::declared_scrambler;
pub(super) use training::{describe_pattern, in_training};

use super::prelude::*;
use edp_sink_protocol::symbol::Symbol;

/// The kinds of mistake. Each belongs to one rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mistake {
    Order,
    Pattern,
    NoIdle,
    Skew,
    Scrambler,
    Framing,
    Attributes,
}

/// The mistake that a failing stream has, if the samples show one.
pub(super) fn in_stream(m: &Model) -> Option<(Mistake, Claim)> {
    let since_ns = m
        .cycle
        .video
        .trouble_ns
        .filter(|_| !m.progress.is_switched_off(m))?;
    let (mistake, claim) = lanes::out_of_step(m)
        .or_else(|| controls::torn_blanking_start(m))
        .or_else(|| controls::name_mistake(m))
        .or_else(|| scrambling::name_mistake(m))
        .or_else(|| controls::seen_by_the_sink(m))?;
    Some((
        mistake,
        claim
            .at(since_ns)
            .role(Role::cause(Stage::Video).cleared(Cleared::ToWarning)),
    ))
}

/// The same, when the samples change, if it is of the kind that is `wanted`.
pub(super) fn named(m: &Model, change: &Change, wanted: Mistake) -> Option<Claim> {
    let (mistake, claim) = matches!(change, Change::Evidence).then(|| in_stream(m))??;
    (mistake == wanted && !m.cycle.link.is(Phase::Lost)).then_some(claim)
}

/// What `lane` was last seen to carry, in words.
pub(super) fn describe_lane(m: &Model, lane: u8) -> Option<String> {
    let (_, run) = m
        .cycle
        .video
        .samples
        .lanes
        .get(usize::from(lane))?
        .as_ref()?;
    Some(format!("lane {lane} carries {}", run.describe()))
}

/// What lane 0 descrambles to, or else what it carries.
pub(super) fn describe_stream(m: &Model) -> Option<String> {
    let run = m.cycle.video.samples.start.as_ref();
    let start = run.and_then(|run| Some(run.excerpt(run.trigger(&[Symbol::BS, Symbol::SR])?)));
    start
        .map(|start| format!("lane 0 descrambles to {start}"))
        .or(describe_lane(m, 0))
}
