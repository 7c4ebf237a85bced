//! Quantities, decoding and the output folder.

use crate::{as_saved, assert_mentions};
use edp_sink_panel::output::OutputFolder;
use edp_sink_panel::{BitRate, Frequency, Percent, Time, Voltage, text};
use std::fs;
use std::io::{Read, Write};

#[test]
fn quantities_read_in_any_unit_and_print_in_the_nearest() {
    for spelling in ["0.5 ms", "500us", " 500 \u{b5}s ", "5e-4 S", "500_000 ns"] {
        assert_eq!(spelling.parse(), Ok(Time::from_us(500)), "{spelling}");
    }
    assert_eq!("2700 Mbps".parse(), Ok(BitRate::from_code(0x0A)));
    assert_eq!("69.3 MHz".parse(), Ok(Frequency::from_hz(69_300_000.0)));
    assert_eq!("7 %".parse(), Ok(Percent::from_fraction(0.07)));
    assert_eq!(Voltage::from_volts(0.1).to_string(), "100 mV");
    assert_eq!(Time::from_ns(1_434_500_001).to_string(), "1.434500001 s");
    for nonsense in ["", "ms", "NaN ms", "inf s", "1e99 s", "1,5 ms", "1 2 ms"] {
        assert!(nonsense.parse::<Time>().is_err(), "{nonsense}");
    }
}

#[test]
fn a_stream_decodes_as_a_whole_file_does() {
    let original = "TIME,VDD \u{2126}\n0,1\n".repeat(20);
    for saved in as_saved(&original) {
        let mut streamed = String::new();
        text::decode_stream(&saved[..])
            .unwrap()
            .read_to_string(&mut streamed)
            .unwrap();
        assert_eq!(text::decode(&saved).trim_end(), original.trim_end());
        assert!(streamed.split_whitespace().eq(original.split_whitespace()));
    }
}

#[test]
fn a_file_is_replaced_whole_or_not_at_all() {
    let place = tempfile::tempdir().unwrap();
    let out = OutputFolder::create(place.path()).unwrap();
    let path = out.write("report.json", "old").unwrap();
    let mut abandoned = out.file("report.json").unwrap();
    abandoned.write_all(&[0; 100_000]).unwrap();
    drop(abandoned);
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(place.path()).unwrap().count(), 1);
    out.write("report.json", "new").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "new");
}

#[test]
fn an_input_in_the_folder_is_neither_replaced_nor_removed() {
    let place = tempfile::tempdir().unwrap();
    let input = place.path().join("trace.vcd");
    fs::write(&input, "mine").unwrap();
    let out = OutputFolder::create(place.path().join("."))
        .unwrap()
        .protect(&input);
    assert_mentions(
        &out.write("trace.vcd", "").unwrap_err().to_string(),
        &["is an input"],
    );
    out.remove("trace.vcd").unwrap();
    assert_eq!(fs::read_to_string(&input).unwrap(), "mine");
    for unwritable in [input.clone(), input.join("below")] {
        assert_mentions(
            &OutputFolder::create(unwritable).unwrap_err().to_string(),
            &["trace.vcd", "--out"],
        );
    }
}
