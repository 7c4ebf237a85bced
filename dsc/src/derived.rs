//! The PPS fields that follow from the others.

use std::fmt;

use crate::Pps;

/// A derived field of a PPS that differs from its formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The field's name in [`Pps`].
    pub name: &'static str,
    /// Its value.
    pub found: i64,
    /// What the formula gives. With absurd inputs, that may not fit the field.
    pub expected: i64,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} is {}, and its formula gives {}",
            self.name, self.found, self.expected
        )
    }
}

/// What the formulas give.
pub(crate) struct Derived {
    pub chunk_size: i64,
    pub initial_dec_delay: i64,
    pub initial_scale_value: i64,
    pub scale_increment_interval: i64,
    /// None if the scale never falls, so that any value will do.
    pub scale_decrement_interval: Option<i64>,
    pub nfl_bpg_offset: i64,
    pub slice_bpg_offset: i64,
    pub final_offset: i64,
}

/// Where a formula takes another derived field from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Inputs {
    Formulas,
    Found,
}

impl Pps {
    /// Each derived field that differs from its formula for RGB, in the order of the PPS's bytes.
    ///
    /// One mistake gives one entry: a field that follows rightly from a wrong one is not listed. The list is empty
    /// where a formula would divide by zero, which [`validate`](Self::validate) refuses.
    pub fn mismatches(&self) -> Vec<Mismatch> {
        let (Some(right), Some(consistent)) =
            (self.derive(Inputs::Formulas), self.derive(Inputs::Found))
        else {
            return Vec::new();
        };
        let mut mismatches = Vec::new();
        macro_rules! compare {
            ($($field:ident),*) => {$(
                let found = i64::from(self.$field);
                if let (Some(expected), Some(other)) = (right.$field.into(), consistent.$field.into())
                    && ![expected, other].contains(&found)
                {
                    mismatches.push(Mismatch { name: stringify!($field), found, expected });
                }
            )*};
        }
        compare!(
            chunk_size,
            initial_dec_delay,
            initial_scale_value,
            scale_increment_interval
        );
        compare!(
            scale_decrement_interval,
            nfl_bpg_offset,
            slice_bpg_offset,
            final_offset
        );
        mismatches
    }

    /// The bits that a substream takes from the slice at a time.
    pub(crate) fn mux_word_size(&self) -> u32 {
        if self.bits_per_component < 12 { 48 } else { 64 }
    }

    /// The most bits that one group takes from one substream.
    pub(crate) fn max_se_size(&self) -> u32 {
        4 * u32::from(self.bits_per_component) + 4
    }

    /// The bits of a slice that may be lost to the padding of its last mux words.
    pub(crate) fn extra_mux_bits(&self, chunk_size: i64) -> i64 {
        let word = i64::from(self.mux_word_size());
        let most = 3 * (word + i64::from(self.max_se_size()) - 2);
        most - (most - 8 * chunk_size * i64::from(self.slice_height)).rem_euclid(word)
    }

    /// The bytes that a slice's line needs at the PPS's rate.
    pub(crate) fn needed_chunk_size(&self) -> i64 {
        ceil(
            i64::from(self.slice_width) * i64::from(self.bits_per_pixel),
            8 * 16,
        )
    }

    pub(crate) fn derive(&self, inputs: Inputs) -> Option<Derived> {
        let input = |formula: i64, found: u16| {
            if inputs == Inputs::Found {
                found.into()
            } else {
                formula
            }
        };
        let rate = i64::from(self.bits_per_pixel);
        let height = i64::from(self.slice_height);
        let groups = ceil(self.slice_width.into(), 3);
        let model = i64::from(self.rc_model_size);
        let headroom = model - i64::from(self.initial_offset);
        let delay = i64::from(self.initial_xmit_delay);
        let first_line = i64::from(self.first_line_bpg_offset);
        if [rate, height, groups, headroom]
            .iter()
            .any(|&divisor| divisor <= 0)
        {
            return None;
        }

        let chunk_size = self.needed_chunk_size();
        let extra = self.extra_mux_bits(input(chunk_size, self.chunk_size));
        let final_offset = model - (delay * rate + 8) / 16 + extra;
        let nfl_bpg_offset = if height > 1 {
            ceil(2048 * first_line, height - 1)
        } else {
            0
        };
        let slice_bpg_offset = ceil(2048 * (headroom + extra), groups * height);

        let initial_scale_value = (8 * model / headroom).min(groups + 8);
        let steps_down = input(initial_scale_value, self.initial_scale_value.into()) - 8;
        let last_offset = input(final_offset, self.final_offset);
        let steps_up = if last_offset < model {
            8 * model / (model - last_offset) - 9
        } else {
            0
        };
        let deduction = input(nfl_bpg_offset, self.nfl_bpg_offset)
            + input(slice_bpg_offset, self.slice_bpg_offset);

        let buffer = headroom + ceil(delay * rate, 16) + groups * first_line;
        Some(Derived {
            chunk_size,
            initial_dec_delay: ceil(16 * buffer, rate) - delay,
            initial_scale_value,
            scale_increment_interval: (2048 * last_offset)
                .checked_div(deduction * steps_up.max(0))
                .unwrap_or(0),
            scale_decrement_interval: (steps_down > 0).then(|| groups / steps_down),
            nfl_bpg_offset,
            slice_bpg_offset,
            final_offset,
        })
    }
}

fn ceil(dividend: i64, divisor: i64) -> i64 {
    (dividend + divisor - 1).div_euclid(divisor)
}
