//! The sink at its pins, as the reference source sees it.

mod backlight;
mod dpcd;
#[cfg(feature = "tools")]
mod faults;
mod i2c;
mod line;
#[cfg(feature = "tools")]
mod quirks;
mod scenario_files;
#[cfg(feature = "tools")]
mod scenarios;
mod serve;

use edp_sink_panel::Profile;
use edp_sink_panel::text::Time;
use edp_sink_testbench::bench::{Bench, Options};
use edp_sink_testbench::source::Source;

fn tiny() -> Profile {
    Profile::tiny(64, 48, 8, 2)
}

/// A built-in panel that does not keep the test waiting for HPD.
fn prompt(name: &str) -> Profile {
    let mut panel = Profile::find(name).unwrap();
    panel.hpd_delay = Time::from_us(200);
    panel
}

/// Does the steps in `lines`, which semicolons separate, and gives the last answer.
#[track_caller]
fn ask(source: &mut Source, lines: &str) -> String {
    let mut answer = String::new();
    for line in lines.split(';') {
        match source.perform(&line.parse().unwrap()) {
            Ok(said) => answer = said,
            Err(why) => panic!("{line}: {why}"),
        }
    }
    answer
}

/// A sideband sink whose HPD is up.
fn powered(panel: &Profile) -> Source<'static> {
    let mut source = Source::new(Bench::new(panel, &Options::sideband()).unwrap(), panel);
    assert_eq!(ask(&mut source, "vdd on; wait-hpd 10 ms"), "1");
    source
}

/// Sends each request as one frame, and compares the reply. Both are in hex.
#[track_caller]
fn converse(source: &mut Source, dialogue: &[(&str, &str)]) {
    for (turn, (request, reply)) in dialogue.iter().enumerate() {
        let heard = ask(source, &format!("aux {request}"));
        assert_eq!(
            heard,
            reply.replace(' ', "").to_lowercase(),
            "turn {turn}: {request}"
        );
    }
}

#[cfg(feature = "tools")]
mod played {
    use edp_sink_check::{Checker, Origin, Report};
    use edp_sink_panel::Profile;
    use edp_sink_testbench::bench::{Bench, Captured, Options, Outcome, PicturePort};
    use edp_sink_testbench::picture::Picture;
    use edp_sink_testbench::scenario::Scenario;
    use edp_sink_testbench::source::Source;

    /// All that a scenario on the full sink left behind.
    pub(super) struct Played {
        pub report: Report,
        pub outcome: Outcome,
        /// What the source said.
        pub story: String,
        pub finished: bool,
        /// The frames on the glass while the backlight was lit.
        pub lit: Vec<Captured>,
    }

    pub(super) fn picture(panel: &Profile) -> Picture {
        Picture::noise(panel.modes[0].width, panel.modes[0].height, 7)
    }

    pub(super) fn play(panel: &Profile, scenario: &Scenario) -> Played {
        play_on(Origin::Sink, panel, scenario)
    }

    pub(super) fn play_on(build: Origin, panel: &Profile, scenario: &Scenario) -> Played {
        let options = match build {
            Origin::Sideband => Options::sideband(),
            _ => Options::default(),
        };
        let (mut checker, mut lit) = (Checker::new(panel, build), Vec::new());
        let mut bench = Bench::new(panel, &options).unwrap();
        bench.on_event(|event| checker.push(event));
        bench.on_frame(|frame| {
            if frame.port == PicturePort::Video && frame.lit {
                lit.push(frame.clone());
            }
        });
        let (mut source, mut story) = (Source::new(bench, panel), String::new());
        source.set_picture(picture(panel));
        let tell = |time, line: &str| story += &format!("{time:?} {line}\n");
        let finished = scenario.play(&mut source, tell).unwrap();
        let outcome = source.into_bench().finish().unwrap();
        let report = checker.finish(outcome.duration.as_nanos() as u64);
        Played {
            report,
            outcome,
            story,
            finished,
            lit,
        }
    }

    impl std::fmt::Display for Played {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            write!(f, "{}{}", self.story, self.report)
        }
    }

    impl Played {
        /// The source broke no rule, and the glass showed its picture.
        #[track_caller]
        pub(super) fn assert_success(&self, panel: &Profile) {
            assert!(self.finished && self.report.errors().is_empty(), "{self}");
            assert_eq!(self.report.edid, panel.edid);
            let sent = picture(panel).cut_to(self.report.video.expect("video").bpc);
            assert_eq!(self.outcome.shown.as_ref(), Some(&sent), "{self}");
        }
    }

    /// A small panel with PSR2, whose blanking is long enough for its setup time.
    pub(super) fn self_refreshing() -> Profile {
        let mut panel = Profile::tiny(512, 32, 8, 2);
        panel.self_refresh = Profile::find("B150HAN01.0").unwrap().self_refresh;
        panel.self_refresh.setup_time = edp_sink_panel::text::Time::from_us(110);
        panel.self_refresh.lowered_refresh = None;
        panel
    }
}
