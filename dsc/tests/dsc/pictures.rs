//! Pictures to compress, and the settings for them.

use edp_sink_dsc::{Pixel, Pps, Settings, Version};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) const VERSIONS: [Version; 2] = [Version::V1_1, Version::V1_2];

/// One row of slices, at a whole number of bits per pixel.
pub(crate) fn settings(
    version: Version,
    bpc: u8,
    bpp: u16,
    size: (u16, u16),
    slices: u8,
) -> Settings {
    let mut settings = Settings::new(size.0, size.1);
    settings.version = version;
    settings.bits_per_component = bpc;
    settings.bits_per_pixel = 16 * bpp;
    settings.slices_per_line = slices;
    settings.slice_height = size.1;
    settings
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Picture {
    Flat,
    Gradient,
    Noise,
    /// Each sample is near 0 or near the top, at random, in more colours than the history holds.
    HarshNoise,
    /// Flat down to the last quarter, so that the noise comes when the slice has the least room.
    LateNoise,
    /// Patches of gradient, strokes like text, stripes that repeat, flat colour and noise: one for each coding tool.
    Desktop,
}

impl Picture {
    pub(crate) fn draw(self, pps: &Pps) -> Vec<Pixel> {
        let (width, height) = (u32::from(pps.pic_width), u32::from(pps.pic_height));
        let top = (1 << pps.bits_per_component) - 1;
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut pixel = |x: u32, y: u32| {
            let random = [0; 3].map(|_: u32| rng.random::<u32>() & top);
            let flat = [top / 5, top / 2, top];
            let gradient = [
                x * top / width,
                y * top / height,
                (x + y) * top / (width + height),
            ];
            match self {
                Self::Flat => flat,
                Self::Gradient => gradient,
                Self::Noise => random,
                Self::HarshNoise => random.map(|sample| (sample % 2 * top) ^ (sample / 8)),
                Self::LateNoise if 4 * y < 3 * height => flat,
                Self::LateNoise => random,
                Self::Desktop => match (x / 40 + y / 16) % 5 {
                    0 => gradient,
                    1 => [if random[0] % 4 == 0 { 0 } else { top }; 3],
                    2 => [3, 5, 6].map(|step| x * step % 7 * top / 7),
                    3 => random.map(|sample| top / 3 + sample / 4),
                    _ => flat,
                },
            }
        };
        (0..width * height)
            .map(|at| pixel(at % width, at / width).map(|sample| sample as u16))
            .collect()
    }
}
