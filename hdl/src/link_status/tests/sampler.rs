use crate::common::bundles::TapWord;
use crate::common::codes::pattern;
use crate::link_status::Sampler;
use crate::prelude::*;
use crate::tests::rig::{Rig, rig};

/// Plays the recorder and the event queue for `ticks` of 64 us, and gives the closing words, less their tag.
/// With `triggered`, every recording ends at once, and otherwise only when it times out.
fn closings(rig: &mut Rig<Sampler>, ticks: usize, triggered: bool) -> Vec<u64> {
    let (mut closings, mut values) = (Vec::new(), 0);
    for clock in 0..ticks * 512 {
        rig.ticks.next.every_64us = clock % 512 == 511;
        rig.armed.next = rig.arm.val();
        rig.full.next = rig.arm.val() && (triggered || rig.choice.val().timed_out);
        rig.word.next = TapWord::default().replace_bit(0, rig.index.val());
        let offer = rig.event_word.val();
        rig.taken.next = offer.valid;
        if offer.valid && values < 128 {
            let wanted = if values % 4 == 0 { values / 4 } else { 0 };
            assert_eq!(offer.data.to_u64(), 0xC000 | wanted);
            values += 1;
        } else if offer.valid {
            values = 0;
            closings.push(offer.data.to_u64() ^ 0xC400);
        }
        rig.tick();
    }
    rig.ticks.next.every_64us = false;
    closings
}

fn after_a_change(unread: u64, patterns: [u64; 4]) -> Rig<Sampler> {
    let mut rig = rig!(Sampler::new(true));
    rig.unread.next = bits(unread);
    rig.patterns.next = bits(patterns.iter().rev().fold(0, |all, lane| all << 3 | lane));
    rig.pulse(|sampler| &mut sampler.changed.next);
    rig
}

#[test]
fn a_round_takes_the_lanes_that_need_it_and_then_the_stream() {
    use pattern::{DATA, NOTHING, TPS4};
    let rig = &mut after_a_change(0b0111, [TPS4, DATA, NOTHING, DATA]);
    assert_eq!(closings(rig, 1, true), [0_u64; 0]);
    assert_eq!(closings(rig, 8, true), [0x11, 0x12, 0x14, 0x15, 0x16, 0x17]);
    assert_eq!(closings(rig, 3, true), [0_u64; 0]);
}

#[test]
fn a_lane_times_out_and_a_change_ends_the_wait_for_the_stream() {
    let rig = &mut after_a_change(0b0001, [pattern::DATA; 4]);
    for _ in 0..2 {
        assert_eq!(closings(rig, 8, false), [0x18]);
        rig.pulse(|sampler| &mut sampler.changed.next);
    }
}

#[test]
fn a_link_that_never_settles_gets_a_bounded_number() {
    let rig = &mut after_a_change(0, [pattern::DATA; 4]);
    rig.changed.next = true;
    assert_eq!(closings(rig, 24, true).len(), 16);
    rig.pulse(|sampler| &mut sampler.ticks.next.epoch);
    assert_eq!(closings(rig, 16, true).len(), 8);
}
