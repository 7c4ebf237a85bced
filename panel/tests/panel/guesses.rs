//! What is guessed and what is stated.

use crate::{builtin, find};
use edp_sink_panel::{Mode, Profile};

const TIMING: &str = "format = 1\nmodelines = ['69.3 1366 1414 1446 1456 768 772 778 793']\n";

/// The link, the video, the depth, T12 and the PWM's frequency.
fn guessed(panel: &Profile) -> [bool; 5] {
    let (t12, pwm) = (&panel.sequence.t12, &panel.backlight.pwm_frequency);
    [
        panel.link.guessed,
        panel.ranges[0].guessed,
        panel.bpc_guessed,
        t12.guessed,
        pwm.guessed,
    ]
}

#[test]
fn a_guess_stays_one_until_the_file_states_it_also_when_saved() {
    for (stated, expected) in [
        ("", [true; 5]),
        ("[link]\nassr = false", [true; 5]),
        (
            "bpc = 6\n[link]\nlanes = 2",
            [false, true, false, true, true],
        ),
        ("[dpcd]\n0002 = '81'", [false, true, true, true, true]),
        (
            "[sequence]\nt12 = { min = '1 s' }",
            [true, true, true, false, true],
        ),
    ] {
        let panel = find(format!("{TIMING}{stated}")).unwrap();
        assert_eq!(guessed(&panel), expected, "{stated}");
        assert_eq!(
            guessed(&find(panel.to_toml()).unwrap()),
            expected,
            "{stated}"
        );
    }
    for panel in Profile::builtins() {
        assert!(
            !panel.to_toml().contains("guessed = true"),
            "{}",
            panel.name
        );
    }
}

#[test]
fn a_guessed_range_shows_other_blanking_but_no_other_size() {
    let panel = find(TIMING).unwrap();
    let (range, mode) = (&panel.ranges[0], panel.modes[0]);
    let longer = Mode {
        pixel_clock_hz: 70_589_000,
        h_total: 1478,
        v_total: 796,
        ..mode
    };
    let at_40_hz = Mode {
        pixel_clock_hz: 46_200_000,
        ..mode
    };
    for other in [longer, at_40_hz] {
        assert!(
            range.shown().accepts(&other) && !range.accepts(&other),
            "{other}"
        );
    }
    assert!(!range.shown().accepts(&Mode {
        width: 1360,
        ..mode
    }));
    let stated = &builtin("B116XAN02.0").ranges[0];
    assert_eq!(&stated.shown(), stated);
}

#[test]
fn a_builtin_panels_edid_brings_its_limits_whatever_the_date() {
    for own in Profile::builtins() {
        let mut edid = own.edid.clone();
        (edid[16], edid[127]) = (edid[16] + 1, edid[127].wrapping_sub(1));
        let panel = find(&edid).unwrap();
        assert_eq!(
            (&panel.link, &panel.sequence, &panel.edid),
            (&own.link, &own.sequence, &edid)
        );
        // The same product code with another pixel clock is another panel.
        edid[0x36] ^= 1;
        assert!(find(&edid).unwrap().link.guessed);
    }
}

#[test]
fn what_linux_ignores_at_the_edp_revision_gets_a_warning() {
    let warnings = |revision| {
        let link = format!("[link]\ndsc = true\nedp_revision = '{revision}'");
        let backlight = "[backlight]\naux_control = true\nluminance_control = true";
        let panel = find(format!("{TIMING}{link}\n{backlight}")).unwrap();
        panel
            .warnings
            .iter()
            .filter(|line| line.contains("edp_revision"))
            .count()
    };
    assert_eq!(["1.3", "1.4b", "1.5"].map(warnings), [2, 1, 0]);
}
