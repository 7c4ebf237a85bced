//! The packets that steer panel self refresh.

use super::change::{Change, Changes};
use super::facts::Facts;
use edp_sink_protocol::dpcd::{PsrEnCfg, refresh};
use edp_sink_protocol::event::{Event, EventKind};
use edp_sink_protocol::packet::Vsc;

/// The first revision of the VSC packet that steers Panel Replay.
const PANEL_REPLAY: u8 = 6;

#[derive(Debug, Default)]
pub(crate) struct SelfRefresh {
    /// The last VSC packet and its time, if it asked for self refresh.
    pub request: Option<(u64, Vsc)>,
    /// When the first of those in a row came.
    pub asked_ns: u64,
    entry_ns: Option<u64>,
    refreshing: bool,
    /// Frames since video resumed, if it has paused since the last VSC packet.
    pub bare_frames: Option<u32>,
}

impl SelfRefresh {
    pub(super) fn event(&mut self, facts: &Facts, event: &Event, changes: &mut Changes) {
        match &event.kind {
            EventKind::Packet(packet) if facts.link_is_sound() && !packet.uncorrectable => {
                let Some(vsc) = Vsc::parse(&packet.bytes) else {
                    return;
                };
                let asks = vsc.active && vsc.revision < PANEL_REPLAY;
                let stores_next =
                    |config: PsrEnCfg| config.enabled() && !config.capture_second_frame();
                if asks && self.request.is_none() && !vsc.selective && facts.dpcd.has(stores_next) {
                    self.entry_ns = Some(event.time_ns);
                }
                if self.request.is_none() {
                    self.asked_ns = event.time_ns;
                }
                (self.request, self.bare_frames) = (asks.then_some((event.time_ns, vsc)), None);
            }
            EventKind::SelfRefresh(_) => {
                let was_refreshing =
                    std::mem::replace(&mut self.refreshing, facts.in_self_refresh());
                if (was_refreshing && !self.refreshing)
                    || facts.sink.self_refresh.state == refresh::LEAVING
                {
                    self.request = None;
                }
            }
            EventKind::Stream(_) if !facts.carries_video() => self.bare_frames = Some(0),
            EventKind::FrameStart(_) => {
                if let Some(entry_ns) = self.entry_ns.take() {
                    changes.push(event.time_ns, Change::Storing { entry_ns });
                }
                if let (refresh::ACTIVE, Some(frames)) =
                    (facts.sink.self_refresh.state, &mut self.bare_frames)
                {
                    *frames = frames.saturating_add(1);
                    changes.push(event.time_ns, Change::Frozen);
                }
            }
            _ => {}
        }
    }
}
