//! The main link's receiver, with every crossing between its two clocks.
//!
//! This is the only folder with both clocks. It joins `receiver` to `link_status` and `picture`.

mod ports;
#[cfg(test)]
mod tests;

pub(crate) use ports::LinkPorts;

use crate::common::build::{Build, Receiver, lane_mask};
use crate::common::bundles::{
    Beat, BeatHeader, ChunkBeat, DpcdAccess, DpcdConfig, LaneReport, LinkState, PacketWord, Pixels,
    ReceiverSetup, SampleChoice, SidebandState, TapWord,
};
use crate::common::codes::{pattern, picture, port};
use crate::common::crossing::{Recorder, Snapshot};
use crate::link_status::{LinkStatus, Sampler};
use crate::picture::frame::FrameReceiver;
use crate::picture::packet::PacketDecoder;
use crate::picture::psr::{FromMemory, Psr, ToMemory};
use crate::prelude::*;
use crate::receiver::lanes::Symbols;
use crate::receiver::stream::StreamDecoder;
use crate::receiver::{Tap, TapWords};

/// From decoded symbols to the picture that is offered to the video output. Every crossing between
/// the two clocks is a child of this block.
///
/// | A pixel passes | On | Which |
/// |---|---|---|
/// | `stream` | `link_clock` | Deskews, descrambles, drops blanking and fill, and unpacks |
/// | `pixel_fifo` | both | Crosses to `clock` |
/// | `frames` | `clock` | Crops lines to the MSA, and decides whether a frame may be shown |
/// | `psr`, if built | `clock` | Chooses between live video and the stored frame |
///
/// The MSA and the SDPs go from `stream` through `packet_fifo` to `packets`.
#[derive(LogicBlock, Default)]
pub(crate) struct MainLink {
    /// The bit rate over 40. It may stop at any moment.
    pub link_clock: Signal<In, Clock>,
    /// On `link_clock`: the lanes after 8b/10b decoding, valid on every clock.
    pub symbols: Signal<In, Symbols>,
    /// On `link_clock`: the lanes before any decoding, for the samples.
    pub undecoded: Signal<In, TapWords>,
    /// Every other port is synchronous to this.
    pub clock: Signal<In, Clock>,
    /// What the sideband tells the main link.
    pub sideband_state: Signal<In, SidebandState>,
    /// What the main link tells the sideband.
    pub link_state: Signal<Out, LinkState>,
    /// Every frame that came over a trained link, shown or not.
    pub received: Signal<Out, Beat>,
    /// The same for compressed frames; all 0 in a build without DSC.
    pub chunks: Signal<Out, ChunkBeat>,
    /// `LIVE` or `STORED` while `feed` is fit to be shown, else `OFF`.
    pub feed_kind: Signal<Out, Bits<3>>,
    /// The live or the stored picture, for the video output.
    pub feed: Signal<Out, Beat>,
    /// Requests to PSR's frame memory; all 0 in a build without PSR.
    pub to_memory: Signal<Out, ToMemory>,
    /// The frame memory's stalls and answers.
    pub from_memory: Signal<In, FromMemory>,
    stream: StreamDecoder,
    setup: DFF<ReceiverSetup>,
    setup_sync: Synchronizer<ReceiverSetup>,
    rate_toggle_sync: Synchronizer<Bit>,
    reports: Snapshot<LaneReport>,
    pixel_fifo: PayloadFifo<BeatHeader, Pixels, 9>,
    packet_fifo: CrossingFifo<PacketWord, 6>,
    tap: Tap,
    choice_sync: Synchronizer<SampleChoice>,
    recorder: Recorder<TapWord>,
    sampler: Sampler,
    was_accepted: DFF<Bit>,
    link_status: LinkStatus,
    packets: PacketDecoder,
    frames: FrameReceiver,
    psr: Vec<Psr>,
    /// A bit for each lane that the build has.
    built: Fixed<Bits<4>>,
    no_request: Fixed<ToMemory>,
    dpcd: Signal<Local, DpcdAccess>,
    dpcd_config: Signal<Local, DpcdConfig>,
    psr_active: Signal<Local, Bit>,
    dpcd_status: Signal<Local, Bits<8>>,
}

impl MainLink {
    pub(crate) fn new(build: Build) -> Self {
        let coded = build.receiver == Receiver::Raw;
        Self {
            tap: Tap::new(coded),
            sampler: Sampler::new(coded),
            stream: StreamDecoder::new(build),
            link_status: LinkStatus::new(build.lane_count()),
            packets: PacketDecoder::new(build),
            frames: FrameReceiver::new(build.dsc),
            psr: optional(build.self_refresh, 1, Psr::new),
            built: lane_mask(build.lane_count()),
            ..Self::default()
        }
    }
}

impl Logic for MainLink {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, link_clock, stream, setup_sync, tap, choice_sync);
        clock!(self, clock, recorder, sampler);
        clock!(
            self,
            clock,
            rate_toggle_sync,
            reports,
            pixel_fifo,
            packet_fifo,
            link_status,
            packets,
            frames
        );
        dff_setup!(self, clock, setup, was_accepted);
        self.dpcd.next = self.sideband_state.val().dpcd;
        self.dpcd_config.next = self.sideband_state.val().dpcd_config;

        self.setup.d.next.lanes = self.dpcd_config.val().lanes;
        self.setup.d.next.assr = self.dpcd_config.val().assr;
        self.setup.d.next.scrambling_disabled = self.dpcd_config.val().scrambling_disabled
            && self.dpcd_config.val().training_pattern == pattern::DATA;
        self.setup.d.next.error_kinds = self.dpcd_config.val().error_kinds;
        self.setup.d.next.depth = self.frames.depth.val();
        self.setup.d.next.restart = self.link_status.restart.val();
        self.setup.d.next.streaming =
            self.link_status.lane_status.val().patterns.get_bits::<3>(0) == pattern::DATA;
        self.setup_sync.unsafe_in.next = self.setup.q.val();
        self.stream.setup.next = self.setup_sync.out.val();
        self.stream.symbols.next = self.symbols.val();

        self.rate_toggle_sync.unsafe_in.next = self.stream.rate_toggle.val();
        self.reports.send_clock.next = self.link_clock.val();
        self.reports.send.next = self.stream.send_report.val();
        self.reports.send_data.next = self.stream.report.val();
        self.pixel_fifo.push_clock.next = self.link_clock.val();
        self.pixel_fifo.push.next = self.stream.push_pixels.val();
        self.pixel_fifo.push_header.next = self.stream.header.val();
        self.pixel_fifo.push_payload.next = self.stream.pixels.val();
        self.pixel_fifo.pop.next = self.frames.pop.val();
        self.stream.pixel_fifo_full.next = self.pixel_fifo.full.val();
        self.packet_fifo.push_clock.next = self.link_clock.val();
        self.packet_fifo.push.next = self.stream.push_packet.val();
        self.packet_fifo.push_data.next = self.stream.packet_word.val();
        self.packet_fifo.pop.next = self.packets.pop.val();
        self.stream.packet_fifo_full.next = self.packet_fifo.full.val();

        self.choice_sync.unsafe_in.next = self.sampler.choice.val();
        self.tap.choice.next = self.choice_sync.out.val();
        self.tap.undecoded.next = self.undecoded.val();
        self.tap.symbols.next = self.symbols.val();
        self.tap.descrambled.next = self.stream.descrambled.val();
        self.recorder.record_clock.next = self.link_clock.val();
        self.recorder.record_data.next = self.tap.word.val();
        self.recorder.trigger.next = self.tap.trigger.val();
        self.recorder.lead.next = self.tap.lead.val();
        self.recorder.arm.next = self.sampler.arm.val();
        self.recorder.index.next = self.sampler.index.val();
        self.sampler.armed.next = self.recorder.armed.val();
        self.sampler.full.next = self.recorder.full.val();
        self.sampler.word.next = self.recorder.data.val();
        self.sampler.ticks.next = self.sideband_state.val().ticks;
        self.was_accepted.d.next = self.frames.accepted.val();
        self.sampler.changed.next = self.sideband_state.val().link_changed
            || self.was_accepted.q.val() != self.frames.accepted.val()
            || (self.dpcd.val().write
                && self.dpcd.val().port.index() == port::TRAINING_PATTERN_SET);
        self.sampler.unread.next = self.dpcd_config.val().lanes;
        if self.link_status.stream_valid.val() || !self.link_status.rate.val().any() {
            self.sampler.unread.next = 0.into();
        }
        self.sampler.patterns.next = self.link_status.lane_status.val().patterns;
        self.sampler.training.next = self.dpcd_config.val().training_pattern != pattern::DATA;
        self.sampler.taken.next = self.sideband_state.val().sample_taken;

        self.received.next = self.frames.beat.val();
        self.chunks.next = self.frames.chunks.val();
        self.feed.next = self.frames.beat.val();
        self.feed_kind.next = picture::OFF.into();
        if self.frames.accepted.val() {
            self.feed_kind.next = picture::LIVE.into();
        }
        self.to_memory.next = self.no_request.val();
        self.psr_active.next = false;
        self.dpcd_status.next = self.link_status.dpcd_status.val() | self.frames.dpcd_status.val();
        self.frames.selective.next = false;
        self.link_state.next.interrupt = self.frames.interrupt.val();
        self.link_state.next.psr_flags = 0.into();
        for i in 0..self.psr.len() {
            clock!(self, clock, psr[i]);
            self.psr[i].sideband_state.next = self.sideband_state.val();
            self.psr[i].lane_0_pattern.next =
                self.link_status.lane_status.val().patterns.get_bits::<3>(0);
            self.psr[i].video.next = self.frames.video.val();
            self.psr[i].packet.next = self.packets.packet.val();
            self.psr[i].received.next = self.frames.beat.val();
            self.psr[i].accepted.next = self.frames.accepted.val();
            self.psr[i].frame_ok.next = self.frames.frame_ok.val();
            self.psr[i].from_memory.next = self.from_memory.val();
            self.to_memory.next = self.psr[i].to_memory.val();
            self.feed.next = self.psr[i].feed.val();
            self.feed_kind.next = self.psr[i].feed_kind.val();
            self.psr_active.next = self.psr[i].psr_active.val();
            self.dpcd_status.next = self.dpcd_status.val() | self.psr[i].dpcd_status.val();
            self.frames.selective.next = self.psr[i].selective.val();
            self.link_state.next.interrupt =
                self.frames.interrupt.val() || self.psr[i].interrupt.val();
            self.link_state.next.psr_flags = self.psr[i].psr_flags.val();
        }

        self.link_status.ticks.next = self.sideband_state.val().ticks;
        self.link_status.dpcd.next = self.dpcd.val();
        self.link_status.dpcd_config.next = self.dpcd_config.val();
        self.link_status.powered.next = self.sideband_state.val().powered;
        self.link_status.trained.next = self.sideband_state.val().trained;
        self.link_status.psr_active.next = self.psr_active.val();
        self.link_status.fresh.next = self.reports.fresh.val();
        self.link_status.report.next = self.reports.data.val();
        self.link_status.rate_toggle.next = self.rate_toggle_sync.out.val();
        self.link_status.video.next = self.frames.video.val();
        self.link_status.compressed.next = self.frames.compressed.val();

        self.packets.lanes.next = self.dpcd_config.val().lanes & self.built.val();
        self.packets.stream_valid.next = self.link_status.stream_valid.val();
        self.packets.valid.next = self.packet_fifo.valid.val();
        self.packets.packet_word.next = self.packet_fifo.data.val();
        self.packets.line_tag.next = self.frames.line_tag.val();
        self.packets.keep_order.next = self.psr_active.val() && self.pixel_fifo.valid.val();
        self.packets.muted.next = self.frames.muted.val();
        self.packets.taken.next = self.sideband_state.val().packet_taken;

        self.frames.sideband_state.next = self.sideband_state.val();
        self.frames.stream_valid.next = self.link_status.stream_valid.val();
        self.frames.packet.next = self.packets.packet.val();
        self.frames.valid.next = self.pixel_fifo.valid.val();
        self.frames.header.next = self.pixel_fifo.header.val();
        self.frames.pixels.next = self.pixel_fifo.payload.val();
        self.frames.packet_first.next = self.packets.packet_first.val();
        self.frames.psr_active.next = self.psr_active.val();

        self.link_state.next.lane_status = self.link_status.lane_status.val();
        self.link_state.next.dpcd_status = self.dpcd_status.val();
        if self.dpcd.val().port.index() == port::SINK_STATUS {
            self.link_state.next.dpcd_status =
                (self.feed_kind.val() != picture::OFF).get_bits::<8>(0);
        }
        self.link_state.next.psr_active = self.psr_active.val();
        self.link_state.next.measured_rate = self.link_status.rate.val();
        self.link_state.next.lane_patterns = self.link_status.lane_status.val().patterns;
        self.link_state.next.stream_flags = self.link_status.stream_flags.val();
        self.link_state.next.frame = self.frames.event_word.val();
        self.link_state.next.frame_closing = self.frames.event_is_last.val();
        self.link_state.next.packet = self.packets.event_word.val();
        self.link_state.next.summary = self.frames.summary_word.val();
        self.link_state.next.sample = self.sampler.event_word.val();
    }
}
