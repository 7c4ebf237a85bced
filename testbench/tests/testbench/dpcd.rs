//! Native transactions and the registers' access types (DisplayPort 1.1a, 2.4.1.2 and 2.5.3.1).

use super::{ask, converse, powered, prompt, tiny};
use edp_sink_protocol::transaction::{Reply, ReplyCode, Request};
use edp_sink_testbench::source::Failure;

#[test]
fn each_panel_has_the_revision_rate_and_lanes_of_its_profile() {
    for (name, revision, rate, lanes) in [
        ("B116XAN02.0", 0x11, 0x0A, 2),
        ("B173HAN01.0", 0x11, 0x0A, 2),
        ("B150HAN01.0", 0x14, 0x0A, 2),
        ("B173HAN05.5", 0x13, 0x14, 4),
        ("B173QTN01.4", 0x12, 0x14, 4),
    ] {
        let mut source = powered(&prompt(name));
        let row = source.read(0x000, 16).unwrap();
        assert_eq!(
            (row[0], row[1], row[2] & 0x1F),
            (revision, rate, lanes),
            "{name}"
        );
        assert_eq!((row[3] & 0x41, row[6], row[8] & 2), (0x01, 1, 2), "{name}");
        let copy = if row[0xE] & 0x80 != 0 {
            row
        } else {
            vec![0; 16]
        };
        assert_eq!(source.read(0x2200, 16).unwrap(), copy, "{name}");
        // With no receiver there is no training without AUX, no self refresh and no frame CRC to offer.
        converse(
            &mut source,
            &[("90 00 70 00", "00 00"), ("90 02 46 00", "00 00")],
        );
    }
}

#[test]
fn the_rate_table_is_in_units_of_200_kilobits() {
    let table = "00 A41F 302A 762F BC34 0000";
    converse(
        &mut powered(&prompt("B150HAN01.0")),
        &[("90 00 10 09", table)],
    );
}

#[test]
fn a_burst_of_any_length_steps_the_address() {
    let mut source = powered(&tiny());
    let bytes: Vec<u8> = (0xA1..=0xAC).collect();
    source.write(0x300, &bytes).unwrap();
    let around = [&[0; 3][..], &bytes, &[0]].concat();
    for length in 1..=16 {
        let reply = source.transfer(&Request::native_read(0x2FD, length));
        assert_eq!(reply, Some(Reply::new(ReplyCode::Ack, &around[..length])));
    }
}

#[test]
fn a_transfer_may_reach_the_last_address_and_no_further() {
    let mut source = powered(&tiny());
    assert_eq!(source.read(0xF_FFFF, 1), Ok(vec![0]));
    for (address, length) in [(0xF_FFFF, 2), (u32::MAX, 32), (1, usize::MAX)] {
        let read = source.read(address, length);
        assert!(matches!(read, Err(Failure::Impossible(_))), "{read:?}");
    }
}

#[test]
fn an_absent_register_reads_zero_and_refuses_a_write() {
    let mut source = powered(&tiny());
    // The last two differ from LINK_BW_SET in their high bits only.
    for address in [
        "0 04 40", "0 05 00", "6 80 28", "F FF FF", "0 09 00", "1 01 00",
    ] {
        let address = address.replacen(' ', "", 1);
        let (write, read) = (format!("8{address} 00 0A"), format!("9{address} 00"));
        converse(
            &mut source,
            &[
                (&write, "10 00"),
                (&read, "00 00"),
                ("90 01 00 00", "00 00"),
            ],
        );
    }
}

#[test]
fn a_write_stops_at_a_read_only_register_and_says_how_far_it_came() {
    converse(
        &mut powered(&tiny()),
        &[
            ("80 00 01 00 14", "10 00"),
            ("90 00 01 00", "00 0A"),
            ("80 01 09 03 11 80 33 44", "10 02"),
            ("90 01 09 03", "00 00 80 00 00"),
            ("80 02 01 01 FF FF", "10 01"),
            ("90 02 00 02", "00 01 00 00"),
        ],
    );
}

#[test]
fn reserved_bits_read_zero() {
    let dialogue = [("80 01 03 00 C9", "00"), ("90 01 03 00", "00 09")];
    converse(&mut powered(&tiny()), &dialogue);
}

#[test]
fn reading_clears_the_updated_flag_and_nothing_else() {
    let mut source = powered(&tiny());
    ask(
        &mut source,
        "write 100 0A 82 21; wait 100 us; write 102 22; wait 400 us",
    );
    converse(
        &mut source,
        &[
            ("90 00 00 00", "00 11"),
            ("90 02 02 00", "00 77"),
            ("90 01 02 00", "00 22"),
            ("90 02 02 02", "00 77 00 81"),
            ("90 02 02 02", "00 77 00 01"),
        ],
    );
}

#[test]
fn the_later_status_registers_mirror_the_first() {
    let mut source = powered(&prompt("B173QTN01.4"));
    ask(
        &mut source,
        "write 100 14 84 21; wait 100 us; write 102 23; wait 400 us; read 204 1",
    );
    converse(
        &mut source,
        &[("90 20 0C 02", "00 77 77 01"), ("90 20 02 00", "00 01")],
    );
}

#[test]
fn sleep_drops_the_lock_and_keeps_hpd_and_the_settings() {
    let mut source = powered(&tiny());
    ask(
        &mut source,
        "write 100 0A 82 21; wait 100 us; write 102 22; wait 400 us; write 102 00",
    );
    assert_eq!(ask(&mut source, "read 600 1"), "01");
    assert_eq!(
        ask(&mut source, "write 600 02; wait 3 ms; read 202 1"),
        "00"
    );
    assert!(ask(&mut source, "status").contains("hpd=1 irq=0"));
    assert_eq!(ask(&mut source, "write 600 01; read 100 2"), "0a82");
}

#[test]
fn losing_power_silences_the_panel_and_resets_its_registers() {
    let mut source = powered(&tiny());
    ask(
        &mut source,
        "write 100 0A 82; write 600 02; vdd off; wait 10 us",
    );
    assert!(!source.bench().hpd());
    converse(&mut source, &[("90 00 00 00", "timeout")]);
    assert_eq!(ask(&mut source, "vdd on; wait-hpd 2 ms"), "1");
    converse(
        &mut source,
        &[("90 01 00 01", "00 00 00"), ("90 06 00 00", "00 01")],
    );
}

#[test]
fn the_sources_own_area_takes_every_write() {
    let dialogue = [
        ("80 03 0B 01 AA BB", "00"),
        ("80 03 FF 00 01", "00"),
        ("90 03 0B 01", "00 AA 00"),
        ("90 03 40 00", "00 00"),
    ];
    converse(&mut powered(&tiny()), &dialogue);
}

#[test]
fn the_sideband_sink_is_in_sync_once_training_has_ended() {
    let mut source = powered(&tiny());
    assert_eq!(ask(&mut source, "write 100 06 01 21; read 205 1"), "00");
    assert_eq!(
        ask(&mut source, "write 102 22; write 102 00; read 205 1"),
        "01"
    );
}

#[test]
fn edp_1_5_takes_the_rate_that_was_written_last() {
    // The panel has no 5.4 Gb/s, so the clock is recovered only if the table's rate counts.
    for (revision, status) in [(3, "00"), (6, "01")] {
        let mut panel = tiny();
        panel.link.edp_revision = revision;
        panel.link.rate_table = vec![edp_sink_panel::BitRate::from_code(6)];
        let steps = "write 100 14 01; write 115 00; write 102 21; read 202 1";
        assert_eq!(ask(&mut powered(&panel), steps), status);
    }
}

#[test]
fn hpd_never_comes_before_its_delay() {
    let mut panel = tiny();
    panel.hpd_delay = edp_sink_panel::Time::from_us(500);
    let mut source = powered(&panel);
    for phase in [5, 25, 45] {
        ask(
            &mut source,
            &format!("vdd off; wait {} us; vdd on", 400 + phase),
        );
        assert_eq!(ask(&mut source, "wait-hpd 499 us"), "0");
        assert_eq!(ask(&mut source, "wait-hpd 200 us"), "1");
    }
}

#[test]
fn a_panel_that_offers_panel_replay_takes_its_settings() {
    let mut panel = tiny();
    converse(&mut powered(&panel), &[("80 01 B0 01 3B 02", "10 00")]);
    panel.override_dpcd([(0x0B0, 0x07)]).unwrap();
    let dialogue = [
        ("80 01 B0 01 3B 02", "00"),
        ("90 01 B0 01", "00 3B 02"),
        ("80 20 20 00 07", "00"),
        ("90 20 20 00", "00 00"),
    ];
    converse(&mut powered(&panel), &dialogue);
}

#[test]
fn only_a_guessed_link_trains_beyond_what_it_advertises() {
    for (guessed, status) in [(false, "0000"), (true, "7777")] {
        let mut panel = tiny();
        panel.link.guessed = guessed;
        let training = "write 100 14 84 21; wait 100 us; write 102 23; wait 400 us; read 202 2";
        assert_eq!(ask(&mut powered(&panel), training), status);
    }
}
