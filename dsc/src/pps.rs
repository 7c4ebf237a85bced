//! The picture parameter set: its fields, its 128 bytes, and which ones can be decoded.

use crate::Error;

/// The most pixels of a frame, padding included. It bounds what a damaged PPS can cost, and holds 8192 x 4320.
const MAX_PIXELS: usize = 8192 * 4320;
/// The most slices in a line that a DisplayPort sink can offer.
pub const MAX_SLICES_PER_LINE: usize = 24;

/// A version of DSC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Version {
    /// DSC 1.1.
    V1_1,
    /// DSC 1.2 and 1.2a.
    V1_2,
}

/// What rate control does while the buffer's fullness lies between two thresholds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RcRange {
    /// The least quantization parameter (QP).
    pub min_qp: u8,
    /// The greatest QP.
    pub max_qp: u8,
    /// Bits added to a group's target, from -32 to 31.
    pub bpg_offset: i8,
}

/// A picture parameter set, by the standard's names. It may hold any values: [`validate`](Self::validate) says whether
/// they can be decoded, and [`mismatches`](Self::mismatches) whether they agree with each other.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pps {
    /// 1.
    pub dsc_version_major: u8,
    /// 1 or 2.
    pub dsc_version_minor: u8,
    /// Tells one PPS from another. Decoding ignores it.
    pub pps_identifier: u8,
    /// The depth of the picture before compression.
    pub bits_per_component: u8,
    /// The bits that the decoder keeps of each sample of the line above. In DSC 1.2, 0 means 16.
    pub linebuf_depth: u8,
    /// Whether block prediction is used.
    pub block_pred_enable: bool,
    /// Whether the picture is RGB, and not YCbCr.
    pub convert_rgb: bool,
    /// Whether 4:2:2 is coded as 4:4:4.
    pub simple_422: bool,
    /// Whether the rate is variable.
    pub vbr_enable: bool,
    /// The rate, in 1/16 bit per pixel.
    pub bits_per_pixel: u16,
    /// In lines.
    pub pic_height: u16,
    /// In pixels.
    pub pic_width: u16,
    /// In lines.
    pub slice_height: u16,
    /// In pixels.
    pub slice_width: u16,
    /// The bytes sent for one line of one slice.
    pub chunk_size: u16,
    /// The pixels coded before the first bit is sent.
    pub initial_xmit_delay: u16,
    /// The pixel times between the first bit's arrival and the start of decoding.
    pub initial_dec_delay: u16,
    /// The scale of the buffer's fullness at a slice's start, in 1/8.
    pub initial_scale_value: u8,
    /// The groups between the scale's steps up, near a slice's end.
    pub scale_increment_interval: u16,
    /// The groups between the scale's steps down, on a slice's first line.
    pub scale_decrement_interval: u16,
    /// The extra bits for each group of a slice's first line.
    pub first_line_bpg_offset: u8,
    /// What each group of the other lines gives up for that, in 1/2048 bit.
    pub nfl_bpg_offset: u16,
    /// What each group gives up so that the slice ends within its bytes, in 1/2048 bit.
    pub slice_bpg_offset: u16,
    /// The offset of the buffer's fullness at a slice's start, in bits.
    pub initial_offset: u16,
    /// The most that this offset may be at a slice's end.
    pub final_offset: u16,
    /// The least QP at which flatness is signalled.
    pub flatness_min_qp: u8,
    /// The greatest such QP.
    pub flatness_max_qp: u8,
    /// The size of rate control's model of the buffer, in bits.
    pub rc_model_size: u16,
    /// The growth in a group's size, in halves, that marks an edge.
    pub rc_edge_factor: u8,
    /// The QP below which a rising QP may rise further.
    pub rc_quant_incr_limit0: u8,
    /// The QP below which a falling QP may rise.
    pub rc_quant_incr_limit1: u8,
    /// The bits by which a group may exceed its target before the QP rises.
    pub rc_tgt_offset_hi: u8,
    /// The bits by which it may fall short before the QP falls.
    pub rc_tgt_offset_lo: u8,
    /// The fullness at which each range gives way to the next, in units of 64 bits.
    pub rc_buf_thresh: [u8; 14],
    /// The ranges, from the emptiest.
    pub rc_range_parameters: [RcRange; 15],
    /// Whether the picture is coded as 4:2:0.
    pub native_420: bool,
    /// Whether the picture is coded as 4:2:2.
    pub native_422: bool,
}

impl Pps {
    /// The bytes of a PPS.
    pub const SIZE: usize = 128;

    /// Reads the fields, whatever their values. Reserved bits and the terms for 4:2:0's second line are dropped.
    pub fn from_bytes(bytes: &[u8; Self::SIZE]) -> Self {
        let word = |at: usize| u16::from_be_bytes([bytes[at], bytes[at + 1]]);
        let bit = |at: usize, bit: u8| bytes[at] >> bit & 1 == 1;
        Self {
            dsc_version_major: bytes[0] >> 4,
            dsc_version_minor: bytes[0] & 0xF,
            pps_identifier: bytes[1],
            bits_per_component: bytes[3] >> 4,
            linebuf_depth: bytes[3] & 0xF,
            block_pred_enable: bit(4, 5),
            convert_rgb: bit(4, 4),
            simple_422: bit(4, 3),
            vbr_enable: bit(4, 2),
            bits_per_pixel: word(4) & 0x3FF,
            pic_height: word(6),
            pic_width: word(8),
            slice_height: word(10),
            slice_width: word(12),
            chunk_size: word(14),
            initial_xmit_delay: word(16) & 0x3FF,
            initial_dec_delay: word(18),
            initial_scale_value: bytes[21] & 0x3F,
            scale_increment_interval: word(22),
            scale_decrement_interval: word(24) & 0xFFF,
            first_line_bpg_offset: bytes[27] & 0x1F,
            nfl_bpg_offset: word(28),
            slice_bpg_offset: word(30),
            initial_offset: word(32),
            final_offset: word(34),
            flatness_min_qp: bytes[36] & 0x1F,
            flatness_max_qp: bytes[37] & 0x1F,
            rc_model_size: word(38),
            rc_edge_factor: bytes[40] & 0xF,
            rc_quant_incr_limit0: bytes[41] & 0x1F,
            rc_quant_incr_limit1: bytes[42] & 0x1F,
            rc_tgt_offset_hi: bytes[43] >> 4,
            rc_tgt_offset_lo: bytes[43] & 0xF,
            rc_buf_thresh: std::array::from_fn(|i| bytes[44 + i]),
            rc_range_parameters: std::array::from_fn(|i| {
                let range = word(58 + 2 * i);
                RcRange {
                    min_qp: (range >> 11) as u8,
                    max_qp: (range >> 6 & 0x1F) as u8,
                    bpg_offset: (range << 2) as i8 >> 2,
                }
            }),
            native_420: bit(88, 1),
            native_422: bit(88, 0),
        }
    }

    /// The payload of the PPS packet. A value too wide for its field loses its high bits.
    pub fn to_bytes(&self) -> [u8; Self::SIZE] {
        let nibbles = |high: u8, low: u8| high << 4 | low & 0xF;
        let mut bytes = [0; Self::SIZE];
        let words = [
            (4, self.bits_per_pixel & 0x3FF),
            (6, self.pic_height),
            (8, self.pic_width),
            (10, self.slice_height),
            (12, self.slice_width),
            (14, self.chunk_size),
            (16, self.initial_xmit_delay & 0x3FF),
            (18, self.initial_dec_delay),
            (22, self.scale_increment_interval),
            (24, self.scale_decrement_interval & 0xFFF),
            (28, self.nfl_bpg_offset),
            (30, self.slice_bpg_offset),
            (32, self.initial_offset),
            (34, self.final_offset),
            (38, self.rc_model_size),
        ];
        let ranges = self
            .rc_range_parameters
            .iter()
            .enumerate()
            .map(|(i, range)| {
                let qps = u16::from(range.min_qp) << 11 | u16::from(range.max_qp & 0x1F) << 6;
                (58 + 2 * i, qps | range.bpg_offset as u16 & 0x3F)
            });
        for (at, word) in words.into_iter().chain(ranges) {
            bytes[at..at + 2].copy_from_slice(&word.to_be_bytes());
        }
        bytes[0] = nibbles(self.dsc_version_major, self.dsc_version_minor);
        bytes[1] = self.pps_identifier;
        bytes[3] = nibbles(self.bits_per_component, self.linebuf_depth);
        bytes[4] |= u8::from(self.block_pred_enable) << 5
            | u8::from(self.convert_rgb) << 4
            | u8::from(self.simple_422) << 3
            | u8::from(self.vbr_enable) << 2;
        bytes[21] = self.initial_scale_value & 0x3F;
        bytes[27] = self.first_line_bpg_offset & 0x1F;
        bytes[36] = self.flatness_min_qp & 0x1F;
        bytes[37] = self.flatness_max_qp & 0x1F;
        bytes[40] = self.rc_edge_factor & 0xF;
        bytes[41] = self.rc_quant_incr_limit0 & 0x1F;
        bytes[42] = self.rc_quant_incr_limit1 & 0x1F;
        bytes[43] = nibbles(self.rc_tgt_offset_hi, self.rc_tgt_offset_lo);
        bytes[44..58].copy_from_slice(&self.rc_buf_thresh);
        bytes[88] = u8::from(self.native_420) << 1 | u8::from(self.native_422);
        bytes
    }

    /// The version, if it is a known one.
    pub fn version(&self) -> Option<Version> {
        match (self.dsc_version_major, self.dsc_version_minor) {
            (1, 1) => Some(Version::V1_1),
            (1, 2) => Some(Version::V1_2),
            _ => None,
        }
    }

    /// The slices side by side, and so the chunks in a line. It is 0 if `slice_width` is.
    pub fn slices_per_line(&self) -> usize {
        slices(self.pic_width, self.slice_width)
    }

    /// The bytes of a frame. Slices are sent whole, also where they reach past the picture's right or bottom edge.
    pub fn frame_size(&self) -> usize {
        self.coded_lines()
            .saturating_mul(self.slices_per_line() * usize::from(self.chunk_size))
    }

    /// The picture's height, rounded up to whole slices.
    fn coded_lines(&self) -> usize {
        slices(self.pic_height, self.slice_height) * usize::from(self.slice_height)
    }

    /// Says why streams of this PPS cannot be decoded, if they cannot. [`mismatches`](Self::mismatches) alone do not
    /// prevent it.
    pub fn validate(&self) -> Result<(), Error> {
        let (major, minor) = (self.dsc_version_major, self.dsc_version_minor);
        Error::unless(major == 1, "dsc_version_major", major, 1)?;
        Error::unless(
            self.version().is_some(),
            "dsc_version_minor",
            minor,
            "1 or 2",
        )?;
        let bpc = self.bits_per_component;
        let unsupported = [
            (self.native_420, "native 4:2:0"),
            (self.native_422, "native 4:2:2"),
            (self.simple_422, "simple 4:2:2"),
            (!self.convert_rgb, "YCbCr"),
            (self.vbr_enable, "a variable rate"),
            (
                minor == 2 && matches!(bpc, 14 | 0),
                "a depth of 14 or 16 bits per component",
            ),
        ];
        if let Some((_, what)) = unsupported.into_iter().find(|(used, _)| *used) {
            return Err(Error::Unsupported(what));
        }
        Error::unless(
            matches!(bpc, 8 | 10 | 12),
            "bits_per_component",
            bpc,
            "8, 10 or 12",
        )?;
        let depth = self.linebuf_depth;
        let known = (8..=15).contains(&depth) || (minor, depth) == (2, 0);
        Error::unless(
            known,
            "linebuf_depth",
            depth,
            "8 to 15, or in DSC 1.2 also 0 for 16",
        )?;
        for (name, value) in [
            ("bits_per_pixel", self.bits_per_pixel),
            ("pic_width", self.pic_width),
            ("pic_height", self.pic_height),
            ("slice_width", self.slice_width),
            ("slice_height", self.slice_height),
            ("chunk_size", self.chunk_size),
        ] {
            Error::unless(value > 0, name, value, "above 0")?;
        }
        self.validate_size()?;
        let model = self.rc_model_size;
        for (name, offset) in [
            ("initial_offset", self.initial_offset),
            ("final_offset", self.final_offset),
        ] {
            Error::unless(
                offset < model,
                name,
                offset,
                format_args!("below rc_model_size, {model}"),
            )?;
        }
        let top = 2 * bpc - 1;
        for range in &self.rc_range_parameters {
            for (name, qp) in [
                ("range_min_qp", range.min_qp),
                ("range_max_qp", range.max_qp),
            ] {
                Error::unless(
                    qp <= top,
                    name,
                    qp,
                    format_args!("at most {top} at {bpc} bits per component"),
                )?;
            }
        }
        Ok(())
    }

    fn validate_size(&self) -> Result<(), Error> {
        let slices = self.slices_per_line();
        Error::unless(
            slices <= MAX_SLICES_PER_LINE,
            "slice_width",
            self.slice_width,
            format_args!(
                "wide enough for {MAX_SLICES_PER_LINE} slices to span {} pixels",
                self.pic_width
            ),
        )?;
        let pixels = self
            .coded_lines()
            .saturating_mul(slices * usize::from(self.slice_width));
        if pixels > MAX_PIXELS {
            return Err(Error::Unsupported(
                "a frame of more than 8192 x 4320 pixels",
            ));
        }
        Ok(())
    }
}

fn slices(picture: u16, slice: u16) -> usize {
    if slice == 0 {
        0
    } else {
        picture.div_ceil(slice).into()
    }
}
