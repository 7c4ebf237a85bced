//! `--expect-picture`: each frame that left the sink, against the picture that it should be.

mod expected;
mod mistake;

pub use expected::Expected;

use edp_sink_check::{Difference, Mismatch};
use edp_sink_protocol::event::FrameEnd;
use edp_sink_testbench::picture::Picture;

/// Wrong pixels on which a mistake is tried first.
const SAMPLES: usize = 64;
const MARK: [u16; 3] = [0x3FF, 0, 0x3FF];

pub(crate) struct Comparer {
    expected: Expected,
    /// The last frame's size and depth, and what was expected of it.
    wanted: Option<((u32, u32, u8), Picture)>,
    /// The last frame, and how it differed. A still picture is compared once.
    last: Option<(Picture, Option<Mismatch>)>,
    last_crc: Option<([u16; 3], Option<Mismatch>)>,
    /// The first wrong frame, with its wrong pixels marked.
    pub difference: Option<Picture>,
    has_explained: bool,
}

impl Comparer {
    pub(crate) fn new(expected: Expected) -> Self {
        Self {
            expected,
            wanted: None,
            last: None,
            last_crc: None,
            difference: None,
            has_explained: false,
        }
    }

    /// What a frame of this size and depth should be; `Err` if it cannot have that size.
    fn wanted(
        &mut self,
        shape @ (width, height, bpc): (u32, u32, u8),
    ) -> Result<Picture, Mismatch> {
        if self.wanted.take_if(|(known, _)| *known != shape).is_some() {
            (self.last, self.last_crc) = (None, None);
        }
        let make = || (shape, self.expected.of(width, height, bpc));
        let wanted = &self.wanted.get_or_insert_with(make).1;
        let (got, expected) = ((width, height), (wanted.width(), wanted.height()));
        let difference = Difference::Size { got, expected };
        (got == expected).then(|| wanted.clone()).ok_or(Mismatch {
            difference,
            mistakes: Vec::new(),
        })
    }

    /// Compares a frame of `bpc` bits a colour.
    pub(crate) fn pixels(&mut self, frame: Picture, bpc: u8) -> Option<Mismatch> {
        let wanted = match self.wanted((frame.width(), frame.height(), bpc)) {
            Ok(wanted) => wanted,
            Err(size) => return Some(size),
        };
        if self.last.as_ref().is_none_or(|(last, _)| *last != frame) {
            let mismatch = self.compare(&frame.cut_to(wanted.bpc()), &wanted);
            self.last = Some((frame, mismatch));
        }
        self.last.as_ref()?.1.clone()
    }

    fn compare(&mut self, got: &Picture, wanted: &Picture) -> Option<Mismatch> {
        if got == wanted {
            return None;
        }
        let (width, height) = (got.width(), got.height());
        let is_wrong = |x, y| got.pixel(x, y) != wanted.pixel(x, y);
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        let wrong = places.filter(|&(x, y)| is_wrong(x, y));
        let (count, first @ (x, y)) = (wrong.clone().count(), wrong.clone().next()?);
        let mut mistakes = Vec::new();
        // A finding tells of the first wrong frame, and counts the others.
        if !std::mem::replace(&mut self.has_explained, true) {
            let samples = wrong
                .step_by(count.div_ceil(SAMPLES))
                .map(|(x, y)| (x.into(), y.into()));
            mistakes = mistake::explain(got, wanted, samples.collect());
            let marked = |x, y| match is_wrong(x, y) {
                true => MARK,
                false => [got.pixel(x, y).iter().sum::<u16>() / 9; 3],
            };
            self.difference = Some(Picture::from_fn(width, height, marked).cut_to(8));
        }
        let samples = |of: &Picture| of.pixel(x, y).map(|sample| sample >> (10 - wanted.bpc()));
        let difference = Difference::Pixels {
            wrong: count as u64,
            total: u64::from(width) * u64::from(height),
            first,
            got: samples(got),
            expected: samples(wanted),
        };
        Some(Mismatch {
            difference,
            mistakes,
        })
    }

    /// Compares a frame of which a board gives only the CRCs.
    pub(crate) fn crc(&mut self, end: &FrameEnd) -> Option<Mismatch> {
        let wanted = match self.wanted((end.width, end.height, end.bpc)) {
            Ok(wanted) => wanted,
            Err(size) => return Some(size),
        };
        if self
            .last_crc
            .as_ref()
            .is_none_or(|(last, _)| *last != end.crc)
        {
            // A file of 8 bits fills a deeper stream with zeros, or with its top bits again.
            let mut crcs = vec![wanted.crc()];
            if let Expected::Picture(file) = &self.expected {
                crcs.push(file.cut_to(end.bpc).crc());
            }
            let fits =
                |order: [usize; 3]| crcs.iter().any(|crc| order.map(|it| crc[it]) == end.crc);
            let orders = mistake::ORDERS.iter().filter(|(order, _)| fits(*order));
            let mismatch = Mismatch {
                difference: Difference::Crc {
                    got: end.crc,
                    expected: crcs[0],
                },
                mistakes: orders.map(|(_, name)| (*name).into()).collect(),
            };
            self.last_crc = Some((end.crc, (!fits([0, 1, 2])).then_some(mismatch)));
        }
        self.last_crc.as_ref()?.1.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: (u32, u32) = (48, 40);

    fn noise() -> Picture {
        Picture::noise(SIZE.0, SIZE.1, 1).cut_to(8)
    }

    /// What is said of the frame whose 8-bit samples are `made` from those of the expected one.
    fn said(
        made: impl Fn(&dyn Fn(u32, u32) -> [u16; 3], u32, u32) -> [u16; 3],
    ) -> Option<Mismatch> {
        let (expected, (width, height)) = (noise(), SIZE);
        let sample = |x, y| expected.pixel(x, y).map(|it| it >> 2);
        let got = Picture::from_fn(width, height, |x, y| made(&sample, x, y).map(|it| it << 2));
        Comparer::new(Expected::Picture(expected)).pixels(got, 8)
    }

    #[test]
    fn each_mistake_is_named_alone() {
        type Made = fn(&dyn Fn(u32, u32) -> [u16; 3], u32, u32) -> [u16; 3];
        #[rustfmt::skip]
        let cases: [(Made, &str); 15] = [
            (|p, x, y| [2, 1, 0].map(|c| p(x, y)[c]), "red and blue are exchanged"),
            (|p, x, y| [p(x, y)[0], 0, p(x, y)[2]], "green is missing"),
            (|p, x, y| if x < 3 { [0; 3] } else { p(x - 3, y) }, "shifted 3 pixels to the right"),
            (|p, x, y| p(x + 2, y + 1), "2 pixels to the left and 1 line up"),
            (|p, x, y| p(x ^ 1, y), "even and odd"),
            (|p, x, y| p(x ^ 3, y), "order [3, 2, 1, 0]"),
            (|p, x, y| p(47 - x, y), "mirrored"),
            (|p, x, y| p(x, 39 - y), "upside down"),
            (|p, x, y| p((49 * y + x) % 48, (49 * y + x) / 48), "drifts 1 pixel to the left"),
            (|p, x, y| { let at = 48 * y + x + 2 * u32::from(y > 9); p(at % 48, at / 48) }, "2 pixels that the source lost"),
            (|p, x, y| p(x, y).map(|it| it.reverse_bits() >> 8), "reversed"),
            (|p, x, y| p(x, y).map(|it| it & 0xFC), "top 6 of 8 bits"),
            (|p, x, y| p(x, y).map(|it| it >> 2), "2 bits too low"),
            (|p, x, y| p(x, y).map(|it| 16 + it * 219 / 255), "have the limited range"),
            (|p, x, y| p(x, y).map(|it| it ^ (x ^ y) as u16 & 1), "dither"),
        ];
        for (made, words) in cases {
            let mistakes = said(made).unwrap().mistakes;
            assert!(
                mistakes.len() == 1 && mistakes[0].contains(words),
                "{words}: {mistakes:?}"
            );
        }
    }

    #[test]
    fn nothing_is_named_unless_it_explains_every_pixel() {
        assert!(said(|p, x, y| p(x, y)).is_none());
        let stray = |pixel: [u16; 3], place| pixel.map(|it| it ^ u16::from(place == (40, 7)));
        let one = said(|p, x, y| stray(p(x, y), (x, y))).unwrap();
        assert!(matches!(
            one.difference,
            Difference::Pixels {
                wrong: 1,
                first: (40, 7),
                ..
            }
        ));
        assert_eq!(one.mistakes, [""; 0]);
        assert_eq!(
            said(|p, x, y| stray(p(x ^ 1, y), (x, y))).unwrap().mistakes,
            [""; 0]
        );
    }

    #[test]
    fn a_boards_frame_is_compared_by_its_size_and_crc() {
        let [red, green, blue] = noise().cut_to(6).crc();
        let compare = |width, crc| {
            let end = FrameEnd {
                width,
                height: SIZE.1,
                bpc: 6,
                crc,
                ..FrameEnd::default()
            };
            Comparer::new(Expected::Picture(noise())).crc(&end)
        };
        assert!(compare(SIZE.0, [red, green, blue]).is_none());
        assert!(compare(SIZE.0, [blue, green, red]).unwrap().mistakes[0].contains("BGR"));
        assert!(matches!(
            compare(64, [red, green, blue]).unwrap().difference,
            Difference::Size { .. }
        ));
    }
}
