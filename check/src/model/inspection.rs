//! What the stream monitor's summary says of a frame, in the terms of the rules.

use edp_sink_protocol::event::{FrameEnd, StreamSummary};
use std::ops::RangeInclusive;

/// The symbols that a transfer unit may have (DisplayPort 1.1a, 2.2.1.4).
pub(crate) const UNITS: RangeInclusive<u16> = 32..=64;
/// The monitor's count of a unit stops here, and is at its top if there was no FE.
const UNCOUNTED: u16 = 1016;
const NO_UNIT: u16 = 1023;

/// One frame, with the vertical blanking before it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Inspection {
    /// The frame's number in its stream, from 0.
    pub number: u32,
    pub end: FrameEnd,
    pub seen: StreamSummary,
    pub lanes: u32,
    /// When its first line began, and that of the frame before; and the time of a symbol.
    pub start_ns: [u64; 2],
    pub symbol_ns: f64,
    /// The share of a lane's symbols that pixels take during a line, by the attributes.
    pub load: Option<f64>,
    /// It is not the first frame of its mode, or the last, so the blanking before it is that mode's.
    pub is_steady: bool,
    /// Its mode has also had frames of the size that was announced.
    pub has_peers: bool,
}

/// How a frame's lines differ from the attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Misfit {
    /// This line has this length, and others have another.
    Line { line: u16, length: u16, others: u16 },
    /// All lines are alike, and they or their number are wrong.
    Size,
}

/// How far pixels strayed from the pixel clock within a line, in bytes a lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    pub ahead: f64,
    pub behind: f64,
    /// Either may be off by this much.
    pub doubt: f64,
}

impl Pace {
    /// What a panel must be able to hold of each lane.
    pub(crate) fn buffer(&self) -> u32 {
        (self.ahead + self.behind).ceil() as u32
    }
}

/// Whether a line of `length` has `width` pixels. Padding evens out the lanes, or fills a group of
/// four pixels on each.
pub(crate) fn is_padded(length: u32, width: u32, lanes: u32) -> bool {
    let most = width
        .saturating_add(3)
        .max(width.next_multiple_of(4 * lanes));
    (width..=most).contains(&length)
}

impl Inspection {
    pub(crate) fn misfit(&self) -> Option<Misfit> {
        let (seen, end) = (&self.seen, &self.end);
        let fits = |length: u16| end.compressed || is_padded(length.into(), end.width, self.lanes);
        // The line that closes a frame may be a blank one.
        let is_after = seen.odd_width == 0
            && u32::from(seen.odd_line) == end.measured_height
            && (end.measured_height == end.height || seen.flag_set_early);
        let line = |line, length, others| {
            Some(Misfit::Line {
                line,
                length,
                others,
            })
        };
        match seen.odd_line {
            odd if odd == 0 || is_after => {
                (!fits(seen.width) || end.measured_height != end.height).then_some(Misfit::Size)
            }
            // The PPS says how long a compressed line is.
            _ if end.compressed && seen.odd_width != 0 => None,
            _ if !fits(seen.width) && fits(seen.odd_width) && seen.odd_width != 0 => {
                line(0, seen.width, seen.odd_width)
            }
            odd => line(odd, seen.odd_width, seen.width),
        }
    }

    /// Every line has come as it was announced, with every control symbol in its place.
    pub(crate) fn is_good(&self) -> bool {
        self.end.whole && !self.is_misframed() && self.misfit().is_none()
    }

    pub(crate) fn lacks_lines(&self) -> bool {
        self.end.measured_height < self.end.height
    }

    pub(crate) fn is_misframed(&self) -> bool {
        self.seen.faulty && !self.seen.fault_in_idle
    }

    pub(crate) fn is_active(&self, line: u16) -> bool {
        u32::from(line) < self.end.measured_height.max(self.end.height)
    }

    /// How long a line takes.
    pub(crate) fn period_ns(&self) -> f64 {
        self.line_period()
            .unwrap_or(self.seen.shortest_period.into())
            * self.symbol_ns
    }

    /// About when `line` ended.
    pub(crate) fn time_ns(&self, line: u16) -> u64 {
        let since_ns = ((f64::from(line) + 1.0) * self.period_ns()) as u64;
        match self.is_active(line) {
            true => self.start_ns[0] + since_ns,
            false => (self.start_ns[1] + since_ns).min(self.start_ns[0]),
        }
    }

    /// The symbols from one blanking start to the next, as the mean of eight lines.
    pub(crate) fn line_period(&self) -> Option<f64> {
        let seen = &self.seen;
        let h_total = f64::from(self.end.h_total);
        let (mean, step) = (
            f64::from(seen.beat_time) * h_total / 2048.0,
            h_total / 2048.0,
        );
        let (shortest, longest) = (
            f64::from(seen.shortest_period),
            f64::from(seen.longest_period),
        );
        (mean > 0.0 && shortest - step - 2.0 <= mean && mean <= longest + 2.0)
            .then(|| mean.max(shortest).min(longest))
    }

    pub(crate) fn pace(&self) -> Option<Pace> {
        let (seen, end) = (&self.seen, &self.end);
        let period = self
            .line_period()
            .filter(|_| !end.compressed && self.is_good())?;
        let per_pixel = f64::from(end.bpc) * 3.0 / 8.0 / f64::from(self.lanes);
        let per_symbol = per_pixel * f64::from(end.h_total) / period;
        // With a wrong H total or Mvid, the pixel clock is not known.
        self.load
            .filter(|load| (load / per_symbol - 1.0).abs() < 0.05)?;
        // The mean is off by an eighth of the periods' spread at most, and a beat is timed to a word.
        let spread = f64::from(seen.longest_period.saturating_sub(seen.shortest_period));
        let drift = spread / 8.0 * f64::from(end.width) / f64::from(end.h_total)
            + f64::from(end.width) / 2048.0;
        Some(Pace {
            ahead: f64::from(seen.most_early) * per_symbol,
            behind: f64::from(seen.most_late) * per_symbol,
            doubt: (drift + 3.0) * per_symbol,
        })
    }

    pub(crate) fn has_fill(&self) -> bool {
        self.seen.shortest_unit != NO_UNIT
    }

    /// The one legal size that explains every FE. A unit with no fill has no FE, and so the next
    /// seems longer; only on a link that is nearly full can that be so of every unit.
    pub(crate) fn legal_unit(&self) -> Option<u16> {
        let seen = &self.seen;
        let is_full = seen.longest_fill == 0 && self.load.is_none_or(|load| load > 0.95);
        UNITS.rev().find(|&unit| {
            let spans = |gap: u16| gap >= UNCOUNTED || gap.is_multiple_of(unit);
            spans(seen.shortest_unit)
                && spans(seen.longest_unit)
                && 4 * u16::from(seen.longest_fill) <= unit
                && (seen.shortest_unit == unit || is_full)
        })
    }

    /// The size of the transfer units, legal or not, if the fill shows it.
    pub(crate) fn transfer_unit(&self) -> Option<u16> {
        let shortest = Some(self.seen.shortest_unit).filter(|&unit| unit < UNCOUNTED)?;
        Some(self.legal_unit().unwrap_or(shortest))
    }

    /// By how many symbols each lane in use lags lane 0.
    pub(crate) fn lags(&self) -> Vec<i32> {
        let arrival = |lane: u32| (self.seen.arrivals >> (6 * lane) & 63) as i32;
        let lag = |lane| (arrival(lane) - arrival(0) + 32).rem_euclid(64) - 32;
        (0..self.lanes.min(4)).map(lag).collect()
    }
}
