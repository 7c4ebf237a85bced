//! The sideband sink as the reference source sees it, scenario files and `serve`. These need no tool.

mod backlight;
mod dpcd;
mod i2c;
mod line;
mod scenario_files;
mod serve;

use edp_sink_panel::{Profile, Time};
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
