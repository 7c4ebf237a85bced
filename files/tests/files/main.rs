//! Decoding, and the output folder.

use edp_sink_files::output::OutputFolder;
use edp_sink_files::text;
use std::fs;
use std::io::{Read, Write};

#[test]
fn a_stream_decodes_as_a_whole_file_does() {
    let original = "TIME,VDD \u{2126}\n0,1\n".repeat(20);
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let windows = format!("\u{FEFF}{}", original.replace('\n', "\r\n"));
    let forms: [Vec<u8>; 5] = [
        original.replace('\n', "\r").into(),
        windows.clone().into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(&original, u16::to_le_bytes),
    ];
    for saved in forms {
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
    let out = OutputFolder::new(place.path());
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
    let out = OutputFolder::new(place.path().join(".")).protect(&input);
    let refusal = out.write("trace.vcd", "").unwrap_err().to_string();
    assert!(refusal.contains("is an input"), "{refusal}");
    out.remove("trace.vcd").unwrap();
    assert_eq!(fs::read_to_string(&input).unwrap(), "mine");
    for unwritable in [input.clone(), input.join("below")] {
        let refusal = OutputFolder::new(unwritable)
            .prepare()
            .unwrap_err()
            .to_string();
        assert!(
            refusal.contains("trace.vcd") && refusal.contains("--out"),
            "{refusal}"
        );
    }
}
