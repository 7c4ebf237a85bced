use super::{PopCount, Rom};
use crate::prelude::*;
use crate::tests::rig::{Rig, random, rig};
use rand::RngExt;
use std::collections::VecDeque;

#[test]
fn fields_are_cut_and_placed_as_in_one_long_number() {
    let mut random = random();
    let words =
        |all: u128| Words::<30, 4>([0, 30, 60, 90].map(|low| (all >> low) as u64 % (1 << 30)));
    for _ in 0..500 {
        let all = random.random_range(0..1_u128 << 120);
        let (low, field) = (
            random.random_range(0..=80),
            random.random_range(0..1_u64 << 40),
        );
        let replaced = all & !(0xFF_FFFF_FFFF << low) | u128::from(field) << low;
        assert_eq!(
            words(all).replace_bit(low, bits::<40>(field)),
            words(replaced)
        );
        assert_eq!(words(replaced).get_bits::<40>(low), field);
        assert_eq!(words(all) >> low, words(all >> low));
        assert_eq!(words(all).get_bits::<32>(100), (all >> 100) as u64);
    }
    assert_eq!(bits::<8>(0xA5).get_bits::<12>(4), 0x00A);
    assert_eq!(bits::<8>(0xA5).replace_bit(2, bits::<4>(6)), 0x99);
    assert_eq!(true.get_bits::<4>(0), 1);
}

#[test]
fn a_ram_writes_and_reads_only_when_told_to() {
    let ram = Ram::<Bits<8>, 2>::new(vec![bits(7), bits(8)]);
    let mut rig = Rig::new(ram, |ram| &mut ram.read_clock);
    rig.write_data.next = bits(9);
    for (address, write) in [(1, false), (2, true)] {
        (rig.write_address.next, rig.write.next) = (bits(address), write);
        rig.tick_of(|ram| &mut ram.write_clock);
    }
    for (address, read, word) in [
        (0, true, 7),
        (1, false, 7),
        (1, true, 8),
        (2, true, 9),
        (3, true, 0),
    ] {
        (rig.read_address.next, rig.read.next) = (bits(address), read);
        rig.tick();
        assert_eq!(rig.read_data.val(), word);
    }
}

#[test]
fn a_rom_gives_its_word_one_clock_later() {
    let mut rig = rig!(Rom::<Bits<8>, 4>::new(|address| bits(address * address)));
    rig.address.next = bits(15);
    rig.settle();
    assert_eq!(rig.data.val(), 0);
    rig.tick();
    assert_eq!(rig.data.val(), 225);
}

#[test]
fn a_fifo_gives_back_each_word_that_it_took() {
    let (mut random, mut model) = (random(), VecDeque::new());
    let mut rig = rig!(Fifo::<Bits<16>, 3>::default());
    let mut most = 0;
    for word in 0..2000 {
        let filling = if word / 100 % 2 == 0 { 0.8 } else { 0.2 };
        (rig.push.next, rig.push_data.next) = (random.random_bool(filling), bits(word));
        rig.pop.next = !random.random_bool(filling);
        assert_eq!(rig.empty.val(), model.is_empty());
        assert!(rig.valid.val() || model.len() <= 1);
        if rig.pop.next && rig.valid.val() {
            assert_eq!(Some(rig.data.val().to_u64()), model.pop_front());
        }
        if rig.push.next && !rig.full.val() {
            model.push_back(word);
        }
        most = most.max(model.len());
        rig.tick();
    }
    assert_eq!(most, 8);
}

#[test]
fn a_tally_counts_set_flags() {
    let mut tally = PopCount::default();
    for flags in 0..16 {
        tally.flags.next = bits(flags);
        assert!(rust_hdl::prelude::simulate(&mut tally, 10));
        assert_eq!(tally.count.val().to_u32(), flags.count_ones());
    }
}
