//! The line protocol.

use super::{powered, tiny};
use edp_sink_testbench::serve::serve;

fn session(input: &[u8]) -> Vec<String> {
    let mut output = Vec::new();
    serve(&mut powered(&tiny()), input, &mut output).unwrap();
    String::from_utf8(output)
        .unwrap()
        .lines()
        .map(String::from)
        .collect()
}

#[test]
fn each_command_gets_one_line_until_quit() {
    let input = "\u{FEFF}# hello\r\n\r\nAUX 90 00 01 00 # rate\r\nwrite 0x300 0xAB\nread 300 2\nquit\nstatus";
    assert_eq!(
        session(input.as_bytes()),
        ["edp-sink 1", "ok 000a", "ok", "ok ab00"]
    );
}

#[test]
fn a_comment_may_be_of_any_length() {
    let input = format!("read 1 1 # {}\nread 1 1", "x".repeat(10_000));
    assert_eq!(session(input.as_bytes())[1..], ["ok 0a"; 2]);
}

#[test]
fn a_bad_line_gets_its_reason_and_the_session_goes_on() {
    let long = format!("aux {}", "00".repeat(100_000));
    let gap = " ".repeat(5000);
    let (early, late) = (format!("vdd off{gap}x"), format!("{gap}status"));
    let cases: [(&[u8], &str); 16] = [
        (b"wiat 1 ms", "did you mean `wait`?"),
        (b"wait 10", "has no unit"),
        (b"wait 1 kHz", "wrong unit"),
        (b"wait 99 s", "the nearest valid value is 60 s"),
        (b"aux 9g", "not bytes in hex"),
        (b"pin bl_enabel 1", "did you mean `bl_enable`?"),
        (b"vdd on now", "one word too many"),
        (b"video-on", "`train` has to come first"),
        (b"pattern tps1", "`link` has to come first"),
        (b"video 8 8 20000 9 1 MHz 6", "a line would last 20.0 ms"),
        (b"\xFF\x00\x1B", "unknown step"),
        (
            b"read FFFFF 32",
            "32 bytes from FFFFF run past the end of DPCD",
        ),
        (b"write FFFFF 00 00", "2 bytes from FFFFF run past the end"),
        (long.as_bytes(), "1000 characters at most"),
        (early.as_bytes(), "1000 characters at most"),
        (late.as_bytes(), "1000 characters at most"),
    ];
    let answers = session(
        &[&cases.map(|(line, _)| line)[..], &[b"read 1 1"]]
            .concat()
            .join(&b'\n'),
    );
    for (answer, (_, reason)) in answers[1..].iter().zip(cases) {
        assert!(
            answer.starts_with("error ") && answer.contains(reason),
            "{answer}"
        );
    }
    assert_eq!(answers[cases.len() + 1..], ["ok 0a"]);
}
