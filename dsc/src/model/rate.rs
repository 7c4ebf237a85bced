//! Rate control: the quantization parameter (QP) of each group, from the bits that those before it took.
//!
//! It works two groups ahead. A group's outcome sets the QP of the one after next, and flatness may lower the next's.

use super::buffer::{Drain, FRACTION, Group, Transform};
use super::samples::hold;
use crate::{FaultKind, Pps, Version};

/// With fewer bits than this left in the model, the QP goes to its top.
const OVERFLOW_MARGIN: i64 = 172;
/// With fewer bits than this in the buffer, DSC 1.2 takes the range's least QP.
const UNDERFLOW_MARGIN: i64 = 192;
/// With fewer bits than this in the buffer, the QP does not rise.
const LEAST_TO_RISE: i64 = 64;
/// The ideal size of a group whose residuals are all zero.
const ZERO_GROUP: i32 = 3;

/// The flatness bits that a group's luma substream begins with. Four groups make a supergroup.
#[derive(Clone, Copy)]
pub(crate) enum FlatnessBits {
    None,
    /// Whether the next supergroup has a flat group.
    Flag,
    /// Which one of this supergroup it is, in two bits. A bit for "very flat" may come first.
    Position {
        typed: bool,
    },
}

pub(crate) struct RateControl<'a> {
    pps: &'a Pps,
    version_1_2: bool,
    /// The QP steps that the depth adds to those of 8 bits.
    deeper: i32,
    /// In bits.
    buffer_size: i64,
    fullness: i64,
    drain: Drain,
    transform: Transform,
    /// The present group's place in its supergroup.
    phase: u32,
    pub flat_flag: bool,
    pub flat_position: Option<u32>,
    pub very_flat: bool,
    qp: i32,
    next_qp: i32,
    range: usize,
    previous_ideal_bits: i32,
    /// DSC 1.2's bit-saving mode, 0 to 2, and the midpoint groups that lead to 2.
    saving: u8,
    midpoint_groups: u8,
}

impl<'a> RateControl<'a> {
    pub(super) fn new(pps: &'a Pps) -> Self {
        let delays = i64::from(pps.initial_xmit_delay) + i64::from(pps.initial_dec_delay);
        Self {
            pps,
            version_1_2: pps.version() == Some(Version::V1_2),
            deeper: 2 * (i32::from(pps.bits_per_component) - 8),
            buffer_size: (delays * i64::from(pps.bits_per_pixel) + 15) / 16,
            fullness: 0,
            drain: Drain::default(),
            transform: Transform::new(pps),
            phase: 0,
            flat_flag: false,
            flat_position: None,
            very_flat: false,
            qp: 0,
            next_qp: 0,
            range: 0,
            previous_ideal_bits: 0,
            saving: 0,
            midpoint_groups: 0,
        }
    }

    #[inline]
    pub(crate) fn qp(&self) -> u32 {
        self.qp as u32
    }

    /// Which flatness bits the present group has. The caller sets the fields that they stand for.
    #[inline]
    pub(crate) fn flatness_bits(&self) -> FlatnessBits {
        let signalled = i32::from(self.pps.flatness_min_qp)..=i32::from(self.pps.flatness_max_qp);
        match self.phase {
            3 if signalled.contains(&self.qp) => FlatnessBits::Flag,
            0 if self.flat_flag => FlatnessBits::Position {
                typed: self.tells_very_flat(),
            },
            _ => FlatnessBits::None,
        }
    }

    #[inline]
    fn tells_very_flat(&self) -> bool {
        self.qp >= 7 + self.deeper
    }

    /// The bits left in the model.
    #[inline]
    pub(crate) fn model_room(&self) -> i64 {
        i64::from(self.pps.rc_model_size) - self.fullness - self.transform.offset()
    }

    /// The fewest and the most bits that a group of so many pixels may take.
    #[inline]
    pub(crate) fn limits(&self, pixels: usize) -> (i64, i64) {
        let leaving = { self.drain }.advance(self.pps, pixels as u32);
        (
            leaving - self.fullness,
            (self.buffer_size - self.fullness).min(self.model_room()),
        )
    }

    #[inline]
    pub(super) fn end_group(&mut self, group: &Group) -> Option<FaultKind> {
        let qp = self.flatten(group);
        self.transform.advance(self.pps, group, self.drain.pixels);
        self.fullness += i64::from(group.coded_bits) - self.drain.advance(self.pps, group.pixels);
        if self.version_1_2 {
            self.update_saving(group, qp);
        }
        let room = self.model_room();
        let chosen = if room < OVERFLOW_MARGIN {
            self.top_qp()
        } else {
            self.choose_qp(group, qp)
        };
        (self.qp, self.next_qp) = (self.next_qp, chosen);
        self.previous_ideal_bits = group.ideal_bits as i32;

        // The thresholds count in 64 bits. Those below this level have been passed.
        let scaled = ((self.transform.scale * -room) >> 3) + i64::from(self.pps.rc_model_size);
        let level = ((scaled + 63) >> 6).clamp(0, 256) as u16;
        self.range = self
            .pps
            .rc_buf_thresh
            .iter()
            .filter(|&&threshold| u16::from(threshold) < level)
            .count();

        self.phase = (self.phase + 1) % 4;
        match self.phase {
            3 => self.flat_flag = false,
            0 => self.flat_position = None,
            _ => {}
        }
        match self.fullness {
            ..0 => Some(FaultKind::Underflow),
            fullness => (fullness > self.buffer_size).then_some(FaultKind::Overflow),
        }
    }

    #[inline]
    fn top_qp(&self) -> i32 {
        self.pps.rc_range_parameters[14].max_qp.into()
    }

    /// Lowers the next QP if this group is a flat one. Returns this group's QP, as the later steps are to see it.
    #[inline]
    fn flatten(&mut self, group: &Group) -> i32 {
        // DSC 1.2 starts every line as if it were very flat.
        let implied = self.version_1_2 && group.ends_line;
        self.very_flat |= implied;
        if !(implied || self.flat_position == Some(self.phase)) || self.qp >= self.top_qp() {
            return self.qp;
        }
        let very_flat_qp = (self.very_flat && self.tells_very_flat()).then_some(1 + self.deeper);
        let lowered = |qp: i32| very_flat_qp.unwrap_or((qp - 4).max(0));
        self.next_qp = lowered(self.next_qp);
        if self.version_1_2 {
            lowered(self.qp)
        } else {
            self.qp
        }
    }

    #[inline]
    fn update_saving(&mut self, group: &Group, qp: i32) {
        if group.first_line || self.flat_position.is_some() {
            (self.saving, self.midpoint_groups) = (0, 0);
        } else if group.from_history {
            self.saving = self.saving.max(1);
        } else if group.all_midpoint {
            self.midpoint_groups = (self.midpoint_groups + 1).min(2);
            if self.midpoint_groups == 2 {
                self.saving = 2;
            }
        } else if qp + (group.activity as i32) < self.greatest_qp() {
            (self.saving, self.midpoint_groups) = (0, 0);
        }
    }

    #[inline]
    fn greatest_qp(&self) -> i32 {
        15 + self.deeper
    }

    /// The bits that this group should have taken.
    #[inline]
    fn target(&self, group: &Group) -> i32 {
        let pps = self.pps;
        let share = (i32::from(pps.bits_per_pixel) * group.pixels as i32 + 8) >> 4;
        let line = match group.first_line {
            true => i32::from(pps.first_line_bpg_offset),
            false => -i32::from(pps.nfl_bpg_offset >> FRACTION),
        };
        let range = i32::from(pps.rc_range_parameters[self.range].bpg_offset);
        (share + range + line - i32::from(pps.slice_bpg_offset >> FRACTION)).max(0)
    }

    /// The QP of the group after next.
    #[inline]
    fn choose_qp(&self, group: &Group, qp: i32) -> i32 {
        let pps = self.pps;
        let range = pps.rc_range_parameters[self.range];
        let (mut least, mut most) = (i32::from(range.min_qp), i32::from(range.max_qp));
        let (coded, ideal) = (group.coded_bits as i32, group.ideal_bits as i32);
        let target = self.target(group);
        let too_few = target - i32::from(pps.rc_tgt_offset_lo);
        let too_many = target + i32::from(pps.rc_tgt_offset_hi);

        let chosen = if self.version_1_2 && self.fullness < UNDERFLOW_MARGIN {
            least
        } else if self.saving > 0 {
            most = (most + 1).min(self.greatest_qp());
            self.next_qp + if self.saving == 2 { 2 } else { 0 }
        } else if ideal == ZERO_GROUP {
            least = if self.version_1_2 {
                (least - 4).max(0)
            } else {
                least / 2
            };
            least.max(self.next_qp - 1)
        } else if ideal < too_few && (self.version_1_2 || coded < too_few) {
            least.max(self.next_qp - 1)
        } else if self.fullness >= LEAST_TO_RISE && coded > too_many {
            let from = self.next_qp.max(least);
            let no_edge = 2 * ideal < i32::from(pps.rc_edge_factor) * self.previous_ideal_bits;
            let may_rise = match from.cmp(&qp) {
                std::cmp::Ordering::Equal => no_edge,
                std::cmp::Ordering::Greater => no_edge && from < pps.rc_quant_incr_limit0.into(),
                std::cmp::Ordering::Less => from < pps.rc_quant_incr_limit1.into(),
            };
            if may_rise {
                most.min(from + ((coded - target) >> 1))
            } else {
                from
            }
        } else {
            self.next_qp
        };
        if self.version_1_2 {
            hold(chosen, least, most)
        } else {
            chosen
        }
    }
}
