//! A video timing, and what it takes of a link.

use super::{Chunking, LinkSettings};
use edp_sink_panel::Mode;
use std::time::Duration;

const LONGEST_LINE_MS: f64 = 10.0;

/// What an active line is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    /// Pixels, with this many bits per colour.
    Pixels(u8),
    Chunks(Chunking),
}

/// A video timing, in the terms of the main stream attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Timing {
    /// The pixel clock.
    pub pixel_hz: u64,
    /// Active pixels in a line.
    pub width: u32,
    /// Active lines.
    pub height: u32,
    /// Pixels in a whole line.
    pub h_total: u32,
    /// Lines in a whole frame.
    pub v_total: u32,
    /// Horizontal sync and back porch.
    pub h_start: u32,
    /// Vertical sync and back porch.
    pub v_start: u32,
    /// Pixels of horizontal sync.
    pub h_sync: u32,
    /// Lines of vertical sync.
    pub v_sync: u32,
    /// Horizontal sync is active low.
    pub h_sync_low: bool,
    /// Vertical sync is active low.
    pub v_sync_low: bool,
}

impl Timing {
    /// A timing whose front porches and syncs each take about a quarter of the blanking.
    pub(crate) fn new(width: u32, height: u32, h_total: u32, v_total: u32, pixel_hz: u64) -> Self {
        let h_blank = h_total.saturating_sub(width);
        let v_blank = v_total.saturating_sub(height);
        Self {
            pixel_hz,
            width,
            height,
            h_total,
            v_total,
            h_start: h_blank - h_blank / 4,
            v_start: v_blank - v_blank / 4,
            h_sync: h_blank.div_ceil(4),
            v_sync: v_blank.div_ceil(4),
            h_sync_low: false,
            v_sync_low: false,
        }
    }

    /// How long a frame takes.
    pub(crate) fn frame_time(&self) -> Duration {
        let pixels = f64::from(self.h_total) * f64::from(self.v_total);
        Duration::from_secs_f64(pixels / self.pixel_hz.max(1) as f64)
    }

    /// Refuses a line that is far longer than any panel's, since each is held whole in memory.
    pub(crate) fn check_line_time(&self) -> Result<(), String> {
        let line_ms = 1e3 * f64::from(self.h_total) / self.pixel_hz.max(1) as f64;
        if line_ms <= LONGEST_LINE_MS {
            return Ok(());
        }
        Err(format!(
            "a line would last {line_ms:.1} ms, and can last {LONGEST_LINE_MS} ms at most; \
             raise the pixel clock or the refresh rate"
        ))
    }

    /// Whether `link` carries every pixel, with room for each line's blanking symbols.
    pub(crate) fn fits(&self, link: &LinkSettings, coding: Coding) -> bool {
        let load = self.load(link, coding);
        // BS, which enhanced framing makes four symbols, and BE.
        let blanking = if link.enhanced { 5 } else { 2 } + link.vb_id_symbols();
        let needed = (self.lane_symbols(link, coding) as f64 / load).ceil() + blanking as f64;
        load <= 1.0 && needed <= self.line_symbols(link).floor()
    }

    /// The share of the link that pixels take during a line.
    pub(crate) fn load(&self, link: &LinkSettings, coding: Coding) -> f64 {
        let pixel_hz = self.pixel_hz.max(1) as f64;
        match coding {
            Coding::Pixels(bpc) => {
                let bits_per_second = pixel_hz * 3.0 * f64::from(bpc);
                bits_per_second / (8.0 * link.lane_count() as f64 * link.symbol_hz())
            }
            Coding::Chunks(_) => {
                let active_symbols = f64::from(self.width) * link.symbol_hz() / pixel_hz;
                self.lane_symbols(link, coding) as f64 / active_symbols
            }
        }
    }

    /// What each lane carries of a line, with the padding (DisplayPort 1.1a, 2.2.1.3).
    pub(crate) fn lane_symbols(&self, link: &LinkSettings, coding: Coding) -> usize {
        let pixels = (self.width as usize).div_ceil(link.lane_count());
        match coding {
            Coding::Pixels(bpc) => (pixels * 3 * usize::from(bpc)).div_ceil(8),
            Coding::Chunks(chunking) => chunking.lane_symbols(link),
        }
    }

    /// Symbol times from one blanking start to the next.
    pub(super) fn line_symbols(&self, link: &LinkSettings) -> f64 {
        f64::from(self.h_total) * link.symbol_hz() / self.pixel_hz.max(1) as f64
    }
}

impl From<&Mode> for Timing {
    fn from(mode: &Mode) -> Self {
        Self {
            pixel_hz: mode.pixel_clock_hz,
            width: mode.width,
            height: mode.height,
            h_total: mode.h_total,
            v_total: mode.v_total,
            h_start: mode.h_total.saturating_sub(mode.width + mode.h_sync_offset),
            v_start: (mode.v_total).saturating_sub(mode.height + mode.v_sync_offset),
            h_sync: mode.h_sync_width,
            v_sync: mode.v_sync_width,
            h_sync_low: !mode.h_sync_positive,
            v_sync_low: !mode.v_sync_positive,
        }
    }
}
