//! No stream and no PPS makes the codec panic, or work without bound. The seeds are fixed.

use edp_sink_dsc::Version::V1_2;
use edp_sink_dsc::{Error, FaultKind, Pps, decode, encode};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::pictures::{Picture, VERSIONS, settings};

/// Two slices of 60 x 24 in each version and depth, with their streams.
fn sound_frames() -> Vec<(Pps, Vec<u8>)> {
    let frame = |version, bpc| {
        let pps = Pps::new(&settings(version, bpc, 12, (120, 24), 2)).unwrap();
        let stream = encode(&pps, &Picture::Desktop.draw(&pps)).unwrap();
        (pps, stream)
    };
    Vec::from_iter(
        VERSIONS
            .into_iter()
            .flat_map(|version| [8, 10, 12].map(|bpc| frame(version, bpc))),
    )
}

/// Decodes, checks that the outcome is a picture of the PPS's size and depth, and returns its faults.
fn faults(pps: &Pps, stream: &[u8]) -> Vec<FaultKind> {
    let decoded = decode(pps, stream).unwrap();
    assert_eq!(
        decoded.pixels.len(),
        usize::from(pps.pic_width) * usize::from(pps.pic_height)
    );
    let samples = decoded.pixels.as_flattened();
    assert!(
        samples
            .iter()
            .all(|sample| sample >> pps.bits_per_component == 0)
    );
    Vec::from_iter(decoded.faults.iter().map(|fault| fault.kind))
}

#[test]
fn any_bytes_give_a_picture() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut seen = Vec::new();
    for (pps, sound) in sound_frames() {
        for round in 0..50 {
            let mut stream = sound.clone();
            let at = rng.random_range(0..stream.len());
            match round % 5 {
                0 => stream[at] ^= 1 << rng.random_range(0..8),
                1 => rng.fill(&mut stream[at..]),
                2 => stream[at..].fill(0),
                3 => stream[at..].fill(0xFF),
                _ => stream.truncate(at),
            }
            seen.extend(faults(&pps, &stream));
        }
    }
    for kind in [FaultKind::Underflow, FaultKind::Truncated] {
        assert!(seen.contains(&kind), "no damage led to {kind:?}");
    }
}

#[test]
fn a_sound_stream_breaks_a_buffer_with_too_short_a_delay() {
    for version in VERSIONS {
        let sound = Pps::new(&settings(version, 8, 8, (640, 40), 1)).unwrap();
        let stream = |picture: Picture| encode(&sound, &picture.draw(&sound)).unwrap();
        let mut pps = sound.clone();
        pps.initial_dec_delay = 0;
        assert_eq!(faults(&pps, &stream(Picture::Noise)), [FaultKind::Overflow]);
        let mut pps = sound.clone();
        pps.initial_xmit_delay = 0;
        assert_eq!(faults(&pps, &stream(Picture::Flat)), [FaultKind::Underflow]);
    }
}

#[test]
fn damage_stays_in_its_slice_and_the_fault_says_which() {
    let mut settings = settings(V1_2, 8, 8, (300, 64), 3);
    settings.slice_height = 32;
    let pps = Pps::new(&settings).unwrap();
    let mut stream = encode(&pps, &Picture::Desktop.draw(&pps)).unwrap();
    let sound = decode(&pps, &stream).unwrap().pixels;
    for line in stream.chunks_mut(300).skip(32) {
        line[200..].fill(0xFF);
    }
    let damaged = decode(&pps, &stream).unwrap();
    let [fault] = damaged.faults[..] else {
        panic!("{:?}", damaged.faults);
    };
    assert_eq!((fault.column, fault.row), (2, 1));
    assert!((32..64).contains(&fault.line));
    let mut changed = (0..sound.len()).filter(|&at| damaged.pixels[at] != sound[at]);
    assert!(changed.all(|at| at % 300 >= 200 && at / 300 >= 32));
}

#[test]
fn any_pps_is_refused_or_works() {
    const ROUNDS: usize = 1000;
    // The high bytes of the four sizes only make a picture large, which is the next test's subject.
    let places = Vec::from_iter((0..89).filter(|at| ![6, 8, 10, 12].contains(at)));
    let frames = sound_frames();
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let (mut refused, mut encoded) = (0, 0);
    for _ in 0..ROUNDS {
        let (pps, stream) = frames.choose(&mut rng).unwrap();
        let mut bytes = pps.to_bytes();
        for _ in 0..rng.random_range(1..8) {
            let values = [0, 1, 2, 0xFF, rng.random(), rng.random()];
            bytes[*places.choose(&mut rng).unwrap()] = *values.choose(&mut rng).unwrap();
        }
        let pps = Pps::from_bytes(&bytes);
        assert_eq!(Pps::from_bytes(&pps.to_bytes()), pps);
        assert!(pps.mismatches().iter().all(|m| m.found != m.expected));
        if let Err(error) = pps.validate() {
            assert_eq!(decode(&pps, stream), Err(error));
            refused += 1;
            continue;
        }
        faults(&pps, stream);
        // What the encoder gives at all is sound.
        if let Ok(stream) = encode(&pps, &Picture::Desktop.draw(&pps)) {
            assert_eq!(faults(&pps, &stream), [], "{pps:?}");
            encoded += 1;
        }
    }
    assert!(
        refused > ROUNDS / 10 && encoded > ROUNDS / 10,
        "{refused} refused, {encoded} encoded"
    );
}

/// The work is a fixed amount for each pixel of each slice, so a bound on those bounds the time.
#[test]
fn no_pps_asks_for_more_than_an_8k_frame() {
    let (sound, stream) = sound_frames().remove(0);
    let sizes = [0, 1, 2, 3, 7, 4320, 8192, u16::MAX];
    let (mut decoded, mut too_large) = (0, 0);
    for choice in 0..sizes.len().pow(4) {
        let mut pps = sound.clone();
        [
            pps.pic_width,
            pps.pic_height,
            pps.slice_width,
            pps.slice_height,
        ] = [0, 1, 2, 3].map(|digit| sizes[choice / sizes.len().pow(digit) % sizes.len()]);
        if let Err(error) = pps.validate() {
            too_large += usize::from(matches!(error, Error::Unsupported(_)));
            continue;
        }
        let padded = |picture: u16, slice: u16| u64::from(picture).next_multiple_of(slice.into());
        let pixels =
            padded(pps.pic_width, pps.slice_width) * padded(pps.pic_height, pps.slice_height);
        assert!(pixels <= 8192 * 4320, "{pps:?}");
        if pixels <= 0x10000 {
            faults(&pps, &stream);
            decoded += 1;
        }
    }
    assert!(
        decoded > 100 && too_large > 100,
        "{decoded} decoded, {too_large} too large"
    );
}

#[test]
fn any_settings_are_refused_or_give_a_consistent_pps() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let mut made = 0;
    for _ in 0..20_000 {
        let mut size = || rng.random::<u16>() >> rng.random_range(0..16);
        let mut settings = settings(V1_2, 8, 8, (size(), size()), 1);
        settings.slice_height = size();
        settings.slices_per_line = rng.random_range(0..26);
        settings.bits_per_component = 2 * rng.random_range(3..8);
        settings.bits_per_pixel = rng.random_range(80..600);
        if let Ok(pps) = Pps::new(&settings) {
            assert_eq!(pps.mismatches(), [], "{settings:?}");
            assert_eq!(Pps::from_bytes(&pps.to_bytes()), pps);
            made += 1;
        }
    }
    assert!(made > 200, "{made}");
}
