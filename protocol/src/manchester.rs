//! The AUX line code, Manchester-II (DisplayPort 1.1a, section 3.4.1).
//!
//! ```
//! use edp_sink_protocol::manchester::{Decoder, UNIT_INTERVAL_NS, encode};
//!
//! let mut decoder = Decoder::new(1);
//! let burst = (0..)
//!     .zip(encode(&[0x90, 0x02, 0x02, 0x05], 32))
//!     .find_map(|(index, level)| decoder.push(index * UNIT_INTERVAL_NS, level));
//! assert_eq!(burst.unwrap().frame.bytes, [0x90, 0x02, 0x02, 0x05]);
//! ```

use crate::event::AuxFrame;
use std::collections::VecDeque;

/// Half a bit, nominally.
pub const UNIT_INTERVAL_NS: u64 = 500;

/// High for four unit intervals and low for four: both the sync end and the stop.
const MARK: [bool; 8] = [true, true, true, true, false, false, false, false];
/// The decoder locks on this many even runs, which a preamble of four zeros has.
const LOCK_RUNS: usize = 6;
/// Preambles are counted up to 64 zeros.
const MOST_RUNS: usize = 126;
/// No frame is longer; the cap bounds memory on a line that never stops.
const MOST_BYTES: usize = 256;

/// A burst with this many even runs is meant as a preamble. Noise does not get so far.
const EVEN_RUNS: u32 = 28;
/// A frame begins within this long of its preamble, and what is left of a damaged one ends.
const FRAME_NS: u64 = 300_000;

/// The line's level in each unit interval of a frame whose preamble has `zeros` zeros.
pub fn encode(bytes: &[u8], zeros: u32) -> Vec<bool> {
    let bits = bytes
        .iter()
        .flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 == 1));
    (0..zeros)
        .flat_map(|_| [false, true])
        .chain(MARK)
        .chain(bits.flat_map(|bit| [bit, !bit]))
        .chain(MARK)
        .collect()
}

/// A frame found on the line.
#[derive(Clone, Debug, PartialEq)]
pub struct Burst {
    /// When its preamble began.
    pub start_ns: u64,
    /// The levels were upside down, as they are on AUX-.
    pub inverted: bool,
    /// What it held.
    pub frame: AuxFrame,
}

/// Finds frames in the timed levels of one wire, of either polarity.
///
/// It takes the bit time from each preamble, over a far wider range than the standard allows, so
/// that a wrong rate can be measured. Noise between frames is ignored.
#[derive(Clone, Debug)]
pub struct Decoder {
    resolution_ns: u64,
    level: Option<bool>,
    edges: VecDeque<u64>,
    open: Option<Open>,
    even_runs: u32,
    /// When a preamble was seen that no frame has followed yet.
    suspect_ns: Option<u64>,
    /// Until then, even runs may be the rest of a frame.
    explained_until_ns: Option<u64>,
}

/// A frame whose sync end has been seen.
#[derive(Clone, Debug)]
struct Open {
    burst: Burst,
    /// An edge in the preamble, and the unit intervals counted since.
    origin_ns: u64,
    units: u32,
    unit_ns: f64,
    /// Where the last edge should have been, from `origin_ns`.
    phase_ns: f64,
    /// How much longer than nominal a run is at the sync end's first level. An off-centre
    /// threshold causes this.
    stretch_ns: f64,
    in_sync_end: bool,
    first_half: Option<bool>,
    /// The bits of the byte in progress, below a leading 1.
    shift: u16,
}

impl Decoder {
    /// A decoder for edges whose times may be off by `resolution_ns`.
    pub fn new(resolution_ns: u64) -> Self {
        Self {
            resolution_ns,
            level: None,
            edges: VecDeque::new(),
            open: None,
            even_runs: 0,
            suspect_ns: None,
            explained_until_ns: None,
        }
    }

    /// Changes the resolution, for captures that show their sample rate only as they go.
    pub fn set_resolution(&mut self, resolution_ns: u64) {
        self.resolution_ns = resolution_ns;
    }

    /// Whether a frame has begun and not ended.
    pub fn in_frame(&self) -> bool {
        self.open.is_some()
    }

    /// The time of a burst that had a preamble and has given no frame by `now_ns`. Each is given once.
    #[inline]
    pub fn take_undecoded(&mut self, now_ns: u64) -> Option<u64> {
        let hunting = self.open.is_none();
        self.suspect_ns
            .take_if(|since| hunting && now_ns.saturating_sub(*since) > FRAME_NS)
    }

    /// Counts the runs that are as long as the last one of their level.
    #[inline]
    fn watch_for_preamble(&mut self, time_ns: u64) {
        // The capture may have begun inside a frame.
        let explained_until_ns = *self
            .explained_until_ns
            .get_or_insert(time_ns.saturating_add(FRAME_NS));
        let Some(first) = self.edges.len().checked_sub(3) else {
            return;
        };
        let (run, before) = (
            time_ns - self.edges[first + 2],
            self.edges[first + 1] - self.edges[first],
        );
        let is_even = (100..20_000).contains(&run) && run.abs_diff(before) <= run / 8;
        self.even_runs = if is_even {
            self.even_runs.saturating_add(1)
        } else {
            0
        };
        if self.even_runs == EVEN_RUNS && time_ns > explained_until_ns {
            self.suspect_ns.get_or_insert(time_ns);
        }
    }

    /// Takes the line's level from `time_ns` on. Times must not go back; a level may repeat.
    ///
    /// A sound frame is returned at the falling edge in the middle of its stop, so its `end_ns`
    /// lies four unit intervals ahead. A frame with no stop is returned by the first call, with or
    /// without an edge, that comes well after its last bit.
    #[inline]
    pub fn push(&mut self, time_ns: u64, level: bool) -> Option<Burst> {
        let ended = self.level.replace(level)?;
        let last_edge = self.edges.back().copied().unwrap_or(time_ns);
        let time_ns = time_ns.max(last_edge);
        if ended == level {
            let stalled = |open: &mut Open| (time_ns - last_edge) as f64 > 8.0 * open.unit_ns;
            let burst = self
                .open
                .take_if(stalled)?
                .abandon(last_edge, self.resolution_ns)?;
            return Some(self.explain(burst));
        }
        let burst = match &mut self.open {
            None => {
                self.watch_for_preamble(time_ns);
                self.open = self.lock(time_ns, ended);
                None
            }
            Some(open) => match open.run(time_ns, ended != open.burst.inverted) {
                Run::Inside => None,
                Run::Stop => self.open.take()?.close(time_ns, self.resolution_ns),
                Run::Broken => self.open.take()?.abandon(last_edge, self.resolution_ns),
            },
        };
        if burst.is_some() {
            self.edges.clear();
        } else if self.edges.len() > MOST_RUNS {
            self.edges.pop_front();
        }
        self.edges.push_back(time_ns);
        burst.map(|burst| self.explain(burst))
    }

    fn explain(&mut self, burst: Burst) -> Burst {
        let rest_ns = if burst.frame.damaged { FRAME_NS } else { 0 };
        self.explained_until_ns = Some(burst.frame.end_ns.saturating_add(rest_ns));
        (self.suspect_ns, self.even_runs) = (None, 0);
        burst
    }

    /// Opens a frame if the run that ends now is the first half of a sync end: the last zero's
    /// high half and four more unit intervals.
    #[inline]
    fn lock(&self, time_ns: u64, level: bool) -> Option<Open> {
        let last = self
            .edges
            .len()
            .checked_sub(1)
            .filter(|last| *last >= LOCK_RUNS)?;
        let edge = |back: usize| self.edges[last - back];
        let run = |back: usize| (edge(back) - edge(back + 1)) as f64;
        let mean = |runs: usize| (edge(0) - edge(runs)) as f64 / runs as f64;
        let (rough, long) = (mean(LOCK_RUNS), (time_ns - edge(0)) as f64);
        if !(3.8 * rough..6.4 * rough).contains(&long) || !(100.0..2500.0).contains(&rough) {
            return None;
        }
        let even = |back: &usize| (0.4 * rough..1.65 * rough).contains(&run(*back));
        let runs = (0..last).take_while(even).count();
        if runs < LOCK_RUNS {
            return None;
        }
        // The first zeros may be distorted, or be noise that happens to fit.
        let trusted = (runs - 2).clamp(LOCK_RUNS, 30) & !1;
        let unit_ns = mean(trusted);
        let stretched: f64 = (1..trusted).step_by(2).map(run).sum();
        let stretch_ns = stretched / (trusted / 2) as f64 - unit_ns;
        let zeros = runs as u32 / 2 + 1;
        Some(Open {
            burst: Burst {
                start_ns: edge(0).saturating_sub((f64::from(2 * zeros - 1) * unit_ns) as u64),
                inverted: !level,
                frame: AuxFrame {
                    preamble_zeros: Some(zeros),
                    ..AuxFrame::default()
                },
            },
            origin_ns: edge(trusted),
            units: trusted as u32 + 5,
            unit_ns,
            phase_ns: (time_ns - edge(trusted)) as f64 - stretch_ns,
            stretch_ns,
            in_sync_end: true,
            first_half: None,
            shift: 1,
        })
    }
}

enum Run {
    Inside,
    Stop,
    Broken,
}

impl Open {
    /// Takes a run at `level` that ends at `time_ns`.
    #[inline]
    fn run(&mut self, time_ns: u64, level: bool) -> Run {
        let edge_ns = (time_ns - self.origin_ns) as f64 - if level { self.stretch_ns } else { 0.0 };
        // Adding a half rounds with no call to the maths library.
        let units = (((edge_ns - self.phase_ns) / self.unit_ns + 0.5) as u32).min(9);
        let (halves, outcome) = match (std::mem::take(&mut self.in_sync_end), level, units) {
            (true, _, 4 | 5) => (units - 4, Run::Inside),
            (false, _, 1..=3) => (units, Run::Inside),
            (false, true, 4 | 5) => (units - 4, Run::Stop),
            _ => {
                // The run that never ended may still hold the second half of the last bit.
                if self.first_half == Some(!level) {
                    self.half_bit(level);
                }
                return Run::Broken;
            }
        };
        (0..halves).for_each(|_| self.half_bit(level));
        // Following each edge halfway rides out both jitter and a coarse sample rate.
        self.phase_ns = (self.phase_ns + f64::from(units) * self.unit_ns + edge_ns) / 2.0;
        self.units += units;
        self.unit_ns = edge_ns / f64::from(self.units);
        if self.units as usize > 16 * MOST_BYTES {
            Run::Broken
        } else {
            outcome
        }
    }

    #[inline]
    fn half_bit(&mut self, level: bool) {
        let Some(first) = self.first_half.take() else {
            self.first_half = Some(level);
            return;
        };
        let frame = &mut self.burst.frame;
        frame.damaged |= first == level;
        self.shift = self.shift << 1 | u16::from(first);
        if self.shift > 0xFF {
            if !frame.damaged {
                frame.bytes.push(self.shift as u8);
            }
            self.shift = 1;
        }
    }

    fn close(mut self, stop_edge_ns: u64, resolution_ns: u64) -> Option<Burst> {
        self.burst.frame.damaged |= self.first_half.is_some() || self.shift != 1;
        let end_ns = stop_edge_ns.saturating_add((4.0 * self.unit_ns) as u64);
        self.finish(end_ns, resolution_ns)
    }

    fn abandon(mut self, last_edge_ns: u64, resolution_ns: u64) -> Option<Burst> {
        self.burst.frame.damaged = true;
        self.finish(last_edge_ns, resolution_ns)
    }

    /// Without one whole byte, the burst was most likely noise.
    fn finish(mut self, end_ns: u64, resolution_ns: u64) -> Option<Burst> {
        let frame = &mut self.burst.frame;
        frame.end_ns = end_ns;
        frame.unit_interval_ns = Some(self.unit_ns);
        // The sampling and the jitter of the two edges that are timed.
        frame.unit_interval_error_ns =
            (resolution_ns as f64 + 0.2 * self.unit_ns) / f64::from(self.units);
        (!frame.bytes.is_empty()).then_some(self.burst)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    const START_NS: u64 = 100_000;

    /// Plays `levels` from an idle line, with the edge before level `n` at `time(n)`.
    fn decode(levels: &[bool], idle: bool, time: impl Fn(usize) -> f64) -> Vec<Burst> {
        let mut decoder = Decoder::new(1);
        let timed = levels
            .iter()
            .enumerate()
            .map(|(n, level)| (START_NS + time(n) as u64, *level));
        let end_ns = START_NS + time(levels.len()) as u64;
        [(0, idle)]
            .into_iter()
            .chain(timed)
            .chain([(end_ns, idle), (end_ns + START_NS, idle)])
            .filter_map(|(time_ns, level)| decoder.push(time_ns, level))
            .collect()
    }

    #[test]
    fn a_frame_has_the_standards_shape() {
        let text: String = encode(&[0x90], 2)
            .iter()
            .map(|l| if *l { '1' } else { '0' })
            .collect();
        assert_eq!(
            text,
            ["0101", "11110000", "10010110", "01010101", "11110000"].concat()
        );
    }

    #[test]
    fn a_frame_is_timed_from_its_first_zero_to_the_end_of_its_stop() {
        for idle in [false, true] {
            let bursts = decode(&encode(&[0x20], 26), idle, |n| n as f64 * 500.0);
            let [
                Burst {
                    start_ns, frame, ..
                },
            ] = &bursts[..]
            else {
                panic!("{bursts:?}")
            };
            assert_eq!((*start_ns, frame.end_ns), (START_NS, START_NS + 42_000));
            assert_eq!(
                (frame.preamble_zeros, frame.unit_interval_ns),
                (Some(26), Some(500.0))
            );
        }
    }

    #[test]
    fn damage_is_flagged() {
        let sound = encode(&[0x90, 0x02, 0x02, 0x05], 16);
        let mut violation = sound.clone();
        violation[40 + 16 + 3] ^= true;
        let mut part_byte = sound.clone();
        part_byte.drain(40 + 48..40 + 50);
        for levels in [&sound[..sound.len() - 8], &violation, &part_byte] {
            let bursts = decode(levels, false, |n| n as f64 * 500.0);
            assert!(
                matches!(&bursts[..], [burst] if burst.frame.damaged),
                "{bursts:?}"
            );
        }
    }

    #[test]
    fn a_preamble_that_gives_no_frame_is_undecoded() {
        let sound = encode(&[0x90, 0, 0, 0x0F], 16);
        let no_sync = [&sound[..32], &sound[40..]].concat();
        for (levels, unit_ns, undecoded) in [
            (&sound, 500, false),
            (&no_sync, 500, true),
            (&sound, 5000, true),
        ] {
            let mut decoder = Decoder::new(1);
            // The first burst may be the end of a frame that began before the capture.
            for start_ns in [0, 1_000_000] {
                for (index, &level) in (0..).zip(levels) {
                    decoder.push(start_ns + index * unit_ns, level);
                }
            }
            decoder.push(3_000_000, false);
            assert_eq!(decoder.take_undecoded(3_000_000).is_some(), undecoded);
        }
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]

        #[test]
        fn any_frame_survives_jitter_sampling_and_a_skewed_threshold(
            bytes in prop::collection::vec(any::<u8>(), 1..=20),
            zeros in 8u32..=32,
            unit_ns in 400.0f64..600.0,
            sample_ns in 1.0f64..126.0,
            stretch in -0.15f64..0.15,
            jitter in prop::collection::vec(-0.05f64..0.05, 401),
            inverted: bool,
        ) {
            let levels: Vec<bool> = encode(&bytes, zeros).iter().map(|l| l ^ inverted).collect();
            let bursts = decode(&levels, inverted, |n| {
                let late = if levels.get(n) == Some(&false) { stretch } else { 0.0 };
                f64::ceil((n as f64 + 1.0 + jitter[n] + late) * unit_ns / sample_ns) * sample_ns
            });
            prop_assert_eq!(bursts.len(), 1);
            let frame = &bursts[0].frame;
            prop_assert_eq!((&frame.bytes, frame.damaged), (&bytes, false));
            prop_assert_eq!(bursts[0].inverted, inverted);
            prop_assert!((frame.unit_interval_ns.unwrap() - unit_ns).abs() < 6.0);
        }

        #[test]
        fn noise_is_no_frame(runs in prop::collection::vec(1u64..3000, 2000)) {
            let (mut decoder, mut time_ns) = (Decoder::new(1), 0);
            for (index, run) in runs.iter().enumerate() {
                time_ns += run;
                prop_assert_eq!(decoder.push(time_ns, index % 2 == 0), None);
            }
            prop_assert_eq!(decoder.take_undecoded(u64::MAX), None);
        }
    }
}
