//! The search for block prediction. It looks only at the line above, so the stream need not carry its outcome.

use super::samples::{MARGIN, depth};

/// The longest vector. The eight candidates run from it down to 3.
const FARTHEST: usize = 10;
/// The first group that can count towards a run.
const FIRST_COUNTED: usize = 3;
/// A vector is used once a block has beaten the left neighbour for this many groups.
const RUN: usize = 3;
/// The groups whose costs make one score.
const WINDOW: usize = 3;

/// How unlike a group is to what lies left of it.
#[derive(Clone, Copy, Default)]
struct Costs {
    neighbour: i16,
    /// From the farthest.
    blocks: [i16; 8],
}

/// Sets each whole group's vector for the next line, or 0 for none.
pub(super) fn search(line: &[Vec<i16>; 3], bpc: u32, vectors: &mut [u8]) {
    vectors.fill(0);
    // Only a group with an edge can get a vector, so costs and winners are worked out just for those that lead to one.
    let mut costs = [Costs::default(); WINDOW];
    let (mut next, mut run, mut winner) = (0, 0, 0);
    for (group, vector) in vectors.iter_mut().enumerate().skip(FIRST_COUNTED + RUN - 1) {
        if !has_edge(line, bpc, group) {
            continue;
        }
        let first_scored = group + 1 - RUN;
        for earlier in next.max(first_scored + 1 - WINDOW)..=group {
            costs[earlier % WINDOW] = costs_of(line, bpc, earlier);
            winner = if earlier >= first_scored {
                best(&costs)
            } else {
                0
            };
            run = if winner == 0 { 0 } else { run + 1 };
        }
        next = group + 1;
        if run >= RUN {
            *vector = winner;
        }
    }
}

#[inline]
fn has_edge(line: &[Vec<i16>; 3], bpc: u32, group: usize) -> bool {
    let mut step = 0;
    for samples in line {
        let samples = &samples[MARGIN + 3 * group - 1..][..4];
        for i in 0..3 {
            step = step.max(samples[i].abs_diff(samples[i + 1]));
        }
    }
    step > 32 << (bpc - 8)
}

/// Nothing here can overflow. The wrapping forms let the loops be vectorized in a build that checks.
#[inline]
fn costs_of(line: &[Vec<i16>; 3], bpc: u32, group: usize) -> Costs {
    let mut costs = Costs::default();
    for (component, samples) in line.iter().enumerate() {
        let shift = (depth(bpc, component) - 7) & 15;
        let add = |cost: &mut i16, a: i16, b: i16| {
            *cost = cost.wrapping_add((a.max(b).wrapping_sub(a.min(b)) >> shift).min(63));
        };
        let samples = &samples[MARGIN + 3 * group - FARTHEST..][..FARTHEST + 3];
        for i in 0..3 {
            let sample = samples[FARTHEST + i];
            add(&mut costs.neighbour, sample, samples[FARTHEST + i - 1]);
            for (cost, &other) in costs.blocks.iter_mut().zip(&samples[i..i + 8]) {
                add(cost, sample, other);
            }
        }
    }
    costs
}

/// The shortest vector with the lowest score, or 0 if the left neighbour's is as low.
#[inline]
fn best([a, b, c]: &[Costs; WINDOW]) -> u8 {
    let ranked = |a: i16, b: i16, c: i16, vector: usize| {
        let score = a.min(511).wrapping_add(b.min(511)).wrapping_add(c.min(511)) >> 3;
        score << 4 | vector as i16
    };
    let blocks = (0..8).map(|i| ranked(a.blocks[i], b.blocks[i], c.blocks[i], FARTHEST - i));
    (blocks.fold(ranked(a.neighbour, b.neighbour, c.neighbour, 0), i16::min) & 0xF) as u8
}
