//! The built-in scenarios and the settings of scenario files, on small panels.

use super::{Played, picture, play, self_refreshing, tiny};
use crate::bench::{Bench, Options};
use crate::picture::Picture;
use crate::scenario::Scenario;
use crate::source::Source;
use edp_sink_panel::{Frequency, Profile};

#[track_caller]
fn clean(panel: &Profile, scenario: &str) -> Played {
    let file = || Scenario::parse("file", &format!("format = 1\n{scenario}"));
    let scenario = Scenario::find(scenario).or_else(|_| file()).unwrap();
    scenario.check(panel, true).unwrap();
    let played = play(panel, &scenario);
    assert!(
        played.finished && played.report.findings.is_empty(),
        "{played}"
    );
    played
}

/// The pictures that the user saw, each once for as long as it stayed.
fn seen(played: &Played) -> Vec<&Picture> {
    let mut pictures: Vec<_> = played.lit.iter().map(|frame| &frame.picture).collect();
    pictures.dedup();
    pictures
}

/// The longest time from one lit frame to the next, over the shortest.
fn spread(played: &Played) -> f64 {
    let gaps = || {
        played
            .lit
            .windows(2)
            .map(|pair| pair[1].time - pair[0].time)
    };
    gaps()
        .max()
        .unwrap()
        .div_duration_f64(gaps().min().unwrap())
}

#[test]
fn resume_shows_the_picture_twice_with_t12_between() {
    let played = clean(&tiny(), "resume");
    assert_eq!(seen(&played), [&picture(&tiny()).cut_to(8)]);
    let t12 = played
        .report
        .intervals
        .iter()
        .find(|it| it.name == "T12")
        .unwrap();
    assert!((0.010..0.0105).contains(&t12.least), "{t12:?}");
}

#[test]
fn aux_only_reads_the_edid_and_lights_nothing() {
    let played = clean(&tiny(), "aux-only");
    assert_eq!((&played.report.edid, played.lit.len()), (&tiny().edid, 0));
    assert!(played.outcome.shown.unwrap().is_black());
}

#[test]
fn self_test_goes_through_its_colours() {
    let played = clean(&tiny(), "self-test");
    let lit = |picture: &&Picture| picture.pixel(0, 0).map(|sample| u8::from(sample > 0));
    let colours: Vec<_> = seen(&played).iter().map(lit).collect();
    assert_eq!(
        colours[..5],
        [[1, 1, 1], [0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    );
}

/// The tiny panel, taking half its refresh rate too.
fn slowable() -> Profile {
    let mut panel = tiny();
    let range = &mut panel.ranges[0];
    range.refresh.min = Frequency::from_hz(range.refresh.min.hz() / 2.0);
    range.v_total.max *= 2;
    panel
}

#[test]
fn adaptive_sync_stretches_frames_and_never_blanks() {
    let mut panel = slowable();
    panel.link.ignore_msa = true;
    let played = clean(&panel, "adaptive-sync");
    assert_eq!(seen(&played), [&picture(&panel).cut_to(8)]);
    assert!((spread(&played) - 2.0).abs() < 0.05, "{}", spread(&played));
}

#[test]
fn drrs_changes_the_pixel_clock_and_never_blanks() {
    let mut panel = slowable();
    // A second detailed timing, at 15 MHz instead of 25.
    panel.edid.copy_within(0x36..0x48, 0x48);
    panel.edid[0x48..0x4A].copy_from_slice(&1500u16.to_le_bytes());
    panel.modes = Profile::from_edid(&panel.edid).unwrap().modes;
    let played = clean(&panel, "drrs");
    assert_eq!(seen(&played), [&picture(&panel).cut_to(8)]);
    assert!(
        (spread(&played) - 25.0 / 15.0).abs() < 0.05,
        "{}",
        spread(&played)
    );
}

#[test]
fn self_refresh_shows_the_picture_then_its_update_and_nothing_else() {
    let panel = self_refreshing();
    let original = picture(&panel).cut_to(8);
    for (scenario, lines) in [("psr1", 0..32), ("psr2", 8..16)] {
        let mask = |y| if lines.contains(&y) { 0x3FC } else { 0 };
        let updated = Picture::from_fn(512, 32, |x, y| original.pixel(x, y).map(|s| s ^ mask(y)));
        assert_eq!(
            seen(&clean(&panel, scenario)),
            [&original, &updated, &original]
        );
    }
}

#[test]
fn a_panel_whose_blanking_is_shorter_than_its_setup_time_stores_the_next_frame() {
    let mut panel = self_refreshing();
    panel.self_refresh.setup_time = "330 us".parse().unwrap();
    let played = clean(&panel, "psr1");
    assert_eq!(seen(&played).len(), 3);
    played.assert_success(&panel);
}

#[test]
fn a_selective_update_is_refused_where_a_quarter_of_the_picture_is_no_line() {
    let mut panel = Profile::tiny(512, 3, 8, 2);
    panel.self_refresh = self_refreshing().self_refresh;
    let mut source = Source::new(Bench::new(&panel, &Options::default()).unwrap(), &panel);
    let played = Scenario::find("psr2").unwrap().play(&mut source, |_, _| ());
    let error = played.unwrap_err().to_string();
    assert!(error.ends_with("the picture has only 3 lines"), "{error}");
}

#[test]
fn the_backlight_over_aux_lights_the_picture() {
    let mut panel = tiny();
    panel.backlight.aux_control = true;
    for control in ["aux", "product", "pin"] {
        let played = clean(&panel, &format!("backlight.control = '{control}'"));
        assert_eq!(seen(&played), [&picture(&panel).cut_to(8)], "{control}");
    }
}

#[test]
fn a_file_sets_the_link_and_the_mode() {
    let played = clean(
        &slowable(),
        "link = { lanes = 2, rate = '2.7 Gb/s', assr = false, enhanced_framing = false }
         mode = { v_total = 90, bpc = 6, transfer_unit = 32 }",
    );
    let (link, video) = (played.report.link.unwrap(), played.report.video.unwrap());
    assert_eq!(
        (link.lanes, link.rate_gbps, video.v_total, video.bpc),
        (2, 2.7, 90, 6)
    );
    played.assert_success(&tiny());
}

#[test]
fn fast_training_writes_no_pattern() {
    let played = clean(&tiny(), "link.fast_training = true");
    assert!(
        played
            .report
            .transactions
            .iter()
            .all(|t| t.address != 0x102)
    );
    played.assert_success(&tiny());
}

#[test]
fn the_source_trains_again_after_an_irq() {
    let steps = "format = 1\nsteps = ['power-on', 'probe', 'train', 'video-on', 'frames 3', \
                 'cable cut 0', 'wait 200 us', 'cable good', 'frames 20', 'backlight-on', 'frames 3']";
    let played = play(&tiny(), &Scenario::parse("irq", steps).unwrap());
    assert!(
        played.story.contains("HPD IRQ, link lost: trained"),
        "{played}"
    );
    played.assert_success(&tiny());
}
