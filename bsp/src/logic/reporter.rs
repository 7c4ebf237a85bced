//! From event words to the content of reports (`docs/host-protocol.md`).

use edp_sink_hdl::prelude::*;
use edp_sink_protocol::event::word::{lanes_word, part, sample_value_word, transceiver_word};

constants! {
    /// What a report's header has that is the same on every board.
    mod header {
        RELEASE: u64 = crate::host::wire::RELEASE as u64;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Place {
    Closed,
    Header,
    Between,
    Record,
}

/// Packs event words into reports, each with a header from which a host can start.
#[derive(LogicBlock, Default)]
#[constants(header, part, lanes_word, sample_value_word, transceiver_word)]
pub(super) struct Reporter {
    /// Every other port is synchronous to this, unless it says otherwise.
    pub clock: Signal<In, Clock>,
    /// The frequency of `clock`, for a report's header. Constant.
    pub clock_hz: Signal<In, Bits<32>>,
    /// How many clocks a report stays open after its header.
    pub patience: Signal<In, Bits<19>>,
    /// The id of the image in use, for the header.
    pub image_id: Signal<In, Bits<32>>,
    /// The rates that the board receives, for a header of format 2; 0 for format 1. Constant.
    pub rates: Signal<In, Bits<32>>,
    /// The sink's event port.
    pub event_valid: Signal<In, Bit>,
    /// With `event_valid`: the word.
    pub event_data: Signal<In, Bits<32>>,
    /// The word is taken on this clock.
    pub event_taken: Signal<Out, Bit>,
    /// To the framer.
    pub offer: Signal<Out, Bit>,
    /// With `offer`: the next byte of the report.
    pub content: Signal<Out, Bits<8>>,
    /// With `offer`: the report ends.
    pub close: Signal<Out, Bit>,
    /// The framer takes an offer on this clock.
    pub ready: Signal<In, Bit>,
    /// No report is open, and no word waits but a sample's, so the framer can be spared.
    pub spare: Signal<Out, Bit>,
    /// While high, no report opens.
    pub hold: Signal<In, Bit>,
    /// While high, a report that has a word closes as soon as the framer can be spared.
    pub hurry: Signal<In, Bit>,
    place: DFF<Place>,
    /// The next byte of the header or of the word.
    index: DFF<Bits<5>>,
    /// Bytes in this report so far.
    length: DFF<Bits<8>>,
    time_left: DFF<Bits<19>>,
    /// AUX bytes that still lack their tag.
    run: DFF<Bits<8>>,
    /// What the framer has yet to take.
    offering: DFF<Bit>,
    offered: DFF<Bits<8>>,
    closing: DFF<Bit>,
    /// For the next header: the last pins, the count of words, and the last word's time.
    pins: DFF<Bits<16>>,
    sent: DFF<Bits<32>>,
    epoch: DFF<Bits<16>>,
    stamp: DFF<Bits<12>>,
    /// For format 2, the last of each of these states too.
    link: DFF<Bits<16>>,
    lanes: DFF<Bits<16>>,
    stream: DFF<Bits<16>>,
    transceiver: DFF<Bits<16>>,
    kind: Signal<Local, Bits<4>>,
    data: Signal<Local, Bits<16>>,
    /// A word waits that is not a sample's.
    urgent: Signal<Local, Bit>,
    /// The report is old or long enough to close.
    due: Signal<Local, Bit>,
    /// The next byte is byte `within` of `word`.
    within: Signal<Local, Bits<2>>,
    word: Signal<Local, Bits<32>>,
}

impl Logic for Reporter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, index, length, time_left, run);
        dff_setup!(self, clock, offering, offered, closing);
        dff_setup!(self, clock, pins, sent, epoch, stamp);
        dff_setup!(self, clock, link, lanes, stream, transceiver);
        self.offer.next = self.offering.q.val();
        self.content.next = self.offered.q.val();
        self.close.next = self.closing.q.val();
        self.kind.next = self.event_data.val().get_bits::<4>(part::KIND);
        self.data.next = self.event_data.val().get_bits::<16>(0);
        self.within.next = self.index.q.val().get_bits::<2>(0);
        self.urgent.next = self.event_valid.val()
            && (self.kind.val().index() != event::ESCAPE
                || (self.data.val() & sample_value_word::TAG_MASK) != sample_value_word::TAG);
        self.spare.next =
            self.place.q.val() == Place::Closed && !self.offering.q.val() && !self.urgent.val();
        self.due.next = self.time_left.q.val() == 0
            || self.length.q.val() >= 240
            || (self.hurry.val() && !self.urgent.val() && self.length.q.val() > 32);
        if self.time_left.q.val() != 0 {
            self.time_left.d.next = self.time_left.q.val() - 1;
        }

        self.word.next = self.event_data.val();
        if self.place.q.val() == Place::Header {
            match self.index.q.val().get_bits::<3>(2).index() {
                // The low byte is the format, 1 or 2, and the next the release.
                0 => {
                    self.word.next = bits::<32>(0)
                        .replace_bit(0, !self.rates.val().any())
                        .replace_bit(1, self.rates.val().any())
                        .replace_bit(16, self.pins.q.val())
                        | (header::RELEASE << 8)
                }
                1 => self.word.next = self.clock_hz.val(),
                2 => self.word.next = self.image_id.val(),
                3 => self.word.next = self.sent.q.val(),
                _ => {
                    self.word.next = self.epoch.q.val().get_bits::<32>(0);
                    self.word.next = self.word.val().replace_bit(16, self.stamp.q.val());
                }
            }
            if self.rates.val().any() {
                match self.index.q.val().get_bits::<3>(2).index() {
                    5 => self.word.next = self.rates.val(),
                    6 => {
                        self.word.next = self.transceiver.q.val().get_bits::<32>(0);
                        self.word.next = self.word.val().replace_bit(16, self.link.q.val());
                    }
                    7 => {
                        self.word.next = self.lanes.q.val().get_bits::<32>(0);
                        self.word.next = self.word.val().replace_bit(16, self.stream.q.val());
                    }
                    _ => {}
                }
            }
        }

        self.event_taken.next = false;
        if self.offering.q.val() {
            if self.ready.val() {
                self.offering.d.next = false;
                self.closing.d.next = false;
                self.length.d.next = self.length.q.val() + 1;
            }
        } else {
            self.offered.d.next = self.word.val().get_bits::<8>(8 * self.within.val().index());
            self.index.d.next = 0.into();
            match self.place.q.val() {
                Place::Closed => {
                    self.length.d.next = 0.into();
                    if self.event_valid.val() && !self.hold.val() {
                        self.place.d.next = Place::Header;
                    }
                }
                Place::Header => {
                    self.time_left.d.next = self.patience.val();
                    self.offering.d.next = true;
                    self.index.d.next = self.index.q.val() + 1;
                    // The last of its 20 bytes, or of 32 in format 2.
                    if (self.index.q.val() == 19 && !self.rates.val().any())
                        || self.index.q.val() == 31
                    {
                        self.place.d.next = Place::Between;
                    }
                }
                Place::Between => {
                    if self.run.q.val() != 0
                        && (self.due.val()
                            || self.run.q.val() == 16
                            || (self.event_valid.val()
                                && self.kind.val().index() != event::AUX_BYTE))
                    {
                        self.offering.d.next = true;
                        // The run's tag: `AUX_BYTE` above the number of bytes less one.
                        self.offered.d.next = self.run.q.val() + 0x4F;
                        self.run.d.next = 0.into();
                    } else if self.due.val() {
                        self.offering.d.next = true;
                        self.closing.d.next = true;
                        self.place.d.next = Place::Closed;
                    } else if self.event_valid.val() {
                        self.place.d.next = Place::Record;
                    }
                }
                Place::Record => {
                    // These two kinds leave out the bytes that carry no data.
                    self.offering.d.next = !((self.kind.val().index() == event::REPLY_START
                        && self.within.val() < 2)
                        || (self.kind.val().index() == event::AUX_END && self.within.val() == 1));
                    self.index.d.next = self.index.q.val() + 1;
                    if self.kind.val().index() == event::AUX_BYTE {
                        self.run.d.next = self.run.q.val() + 1;
                    }
                    if self.kind.val().index() == event::AUX_BYTE || self.within.val() == 3 {
                        self.event_taken.next = true;
                        self.place.d.next = Place::Between;
                    }
                }
            }
        }

        if self.event_taken.val() {
            self.sent.d.next = self.sent.q.val() + 1;
            self.stamp.d.next = self.event_data.val().get_bits::<12>(part::TIME);
            if self.kind.val().index() == event::EPOCH {
                self.epoch.d.next = self.data.val();
            } else if self.event_data.val().get_bits::<12>(part::TIME) < self.stamp.q.val() {
                // A word from the new epoch may come just before the one that announces it.
                self.epoch.d.next = self.epoch.q.val() + 1;
            }
            if self.kind.val().index() == event::PINS {
                self.pins.d.next = self.data.val();
            } else if self.kind.val().index() == event::LINK {
                self.link.d.next = self.data.val();
            } else if self.kind.val().index() == event::STREAM {
                self.stream.d.next = self.data.val();
            } else if self.kind.val().index() == event::ESCAPE
                && (self.data.val() & transceiver_word::TAG_MASK) == transceiver_word::TAG
            {
                self.transceiver.d.next = self.data.val();
            } else if self.kind.val().index() == event::ESCAPE
                && (self.data.val() & lanes_word::TAG_MASK) == lanes_word::TAG
            {
                self.lanes.d.next = self.data.val();
            }
        }
    }
}
