//! The pictures in compressed frames.

use crate::picture::Picture;
use edp_sink_dsc::{Fault, FaultKind, Pps};
use edp_sink_protocol::event::{Event, EventKind, RateBufferFault, Supply};
use edp_sink_protocol::packet::pps_of;

/// A frame and what came of it. A still picture repeats its bytes, and is decoded once.
struct Decoded {
    bytes: Vec<u8>,
    picture: Picture,
    fault: Option<RateBufferFault>,
}

/// Decodes frames by the PPS that the sink last reported, which goes with the power.
#[derive(Default)]
pub(super) struct Decompressor {
    pps: Option<Pps>,
    last: Option<Decoded>,
    /// The PPS has changed since `last` was decoded.
    stale: bool,
}

impl Decompressor {
    pub(super) fn note(&mut self, event: &Event) {
        if let EventKind::Packet(packet) = &event.kind
            && !packet.uncorrectable
            && let Some(bytes) = pps_of(&packet.bytes)
        {
            let pps = Some(Pps::from_bytes(bytes));
            self.stale |= pps != self.pps;
            self.pps = pps;
        } else if matches!(event.kind, EventKind::LcdSupply(Supply::Off)) {
            (self.pps, self.stale) = (None, true);
        }
    }

    /// Decodes a frame, and gives the event that says so. `None` if the PPS allows no decoding.
    pub(super) fn decode(&mut self, bytes: &[u8]) -> Option<EventKind> {
        let stale = std::mem::take(&mut self.stale);
        self.last.take_if(|last| stale || last.bytes != bytes);
        if self.last.is_none() {
            self.last = decode(self.pps.as_ref()?, bytes);
        }
        Some(EventKind::Decompressed(self.last.as_ref()?.fault))
    }

    /// The picture in the last frame.
    pub(super) fn picture(&self) -> Option<&Picture> {
        Some(&self.last.as_ref()?.picture)
    }
}

fn decode(pps: &Pps, bytes: &[u8]) -> Option<Decoded> {
    let line = pps.slices_per_line() * usize::from(pps.chunk_size);
    if bytes.len() != line * usize::from(pps.pic_height) {
        return None;
    }
    let decoded = edp_sink_dsc::decode(pps, bytes).ok()?;
    Some(Decoded {
        bytes: bytes.into(),
        picture: Picture::from_samples(
            pps.pic_width.into(),
            pps.bits_per_component,
            &decoded.pixels,
        ),
        fault: decoded.faults.iter().find_map(in_rate_buffer),
    })
}

/// A slice that reaches below the picture ends early on the link, which is no fault.
fn in_rate_buffer(fault: &Fault) -> Option<RateBufferFault> {
    let found = RateBufferFault {
        overflow: fault.kind == FaultKind::Overflow,
        line: fault.line as u32,
        slice: fault.column as u32,
    };
    (fault.kind != FaultKind::Truncated).then_some(found)
}
