//! The state of a slice, which the encoder and the decoder must keep alike.
//!
//! A *group* is three pixels of a line. The components are Y, Co and Cg, in that order, and each has a substream of
//! its own. For every group, both sides read the [`Model`] to turn bits into pixels or the reverse, and then hand it
//! the outcome with [`Model::end_group`].

mod block;
mod buffer;
mod history;
mod lines;
mod rate;
mod samples;

pub(crate) use history::History;
pub(crate) use lines::{Lines, Predictor};
pub(crate) use rate::{FlatnessBits, RateControl};
pub(crate) use samples::{Samples, hold, shifts, size, three, to_rgb, to_ycocg};

use crate::{FaultKind, Pps};

/// The bits of an index into the history.
pub(crate) const INDEX_BITS: u32 = 5;

/// What a group's bits say.
#[derive(Clone, Copy)]
pub(crate) enum Coding {
    /// Each pixel is an entry of the history.
    History([usize; 3]),
    /// Each sample is a prediction plus a residual.
    Residuals([Unit; 3]),
}

/// One component of a group that has residuals.
#[derive(Clone, Copy, Default)]
pub(crate) struct Unit {
    /// Quantized.
    pub residuals: [i32; 3],
    /// Whether they count from the midpoint, and take the most bits that they can.
    pub midpoint: bool,
}

/// How one component of the present group is quantized and sized.
#[derive(Clone, Copy, Default)]
pub(crate) struct Quantizer {
    /// The low bits that a residual drops.
    pub shift: u32,
    /// The size of a residual that counts from the midpoint.
    pub max_size: u32,
    /// The size that the shortest prefix stands for.
    pub predicted_size: u32,
}

pub(crate) struct Model<'a> {
    pps: &'a Pps,
    pub lines: Lines,
    pub history: History,
    pub rate: RateControl<'a>,
    pub quantizers: [Quantizer; 3],
    /// Whether the group before came from the history.
    pub after_history: bool,
    /// The present group's first column.
    pub x: usize,
    /// The sizes that the last residuals suggest.
    sizes: [u32; 3],
}

impl<'a> Model<'a> {
    pub(crate) fn new(pps: &'a Pps) -> Self {
        let mut model = Self {
            pps,
            lines: Lines::new(pps),
            history: History::new(),
            rate: RateControl::new(pps),
            quantizers: Default::default(),
            after_history: false,
            x: 0,
            sizes: [0; 3],
        };
        model.requantize();
        model
    }

    /// The pixels of the present group that lie in the slice. It is 0 at the line's end.
    #[inline]
    pub(crate) fn pixels(&self) -> usize {
        usize::from(self.pps.slice_width)
            .saturating_sub(self.x)
            .min(3)
    }

    #[inline]
    pub(crate) fn predictor(&self, component: usize, midpoint: bool) -> Predictor {
        let shift = self.quantizers[component].shift;
        if midpoint {
            self.lines.midpoint(component, shift)
        } else {
            self.lines.predictor(component, self.x, shift)
        }
    }

    /// Brings the history's view of the line above up to date. It comes before any look-up.
    #[inline]
    pub(crate) fn prepare_history(&mut self) {
        if let Some(neighbours) = self.lines.neighbours_above(self.x) {
            self.history.set_neighbours(neighbours);
        }
    }

    /// Takes a group's coding, the samples that it gives and all the bits that it took, and moves on.
    #[inline]
    pub(crate) fn end_group(
        &mut self,
        coding: &Coding,
        samples: &Samples,
        bits: u32,
    ) -> Option<FaultKind> {
        let pixels = self.pixels();
        let from_history = matches!(coding, Coding::History(_));
        let mut group = buffer::Group {
            pixels: pixels as u32,
            first_line: self.lines.is_first(),
            ends_line: self.x + 3 >= usize::from(self.pps.slice_width),
            coded_bits: bits,
            ideal_bits: 1 + 3 * INDEX_BITS,
            from_history,
            all_midpoint: false,
            activity: 0,
        };
        if let Coding::Residuals(units) = coding {
            group.ideal_bits = 0;
            for (component, unit) in units.iter().enumerate() {
                let max_size = self.quantizers[component].max_size;
                let [a, b, c] = if unit.midpoint {
                    [max_size; 3]
                } else {
                    three(|i| size(unit.residuals[i]))
                };
                self.sizes[component] = (a + b + 2 * c + 2) >> 2;
                group.ideal_bits += 1 + 3 * a.max(b).max(c);
            }
            group.all_midpoint = units.iter().all(|unit| unit.midpoint);
            group.activity = self.sizes[0] + self.sizes[1].max(self.sizes[2]);
        }

        self.lines.put(self.x, samples, pixels);
        if !group.ends_line {
            self.history.remember(samples, from_history);
        }
        let fault = self.rate.end_group(&group);
        self.requantize();
        self.after_history = from_history;
        self.x += 3;
        fault
    }

    pub(crate) fn end_line(&mut self) {
        self.lines.end_line();
        self.history
            .end_line(self.pps.slice_width < self.pps.pic_width);
        self.x = 0;
    }

    #[inline]
    fn requantize(&mut self) {
        let bpc = u32::from(self.pps.bits_per_component);
        let shifts = shifts(bpc, self.rate.qp());
        for (component, quantizer) in self.quantizers.iter_mut().enumerate() {
            let shift = shifts[component];
            let max_size = samples::depth(bpc, component) - shift;
            let predicted_size = (self.sizes[component] + quantizer.shift)
                .saturating_sub(shift)
                .min(max_size - 1);
            *quantizer = Quantizer {
                shift,
                max_size,
                predicted_size,
            };
        }
    }
}
