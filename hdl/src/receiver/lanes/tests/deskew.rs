//! DisplayPort 1.1a, 2.2.1.6.

use crate::prelude::*;
use crate::receiver::lanes::Deskew;
use crate::tests::rig::link::words;
use crate::tests::rig::{Rig, rig};
use edp_sink_protocol::symbol::Symbol;

fn deskew(lanes: u64) -> Rig<Deskew> {
    let mut rig = rig!(Deskew::new(4));
    rig.lanes.next = bits(lanes);
    rig
}

/// Sends a line for each of `starts`, whose data count up, and returns the last word.
fn send(rig: &mut Rig<Deskew>, starts: &[Symbol], skews: [usize; 4]) -> [u64; 4] {
    let lane = |skew: usize| {
        let symbol = |at: usize| match at.checked_sub(skew) {
            Some(at) if at % 128 == 0 => starts[at / 128],
            at => Symbol::data(at.unwrap_or(0) as u8),
        };
        (0..128 * starts.len()).map(symbol).collect()
    };
    for word in words(&skews.map(lane)) {
        rig.skewed.next = word;
        rig.tick();
    }
    rig.data.val().0
}

fn in_step(words: &[u64]) -> bool {
    let [first, .., last] = (words[0] as u32).to_le_bytes();
    last == first + 3 && words.iter().all(|&word| word == words[0])
}

#[test]
fn lanes_up_to_28_symbols_apart_are_lined_up_at_a_reset() {
    for skews in [
        [0, 2, 4, 6],
        [9, 3, 0, 2],
        [3, 31, 17, 8],
        [28, 0, 1, 27],
        [1; 4],
    ] {
        let rig = &mut deskew(0xF);
        send(rig, &[Symbol::BS], skews);
        assert!(!rig.aligned.val());
        assert!(
            in_step(&send(rig, &[Symbol::SR, Symbol::BS], skews)),
            "{skews:?}"
        );
        assert!(rig.aligned.val());
    }
}

#[test]
fn the_widest_skew_is_taken_wherever_lane_0_lies_in_it() {
    for (earliest, lane_0) in (0..4).flat_map(|at| [0, 1, 2, 3, 25, 26, 27, 28].map(|by| (at, by)))
    {
        let skews = [lane_0, 0, 28, 14].map(|skew| earliest + skew);
        let rig = &mut deskew(0xF);
        send(rig, &[Symbol::BS], skews);
        let last = send(rig, &[Symbol::SR, Symbol::BS, Symbol::BS], skews);
        assert!(in_step(&last) && rig.aligned.val(), "{skews:?}");
    }
}

#[test]
fn a_blanking_start_just_before_the_reset_is_no_sign_of_skew() {
    let lanes = [4, 6, 8, 10].map(|before| {
        let mut symbols = vec![Symbol::data(0); 128];
        (symbols[before], symbols[before + 4]) = (Symbol::BS, Symbol::SR);
        symbols
    });
    let rig = &mut deskew(0xF);
    for word in words(&lanes) {
        rig.skewed.next = word;
        rig.tick();
    }
    assert!(rig.aligned.val());
}

#[test]
fn a_lane_too_far_out_fails_on_the_second_try_unless_it_is_unused() {
    // This one comes just as the others are let go.
    let rig = &mut deskew(0xF);
    send(rig, &[Symbol::SR, Symbol::SR], [0, 2, 4, 32]);
    assert!(rig.failing.val() && !rig.aligned.val());

    let skews = [0, 2, 4, 60];
    let rig = &mut deskew(0xF);
    send(rig, &[Symbol::SR, Symbol::SR], skews);
    assert!(rig.failing.val() && !rig.aligned.val());
    send(rig, &[Symbol::SR], [0, 2, 4, 6]);
    assert!(!rig.failing.val() && rig.aligned.val());

    let rig = &mut deskew(0xF);
    send(rig, &[Symbol::SR], skews);
    rig.pulse(|deskew| &mut deskew.restart.next);
    send(rig, &[Symbol::SR], [0, 2, 4, 128]);
    assert!(!rig.failing.val());

    let rig = &mut deskew(0x3);
    assert!(in_step(
        &send(rig, &[Symbol::SR, Symbol::BS, Symbol::BS], skews)[..2]
    ));
    assert!(rig.aligned.val());
}

#[test]
fn one_lost_blanking_start_is_forgiven_but_a_new_skew_or_a_restart_is_not() {
    let rig = &mut deskew(0xF);
    send(rig, &[Symbol::SR], [0, 2, 4, 6]);
    for _ in 0..2 {
        send(rig, &[Symbol::BS], [0, 2, 128, 6]);
        send(rig, &[Symbol::BS], [0, 2, 4, 6]);
        assert!(rig.aligned.val());
    }
    send(rig, &[Symbol::BS; 2], [0, 2, 5, 6]);
    assert!(!rig.aligned.val());
    assert!(in_step(&send(rig, &[Symbol::SR], [0, 2, 5, 6])));
    rig.pulse(|deskew| &mut deskew.restart.next);
    rig.until(4, |deskew| !deskew.aligned.val());
}
