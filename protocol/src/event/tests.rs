//! The words are literal, so that a wrong table is caught.

use super::*;

fn decode(words: impl IntoIterator<Item = u32>) -> Vec<EventKind> {
    let (mut decoder, mut events) = (Decoder::new(25_000_000), Vec::new());
    (words.into_iter()).for_each(|word| decoder.push(word, &mut events));
    events.into_iter().map(|event| event.kind).collect()
}

#[test]
fn escaped_words_are_told_apart_by_their_tags_and_unknown_ones_skipped() {
    use LanePattern::{Data, Inverted, Nothing, Tps2};
    let transceiver = TransceiverStatus {
        rate: 10,
        ready: true,
        signal: 3,
        locked: 1,
    };
    assert_eq!(
        decode([0xA000_0C2A, 0xA000_7FFF, 0xA000_9513]),
        [
            EventKind::Lanes([Tps2, Inverted, Nothing, Data]),
            EventKind::Transceiver(transceiver)
        ]
    );
}

#[test]
fn a_sample_is_the_same_in_both_formats_and_void_if_a_word_is_missing() {
    let values = [1, 2, 3, 0x3FF].repeat(32);
    let escaped = values.iter().map(|&value| 0xA000_C000 | u32::from(value));
    let mut today: Vec<_> = escaped.chain([0xA000_C419]).collect();
    today.insert(70, 0xF000_0002);
    // Each five bytes are four values. Self refresh becomes active on the way.
    let bytes = [0x01, 0x08, 0x30, 0xC0, 0xFF]
        .repeat(32)
        .into_iter()
        .enumerate();
    let shared = bytes.map(|(at, byte)| 0xF000_0080 | byte << 8 | if at < 99 { 0 } else { 2 });
    let format_1 = shared.chain([0xF000_3902]).collect();

    let active = EventKind::SelfRefresh(SelfRefresh {
        state: 2,
        ..SelfRefresh::default()
    });
    let sample = EventKind::Sample(Sample {
        lane: 1,
        tap: Tap::Bits,
        trigger: None,
        values,
    });
    for words in [today, format_1] {
        assert_eq!(decode(words.clone()), [active.clone(), sample.clone()]);
        assert_eq!(decode(words[1..].to_vec()), std::slice::from_ref(&active));
    }
}

#[test]
fn a_summarys_fields_run_on_from_word_to_word() {
    let mut words = [0xA000_E000; 32];
    // 1 and 5 skipped, then 0 bad and the width 0x3001, whose lowest bit ends the second word.
    (words[0], words[1], words[2]) = (0xA000_E00B, 0xA000_F000, 0xA000_F800);
    (words[30], words[31]) = (0xA000_E001, 0xA000_C500);
    let wanted = StreamSummary {
        closes_frame: true,
        skipped: 5,
        width: 0x3001,
        arrivals: 1 << 23,
        ..StreamSummary::default()
    };
    assert_eq!(decode(words), [EventKind::Summary(wanted)]);
    assert_eq!(decode(words[1..].to_vec()), []);
}
