//! DPCD 060-06F: what a sink can decompress.

use std::fmt;

/// The slice counts of DPCD 064 and then 06D, bit by bit. 0 is none.
const SLICE_COUNTS: [u8; 11] = [1, 2, 0, 4, 6, 8, 10, 12, 16, 20, 24];
/// The unit of DPCD 06C, in pixels.
const WIDTH_UNIT: u32 = 320;

/// The registers, as figures.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Capabilities {
    /// 1 for DSC 1.1, 2 for 1.2.
    pub minor_version: u8,
    pub rate_buffer_bytes: u32,
    /// The counts of slices in a line, rising.
    pub slices: Vec<u8>,
    pub line_buffer_bits: u8,
    pub block_prediction: bool,
    /// In 1/16 bit per pixel; 0 if it is not stated.
    pub top_rate: u16,
    /// The rate must be a multiple of this many sixteenths.
    pub rate_step: u16,
    /// Bits per colour, rising.
    pub depths: Vec<u8>,
    /// Millions of pixels a second that one slice takes; 0 if it is not stated.
    pub throughput: u32,
    /// In pixels; 0 if it is not stated.
    pub widest_slice: u32,
}

impl Capabilities {
    /// `None` unless bit 0 of the first byte offers DSC.
    pub fn from_bytes(bytes: &[u8; 16]) -> Option<Self> {
        let listed = |bits: u16, values: &[u8]| {
            let set = (0..)
                .zip(values)
                .filter(|&(bit, &value)| bits >> bit & 1 == 1 && value != 0);
            set.map(|(_, &value)| value).collect()
        };
        (bytes[0] & 1 == 1).then(|| Self {
            minor_version: bytes[1] >> 4,
            rate_buffer_bytes: (1024 << (2 * (bytes[2] & 3))) * (u32::from(bytes[3]) + 1),
            slices: listed(u16::from_le_bytes([bytes[4], bytes[13]]), &SLICE_COUNTS),
            line_buffer_bits: match bytes[5] & 0xF {
                code @ 0..8 => 9 + code,
                _ => 8,
            },
            block_prediction: bytes[6] & 1 == 1,
            top_rate: u16::from_le_bytes([bytes[7], bytes[8] & 3]),
            rate_step: 1 << (bytes[15] & 7).min(4),
            depths: listed(bytes[10].into(), &[0, 8, 10, 12]),
            throughput: match u32::from(bytes[11] & 0xF) {
                0 => 0,
                1 => 340,
                15 => 170,
                code => 300 + 50 * code,
            },
            widest_slice: WIDTH_UNIT * u32::from(bytes[12]),
        })
    }

    /// The registers of a decoder of DSC 1.2 and RGB that takes this picture in four slices.
    pub fn bytes_for(width: u32, pixel_hz: f64, bpc: u8) -> [u8; 16] {
        let throughput = match (pixel_hz / 4e6).ceil() as u32 {
            ..=340 => 1,
            needed => (needed - 300).div_ceil(50).clamp(2, 14) as u8,
        };
        let widest = width.div_ceil(4 * WIDTH_UNIT).max(8) as u8;
        let depths = if bpc >= 10 { 0x06 } else { 0x02 };
        // A rate buffer of 64 KiB; 1, 2 or 4 slices; 13 bits of line buffer; up to 24 bits a pixel.
        [
            0x01, 0x21, 0x01, 0x0F, 0x0B, 0x04, 0x01, 0x80, 0x01, 0x01, depths, throughput, widest,
            0, 0, 0,
        ]
    }
}

/// "1, 2 or 4".
pub fn alternatives(values: &[u8]) -> String {
    let words: Vec<_> = values.iter().map(u8::to_string).collect();
    match &words[..] {
        [] => "no".into(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} or {last}", others.join(", ")),
    }
}

impl fmt::Display for Capabilities {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (slices, depths) = (alternatives(&self.slices), alternatives(&self.depths));
        write!(
            f,
            "DSC 1.{}, {slices} slices, {depths} bpc",
            self.minor_version
        )?;
        if self.top_rate > 0 {
            write!(
                f,
                ", up to {} bits a pixel",
                f64::from(self.top_rate) / 16.0
            )?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_real_devices_registers_read_as_linux_reads_them() {
        let mut bytes = [
            3, 0x21, 0, 0x14, 0x0B, 4, 3, 0xC0, 1, 0x17, 0x0E, 0xE2, 8, 0, 0, 0,
        ];
        let dock = Capabilities::from_bytes(&bytes).unwrap();
        assert_eq!(
            dock.to_string(),
            "DSC 1.2, 1, 2 or 4 slices, 8, 10 or 12 bpc, up to 28 bits a pixel"
        );
        assert_eq!(
            (dock.rate_buffer_bytes, dock.line_buffer_bits),
            (21 * 1024, 13)
        );
        assert_eq!(
            (dock.throughput, dock.widest_slice, dock.rate_step),
            (400, 2560, 1)
        );
        bytes[0] = 0;
        assert_eq!(Capabilities::from_bytes(&bytes), None);
    }

    #[test]
    fn four_slices_carry_the_picture() {
        for (width, hz) in [(1920, 150e6), (3840, 1428e6), (8191, 2400e6)] {
            let offered =
                Capabilities::from_bytes(&Capabilities::bytes_for(width, hz, 10)).unwrap();
            assert!(4 * offered.widest_slice >= width && f64::from(offered.throughput) * 4e6 >= hz);
        }
    }
}
