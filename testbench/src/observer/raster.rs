//! A picture, put together from beats.

use crate::picture::Picture;
use edp_sink_protocol::record::Beat;

/// An 8K frame fits. The cap bounds memory on a stream that never ends its frame.
const MOST_PIXELS: usize = 1 << 25;

pub(crate) struct Raster {
    pixels: Vec<u32>,
    line_start: usize,
    width: usize,
    /// Its lines so far are equally long.
    sound: bool,
}

impl Raster {
    pub(crate) fn with_capacity(pixels: usize) -> Self {
        Self {
            pixels: Vec::with_capacity(pixels + 8),
            line_start: 0,
            width: 0,
            sound: true,
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, beat: &Beat) {
        let length = self.pixels.len() + usize::from(beat.valid);
        self.sound &= length <= MOST_PIXELS;
        if !self.sound {
            return;
        }
        // A copy of a fixed length is the quicker.
        self.pixels.extend(&beat.pixels);
        self.pixels.truncate(length);
        if beat.ends_line {
            self.sound = self.line_start == 0 || length - self.line_start == self.width;
            (self.line_start, self.width) = (length, length - self.line_start);
        }
    }

    /// `None` if the beats make no rectangle.
    pub(crate) fn finish(self) -> Option<Picture> {
        let whole = self.sound && self.width > 0 && self.line_start == self.pixels.len();
        whole.then(|| Picture::from_pixels(self.width as u32, 10, self.pixels))
    }
}
