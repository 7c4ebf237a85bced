//! Fetching the received picture from a board that can store only part of it.

use super::wire::{Grab, Part, Pixels};
use edp_sink_protocol::crc::frame_crc;
use edp_sink_protocol::event::{Event, EventKind};

/// The pixels that the board stores.
const CAPACITY: u32 = 16_384;
/// The board stores a line in whole beats, and takes at most one pixel of a beat for a preview.
const BEAT: u32 = 8;
/// A strip that meets a damaged frame or a moving picture is fetched again, so it is kept short.
const MOST_LINES: u32 = 8;
/// The sink counts pixels and lines in 13 bits.
const LONGEST_SIDE: u32 = 8191;
const SECOND_NS: u64 = 1_000_000_000;
/// A picture that has not come back for this long has gone. A blinking cursor's does come back.
const GONE_NS: u64 = 2 * SECOND_NS;

/// A picture that came over the link, or a preview of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot {
    /// Its width, which for a preview is less than the video's.
    pub width: u32,
    /// Its height.
    pub height: u32,
    /// The video's bits per colour.
    pub bpc: u8,
    /// It has one pixel in this many, each way. With 1 it is whole, and has the sink's frame CRC.
    pub step: u32,
    /// When its last pixel came, on the events' scale.
    pub time_ns: u64,
    /// Red, green and blue in raster order, each aligned to the top of ten bits.
    pub pixels: Vec<[u16; 3]>,
}

/// What the sink says of a whole frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Frame {
    width: u32,
    height: u32,
    bpc: u8,
    crc: [u16; 3],
}

/// A request that the board has yet to meet.
#[derive(Debug)]
struct Open {
    grab: Grab,
    frame: Frame,
    pixels: Vec<[u16; 3]>,
    /// When it was sent, or last brought pixels.
    active_ns: u64,
}

/// The strips so far of a whole picture.
#[derive(Debug)]
struct Strips {
    frame: Frame,
    pixels: Vec<[u16; 3]>,
    /// When the sink last received that frame.
    seen_ns: u64,
}

/// Follows the sink's frames, and asks for a preview and then for strips, one at a time.
///
/// A strip counts only if every frame that it can have come from had the picture's CRC. So the
/// board needs no CRC of its own, and the sink's checks the whole path at the end.
#[derive(Debug, Default)]
pub(super) struct Fetcher {
    pub wants_whole: bool,
    latest: Option<Frame>,
    /// The frame before `latest` was the same.
    is_still: bool,
    open: Option<Open>,
    tag: u8,
    strips: Option<Strips>,
    /// A whole picture is never replaced by a preview.
    best: Option<(Snapshot, Frame)>,
    /// A whole picture was wanted, and the frames differed; or its strips missed the CRC.
    moved: bool,
    missed_crc: bool,
}

impl Fetcher {
    pub(super) fn event(&mut self, event: &Event) {
        let EventKind::FrameEnd(end) = event.kind else {
            return;
        };
        let fits = |side| (1..=LONGEST_SIDE).contains(&side);
        if !end.whole || end.measured_height != end.height || !fits(end.width) || !fits(end.height)
        {
            return;
        }
        let frame = Frame {
            width: end.width,
            height: end.height,
            bpc: end.bpc,
            crc: end.crc,
        };
        let before = self.latest.replace(frame);
        self.is_still = before == Some(frame);
        self.moved |= before.is_some() && !self.is_still;
        // Until its first pixels come, a request may be met from this frame.
        if let Some(open) = self.open.as_mut().filter(|open| open.pixels.is_empty()) {
            let same_but_for_content = open.frame
                == Frame {
                    crc: open.frame.crc,
                    ..frame
                };
            match open.grab.part {
                Part::Preview { .. } if same_but_for_content => open.frame = frame,
                _ => drop(self.open.take_if(|open| open.frame != frame)),
            }
        }
        if let Some(strips) = self.strips.as_mut().filter(|strips| strips.frame == frame) {
            strips.seen_ns = event.time_ns;
        }
        let has_gone = |strips: &mut Strips| event.time_ns > strips.seen_ns + GONE_NS;
        self.strips.take_if(has_gone);
    }

    /// The next request, if one is due.
    pub(super) fn poll(&mut self, now_ns: u64) -> Option<Grab> {
        self.open
            .take_if(|open| now_ns > open.active_ns + SECOND_NS);
        let frame = self.latest.filter(|_| self.open.is_none())?;
        let part = self.next_part(frame, now_ns)?;
        self.tag = (self.tag + 1) % Grab::TAGS;
        let (tag, deep) = (self.tag, frame.bpc > 8);
        let grab = Grab { part, deep, tag };
        self.open = Some(Open {
            grab,
            frame,
            pixels: Vec::new(),
            active_ns: now_ns,
        });
        Some(grab)
    }

    fn next_part(&mut self, frame: Frame, now_ns: u64) -> Option<Part> {
        let Frame { width, height, .. } = frame;
        let (needs_preview, has_it_whole) = match &self.best {
            Some((held, of)) if held.step == 1 => (false, *of == frame),
            Some((held, of)) => (*of != frame && now_ns > held.time_ns + SECOND_NS, false),
            None => (true, false),
        };
        if needs_preview && self.strips.is_none() {
            let fits = |step: &u32| width.div_ceil(*step) * height.div_ceil(*step) <= CAPACITY;
            return (BEAT..).find(fits).map(|step| Part::Preview { step });
        }
        if self.wants_whole && self.is_still && !has_it_whole {
            self.strips.get_or_insert_with(|| Strips {
                frame,
                pixels: Vec::new(),
                seen_ns: now_ns,
            });
        }
        let strips = self
            .strips
            .as_ref()
            .filter(|strips| strips.frame == frame)?;
        let first = strips.pixels.len() as u32 / width;
        let lines = MOST_LINES.min(CAPACITY / width.next_multiple_of(BEAT));
        let lines = lines.min(height - first);
        Some(Part::Strip { first, lines })
    }

    pub(super) fn pixels(&mut self, sent: &Pixels, now_ns: u64) {
        let Some(mut open) = self.open.take_if(|open| open.grab.tag == sent.tag) else {
            return;
        };
        // After a hole, the request is made again.
        if sent.index != open.pixels.len() {
            return;
        }
        open.pixels.extend(sent.unpack(open.grab.deep));
        open.active_ns = now_ns;
        let Frame { width, height, .. } = open.frame;
        let (columns, rows) = match open.grab.part {
            Part::Preview { step } => (width.div_ceil(step), height.div_ceil(step)),
            Part::Strip { lines, .. } => (width.next_multiple_of(BEAT), lines),
        };
        match (
            open.pixels.len().cmp(&((columns * rows) as usize)),
            open.grab.part,
        ) {
            (std::cmp::Ordering::Less, _) => self.open = Some(open),
            (std::cmp::Ordering::Greater, _) => {}
            (_, Part::Preview { step }) => self.keep(open.frame, step, open.pixels, now_ns),
            (_, Part::Strip { .. }) => self.add_strip(&open, columns as usize, now_ns),
        }
    }

    fn add_strip(&mut self, open: &Open, columns: usize, now_ns: u64) {
        let Some(mut strips) = self.strips.take_if(|strips| strips.frame == open.frame) else {
            return;
        };
        let Frame { width, height, .. } = open.frame;
        for line in open.pixels.chunks(columns) {
            strips.pixels.extend(&line[..width as usize]);
        }
        let aligned = |pixel: &[u16; 3]| pixel.map(|sample| sample << 6);
        if strips.pixels.len() < (width * height) as usize {
            self.strips = Some(strips);
        } else if frame_crc(strips.pixels.iter().map(aligned)) == open.frame.crc {
            self.keep(open.frame, 1, strips.pixels, now_ns);
        } else {
            self.missed_crc = true;
        }
    }

    fn keep(&mut self, frame: Frame, step: u32, pixels: Vec<[u16; 3]>, time_ns: u64) {
        let snapshot = Snapshot {
            width: frame.width.div_ceil(step),
            height: frame.height.div_ceil(step),
            bpc: frame.bpc,
            step,
            time_ns,
            pixels,
        };
        self.best = Some((snapshot, frame));
    }

    pub(super) fn best(&self) -> Option<&Snapshot> {
        self.best.as_ref().map(|(snapshot, _)| snapshot)
    }

    /// The lines so far of a whole picture, and its height.
    pub(super) fn progress(&self) -> Option<(u32, u32)> {
        let Strips { frame, pixels, .. } = self.strips.as_ref()?;
        Some((pixels.len() as u32 / frame.width, frame.height))
    }

    /// What `best` is, and why it is no more. `None` if no whole frame has come.
    pub(super) fn describe(&self) -> Option<String> {
        let latest = self.latest?;
        let Some((held, of)) = &self.best else {
            return Some("The session ended before a picture had been fetched.".into());
        };
        let (step, seconds) = (held.step, held.time_ns as f64 / 1e9);
        let mut text = match step {
            1 => format!(
                "The picture is whole, and has the frame CRC that the sink had at {seconds:.3} s."
            ),
            _ => format!(
                "The picture is a preview from {seconds:.3} s, with one pixel in {step} each way."
            ),
        };
        if step > 1 && self.wants_whole {
            if self.moved {
                text += " The picture moved, and only a still one can be fetched whole.";
            } else if self.missed_crc {
                text += " Its strips did not have the sink's frame CRC.";
            }
            if let Some((lines, height)) = self.progress() {
                text += &format!(" The session ended after {lines} of its {height} lines.");
            }
        } else if *of != latest {
            text += " The picture moved after that.";
        }
        Some(text)
    }
}

#[cfg(test)]
mod tests;
