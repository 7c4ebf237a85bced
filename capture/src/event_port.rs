//! A simulator's dump of the sink's event port, which shows all that the sink saw.

use crate::pins::Pin;
use crate::recording::Recording;
use crate::signal::{self, Signal, last_part, plain};
use crate::waveform::{Listener, Waveform};
use anyhow::{Context, Result, ensure};
use edp_sink_check::units::Unit;
use edp_sink_check::{Checker, Ending, Origin};
use edp_sink_files::text::printable;
use edp_sink_panel::Profile;
use edp_sink_protocol::event::{Decoder, word};
use std::ops::RangeInclusive;

/// The sink's clock, with room for a bench's rounding of its period.
const CLOCK_HZ: RangeInclusive<f64> = 15e6..=220e6;
/// The clock is timed over this many cycles, which hides the rounding of times to nanoseconds.
const TIMED_CYCLES: u64 = 20_000;

/// What a dump has of the port.
pub(crate) enum Found {
    Nothing,
    /// Without the clock, two equal words in a row cannot be told from one.
    Unclocked,
    Port(Port),
}

pub(crate) struct Port {
    routes: Vec<(usize, Pin)>,
    path: String,
    /// The dump has `link_clock` beside it, which only the full build has.
    has_link: bool,
}

impl Port {
    /// `data` and `clock` are the user's choices of `event_data` and of the sink's clock.
    pub(crate) fn find(
        signals: &[Signal],
        data: Option<&str>,
        clock: Option<&str>,
    ) -> Result<Found> {
        let is = |signal: &Signal, name: &str| plain(last_part(&signal.name)) == name;
        let beside = |data: &Signal, name: &str| {
            let is_near = |it: &&Signal| it.scope == data.scope && it.parent() == data.parent();
            signals.iter().filter(is_near).find(|it| is(it, name))
        };
        let chosen = data.map(|name| signal::find(signals, name)).transpose()?;
        let is_port = |it: &&Signal| {
            it.width == 32 && is(it, "eventdata") && beside(it, "eventvalid").is_some()
        };
        let mut ports: Vec<_> = match &chosen {
            Some(chosen) => vec![chosen],
            None => signals.iter().filter(is_port).collect(),
        };
        // A bench's own scope may lack some of the ports, or have another clock of that name.
        let fullness =
            |port: &&Signal| ["eventstall", "clock"].map(|it| beside(port, it).is_some());
        let Some(fullest) = ports.iter().map(fullness).max() else {
            return Ok(Found::Nothing);
        };
        ports.retain(|port| fullness(port) == fullest);
        let data = signal::single(&ports).with_context(|| {
            format!(
                "there is more than one sink's event port: {}; choose with --signal event_data=NAME",
                signal::listed(ports.iter().copied())
            )
        })?;
        let path = printable(&data.path());
        let valid = beside(data, "eventvalid")
            .with_context(|| format!("there is no event_valid beside `{path}`; dump it too"))?;
        let chosen_clock = clock.map(|name| signal::find(signals, name)).transpose()?;
        let Some(clock) = (chosen_clock.as_ref().or(beside(data, "clock"))).or(beside(data, "clk"))
        else {
            return Ok(Found::Unclocked);
        };
        let mut routes = vec![
            (clock.channel, Pin::Clock),
            (valid.channel, Pin::EventValid),
            (data.channel, Pin::EventData),
        ];
        routes.extend(beside(data, "eventstall").map(|it| (it.channel, Pin::EventStall)));
        Ok(Found::Port(Self {
            routes,
            has_link: beside(data, "linkclock").is_some(),
            path,
        }))
    }

    /// Calls `take` at each rising edge of the clock, with its time and any word that is taken then,
    /// for as long as it returns true.
    fn read(
        &self,
        waveform: &impl Waveform,
        take: impl FnMut(u64, Option<u32>) -> bool,
    ) -> Result<Vec<String>> {
        let mut sampler = Sampler {
            take,
            time_ns: 0,
            before: Levels::default(),
            now: Levels::default(),
        };
        let notes = waveform.read(&self.routes, &mut sampler)?;
        sampler.time(sampler.time_ns);
        Ok(notes)
    }
}

#[derive(Clone, Copy, Default)]
struct Levels {
    clock: Option<bool>,
    valid: bool,
    stall: bool,
    data: Option<u32>,
}

/// A register on the port. What changes at the instant of an edge is that edge's effect, so it takes
/// the levels of the instant before.
struct Sampler<F> {
    take: F,
    time_ns: u64,
    before: Levels,
    now: Levels,
}

impl<F: FnMut(u64, Option<u32>) -> bool> Listener for Sampler<F> {
    fn time(&mut self, time_ns: u64) -> bool {
        let before = std::mem::replace(&mut self.before, self.now);
        let edge_ns = std::mem::replace(&mut self.time_ns, time_ns);
        let rose = (before.clock, self.now.clock) == (Some(false), Some(true));
        !rose
            || (self.take)(
                edge_ns,
                before.data.filter(|_| before.valid && !before.stall),
            )
    }

    fn value(&mut self, pin: Pin, value: f64) {
        let known = Some(value).filter(|value| value.is_finite());
        match pin {
            Pin::Clock => self.now.clock = known.map(|value| value > 0.5),
            Pin::EventValid => self.now.valid = value > 0.5,
            Pin::EventStall => self.now.stall = value > 0.5,
            _ => self.now.data = known.map(|value| value as u32),
        }
    }
}

/// A dump whose sink's build and clock are known.
pub(crate) struct SinkDump<W> {
    waveform: W,
    port: Port,
    origin: Origin,
    clock_hz: f64,
}

impl<W: Waveform> SinkDump<W> {
    pub(crate) fn new(waveform: W, port: Port) -> Result<Self> {
        let (mut is_full, mut has_words) = (port.has_link, false);
        let (mut edges, mut first_ns, mut last_ns) = (0, 0, 0);
        port.read(&waveform, |time_ns, taken| {
            if let Some(taken) = taken {
                has_words = true;
                is_full |= word::Lanes::of(taken).is_some() || word::Stream::of(taken).is_some();
            }
            // A bench may hold the clock for a while at the start, but not once words come.
            if has_words && edges < TIMED_CYCLES {
                first_ns = if edges == 0 { time_ns } else { first_ns };
                (edges, last_ns) = (edges + 1, time_ns);
            }
            !is_full || edges < TIMED_CYCLES
        })?;
        ensure!(
            edges > 1,
            "no word is ever taken from `{}`; tie event_stall low and run for longer, or check the \
             pins with --signal event_data=none",
            port.path
        );
        let clock_hz = (edges - 1) as f64 * 1e9 / (last_ns - first_ns).max(1) as f64;
        ensure!(
            CLOCK_HZ.contains(&clock_hz),
            "by the dump's times the sink's clock runs at {}, and it takes 16 to 200 MHz; name the \
             right clock with --signal clock=NAME, or say how many of the dump's steps make a second \
             with --sample-rate",
            Unit::Hertz.show(clock_hz)
        );
        Ok(Self {
            waveform,
            port,
            origin: if is_full {
                Origin::Sink
            } else {
                Origin::Sideband
            },
            clock_hz,
        })
    }
}

impl<W: Waveform> Recording for SinkDump<W> {
    fn ending(&self) -> Ending {
        Ending::Finished
    }

    fn play(&self, profile: &Profile, until_edid: bool) -> Result<Checker> {
        let mut checker = Checker::new(profile, self.origin);
        let (mut decoder, mut events) = (Decoder::new(self.clock_hz.round() as u64), Vec::new());
        let notes = self.port.read(&self.waveform, |_, taken| {
            let Some(taken) = taken else { return true };
            decoder.push(taken, &mut events);
            events.drain(..).for_each(|event| checker.push(&event));
            !(until_edid && checker.has_whole_edid())
        })?;
        checker.advance(decoder.time_ns());
        let first = [
            format!(
                "The sink's own events are checked, from {}.",
                self.port.path
            ),
            format!(
                "The times are those in the events. The sink's clock runs at {} by the dump's times, which are {}.",
                Unit::Hertz.show(self.clock_hz),
                self.waveform.time_axis()
            ),
        ];
        first
            .iter()
            .chain(&notes)
            .for_each(|note| checker.note(note));
        Ok(checker)
    }
}
