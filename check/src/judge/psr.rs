//! Panel self refresh, and the packets that steer it.

use super::{Context, Draft, Gauge, Held};
use crate::catalogue::{psr, sink};
use crate::units::{MS, US, Unit, seconds};
use edp_sink_panel::SelfRefresh as Capabilities;
use edp_sink_protocol::dpcd;
use edp_sink_protocol::dpcd::refresh::{ACTIVE, INACTIVE, LEAVING};
use edp_sink_protocol::event::{Event, EventKind, LanePattern, Packet, SelfRefresh};
use edp_sink_protocol::packet::Vsc;

/// A packet is dated when its last byte has left the sink, a little after it arrived.
const PACKET_DELAY_NS: u64 = 4 * US;

// The bits of DPCD 170.
const ENABLE: u8 = 0x01;
const VERIFY_CRC: u8 = 0x04;
const CAPTURE_LATE: u8 = 0x08;
const SELECTIVE_UPDATE: u8 = 0x40;
// The bits of DPCD 2006.
const CRC_ERROR: u8 = 0x01;
const STORAGE_ERROR: u8 = 0x02;

#[derive(Debug, Default)]
pub(super) struct Psr {
    status: SelfRefresh,
    /// The last VSC packet asked for self refresh.
    asked: bool,
    entry_ns: Option<u64>,
    /// Frames since video resumed, if it has paused since the last VSC packet.
    bare_frames: Option<u32>,
    untrained: Held,
}

impl Psr {
    pub(super) fn event(&mut self, cx: &mut Context, event: &Event) {
        let time_ns = event.time_ns;
        match &event.kind {
            EventKind::Packet(packet) if cx.link_is_sound() => self.packet(cx, packet, time_ns),
            EventKind::SelfRefresh(status) => self.status(cx, *status, time_ns),
            EventKind::LcdSupply(_) => *self = Self::default(),
            EventKind::Stream(_) if !cx.carries_video() => self.bare_frames = Some(0),
            // The panel waits a while for video, and it has not come.
            EventKind::BacklightEnable(false)
                if self.status.state == LEAVING && !cx.carries_video() =>
            {
                abandoned(cx, time_ns)
            }
            EventKind::FrameStart(_) => self.frame_start(cx, time_ns),
            _ => {}
        }
    }

    pub(super) fn poll(&mut self, cx: &mut Context) {
        let data = cx.state.lanes[0].value == LanePattern::Data;
        let untrained = cx.in_self_refresh() && data && !cx.state.link.trained;
        if let Some(since_ns) = self.untrained.check(untrained, cx.now_ns, 2 * MS) {
            cx.report_unexplained(Draft::new(
                psr::EXIT,
                since_ns,
                "the source woke the link from self refresh without training it",
            ));
        }
    }

    fn packet(&mut self, cx: &mut Context, packet: &Packet, time_ns: u64) {
        cx.pass(psr::PARITY);
        if packet.uncorrectable {
            let message = "a secondary-data packet was beyond repair";
            let draft = Draft::new(psr::PARITY, time_ns, message);
            // A panel with no self refresh shows its video whatever becomes of a packet.
            let matters = cx.profile.has_self_refresh();
            return cx.report_unless_lanes_go(if matters { draft } else { draft.warning() });
        }
        if packet.corrected {
            cx.report_unless_lanes_go(
                Draft::new(
                    psr::PARITY,
                    time_ns,
                    "a secondary-data packet had a wrong nibble, which the panel mended",
                )
                .warning(),
            );
        }
        let Some(vsc) = Vsc::parse(&packet.bytes) else {
            return;
        };
        self.bare_frames = None;
        let enters = !std::mem::replace(&mut self.asked, vsc.active) && vsc.active;
        let Some(enabled) = cx.registers.self_refresh().filter(|_| vsc.active) else {
            return;
        };
        cx.pass(psr::DISABLED);
        let refused = match (enabled & ENABLE, enabled & SELECTIVE_UPDATE) {
            (0, _) => Some("self refresh"),
            (_, 0) if vsc.selective => Some("a selective update"),
            _ => None,
        };
        if let Some(what) = refused {
            let draft = Draft::new(
                psr::DISABLED,
                time_ns,
                format!("a VSC packet asks for {what}, which is not enabled"),
            );
            return cx.report(draft.detail(format!("DPCD 170 holds {enabled:02X}")));
        }
        if vsc.crc.is_some() && enabled & VERIFY_CRC != 0 {
            cx.pass(psr::CRC);
        }
        if vsc.selective && vsc.first_line {
            self.region(cx, &vsc, time_ns);
        } else if enters && enabled & CAPTURE_LATE == 0 {
            self.entry_ns = Some(time_ns);
        }
    }

    fn region(&self, cx: &mut Context, vsc: &Vsc, time_ns: u64) {
        cx.pass(psr::GRANULARITY);
        if vsc.y.is_none() && cx.profile.self_refresh.y_coordinates {
            return cx.report(Draft::new(
                psr::GRANULARITY,
                time_ns,
                "a selective update lacks the Y coordinate that the panel requires",
            ));
        }
        let [x, width, y] = [vsc.x, vsc.width, vsc.y.unwrap_or(0)].map(u32::from);
        let (x_step, y_step) = granularity(cx);
        let size = cx
            .profile
            .ranges
            .first()
            .map_or((u32::MAX, u32::MAX), |range| (range.width, range.height));
        let aligned =
            x % x_step == 0 && y % y_step == 0 && (width % x_step == 0 || x + width == size.0);
        if !aligned || x + width > size.0 || y >= size.1 {
            let extent = if width == 0 {
                "the whole line".into()
            } else {
                format!("{width} pixels")
            };
            let message = format!("a selective update starts at ({x}, {y}) and spans {extent}");
            let expected = format!(
                "{} updates inside its picture, in steps of {x_step} pixels and {y_step} lines",
                cx.panel()
            );
            cx.report(Draft::new(psr::GRANULARITY, time_ns, message).expected(expected));
        }
    }

    fn frame_start(&mut self, cx: &mut Context, time_ns: u64) {
        if let Some(entry_ns) = self.entry_ns.take() {
            let seen = cx
                .registers
                .seen(dpcd::PSR_CAPS)
                .map(|byte| dpcd::PsrCaps(byte).setup_us() * US);
            let least = seconds(seen.unwrap_or(cx.profile.self_refresh.setup_time.ns()));
            let gauge = Gauge::new(
                "PSR setup",
                "entry packet to the first active line",
                Unit::Seconds,
            );
            let gauge = Gauge {
                source: "DPCD 071".into(),
                ..gauge.between(psr::SETUP_TIME, Some(least), None)
            };
            let (lead, doubt) = (
                seconds(time_ns.saturating_sub(entry_ns)),
                seconds(cx.resolution_ns + PACKET_DELAY_NS),
            );
            let message = "the frame to be stored began {} after the entry packet";
            cx.enforce(&gauge, time_ns, lead, doubt, message);
        }
        if let (ACTIVE, Some(frames)) = (self.status.state, &mut self.bare_frames) {
            *frames = frames.saturating_add(1);
            if *frames == 3 {
                let draft = Draft::new(
                    psr::EXIT,
                    time_ns,
                    "video resumed with no VSC packet, so the picture stays frozen",
                );
                cx.report_unexplained(draft);
            }
        }
    }

    fn status(&mut self, cx: &mut Context, status: SelfRefresh, time_ns: u64) {
        let before = std::mem::replace(&mut self.status, status);
        let raised = status.errors & !before.errors;
        if raised & CRC_ERROR != 0 {
            cx.report_unexplained(Draft::new(
                psr::CRC,
                time_ns,
                "the stored picture does not have the CRC that its packet announced",
            ));
        }
        if raised & STORAGE_ERROR != 0 {
            cx.report_unexplained(Draft::new(
                sink::OVERRUN,
                time_ns,
                "the frame memory fell behind",
            ));
        }
        if status.lock_timeout && !before.lock_timeout {
            cx.report_unexplained(Draft::new(
                psr::EXIT,
                time_ns,
                "the link did not lock in time after a wake-up",
            ));
        }
        if status.state == INACTIVE && before.state != INACTIVE {
            self.asked = false;
        }
        if status.state == INACTIVE && (ACTIVE..=LEAVING).contains(&before.state) && cx.is_powered()
        {
            cx.pass(psr::EXIT);
            if !cx.carries_video() && cx.backlight_enabled() {
                abandoned(cx, time_ns);
            }
        }
    }
}

fn abandoned(cx: &mut Context, time_ns: u64) {
    let message = "self refresh ended with no video to take over, and the backlight on";
    cx.report_unexplained(Draft::new(psr::EXIT, time_ns, message));
}

/// The steps across and down.
fn granularity(cx: &Context) -> (u32, u32) {
    match cx.profile.self_refresh.y_granularity {
        0 => (4, 4),
        lines => (Capabilities::X_GRANULARITY.into(), lines.into()),
    }
}
