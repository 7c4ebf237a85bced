//! Secondary-data packets (DisplayPort 1.1a, 2.2.5 and 2.2.6), and eDP's VSC packet.

/// HB1, which says what a packet is.
pub mod kind {
    pub const VSC: u8 = 0x07;
    pub const PPS: u8 = 0x10;
    pub const ADAPTIVE_SYNC: u8 = 0x22;
    pub const HDR_METADATA: u8 = 0x87;
}

/// The header of the packet that carries a picture parameter set.
pub const PPS_HEADER: [u8; 4] = [0, kind::PPS, 0x7F, 0];

/// The 128 bytes of the picture parameter set, if `bytes` are the header and payload of one.
pub fn pps_of(bytes: &[u8]) -> Option<&[u8; 128]> {
    match bytes {
        [_, kind::PPS, _, _, payload @ ..] => payload.first_chunk(),
        _ => None,
    }
}

/// A packet as its code words, each of which ends in its parity byte.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SecondaryPacket {
    words: Vec<Vec<u8>>,
}

impl SecondaryPacket {
    /// A packet of HB0 to HB3 and a payload, which is padded with zeros to blocks of 16 bytes.
    pub fn new(header: [u8; 4], payload: &[u8]) -> Self {
        let mut payload = payload.to_vec();
        payload.resize(payload.len().next_multiple_of(16), 0);
        let words = header.chunks(1).chain(payload.chunks(4));
        Self {
            words: words.map(|word| [word, &[parity(word)]].concat()).collect(),
        }
    }

    /// The header and the payload, without parity.
    pub fn bytes(&self) -> Vec<u8> {
        let data = self.words.iter().flat_map(|word| &word[..word.len() - 1]);
        data.copied().collect()
    }

    /// XORs `mask` into byte `index` of [`Self::bytes`] and leaves the parity as it was.
    /// An index past the end changes nothing.
    pub fn corrupt(&mut self, index: usize, mask: u8) {
        let words = self.words.iter_mut();
        let mut data = words.flat_map(|word| word.split_last_mut().into_iter().flat_map(|w| w.1));
        if let Some(byte) = data.nth(index) {
            *byte ^= mask;
        }
    }

    /// What each of 1, 2 or 4 lanes carries between SS and SE, interleaved as in 2.2.6.3.
    pub fn to_lanes(&self, lanes: usize) -> Vec<Vec<u8>> {
        let mut out = vec![Vec::new(); lanes];
        for (index, pair) in self.words.chunks(2).enumerate() {
            let bytes = pair[0].iter().zip(&pair[1]);
            let (first, second): (Vec<u8>, Vec<u8>) = if lanes == 1 {
                bytes
                    .map(|(x, y)| (y << 4 | x & 15, x & 0xF0 | y >> 4))
                    .unzip()
            } else {
                bytes
                    .map(|(x, y)| (y & 0xF0 | x & 15, x & 0xF0 | y & 15))
                    .unzip()
            };
            out[2 * index % lanes].extend(first);
            out[(2 * index + 1) % lanes].extend(second);
        }
        out
    }
}

/// The Reed-Solomon (15, 13) parity of a code word's bytes (2.2.6.1): the remainder by
/// x^2 + 3x + 2 over the field of x^4 + x + 1.
fn parity(bytes: &[u8]) -> u8 {
    let double = |nibble: u8| nibble << 1 ^ if nibble > 7 { 0x13 } else { 0 };
    let (mut linear, mut constant) = (0, 0);
    for nibble in bytes.iter().flat_map(|byte| [byte & 15, byte >> 4]) {
        let feedback = nibble ^ linear;
        (linear, constant) = (constant ^ double(feedback) ^ feedback, double(feedback));
    }
    constant << 4 | linear
}

/// The video stream configuration packet, as far as it steers panel self refresh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Vsc {
    /// HB2: 2 for PSR1, 3 for PSR2, 4 with the Y coordinate, 5 with the colour format too.
    pub revision: u8,
    /// The panel is to refresh itself.
    pub active: bool,
    /// The next frame is to be stored.
    pub update: bool,
    /// The CRCs of red, green and blue over the frame or region to be stored.
    pub crc: Option<[u16; 3]>,
    /// The packet belongs to a selective update.
    pub selective: bool,
    /// The region's first line is next.
    pub first_line: bool,
    /// The region's last line is next.
    pub last_line: bool,
    /// The region's left edge.
    pub x: u16,
    /// The region's width; 0 for the whole line.
    pub width: u16,
    /// The region's first line.
    pub y: Option<u16>,
}

impl Vsc {
    /// A packet of this revision with every flag clear, which ends self refresh.
    pub fn new(revision: u8) -> Self {
        Self {
            revision,
            ..Self::default()
        }
    }

    /// Reads a header and its payload. `None` for other packets, and for revisions below 2, which
    /// say nothing of self refresh.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let ([_, kind::VSC, revision, _], payload) = bytes.split_first_chunk()? else {
            return None;
        };
        let (payload, revision) = (payload.first_chunk::<14>()?, revision & 0x1F);
        let flag = |bit: u8| payload[1] >> bit & 1 == 1;
        let value = |at: usize| u16::from_le_bytes([payload[at], payload[at + 1]]);
        (revision >= 2).then(|| Self {
            revision,
            active: flag(0),
            update: flag(1),
            crc: flag(2).then(|| [2, 4, 6].map(value)),
            selective: flag(3),
            first_line: flag(4),
            last_line: flag(5),
            x: value(8),
            width: value(10),
            y: flag(6).then(|| value(12)),
        })
    }
}

impl From<Vsc> for SecondaryPacket {
    fn from(vsc: Vsc) -> Self {
        let valid_bytes = match vsc.revision {
            ..=1 => 0x01,
            2 => 0x08,
            3 => 0x0C,
            4 => 0x0E,
            _ => 0x13,
        };
        let flags = [
            vsc.active,
            vsc.update,
            vsc.crc.is_some(),
            vsc.selective,
            vsc.first_line,
            vsc.last_line,
            vsc.y.is_some(),
        ];
        let flags = flags.iter().rfold(0, |all, &bit| all << 1 | u8::from(bit));
        let [red, green, blue] = vsc.crc.unwrap_or_default();
        let values = [red, green, blue, vsc.x, vsc.width, vsc.y.unwrap_or(0)];
        let mut payload = [0; 32];
        payload[1] = flags;
        payload[2..14].copy_from_slice(values.map(u16::to_le_bytes).as_flattened());
        Self::new([0, kind::VSC, vsc.revision, valid_bytes], &payload)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bytes(hex: &str) -> Vec<u8> {
        let byte = |pair| u8::from_str_radix(pair, 16).unwrap();
        hex.split(' ').map(byte).collect()
    }

    #[test]
    fn parity_matches_the_standards_test_messages() {
        for word in [
            "EF CD AB 89 22",
            "89 23 71 45 F8",
            "67 95 18 23 27",
            "07 16",
            "02 CE",
            "08 5D",
        ] {
            let word = bytes(word);
            let (expected, data) = word.split_last().unwrap();
            assert_eq!(parity(data), *expected, "{data:02X?}");
        }
    }

    #[test]
    fn a_worked_packet_interleaves_at_every_lane_count() {
        let payload = bytes("EF CD AB 89 89 23 71 45 67 95 18 23 01 02 03 04");
        let packet = SecondaryPacket::new([0, 7, 2, 8], &payload);
        for lanes in [
            "70 60 00 01 82 DE 00 C5 9F 3D 1B 59 82 E8 C2 A7 84 2F 17 25 38 43 C7 60 90 10 20 28",
            "00 10 02 5E 8F 2D 7B 49 F2 07 05 08 03 87/07 06 08 CD E9 C3 A1 85 28 61 92 13 24 2C",
            "00 10 8F 2D 7B 49 F2/07 06 E9 C3 A1 85 28/02 5E 07 05 08 03 87/08 CD 61 92 13 24 2C",
        ] {
            let lanes: Vec<_> = lanes.split('/').map(bytes).collect();
            assert_eq!(packet.to_lanes(lanes.len()), lanes);
        }
    }

    #[test]
    fn a_vsc_packet_has_its_fields_in_place() {
        let wire = bytes("00 07 04 0E 00 5D 01 02 03 04 05 06 08 00 10 00 20 01 00 00");
        let vsc = Vsc::parse(&wire).unwrap();
        assert!(vsc.active && vsc.selective && vsc.first_line && !vsc.update && !vsc.last_line);
        assert_eq!(vsc.crc, Some([0x0201, 0x0403, 0x0605]));
        assert_eq!((vsc.x, vsc.width, vsc.y), (8, 16, Some(0x120)));
        assert_eq!(SecondaryPacket::from(vsc).bytes()[..20], wire);
    }

    #[test]
    fn other_packets_are_not_vsc() {
        let audio = SecondaryPacket::new([0, 2, 2, 8], &[0xFF; 32]);
        assert_eq!(Vsc::parse(&audio.bytes()), None);
        assert_eq!(Vsc::parse(&[0, 7, 2, 8]), None);
    }
}
