//! Panel self refresh, with a setup time of 330 us and a granularity of 4.

use super::Case;
use crate::script::{MS, Script, US, made};
use edp_sink_protocol::event::{EventKind, LanePattern, Packet, Picture, SelfRefresh};
use edp_sink_protocol::packet::{SecondaryPacket, Vsc};

impl Script {
    fn vsc(&mut self, fill: impl FnOnce(&mut Vsc)) -> &mut Self {
        let mut vsc = Vsc::new(4);
        fill(&mut vsc);
        self.put(EventKind::Packet(made(|packet: &mut Packet| {
            packet.bytes = SecondaryPacket::from(vsc).bytes()
        })))
    }

    fn refresh(&mut self, state: u8, errors: u8) -> &mut Self {
        self.put(EventKind::SelfRefresh(made(|status: &mut SelfRefresh| {
            (status.state, status.errors) = (state, errors)
        })))
    }

    /// Enables self refresh, enters it with the packet `lead_ns` before the frame, and stops the link.
    fn enter(&mut self, lead_ns: u64) -> &mut Self {
        self.read(0x071, &[0])
            .write(0x170, &[0x45])
            .vsc(|vsc| (vsc.active, vsc.crc) = (true, Some([1; 3])))
            .refresh(1, 0)
            .wait(lead_ns);
        self.video_frame(true, true)
            .refresh(2, 0)
            .link_off()
            .put(EventKind::Picture(Picture::Stored))
            .wait(50 * MS)
    }

    fn resume(&mut self) -> &mut Self {
        self.link(true)
            .lanes([LanePattern::Data; 2])
            .stream(|stream| stream.video = true)
    }

    fn leave(&mut self) -> &mut Self {
        self.resume()
            .vsc(|_| ())
            .refresh(4, 0)
            .video_frame(false, true)
            .refresh(0, 0)
    }

    fn update(&mut self, x: u64, y: u64) -> &mut Self {
        self.enter(MS).resume().vsc(|vsc| {
            (vsc.active, vsc.selective, vsc.first_line) = (true, true, true);
            (vsc.x, vsc.width, vsc.y) = (x as u16, 64, Some(y as u16));
        });
        self.leave()
    }
}

#[rustfmt::skip]
pub(super) const CASES: &[Case] = &[
    // A packet's time is known to 5 us.
    Case("psr.setup-time", &["lit"], &[330 * US, 325 * US], &[324 * US], |s, ns| s.enter(ns).leave().done()),
    Case("psr.disabled", &["lit"], &[], &[0], |s, _| s.vsc(|vsc| vsc.active = true).video_frame(true, true).link_off().done()),
    Case("psr.disabled", &["lit"], &[0x41], &[0x01], |s, bits| s.write(0x170, &[bits as u8]).vsc(|vsc| (vsc.active, vsc.selective) = (true, true)).done()),
    Case("psr.parity", &["lit"], &[0], &[1], |s, bad| {
        s.profile.self_refresh.version = 1;
        s.put(EventKind::Packet(made(|packet: &mut Packet| (packet.bytes, packet.uncorrectable) = (vec![0, 2, 0, 1], bad == 1))));
    }),
    Case("psr.crc", &["lit"], &[0], &[1], |s, errors| s.enter(MS).refresh(2, errors as u8).leave().done()),
    Case("psr.granularity", &["lit"], &[0, 1076], &[2, 1080], |s, y| s.update(0, y).done()),
    Case("psr.granularity", &["lit"], &[4, 1856], &[3, 1860], |s, x| s.update(x, 0).done()),
    Case("psr.exit", &["lit"], &[1_999 * US], &[2 * MS], |s, ns| s.enter(MS).lanes([LanePattern::Data; 2]).wait(ns).leave().done()),
    Case("psr.exit", &["lit"], &[2], &[3], |s, frames| {
        s.enter(MS).resume();
        (0..frames).for_each(|_| s.video_frame(false, true).done());
        s.leave();
    }),
    Case("psr.exit", &["lit"], &[], &[0], |s, _| s.enter(MS).refresh(0, 0).write(0x170, &[0]).done()),
    Case("psr.exit", &["lit", "video off"], &[], &[0], |s, _| s.enter(MS).refresh(4, 0).write(0x170, &[0]).done()),
    Case("psr.exit", &["disable", "video off"], &[0], &[], |s, _| s.enter(MS).put(EventKind::BacklightEnable(false)).refresh(4, 0).done()),
];
