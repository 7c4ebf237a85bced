//! Reading scenario files.

use edp_sink_panel::Profile;
use edp_sink_testbench::scenario::Scenario;
use edp_sink_testbench::source::Step;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const VERSION_1: &str = include_str!("../data/scenario-v1.toml");
const MANUAL: &str = "../docs/scenarios.md";

#[test]
fn version_1_still_opens_however_it_is_saved() {
    let steps = Scenario::parse("v1", VERSION_1).unwrap().steps().to_vec();
    assert_eq!(steps.len(), 33);
    let windows = format!("\u{FEFF}{}", VERSION_1.replace('\n', "\r\n"));
    let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [windows.into_bytes(), wide] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(
            Scenario::find(file.path().to_str().unwrap())
                .unwrap()
                .steps(),
            steps
        );
    }
}

#[test]
fn the_manuals_samples_open() {
    let manual = std::fs::read_to_string(MANUAL).unwrap();
    let samples: Vec<_> = manual
        .split("```")
        .filter_map(|part| part.strip_prefix("toml"))
        .collect();
    assert_eq!(samples.len(), 2);
    for sample in samples {
        Scenario::parse(MANUAL, sample).unwrap();
    }
    assert!(Scenario::names().all(|name| manual.contains(&format!("| `{name}` |"))));
}

#[test]
fn an_error_has_the_file_the_line_and_the_nearest_choice() {
    for (text, line, remedy) in [
        ("[link]\nlane = 2", 3, "did you mean `lanes`?"),
        ("[backlite]", 2, "did you mean `backlight`?"),
        ("[link]\n\nlanes = 5", 4, "the nearest valid value is 4"),
        (
            "[link]\nrate = '27 Gb/s'",
            3,
            "the nearest valid value is 8.1 Gb/s",
        ),
        ("[power]\nt12 = '500 Hz'", 3, "did you mean \"500 ms\"?"),
        ("[power]\nt12 = 500", 3, "has no unit"),
        ("[aux]\ntries = 0", 3, "the nearest valid value is 1"),
        (
            "[mode]\nwidth = 640\nh_total = 600",
            4,
            "the nearest valid value is 641",
        ),
        ("backlight.control = 'pins'", 2, "did you mean `pin`?"),
        ("based_on = 'resum'", 2, "did you mean `resume`?"),
        (
            "steps = [\n'power-on',\n'trian',\n]",
            4,
            "did you mean `train`?",
        ),
        ("steps = []", 2, "leave it out"),
    ] {
        let error = Scenario::parse("mine.toml", &format!("format = 1\n{text}"))
            .err()
            .unwrap();
        let (error, place) = (error.to_string(), format!("mine.toml:{line}: "));
        assert!(
            error.starts_with(&place) && error.contains(remedy),
            "{error}"
        );
    }
    for (text, remedy) in [
        ("", "`format = 1`"),
        ("format = 2\nnew = 1", "format 1, not 2"),
    ] {
        let error = Scenario::parse("mine.toml", text)
            .err()
            .unwrap()
            .to_string();
        assert!(error.contains(remedy), "{error}");
    }
}

#[test]
fn a_scenario_is_refused_for_a_panel_that_lacks_its_feature() {
    for (scenario, panels) in [
        ("drrs", "B173HAN01.0 B150HAN01.0"),
        ("adaptive-sync", "B173HAN05.5 B173QTN01.4"),
        ("psr2", "B150HAN01.0"),
    ] {
        let scenario = Scenario::find(scenario).unwrap();
        for name in panels.split(' ') {
            scenario.check(&Profile::find(name).unwrap(), true).unwrap();
        }
        let error = scenario
            .check(&Profile::find("B116XAN02.0").unwrap(), true)
            .unwrap_err();
        assert!(error.to_string().contains("B116XAN02.0 has no "), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_opens_or_is_named(at in 0..VERSION_1.len(), cut in 0..4usize, junk in ".{0,3}") {
        let rest = VERSION_1.get(at + cut..).unwrap_or_default();
        match Scenario::parse("mine.toml", &format!("{}{junk}{rest}", &VERSION_1[..at])) {
            Ok(scenario) => for step in scenario.steps() {
                prop_assert_eq!(&step.to_string().parse::<Step>().unwrap(), step);
            },
            Err(error) => prop_assert!(error.to_string().starts_with("mine.toml")),
        }
    }
}
