//! Control symbols that are missing, exchanged or out of place (DisplayPort 1.1a, 2.2.1 and 2.2.4).

use super::Mistake;
use super::scrambling::{REORDER, reversed_words};
use crate::model::run::{Run, reverse_words, word_layouts};
use crate::rules::prelude::*;
use edp_sink_protocol::symbol::Symbol;
use std::ops::RangeInclusive;

/// The symbols that a transfer unit may have.
const UNITS: RangeInclusive<usize> = 32..=64;
/// The bytes of the main stream attributes, which the lanes share.
const MSA_BYTES: usize = 36;

pub(super) fn name_mistake(m: &Model) -> Option<(Mistake, Claim)> {
    let (samples, stream) = (&m.cycle.video.samples, &m.cycle.video.stream);
    let lacks_attributes = stream.bare_frames > 0;
    let in_lines = (samples.start.as_ref().and_then(pixels_after_start))
        .or_else(|| Line::of(samples.line.as_ref()?)?.mistake(m));
    let mistake = if in_lines.is_some() {
        Mistake::Framing
    } else {
        Mistake::Attributes
    };
    let (run, from, (message, remedy)) = in_lines
        .or_else(|| attributes(m, samples.packet.as_ref()?).filter(|_| lacks_attributes))?;
    Some((
        mistake,
        broken(message)
            .detail(format!("lane 0 descrambles to {}", run.excerpt(from)))
            .remedy(remedy),
    ))
}

/// An enhanced blanking start that is whole only with each word reversed. Skewed lanes are torn in
/// different places, so they never line up, and there is no descrambled sample to go by.
pub(super) fn torn_blanking_start(m: &Model) -> Option<(Mistake, Claim)> {
    let is_whole = |symbols: &[u16]| {
        let forms = [Symbol::BS, Symbol::SR]
            .map(|end| [end, Symbol::BF, Symbol::BF, end].map(Symbol::word));
        symbols
            .windows(4)
            .any(|four| forms.iter().any(|form| form == four))
    };
    let torn = |lane: u8| {
        let (sample, run) = m.cycle.video.samples.lanes[usize::from(lane)].as_ref()?;
        let start = run.find(&[Symbol::BS, Symbol::SR, Symbol::BF])?;
        let mends =
            |&(size, phase): &(usize, usize)| is_whole(&reverse_words(&run.symbols, size, phase));
        let (size, _) = word_layouts()
            .find(mends)
            .filter(|_| sample.trigger.is_some() && !is_whole(&run.symbols))?;
        let seen = format!("lane {lane} has the blanking start {}", run.excerpt(start));
        Some((
            Mistake::Order,
            broken(reversed_words(size)).detail(seen).remedy(REORDER),
        ))
    };
    let mut lanes = m.dpcd.lanes_in_use();
    lanes
        .find_map(torn)
        .filter(|_| !m.sink.stream.scrambler_reset)
}

/// The sample, where to print it from, the mistake and its remedy.
type Named<'a> = (&'a Run, usize, (String, &'static str));

fn pixels_after_start(run: &Run) -> Option<Named<'_>> {
    let marks = [Symbol::BS, Symbol::SR, Symbol::BF];
    let start = run.trigger(&marks)?;
    let (_, next) = run
        .controls(start)
        .find(|(_, symbol)| !marks.contains(symbol))?;
    let message = "pixels and fill follow a blanking start, with no blanking end between";
    let remedy = "open each line's pixels with BE, K27.7, and close them with BS, K28.5";
    [Symbol::FS, Symbol::FE]
        .contains(&next)
        .then(|| (run, start, (message.into(), remedy)))
}

fn attributes<'a>(m: &Model, run: &'a Run) -> Option<Named<'a>> {
    let start = run.trigger(&[Symbol::SS, Symbol::SE])?;
    let opening = (start..)
        .take_while(|&at| run.symbols.get(at) == Some(&run.symbols[start]))
        .count();
    let next = run.controls(start + opening).next();
    let length = next.map(|(at, _)| at - start - opening);
    let wanted = MSA_BYTES / m.dpcd.stream_lanes() as usize;
    let message = match (run.has(start, &[Symbol::SS]), opening, next) {
        (false, 2, Some((_, Symbol::SS))) => "the attributes have SS and SE exchanged".into(),
        (true, 1, _) if length == Some(wanted) => "the attributes open with one SS".into(),
        (true, 2, Some((_, Symbol::SE))) if length != Some(wanted) => {
            format!(
                "the attributes have {} bytes on each lane, not {wanted}",
                length?
            )
        }
        (true, 2, _) if length != Some(wanted) => "the attributes do not end with SE".into(),
        _ => return None,
    };
    Some((
        run,
        start,
        (
            message,
            "send SS SS, K28.2, then the lane's share of 36 bytes, then SE, K29.7",
        ),
    ))
}

/// The start of an active line.
struct Line<'a> {
    run: &'a Run,
    end_of_blanking: usize,
    /// FS and FE, each with its place in the line, counted from 1.
    fills: Vec<(usize, Symbol)>,
    /// The symbols of the line that the sample shows.
    length: usize,
}

impl<'a> Line<'a> {
    fn of(run: &'a Run) -> Option<Self> {
        let end_of_blanking = run.trigger(&[Symbol::BE])?;
        let controls = run
            .controls(end_of_blanking + 1)
            .map(|(at, symbol)| (at - end_of_blanking, symbol));
        let (mut fills, mut length) = (Vec::new(), run.symbols.len() - end_of_blanking - 1);
        for (at, symbol) in controls {
            if ![Symbol::FS, Symbol::FE].contains(&symbol) {
                length = at - 1;
                break;
            }
            fills.push((at, symbol));
        }
        Some(Self {
            run,
            end_of_blanking,
            fills,
            length,
        })
    }

    /// What is wrong with the order of FS and FE.
    fn disorder(&self) -> Option<&'static str> {
        match self.fills[..] {
            [(_, Symbol::FS), (_, Symbol::FS), ..] => Some("fill begins with FS and has no FE"),
            // A lone FE is legal, but then the next unit has two fill symbols at most.
            [(_, Symbol::FE), (at, Symbol::FS), ..]
                if UNITS.contains(&at) && !self.fills.contains(&(at + 1, Symbol::FE)) =>
            {
                Some("fill has FS and FE exchanged")
            }
            _ => None,
        }
    }

    fn mistake(&self, m: &Model) -> Option<Named<'a>> {
        let lone =
            !self.fills.is_empty() && self.fills.iter().all(|(_, symbol)| *symbol == Symbol::FE);
        // Lone FEs fit only a link that is nearly full.
        let lacks_start = lone
            && m.cycle
                .video
                .stream
                .end
                .is_some_and(|end| end.measured_width > end.width)
            && m.cycle.video.load(m).is_some_and(|load| load < 0.9);
        let message = self
            .disorder()
            .or(lacks_start.then_some("fill ends with FE and has no FS"))?;
        let remedy = "open fill with FS, K30.7, which is the byte FE, and close it with FE, K23.7, the byte F7";
        let from = self.end_of_blanking + self.fills[0].0.saturating_sub(3);
        Some((self.run, from, (message.into(), remedy)))
    }
}

/// Checks the transfer units of a sample that was taken at a blanking end.
pub(in crate::rules) fn transfer_unit(run: &Run) -> Option<Claim> {
    let line = Line::of(run).filter(|line| line.disorder().is_none())?;
    let ends = line
        .fills
        .iter()
        .filter(|(_, symbol)| *symbol == Symbol::FE);
    let ends: Vec<_> = ends.map(|(at, _)| *at).collect();
    let &(first_fill, _) = line.fills.first()?;
    let size = match ends[..] {
        [] if line.length > *UNITS.end() && line.length > first_fill + 2 => {
            format!("over {}", line.length)
        }
        [] => return None,
        // On a link that is nearly full, whole units pass with no fill.
        [end, ..]
            if end - first_fill < 2
                && UNITS
                    .into_iter()
                    .any(|unit| ends.iter().all(|end| end % unit == 0)) =>
        {
            return held();
        }
        [one, other, ..] if UNITS.contains(&(other - one)) => return held(),
        [end] if UNITS.contains(&end) => return held(),
        [one, other, ..] => (other - one).to_string(),
        [end] => end.to_string(),
    };
    let claim = broken(format!("a transfer unit has {size} symbols"))
        .expected("the standard allows 32 to 64")
        .detail(format!(
            "lane 0 descrambles to {}",
            run.excerpt(line.end_of_blanking)
        ));
    let is_small = ends.first().is_some_and(|end| end < UNITS.start());
    Some(if is_small { claim.warning() } else { claim })
}
