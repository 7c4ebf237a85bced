//! Faults of compression, of the packets of HDR and Adaptive-Sync, and of brightness in nits.

use super::{Fault, Plan};
use crate::link::Compressed;

use crate::source::Control;
use anyhow::{Context, Result, ensure};
use edp_sink_dsc::Pps;
use edp_sink_panel::{Profile, SelfRefresh};
use edp_sink_protocol::dpcd::EdpDpcdRev;

const EDID_BLOCK: usize = 128;
const EXTENSION_COUNT: usize = 126;
/// A CTA-861 extension with one HDR block: SDR and ST 2084, 400 nits at the peak and 200 in full.
const HDR_BLOCK: [u8; 11] = [0x02, 3, 11, 0, 0xE6, 0x06, 0x05, 0x01, 96, 64, 0];

pub(super) const FAULTS: &[Fault] = &[
    Fault::plain("dsc.enable", |plan| {
        compress(plan)?;
        plan.before("video-on", "write 160 00")?;
        Ok("the video is compressed, and DPCD 160 is 0".into())
    }),
    Fault::plain("dsc.pps-missing", |plan| {
        chunks(plan, |sent| sent.pps = None)?;
        Ok("the compressed frames carry no PPS".into())
    }),
    Fault::limit("dsc.capability", |plan| {
        compress(plan)?;
        let slices = plan.pick(6, 4);
        plan.settings.mode.slices = Some(slices);
        Ok(format!("a line has {slices} slices"))
    }),
    Fault::plain("dsc.msa", |plan| {
        pps(plan, |pps| pps.pic_height /= 2)?;
        Ok("the PPS gives the picture half its height".into())
    }),
    Fault::plain("dsc.pps-field", |plan| {
        pps(plan, |pps| pps.initial_dec_delay /= 2)?;
        Ok("the PPS has half the decoder delay that its formula gives".into())
    }),
    Fault::plain("dsc.chunk", |plan| {
        chunks(plan, |sent| sent.chunking.size -= 4)?;
        Ok("each chunk is 4 bytes shorter than the PPS says".into())
    }),
    Fault::plain("dsc.rate-buffer", |plan| {
        chunks(plan, |sent| {
            sent.bytes = vec![0xFF; sent.bytes.len()].into()
        })?;
        Ok("the encoder's output is stuck at ones".into())
    }),
    Fault::plain("packet.hdr", |plan| {
        let offered = plan.panel.features().transfer_functions;
        let function = (1..4).rfind(|function| offered >> function & 1 == 0);
        let function = function.context("the panel has every transfer function")?;
        plan.before("video-on", &format!("packet 00 87 1D 4C 01 1A 0{function}"))?;
        Ok("the HDR metadata name a transfer function that the EDID does not".into())
    }),
    Fault::plain("packet.colorimetry", |plan| {
        plan.before("video-on", "msa misc1 0x40")?;
        plan.after("backlight-on", "frames 3")?;
        Ok("MISC1 leaves the colorimetry to a VSC packet, and none comes".into())
    }),
    Fault::limit("packet.adaptive-sync", |plan| {
        plan.panel.link.adaptive_sync_packet = plan.inside;
        plan.before("video-on", "packet 00 22 02 09 01")?;
        Ok("the source sends an Adaptive-Sync packet, which the panel does not take".into())
    }),
    Fault::limit("backlight.luminance", |plan| {
        offer_nits(plan.panel);
        let peak = plan.panel.luminance().peak;
        let nits = (peak * plan.pick(1.5, 1.0)).floor();
        let millinits = (1000 * nits as u32).min(0xFF_FFFF).to_le_bytes();
        plan.after(
            "backlight-on",
            &format!("write 734 {}", hex::encode(&millinits[..3])),
        )?;
        Ok(format!("the source asks for {nits} nits"))
    }),
    Fault::plain("backlight.control", |plan| {
        plan.panel.backlight.aux_control = true;
        plan.panel.link.edp_revision = plan.panel.link.edp_revision.max(EdpDpcdRev::V1_2);
        plan.settings.backlight.control = Some(Control::Pin);
        plan.after("backlight-on", "write 722 01 00")?;
        Ok("the source writes a level, and leaves DPCD 721 at the PWM pin".into())
    }),
    Fault::plain("backlight.scheme", |plan| {
        plan.before(
            "backlight-on",
            "write 300 00 AA 01; write 344 10; write 354 2C 01",
        )?;
        Ok("the source sets 300 nits by Intel's registers, which the panel lacks".into())
    }),
];

/// Gives the panel brightness in nits, and an EDID that states its range.
pub(crate) fn offer_nits(panel: &mut Profile) {
    (
        panel.backlight.aux_control,
        panel.backlight.luminance_control,
    ) = (true, true);

    panel.link.edp_revision = panel.link.edp_revision.max(EdpDpcdRev::V1_5);
    if panel.features().luminance.is_none() {
        panel.edid[EXTENSION_COUNT] += 1;
        panel.edid.extend(HDR_BLOCK);
        panel
            .edid
            .resize(panel.edid.len().next_multiple_of(EDID_BLOCK), 0);
        for block in panel.edid.chunks_mut(EDID_BLOCK) {
            let sum = block.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
            block[EDID_BLOCK - 1] = block[EDID_BLOCK - 1].wrapping_sub(sum);
        }
    }
}

/// Gives the panel a decoder, and has the source use it.
fn compress(plan: &mut Plan) -> Result<()> {
    ensure!(plan.panel.bpc >= 8, "DSC carries 8 bits per colour or more");
    (plan.panel.link.dsc, plan.panel.self_refresh) = (true, SelfRefresh::default());
    plan.settings.mode.dsc = Some(true);
    Ok(())
}

fn chunks(plan: &mut Plan, edit: impl Fn(&mut Compressed) + Send + Sync + 'static) -> Result<()> {
    super::video::frames(plan, move |frame, _| {
        frame.compressed.as_deref_mut().into_iter().for_each(&edit)
    });
    compress(plan)
}

fn pps(plan: &mut Plan, edit: fn(&mut Pps)) -> Result<()> {
    chunks(plan, move |sent| sent.pps.iter_mut().for_each(edit))
}
