//! Choosing how to compress a mode, and switching the panel's decoder.

use super::video::Video;
use super::{Failure, Source};
use crate::link::Timing;
use edp_sink_dsc::{Pps, Settings, Version};
use edp_sink_protocol::dpcd::{DscEnable, dsc::Capabilities};

/// Bits a pixel, from which the source takes the most that the link carries.
const RATES: [u8; 5] = [12, 11, 10, 9, 8];
/// The sink's port needs chunks of 24 bytes, which this many pixels fill at the lowest rate.
const NARROWEST_SLICE: u32 = 32;

impl Source<'_> {
    /// `timing` compressed, the best first. As i915 does, it takes the most slices of 1, 2 and 4.
    pub(super) fn compressed_videos(
        &self,
        panel: &Capabilities,
        timing: Timing,
    ) -> Result<Vec<Video>, Failure> {
        let given = &self.settings.mode;
        let suits =
            |&n: &u8| panel.slices.contains(&n) && timing.width / u32::from(n) >= NARROWEST_SLICE;
        let deepest = panel
            .depths
            .iter()
            .copied()
            .rfind(|&bpc| bpc <= self.panel.bpc);
        let mut settings = Settings::new(timing.width as u16, timing.height as u16);
        settings.slices_per_line = given.slices.or([4, 2].into_iter().find(suits)).unwrap_or(1);
        settings.bits_per_component = given.bpc.or(deepest).unwrap_or(8);
        settings.block_pred_enable = panel.block_prediction;
        settings.linebuf_depth = panel.line_buffer_bits;
        if panel.minor_version < 2 {
            settings.version = Version::V1_1;
        }
        let allowed =
            |&rate: &u8| panel.top_rate == 0 || 16 * u16::from(rate) <= panel.top_rate.max(128);
        let usual = || RATES.into_iter().filter(allowed).collect();
        let video = |rate: u8| {
            settings.bits_per_pixel = 16 * u16::from(rate);
            let pps = Pps::new(&settings).map_err(|why| {
                Failure::Impossible(format!("the mode cannot be compressed: {why}"))
            })?;
            Ok(Video {
                timing,
                bpc: pps.bits_per_component,
                pps: Some(pps),
            })
        };
        let rates: Vec<_> = given.bits_per_pixel.map_or_else(usual, |rate| vec![rate]);
        rates.into_iter().map(video).collect()
    }

    /// Sets DPCD 160, or clears it if it was set.
    pub(super) fn switch_decompression(&mut self, on: bool) -> Result<(), Failure> {
        if std::mem::replace(&mut self.decompressing, on) || on {
            self.set(DscEnable(0).with_enabled(on))?;
        }
        Ok(())
    }
}
