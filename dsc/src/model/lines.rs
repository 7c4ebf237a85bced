//! The line being coded and the one above it, and the predictions that come from them.

use super::block;
use super::samples::{MARGIN, Samples, depth, hold, three};
use crate::Pps;

/// Predicts one component of a group. Each sample's guess may lean on the residuals before it.
pub(crate) struct Predictor {
    base: [i32; 3],
    least: [i32; 3],
    most: [i32; 3],
    top: i32,
}

impl Predictor {
    #[inline]
    fn fixed(base: [i32; 3], top: i32) -> Self {
        Self {
            base,
            least: base,
            most: base,
            top,
        }
    }

    /// The group's samples. `residual` is given each pixel's number and prediction, and returns what to add.
    #[inline(always)]
    pub(crate) fn reconstruct(&self, mut residual: impl FnMut(usize, i32) -> i32) -> [i32; 3] {
        let mut earlier = 0;
        three(
            #[inline(always)]
            |i| {
                let prediction = hold(self.base[i] + earlier, self.least[i], self.most[i]);
                let residual = residual(i, prediction);
                earlier += residual;
                hold(prediction + residual, 0, self.top)
            },
        )
    }
}

pub(crate) struct Lines {
    width: usize,
    bpc: u32,
    linebuf_depth: u32,
    first: bool,
    present: [Vec<i16>; 3],
    /// Rounded to the line buffer's depth, and with its end samples repeated outwards.
    above: [Vec<i16>; 3],
    /// The last pixel coded, on this line or the one before.
    last: [i32; 3],
    /// For each group, how far to the left block prediction looks, or 0. Empty if the PPS rules it out.
    vectors: Vec<u8>,
}

impl Lines {
    pub(super) fn new(pps: &Pps) -> Self {
        let width = usize::from(pps.slice_width);
        let line = || three(|_| vec![0; MARGIN + width + MARGIN]);
        Self {
            width,
            bpc: pps.bits_per_component.into(),
            linebuf_depth: if pps.linebuf_depth == 0 {
                16
            } else {
                pps.linebuf_depth.into()
            },
            first: true,
            present: line(),
            above: line(),
            last: [0; 3],
            vectors: vec![0; if pps.block_pred_enable { width / 3 } else { 0 }],
        }
    }

    #[inline]
    pub(super) fn is_first(&self) -> bool {
        self.first
    }

    #[inline]
    fn middle(&self, component: usize) -> i32 {
        1 << (depth(self.bpc, component) - 1)
    }

    #[inline]
    pub(super) fn midpoint(&self, component: usize, shift: u32) -> Predictor {
        let middle = self.middle(component);
        Predictor::fixed(
            [middle + (self.last[component] & ((1 << shift) - 1)); 3],
            2 * middle - 1,
        )
    }

    /// The left neighbour on the first line; else a block to the left, or modified median-adaptive prediction.
    #[inline(always)]
    pub(super) fn predictor(&self, component: usize, x: usize, shift: u32) -> Predictor {
        let middle = self.middle(component);
        let top = 2 * middle - 1;
        let left = if x == 0 { middle } else { self.last[component] };
        if self.first {
            return Predictor {
                base: [left; 3],
                least: [0; 3],
                most: [top; 3],
                top,
            };
        }
        if let Some(&vector @ 1..) = self.vectors.get(x / 3) {
            let block = &self.present[component][MARGIN + x - usize::from(vector)..][..3];
            return Predictor::fixed(three(|i| block[i].into()), top);
        }

        let above = &self.above[component][MARGIN + x - 2..][..6];
        let half_step = (1 << shift) / 2;
        let smoothed = |i: usize| {
            let [before, at, after] = three(|j| i32::from(above[i + j]));
            at + hold(
                ((before + 2 * at + after + 2) >> 2) - at,
                -half_step,
                half_step,
            )
        };
        let corner = if x == 0 { left } else { smoothed(0) };
        let [a, b, c] = three(|i| smoothed(i + 1));
        Predictor {
            base: [left + a - corner, left + b - corner, left + c - corner],
            least: [left.min(a), left.min(a).min(b), left.min(a).min(b).min(c)],
            most: [left.max(a), left.max(a).max(b), left.max(a).max(b).max(c)],
            top,
        }
    }

    /// The seven pixels above a group that the history offers, by component.
    #[inline]
    pub(super) fn neighbours_above(&self, x: usize) -> Option<[&[i16]; 3]> {
        let start = x.saturating_sub(2).min(self.width.saturating_sub(7));
        (!self.first).then(|| three(|component| &self.above[component][MARGIN + start..][..7]))
    }

    #[inline]
    pub(super) fn put(&mut self, x: usize, samples: &Samples, pixels: usize) {
        for (line, samples) in self.present.iter_mut().zip(samples) {
            line[MARGIN + x..][..3].copy_from_slice(&three(|i| samples[i] as i16));
        }
        self.last = three(|component| samples[component][pixels - 1]);
    }

    pub(super) fn end_line(&mut self) {
        self.first = false;
        std::mem::swap(&mut self.present, &mut self.above);
        for (component, line) in self.above.iter_mut().enumerate() {
            let depth = depth(self.bpc, component);
            if depth > self.linebuf_depth {
                let step = 1 << (depth - self.linebuf_depth);
                for sample in &mut line[MARGIN..][..self.width] {
                    *sample = (sample.wrapping_add(step / 2) & -step).min((1 << depth) - step);
                }
            }
            // The search takes all that is left of the slice for grey.
            line[..MARGIN].fill(1 << (depth - 1));
        }
        block::search(&self.above, self.bpc, &mut self.vectors);
        for line in &mut self.above {
            let (first, last) = (line[MARGIN], line[MARGIN + self.width - 1]);
            line[..MARGIN].fill(first);
            line[MARGIN + self.width..].fill(last);
        }
    }
}
