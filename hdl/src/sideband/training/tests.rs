//! DisplayPort 1.1a, 3.5.1.3.

use super::{AssumedLink, Training};
use crate::common::bundles::DpcdAccess;
use crate::common::codes::pattern::{DATA, INVERTED, NOTHING, TPS1, TPS2, TPS3, TPS4};
use crate::common::codes::port;
use crate::prelude::*;
use crate::tests::rig::{Bus, Rig, rig};

impl Bus for Training {
    fn dpcd(&mut self) -> &mut DpcdAccess {
        &mut self.dpcd.next
    }

    fn dpcd_status(&self) -> Bits<8> {
        self.dpcd_status.val()
    }
}

/// Four lanes at 2.7 Gb/s, which is the panel's top rate, with nothing on them yet.
fn link() -> Rig<Training> {
    let mut rig = rig!(Training::default());
    rig.powered.next = true;
    rig.settings.next.top_rate = bits(10);
    let control = &mut rig.dpcd_config.next;
    (control.rate, control.lanes, control.training_pattern) = (bits(10), bits(0xF), bits(DATA));
    (rig.lane_status.next.at_rate, rig.lane_status.next.aligned) = (true, true);
    rig
}

impl Rig<Training> {
    /// Returns whether there was an IRQ.
    fn carry(&mut self, announced: u64, patterns: [u64; 4]) -> bool {
        self.dpcd_config.next.training_pattern = bits(announced);
        self.lane_status.next.patterns = bits(patterns.iter().rfold(0, |all, one| all << 3 | one));
        self.count(12, |block| block.interrupt.val()) > 0
    }

    /// Two registers of a nibble a lane, with lane 0 lowest.
    fn nibbles(&mut self, first: usize) -> u16 {
        u16::from_le_bytes([first, first + 1].map(|port| self.read_port(port)))
    }

    /// Announces and sends each pattern in turn, and returns DPCD 202-203.
    fn play(&mut self, patterns: &[u64]) -> u16 {
        for &pattern in patterns {
            assert!(!self.carry(pattern, [pattern; 4]));
        }
        self.nibbles(port::LANE0_1_STATUS)
    }

    fn drive(&mut self, lanes: [u8; 4]) {
        for (lane, drive) in lanes.into_iter().enumerate() {
            self.write_port(port::TRAINING_LANE_SET + lane, drive);
        }
    }
}

#[test]
fn each_flag_is_earned_by_its_pattern_on_the_lanes_in_use() {
    for (lanes, used) in [(0b1, 0x000F), (0b11, 0x00FF), (0b1111, 0xFFFF)] {
        let mut rig = link();
        rig.dpcd_config.next.lanes = bits(lanes);
        assert_eq!(rig.play(&[TPS1]), 0x1111 & used);
        assert!(!rig.trained.val());
        assert_eq!(rig.play(&[TPS2]), 0x7777 & used);
        assert_eq!(rig.play(&[DATA]), 0x7777 & used);
        assert_eq!(rig.status.val(), 0x100 | (lanes * 0x11));
        assert_eq!(
            [(); 2].map(|()| rig.read_port(port::LANE_ALIGN_STATUS)),
            [0x81, 0x01]
        );
    }
}

#[test]
fn the_lanes_count_and_not_what_is_announced() {
    let mut rig = link();
    rig.carry(TPS2, [TPS2, TPS1, NOTHING, INVERTED]);
    assert_eq!(rig.nibbles(port::LANE0_1_STATUS), 0x1017);
    assert_eq!(link().play(&[TPS1, DATA]), 0x1111);
    rig.lane_status.next.aligned = false;
    assert_eq!((rig.play(&[TPS2]), rig.trained.val()), (0x7777, false));
}

#[test]
fn a_later_pattern_counts_only_if_the_panel_has_it() {
    for (tps3, tps4) in [(false, true), (true, false)] {
        for (pattern, has) in [(TPS3, tps3), (TPS4, tps4)] {
            let mut rig = link();
            (rig.settings.next.tps3, rig.settings.next.tps4) = (tps3, tps4);
            assert_eq!(
                rig.play(&[TPS1, pattern]),
                if has { 0x7777 } else { 0x1111 }
            );
        }
    }
}

#[test]
fn nothing_locks_with_no_lanes_at_a_wrong_rate_in_d3_or_unpowered() {
    let hindrances: [fn(&mut Training); 6] = [
        |block| block.dpcd_config.next.lanes = bits(0),
        |block| block.dpcd_config.next.rate = bits(11),
        |block| block.dpcd_config.next.rate = bits(5),
        |block| block.lane_status.next.at_rate = false,
        |block| block.dpcd_config.next.asleep = true,
        |block| block.powered.next = false,
    ];
    for hinder in hindrances {
        let mut rig = link();
        hinder(&mut rig);
        assert_eq!((rig.play(&[TPS1, TPS2]), rig.trained.val()), (0, false));
    }
}

#[test]
fn a_panel_asks_for_the_drive_that_it_needs() {
    let mut rig = link();
    (
        rig.settings.next.least_swing,
        rig.settings.next.least_emphasis,
    ) = (bits(2), bits(1));
    rig.drive([0x01, 0x02, 0x0A, 0x09]);
    assert_eq!(rig.play(&[TPS1, TPS2]), 0x0710);
    assert_eq!(rig.nibbles(port::ADJUST_LANE0_1), 0x6666);
    rig.drive([0x0A; 4]);
    assert_eq!(rig.play(&[TPS2]), 0x7777);
}

#[test]
fn a_status_read_can_raise_the_request_until_the_link_is_trained() {
    let mut rig = link();
    (
        rig.settings.next.moving_request,
        rig.settings.next.least_emphasis,
    ) = (true, bits(1));
    for wanted in [0x5555, 0x6666, 0x6666] {
        assert_eq!(rig.play(&[TPS1]), 0x1111);
        assert_eq!(rig.nibbles(port::ADJUST_LANE0_1), wanted);
    }
    rig.carry(DATA, [TPS2; 4]);
    assert!(!rig.trained.val(), "the request outlasts the handshake");
    rig.carry(DATA, [NOTHING; 4]);
    rig.play(&[TPS1]);
    rig.drive([0x09; 4]);
    assert_eq!([(); 3].map(|()| rig.play(&[TPS2])), [0x7777; 3]);
}

#[test]
fn a_lane_with_no_signal_asks_for_more_swing_up_to_the_top() {
    let mut rig = link();
    rig.settings.next.dead_lanes = bits(0b0100);
    for (swing, wanted) in [(0, 0x0100), (2, 0x2322), (3, 0x3333)] {
        rig.drive([swing; 4]);
        assert_eq!(rig.play(&[TPS1]), 0x1011);
        assert_eq!(rig.nibbles(port::ADJUST_LANE0_1), wanted);
        assert!(swing == 3 || rig.read_port(port::LANE_ALIGN_STATUS) == 0x80);
    }
}

#[test]
fn a_marginal_lane_trains_below_the_top_rate_only() {
    for (rate, status) in [(10, 0x7717), (6, 0x7777)] {
        let mut rig = link();
        (rig.settings.next.marginal_lanes, rig.dpcd_config.next.rate) = (bits(0b0010), bits(rate));
        assert_eq!(rig.play(&[TPS1, TPS2]), status);
    }
}

#[test]
fn a_panel_can_fail_its_first_trainings_after_each_power_up() {
    let mut rig = link();
    rig.settings.next.failures = bits(2);
    for _ in 0..2 {
        assert_eq!(
            [(); 3].map(|()| rig.play(&[TPS1, TPS2, DATA])),
            [0, 0, 0x7777]
        );
        rig.powered.next = false;
        assert_eq!(rig.play(&[DATA]), 0);
        rig.powered.next = true;
    }
}

#[test]
fn a_training_that_restarts_without_clearing_the_pattern_counts_once() {
    let restarts: [fn(&mut Rig<Training>); 4] = [
        |rig| rig.write_port(port::LINK_BW_SET, 6),
        |rig| assert_eq!(rig.play(&[TPS2]), 0),
        |rig| {
            rig.lane_status.next.at_rate = false;
            rig.carry(TPS1, [NOTHING; 4]);
            rig.lane_status.next.at_rate = true;
        },
        |rig| {
            rig.write_port(port::LINK_BW_SET, 6);
            rig.carry(DATA, [DATA; 4]);
        },
    ];
    for restart in restarts {
        let mut rig = link();
        rig.settings.next.failures = bits(2);
        for _ in 0..2 {
            assert_eq!([(); 3].map(|()| rig.play(&[TPS1])), [0; 3]);
            restart(&mut rig);
        }
        assert_eq!(rig.play(&[TPS1, TPS2]), 0x7777);
    }
}

#[test]
fn a_slow_panel_locks_after_its_delay() {
    let mut rig = link();
    rig.settings.next.lock_delay = bits(3);
    for _ in 0..3 {
        assert_eq!(rig.play(&[TPS1]), 0);
        rig.pulse(|block| &mut block.tick.next);
    }
    assert_eq!(rig.play(&[TPS1]), 0x1111);
    rig.carry(TPS1, [NOTHING; 4]);
    assert_eq!(rig.play(&[TPS1]), 0);
}

#[test]
fn training_with_no_handshake_needs_the_capability_or_self_refresh() {
    for (no_aux, psr_active) in [(false, false), (true, false), (false, true)] {
        for patterns in [[TPS1, TPS2, DATA], [TPS1, DATA, DATA]] {
            let mut rig = link();
            (rig.settings.next.no_aux, rig.psr_active.next) = (no_aux, psr_active);
            for pattern in patterns {
                rig.carry(DATA, [pattern; 4]);
            }
            assert_eq!(rig.trained.val(), no_aux || psr_active);
        }
    }
    for psr_active in [false, true] {
        let mut rig = link();
        (rig.resume_untrained.next, rig.psr_active.next) = (true, psr_active);
        rig.play(&[DATA]);
        assert_eq!(rig.trained.val(), psr_active);
    }
}

#[test]
fn a_link_that_had_the_handshake_may_train_again_without_it() {
    let mut rig = link();
    rig.settings.next.no_aux = true;
    rig.play(&[TPS1, TPS2, DATA]);
    assert!(
        !rig.carry(DATA, [TPS1; 4]),
        "the source knows that it trains"
    );
    for pattern in [NOTHING, TPS1, DATA] {
        rig.carry(DATA, [pattern; 4]);
    }
    assert!(rig.trained.val());
}

#[test]
fn only_an_unexpected_loss_of_lock_raises_an_irq() {
    for (asleep, psr_active) in [(false, false), (true, false), (false, true)] {
        let mut rig = link();
        rig.play(&[TPS1, TPS2, DATA, TPS1, TPS2, DATA]);
        (rig.dpcd_config.next.asleep, rig.psr_active.next) = (asleep, psr_active);
        let unexpected = !asleep && !psr_active;
        assert_eq!(rig.carry(DATA, [DATA, DATA, DATA, NOTHING]), unexpected);
        assert_eq!(rig.read_port(port::LANE_ALIGN_STATUS), 0x80);
        rig.write_port(port::LINK_SERVICE_IRQ, 0xFD);
        assert_eq!(
            rig.read_port(port::LINK_SERVICE_IRQ),
            2 * u8::from(unexpected)
        );
        rig.write_port(port::LINK_SERVICE_IRQ, 0x02);
        assert_eq!(rig.read_port(port::LINK_SERVICE_IRQ), 0);
    }
}

#[test]
fn the_assumed_link_carries_what_is_announced_and_slips_on_a_new_rate() {
    let mut rig = rig!(AssumedLink::default());
    (
        rig.dpcd_config.next.training_pattern,
        rig.dpcd_config.next.rate,
    ) = (bits(TPS2), bits(6));
    rig.settle();
    assert!(!rig.lane_status.val().at_rate);
    rig.tick();
    let lane_status = rig.lane_status.val();
    assert!(lane_status.at_rate && lane_status.aligned && lane_status.patterns == 0o2222);
}
