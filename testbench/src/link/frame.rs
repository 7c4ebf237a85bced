//! One frame of video, and all that a source can get wrong about it.

use super::{Coding, Compressed, LinkSettings, Slip, Timing};
use crate::picture::Picture;
use edp_sink_protocol::msa::Msa;
use edp_sink_protocol::packet::SecondaryPacket;
use std::ops::Range;
use std::sync::Arc;

/// The value that i915 uses.
const NVID: u32 = 0x08_0000;

/// A frame, from the leading edge of vertical sync to the end of the front porch.
///
/// Lines keep their time on a link that is too slow for them, and lose their last pixels.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    /// What is really sent, whatever the attributes say.
    pub timing: Timing,
    /// The top bits of each sample that are sent: 6, 8, 10, 12 or 16.
    pub bpc: u8,
    /// It is cropped or repeated to fill the timing.
    pub picture: Arc<Picture>,
    /// It goes out as these bytes instead.
    pub compressed: Option<Box<Compressed>>,
    /// Symbols in a transfer unit; the standard allows 32 to 64.
    pub unit_size: u32,
    /// Lines added to the front porch and not announced, as for Adaptive-Sync.
    pub extra_lines: u32,
    /// The attributes, which go in the first line.
    pub msa: MsaChoice,
    /// Every VB-ID has the no-video flag, and no pixels are sent.
    pub no_video: bool,
    /// VB-ID's vertical blanking flag clears before the first active line rather than after it.
    /// The standard can be read either way.
    pub early_active_flag: bool,
    /// One of the four copies of every VB-ID, and the bits that are wrong in it.
    pub wrong_vb_id: Option<(usize, u8)>,
    /// A mistake in one line.
    pub slip: Option<Slip>,
    /// Packets, each in the blanking that starts a line. The first active line is `timing.v_start`.
    pub packets: Vec<(u32, SecondaryPacket)>,
    /// Only these lines of the picture are sent, as in a selective update.
    pub lines: Option<Range<u32>>,
}

/// Which main stream attributes a frame carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MsaChoice {
    /// Those of [`Frame::true_msa`].
    True,
    /// None.
    Missing,
    /// These.
    Given(Msa),
}

impl Frame {
    /// A sound frame with transfer units of 64 symbols.
    pub(crate) fn new(timing: Timing, bpc: u8, picture: Arc<Picture>) -> Self {
        Self {
            timing,
            bpc,
            picture,
            compressed: None,
            unit_size: 64,
            extra_lines: 0,
            msa: MsaChoice::True,
            no_video: false,
            early_active_flag: false,
            wrong_vb_id: None,
            slip: None,
            packets: Vec::new(),
            lines: None,
        }
    }

    pub(crate) fn coding(&self) -> Coding {
        match &self.compressed {
            Some(compressed) => Coding::Chunks(compressed.chunking),
            None => Coding::Pixels(self.bpc.clamp(1, 16)),
        }
    }

    /// The attributes that describe this frame on `link`.
    pub(crate) fn true_msa(&self, link: &LinkSettings) -> Msa {
        let timing = &self.timing;
        let mut msa = Msa {
            mvid: (timing.pixel_hz as f64 * f64::from(NVID) / link.symbol_hz()).round() as u32,
            nvid: NVID,
            width: timing.width as u16,
            height: timing.height as u16,
            h_total: timing.h_total as u16,
            v_total: timing.v_total as u16,
            h_start: timing.h_start as u16,
            v_start: timing.v_start as u16,
            h_sync: timing.h_sync as u16,
            v_sync: timing.v_sync as u16,
            h_sync_low: timing.h_sync_low,
            v_sync_low: timing.v_sync_low,
            // The stream clock is locked to the link's.
            misc0: 1,
            misc1: 0,
        };
        msa.set_bpc(self.bpc);
        msa
    }

    /// The CRCs that a sink should find over the whole frame.
    pub(crate) fn crc(&self) -> [u16; 3] {
        self.crc_over(0..self.timing.width, 0..self.timing.height)
    }

    pub(super) fn crc_over(&self, x: Range<u32>, y: Range<u32>) -> [u16; 3] {
        let pixel = |right, down| self.picture.pixel(x.start + right, y.start + down);
        let part = Picture::from_fn(x.len() as u32, y.len() as u32, pixel);
        part.cut_to(self.bpc).crc()
    }

    /// The lines that are active, counted from vertical sync.
    pub(super) fn active(&self) -> Range<u32> {
        self.timing.v_start..self.timing.v_start + self.timing.height
    }

    pub(super) fn line_count(&self) -> u32 {
        self.timing.v_total.max(self.active().end) + self.extra_lines
    }
}
