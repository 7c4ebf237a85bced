//! Playing a recording of a source's lanes into the sink.

mod dump;

pub use dump::Dump;

use crate::link::{LANES, LinkSettings, Row, Signal};
use crate::source::{Failure, Mistake, Source};
use anyhow::Result;
use edp_sink_panel::Profile;
use edp_sink_panel::image::{FASTEST_CLOCK_HZ, least_clock_hz};
use edp_sink_protocol::symbol::Symbol;
use std::time::Duration;

/// No panel takes longer over a frame.
const LONGEST_FRAME: Duration = Duration::from_millis(100);
/// Enough for the last symbols to pass through the sink, and too little for it to miss the stream.
const DRAIN: Duration = Duration::from_micros(20);

/// A frequency for the sink's `clock` that carries whatever `link` can, for the dump's video need
/// not be the panel's.
pub fn clock_hz(profile: &Profile, link: &LinkSettings) -> u64 {
    // Eight pixels of 18 bits a beat, and a tenth more for the ends of lines.
    let beats = link.symbol_hz() * link.lane_count() as f64 / 18.0 * 1.1;
    (beats as u64)
        .next_multiple_of(1_000_000)
        .min(FASTEST_CLOCK_HZ)
        .max(least_clock_hz(profile))
}

/// Powers the panel, trains it for `link`, and plays `dump`, which with `dsc` is compressed. `tell`
/// gets the time and a line for each step. False if the panel could not be trained, and so nothing was played.
pub fn play(
    source: &mut Source,
    link: LinkSettings,
    dsc: bool,
    dump: &mut Dump,
    mut tell: impl FnMut(Duration, &str),
) -> Result<bool> {
    let given = &mut source.settings.link;
    given.rate = Some(link.rate());
    (given.enhanced_framing, given.assr) = (Some(link.enhanced), Some(link.assr));
    // TPS4 would start the sink's descrambler, which only the dump's own reset may do.
    (given.lanes, given.pattern, given.attempts) = (Some(link.lanes), Some(2), 2);
    source.settings.mode.dsc = Some(false);
    source.settings.mistake = Some(Mistake::Transmitter(|link| link.skewed = false));
    source.delay_lanes(dump.skew_bits());

    for step in ["power-on", "probe", "train"] {
        if step == "train" {
            // However short the dump is, there is then a frame to call shown.
            (source.bench()).wait_until(LONGEST_FRAME, |bench| bench.shown().is_some());
            // After training, the idle pattern would run meanwhile, and its reset start the descrambler.
            if dsc {
                source.perform(&"write 160 01".parse()?)?;
            }
        }
        match source.perform(&step.parse()?) {
            Ok(line) => tell(source.bench().now(), &line),
            Err(why @ Failure::Impossible(_)) => return Err(why.into()),
            Err(why) => {
                tell(source.bench().now(), &format!("gave up: {why}"));
                return Ok(false);
            }
        }
    }

    let bench = source.bench();
    let (mut rows, mut played) = (dump.read()?, 0);
    bench.link().send(Signal::Tps2);
    while !rows.is_empty() {
        let mut next = dump.read()?;
        if next.len() < rows.len() / 2 {
            rows.append(&mut next);
            trim_unfinished(&mut rows, &link);
        }
        played += rows.len();
        bench.link().queue(Signal::Symbols(rows));
        if next.is_empty() {
            // Fill is the one thing that means nothing, in a line and between lines.
            bench
                .link()
                .queue(Signal::Symbols(vec![[Symbol::FS; LANES]]));
            bench
                .link()
                .queue(Signal::Symbols(vec![[Symbol::data(0); LANES]; 64]));
        }
        bench.wait_queue();
        rows = next;
    }
    bench.wait(DRAIN);
    tell(bench.now(), &format!("played {played} symbols a lane"));
    Ok(true)
}

/// Drops a blanking start or a packet that the end of the dump cut through. What follows the dump
/// would otherwise be read as the rest of it.
fn trim_unfinished(rows: &mut Vec<Row>, link: &LinkSettings) {
    let Some(last) = rows.iter().rposition(|row| row[0].is_control()) else {
        return;
    };
    let whole = match rows[last][0] {
        Symbol::BS | Symbol::SR => rows.len() - last > link.vb_id_symbols(),
        Symbol::BF | Symbol::SS => false,
        _ => true,
    };
    if !whole {
        let opening = [Symbol::BS, Symbol::SR, Symbol::BF, Symbol::SS];
        let kept = rows[..last]
            .iter()
            .rposition(|row| !opening.contains(&row[0]));
        rows.truncate(kept.map_or(0, |at| at + 1));
    }
}
