use super::{Recorder, Snapshot};
use crate::prelude::*;
use crate::tests::rig::{random, rig};
use rand::RngExt;
use rust_hdl::prelude::{Atom, Probe};
use std::collections::VecDeque;

#[test]
fn a_synchronizer_is_two_registers_deep() {
    let mut rig = rig!(Synchronizer::<Bit>::default());
    rig.unsafe_in.next = true;
    assert_eq!(rig.until(4, |block| block.out.val()), 2);
}

#[test]
fn a_fifo_keeps_order_at_any_ratio_of_its_clocks() {
    let (mut random, mut model) = (random(), VecDeque::new());
    let mut rig = rig!(CrossingFifo::<Bits<16>, 3>::default());
    let mut most = 0;
    // The share of edges that are the writer's. At 1 and at 0, one clock has stopped.
    for writer in [0.5, 0.9, 0.1, 1.0, 0.3, 0.7, 0.0] {
        for _ in 0..400 {
            if random.random_bool(writer) {
                let word: u16 = random.random();
                (rig.push.next, rig.push_data.next) = (random.random_bool(0.8), word.to_bits());
                if rig.push.next && !rig.full.val() {
                    model.push_back(word);
                }
                rig.tick_of(|fifo| &mut fifo.push_clock);
            } else {
                rig.pop.next = random.random_bool(0.8);
                if rig.pop.next && rig.valid.val() {
                    assert_eq!(Some(rig.data.val().to_u16()), model.pop_front());
                }
                rig.tick();
            }
            most = most.max(model.len());
        }
    }
    assert_eq!((most, model.len()), (8, 0));
}

#[test]
fn a_payload_follows_its_header_at_any_ratio_of_the_clocks() {
    let (mut random, mut model) = (random(), VecDeque::new());
    let mut rig = rig!(PayloadFifo::<Bits<8>, Bits<16>, 3>::default());
    let (mut most, mut last_payload) = (0, 0);
    for writer in [0.5, 0.9, 0.1, 1.0, 0.3, 0.7, 0.0] {
        for _ in 0..400 {
            if random.random_bool(writer) {
                let (header, payload): (u8, u16) = random.random();
                rig.push.next = random.random_bool(0.8);
                (rig.push_header.next, rig.push_payload.next) =
                    (header.to_bits(), payload.to_bits());
                if rig.push.next && !rig.full.val() {
                    model.push_back((header, payload));
                }
                rig.tick_of(|fifo| &mut fifo.push_clock);
            } else {
                rig.pop.next = random.random_bool(0.8);
                if rig.pop.next && rig.valid.val() {
                    let (header, payload) = model.pop_front().unwrap();
                    assert_eq!(rig.header.val().to_u8(), header);
                    last_payload = payload;
                }
                rig.tick();
            }
            assert_eq!(rig.payload.val().to_u16(), last_payload);
            most = most.max(model.len());
        }
    }
    assert_eq!((most, model.len()), (8, 0));
}

#[test]
fn a_snapshot_arrives_once_even_if_its_sender_stops() {
    let mut rig = rig!(Snapshot::<Bits<8>>::default());
    for value in [0x12, 0x12, 0xED] {
        for (send, data) in [(true, value), (false, 0xFF)] {
            (rig.send.next, rig.send_data.next) = (send, bits(data));
            rig.tick_of(|block| &mut block.send_clock);
        }
        rig.until(5, |block| block.fresh.val());
        assert_eq!(rig.data.val(), value);
        assert_eq!(
            rig.count(8, |block| block.fresh.val() || block.data.val() != value),
            0
        );
    }
}

#[test]
fn a_recorder_keeps_the_words_around_its_trigger() {
    let (mut rig, mut count) = (rig!(Recorder::<Bits<8>>::default()), 0);
    // A trigger before the lead has been stored does not count.
    for (lead, triggers) in [(4, [50, 50]), (16, [110, 150])] {
        (rig.lead.next, rig.arm.next) = (bits(lead), true);
        for _ in 0..100 {
            count += 1;
            (rig.record_data.next, rig.trigger.next) = (bits(count), triggers.contains(&count));
            rig.tick_of(|block| &mut block.record_clock);
        }
        rig.until(3, |block| block.full.val());
        for index in 0..32 {
            rig.index.next = bits(index);
            rig.tick();
            assert_eq!(rig.data.val(), triggers[1] - lead + index);
        }
        rig.arm.next = false;
        (0..3).for_each(|_| rig.tick_of(|block| &mut block.record_clock));
        rig.until(3, |block| !block.armed.val());
    }
}

/// The bits at the inputs of a block's synchronizers.
#[derive(Default)]
struct Crossing(Vec<String>);

impl Probe for Crossing {
    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        if let ("unsafe_in", VCDValue::Vector(levels)) = (name, signal.vcd()) {
            self.0.extend(levels.iter().map(ToString::to_string));
        }
    }
}

#[test]
fn a_fifos_pointers_cross_one_bit_at_a_time() {
    let mut rig = rig!(CrossingFifo::<Bit, 3>::default());
    (rig.push.next, rig.pop.next) = (true, true);
    let (mut before, mut moves) = (vec!["0".to_string(); 6], 0);
    for edge in 0..60 {
        match edge % 2 {
            0 => rig.tick_of(|fifo| &mut fifo.push_clock),
            _ => rig.tick(),
        }
        let mut now = Crossing::default();
        rig.accept("fifo", &mut now);
        let changed = before
            .iter()
            .zip(&now.0)
            .filter(|(old, new)| old != new)
            .count();
        assert!(changed <= 1, "from {before:?} to {:?}", now.0);
        (before, moves) = (now.0, moves + changed);
    }
    assert!(moves > 2 * 16);
}
