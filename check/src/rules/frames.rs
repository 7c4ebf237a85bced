//! What the rules about video ask of a frame and its attributes.

use super::prelude::*;
use edp_sink_panel::VideoRange;
use edp_sink_protocol::event::{FrameEnd, FrameStart};
use edp_sink_protocol::msa::Msa;

/// Bits of the VB-ID.
pub(super) const INTERLACED: u8 = 0x04;
pub(super) const NO_VIDEO: u8 = 0x08;
/// Bits of MISC1: the stream has luma alone; the VSC packet states its format.
pub(super) const LUMA_ONLY: u8 = 0x80;
pub(super) const BY_VSC: u8 = 0x40;

pub(super) fn is_coherent(msa: &Msa) -> bool {
    let fits = |active: u16, start: u16, total: u16| active > 0 && active <= total && start < total;
    fits(msa.width, msa.h_start, msa.h_total) && fits(msa.height, msa.v_start, msa.v_total)
}

/// Whether the picture also ends within the totals.
pub(super) fn fits_totals(msa: &Msa) -> bool {
    let fits =
        |active: u16, start: u16, total: u16| u32::from(start) + u32::from(active) <= total.into();
    fits(msa.width, msa.h_start, msa.h_total) && fits(msa.height, msa.v_start, msa.v_total)
}

/// The panel's ranges for this size.
pub(super) fn ranges<'a>(
    m: &'a Model,
    msa: &Msa,
) -> impl Iterator<Item = &'a VideoRange> + use<'a> {
    let size = (u32::from(msa.width), u32::from(msa.height));
    m.profile
        .ranges
        .iter()
        .filter(move |range| (range.width, range.height) == size)
}

pub(super) fn fits_panel(m: &Model, msa: &Msa) -> bool {
    is_coherent(msa) && ranges(m, msa).next().is_some()
}

/// The attributes in force, if they make sense. Adaptive-Sync makes their totals void.
pub(super) fn sensible(m: &Model) -> Option<Msa> {
    m.cycle
        .video
        .msa
        .filter(|msa| is_coherent(msa) || (m.dpcd.ignores_msa() && msa.width > 0 && msa.height > 0))
}

/// A claim about the attributes is one occurrence for as long as they stay.
pub(super) fn of_mode(m: &Model, claim: Claim) -> Claim {
    claim.during(m.cycle.video.stream.mode_ns)
}

/// Whether a frame has the size that was announced.
pub(super) fn is_as_announced(m: &Model, end: &FrameEnd) -> bool {
    (end.compressed || is_padded(end.measured_width, end.width, m.dpcd.stream_lanes()))
        && end.measured_height == end.height
}

/// The attributes, at the end of a frame that has their size.
pub(super) fn confirmed(m: &Model, change: &Change) -> Option<Msa> {
    let Change::FrameEnded(end) = change else {
        return None;
    };
    sensible(m).filter(|_| end.width > 0 && is_as_announced(m, end))
}

/// The timing of one frame.
#[derive(Clone, Copy)]
pub(super) struct Timing {
    pub lines: u32,
    pub refresh_hz: f64,
    pub pixel_hz: f64,
    pub announced_hz: Option<f64>,
    /// The share by which a rate may be off.
    pub slack: f64,
}

impl Timing {
    fn of(m: &Model, start: &FrameStart) -> Option<Self> {
        let (video, msa) = (&m.cycle.video, sensible(m)?);
        let (lines, length_ns) = start
            .previous
            .filter(|(_, length_ns)| *length_ns > 0 && start.has_attributes)?;
        video.stream.end.filter(|end| is_as_announced(m, end))?;
        let (refresh_hz, announced_hz) = (1e9 / length_ns as f64, video.announced_hz(m));
        // Under MSA-ignore the H total means nothing, so the announced clock cannot be checked.
        let pixel_hz = if m.dpcd.ignores_msa() {
            announced_hz?
        } else {
            refresh_hz * f64::from(lines) * f64::from(msa.h_total)
        };
        let slack = VideoRange::TOLERANCE + m.input.resolution_ns as f64 / length_ns as f64;
        Some(Self {
            lines,
            refresh_hz,
            pixel_hz,
            announced_hz,
            slack,
        })
    }

    /// Of the frame that has just ended, and of the one before. Once may be a passing change.
    pub(super) fn last_two(m: &Model, change: &Change) -> Option<(Self, Option<Self>)> {
        let Change::FrameBegan(start) = change else {
            return None;
        };
        Some((
            Self::of(m, start)?,
            m.cycle
                .video
                .stream
                .last_start
                .and_then(|it| Self::of(m, &it)),
        ))
    }

    pub(super) fn is_near(&self, hz: f64, wanted: f64) -> bool {
        (hz - wanted).abs() <= wanted * self.slack
    }

    pub(super) fn is_as_announced(&self) -> bool {
        self.announced_hz
            .is_some_and(|hz| self.is_near(hz, self.pixel_hz))
    }
}

/// Holds if `is_wrong` is false of this frame, and is broken if it is true of both.
pub(super) fn twice<T>(
    (this, last): (T, Option<T>),
    is_wrong: impl Fn(&T) -> bool,
    claim: impl FnOnce(&T) -> Claim,
) -> Option<Claim> {
    match is_wrong(&this) {
        true => last.is_some_and(|it| is_wrong(&it)).then(|| claim(&this)),
        false => held(),
    }
}
