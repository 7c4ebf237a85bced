//! DisplayPort 1.1a, 3.4.1 and 3.4.2.

use crate::prelude::*;
use crate::sideband::aux_channel::receiver::AuxReceiver;
use crate::sideband::aux_channel::transmitter::AuxTransmitter;
use crate::sideband::aux_channel::trouble::TroubleDetector;
use crate::tests::rig::{Rig, random, rig, settings};
use edp_sink_panel::Profile;
use edp_sink_protocol::event::AuxTrouble;
use edp_sink_protocol::manchester::encode;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

/// The receiver on a line, in nanoseconds.
struct Line {
    rig: Rig<AuxReceiver>,
    detector: Rig<TroubleDetector>,
    trouble: Vec<AuxTrouble>,
    period: f64,
    clocks: f64,
    now: f64,
    bytes: Vec<u8>,
    /// Each frame's bytes, or `None` if it was damaged.
    frames: Vec<Option<Vec<u8>>>,
    preamble: Bits<16>,
    random: ChaCha8Rng,
}

impl Line {
    fn at(megahertz: u64) -> Self {
        let aux = settings(&Profile::tiny(16, 4, 8, 1), megahertz * 1_000_000)
            .aux
            .val();
        let mut rig = rig!(AuxReceiver::default());
        rig.shortest_run.next = aux.shortest_run;
        Self {
            rig,
            detector: rig!(TroubleDetector::default()),
            trouble: Vec::new(),
            period: 1000.0 / megahertz as f64,
            clocks: 0.0,
            now: 0.0,
            bytes: Vec::new(),
            frames: Vec::new(),
            preamble: bits(0),
            random: random(),
        }
    }

    fn hold(&mut self, level: bool, time: f64) {
        self.rig.line.next = level;
        self.now += time;
        while self.clocks * self.period < self.now {
            self.rig.tick.next = self.clocks * self.period % 250.0 < self.period;
            self.clocks += 1.0;
            self.rig.settle();
            self.detector.tick.next = self.clocks * self.period % 64e3 < self.period;
            self.detector.run.next = self.rig.idle_run.val();
            self.detector.explained.next = self.rig.start.val();
            self.detector.tick();
            if self.detector.found.val() {
                self.trouble.push(if self.detector.undecoded.val() {
                    AuxTrouble::Undecoded
                } else {
                    AuxTrouble::Inverted
                });
            }
            self.rig.tick();
            if self.rig.start.val() {
                self.preamble = self.rig.preamble.val();
                self.bytes.clear();
            }
            if self.rig.byte_valid.val() {
                self.bytes.push(self.rig.octet.val().to_u8());
            }
            if self.rig.ended.val() {
                self.frames
                    .push((!self.rig.damaged.val()).then(|| self.bytes.clone()));
            }
        }
    }

    /// Each edge is off by up to `jitter` unit intervals, either way.
    fn send(&mut self, levels: &[bool], unit: f64, jitter: f64) -> Vec<Option<Vec<u8>>> {
        let start = self.now;
        for (index, &level) in levels.iter().enumerate() {
            let end = index as f64 + 1.0 + self.random.random_range(-jitter..=jitter);
            self.hold(level, start + end * unit - self.now);
        }
        self.hold(false, 3000.0);
        std::mem::take(&mut self.frames)
    }
}

#[test]
fn every_legal_bit_rate_is_received_with_jitter_at_every_clock() {
    // The first and last bits decide whether a run merges with the sync end or with the stop.
    let frames = [[0x00, 0xFE], [0xA5, 0x33], [0x5A, 0x01], [0xFF, 0xCC]];
    let slow: &[f64] = &[400.0, 430.0, 470.0, 500.0, 530.0, 570.0, 590.0, 600.0];
    for (megahertz, units) in [(16, slow), (25, slow), (150, &[400.0, 600.0])] {
        let mut line = Line::at(megahertz);
        for (&unit, bytes) in units.iter().zip(frames.iter().cycle()) {
            let got = line.send(&encode(bytes, 16), unit, 0.05);
            assert_eq!(got, [Some(bytes.to_vec())], "{unit} ns at {megahertz} MHz");
            let measured = line.preamble.get_bits::<10>(0).index() as f64 * line.period / 8.0;
            assert!(
                (measured / unit - 1.0).abs() < 0.04,
                "{measured} ns for {unit}"
            );
        }
    }
}

#[test]
fn the_fastest_rate_at_the_slowest_clock_has_room_for_twice_the_jitter() {
    let mut line = Line::at(16);
    for byte in 0..=255 {
        assert_eq!(
            line.send(&encode(&[byte], 10), 400.0, 0.1),
            [Some(vec![byte])]
        );
    }
}

#[test]
fn wrong_wiring_is_trouble_and_sound_frames_damage_and_noise_are_none() {
    use AuxTrouble::{Inverted, Undecoded};
    let sound = encode(&[0x80, 0x01, 0x00, 0x03, 0, 0, 0, 0], 16);
    let inverted: Vec<_> = sound.iter().map(|level| !level).collect();
    let no_sync = [&sound[..32], &sound[40..sound.len() - 8]].concat();
    let mut damaged = sound.clone();
    damaged[44] ^= true;
    let mut line = Line::at(16);
    for (levels, unit, expected) in [
        (&sound, 500.0, &[][..]),
        (&damaged, 500.0, &[]),
        (&inverted, 430.0, &[Inverted]),
        (&no_sync, 500.0, &[Undecoded]),
        (&sound[..40].to_vec(), 5000.0, &[Undecoded]),
    ] {
        line.send(levels, unit, 0.0);
        line.hold(false, 400e3);
        assert_eq!(std::mem::take(&mut line.trouble), expected, "{unit} ns");
    }
    for longest in [300.0, 1000.0, 3000.0] {
        for edge in 0..4000 {
            let time = line.random.random_range(10.0..longest);
            line.hold(edge % 2 == 0, time);
        }
    }
    line.hold(false, 400e3);
    assert_eq!(line.trouble, []);
}

#[test]
fn a_sync_end_counts_only_straight_after_zeros() {
    let mut levels = encode(&[0xAA], 16);
    // A one among the last zeros, and a sync end that is long enough at the rate which that suggests.
    levels.swap(2 * 14, 2 * 14 + 1);
    levels.insert(2 * 16 + 4, false);
    assert_eq!(Line::at(16).send(&levels, 500.0, 0.0), []);
}

#[test]
fn preambles_from_eight_zeros_up_are_taken_and_counted() {
    let mut line = Line::at(16);
    for zeros in [8, 26, 32] {
        assert_eq!(
            line.send(&encode(&[0x90], zeros), 500.0, 0.0),
            [Some(vec![0x90])]
        );
        assert_eq!(line.preamble.get_bits::<6>(10), u64::from(zeros));
    }
    assert_eq!(line.send(&encode(&[0x90], 6), 500.0, 0.0), []);
}

#[test]
fn noise_is_no_frame_and_does_not_hide_the_next() {
    let (mut line, mut random) = (Line::at(16), random());
    for longest in [100.0, 200.0, 700.0, 3000.0] {
        for edge in 0..60 {
            line.hold(edge % 2 == 0, random.random_range(20.0..longest));
        }
        assert_eq!(
            line.send(&encode(&[0x81], 16), 450.0, 0.05),
            [Some(vec![0x81])]
        );
    }
    // The shape of a frame, at more than twice the fastest rate.
    assert_eq!(Line::at(50).send(&encode(&[0x81], 16), 180.0, 0.0), []);
}

#[test]
fn a_bad_code_a_part_byte_and_a_bad_stop_are_damage() {
    let sound = encode(&[0x96, 0x5A], 16);
    let (data, stop) = (2 * 16 + 8, sound.len() - 8);
    let mut no_edge = sound.clone();
    no_edge[data + 5] ^= true;
    let part_byte = [&sound[..stop - 2], &sound[stop..]].concat();
    let short_stop = [&sound[..stop + 6], &[true]].concat();
    let mut line = Line::at(16);
    for levels in [&no_edge, &part_byte, &short_stop, &sound[..stop]] {
        assert_eq!(line.send(levels, 500.0, 0.0), [None]);
    }
    let short_sync = [&sound[..data - 2], &sound[data..]].concat();
    assert_eq!(line.send(&short_sync, 500.0, 0.0), []);
    assert_eq!(line.send(&sound, 500.0, 0.0), [Some(vec![0x96, 0x5A])]);
}

#[test]
fn the_sinks_own_echo_is_not_heard() {
    let mut line = Line::at(16);
    line.rig.mute.next = true;
    assert_eq!(line.send(&encode(&[0x00], 28), 500.0, 0.0), []);
}

#[test]
fn a_reply_has_28_zeros_and_no_jitter() {
    let mut rig = rig!(AuxTransmitter::default());
    rig.unit.next = bits(3);
    for bytes in [&[0x00][..], &[0x80, 0x7F, 0xA5]] {
        let (mut levels, mut sent) = (Vec::new(), 0);
        rig.pulse(|block| &mut block.start.next);
        rig.until(3, |block| block.enable.val());
        while rig.enable.val() && levels.len() < 1000 {
            levels.push(rig.line.val());
            rig.more.next = sent < bytes.len();
            rig.octet.next = bytes.get(sent).unwrap_or(&0).to_bits();
            rig.settle();
            sent += usize::from(rig.taken.val());
            rig.tick();
        }
        let expected = encode(bytes, 28).into_iter().flat_map(|level| [level; 3]);
        assert_eq!(levels, expected.collect::<Vec<_>>());
    }
}

#[test]
fn a_reset_lets_go_of_the_line_at_once() {
    let mut rig = rig!(AuxTransmitter::default());
    rig.unit.next = bits(3);
    rig.pulse(|block| &mut block.start.next);
    rig.until(20, |block| block.line.val());
    rig.reset.next = true;
    rig.settle();
    assert!(rig.ended.val());
    rig.pulse(|block| &mut block.reset.next);
    assert!(!rig.enable.val());
    assert_eq!(
        rig.count(20, |block| block.enable.val() || block.line.val()),
        0
    );
}
