//! What is special to each container: its oddities, its limits, and its being cut short.

use super::binary::{gzip, wrapped_fst, xz};
use super::waves::{Waves, archive};
use super::{PANEL, check, check_with, has_note, refused};
use crate::script::Script;

const SHORT_T12: &str = "#0 1!\n#1000 0!\n#1300 1!\n#1400\n";

#[test]
fn an_odd_value_harms_only_its_own_signal() {
    let dump = |change: &str| {
        format!(
            "$timescale 1ms $end $var reg 1 ! vdd $end $var reg 2 #0 other $end $enddefinitions $end\n\
             {change}\n{SHORT_T12}"
        )
    };
    for odd in [
        "b0b00 #0",
        "b2?1 #0",
        "r1.#INF #0",
        "sIDLE #0",
        "?#0",
        "$comment 0! $end",
        "b0b1 !",
    ] {
        assert_eq!(check(dump(odd)).errors(), ["power.t12"], "{odd}");
    }
    for damage in ["b2?1 !", "?!", "oops"] {
        refused(
            check_with(dump(damage), PANEL, &[]),
            &["line 2:", "damaged"],
        );
    }
}

#[test]
fn a_sigrok_session_may_name_more_probes_than_it_stores() {
    let metadata = b"samplerate=10 Hz\nprobe1=VDD\nprobe9=HPD\nunitsize=1\n";
    let file = archive([
        ("metadata".into(), &metadata[..]),
        ("logic-1-1".into(), &[1, 0, 0, 1]),
    ]);
    let report = check(file);
    assert_eq!(
        (report.errors(), &report.notes[0][..]),
        (vec!["power.t12"], "The signals used are VDD as lcd_vdd.")
    );
}

#[test]
fn an_old_dslogic_session_numbers_its_names_in_a_row() {
    let header = b"total samples = 16\nsamplerate = 10 Hz\nprobe0 = other\nprobe1 = VDD\n";
    let parts: [(&str, &[u8]); 3] = [
        ("header", header),
        ("L-1/0", &[0xFF]),
        ("L-5/0", &[0b1111_0001]),
    ];
    let report = check(archive(parts.map(|(name, bytes)| (name.into(), bytes))));
    assert_eq!(report.intervals[0].least, 0.3);
    assert!(has_note(&report, "fewer samples than its header says"));
}

#[test]
fn columns_of_one_name_are_listed_with_their_numbers() {
    let file = "Time (ms),VDD,VDD\n0,1,1\n1000,1,0\n1300,1,1\n";
    refused(
        check_with(file, PANEL, &[]),
        &["VDD (column2), VDD (column3)"],
    );
    refused(
        check_with(file, PANEL, &[("vdd", "VDD")]),
        &["ambiguous", "column3"],
    );
    refused(
        check_with(file, PANEL, &[("vdd", "column3[1]")]),
        &["no bit 1"],
    );
    assert_eq!(
        check_with(file, PANEL, &[("vdd", "3")]).unwrap().errors(),
        ["power.t12"]
    );
    // Here a number is a channel's name.
    refused(
        check_with(file.replace("VDD,VDD", "1,2"), PANEL, &[("vdd", "3")]),
        &["no signal `3`"],
    );
}

#[test]
fn what_is_cut_short_is_checked_as_far_as_it_goes() {
    let waves = Waves::of(&Script::clean());
    let vcd = waves.vcd();
    for packed in [gzip(vcd.as_bytes()), xz(vcd.as_bytes())] {
        let report = check(&packed[..packed.len() - 5]);
        assert!(has_note(&report, "compressed data are cut short"));
        assert!(report.findings.is_empty() && !report.transactions.is_empty());
        let mut damaged = packed.clone();
        damaged[packed.len() - 6] ^= 1;
        refused(check_with(damaged, PANEL, &[]), &["cannot be unpacked"]);
    }
    let pwm = waves.saleae_digital(4, 0);
    let report = check_with(&pwm[..pwm.len() - 12], PANEL, &[("pwm", "capture")]).unwrap();
    assert!(has_note(&report, "capture is cut short"));
    assert!(report.passed.contains(&"backlight.pwm-frequency".into()));
    let fst = waves.fst();
    refused(
        check_with(&fst[..fst.len() - 9], PANEL, &[]),
        &["FST file is damaged"],
    );
}

#[test]
fn limits_hold_after_unpacking() {
    let variables = "$var wire 1 ! a $end\n".repeat(250_001);
    refused(
        check_with(gzip(variables.as_bytes()), PANEL, &[]),
        &["over 250000 signals"],
    );
    refused(
        check_with(gzip(&gzip(b"time,VDD\n")), PANEL, &[]),
        &["compressed twice"],
    );

    let wide = ("0,".repeat(3_000) + "\n").repeat(3);
    refused(
        check_with(xz(wide.as_bytes()), PANEL, &[]),
        &["over 2048 columns"],
    );

    let header = b"total samples = 9\nsamplerate = 1 MHz\nprobe0 = VDD\n";
    let huge = vec![0; (16 << 20) + 1];
    let session = archive([("header".into(), &header[..]), ("L-0/0".into(), &huge)]);
    refused(check_with(session, PANEL, &[]), &["`L-0/0` is over 16 MB"]);

    // The last block is one of changes, and ends in the count of its times.
    let mut fst = Waves::of(&Script::clean()).fst();
    let count = fst.len() - 8;
    fst[count] = 1;
    refused(check_with(wrapped_fst(&fst), PANEL, &[]), &["over 1 GB"]);
}

#[test]
fn other_containers_are_named() {
    let sal = archive([("meta.json".into(), &b"{}"[..])]);
    refused(check_with(sal, PANEL, &[]), &[".sal", "export raw data"]);
    refused(
        check_with(b"<SALEAE>\x02\0\0\0\x64\0\0\0", PANEL, &[]),
        &["version 2 and type 100"],
    );
    let scope = archive([
        ("header".into(), &b"device mode = 1"[..]),
        ("O-0/0".into(), b"x"),
    ]);
    refused(check_with(scope, PANEL, &[]), &["no logic channels", "CSV"]);
}
