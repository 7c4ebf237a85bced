//! A panel's memory image, made for one board's clock.

use crate::host::wire;
use anyhow::Result;
use edp_sink_panel::Profile;
use edp_sink_panel::image::{Image, ImageOptions};

/// `export` and `monitor` both make their image here, so that equal panels have equal ids.
#[derive(Debug)]
pub(crate) struct BoardImage {
    pub image: Image,
    pub clock_hz: u64,
    /// How the board falls short of the panel, if it does.
    pub note: Option<String>,
}

impl BoardImage {
    pub(crate) fn new(profile: &Profile, clock_hz: u64) -> Result<Self> {
        let options = ImageOptions::new(clock_hz).sideband();
        let (image, note) = match Image::new(profile, options) {
            Ok(image) => (image, None),
            Err(_) => {
                let note = format!(
                    "the board's {} MHz clock cannot carry the pixels of {}, so the syncs of \
                     black video run slow; AUX, HPD, power and backlight keep their times",
                    clock_hz as f64 / 1e6,
                    profile.name
                );
                (Image::new(profile, options.slow_black_video())?, Some(note))
            }
        };
        Ok(Self {
            image,
            clock_hz,
            note,
        })
    }

    pub(crate) fn id(&self) -> u32 {
        wire::image_id(self.image.bytes())
    }
}
