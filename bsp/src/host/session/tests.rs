use super::*;

const CLOCK_HZ: u32 = 24_000_000;
/// Both supplies good, and HPD high.
const POWERED: u32 = 0x1F;

fn panel() -> (Profile, u32) {
    let profile = Profile::find("B116XAN02.0").unwrap();
    let id = BoardImage::new(&profile, CLOCK_HZ.into()).unwrap().id();
    (profile, id)
}

/// A report that follows `sent` words, the last of them as `epoch` began.
fn report(id: u32, sent: u32, epoch: u32, words: &[u32]) -> Vec<u8> {
    let format = u32::from(wire::RELEASE) << 8 | 1;
    let header = [POWERED << 16 | format, CLOCK_HZ, id, sent, epoch];
    let all = header.iter().chain(words);
    wire::seal(all.flat_map(|word| word.to_le_bytes()).collect())
}

#[test]
fn a_board_that_holds_the_panel_is_joined_undisturbed() {
    let ((profile, id), mut events) = (panel(), Vec::new());
    let mut session = Session::new(&profile);
    // The board's epoch wraps here, and then HPD falls 5 us into the next.
    let bytes = report(id, 900, 0xFFFF, &[0, 0x2005_000F]);
    assert_eq!(session.receive(&bytes, &mut events).unwrap(), []);
    assert!(!session.attachment().unwrap().loaded);
    assert!(events.contains(&Event::new(0, EventKind::Hpd(true))));
    let fall = Event::new(4_101_000, EventKind::Hpd(false));
    assert_eq!(events.last(), Some(&fall));
}

#[test]
fn another_panel_is_loaded_before_any_event_is_given() {
    let ((profile, id), mut events) = (panel(), Vec::new());
    let mut session = Session::new(&profile);
    let mut receive = |bytes: Vec<u8>| session.receive(&bytes, &mut events).unwrap().len();
    assert!(receive(report(!id, 5, 1, &[0x2000_0100])) > 4096);
    assert_eq!(receive(report(!id, 6, 2, &[0x2000_0100])), 0);
    assert_eq!(receive(report(id, 7, 3, &[])), 0);
    assert!(session.attachment().unwrap().loaded);
    assert!(
        !events
            .iter()
            .any(|e| e.kind == EventKind::BacklightLit(true))
    );
}

#[test]
fn a_board_of_another_release_is_refused() {
    let sample = include_str!("../../../tests/fixtures/report-format-1.hex").split_whitespace();
    let bytes = Vec::from_iter(sample.map(|byte| u8::from_str_radix(byte, 16).unwrap()));
    let error = Session::new(&panel().0).receive(&bytes, &mut Vec::new());
    assert!(error.unwrap_err().to_string().contains("another release"));
}

#[test]
fn a_board_that_takes_no_load_is_given_five_and_then_blamed() {
    let (profile, id) = panel();
    let (mut session, mut loads) = (Session::new(&profile), 0);
    let error = (0..1000).find_map(|epoch| {
        let answer = session.receive(&report(!id, epoch, epoch, &[]), &mut Vec::new());
        answer
            .map(|load| loads += u32::from(!load.is_empty()))
            .err()
    });
    assert_eq!(loads, 5);
    assert!(error.unwrap().to_string().contains("uart_rx"));
}

#[test]
fn a_clock_that_no_sink_runs_on_is_blamed_on_the_board() {
    for clock_hz in [0, u32::MAX] {
        let header = [u32::from(wire::RELEASE) << 8 | 1, clock_hz, 0, 0, 0].map(u32::to_le_bytes);
        let error = Session::new(&panel().0).receive(&wire::seal(header.concat()), &mut Vec::new());
        let why = format!("a board that reports {clock_hz} Hz");
        assert!(error.unwrap_err().to_string().contains(&why));
    }
}

#[test]
fn a_hole_is_counted_and_time_and_pins_carry_on_after_it() {
    let ((profile, id), mut events) = (panel(), Vec::new());
    let mut session = Session::new(&profile);
    let before = report(id, u32::MAX - 1, 10, &[0x2001_000F]);
    let after = report(id, 39, 20, &[0x1002_0003]);
    let bytes = [before, vec![9, 9, 0], after].concat();
    session.receive(&bytes, &mut events).unwrap();
    let expected = [
        Event::new(40_960_000, EventKind::Lost(40)),
        Event::new(40_960_000, EventKind::Hpd(true)),
        Event::new(40_962_000, EventKind::Lost(3)),
    ];
    let mut rest = events.iter();
    for event in expected {
        assert!(rest.any(|found| *found == event), "{event:?}: {events:?}");
    }
    assert_eq!((session.lost_words(), session.damaged_frames()), (43, 1));
}

#[test]
fn a_board_that_restarts_or_changes_its_panel_ends_the_session() {
    let (profile, id) = panel();
    for (next, why) in [
        (report(id, 0, 0, &[]), "started again"),
        (report(!id, 50, 9, &[]), "another panel"),
    ] {
        let bytes = [report(id, 50, 9, &[]), next].concat();
        let error = Session::new(&profile).receive(&bytes, &mut Vec::new());
        assert!(error.unwrap_err().to_string().contains(why));
    }
}
