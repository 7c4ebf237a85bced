//! The backlight over AUX, measured at `led_pwm`.

use super::{ask, converse, powered, tiny};
use edp_sink_testbench::source::Source;
use std::time::Duration;

fn dimmable() -> Source<'static> {
    let mut panel = tiny();
    panel.backlight.aux_control = true;
    powered(&panel)
}

/// The share of 4 ms for which `led_pwm` is high, and its rising edges in that time.
fn light(source: &mut Source) -> (f64, u32) {
    ask(source, "wait 1.5 ms");
    let (mut samples, mut high, mut edges, mut last) = (0, 0, 0, true);
    source
        .bench()
        .wait_until(Duration::from_millis(4), |bench| {
            let level = bench.led_pwm();
            (samples, high) = (samples + 1, high + u32::from(level));
            (edges, last) = (edges + u32::from(level && !last), level);
            false
        });
    (f64::from(high) / f64::from(samples), edges)
}

#[track_caller]
fn assert_share(source: &mut Source, wanted: f64) {
    let (share, _) = light(source);
    assert!((share - wanted).abs() < 0.02, "{share} for {wanted}");
}

#[test]
fn only_a_profile_that_asks_gets_the_registers() {
    let mut source = powered(&tiny());
    let [_, general, adjustment] = source.read(0x700, 3).unwrap()[..] else {
        unreachable!()
    };
    assert_eq!((general & 0x04, adjustment & 0x02), (0, 0));
    // Linux writes the mode all the same, and it must change nothing.
    converse(
        &mut source,
        &[
            ("80 07 21 00 02", "00"),
            ("90 07 21 00", "00 00"),
            ("80 07 24 00 08", "10 00"),
        ],
    );
    ask(&mut source, "vled on; pwm 2 kHz 60 %; pin bl_enable 1");
    assert_share(&mut source, 0.6);
}

#[test]
fn the_source_switches_and_dims_with_no_pwm() {
    let mut source = dimmable();
    assert!(ask(&mut source, "probe; backlight-on").contains("over AUX"));
    assert_share(&mut source, 0.5);
    ask(&mut source, "brightness 20 %");
    assert_share(&mut source, 0.2);
    ask(&mut source, "write 720 00");
    assert_eq!(light(&mut source), (0.0, 0));
    ask(&mut source, "write 720 01; vled off");
    assert_eq!(light(&mut source), (0.0, 0));
}

#[test]
fn the_frequency_is_27_megahertz_over_divider_and_range() {
    let mut source = dimmable();
    // 27 MHz / (21 x 2^8) is 5022 Hz, and 0x40 is a quarter of the range.
    ask(
        &mut source,
        "vled on; pin bl_enable 1; write 728 15; write 721 0A 00 40 08; write 720 01",
    );
    let (share, edges) = light(&mut source);
    assert!(
        (share - 0.25).abs() < 0.02 && (19..=21).contains(&edges),
        "{share}, {edges}"
    );
}

#[test]
fn the_product_multiplies_level_and_pin() {
    let mut source = dimmable();
    ask(
        &mut source,
        "vled on; pwm 2 kHz 60 %; pin bl_enable 1; write 721 03 00 80 08; write 720 01",
    );
    assert_share(&mut source, 0.3);
}

#[test]
fn aux_needs_no_enable_pin_and_the_bit_count_keeps_to_its_bounds() {
    let mut source = dimmable();
    // DPCD 725 is 4, so a level of 8 is half.
    ask(
        &mut source,
        "vled on; write 728 FF; write 721 0A 00 08 02; write 720 01",
    );
    assert_share(&mut source, 0.5);
}

#[test]
fn a_panel_with_no_pwm_input_is_dimmed_over_aux_alone() {
    let mut panel = tiny();
    (panel.backlight.aux_control, panel.backlight.pwm_input) = (true, false);
    let mut source = powered(&panel);
    assert_eq!(ask(&mut source, "read 702 1"), "26");
    ask(
        &mut source,
        "write 721 00; vled on; pwm 1 kHz 25 %; pin bl_enable 1",
    );
    assert_share(&mut source, 1.0);
    ask(&mut source, "write 722 02 00");
    assert_share(&mut source, 0.5);
}

#[test]
fn a_guessed_limit_keeps_no_backlight_dark() {
    for (guessed, share) in [(false, 0.0), (true, 0.5)] {
        let mut panel = tiny();
        panel.backlight.pwm_frequency.guessed = guessed;
        let mut source = powered(&panel);
        ask(&mut source, "vled on; pwm 25 kHz 50 %; pin bl_enable 1");
        assert_share(&mut source, share);
    }
}
