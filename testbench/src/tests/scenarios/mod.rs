//! Whole runs of the reference source, judged by the checker.

mod builtin;
mod faults;
mod quirks;

use crate::bench::{Bench, Captured, Options, Outcome, PicturePort};
use crate::picture::Picture;
use crate::scenario::Scenario;
use crate::source::Source;
use edp_sink_check::{Checker, Origin, Report};
use edp_sink_panel::{Profile, Time};

fn tiny() -> Profile {
    Profile::tiny(64, 48, 8, 2)
}

/// All that a scenario left behind.
struct Played {
    report: Report,
    outcome: Outcome,
    /// What the source said.
    story: String,
    finished: bool,
    /// The frames on the glass while the backlight was lit.
    lit: Vec<Captured>,
}

fn picture(panel: &Profile) -> Picture {
    Picture::noise(panel.modes[0].width, panel.modes[0].height, 7)
}

fn play(panel: &Profile, scenario: &Scenario) -> Played {
    play_on(Origin::Sink, panel, scenario)
}

fn play_on(build: Origin, panel: &Profile, scenario: &Scenario) -> Played {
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
    fn assert_success(&self, panel: &Profile) {
        assert!(self.finished && self.report.errors().is_empty(), "{self}");
        assert_eq!(self.report.edid, panel.edid);
        let sent = picture(panel).cut_to(self.report.video.expect("video").bpc);
        assert_eq!(self.outcome.shown.as_ref(), Some(&sent), "{self}");
    }
}

/// A small panel with PSR2, whose blanking is long enough for its setup time.
fn self_refreshing() -> Profile {
    let mut panel = Profile::tiny(512, 32, 8, 2);
    panel.self_refresh = Profile::find("B150HAN01.0").unwrap().self_refresh;
    panel.self_refresh.setup_time = Time::from_us(110);
    panel.self_refresh.lowered_refresh = None;
    panel
}
