//! The stream of event words. `edp_sink_protocol::event::word` describes them.

mod change_detector;
mod queue;
#[cfg(test)]
mod tests;

use super::aux_channel::AuxTraffic;
use super::backlight::PwmReading;
use crate::common::bundles::EventWord;
use crate::prelude::*;
use change_detector::ChangeDetector;
use edp_sink_protocol::event::word::aux_trouble_word;
use queue::EventQueue;

constants! {
    /// The sources of escaped words. The lowest that offers one goes first.
    mod source {
        TRANSCEIVER: usize = 0;
        LANES: usize = 1;
        AUX_TROUBLE: usize = 2;
        SUMMARY: usize = 3;
        /// Always the last.
        SAMPLE: usize = 4;
    }
}

bundle! {
    /// The states that are reported whenever they change.
    struct ReportedStates {
        /// The data of the `PINS` word.
        pins: Bits<16>,
        /// The data of the `LINK` word.
        link: Bits<16>,
        /// The data of the `LANES` word.
        lanes: Bits<16>,
        /// The data of the `STREAM` word.
        stream: Bits<16>,
        /// The data of the `SELF_REFRESH` word.
        self_refresh: Bits<16>,
    }
}

/// Gathers what the blocks have to report.
#[derive(LogicBlock, Default)]
#[mostly_idle]
#[constants(source, aux_trouble_word)]
pub(crate) struct Events {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// The time, for the stamps.
    pub microseconds: Signal<In, Bits<28>>,
    /// One clock, every 4096 us.
    pub epoch: Signal<In, Bit>,
    /// Nothing is sent while this is high, and every state is sent after it.
    pub hold: Signal<In, Bit>,

    // What there is to report
    /// Always valid. Each is sent when it changes.
    pub states: Signal<In, ReportedStates>,
    /// The same for a board's transceiver. 0 if there is none.
    pub transceiver_state: Signal<In, Bits<16>>,
    /// What passes on AUX. Each pulse becomes a word.
    pub traffic: Signal<In, AuxTraffic>,
    /// The PWM pin's measurements.
    pub pwm: Signal<In, PwmReading>,
    /// The next of a frame's figures.
    pub frame: Signal<In, EventWord>,
    /// `frame` closes the figures, rather than being one of them.
    pub frame_closing: Signal<In, Bit>,
    /// One clock: `frame` is taken.
    pub frame_taken: Signal<Out, Bit>,
    /// The next byte of a packet, or its end.
    pub packet: Signal<In, EventWord>,
    /// One clock: `packet` is taken.
    pub packet_taken: Signal<Out, Bit>,
    /// The next word of a sample. It waits until no other does, so it never costs one its place.
    pub sample: Signal<In, EventWord>,
    /// One clock: `sample` is taken.
    pub sample_taken: Signal<Out, Bit>,
    /// The next word of the stream monitor's summary.
    pub summary: Signal<In, EventWord>,
    /// One clock: `summary` is taken.
    pub summary_taken: Signal<Out, Bit>,
    /// The reader is behind, so what can wait should.
    pub crowded: Signal<Out, Bit>,
    /// A word about the link, the lanes or the stream is taken.
    pub link_changed: Signal<Out, Bit>,

    // The event port
    /// `data` is valid.
    pub valid: Signal<Out, Bit>,
    /// The oldest event word.
    pub data: Signal<Out, Bits<32>>,
    /// Holds `data`, which is taken on a clock with this low.
    pub stall: Signal<In, Bit>,
    queue: EventQueue,
    pins: ChangeDetector,
    link: ChangeDetector,
    lanes: ChangeDetector,
    stream: ChangeDetector,
    self_refresh: ChangeDetector,
    transceiver: ChangeDetector,
    /// One bit for each `source`: it has a word, which it holds until that is taken.
    offered: Signal<Local, Bits<8>>,
    /// The data of those words, tags included.
    offers: Signal<Local, Words<16, 8>>,
    no_offers: Fixed<Words<16, 8>>,
    /// The first that is offered, and one bit for each `source`: its word is taken.
    escaped: Signal<Local, Bits<16>>,
    escaped_taken: Signal<Local, Bits<8>>,
    has_receiver: Fixed<Bit>,
    has_self_refresh: Fixed<Bit>,
    /// One bit for each kind: its pulse has come, and its word has not yet gone.
    pulsed: DFF<Bits<16>>,
    /// The same for trouble on AUX.
    troubled: DFF<Bit>,
    pulses: Signal<Local, Bits<16>>,
    /// One bit for each kind: a word waits that is not a sample's.
    waiting: Signal<Local, Bits<16>>,
}

impl Events {
    pub(crate) fn new(receiver: bool, self_refresh: bool) -> Self {
        Self {
            has_receiver: Fixed::new(receiver),
            has_self_refresh: Fixed::new(self_refresh),
            ..Self::default()
        }
    }
}

impl Logic for Events {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, queue, pins, link, lanes, stream, self_refresh);
        clock!(self, clock, transceiver);
        dff_setup!(self, clock, pulsed, troubled);
        self.pulses.next = false
            .get_bits::<16>(0)
            .replace_bit(event::REQUEST_START, self.traffic.val().request_start)
            .replace_bit(event::REPLY_START, self.traffic.val().reply_start)
            .replace_bit(event::AUX_BYTE, self.traffic.val().byte_valid)
            .replace_bit(event::AUX_END, self.traffic.val().ended)
            .replace_bit(event::PWM_PERIOD, self.pwm.val().fresh)
            .replace_bit(event::PWM_HIGH, self.pwm.val().fresh);
        self.pulsed.d.next = (self.pulsed.q.val() & !self.queue.taken.val()) | self.pulses.val();

        self.offered.next = bits::<8>(0)
            .replace_bit(source::AUX_TROUBLE, self.troubled.q.val())
            .replace_bit(source::SUMMARY, self.summary.val().valid)
            .replace_bit(
                source::TRANSCEIVER,
                self.transceiver.pending.val() && self.transceiver_state.val().any(),
            )
            .replace_bit(
                source::LANES,
                self.has_receiver.val() && self.lanes.pending.val(),
            );
        self.offers.next = self
            .no_offers
            .val()
            .replace_bit(16 * source::TRANSCEIVER, self.transceiver.word.val())
            .replace_bit(16 * source::LANES, self.lanes.word.val())
            .replace_bit(
                16 * source::AUX_TROUBLE,
                bits::<16>(aux_trouble_word::TAG)
                    .replace_bit(aux_trouble_word::TROUBLE, self.traffic.val().undecoded),
            )
            .replace_bit(16 * source::SUMMARY, self.summary.val().data)
            .replace_bit(16 * source::SAMPLE, self.sample.val().data);
        self.escaped.next = self.offers.val().get_bits::<16>(16 * source::SAMPLE);
        self.escaped_taken.next = bits::<8>(0).replace_bit(
            source::SAMPLE,
            self.queue.taken.val().get_bit(event::ESCAPE),
        );
        for i in 0..source::SAMPLE {
            if self.offered.val().get_bit(source::SAMPLE - 1 - i) {
                self.escaped.next = self
                    .offers
                    .val()
                    .get_bits::<16>(16 * (source::SAMPLE - 1 - i));
                self.escaped_taken.next = bits::<8>(0).replace_bit(
                    source::SAMPLE - 1 - i,
                    self.queue.taken.val().get_bit(event::ESCAPE),
                );
            }
        }

        self.troubled.d.next = self.traffic.val().trouble
            || (self.troubled.q.val() && !self.escaped_taken.val().get_bit(source::AUX_TROUBLE));
        self.pins.state.next = self.states.val().pins;
        self.pins.again.next = self.queue.again.val();
        self.pins.taken.next = self.queue.taken.val().get_bit(event::PINS);
        self.link.state.next = self.states.val().link;
        self.link.again.next = self.queue.again.val();
        self.link.taken.next = self.queue.taken.val().get_bit(event::LINK);
        self.lanes.state.next = self.states.val().lanes;
        self.lanes.again.next = self.queue.again.val();
        self.transceiver.state.next = self.transceiver_state.val();
        self.transceiver.again.next = self.queue.again.val();
        self.transceiver.taken.next = self.escaped_taken.val().get_bit(source::TRANSCEIVER);
        self.lanes.taken.next = self.escaped_taken.val().get_bit(source::LANES);
        self.stream.state.next = self.states.val().stream;
        self.stream.again.next = self.queue.again.val();
        self.stream.taken.next = self.queue.taken.val().get_bit(event::STREAM);
        self.self_refresh.state.next = self.states.val().self_refresh;
        self.self_refresh.again.next = self.queue.again.val();
        self.self_refresh.taken.next = self.queue.taken.val().get_bit(event::SELF_REFRESH);
        self.frame_taken.next = self.queue.taken.val().get_bit(event::FRAME_VALUE)
            || self.queue.taken.val().get_bit(event::FRAME);
        self.packet_taken.next = self.queue.taken.val().get_bit(event::PACKET);
        self.sample_taken.next = self.escaped_taken.val().get_bit(source::SAMPLE);
        self.summary_taken.next = self.escaped_taken.val().get_bit(source::SUMMARY);
        self.crowded.next = self.queue.crowded.val();
        self.link_changed.next = self.queue.taken.val().get_bit(event::LINK)
            || self.escaped_taken.val().get_bit(source::TRANSCEIVER)
            || self.escaped_taken.val().get_bit(source::LANES)
            || self.queue.taken.val().get_bit(event::STREAM);

        self.waiting.next = self
            .pulsed
            .q
            .val()
            .replace_bit(event::EPOCH, false)
            .replace_bit(event::LOST, false)
            .replace_bit(event::PINS, self.pins.pending.val())
            .replace_bit(event::LINK, self.link.pending.val())
            .replace_bit(event::ESCAPE, self.offered.val().any())
            .replace_bit(
                event::STREAM,
                self.has_receiver.val() && self.stream.pending.val(),
            )
            .replace_bit(
                event::FRAME_VALUE,
                self.frame.val().valid && !self.frame_closing.val(),
            )
            .replace_bit(
                event::FRAME,
                self.frame.val().valid && self.frame_closing.val(),
            )
            .replace_bit(event::PACKET, self.packet.val().valid)
            .replace_bit(
                event::SELF_REFRESH,
                self.has_self_refresh.val() && self.self_refresh.pending.val(),
            );
        self.queue.pending.next = self.waiting.val();
        if self.sample.val().valid && self.queue.empty.val() && !self.waiting.val().any() {
            self.queue.pending.next = self.waiting.val().replace_bit(event::ESCAPE, true);
        }
        match self.queue.kind.val().index() {
            event::PINS => self.queue.word.next = self.pins.word.val(),
            event::REQUEST_START => self.queue.word.next = self.traffic.val().preamble,
            event::AUX_BYTE => self.queue.word.next = self.traffic.val().octet.get_bits::<16>(0),
            event::AUX_END => self.queue.word.next = self.traffic.val().damaged.get_bits::<16>(0),
            event::PWM_PERIOD => self.queue.word.next = self.pwm.val().period,
            event::PWM_HIGH => self.queue.word.next = self.pwm.val().high,
            event::LINK => self.queue.word.next = self.link.word.val(),
            event::ESCAPE => self.queue.word.next = self.escaped.val(),
            event::STREAM => self.queue.word.next = self.stream.word.val(),
            event::FRAME_VALUE => self.queue.word.next = self.frame.val().data,
            event::FRAME => self.queue.word.next = self.frame.val().data,
            event::PACKET => self.queue.word.next = self.packet.val().data,
            event::SELF_REFRESH => self.queue.word.next = self.self_refresh.word.val(),
            _ => self.queue.word.next = 0.into(),
        }

        self.queue.microseconds.next = self.microseconds.val();
        self.queue.epoch.next = self.epoch.val();
        self.queue.hold.next = self.hold.val();
        self.queue.stall.next = self.stall.val();
        self.valid.next = self.queue.valid.val();
        self.data.next = self.queue.data.val();
    }
}
