//! Random streams: every pixel arrives, whatever the timing and the link.

use crate::bench::{Options, PicturePort};
use crate::link::{Coding, Frame, LinkSettings, Timing};
use crate::picture::Picture;
use crate::tests::rig::{Rig, capable, events, us};
use edp_sink_hdl::Receiver;
use edp_sink_panel::{Frequency, Profile};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use std::sync::Arc;

#[derive(Clone, Debug)]
struct Stream {
    link: LinkSettings,
    delay_bits: [u32; 4],
    timing: Timing,
    bpc: u8,
    unit_size: u32,
    early_active_flag: bool,
}

prop_compose! {
    fn stream()(
        lanes in select(vec![1, 2, 4]),
        rate in select(vec![1620, 2700, 5400]),
        [enhanced, assr, early_active_flag] in any::<[bool; 3]>(),
        // Up to eight symbols of skew beyond the nominal, at any bit offset.
        delay_bits in prop::array::uniform4(0..=80u32),
        common_delay in 0..40u32,
        (width, height) in (33..300u32, 2..8u32),
        (h_blank, v_blank) in (60..200u32, 6..12u32),
        load in prop_oneof![0.1..1.0, 0.96..1.0],
        bpc in select(vec![6, 8, 10]),
        unit_size in 32..=64u32,
    ) -> Stream {
        let mut link = LinkSettings::new(lanes, rate);
        (link.enhanced, link.assr) = (enhanced, assr);
        let pixel_hz = load * f64::from(rate) * 8e5 * f64::from(lanes) / f64::from(3 * bpc);
        let timing = Timing::new(width, height, width + h_blank, height + v_blank, pixel_hz as u64);
        let delay_bits = delay_bits.map(|delay| delay + common_delay);
        Stream { link, delay_bits, timing, bpc, unit_size, early_active_flag }
    }
}

/// A panel that accepts `timing`.
fn panel_for(timing: &Timing, bpc: u8) -> Profile {
    let mut profile = capable(Profile::tiny(timing.width, timing.height, bpc, 4));
    let range = &mut profile.ranges[0];
    (range.h_total.min, range.h_total.max) = (timing.h_total.min(timing.width + 96), 1000);
    (range.v_total.min, range.v_total.max) = (timing.height + 1, 1000);
    (range.refresh.min, range.refresh.max) = (Frequency::from_hz(50.0), Frequency::from_hz(1e6));
    range.pixel_clock = Frequency::from_hz(range.pixel_clock.hz().max(timing.pixel_hz as f64));
    profile
}

fn check(stream: Stream, receiver: Receiver) {
    let Stream { timing, bpc, .. } = stream;
    let options = Options {
        receiver,
        ..Options::default()
    };
    let mut rig = Rig::with(panel_for(&timing, bpc), &options);
    rig.link().channel_mut().delay_bits = stream.delay_bits;
    rig.train(stream.link);
    let frames = [0, 1, 2, 3, 4, 5].map(|seed| {
        let picture = Picture::noise(timing.width, timing.height, seed).cut_to(bpc);
        let mut frame = Frame::new(timing, bpc, Arc::new(picture));
        (frame.unit_size, frame.early_active_flag) = (stream.unit_size, stream.early_active_flag);
        frame
    });
    for frame in &frames {
        rig.link().queue(frame.clone());
    }
    rig.wait_queue();
    rig.wait_frames(2);
    // The sink takes longer to report the shortest of these frames than they last, and so falls behind.
    rig.wait(us(60));

    let done = rig.take_frames();
    let pictures = |port| {
        let on_port = done
            .iter()
            .filter(|frame| frame.port == port && !frame.picture.is_black());
        let mut pictures: Vec<_> = on_port.map(|frame| &frame.picture).collect();
        pictures.dedup();
        pictures
    };
    let sent = frames.each_ref().map(|frame| &*frame.picture);
    // These frames' blanking can be over before the first attributes have been read.
    let received = pictures(PicturePort::Received);
    assert!(
        received.len() >= 5 && sent.ends_with(&received),
        "{received:?}"
    );
    let shown = pictures(PicturePort::Video);
    assert!(shown.len() >= 3 && sent.ends_with(&shown), "{shown:?}");

    let end = events!(rig, FrameEnd).pop().unwrap();
    assert_eq!(
        (end.width, end.height, end.bpc),
        (timing.width, timing.height, bpc)
    );
    assert_eq!((end.h_total, end.v_total), (timing.h_total, timing.v_total));
    assert_eq!((end.crc, end.whole), (frames[5].crc(), true));
}

fn run(cases: u32, seed: u64, receiver: Receiver) {
    let mut runner = TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..Config::default()
    });
    let fitting = stream().prop_filter("too fast", |s| {
        s.timing.fits(&s.link, Coding::Pixels(s.bpc))
    });
    let outcome = runner.run(&fitting, |stream| {
        check(stream, receiver);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn any_stream_is_received_and_shown_exactly() {
    run(36, 1, Receiver::Raw);
}

#[test]
fn any_stream_of_decoded_symbols_is_too() {
    run(12, 2, Receiver::Decoded);
}
