//! The encoder's rate buffer, and the offset and scale through which rate control sees it.
//!
//! Every sum is 64 bits wide, which no PPS and no stream can overflow.

use crate::Pps;

/// What rate control learns of a group.
pub(super) struct Group {
    pub pixels: u32,
    pub first_line: bool,
    pub ends_line: bool,
    /// The bits that it took.
    pub coded_bits: u32,
    /// The bits that it would have taken, had its sizes been predicted rightly.
    pub ideal_bits: u32,
    pub from_history: bool,
    pub all_midpoint: bool,
    /// The next predicted size of luma, plus the greater of chroma's.
    pub activity: u32,
}

/// The fraction bits of the offset, and of the PPS's deductions.
pub(super) const FRACTION: u32 = 11;
/// A scale of 1.
const UNITY: i64 = 8;

/// The link, which empties the buffer at a constant rate.
#[derive(Clone, Copy, Default)]
pub(super) struct Drain {
    /// The pixels coded so far.
    pub pixels: u32,
    /// The pixel times that the present chunk has lasted.
    chunk_pixels: u32,
}

impl Drain {
    /// The bits that leave while some more pixels are coded.
    #[inline]
    pub(super) fn advance(&mut self, pps: &Pps, pixels: u32) -> i64 {
        let sent =
            |chunk_pixels: u32| (i64::from(chunk_pixels) * i64::from(pps.bits_per_pixel)) >> 4;
        self.pixels += pixels;
        let sending = (self.pixels + 1)
            .saturating_sub(pps.initial_xmit_delay.into())
            .min(pixels);
        let before = sent(self.chunk_pixels);
        self.chunk_pixels += sending;
        let mut whole_chunk = 0;
        if self.chunk_pixels >= pps.slice_width.into() {
            self.chunk_pixels -= u32::from(pps.slice_width);
            whole_chunk = 8 * i64::from(pps.chunk_size);
        }
        whole_chunk + sent(self.chunk_pixels) - before
    }
}

/// The offset grants the first line and the initial delay their extra bits, and wins them back by the slice's end. The
/// scale stretches what is left of the model over all the ranges.
pub(super) struct Transform {
    /// In bits, with [`FRACTION`].
    offset: i64,
    capped: bool,
    pub scale: i64,
    /// The groups since the scale's last step.
    counter: u32,
    rising: bool,
    previous_pixels: u32,
}

impl Transform {
    pub(super) fn new(pps: &Pps) -> Self {
        Self {
            offset: i64::from(pps.initial_offset) << FRACTION,
            capped: false,
            scale: pps.initial_scale_value.into(),
            counter: 1,
            rising: false,
            previous_pixels: 3,
        }
    }

    /// In whole bits.
    #[inline]
    pub(super) fn offset(&self) -> i64 {
        self.offset >> FRACTION
    }

    /// Steps past a group, before which the slice had `coded` pixels.
    #[inline]
    pub(super) fn advance(&mut self, pps: &Pps, group: &Group, coded: u32) {
        if coded > 0 {
            if group.first_line && self.scale > UNITY {
                self.step_scale(pps.scale_decrement_interval, -1);
            } else if self.rising {
                self.step_scale(pps.scale_increment_interval, 1);
            }
        }

        let delay_left = u32::from(pps.initial_xmit_delay).saturating_sub(coded);
        if delay_left > 0 {
            let sixteenths = delay_left.min(self.previous_pixels) * u32::from(pps.bits_per_pixel);
            self.offset -= i64::from(sixteenths) << (FRACTION - 4);
        } else if !self.rising
            && pps.scale_increment_interval > 0
            && !group.first_line
            && self.offset() > 0
        {
            (self.rising, self.scale, self.counter) = (true, UNITY + 1, 0);
        }
        self.previous_pixels = group.pixels;
        self.offset += i64::from(pps.slice_bpg_offset);
        if group.first_line {
            self.offset -= i64::from(pps.first_line_bpg_offset) << FRACTION;
        } else {
            self.offset += i64::from(pps.nfl_bpg_offset);
        }

        let excess = self.offset() - i64::from(pps.final_offset);
        self.capped |= excess < 0;
        if self.capped && excess > 0 {
            self.offset -= excess << FRACTION;
        }
    }

    #[inline]
    fn step_scale(&mut self, interval: u16, step: i64) {
        self.counter += 1;
        if self.counter >= interval.into() {
            self.counter = 0;
            self.scale += step;
        }
    }
}
