//! No time axis is guessed, and the report says where its own came from.

use super::waves::archive;
use super::{PANEL, check, check_options, check_with, has_note, options, refused};
use edp_sink_check::Report;
use edp_sink_panel::Frequency;

/// 40 rows of a square wave of four samples a period. N is a row's number, and V its level.
fn table(heading: &str, row: &str) -> String {
    let line = |index: u32| {
        let row = row.replace('N', &index.to_string());
        row.replace('V', &(index / 2 % 2).to_string()) + "\n"
    };
    heading.to_owned() + &(0..40).map(line).collect::<String>()
}

fn dump(header: &str) -> String {
    table(
        &format!("{header}\n$var reg 1 ! pwm $end $enddefinitions $end\n"),
        "#N V!",
    )
}

fn at_4_khz(content: impl AsRef<[u8]>, signals: &[(&str, &str)]) -> Result<Report, String> {
    let mut options = options(PANEL, signals);
    options.sample_rate = Some(Frequency::from_hz(4e3));
    check_options(content, &options)
}

#[track_caller]
fn assert_1_khz(report: Report, note: &str) {
    let pwm = report
        .intervals
        .iter()
        .find(|it| it.name == "PWM frequency");
    assert_eq!(
        pwm.map(|it| (it.least, it.most)),
        Some((1e3, 1e3)),
        "{report}"
    );
    assert!(has_note(&report, note), "{report}");
}

#[test]
fn a_file_with_no_true_times_asks_for_its_rate() {
    let samples: Vec<u8> = (0..40).map(|index| index / 2 % 2).collect();
    let session = [
        ("metadata".into(), &b"probe1=PWM\n"[..]),
        ("logic-1-1".into(), &samples),
    ];
    let texts = [
        table("PWM\n", "V"),
        table("Sample,PWM\n", "N,V"),
        table("X,PWM\n", "N,V"),
        table(",PWM\n", "N,V"),
        table("Time,PWM\n", "N,V"),
        dump("$timescale 1ps $end $var reg 1 ? _TRIGGER $end"),
        dump("$timescale 1ps $end"),
        dump("$date today $end"),
    ];
    for file in texts.map(Vec::from).into_iter().chain([archive(session)]) {
        refused(check_with(&file, PANEL, &[]), &["--sample-rate"]);
        assert_1_khz(
            at_4_khz(file, &[]).unwrap(),
            "counted at 4 kHz, as --sample-rate says",
        );
    }
}

#[test]
fn a_rising_first_channel_is_no_index() {
    for heading in [
        "CH1,PWM,Start,Increment\nVolt,Volt,0,2.5e-4\n",
        "CH1,PWM,dt = 250 us\n",
    ] {
        assert_1_khz(
            check(table(heading, "N,V")),
            "rows counted at 4 kHz, as the file says",
        );
    }
}

#[test]
fn sigroks_time_is_in_the_unit_of_its_rate_though_only_changes_are_listed() {
    let rows: String = (1..9)
        .map(|edge| format!("{},{}\n", edge * 500, edge % 2))
        .collect();
    assert_1_khz(
        check(format!("; Samplerate: 200 kHz\nTime,PWM\n{rows}")),
        "200 kHz",
    );
}

#[test]
fn a_rate_does_not_silently_replace_true_times() {
    let timed = table("Time [ms],PWM\n", "N,V");
    assert!(has_note(
        &check(&timed),
        "column 1 (`Time [ms]`), in units of 1 ms"
    ));
    refused(
        at_4_khz(&timed, &[]),
        &["it has times in column 1", "--signal time=none"],
    );
    assert_1_khz(
        at_4_khz(&timed, &[("time", "none")]).unwrap(),
        "rows counted",
    );
    refused(
        at_4_khz("0x00000 AUX -> (ret=  1) 11\n", &[]),
        &["leave out --sample-rate"],
    );
}

#[test]
fn the_gap_between_an_ilas_windows_is_not_taken_for_one_sample() {
    let file = "Sample in Buffer,Sample in Window,pwm\n0,0,0\n1,1,1\n2,0,0\n3,1,1\n";
    refused(at_4_khz(file, &[]), &["line 4", "second window"]);
}

#[test]
fn whole_numbers_are_seconds_if_the_user_says_so() {
    let file = ",VDD\n0,1\n1,0\n3,1\n";
    refused(check_with(file, PANEL, &[]), &["--signal time=column1"]);
    let report = check_with(file, PANEL, &[("time", "column1")]).unwrap();
    assert_eq!(report.intervals[0].least, 2.0);
}
