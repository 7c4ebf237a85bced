//! What `--expect-picture` names: a file, or a test pattern of the link-layer CTS.

use anyhow::{Result, ensure};
use edp_sink_files::text::suggest;
use edp_sink_testbench::picture::Picture;
use std::path::Path;

/// A pixel's samples by x, y and the depth, in the low bits.
type Pattern = fn(u32, u32, u8) -> [u32; 3];

const PATTERNS: [(&str, Pattern); 3] = [("ramp", ramp), ("lines", lines), ("squares", squares)];

/// `level` in those of red, green and blue that bits 2, 1 and 0 of `colours` name.
fn lit(colours: u8, level: u32) -> [u32; 3] {
    [4, 2, 1].map(|bit| level * u32::from(colours & bit != 0))
}

fn ramp(x: u32, y: u32, bpc: u8) -> [u32; 3] {
    let level = match bpc {
        ..=6 => x % 64,
        7..=8 => x % 256,
        _ if y % 64 < 32 => 384 + x % 256,
        _ => 4 * (x % 256),
    };
    lit([4, 2, 1, 7][y as usize / 64 % 4], level)
}

fn lines(x: u32, _: u32, bpc: u8) -> [u32; 3] {
    lit(7, x % 2 * ((1 << bpc) - 1))
}

fn squares(x: u32, y: u32, bpc: u8) -> [u32; 3] {
    let rows = [[7, 6, 3, 2, 5, 4, 1, 0], [1, 4, 5, 2, 3, 6, 7, 0]];
    lit(
        rows[y as usize / 64 % 2][x as usize / 64 % 8],
        (1 << bpc) - 1,
    )
}

/// The picture that every whole frame must be.
#[derive(Clone, Debug)]
pub enum Expected {
    Picture(Picture),
    /// It takes the size and the depth of the stream.
    Pattern(Pattern),
}

impl Expected {
    /// The pattern of this name, in any letter case, or else the PNG file at this path.
    pub fn find(name: &Path) -> Result<Self> {
        let text = name.to_string_lossy();
        if let Some((_, pattern)) = PATTERNS.iter().find(|it| it.0.eq_ignore_ascii_case(&text)) {
            return Ok(Self::Pattern(*pattern));
        }
        ensure!(
            name.exists() || name.extension().is_some(),
            "`{text}` is neither a test pattern nor a file; {}",
            suggest(&text, PATTERNS.map(|it| it.0))
        );
        Picture::read_png(name).map(Self::Picture)
    }

    /// What a stream of this size and depth should carry. A file keeps its size, and gains no depth.
    pub(super) fn of(&self, width: u32, height: u32, bpc: u8) -> Picture {
        let bpc = bpc.min(10);
        match self {
            Self::Picture(picture) => picture.cut_to(bpc.min(picture.bpc())),
            Self::Pattern(pattern) => {
                let pixel = |x, y| pattern(x, y, bpc).map(|sample| (sample << (10 - bpc)) as u16);
                Picture::from_fn(width, height, pixel).cut_to(bpc)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The CRCs were computed apart from this code, from the same definitions.
    #[test]
    fn the_patterns_have_their_crcs_at_640_by_480() {
        for (name, bpc, crc) in [
            ("ramp", 6, [0x5792, 0xCB6D, 0x04CD]),
            ("ramp", 8, [0x0FD7, 0x083E, 0x7C2A]),
            ("Ramp", 10, [0x1DA0, 0x8BAC, 0xF83D]),
            ("lines", 8, [0xFA7B; 3]),
            ("squares", 6, [0xA152, 0xD93B, 0x7343]),
            ("squares", 10, [0x4D8E, 0xC909, 0x1722]),
        ] {
            let expected = Expected::find(name.as_ref()).unwrap();
            assert_eq!(expected.of(640, 480, bpc).crc(), crc, "{name} {bpc}");
        }
    }
}
