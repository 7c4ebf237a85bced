//! Lanes that are out of step, in another order, or copies of each other.

use super::{Mistake, describe_lane};
use crate::rules::frames::{fits_panel, fits_totals};
use crate::rules::prelude::*;
use edp_sink_protocol::msa::Msa;
use edp_sink_protocol::symbol::Symbol;

/// The most skew that the sink makes up for, in symbols.
const MOST_SKEW: usize = 28;

/// Lanes whose blanking starts are missing, or too far from those of lane 0.
pub(super) fn out_of_step(m: &Model) -> Option<(Mistake, Claim)> {
    let (mut missing, mut places) = (Vec::new(), Vec::new());
    for lane in m
        .dpcd
        .lanes_in_use()
        .filter(|_| !m.sink.stream.scrambler_reset)
    {
        let (sample, run) = m.cycle.video.samples.lanes[usize::from(lane)].as_ref()?;
        sample.trigger.filter(|_| run.is_clean())?;
        match run.find(&[Symbol::BS, Symbol::SR]) {
            Some(place) => places.push((place, lane)),
            None => missing.push(lane),
        }
    }
    let (&(first, early), &(last, late)) = (places.iter().min()?, places.iter().max()?);
    if let Some(lane) = missing.first() {
        let verb = if missing.len() == 1 { "has" } else { "have" };
        let claim = broken(format!(
            "{} {verb} no blanking start where lane {early} has one",
            lanes_named(&missing)
        ))
        .expected("every control symbol goes on all lanes in use, at most 28 symbols apart")
        .remedy("make the stream for as many lanes as DPCD 101 has");
        return Some((Mistake::NoIdle, claim.detail(describe_lane(m, *lane))));
    }
    // Each lane is sampled at another line, so its place is known to one word.
    (last - first > MOST_SKEW + 4).then(|| {
        let claim = broken(format!(
            "lane {late} lags lane {early} by about {} symbols",
            last - first
        ))
        .expected("each lane lags the one before by 2 symbols")
        .remedy("give all lanes the same latency, and release their resets together");
        (Mistake::Skew, claim)
    })
}

/// The claim for attributes that show a lane twice, or that make sense only in another order.
pub(in crate::rules) fn lane_order(m: &Model, bytes: &[u8]) -> Option<Claim> {
    let lanes = usize::from(m.dpcd.lanes().filter(|lanes| matches!(lanes.0, 2 | 4))?.0);
    // The attributes are four groups of nine bytes, dealt out to the lanes in turn.
    let groups: Vec<_> = bytes.chunks(9).collect();
    let makes_sense = |order: &Vec<usize>| {
        let undone = (0..4).flat_map(|group| groups[group - group % lanes + order[group % lanes]]);
        Msa::from_bytes(&undone.copied().collect::<Vec<_>>())
            .is_some_and(|msa| fits_panel(m, &msa) && fits_totals(&msa) && msa.nvid != 0)
    };
    if makes_sense(&(0..lanes).collect()) {
        return None;
    }
    let mut pairs = (1..lanes).flat_map(|copy| (0..copy).map(move |lane| (lane, copy)));
    let is_blank = |group: &[u8]| group[3..].iter().all(|&byte| byte == 0);
    if let Some((lane, copy)) =
        pairs.find(|&(lane, copy)| groups[lane] == groups[copy] && !is_blank(groups[lane]))
    {
        let claim = broken(format!("lane {copy} carries a copy of lane {lane}"))
            .remedy("give each lane its own share of pixels and attributes");
        return Some(claim.detail(format!(
            "both have {} as their stream attributes",
            spaced_hex(groups[lane])
        )));
    }
    let digits = |number: usize| {
        (0..lanes as u32)
            .map(|place| number / lanes.pow(place) % lanes)
            .collect::<Vec<_>>()
    };
    let mut orders = (0..lanes.pow(lanes as u32))
        .map(digits)
        .filter(|order| (0..lanes).all(|lane| order.contains(&lane)));
    let order: Vec<_> = orders
        .find(makes_sense)?
        .iter()
        .map(usize::to_string)
        .collect();
    let claim = broken(format!(
        "the source's lanes arrive on the panel's lanes {}",
        order.join(", ")
    ));
    Some(claim.detail(String::from(
        "only in that order do the stream attributes make sense",
    )))
}
