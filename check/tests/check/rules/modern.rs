//! DSC, the packets of HDR, and brightness in nits.

use super::Case;
use crate::script::{MS, Script, made};
use edp_sink_dsc::{Pps, Settings};
use edp_sink_panel::Profile;
use edp_sink_protocol::event::{EventKind, FrameEnd, Packet, RateBufferFault};
use edp_sink_protocol::packet::PPS_HEADER;

/// A sound compressed stream, for a case to spoil.
struct Compressed {
    enable: u8,
    pps: Option<Pps>,
    /// Of a line, on each of the two lanes.
    bytes: u32,
    fault: Option<RateBufferFault>,
}

impl Script {
    fn packet(&mut self, header: [u8; 4], payload: &[u8]) -> &mut Self {
        self.put(EventKind::Packet(made(|packet: &mut Packet| {
            packet.bytes = [&header, payload].concat()
        })))
    }

    fn compressed(&mut self, spoil: impl FnOnce(&mut Compressed)) {
        let mut settings = Settings::new(1920, 1080);
        settings.slices_per_line = 2;
        let mut stream = Compressed {
            enable: 1,
            pps: Pps::new(&settings).ok(),
            bytes: 960,
            fault: None,
        };
        spoil(&mut stream);
        self.profile.link.dsc = true;
        self.write(0x160, &[stream.enable]);
        if let Some(pps) = &stream.pps {
            self.packet(PPS_HEADER, &pps.to_bytes());
        }
        self.stream(|status| (status.video, status.compressed) = (true, true));
        for _ in 0..3 {
            self.wait(16 * MS)
                .put(EventKind::Decompressed(stream.fault));
            self.put(EventKind::FrameEnd(made(|end: &mut FrameEnd| {
                (end.width, end.height, end.compressed) = (1920, 1080, true);
                (end.measured_width, end.measured_height) = (stream.bytes, 1080);
            })));
        }
    }

    fn with_pps(&mut self, edit: impl FnOnce(&mut Pps)) {
        self.compressed(|stream| edit(stream.pps.as_mut().unwrap()));
    }

    /// Gives the EDID an extension with ST 2084, BT.2020, and a peak of 400 nits.
    fn with_hdr(&mut self) -> &mut Self {
        let blocks = [
            0x02, 3, 15, 0, 0xE3, 0x05, 0x80, 0, 0xE6, 0x06, 0x05, 1, 96, 96, 0,
        ];
        let mut edid = Profile::builtin("B173HAN01.0").unwrap().edid;
        edid[126] = 1;
        edid.extend(blocks);
        edid.resize(256, 0);
        self.profile.edid = edid;
        self
    }
}

#[rustfmt::skip]
pub(super) const CASES: &[Case] = &[
    Case("dsc.enable", &["lit"], &[1], &[0], |s, bit| s.compressed(|it| it.enable = bit as u8)),
    Case("dsc.pps-missing", &["lit"], &[], &[0], |s, _| s.compressed(|it| it.pps = None)),
    Case("dsc.msa", &["lit"], &[1080], &[1088], |s, lines| s.with_pps(|pps| pps.pic_height = lines as u16)),
    // The panel offers up to 24 bits a pixel.
    Case("dsc.capability", &["lit"], &[], &[24 * 16 + 1], |s, rate| s.with_pps(|pps| pps.bits_per_pixel = rate as u16)),
    Case("dsc.capability", &["lit"], &[960], &[640, 320], |s, width| s.with_pps(|pps| pps.slice_width = width as u16)),
    Case("dsc.pps-field", &["lit"], &[0], &[2], |s, off| s.with_pps(|pps| pps.nfl_bpg_offset += off as u16)),
    Case("dsc.pps-field", &["lit"], &[], &[0, 950], |s, size| s.with_pps(|pps| pps.chunk_size = size as u16)),
    Case("dsc.chunk", &["lit"], &[960], &[959, 961], |s, bytes| s.compressed(|it| it.bytes = bytes as u32)),
    Case("dsc.rate-buffer", &["lit"], &[], &[0], |s, _| s.compressed(|it| it.fault = Some(RateBufferFault::default()))),
    Case("packet.hdr", &["lit"], &[0, 2], &[1, 3], |s, function| s.with_hdr().packet([0, 0x87, 0x1D, 0x4C], &[1, 0x1A, function as u8]).done()),
    Case("packet.colorimetry", &["lit"], &[0x06], &[], |s, format| {
        (s.with_hdr().profile.link.vsc_colorimetry, s.msa.misc1) = (true, 0x40);
        s.packet([0, 7, 5, 0x13], &[&[0; 16][..], &[format as u8, 1]].concat()).video(4);
    }),
    Case("packet.colorimetry", &[], &[], &[0x40], |s, misc1| s.msa.misc1 = misc1 as u8),
    Case("packet.adaptive-sync", &["lit"], &[0, 40, 60], &[39, 62], |s, hz| {
        s.profile.link.adaptive_sync_packet = true;
        s.packet([0, 0x22, 2, 9], &[3, 0, 0, hz as u8]);
    }),
    Case("backlight.luminance", &["lit"], &[400_000], &[420_000], |s, millinits| {
        s.with_hdr().read(0x703, &[0x50]).write(0x734, &millinits.to_le_bytes()[..3]).write(0x721, &[0x80]);
    }),
    Case("backlight.scheme", &["lit"], &[0x10], &[0], |s, offered| s.read(0x703, &[offered as u8]).write(0x734, &[0, 0, 1]).write(0x721, &[0x80]).done()),
];
