//! The PPS: its bytes, its formulas, and what is refused.

use edp_sink_dsc::Version::{V1_1, V1_2};
use edp_sink_dsc::{Error, Pps, encode};

use crate::pictures::settings;

type Field = fn(&mut Pps) -> &mut u16;
type Damage = fn(&mut Pps);

fn usual() -> Pps {
    Pps::new(&settings(V1_2, 8, 8, (1920, 108), 2)).unwrap()
}

fn refused_field(result: Result<impl std::fmt::Debug, Error>) -> &'static str {
    match result {
        Err(Error::Field { name, .. }) => name,
        other => panic!("no field was refused: {other:?}"),
    }
}

/// The expected values are what VESA's C model 1.67 puts in its PPS.
#[test]
fn derived_fields_are_those_of_vesas_model() {
    #[rustfmt::skip]
    let cases = [
        // bpc, bpp, width, slices, slice height; then in the order of `found` below.
        (V1_1,  8,  8, 256, 1, 64, [256, 512, 418, 32, 947, 3, 15,  488,  846, 6144, 4320]),
        (V1_1,  8,  8, 256, 2, 32, [128, 512, 332, 32, 293, 1, 14,  925, 3382, 6144, 4320]),
        (V1_1, 10, 10, 264, 4, 32, [ 83, 410, 287, 25, 139, 1, 14,  925, 8099, 5632, 4316]),
        (V1_2,  8, 10, 250, 2, 32, [157, 410, 315, 25, 244, 2, 14,  925, 4218, 5632, 4300]),
        (V1_2, 10,  8, 256, 4, 32, [ 64, 512, 295, 30, 146, 1, 14,  925, 6703, 6144, 4352]),
        (V1_2, 10, 10, 256, 1, 16, [320, 410, 360, 25, 190, 5, 12, 1639, 4192, 5632, 4348]),
    ];
    for (version, bpc, bpp, width, slices, height, expected) in cases {
        let pps = Pps::new(&settings(version, bpc, bpp, (width, height), slices)).unwrap();
        let found = [
            pps.chunk_size,
            pps.initial_xmit_delay,
            pps.initial_dec_delay,
            pps.initial_scale_value.into(),
            pps.scale_increment_interval,
            pps.scale_decrement_interval,
            pps.first_line_bpg_offset.into(),
            pps.nfl_bpg_offset,
            pps.slice_bpg_offset,
            pps.initial_offset,
            pps.final_offset,
        ];
        assert_eq!(found, expected, "{pps:?}");
        assert_eq!(pps.mismatches(), []);
    }
}

/// The same model, with VESA's settings for each depth and rate.
#[test]
fn rate_control_is_that_of_vesas_model() {
    #[rustfmt::skip]
    let cases = [
        (8, 8, [3, 12, 11, 11],
            [0, 0, 1, 1, 3, 3, 3, 3, 3, 3, 5, 5, 5, 9, 12],
            [4, 4, 5, 6, 7, 7, 7, 8, 9, 10, 10, 11, 11, 12, 13],
            [2, 0, 0, -2, -4, -6, -8, -8, -8, -10, -10, -12, -12, -12, -12]),
        (8, 10, [3, 12, 11, 11],
            [0, 0, 1, 2, 3, 3, 3, 3, 3, 3, 5, 5, 5, 7, 11],
            [3, 4, 5, 6, 7, 7, 7, 8, 9, 9, 10, 10, 11, 11, 12],
            [2, 0, 0, -2, -4, -6, -8, -8, -8, -10, -10, -10, -12, -12, -12]),
        (10, 8, [7, 16, 15, 15],
            [0, 4, 5, 5, 7, 7, 7, 7, 7, 7, 9, 9, 9, 13, 16],
            [8, 8, 9, 10, 11, 11, 11, 12, 13, 14, 14, 15, 15, 16, 17],
            [2, 0, 0, -2, -4, -6, -8, -8, -8, -10, -10, -12, -12, -12, -12]),
        (10, 10, [7, 16, 15, 15],
            [0, 4, 5, 6, 7, 7, 7, 7, 7, 7, 9, 9, 9, 11, 15],
            [7, 8, 9, 10, 11, 11, 11, 12, 13, 13, 14, 14, 15, 15, 16],
            [2, 0, 0, -2, -4, -6, -8, -8, -8, -10, -10, -10, -12, -12, -12]),
    ];
    for (bpc, bpp, limits, min_qp, max_qp, bpg_offset) in cases {
        let pps = Pps::new(&settings(V1_2, bpc, bpp, (256, 32), 1)).unwrap();
        let ranges = pps.rc_range_parameters;
        assert_eq!(ranges.map(|range| range.min_qp), min_qp);
        assert_eq!(ranges.map(|range| range.max_qp), max_qp);
        assert_eq!(ranges.map(|range| range.bpg_offset), bpg_offset);
        let found = [
            pps.flatness_min_qp,
            pps.flatness_max_qp,
            pps.rc_quant_incr_limit0,
            pps.rc_quant_incr_limit1,
        ];
        assert_eq!(found, limits);
    }
}

#[test]
fn each_field_has_its_place_in_the_bytes() {
    let mut pps = Pps::new(&settings(V1_2, 10, 8, (256, 32), 4)).unwrap();
    (pps.pps_identifier, pps.pic_height, pps.native_420) = (0x5A, 0x321, true);
    (pps.rc_quant_incr_limit1, pps.rc_tgt_offset_lo) = (13, 2);
    let bytes = pps.to_bytes();
    assert_eq!(bytes[..4], [0x12, 0x5A, 0, 0xAB]);
    let word = |at: usize| u16::from_be_bytes([bytes[at], bytes[at + 1]]);
    assert_eq!(
        Vec::from_iter((4..36).step_by(2).map(word)),
        [
            0x3080, 0x321, 256, 32, 64, 64, 512, 295, 30, 146, 1, 14, 925, 6703, 6144, 4352
        ]
    );
    assert_eq!(bytes[36..46], [7, 16, 0x20, 0, 6, 15, 13, 0x32, 14, 28]);
    assert_eq!(
        [word(58), word(86)],
        [8 << 6 | 2, 16 << 11 | 17 << 6 | (64 - 12)]
    );
    assert_eq!(bytes[88], 2);
    assert_eq!(bytes[89..], [0; 39]);
    assert_eq!(Pps::from_bytes(&bytes), pps);
}

#[test]
fn a_wrong_derived_field_is_the_only_one_named() {
    let fields: [(&str, Field); 7] = [
        ("chunk_size", |pps| &mut pps.chunk_size),
        ("initial_dec_delay", |pps| &mut pps.initial_dec_delay),
        ("scale_increment_interval", |pps| {
            &mut pps.scale_increment_interval
        }),
        ("scale_decrement_interval", |pps| {
            &mut pps.scale_decrement_interval
        }),
        ("nfl_bpg_offset", |pps| &mut pps.nfl_bpg_offset),
        ("slice_bpg_offset", |pps| &mut pps.slice_bpg_offset),
        ("final_offset", |pps| &mut pps.final_offset),
    ];
    let named = |pps: &Pps| {
        Vec::from_iter(
            pps.mismatches()
                .iter()
                .map(|m| (m.name, m.found - m.expected)),
        )
    };
    for (name, field) in fields {
        let mut pps = usual();
        *field(&mut pps) += 1;
        assert_eq!(named(&pps), [(name, 1)]);
    }
    // The interval follows rightly from the wrong scale: 320 groups in 16 steps.
    let mut pps = usual();
    (pps.initial_scale_value, pps.scale_decrement_interval) = (24, 20);
    assert_eq!(named(&pps), [("initial_scale_value", -8)]);
}

#[test]
fn a_pps_that_cannot_be_decoded_says_why() {
    let broken = |damage: Damage| {
        let mut pps = usual();
        damage(&mut pps);
        pps.validate()
    };
    let cases: [(&str, Damage); 7] = [
        ("dsc_version_minor", |pps| pps.dsc_version_minor = 3),
        ("bits_per_component", |pps| pps.bits_per_component = 9),
        ("linebuf_depth", |pps| pps.linebuf_depth = 7),
        ("slice_height", |pps| pps.slice_height = 0),
        ("slice_width", |pps| pps.slice_width = 79),
        ("final_offset", |pps| pps.final_offset = 8192),
        ("range_max_qp", |pps| pps.rc_range_parameters[3].max_qp = 16),
    ];
    for (name, damage) in cases {
        assert_eq!(refused_field(broken(damage)), name);
    }
    assert_eq!(
        broken(|pps| pps.convert_rgb = false),
        Err(Error::Unsupported("YCbCr"))
    );
    assert_eq!(
        broken(|pps| pps.vbr_enable = true),
        Err(Error::Unsupported("a variable rate"))
    );
}

#[test]
fn settings_that_give_no_pps_say_why() {
    for (bpp, size, slices, name) in [
        (5, (640, 108), 1, "bits_per_pixel"),
        (8, (640, 108), 0, "slices_per_line"),
        (8, (32, 4), 1, "slice_height"),
        (8, (3840, 4000), 1, "slice_height"),
    ] {
        let refused = Pps::new(&settings(V1_2, 8, bpp, size, slices));
        assert_eq!(refused_field(refused), name);
    }
}

#[test]
fn a_picture_of_another_size_is_not_encoded() {
    let error = encode(&usual(), &[[0; 3]; 5]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the picture has 5 pixels, and the PPS describes 207360"
    );
}
