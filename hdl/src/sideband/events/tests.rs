use super::{Events, ReportedStates};
use crate::common::bundles::EventWord;
use crate::prelude::*;
use crate::tests::rig::{Rig, rig};
use edp_sink_protocol::event::word::{
    AUX_BYTE, AUX_END, EPOCH, FRAME, FRAME_VALUE, LANES, LINK, LOST, PACKET, PINS, PWM_HIGH,
    PWM_PERIOD, REPLY_START, REQUEST_START, SELF_REFRESH, STREAM,
};

/// Takes words for `clocks`, as kind and data.
fn drain(rig: &mut Rig<Events>, clocks: usize) -> Vec<(u8, u16)> {
    rig.stall.next = false;
    let mut words = Vec::new();
    for _ in 0..clocks {
        let word = rig.data.val().to_u32();
        words.extend(rig.valid.val().then_some(((word >> 28) as u8, word as u16)));
        rig.tick();
    }
    rig.stall.next = true;
    words
}

fn events(full: bool) -> Rig<Events> {
    let mut rig = rig!(Events::new(full, full));
    rig.stall.next = true;
    rig
}

#[test]
fn a_builds_states_are_sent_after_a_hold_and_then_when_they_change() {
    let all = [
        (PINS, 1),
        (LINK, 2),
        (LANES, 3),
        (STREAM, 4),
        (SELF_REFRESH, 5),
    ];
    for (full, count) in [(false, 2), (true, 5)] {
        let rig = &mut events(full);
        let [pins, link, lanes, stream, self_refresh] = [1, 2, 3, 4, 5].map(bits);
        rig.states.next = ReportedStates {
            pins,
            link,
            lanes,
            stream,
            self_refresh,
        };
        for _ in 0..2 {
            rig.hold.next = true;
            assert_eq!(drain(rig, 20), []);
            rig.hold.next = false;
            assert_eq!(drain(rig, 40), all[..count]);
        }
        rig.states.next.link = bits(0x8002);
        assert_eq!(drain(rig, 40), [(LINK, 0x8002)]);
    }
}

#[test]
fn a_word_carries_the_low_bits_of_the_time_and_an_epoch_the_rest() {
    let rig = &mut events(false);
    rig.microseconds.next = bits(0xABC_D123);
    rig.pulse(|events| &mut events.epoch.next);
    rig.until(10, |events| events.valid.val());
    assert_eq!(rig.data.val(), 0x0123_ABCD);
    assert_eq!(drain(rig, 20).len(), 1);
}

#[test]
fn pulses_that_coincide_each_get_their_word() {
    let rig = &mut events(false);
    (rig.pwm.next.period, rig.pwm.next.high) = (bits(4000), bits(1000));
    let traffic = &mut rig.traffic.next;
    (traffic.preamble, traffic.octet, traffic.damaged) = (bits(0x7064), bits(0x9A), true);
    for high in [true, false] {
        let traffic = &mut rig.traffic.next;
        (traffic.request_start, traffic.reply_start) = (high, high);
        (traffic.byte_valid, traffic.ended) = (high, high);
        rig.pwm.next.fresh = high;
        rig.tick();
    }
    let aux = [
        (REQUEST_START, 0x7064),
        (REPLY_START, 0),
        (AUX_BYTE, 0x9A),
        (AUX_END, 1),
    ];
    let pwm = [(PWM_PERIOD, 4000), (PWM_HIGH, 1000)];
    assert_eq!(drain(rig, 40), [&aux[..], &pwm].concat());
}

fn offer(rig: &mut Rig<Events>, kind: u8, data: u16) {
    let (valid, data) = (true, data.to_bits());
    match kind {
        PACKET => rig.packet.next = EventWord { valid, data },
        _ => rig.frame.next = EventWord { valid, data },
    }
    rig.frame_closing.next = kind == FRAME;
    rig.until(10, |events| match kind {
        PACKET => events.packet_taken.val(),
        _ => events.frame_taken.val(),
    });
    rig.tick();
    (rig.packet.next, rig.frame.next) = Default::default();
}

#[test]
fn an_offered_word_is_taken_once() {
    let rig = &mut events(true);
    let words = [(FRAME_VALUE, 1920), (PACKET, 0x07), (FRAME, 0x1F)];
    for (kind, data) in words {
        offer(rig, kind, data);
    }
    assert_eq!(drain(rig, 20), words);
}

#[test]
fn an_overflow_is_counted_and_followed_by_the_time_and_the_states() {
    let rig = &mut events(false);
    for lost in [44, 3] {
        (0..256 + lost).for_each(|data| offer(rig, PACKET, data));
        let kept = (0..256).map(|data| (PACKET, data));
        let then = [(EPOCH, 0), (LOST, lost), (PINS, 0), (LINK, 0)];
        assert_eq!(drain(rig, 300), kept.chain(then).collect::<Vec<_>>());
    }
}

#[test]
fn the_count_of_lost_words_stops_at_its_top() {
    let rig = &mut events(false);
    rig.packet.next.valid = true;
    rig.run(2 * 66_000);
    rig.packet.next.valid = false;
    assert!(drain(rig, 300).contains(&(LOST, 0xFFFF)));
}

#[test]
fn a_transceivers_word_goes_before_the_lanes_and_displaces_none() {
    let rig = &mut events(true);
    (rig.states.next.lanes, rig.transceiver_state.next) = (bits(3), bits(0x8111));
    assert_eq!(drain(rig, 40), [(LANES, 0x8111), (LANES, 3)]);
    rig.pulse(|events| &mut events.hold.next);
    assert!(drain(rig, 40).contains(&(LANES, 0x8111)));
}

#[test]
fn a_sample_waits_for_every_other_word() {
    let rig = &mut events(true);
    rig.sample.next = EventWord {
        valid: true,
        data: bits(0xC155),
    };
    offer(rig, PACKET, 7);
    rig.run(10);
    rig.sample.next.valid = false;
    assert_eq!(drain(rig, 20), [(14, 7)]);
    rig.sample.next.valid = true;
    rig.until(10, |events| events.sample_taken.val());
    rig.tick();
    assert_eq!(drain(rig, 3)[0], (10, 0xC155));
}
