//! The host protocol's frames, as `docs/host-protocol.md` lays them out.

use anyhow::{Result, bail};
use edp_sink_protocol::event::word;

/// The first byte of every frame.
const FORMAT: u8 = 1;
/// The serial port's rate. Back-to-back AUX traffic needs up to nine tenths of it.
pub(crate) const BAUD: u32 = 3_000_000;
/// The five 32-bit words that open a report.
const HEADER_BYTES: usize = 20;
const CHECKSUM_BYTES: usize = 2;
/// No report is longer, stuffed; the cap bounds memory on a port that carries something else.
const LONGEST_FRAME: usize = 255;

const CHECKSUM: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_IBM_3740);

/// What a board calls an image.
pub(crate) fn image_id(image: &[u8]) -> u32 {
    crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(image)
}

/// The frame that gives a board a new image. Its leading zero ends whatever came before.
pub(crate) fn load_frame(image: &[u8]) -> Vec<u8> {
    let content = [&[FORMAT][..], &image_id(image).to_le_bytes(), image].concat();
    [&[0][..], &seal(content)].concat()
}

/// Adds the checksum, the stuffing and the closing zero.
pub(crate) fn seal(mut content: Vec<u8>) -> Vec<u8> {
    content.extend(CHECKSUM.checksum(&content).to_be_bytes());
    let mut frame = cobs::encode_vec(&content);
    frame.push(0);
    frame
}

/// A frame from the board: its state, and the event words that came next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Report {
    /// The data of the last [`word::PINS`] before this frame.
    pub pins: u16,
    pub clock_hz: u32,
    pub image_id: u32,
    /// How many words came before this frame, modulo 2^32.
    pub sent: u32,
    /// The time of the last of them, as a [`word::EPOCH`].
    pub time: u32,
    /// AUX bytes travel without their times, and are given those of the words before them.
    pub words: Vec<u32>,
}

impl Report {
    fn parse(content: &[u8]) -> Option<Self> {
        let (header, mut records) = content.split_at_checked(HEADER_BYTES)?;
        let (header, _) = header.as_chunks();
        let [format_and_pins, clock_hz, image_id, sent, time] =
            std::array::from_fn(|index| u32::from_le_bytes(header[index]));
        // A record ends with its tag, so they are read from the last to the first.
        let mut words = Vec::new();
        while let Some(&tag) = records.last() {
            let kind = tag >> 4;
            // With the tag, whose lower half in a run of AUX bytes is their number less one.
            let length = match kind {
                word::AUX_BYTE => usize::from(tag & 15) + 2,
                word::REPLY_START => 2,
                word::AUX_END => 3,
                _ => 4,
            };
            let record;
            (records, record) = records.split_at(records.len().checked_sub(length)?);
            if kind == word::AUX_BYTE {
                let bytes = record[..length - 1].iter().rev();
                words.extend(bytes.map(|&byte| event_word(kind, byte.into())));
            } else {
                let (data, stamp) = record.split_at(length - 2);
                let mut whole = [0, 0, stamp[0], stamp[1]];
                whole[..data.len()].copy_from_slice(data);
                words.push(u32::from_le_bytes(whole));
            }
        }
        words.reverse();
        let mut before = time;
        for word in &mut words {
            if kind(*word) == word::AUX_BYTE {
                *word |= before & TIME_FIELD;
            }
            before = *word;
        }
        Some(Self {
            pins: (format_and_pins >> 16) as u16,
            clock_hz,
            image_id,
            sent,
            time,
            words,
        })
    }
}

/// The bits of an event word that hold its time.
pub(crate) const TIME_FIELD: u32 = 0x0FFF_0000;

/// An event word from its kind and its lower 28 bits, which are its time and data.
pub(crate) fn event_word(kind: u8, rest: u32) -> u32 {
    u32::from(kind) << 28 | rest
}

pub(crate) fn kind(word: u32) -> u8 {
    (word >> 28) as u8
}

/// Finds the reports in a stream of bytes that may begin anywhere and have holes.
#[derive(Debug, Default)]
pub(crate) struct Reader {
    frame: Vec<u8>,
    /// Whether any report has been found.
    locked: bool,
    /// Frames that were thrown away since the first good one.
    pub damaged: u64,
}

impl Reader {
    /// Takes one byte, and gives the report that it completes.
    pub(crate) fn push(&mut self, byte: u8) -> Result<Option<Report>> {
        if byte != 0 {
            if self.frame.len() < LONGEST_FRAME {
                self.frame.push(byte);
            }
            return Ok(None);
        }
        if self.frame.is_empty() {
            return Ok(None);
        }
        let content = cobs::decode_vec(&std::mem::take(&mut self.frame)).unwrap_or_default();
        // The checksum of a frame that ends with its own checksum is zero.
        let sound =
            content.len() >= HEADER_BYTES + CHECKSUM_BYTES && CHECKSUM.checksum(&content) == 0;
        let report = match content.first() {
            Some(&FORMAT) if sound => Report::parse(&content[..content.len() - CHECKSUM_BYTES]),
            Some(&format) if sound && !self.locked => bail!(
                "the board speaks format {format} of the host protocol, and this edp-sink reads \
                 format {FORMAT}; use the edp-sink that exported the board, or export it again"
            ),
            _ => None,
        };
        self.damaged += u64::from(self.locked && report.is_none());
        self.locked |= report.is_some();
        Ok(report)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example of `docs/host-protocol.md`, made with Python's `binascii.crc_hqx`.
    const SAMPLE: &str = include_str!("../../tests/fixtures/report-format-1.hex");

    fn sample() -> Vec<u8> {
        let byte = |text| u8::from_str_radix(text, 16).unwrap();
        SAMPLE.split_whitespace().map(byte).collect()
    }

    fn read(reader: &mut Reader, bytes: &[u8]) -> Vec<Report> {
        let reports = bytes.iter().map(|&byte| reader.push(byte).unwrap());
        reports.flatten().collect()
    }

    #[test]
    fn the_format_1_sample_is_read() {
        let expected = Report {
            pins: 0x0813,
            clock_hz: 24_000_000,
            image_id: 0x1234_5678,
            sent: 300,
            time: 0x0000_0100,
            words: vec![
                0x3120_6860,
                0x5120_0090,
                0x5120_0000,
                0x5120_0000,
                0x5120_0000,
                0x6144_0000,
                0x4150_0000,
                0x5150_0000,
                0x5150_0011,
                0x6184_0000,
            ],
        };
        assert_eq!(read(&mut Reader::default(), &sample()), [expected]);
    }

    #[test]
    fn any_lost_or_changed_byte_costs_its_own_frame_and_at_most_the_next() {
        let frame = sample();
        for at in 0..frame.len() {
            let (mut shorter, mut changed, mut cut) = (frame.clone(), frame.clone(), frame.clone());
            shorter.remove(at);
            changed[at] ^= 0x10;
            cut.insert(at.clamp(1, frame.len() - 2), 0);
            for hurt in [shorter, changed, cut] {
                let mut reader = Reader::default();
                let kept = if hurt.ends_with(&[0]) { 3 } else { 2 };
                let reports = read(&mut reader, &[&frame[..], &hurt, &frame, &frame].concat());
                assert_eq!(reports.len(), kept, "byte {at}");
                assert!(reports.iter().all(|report| *report == reports[0]));
                assert!(reader.damaged > 0);
            }
        }
    }

    #[test]
    fn joining_in_the_middle_of_a_frame_is_no_damage() {
        let (frame, mut reader) = (sample(), Reader::default());
        let endless = vec![0x55; 100_000];
        let stream = [&endless, &frame[9..], &frame].concat();
        assert_eq!(read(&mut reader, &stream).len(), 1);
        assert_eq!(reader.damaged, 0);
    }

    #[test]
    fn a_sound_frame_whose_first_record_is_cut_short_is_damage() {
        for tag in 0..=u8::MAX {
            let mut reader = Reader::default();
            let cut = seal([&[FORMAT; HEADER_BYTES][..], &[tag]].concat());
            assert_eq!(read(&mut reader, &[sample(), cut].concat()).len(), 1);
            assert_eq!(reader.damaged, 1, "tag {tag:02X}");
        }
    }

    #[test]
    fn a_newer_format_is_refused() {
        let mut reader = Reader::default();
        let frame = seal([2; 24].into());
        let error = frame.iter().find_map(|&byte| reader.push(byte).err());
        assert!(error.unwrap().to_string().contains("format 2"));
    }
}
