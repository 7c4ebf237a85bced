//! What an EDID says of HDR, Adaptive-Sync and segments.

/// The OUI of VESA's own DisplayID block, as it is written there.
const VESA: [u8; 3] = [0x3A, 0x02, 0x92];

/// What a panel offers beyond its modes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Features {
    /// A bit for each transfer function of the HDR block: SDR, HDR gamma, ST 2084 and HLG.
    pub transfer_functions: u8,
    /// The colorimetry block lists BT.2020.
    pub bt2020: bool,
    pub luminance: Option<Luminance>,
    /// It has DisplayID's Adaptive-Sync block.
    pub adaptive_sync: bool,
    pub mso: Option<Mso>,
}

/// A panel's range of brightness, in nits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Luminance {
    /// Over the whole screen, which drivers take for 100 %.
    pub full: f64,
    /// Over a small part of it.
    pub peak: f64,
}

impl Luminance {
    /// What Linux takes for a panel that states none.
    pub(crate) const USUAL: Self = Self {
        full: 512.0,
        peak: 512.0,
    };

    /// Either figure may be 0, for not stated.
    fn new(full: f64, peak: f64) -> Option<Self> {
        let peak = peak.max(full);
        let full = if full >= 1.0 { full } else { peak };
        (peak >= 1.0).then_some(Self { full, peak })
    }
}

/// Multi-SST operation: the panel is driven in segments, side by side. Its timings are those of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mso {
    /// 2 or 4.
    pub segments: u32,
    /// The pixels that each shares with its neighbour.
    pub overlap: u32,
}

impl Mso {
    /// The panel's width, if a segment has `width`.
    pub fn whole_width(&self, width: u32) -> u32 {
        self.segments * width.saturating_sub(self.overlap)
    }
}

impl Features {
    /// CTA-861's HDR static metadata block, whose luminances are logarithmic.
    pub(super) fn read_hdr(&mut self, payload: &[u8]) {
        let nits = |at: usize| match payload.get(at) {
            Some(&code @ 1..) => 50.0 * (f64::from(code) / 32.0).exp2(),
            _ => 0.0,
        };
        self.transfer_functions |= payload.first().map_or(0, |bits| bits & 0x0F);
        self.luminance = Luminance::new(nits(3), nits(2)).or(self.luminance);
    }

    /// DisplayID 2.0's display parameters, whose luminances are half-precision floats.
    pub(super) fn read_display_parameters(&mut self, payload: &[u8]) {
        let nits = |at: usize| match payload.get(at..at + 2) {
            // A negative number stands for none, and the exponent 31 for no number.
            Some(&[low, high @ 0x04..0x7C]) => {
                let fraction = f64::from(u16::from_le_bytes([low, high & 3])) / 1024.0;
                (1.0 + fraction) * (f64::from(high >> 2) - 15.0).exp2()
            }
            _ => 0.0,
        };
        self.luminance = self.luminance.or(Luminance::new(nits(21), nits(23)));
    }

    /// A vendor's block of DisplayID 2.0.
    pub(super) fn read_vendor_block(&mut self, payload: &[u8]) {
        if let Some((&VESA, &[_, flags, ..])) = payload.split_first_chunk()
            && let streams @ (1 | 2) = flags >> 5 & 3
        {
            let overlap = (flags & 0xF).min(8).into();
            self.mso = Some(Mso {
                segments: 1 << streams,
                overlap,
            });
        }
    }
}
