//! From event words to events.

use super::{
    AuxFrame, Event, EventKind, FrameEnd, FrameStart, LanePattern, LinkStatus, PWM_RESOLUTION_NS,
    PWM_TIMEOUT_NS, Packet, Picture, Pwm, RESOLUTION_NS, Sample, SelfRefresh, StreamStatus, Supply,
    TransceiverStatus, word,
};
use crate::msa::bpc_of;

/// No AUX frame or packet is longer; the cap bounds memory on a damaged stream.
const MOST_BYTES: usize = 256;

/// Turns the words of the sink's event port into [`Event`]s.
///
/// ```
/// use edp_sink_protocol::event::{Decoder, Event, EventKind};
///
/// let (mut decoder, mut events) = (Decoder::new(25_000_000), Vec::new());
/// for word in [0x2000_0003, 0x2064_0013] {
///     decoder.push(word, &mut events);
/// }
/// assert_eq!(events.last(), Some(&Event::new(100_000, EventKind::Hpd(true))));
/// ```
#[derive(Clone, Debug)]
pub struct Decoder {
    clock_hz: f64,
    time_us: u64,
    /// Time for which the sink's clock was stopped.
    skipped_us: u64,
    pins: Option<u16>,
    frame: Option<OpenFrame>,
    pwm_period: Option<u16>,
    values: Vec<u16>,
    packet: Vec<u8>,
    sample: Vec<u8>,
    /// The last word about self refresh, without a sample's bits.
    self_refresh: u16,
}

#[derive(Clone, Debug)]
struct OpenFrame {
    start_ns: u64,
    reply: bool,
    frame: AuxFrame,
}

fn field(data: u16, offset: u32, width: u32) -> u8 {
    (data >> offset & ((1 << width) - 1)) as u8
}

fn flag(data: u16, offset: u32) -> bool {
    field(data, offset, 1) == 1
}

impl Decoder {
    /// A decoder for a sink whose `clock` runs at `clock_hz`.
    pub fn new(clock_hz: u64) -> Self {
        Self {
            clock_hz: clock_hz as f64,
            time_us: 0,
            skipped_us: 0,
            pins: None,
            frame: None,
            pwm_period: None,
            values: Vec::new(),
            packet: Vec::new(),
            sample: Vec::new(),
            self_refresh: 0,
        }
    }

    /// The time of the last word. It moves at least every 4.1 ms, even when nothing happens.
    pub fn time_ns(&self) -> u64 {
        (self.time_us + self.skipped_us) * RESOLUTION_NS
    }

    /// Says that the sink's clock has been stopped for `epochs` of 4096 us.
    pub fn skip(&mut self, epochs: u64) {
        self.skipped_us += epochs << 12;
    }

    /// Forgets half-received frames and packets, and has the next word about the pins report them
    /// all. Call it when words went missing in transport.
    pub fn interrupt(&mut self) {
        self.pins = None;
        self.frame = None;
        self.pwm_period = None;
        self.values.clear();
        self.packet.clear();
        self.sample.clear();
    }

    /// Takes one word, and appends the events that it completes.
    pub fn push(&mut self, word: u32, events: &mut Vec<Event>) {
        let (kind, data) = ((word >> 28) as u8, word as u16);
        let low = u64::from(word >> 16 & 0xFFF);
        if kind == word::EPOCH {
            self.advance(u64::from(data) << 12 | low, 28);
        } else {
            self.advance(low, 12);
        }
        let event = match kind {
            word::PINS => return self.pins(data, events),
            word::REQUEST_START..=word::AUX_END => return events.extend(self.aux(kind, data)),
            word::LOST => {
                self.interrupt();
                Some(EventKind::Lost(data.into()))
            }
            word::PWM_PERIOD => {
                self.pwm_period = Some(data);
                None
            }
            word::PWM_HIGH => self.pwm_period.take().map(|period| {
                EventKind::Pwm(Pwm::Period {
                    period_ns: u64::from(period) * PWM_RESOLUTION_NS,
                    high_ns: u64::from(data) * PWM_RESOLUTION_NS,
                    resolution_ns: PWM_RESOLUTION_NS,
                })
            }),
            word::FRAME_VALUE => {
                if self.values.len() <= word::FRAME_VALUES {
                    self.values.push(data);
                }
                None
            }
            word::FRAME => frame(&std::mem::take(&mut self.values), data),
            word::PACKET => self.packet(data),
            word::SELF_REFRESH => return self.self_refresh(data, events),
            _ => status(kind, data),
        };
        events.extend(event.map(|kind| Event::new(self.time_ns(), kind)));
    }

    /// Moves to the next time whose lowest `bits` are `low`.
    fn advance(&mut self, low: u64, bits: u32) {
        self.time_us += low.wrapping_sub(self.time_us) & ((1 << bits) - 1);
    }

    fn pins(&mut self, data: u16, events: &mut Vec<Event>) {
        let now = self.time_ns();
        let before = self.pins.replace(data);
        let changed = before.map_or(u16::MAX, |before| before ^ data);
        let supply = |offset| match field(data, offset, 2) {
            0 => Supply::Off,
            1 => Supply::Ramping,
            _ => Supply::Good,
        };
        let picture = match field(data, 11, 3) {
            1 => Picture::Black,
            2 => Picture::SelfTest,
            3 => Picture::Live,
            4 => Picture::Stored,
            _ => Picture::Off,
        };
        let states = [
            (0, 2, EventKind::LcdSupply(supply(0))),
            (2, 2, EventKind::BacklightSupply(supply(2))),
            (4, 1, EventKind::Hpd(flag(data, 4))),
            (5, 1, EventKind::BacklightEnable(flag(data, 5))),
            (6, 1, EventKind::SelfTest(flag(data, 6))),
            (7, 1, EventKind::Overdrive(flag(data, 7))),
            (8, 1, EventKind::BacklightLit(flag(data, 8))),
            (11, 3, EventKind::Picture(picture)),
        ];
        for (offset, width, kind) in states {
            if field(changed, offset, width) != 0 {
                events.push(Event::new(now, kind));
            }
        }
        let mut pwm = |time_ns, pwm| events.push(Event::new(time_ns, EventKind::Pwm(pwm)));
        if flag(changed & data, 9) {
            pwm(now, Pwm::Started);
        } else if flag(changed, 9) && before.is_some() {
            pwm(now.saturating_sub(PWM_TIMEOUT_NS), Pwm::Stopped);
        }
        if flag(changed & data, 10) {
            pwm(now, Pwm::SteadyHigh);
        }
    }

    fn aux(&mut self, kind: u8, data: u16) -> Option<Event> {
        let now = self.time_ns();
        match kind {
            word::REQUEST_START => {
                let step_ns = 1e9 / self.clock_hz / 8.0;
                let (unit_ns, zeros) = (f64::from(data & 0x3FF) * step_ns, u32::from(data >> 10));
                let preamble_ns = unit_ns * f64::from(2 * zeros + 8);
                self.frame = Some(OpenFrame {
                    start_ns: now.saturating_sub(preamble_ns as u64),
                    reply: false,
                    frame: AuxFrame {
                        unit_interval_ns: Some(unit_ns),
                        // One clock of sampling, and the jitter of the two edges that are timed.
                        unit_interval_error_ns: step_ns + unit_ns * 0.1 / 8.0,
                        preamble_zeros: Some(zeros),
                        ..AuxFrame::default()
                    },
                });
            }
            word::REPLY_START => {
                self.frame = Some(OpenFrame {
                    start_ns: now,
                    reply: true,
                    frame: AuxFrame::default(),
                });
            }
            word::AUX_BYTE => {
                let bytes = &mut self.frame.as_mut()?.frame.bytes;
                if bytes.len() < MOST_BYTES {
                    bytes.push(data as u8);
                }
            }
            _ => {
                let mut open = self.frame.take()?;
                open.frame.end_ns = now;
                open.frame.damaged = flag(data, 0);
                let kind = if open.reply {
                    EventKind::AuxReply(open.frame)
                } else {
                    EventKind::AuxRequest(open.frame)
                };
                return Some(Event::new(open.start_ns, kind));
            }
        }
        None
    }

    /// Self refresh, and the samples that share its words.
    fn self_refresh(&mut self, data: u16, events: &mut Vec<Event>) {
        let (state, has_byte, byte) = (data & 0x7F, flag(data, 7), field(data, 8, 8));
        let changed = std::mem::replace(&mut self.self_refresh, state) != state;
        let restated = (changed || data == state).then(|| status(word::SELF_REFRESH, state));
        let mut sample = None;
        if has_byte && self.sample.len() <= Sample::BYTES {
            self.sample.push(byte);
        } else if !has_byte && byte != 0 {
            sample = Sample::from_bytes(&std::mem::take(&mut self.sample), byte);
        }
        let kinds = [restated.flatten(), sample.map(EventKind::Sample)];
        events.extend((kinds.into_iter().flatten()).map(|kind| Event::new(self.time_ns(), kind)));
    }

    fn packet(&mut self, data: u16) -> Option<EventKind> {
        if !flag(data, 8) {
            if self.packet.len() < MOST_BYTES {
                self.packet.push(data as u8);
            }
            return None;
        }
        let bytes = std::mem::take(&mut self.packet);
        if flag(data, 9) {
            return (bytes.len() == 36).then_some(EventKind::Msa(bytes));
        }
        Some(EventKind::Packet(Packet {
            bytes,
            corrected: flag(data, 10),
            uncorrectable: flag(data, 11),
        }))
    }
}

fn status(kind: u8, data: u16) -> Option<EventKind> {
    Some(match kind {
        word::LINK => EventKind::Link(LinkStatus {
            clock_recovered: field(data, 0, 4),
            equalised: field(data, 4, 4),
            trained: flag(data, 8),
            measured_rate: field(data, 9, 5),
        }),
        word::LANES if flag(data, 15) => EventKind::Transceiver(TransceiverStatus {
            signal: field(data, 0, 4),
            locked: field(data, 4, 4),
            ready: flag(data, 8),
            rate: field(data, 9, 5),
        }),
        word::LANES => EventKind::Lanes([0, 3, 6, 9].map(|at| match field(data, at, 3) {
            1 => LanePattern::Tps1,
            2 => LanePattern::Tps2,
            3 => LanePattern::Tps3,
            4 => LanePattern::Tps4,
            5 => LanePattern::Inverted,
            6 => LanePattern::Data,
            _ => LanePattern::Nothing,
        })),
        word::STREAM => EventKind::Stream(StreamStatus {
            blanking: flag(data, 0),
            scrambler_reset: flag(data, 1),
            garbled: flag(data, 2),
            enhanced: flag(data, 3),
            video: flag(data, 4),
            symbol_errors: flag(data, 5),
            overrun: flag(data, 6),
            reset_overdue: flag(data, 7),
            compressed: flag(data, 8),
        }),
        word::SELF_REFRESH => EventKind::SelfRefresh(SelfRefresh {
            state: field(data, 0, 3),
            errors: field(data, 3, 3),
            lock_timeout: flag(data, 6),
        }),
        _ => return None,
    })
}

fn frame(values: &[u16], flags: u16) -> Option<EventKind> {
    let values: [u16; word::FRAME_VALUES] = values.try_into().ok()?;
    let [figures @ .., red, green, blue] = values;
    let [
        width,
        height,
        measured_width,
        measured_height,
        h_total,
        v_total,
        misc0,
        lines,
        microseconds,
    ] = figures.map(u32::from);
    let has_attributes = flag(flags, 2);
    if !flag(flags, 0) {
        return Some(EventKind::FrameStart(FrameStart {
            previous: flag(flags, 3).then(|| (lines, u64::from(microseconds) * RESOLUTION_NS)),
            has_attributes,
            accepted: flag(flags, 4),
        }));
    }
    let mut end = FrameEnd {
        measured_width,
        measured_height,
        crc: [red, green, blue],
        whole: flag(flags, 1),
        compressed: flag(flags, 5),
        ..FrameEnd::default()
    };
    if has_attributes {
        (end.width, end.height) = (width, height);
        (end.h_total, end.v_total) = (h_total, v_total);
        end.bpc = bpc_of(misc0 as u8).unwrap_or(0);
    }
    Some(EventKind::FrameEnd(end))
}
