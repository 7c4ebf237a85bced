use super::*;

/// The example of `docs/host-protocol.md`, made with Python's `binascii.crc_hqx`.
const SAMPLE: &str = include_str!("../../../tests/fixtures/report-format-1.hex");

fn sample() -> Vec<u8> {
    let byte = |text| u8::from_str_radix(text, 16).unwrap();
    SAMPLE.split_whitespace().map(byte).collect()
}

fn read(reader: &mut Reader, bytes: &[u8]) -> Vec<Report> {
    let reports = bytes.iter().map(|&byte| reader.push(byte).unwrap());
    reports.flatten().filter_map(Frame::report).collect()
}

#[test]
fn the_format_1_sample_is_read() {
    let expected = Report {
        release: 0,
        pins: 0x0813,
        clock_hz: 24_000_000,
        image_id: 0x1234_5678,
        sent: 300,
        time: 0x0000_0100,
        receiver: None,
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
    let frame = seal([3; 24].into());
    let error = frame.iter().find_map(|&byte| reader.push(byte).err());
    assert!(error.unwrap().to_string().contains("format 3"));
}
