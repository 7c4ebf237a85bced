//! Display Stream Compression: the PPS, and the chunks of a compressed line.
//!
//! Nothing is decompressed here. The chunks leave by a port, for software to decode.

mod gatherer;
mod pps;
#[cfg(test)]
mod tests;

use super::msa::Msa;
use crate::common::bundles::{Beat, ChunkBeat, DpcdAccess};
use crate::common::codes::port;
use crate::picture::packet::PacketByte;
use crate::prelude::*;
use edp_sink_protocol::dpcd;
use gatherer::ChunkGatherer;
use pps::PpsCapture;

constants! {
    /// Bits of DPCD 160.
    mod bit {
        DECOMPRESSION_ENABLE: usize = super::dpcd::DscEnable::ENABLED.low;
    }
}

bundle! {
    /// What the PPS makes of a compressed line.
    struct ChunkLine {
        /// DPCD 160 is set, and a PPS of the MSA's size has come. `length` means nothing without this.
        expected: Bit,
        /// The bytes on each lane, padding included.
        length: Bits<14>,
    }
}

/// Keeps DPCD 160 and the PPS, and turns the tracker's words into the bytes of whole chunks.
#[derive(LogicBlock, Default)]
#[constants(bit)]
pub(super) struct DscReceiver {
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// Each read and write of a DPCD register.
    pub dpcd: Signal<In, DpcdAccess>,
    /// One bit for each lane in use. It holds while a stream runs.
    pub lanes: Signal<In, Bits<4>>,
    /// The MSA and the SDPs, a byte at a time.
    pub packet: Signal<In, PacketByte>,
    /// The MSA in force.
    pub msa: Signal<In, Msa>,
    /// For the tracker. It follows a PPS within a clock for each slice of a line, twice over.
    pub line: Signal<Out, ChunkLine>,
    /// The stream is compressed.
    pub compressed: Signal<In, Bit>,
    /// `beat` has 24 bytes of a line in place of its pixels.
    pub has_bytes: Signal<In, Bit>,
    /// From the tracker.
    pub beat: Signal<In, Beat>,
    /// The chunks, one clock after `beat`. `done` comes with that of `beat`.
    pub chunks: Signal<Out, ChunkBeat>,
    pps: PpsCapture,
    gatherer: ChunkGatherer,
    enabled: DFF<Bit>,
    expected: DFF<Bit>,
}

impl Logic for DscReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, pps, gatherer);
        dff_setup!(self, clock, enabled, expected);
        if self.dpcd.val().clear {
            self.enabled.d.next = false;
        } else if self.dpcd.val().write && self.dpcd.val().port.index() == port::DSC_ENABLE {
            self.enabled.d.next = self.dpcd.val().data.get_bit(bit::DECOMPRESSION_ENABLE);
        }
        self.pps.packet.next = self.packet.val();
        self.pps.lanes.next = self.lanes.val();
        self.pps.forget.next = self.dpcd.val().clear;
        self.expected.d.next = self.enabled.q.val()
            && self.pps.known.val()
            && self.pps.width.val() == self.msa.val().width
            && self.pps.height.val() == self.msa.val().height;
        self.line.next.expected = self.expected.q.val();
        self.line.next.length = self.pps.line_length.val();

        self.gatherer.lanes.next = self.lanes.val();
        self.gatherer.chunk_size.next = self.pps.chunk_size.val();
        self.gatherer.chunk_length.next = self.pps.chunk_length.val();
        self.gatherer.line_length.next = self.pps.line_length.val();
        self.gatherer.has_bytes.next = self.has_bytes.val();
        self.gatherer.beat.next = self.beat.val();
        self.chunks.next = self.gatherer.chunks.val();
        self.chunks.next.done = self.beat.val().done && self.compressed.val();
    }
}
