//! Gathering a packet's symbols.

use crate::common::build::{Build, lane_mask};
use crate::common::bundles::{LaneBytes, PacketWord};
use crate::common::codes::{lane_count, sdp_type};
use crate::prelude::*;

constants! {
    /// The MSA's symbols on each lane.
    mod msa_length {
        ONE_LANE: u64 = 36;
        TWO_LANES: u64 = 18;
        FOUR_LANES: u64 = 9;
    }

    /// The nibbles of an audio stream's packet type.
    mod audio {
        LOW: u64 = super::sdp_type::AUDIO_STREAM & 0xF;
        HIGH: u64 = super::sdp_type::AUDIO_STREAM >> 4;
    }
}

/// Stores up to 63 symbols of each lane, one a clock, and holds them until they have been read. A
/// build with DSC stores 255, as a PPS takes 168 on one lane.
///
/// Audio samples may come on every line, faster than packets can be decoded, and would crowd out
/// the MSA. Only a build with self refresh passes them on.
///
/// Packets and pixels cross the clocks in separate FIFOs. Both carry a count of active lines, their
/// `line_tag`, by which either can wait for the other.
#[derive(LogicBlock, Default)]
#[constants(msa_length, audio)]
pub(super) struct PacketBuffer {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// One bit for each lane in use. It holds while a stream runs.
    pub lanes: Signal<In, Bits<4>>,
    /// Words are thrown away without this.
    pub stream_valid: Signal<In, Bit>,

    // The packet FIFO, and its order against lines
    /// `packet_word` is valid.
    pub valid: Signal<In, Bit>,
    /// The oldest word of the packet FIFO.
    pub packet_word: Signal<In, PacketWord>,
    /// Takes `packet_word`, with its fourth symbol.
    pub pop: Signal<Out, Bit>,
    /// The tag of the last line that the pixel side has finished.
    pub line_tag: Signal<In, Bits<2>>,
    /// While high, a packet with another tag waits.
    pub keep_order: Signal<In, Bit>,
    /// A packet with this tag has yet to be finished.
    pub first: Signal<Out, Bit>,

    // The stored packet
    /// A whole packet is stored, until `finished`.
    pub ready: Signal<Out, Bit>,
    /// With `ready`: the packet is the MSA.
    pub is_msa: Signal<Out, Bit>,
    /// With `ready`: its symbols on each lane.
    pub length: Signal<Out, Bits<8>>,
    /// With `ready`: it fills the buffer, and may have been longer.
    pub full: Signal<Out, Bit>,
    /// One clock: frees the buffer.
    pub finished: Signal<In, Bit>,
    /// Which lane to read.
    pub lane: Signal<In, Bits<2>>,
    /// Which of its symbols.
    pub place: Signal<In, Bits<8>>,
    /// That byte, one clock after `lane` and `place`.
    pub octet: Signal<Out, Bits<8>>,
    /// A build has one of these two, and `longest` is its last address.
    memory: Vec<Ram<Bits<32>, 6>>,
    long_memory: Vec<Ram<Bits<32>, 8>>,
    longest: Fixed<Bits<8>>,
    keeps_audio: Fixed<Bit>,
    /// A bit for each lane that the build has.
    built: Fixed<Bits<4>>,
    /// The low and the high nibble of the packet's second byte are those of an audio stream.
    audio_low: DFF<Bit>,
    audio_high: DFF<Bit>,
    stored: Signal<Local, Bits<32>>,
    symbol: DFF<Bits<2>>,
    count: DFF<Bits<8>>,
    holding: DFF<Bit>,
    holds_msa: DFF<Bit>,
    incomplete: DFF<Bit>,
    packet_tag: DFF<Bits<2>>,
    read_lane: DFF<Bits<2>>,
    data: Signal<Local, LaneBytes>,
    across: Signal<Local, Bits<32>>,
    stepping: Signal<Local, Bit>,
    right_length: Signal<Local, Bit>,
}

impl PacketBuffer {
    pub(super) fn new(build: Build) -> Self {
        Self {
            memory: optional(!build.dsc, 1, Ram::default),
            long_memory: optional(build.dsc, 1, Ram::default),
            longest: Fixed::new(bits(if build.dsc { 255 } else { 63 })),
            keeps_audio: Fixed::new(build.self_refresh),
            built: lane_mask(build.lane_count()),
            ..Self::default()
        }
    }
}

impl Logic for PacketBuffer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, symbol, count, holding, holds_msa, incomplete, packet_tag, read_lane,
            audio_low, audio_high
        );
        self.stepping.next = self.valid.val()
            && !self.holding.q.val()
            && (!self.keep_order.val() || self.packet_word.val().line_tag == self.line_tag.val());
        self.pop.next =
            !self.stream_valid.val() || (self.stepping.val() && self.symbol.q.val().all());
        self.full.next = self.count.q.val() == self.longest.val();
        // The lanes share the MSA's 36 bytes.
        self.right_length.next = self.count.q.val() == msa_length::ONE_LANE;
        if self.lanes.val().get_bit(lane_count::FOUR) {
            self.right_length.next = self.count.q.val() == msa_length::FOUR_LANES;
        } else if self.lanes.val().get_bit(lane_count::TWO_OR_MORE) {
            self.right_length.next = self.count.q.val() == msa_length::TWO_LANES;
        }

        if self.stepping.val() && self.stream_valid.val() {
            self.symbol.d.next = self.symbol.q.val() + 1;
            if self.packet_word.val().gap && !self.symbol.q.val().any() {
                self.incomplete.d.next = true;
            }
            if self
                .packet_word
                .val()
                .body
                .get_bit(self.symbol.q.val().index())
                && !self.full.val()
            {
                self.count.d.next = (self.count.q.val() + 1) & self.longest.val();
            }
            if self
                .packet_word
                .val()
                .ends
                .get_bit(self.symbol.q.val().index())
            {
                self.holds_msa.d.next = self.packet_word.val().is_msa;
                self.packet_tag.d.next = self.packet_word.val().line_tag;
                self.incomplete.d.next = false;
                if self.incomplete.q.val()
                    || self.packet_word.val().gap
                    || (self.packet_word.val().is_msa && !self.right_length.val())
                    || (!self.packet_word.val().is_msa
                        && !self.keeps_audio.val()
                        && self.audio_low.q.val()
                        && self.audio_high.q.val())
                {
                    self.count.d.next = 0.into();
                } else {
                    self.holding.d.next = true;
                }
            }
        }
        if self.finished.val() || (!self.stream_valid.val() && !self.holding.q.val()) {
            self.holding.d.next = false;
            self.count.d.next = 0.into();
        }
        if !self.stream_valid.val() {
            self.symbol.d.next = 0.into();
        }
        self.first.next = (self.holding.q.val() && self.packet_tag.q.val() == self.line_tag.val())
            || (self.valid.val() && self.packet_word.val().line_tag == self.line_tag.val());

        self.data.next = self.packet_word.val().data;
        self.across.next = 0.into();
        for i in 0..4 {
            if self.built.val().get_bit(i) {
                self.across.next = self.across.val().replace_bit(
                    8 * i,
                    self.data
                        .val()
                        .get_bits::<8>(8 * self.symbol.q.val().index() + 32 * i),
                );
            }
        }
        // The first two bytes have traded nibbles (2.2.6.3).
        if !self.lanes.val().get_bit(lane_count::TWO_OR_MORE) {
            if self.count.q.val() == 0 {
                self.audio_low.d.next = self.across.val().get_bits::<4>(4) == audio::LOW;
            } else if self.count.q.val() == 2 {
                self.audio_high.d.next = self.across.val().get_bits::<4>(0) == audio::HIGH;
            }
        } else if self.count.q.val() == 0 {
            self.audio_low.d.next = self.across.val().get_bits::<4>(8) == audio::LOW;
            self.audio_high.d.next = self.across.val().get_bits::<4>(4) == audio::HIGH;
        }

        self.stored.next = 0.into();
        for i in 0..self.memory.len() {
            self.memory[i].write_clock.next = self.clock.val();
            self.memory[i].write.next = !self.holding.q.val();
            self.memory[i].write_address.next = self.count.q.val().get_bits::<6>(0);
            self.memory[i].write_data.next = self.across.val();
            self.memory[i].read_clock.next = self.clock.val();
            self.memory[i].read.next = true;
            self.memory[i].read_address.next = self.place.val().get_bits::<6>(0);
            self.stored.next = self.memory[i].read_data.val();
        }
        for i in 0..self.long_memory.len() {
            self.long_memory[i].write_clock.next = self.clock.val();
            self.long_memory[i].write.next = !self.holding.q.val();
            self.long_memory[i].write_address.next = self.count.q.val();
            self.long_memory[i].write_data.next = self.across.val();
            self.long_memory[i].read_clock.next = self.clock.val();
            self.long_memory[i].read.next = true;
            self.long_memory[i].read_address.next = self.place.val();
            self.stored.next = self.long_memory[i].read_data.val();
        }
        self.read_lane.d.next = self.lane.val();
        self.octet.next = self
            .stored
            .val()
            .get_bits::<8>(8 * self.read_lane.q.val().index());

        self.ready.next = self.holding.q.val();
        self.is_msa.next = self.holds_msa.q.val();
        self.length.next = self.count.q.val();
    }
}
