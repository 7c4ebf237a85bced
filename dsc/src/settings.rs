//! A PPS from the few choices that a source makes.

use crate::derived::Inputs;
use crate::pps::MAX_SLICES_PER_LINE;
use crate::{Error, Pps, RcRange, Version};

/// What a source chooses. [`Pps::new`] works out the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    /// In pixels.
    pub pic_width: u16,
    /// In lines.
    pub pic_height: u16,
    /// From 1 to 24. The default is 1.
    pub slices_per_line: u8,
    /// In lines. The default is the least divisor of the picture's height from 108 up, or else all of it.
    pub slice_height: u16,
    /// 8, 10 or 12. The default is 8.
    pub bits_per_component: u8,
    /// In 1/16 bit, from 6 bits up to the picture's own. The default is 128, for 8 bits.
    pub bits_per_pixel: u16,
    /// The default is 1.2.
    pub version: Version,
    /// On by default.
    pub block_pred_enable: bool,
    /// The bits of the sink's line buffer, from 8 to 16. More than `bits_per_component` + 1 are never needed, so the
    /// PPS asks for no more. The default is 13.
    pub linebuf_depth: u8,
}

impl Settings {
    /// The defaults for a picture of this size.
    pub fn new(pic_width: u16, pic_height: u16) -> Self {
        let divisor = (108..pic_height).find(|&lines| pic_height.is_multiple_of(lines));
        Self {
            pic_width,
            pic_height,
            slices_per_line: 1,
            slice_height: divisor.unwrap_or(pic_height),
            bits_per_component: 8,
            bits_per_pixel: 8 * 16,
            version: Version::V1_2,
            block_pred_enable: true,
            linebuf_depth: 13,
        }
    }

    fn validate(&self) -> Result<(), Error> {
        let bpc = self.bits_per_component;
        let is_depth = matches!(bpc, 8 | 10 | 12);
        Error::unless(is_depth, "bits_per_component", bpc, "8, 10 or 12")?;
        let (most_slices, most_bits) = (MAX_SLICES_PER_LINE as u16, 3 * 16 * u16::from(bpc));
        let slices = self.slices_per_line.into();
        for (name, value, least, most) in [
            ("pic_width", self.pic_width, 1, u16::MAX),
            ("pic_height", self.pic_height, 1, u16::MAX),
            ("slices_per_line", slices, 1, most_slices),
            ("slice_height", self.slice_height, 1, self.pic_height),
            ("bits_per_pixel", self.bits_per_pixel, 6 * 16, most_bits),
            ("linebuf_depth", self.linebuf_depth.into(), 8, 16),
        ] {
            let fits = (least..=most).contains(&value);
            Error::unless(fits, name, value, format_args!("{least} to {most}"))?;
        }
        Ok(())
    }
}

/// Rate control for 8 bits per component, from one rate up to the next.
struct Tuning {
    bits_per_pixel: u16,
    initial_offset: u16,
    min_qp: [u8; 15],
    max_qp: [u8; 15],
    bpg_offset: [i8; 15],
}

/// VESA's recommended values.
const TUNINGS: [Tuning; 5] = [
    Tuning {
        bits_per_pixel: 6,
        initial_offset: 6144,
        min_qp: [0, 1, 3, 4, 5, 5, 6, 6, 7, 8, 9, 10, 10, 11, 13],
        max_qp: [4, 6, 8, 8, 9, 9, 9, 10, 11, 12, 12, 12, 12, 12, 14],
        bpg_offset: [
            0, -2, -2, -4, -6, -6, -6, -8, -8, -10, -10, -12, -12, -12, -12,
        ],
    },
    Tuning {
        bits_per_pixel: 8,
        initial_offset: 6144,
        min_qp: [0, 0, 1, 1, 3, 3, 3, 3, 3, 3, 5, 5, 5, 9, 12],
        max_qp: [4, 4, 5, 6, 7, 7, 7, 8, 9, 10, 10, 11, 11, 12, 13],
        bpg_offset: [
            2, 0, 0, -2, -4, -6, -8, -8, -8, -10, -10, -12, -12, -12, -12,
        ],
    },
    Tuning {
        bits_per_pixel: 10,
        initial_offset: 5632,
        min_qp: [0, 0, 1, 2, 3, 3, 3, 3, 3, 3, 5, 5, 5, 7, 11],
        max_qp: [3, 4, 5, 6, 7, 7, 7, 8, 9, 9, 10, 10, 11, 11, 12],
        bpg_offset: [
            2, 0, 0, -2, -4, -6, -8, -8, -8, -10, -10, -10, -12, -12, -12,
        ],
    },
    Tuning {
        bits_per_pixel: 12,
        initial_offset: 2048,
        min_qp: [0, 0, 1, 1, 3, 3, 3, 3, 3, 3, 5, 5, 5, 7, 10],
        max_qp: [2, 4, 5, 6, 7, 7, 7, 8, 8, 9, 9, 9, 9, 10, 11],
        bpg_offset: [
            2, 0, 0, -2, -4, -6, -8, -8, -8, -10, -10, -12, -12, -12, -12,
        ],
    },
    Tuning {
        bits_per_pixel: 15,
        initial_offset: 2048,
        min_qp: [0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 4, 5, 7, 8],
        max_qp: [0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 7, 7, 8, 9],
        bpg_offset: [10, 8, 6, 4, 2, 0, -2, -4, -6, -8, -10, -10, -12, -12, -12],
    },
];

const RC_BUF_THRESH: [u8; 14] = [
    14, 28, 42, 56, 70, 84, 98, 105, 112, 119, 121, 123, 125, 126,
];
const RC_MODEL_SIZE: u16 = 8192;

impl Pps {
    /// A PPS with rate control to suit the depth and the rate, and every derived field by its formula.
    ///
    /// Slices of a few hundred pixels, or of some two thousand lines, are refused: their fields would not fit.
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        let (bpc, rate) = (settings.bits_per_component, settings.bits_per_pixel);
        let tuning =
            &TUNINGS[TUNINGS.partition_point(|tuning| 16 * tuning.bits_per_pixel <= rate) - 1];
        // A bit of depth is two steps of QP. Beyond the last tuning, 1.5 bits per pixel buy one step back.
        let deeper = 2 * (bpc - 8);
        let richer = (rate.saturating_sub(15 * 16) / 24) as u8;
        let qp = |at_8_bpc: u8| (at_8_bpc + deeper).saturating_sub(richer);

        let mut pps = Self {
            dsc_version_major: 1,
            dsc_version_minor: match settings.version {
                Version::V1_1 => 1,
                Version::V1_2 => 2,
            },
            bits_per_component: bpc,
            linebuf_depth: settings.linebuf_depth.min(bpc + 1),
            block_pred_enable: settings.block_pred_enable,
            convert_rgb: true,
            bits_per_pixel: rate,
            pic_height: settings.pic_height,
            pic_width: settings.pic_width,
            slice_height: settings.slice_height,
            slice_width: settings.pic_width.div_ceil(settings.slices_per_line.into()),
            // Sending starts when the model is half full.
            initial_xmit_delay: ((8 * u32::from(RC_MODEL_SIZE) + u32::from(rate) / 2)
                / u32::from(rate)) as u16,
            first_line_bpg_offset: first_line_bpg_offset(settings),
            initial_offset: tuning.initial_offset,
            flatness_min_qp: 3 + deeper,
            flatness_max_qp: 12 + deeper,
            rc_model_size: RC_MODEL_SIZE,
            rc_edge_factor: 6,
            rc_quant_incr_limit0: 11 + deeper,
            rc_quant_incr_limit1: 11 + deeper,
            rc_tgt_offset_hi: 3,
            rc_tgt_offset_lo: 3,
            rc_buf_thresh: RC_BUF_THRESH,
            rc_range_parameters: std::array::from_fn(|i| RcRange {
                min_qp: if i == 0 { 0 } else { qp(tuning.min_qp[i]) },
                max_qp: qp(tuning.max_qp[i]),
                bpg_offset: tuning.bpg_offset[i],
            }),
            ..Self::from_bytes(&[0; Self::SIZE])
        };
        let slices = settings.slices_per_line;
        let spanned = pps.slices_per_line() == usize::from(slices);
        let fewer = "few enough to leave the last slice a pixel";
        Error::unless(spanned, "slices_per_line", slices, fewer)?;
        pps.fill_in_derived()?;
        pps.validate()?;
        Ok(pps)
    }

    fn fill_in_derived(&mut self) -> Result<(), Error> {
        let derived = self
            .derive(Inputs::Formulas)
            .expect("valid settings give no zero divisor");
        let fit = |value: i64, most: u16, name, found: u16, allowed| {
            Error::unless(value <= most.into(), name, found, allowed).map(|()| value as u16)
        };
        let (width, height) = (self.slice_width, self.slice_height);
        let smaller = "smaller, or the PPS's fields overflow";
        let narrower = |value, most| fit(value, most, "slice_width", width, smaller);
        let lower = |value| fit(value, u16::MAX, "slice_height", height, smaller);
        // The slice's deduction may take half of a group's bits at most.
        let most = (3 * 2048 / 16 / 2 * u32::from(self.bits_per_pixel)).min(u16::MAX.into()) as u16;
        let larger = "larger, or the slices wider: rate control needs more pixels";
        let deduction = derived.slice_bpg_offset;
        self.slice_bpg_offset = fit(deduction, most, "slice_height", height, larger)?;
        self.chunk_size = narrower(derived.chunk_size, u16::MAX)?;
        self.initial_dec_delay = narrower(derived.initial_dec_delay, u16::MAX)?;
        self.scale_decrement_interval =
            narrower(derived.scale_decrement_interval.unwrap_or(0xFFF), 0xFFF)?;
        self.scale_increment_interval = lower(derived.scale_increment_interval)?;
        self.initial_scale_value = derived.initial_scale_value as u8;
        self.nfl_bpg_offset = derived.nfl_bpg_offset as u16;
        self.final_offset = derived.final_offset as u16;
        Ok(())
    }
}

/// A slice's first line has no line above to predict from. The more lines share the cost, the more it is given, up to
/// what an uncompressed group takes.
fn first_line_bpg_offset(settings: &Settings) -> u8 {
    let lines = settings.slice_height;
    let wanted = if lines < 8 {
        2 * (lines - 1)
    } else {
        12 + 9 * (lines - 8).min(34) / 100
    };
    let uncompressed = 3 * (3 * u16::from(settings.bits_per_component) + 2);
    wanted.min(uncompressed - 3 * settings.bits_per_pixel / 16) as u8
}
