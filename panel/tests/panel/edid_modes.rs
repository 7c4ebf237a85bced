//! Modes from each kind of block, and the panel that is inferred from them.

use crate::{assert_mentions, builtin};
use edp_sink_panel::edid::Edid;
use edp_sink_panel::{Profile, Span};
use proptest::prelude::*;

/// B116XAN02.0's base block, then `extension` padded to a block, with the sums made right.
fn with_extension(extension: &[u8]) -> Vec<u8> {
    let mut edid = [&builtin("B116XAN02.0").edid, extension].concat();
    edid.resize(256, 0);
    edid[126] = 1;
    let complement = |bytes: &[u8]| bytes.iter().fold(0u8, |sum, byte| sum.wrapping_sub(*byte));
    if extension[0] == 0x70 {
        edid[254] = complement(&edid[129..254]);
    }
    (edid[127], edid[255]) = (complement(&edid[..127]), complement(&edid[128..255]));
    edid
}

/// A DisplayID 2.0 block with 1920x1080 in 2080x1180 at each pixel clock.
fn displayid_2(clocks_khz: &[u32]) -> Vec<u8> {
    let mut block = vec![0x70, 0x20, 0x79, 2, 0, 0x22, 0, 20 * clocks_khz.len() as u8];
    for clock in clocks_khz {
        block.extend((clock - 1).to_le_bytes());
        block.extend([
            0x7F, 0x07, 0x9F, 0, 0x2F, 0x80, 0x1F, 0, 0x37, 0x04, 0x63, 0, 0x09, 0, 0x04, 0,
        ]);
    }
    block
}

fn names(edid: &[u8]) -> Vec<String> {
    Edid::parse(edid)
        .unwrap()
        .modes
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[test]
fn a_detailed_timing_gives_porches_syncs_and_polarities() {
    let mode = builtin("B173QTN01.4").modes[0];
    assert_eq!(
        (mode.h_sync_offset, mode.h_sync_width, mode.h_sync_positive),
        (48, 32, true)
    );
    assert_eq!(
        (mode.v_sync_offset, mode.v_sync_width, mode.v_sync_positive),
        (3, 5, false)
    );
}

#[test]
fn displayid_1_3_and_2_0_give_their_modes() {
    assert_eq!(
        names(&builtin("B173HAN05.5").edid),
        ["1920x1080 at 60.10 Hz", "1920x1080 at 165.01 Hz"]
    );
    let edid = Edid::parse(&with_extension(&displayid_2(&[405_000]))).unwrap();
    let mode = edid.modes[1];
    assert_eq!(
        (mode.pixel_clock_hz, mode.h_total, mode.v_total),
        (405_000_000, 2080, 1180)
    );
    assert_eq!(
        (mode.h_sync_offset, mode.h_sync_positive, mode.v_sync_width),
        (48, true, 5)
    );
    assert_eq!(edid.warnings, [""; 0]);
}

#[test]
fn cta_861_gives_detailed_timings_and_then_video_codes() {
    let detailed = &builtin("B173HAN01.0").edid[0x48..0x5A];
    let edid = with_extension(&[&[2, 3, 8, 0, 0x43, 0x90, 5, 97], detailed].concat());
    assert_eq!(
        names(&edid)[1..],
        [
            "1920x1080 at 40.03 Hz",
            "1920x1080 at 60.00 Hz",
            "3840x2160 at 60.00 Hz"
        ]
    );
    assert_mentions(&Edid::parse(&edid).unwrap().warnings[0], &["left out: 5"]);
}

#[test]
fn the_smallest_usual_link_that_fits_is_inferred_and_named() {
    for (name, link) in [
        ("B116XAN02.0", "1 lane at 2.7 Gb/s"),
        ("B150HAN01.0", "2 lanes at 2.7 Gb/s"),
        ("B173QTN01.4", "4 lanes at 5.4 Gb/s"),
    ] {
        // With another product code, it is no built-in panel.
        let mut edid = builtin(name).edid;
        edid[0x0A] ^= 1;
        let panel = Profile::from_edid(&edid).unwrap();
        assert_mentions(&panel.inferred.join("\n"), &[link]);
        assert_eq!(panel.usable_modes().count(), panel.modes.len());
        assert_eq!(panel.link.tps3, link.contains("5.4"));
    }
}

#[test]
fn a_refresh_range_becomes_adaptive_sync() {
    let mut block = displayid_2(&[405_000]);
    block.extend([0x25, 1, 9, 0, 0, 0, 0, 0, 0, 48, 0x2C, 0x81]);
    let edid = with_extension(&block);
    assert_eq!(
        Edid::parse(&edid).unwrap().refresh_range,
        Some(Span { min: 48, max: 300 })
    );
    let panel = Profile::from_edid(&edid).unwrap();
    assert!(panel.link.ignore_msa);
    // 405 MHz / 2080 / 48 Hz is 4056.5 lines.
    assert_eq!(
        panel.ranges[1].v_total,
        Span {
            min: 1180,
            max: 4057
        }
    );
}

#[test]
fn a_mode_that_fits_no_link_is_named_and_the_others_work() {
    let panel = Profile::from_edid(&with_extension(&displayid_2(&[1_500_000, 405_000]))).unwrap();
    assert_mentions(
        &panel.warnings.join("\n"),
        &["1920x1080 at 611.15 Hz does not fit"],
    );
    let clocks: Vec<_> = panel
        .usable_modes()
        .map(|mode| mode.pixel_clock_hz)
        .collect();
    assert_eq!(clocks, [69_300_000, 405_000_000]);
}

#[test]
fn a_sync_that_overruns_its_blanking_is_made_to_fit() {
    let mut edid = builtin("B116XAN02.0").edid;
    edid[0x3F] = 200;
    let parsed = Edid::parse(&edid).unwrap();
    assert_eq!(parsed.modes[0].h_sync_width, 90 - 48);
    assert_mentions(&parsed.warnings.join("\n"), &["overruns its blanking"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: proptest::test_runner::RngSeed::Fixed(2), ..Default::default() })]

    #[test]
    fn any_edid_with_a_timing_is_a_panel_that_saves_and_loads(
        edits in prop::collection::vec((0..160usize, any::<u8>()), 0..40),
        tag in prop::sample::select(&[0x02u8, 0x70][..]),
    ) {
        let mut edid = builtin("B173HAN05.5").edid;
        edid[128] = tag;
        for (place, byte) in edits {
            edid[place] = byte;
        }
        if Edid::parse(&edid).is_ok() {
            let mut panel = Profile::from_edid(&edid).unwrap();
            prop_assert_eq!(&panel.edid, &edid);
            panel.inferred.clear();
            prop_assert_eq!(Profile::from_toml(&panel.to_toml(), "saved").unwrap(), panel);
        }
    }
}
