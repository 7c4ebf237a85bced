//! The sink's ports that carry frames.

use crate::engine::{Model, Port};
use crate::observer::Raster;
use crate::picture::Picture;
use anyhow::Result;
use edp_sink_protocol::record::Beat;

/// An 8K frame fits at 24 bits a pixel. The cap bounds memory on a stream that never ends its frame.
const MOST_BYTES: usize = 3 << 25;

/// `video_*` or `received_*`.
pub(super) struct Capture {
    pixel: [Port; 8],
    enable: Port,
    first: Port,
    last: Port,
    done: Port,
    /// The frame in progress, once it has had its first beat.
    raster: Option<Raster>,
    last_size: usize,
    /// The frame began with no pixels, as a compressed one does.
    pub compressed: bool,
    pub black: bool,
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
            raster: None,
            last_size: 0,
            compressed: false,
            black: false,
        })
    }

    #[inline]
    pub(super) fn is_done(&self, model: &Model) -> bool {
        model.get(self.done) != 0
    }

    #[inline]
    pub(super) fn take_beat(&mut self, model: &Model, black: Port) {
        let enable = model.get(self.enable);
        if model.get(self.first) != 0 {
            self.raster = Some(Raster::with_capacity(self.last_size));
            (self.black, self.compressed) = (model.get(black) != 0, enable == 0);
        }
        if enable != 0
            && let Some(raster) = &mut self.raster
        {
            raster.push(&Beat {
                pixels: self.pixel.map(|port| model.get(port) as u32),
                valid: enable.count_ones() as u8,
                ends_line: model.get(self.last) != 0,
            });
        }
    }

    /// The frame that has just been marked as done; `None` if its beats made no rectangle.
    pub(super) fn finish(&mut self) -> Option<Picture> {
        let picture = self.raster.take()?.finish()?;
        self.last_size = picture.pixels.len();
        Some(picture)
    }
}

/// `dsc_*`.
pub(super) struct ChunkCapture {
    data: [Port; 6],
    keep: Port,
    first: Port,
    done: Port,
    pub bytes: Vec<u8>,
}

impl ChunkCapture {
    pub(super) fn new(model: &Model) -> Result<Self> {
        Ok(Self {
            data: model.numbered_ports("dsc_data")?,
            keep: model.port("dsc_keep")?,
            first: model.port("dsc_first")?,
            done: model.port("dsc_done")?,
            bytes: Vec::new(),
        })
    }

    /// Takes this clock's bytes. True if the frame is done.
    #[inline]
    pub(super) fn take_beat(&mut self, model: &Model) -> bool {
        let keep = model.get(self.keep);
        if keep != 0 {
            if model.get(self.first) != 0 {
                self.bytes.clear();
            }
            let words = self.data.map(|port| (model.get(port) as u32).to_le_bytes());
            let bytes = (0..).zip(words.as_flattened());
            let kept = bytes.filter(|(place, _)| keep >> place & 1 == 1);
            let room = MOST_BYTES - self.bytes.len();
            self.bytes.extend(kept.map(|(_, byte)| byte).take(room));
        }
        model.get(self.done) != 0
    }
}
