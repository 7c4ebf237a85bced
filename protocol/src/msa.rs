//! Main stream attributes (DisplayPort 1.1a, 2.2.4).

use serde::{Deserialize, Serialize};

/// The timing and format that a source announces once a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Msa {
    /// The pixel clock is the symbol clock times `mvid` over `nvid`. Both have 24 bits.
    pub mvid: u32,
    /// See `mvid`.
    pub nvid: u32,
    /// Pixels in a whole line.
    pub h_total: u16,
    /// Lines in a whole frame.
    pub v_total: u16,
    /// Pixels from the leading edge of sync to the first active one.
    pub h_start: u16,
    /// Lines from the leading edge of sync to the first active one.
    pub v_start: u16,
    /// Pixels of horizontal sync; 15 bits.
    pub h_sync: u16,
    /// Lines of vertical sync; 15 bits.
    pub v_sync: u16,
    /// Horizontal sync is active low.
    pub h_sync_low: bool,
    /// Vertical sync is active low.
    pub v_sync_low: bool,
    /// Active pixels in a line.
    pub width: u16,
    /// Active lines.
    pub height: u16,
    /// Bit 0: synchronous clock. Bits 2:1: 0 for RGB, 3 for wide-gamut RGB. Bits 7:5: the depth.
    pub misc0: u8,
    /// Interlace, stereo and later colour formats.
    pub misc1: u8,
}

/// Bits per colour, by their code in MISC0.
const DEPTHS: [u8; 5] = [6, 8, 10, 12, 16];

/// The bits per colour that a MISC0 byte states; `None` for a reserved code.
pub(crate) fn bpc_of(misc0: u8) -> Option<u8> {
    DEPTHS.get(usize::from(misc0 >> 5)).copied()
}

impl Msa {
    /// Reads groups A to D, nine bytes each. `None` unless there are 36 bytes.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let bytes: &[u8; 36] = bytes.try_into().ok()?;
        let two = |at: usize| u16::from_be_bytes([bytes[at], bytes[at + 1]]);
        let three = |at: usize| u32::from(bytes[at]) << 16 | u32::from(two(at + 1));
        Some(Self {
            mvid: three(0),
            h_total: two(3),
            v_total: two(5),
            h_sync: two(7) & 0x7FFF,
            h_sync_low: bytes[7] > 0x7F,
            h_start: two(12),
            v_start: two(14),
            v_sync: two(16) & 0x7FFF,
            v_sync_low: bytes[16] > 0x7F,
            width: two(21),
            height: two(23),
            nvid: three(30),
            misc0: bytes[33],
            misc1: bytes[34],
        })
    }

    /// Groups A to D, nine bytes each.
    pub fn to_bytes(&self) -> [u8; 36] {
        let sync = |width: u16, low: bool| width & 0x7FFF | u16::from(low) << 15;
        let [_, n2, n1, n0] = self.nvid.to_be_bytes();
        let groups = [
            [
                self.h_total,
                self.v_total,
                sync(self.h_sync, self.h_sync_low),
            ],
            [
                self.h_start,
                self.v_start,
                sync(self.v_sync, self.v_sync_low),
            ],
            [self.width, self.height, 0],
            [[n2, n1], [n0, self.misc0], [self.misc1, 0]].map(u16::from_be_bytes),
        ];
        let mut bytes = [0; 36];
        for (group, fields) in bytes.chunks_mut(9).zip(groups) {
            group[..3].copy_from_slice(&self.mvid.to_be_bytes()[1..]);
            group[3..].copy_from_slice(fields.map(u16::to_be_bytes).as_flattened());
        }
        bytes
    }

    /// What each of 1, 2 or 4 lanes carries between SS SS and SE.
    pub fn to_lanes(&self, lanes: usize) -> Vec<Vec<u8>> {
        let mut out = vec![Vec::new(); lanes];
        for (index, group) in self.to_bytes().chunks(9).enumerate() {
            out[index % lanes].extend(group);
        }
        out
    }

    /// Bits per colour; `None` for a reserved code.
    pub fn bpc(&self) -> Option<u8> {
        bpc_of(self.misc0)
    }

    /// Sets the depth in MISC0. One that DisplayPort lacks gets a reserved code.
    pub fn set_bpc(&mut self, bpc: u8) {
        let code = DEPTHS.iter().position(|&depth| depth == bpc).unwrap_or(7);
        self.misc0 = self.misc0 & 0x1F | (code as u8) << 5;
    }

    /// The pixel clock announced on a link of `rate_mbps` a lane; `None` if Nvid is 0.
    pub fn pixel_hz(&self, rate_mbps: u32) -> Option<f64> {
        let symbol_hz = f64::from(rate_mbps) * 1e5;
        (self.nvid != 0).then(|| symbol_hz * f64::from(self.mvid) / f64::from(self.nvid))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FULL_HD: [[u8; 9]; 4] = [
        [0x04, 0x66, 0x66, 0x08, 0x98, 0x04, 0x65, 0x00, 0x2C],
        [0x04, 0x66, 0x66, 0x00, 0xC0, 0x00, 0x29, 0x80, 0x05],
        [0x04, 0x66, 0x66, 0x07, 0x80, 0x04, 0x38, 0x00, 0x00],
        [0x04, 0x66, 0x66, 0x08, 0x00, 0x00, 0x21, 0x00, 0x00],
    ];

    #[test]
    fn fields_sit_where_the_standard_puts_them() {
        let msa = Msa::from_bytes(FULL_HD.as_flattened()).unwrap();
        assert_eq!((msa.width, msa.height), (1920, 1080));
        assert_eq!((msa.h_total, msa.v_total), (2200, 1125));
        assert_eq!((msa.h_start, msa.v_start), (192, 41));
        assert_eq!((msa.h_sync, msa.h_sync_low), (44, false));
        assert_eq!((msa.v_sync, msa.v_sync_low), (5, true));
        assert_eq!(msa.bpc(), Some(8));
        assert!((msa.pixel_hz(2700).unwrap() - 148.5e6).abs() < 1e3);
        assert_eq!(msa.to_bytes(), FULL_HD.as_flattened());
    }

    #[test]
    fn two_lanes_carry_a_c_and_b_d() {
        let [a, b, c, d] = FULL_HD;
        let msa = Msa::from_bytes(FULL_HD.as_flattened()).unwrap();
        assert_eq!(msa.to_lanes(2), [[a, c].concat(), [b, d].concat()]);
    }
}
