//! I2C over AUX, and the EDID behind it (DisplayPort 1.1a, 2.4.5).

use super::{ask, converse, powered, tiny};
use edp_sink_panel::Profile;

/// Byte 1 of each extension is its number.
fn four_blocks() -> Profile {
    let mut panel = tiny();
    panel.edid[126] = 3;
    panel.edid[127] = panel.edid[127].wrapping_sub(3);
    for block in 1..4 {
        panel.edid.extend(
            [0xFF, block]
                .into_iter()
                .chain((2..128).map(|at| at ^ block)),
        );
    }
    panel
}

#[test]
fn the_offset_runs_on_over_requests_and_stops() {
    converse(
        &mut powered(&tiny()),
        &[
            ("40 00 50", "00"),
            ("40 00 50 00 06", "00"),
            ("50 00 50", "00"),
            ("50 00 50 01", "00 FF 00"),
            ("10 00 50 00", "00 52"),
            ("10 00 50", "00"),
            ("10 00 50 00", "00 74"),
        ],
    );
}

#[test]
fn an_absent_device_refuses_with_no_count() {
    converse(
        &mut powered(&tiny()),
        &[
            ("40 00 37", "40"),
            ("40 00 51 00 00", "40"),
            ("50 00 37 03", "40"),
            ("10 00 50", "00"),
        ],
    );
}

#[test]
fn the_edid_cannot_be_written() {
    let panel = tiny();
    let mut source = powered(&panel);
    assert_ne!(ask(&mut source, "aux 00 00 50 02 08 11 22"), "timeout");
    assert_eq!(source.read_edid().unwrap(), panel.edid);
}

#[test]
fn a_status_poll_of_any_form_is_acknowledged_and_writes_nothing() {
    converse(
        &mut powered(&tiny()),
        &[
            ("40 00 50 00 08", "00"),
            ("60 00 50", "00"),
            ("60 00 50 00", "00"),
            ("60 00 50 00 01", "00"),
            ("10 00 50 00", "00 52"),
        ],
    );
}

#[test]
fn the_segment_holds_until_a_stop() {
    converse(
        &mut powered(&four_blocks()),
        &[
            ("40 00 30 00 01", "00"),
            ("40 00 50 00 80", "00"),
            ("50 00 50 01", "00 FF 03"),
            ("90 00 01 00", "00 0A"),
            ("40 00 50 00 00", "00"),
            ("10 00 50 01", "00 FF 02"),
            ("40 00 50 00 80", "00"),
            ("10 00 50 01", "00 FF 01"),
        ],
    );
}

#[test]
fn the_source_reads_all_four_blocks() {
    let panel = four_blocks();
    assert_eq!(powered(&panel).read_edid().unwrap(), panel.edid);
}

#[test]
fn defers_and_short_reads_come_as_the_quirks_say() {
    let mut panel = tiny();
    (panel.quirks.native_defers, panel.quirks.i2c_defers) = (2, 1);
    panel.quirks.i2c_read_limit = 3;
    converse(
        &mut powered(&panel),
        &[
            ("80 03 00 00 5A", "20"),
            ("80 03 00 00 5A", "20"),
            ("80 03 00 00 5A", "00"),
            ("40 00 50 00 07", "80"),
            ("40 00 50 00 07", "00"),
            ("50 00 50 0F", "80"),
            ("50 00 50 0F", "00 00 52 74"),
        ],
    );
}
