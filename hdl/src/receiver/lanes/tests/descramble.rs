//! DisplayPort 1.1a, 3.5.1.1 and 3.5.1.2.1.

use crate::prelude::*;
use crate::receiver::lanes::{ControlSymbols, Descrambler};
use crate::tests::rig::link::{scramble, words};
use crate::tests::rig::{hex, rig};
use edp_sink_protocol::symbol::Symbol;

/// Each lane's bytes as they come out.
fn descramble(lanes: &[Vec<Symbol>], assr: bool, bypass: bool) -> [Vec<u8>; 4] {
    let mut rig = rig!(Descrambler::new(4));
    (rig.assr.next, rig.bypass.next) = (assr, bypass);
    rig.lanes.next = bits((1 << lanes.len()) - 1);
    let mut plain: [Vec<u8>; 4] = Default::default();
    let words = [words(lanes), vec![Default::default(); 8]].concat();
    for (at, word) in words.iter().enumerate() {
        rig.lead.next.data = word.data.get_bits::<32>(0);
        rig.lead.next.k_flags = word.k_flags.get_bits::<4>(0);
        rig.scrambled.next = words[at.saturating_sub(4)].data;
        rig.tick();
        for (lane, bytes) in plain.iter_mut().zip(rig.data.val().0) {
            lane.extend((bytes as u32).to_le_bytes());
        }
    }
    plain
}

fn holds(all: &[u8], part: &[u8]) -> bool {
    all.windows(part.len()).any(|window| window == part)
}

#[test]
fn a_reset_at_any_place_in_a_word_starts_the_key_on_every_lane() {
    let usual = "FF 17 C0 14 B2 E7 02 82 72 6E 28 A6 BE 6D BF 8D BE 40 A7 E6 2C D3 E2 B2";
    let alternate = "FF 97 C0 88 12 65 C9 94 BA BB AB 2A 01 14 61 2F 00 29 F8 6F 87 CF F3 14";
    for (assr, keys) in [(false, usual), (true, alternate)] {
        for place in 0..4 {
            let lanes = [0, 1, 2, 3].map(|lane| {
                let mut symbols = vec![Symbol::data(lane); 36];
                symbols[4 + place] = Symbol::SR;
                symbols
            });
            for (lane, plain) in (0..).zip(descramble(&lanes, assr, false)) {
                let expected: Vec<u8> = hex(keys).iter().map(|key| key ^ lane).collect();
                assert!(holds(&plain, &expected), "lane {lane}, place {place}");
            }
        }
    }
}

#[test]
fn the_key_runs_on_through_control_symbols_and_can_be_bypassed() {
    let text: Vec<u8> = (0..=255).collect();
    let data: Vec<Symbol> = text.iter().copied().map(Symbol::data).collect();
    let start = [
        Symbol::SR,
        Symbol::BF,
        Symbol::BF,
        Symbol::SR,
        Symbol::BS,
        Symbol::BF,
        Symbol::BE,
    ];
    for place in 0..4 {
        let lane = [&data[..place], &start, &data, &data[..4]].concat();
        assert!(holds(
            &descramble(&[scramble(&lane, false)], false, false)[0],
            &text
        ));
        assert!(holds(&descramble(&[lane], false, true)[0], &text));
    }
}

#[test]
fn the_control_flags_come_out_with_their_word() {
    let mut rig = rig!(Descrambler::new(4));
    rig.lead.next.k_flags = bits(0b0110);
    rig.tick();
    rig.lead.next.k_flags = bits(0);
    assert_eq!(rig.until(8, |block| block.is_control.val() == 0b0110), 4);
}

#[test]
fn the_lanes_in_use_are_repeated_on_the_others() {
    for (lanes, expected) in [(0b1, [1; 4]), (0b11, [1, 2, 1, 2]), (0b1111, [1, 2, 3, 4])] {
        let mut rig = rig!(Descrambler::new(4));
        (rig.lanes.next, rig.scrambled.next) = (bits(lanes), Words([1, 2, 3, 4]));
        rig.bypass.next = true;
        rig.run(2);
        assert_eq!(rig.data.val().0, expected);
    }
}

#[test]
fn each_control_symbol_has_its_mark_and_the_same_byte_as_data_has_none() {
    type Mark = fn(ControlSymbols) -> Bits<4>;
    let kinds: [(&[u8], Mark); 6] = [
        (&[0xBC, 0x1C], |marks| marks.blanking_start),
        (&[0x7C], |marks| marks.enhanced_filler),
        (&[0xFB], |marks| marks.blanking_end),
        (&[0xFE], |marks| marks.fill_start),
        (&[0x5C], |marks| marks.packet_start),
        (&[0xFD], |marks| marks.packet_end),
    ];
    let mut rig = rig!(Descrambler::new(4));
    // K28.0 to K28.7, and the other four.
    for byte in (0x1C..=0xFC).step_by(0x20).chain([0xF7, 0xFB, 0xFD, 0xFE]) {
        for control in [1, 2, 4, 8] {
            rig.lead.next.data = bits(u64::from(byte) * 0x0101_0101);
            rig.lead.next.k_flags = bits(control);
            rig.run(4);
            for (bytes, mark) in kinds {
                assert_eq!(
                    mark(rig.marks.val()),
                    control * u64::from(bytes.contains(&byte))
                );
            }
            assert_eq!(rig.resets.val(), control * u64::from(byte == 0x1C));
        }
    }
}
