//! Pictures, put together from the beats on the sink's ports.

use crate::engine::{Model, Port};
use crate::picture::Picture;
use anyhow::Result;
use edp_sink_protocol::event::{Event, EventKind};
use edp_sink_protocol::msa::Msa;
use std::time::Duration;

/// An 8K frame fits. The cap bounds memory on a stream that never ends its frame.
const MOST_PIXELS: usize = 1 << 25;

/// One of the sink's two picture ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PicturePort {
    /// What came over the link, accepted or not.
    Received,
    /// What the glass gets.
    Video,
}

/// A frame that the sink marked as done.
#[derive(Clone, Debug)]
pub struct Captured {
    /// Where it came out.
    pub port: PicturePort,
    /// When it was done.
    pub time: Duration,
    /// Its pixels.
    pub picture: Picture,
    /// `video_black` was high at its first beat.
    pub black: bool,
    /// The backlight was on when it was done.
    pub lit: bool,
}

/// The ports do not say how deep a received frame is; the events do. This keeps the depth of the
/// frames to come in `bpc`, and mends that of the `last` one.
pub(crate) fn note_depth(event: &Event, bpc: &mut u8, last: Option<&mut Picture>) {
    match (&event.kind, last) {
        (EventKind::Msa(bytes), _) => {
            *bpc = Msa::from_bytes(bytes)
                .and_then(|msa| msa.bpc())
                .unwrap_or(*bpc);
        }
        (EventKind::FrameEnd(end), Some(picture))
            if end.whole && !end.compressed && end.bpc != 0 =>
        {
            picture.bpc = end.bpc
        }
        _ => {}
    }
}

pub(super) struct Capture {
    pixel: [Port; 8],
    enable: Port,
    first: Port,
    last: Port,
    done: Port,
    pixels: Vec<u32>,
    line_start: usize,
    width: usize,
    /// The frame has had its first beat, and its lines are equally long.
    sound: bool,
    /// The frame began with no pixels, as a compressed one does.
    pub compressed: bool,
    pub black: bool,
    /// The frame that counts as received or shown.
    pub kept: Option<Picture>,
}

impl Capture {
    pub(super) fn new(model: &Model, prefix: &str) -> Result<Self> {
        let port = |name: &str| model.port(&format!("{prefix}_{name}"));
        Ok(Self {
            pixel: model.numbered_ports(&format!("{prefix}_pixel"))?,
            enable: port("enable")?,
            first: port("first")?,
            last: port("last")?,
            done: port("done")?,
            pixels: Vec::new(),
            line_start: 0,
            width: 0,
            sound: false,
            compressed: false,
            black: false,
            kept: None,
        })
    }

    #[inline]
    pub(super) fn is_done(&self, model: &Model) -> bool {
        model.get(self.done) != 0
    }

    #[inline]
    pub(super) fn take_beat(&mut self, model: &Model, black: Port) {
        let enable = model.get(self.enable) as u8;
        if model.get(self.first) != 0 {
            self.pixels.clear();
            (self.line_start, self.width, self.sound) = (0, 0, true);
            (self.black, self.compressed) = (model.get(black) != 0, enable == 0);
        }
        if enable == 0 {
            return;
        }
        self.sound &= self.pixels.len() < MOST_PIXELS;
        if !self.sound {
            return;
        }
        let beat = self.pixel.map(|port| model.get(port) as u32);
        // A copy of a fixed length is the quicker.
        self.pixels.extend(&beat);
        self.pixels
            .truncate(self.pixels.len() - enable.count_zeros() as usize);
        if model.get(self.last) != 0 {
            let length = self.pixels.len() - self.line_start;
            self.sound = self.line_start == 0 || length == self.width;
            (self.line_start, self.width) = (self.pixels.len(), length);
        }
    }

    /// The frame that has just been marked as done; `None` if its beats made no rectangle.
    pub(super) fn finish(&mut self, bpc: u8) -> Option<Picture> {
        let whole = std::mem::take(&mut self.sound) && self.line_start == self.pixels.len();
        whole
            .then(|| Picture::from_pixels(self.width as u32, bpc, std::mem::take(&mut self.pixels)))
    }

    /// Keeps a finished frame or not. The memory that comes free serves the next one.
    pub(super) fn dispose(&mut self, picture: Picture, keep: bool) {
        let spare = if keep {
            self.kept.replace(picture)
        } else {
            Some(picture)
        };
        self.pixels = spare.map_or_else(Vec::new, |picture| picture.pixels);
    }
}
