//! What a secondary-data packet says. The layouts are those of Linux's and NVIDIA's drivers.

use edp_sink_dsc::Pps;
use edp_sink_protocol::packet::{Vsc, kind, pps_of};

/// The first revision of the VSC packet that states the colorimetry, and the first after it.
const WITH_COLORIMETRY: [u8; 2] = [5, 7];
const ENCODINGS: [&str; 6] = [
    "RGB",
    "YCbCr 4:4:4",
    "YCbCr 4:2:2",
    "YCbCr 4:2:0",
    "luma only",
    "raw",
];
const RGB_SPACES: [&str; 7] = [
    "sRGB",
    "wide gamut",
    "scRGB",
    "opRGB",
    "DCI-P3",
    "custom",
    "BT.2020",
];
const BT2020: u8 = 6;
const DEPTHS: [&str; 5] = ["6 bpc", "8 bpc", "10 bpc", "12 bpc", "16 bpc"];
const CONTENTS: [&str; 5] = ["any content", "graphics", "photos", "video", "a game"];
const TRANSFER_FUNCTIONS: [&str; 4] = ["SDR", "HDR gamma", "ST 2084", "HLG"];
const SYNC_MODES: [&str; 4] = [
    "a varying total",
    "a fixed total",
    "a fixed average, not yet reached",
    "a fixed average",
];

fn named(names: &[&'static str], code: u8) -> &'static str {
    names
        .get(usize::from(code))
        .copied()
        .unwrap_or("a reserved value")
}

/// DB0 to DB31.
type Payload = [u8; 32];

fn word(payload: &Payload, at: usize) -> u16 {
    u16::from_le_bytes([payload[at], payload[at + 1]])
}

/// DB16 to DB18 of a VSC packet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Colorimetry([u8; 3]);

impl Colorimetry {
    /// The name of a format other than RGB.
    pub(crate) fn foreign_format(self) -> Option<&'static str> {
        (self.0[0] >> 4 != 0).then(|| named(&ENCODINGS, self.0[0] >> 4))
    }

    pub(crate) fn is_bt2020(self) -> bool {
        self.0[0] == BT2020
    }

    fn describe(self) -> String {
        let [format, depth, content] = self.0;
        let space = self.foreign_format().unwrap_or(named(&RGB_SPACES, format));
        let range = if depth & 0x80 == 0 { "full" } else { "limited" };
        let (depth, content) = (named(&DEPTHS, depth & 7), named(&CONTENTS, content & 7));
        format!("{space}, {depth}, {range} range, for {content}")
    }
}

/// CTA-861's dynamic range and mastering InfoFrame.
#[derive(Debug)]
pub(crate) struct Hdr(Payload);

impl Hdr {
    /// It begins with its version and its length.
    pub(crate) fn is_well_formed(&self) -> bool {
        self.0[..2] == [0x01, 0x1A]
    }

    /// Its bit in the EDID's HDR block, and its name.
    pub(crate) fn transfer_function(&self) -> (u8, &'static str) {
        (self.0[2] & 7, named(&TRANSFER_FUNCTIONS, self.0[2] & 7))
    }

    fn describe(&self) -> String {
        let value = |at| word(&self.0, at);
        let point = |at| {
            format!(
                "({}, {})",
                f64::from(value(at)) / 5e4,
                f64::from(value(at + 2)) / 5e4
            )
        };
        format!(
            "{}; mastered at {} to {} nits; MaxCLL {}, MaxFALL {}; primaries {}, white {}",
            self.transfer_function().1,
            f64::from(value(22)) / 1e4,
            value(20),
            value(24),
            value(26),
            [4, 8, 12].map(point).join(", "),
            point(16)
        )
    }
}

/// The Adaptive-Sync packet. Its first version has no payload.
#[derive(Debug)]
pub(crate) struct AdaptiveSync(Option<Payload>);

impl AdaptiveSync {
    pub(crate) fn target_hz(&self) -> Option<u16> {
        Some(word(self.0.as_ref()?, 3) & 0x3FF).filter(|&hz| hz != 0)
    }

    fn describe(&self) -> String {
        let Some(payload) = &self.0 else {
            return "version 1".into();
        };
        let target = self.target_hz().map(|hz| format!(", aiming at {hz} Hz"));
        let (mode, lines) = (named(&SYNC_MODES, payload[0] & 3), word(payload, 1));
        format!(
            "{mode} of at least {lines} lines{}",
            target.unwrap_or_default()
        )
    }
}

#[derive(Debug)]
pub(crate) enum Content {
    Vsc(Option<Vsc>, Option<Colorimetry>),
    Pps(Box<Pps>),
    Hdr(Hdr),
    AdaptiveSync(AdaptiveSync),
    /// Its HB1.
    Other(u8),
}

impl Content {
    /// Reads a header and its payload. `None` if there is no whole header.
    pub(crate) fn of(bytes: &[u8]) -> Option<Self> {
        let (&[_, kind, version, _], data) = bytes.split_first_chunk()?;
        let payload = std::array::from_fn(|at| data.get(at).copied().unwrap_or(0));
        Some(match (kind, pps_of(bytes)) {
            (_, Some(pps)) => Self::Pps(Pps::from_bytes(pps).into()),
            (kind::HDR_METADATA, _) => Self::Hdr(Hdr(payload)),
            (kind::ADAPTIVE_SYNC, _) => {
                Self::AdaptiveSync(AdaptiveSync((version >= 2).then_some(payload)))
            }
            (kind::VSC, _) => {
                let colours = Colorimetry([payload[16], payload[17], payload[18]]);
                let stated = WITH_COLORIMETRY.contains(&(version & 0x1F));
                Self::Vsc(Vsc::parse(bytes), stated.then_some(colours))
            }
            _ => Self::Other(kind),
        })
    }

    /// Its name, and what it says apart from what changes with every frame.
    pub(crate) fn describe(&self) -> (String, String) {
        let (name, meaning) = match self {
            Self::Vsc(steering, colours) => {
                let refresh = steering
                    .filter(|vsc| vsc.active || colours.is_none())
                    .map(|vsc| match (vsc.active, vsc.selective, vsc.update) {
                        (false, ..) => "no self refresh",
                        (_, true, _) => "self refresh, a selective update",
                        (.., true) => "self refresh, a new frame",
                        _ => "self refresh",
                    });
                let parts = [
                    refresh.map(String::from),
                    colours.map(Colorimetry::describe),
                ];
                (
                    "VSC",
                    parts.into_iter().flatten().collect::<Vec<_>>().join("; "),
                )
            }
            Self::Pps(pps) => (
                "PPS",
                format!(
                    "DSC {}.{}, {} x {} at {} bpc, {} bits a pixel; slices of {} x {}, chunks of {} bytes",
                    pps.dsc_version_major,
                    pps.dsc_version_minor,
                    pps.pic_width,
                    pps.pic_height,
                    pps.bits_per_component,
                    f64::from(pps.bits_per_pixel) / 16.0,
                    pps.slice_width,
                    pps.slice_height,
                    pps.chunk_size
                ),
            ),
            Self::Hdr(hdr) => ("HDR metadata", hdr.describe()),
            Self::AdaptiveSync(sync) => ("Adaptive-Sync", sync.describe()),
            Self::Other(0x01) => ("Audio time stamp", String::new()),
            Self::Other(0x02) => ("Audio stream", String::new()),
            Self::Other(0x82) => ("AVI InfoFrame", String::new()),
            Self::Other(0x84) => ("Audio InfoFrame", String::new()),
            Self::Other(kind) => return (format!("Type {kind:02X}"), String::new()),
        };
        (name.into(), meaning)
    }
}
