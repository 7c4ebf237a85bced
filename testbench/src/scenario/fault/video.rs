//! Faults of the video stream and of self refresh.

use super::{Fault, Plan};
use crate::link::{Frame, LinkSettings, MsaChoice, Timing};
use crate::source::Mistake;
use anyhow::{Context, Result, ensure};
use edp_sink_panel::{Frequency, Mode, Time};
use edp_sink_protocol::msa::Msa;
use std::sync::Arc;

/// MISC0 for YCbCr 4:4:4.
const YCBCR: u8 = 0x04;
/// Equal errors in two nibbles cancel in the first syndrome, which no single error does.
const BEYOND_REPAIR: u8 = 0x33;

pub(super) const FAULTS: &[Fault] = &[
    Fault::plain("video.scrambler", |plan| {
        plan.settings.mistake = Some(Mistake::Transmitter(|link| link.assr ^= true));
        Ok("the scrambler has the other seed than DPCD is told".into())
    }),
    Fault::plain("video.framing", |plan| {
        plan.settings.mistake = Some(Mistake::Transmitter(|link| link.enhanced ^= true));
        Ok("the framing is the other one than DPCD is told".into())
    }),
    Fault::plain("video.msa-missing", |plan| {
        frames(plan, |frame, _| frame.msa = MsaChoice::Missing);
        Ok("frames carry no stream attributes".into())
    }),
    Fault::plain("video.msa", |plan| {
        attributes(plan, |msa| msa.h_start = msa.h_total);
        Ok("the attributes put the picture beyond the end of the line".into())
    }),
    Fault::limit("video.mvid", |plan| {
        let factor = plan.pick(0.97, 0.992);
        attributes(plan, move |msa| {
            msa.mvid = (f64::from(msa.mvid) * factor) as u32
        });
        Ok("Mvid is 3 % too low".into())
    }),
    Fault::plain("video.size", |plan| {
        let mode = fastest(plan)?;
        let (width, given) = (mode.width - mode.width / 4, &mut plan.settings.mode);
        (given.width, given.h_total) = (Some(width), Some(mode.h_total));
        Ok(format!("the picture is {width} pixels wide"))
    }),
    Fault::limit("video.timing", timing),
    Fault::plain("video.depth", |plan| {
        attributes(plan, |msa| msa.misc0 |= YCBCR);
        Ok("the attributes announce YCbCr".into())
    }),
    Fault::limit("video.transfer-unit", |plan| {
        let size = plan.pick(72, 64);
        plan.settings.mode.transfer_unit = Some(size);
        Ok(format!("a transfer unit has {size} symbols"))
    }),
    Fault::plain("video.no-picture", |plan| {
        plan.remove("video-on")?;
        plan.before("frames", "wait 20 ms")?;
        plan.remove("frames")?;
        Ok("the link stays idle under the backlight".into())
    }),
    Fault::plain("video.bandwidth", |plan| {
        let (rate, mode) = (plan.panel.link.rates()[0], fastest(plan)?);
        let bpc = plan.panel.input_bpc();
        let bits = mode.pixel_clock_hz * 3 * u64::from(bpc);
        ensure!(
            bits > rate.bits_per_second() / 10 * 8,
            "its slowest link carries all its modes"
        );
        (plan.settings.link.lanes, plan.settings.link.rate) = (Some(1), Some(rate));
        plan.settings.mode.refresh = Some(Frequency::from_hz(mode.refresh_hz()));
        plan.settings.mode.bpc = Some(bpc);
        Ok(format!("the link has 1 lane at {rate}"))
    }),
    Fault::limit("psr.setup-time", setup_time).during("psr1"),
    Fault::plain("psr.disabled", |plan| {
        plan.after("psr-enable", "write 170 00")?;
        Ok("self refresh is entered while DPCD 170 is 0".into())
    })
    .during("psr1"),
    Fault::plain("psr.parity", |plan| {
        steering(plan, |frame| frame.damage_packets(BEYOND_REPAIR));
        Ok("two nibbles of each VSC packet are wrong".into())
    })
    .during("psr1"),
    Fault::plain("psr.crc", |plan| {
        let spoil = |crc: [u16; 3]| crc.map(|colour| colour ^ 1);
        steering(plan, move |frame| {
            frame.edit_vsc(|vsc| vsc.crc = vsc.crc.map(spoil))
        });
        Ok("the VSC packet has a wrong CRC".into())
    })
    .during("psr1"),
    Fault::limit("psr.granularity", |plan| {
        let step = match plan.panel.self_refresh.y_granularity {
            0 => 4,
            step => step,
        };
        ensure!(step > 1, "the panel takes an update at any line");
        let line = plan.pick(step + 1, step);
        plan.after("psr-select", &format!("psr-select {line} {step}"))?;
        plan.remove("psr-select")?;
        Ok(format!("a selective update begins at line {line}"))
    })
    .during("psr2"),
    Fault::plain("psr.exit", |plan| {
        plan.remove("psr-exit")?;
        // The panel holds its stored frame for up to 64 ms more.
        plan.after("psr-disable", "wait 65 ms")?;
        Ok("self refresh is disabled with the link still off".into())
    })
    .during("psr1"),
    Fault::plain("sink.overrun", |plan| {
        plan.place("psr-enter")?;
        plan.settings.mistake = Some(Mistake::SlowMemory);
        Ok("the sink's frame memory is too slow".into())
    })
    .during("psr1"),
];

pub(super) fn fastest(plan: &Plan) -> Result<Mode> {
    let speed = |mode: &&Mode| (f64::from(mode.width * mode.height) * mode.refresh_hz()) as u64;
    let mode = plan.panel.usable_modes().max_by_key(speed);
    mode.copied()
        .context("the panel has no mode that its link carries")
}

/// Changes every frame.
pub(super) fn frames(
    plan: &mut Plan,
    edit: impl Fn(&mut Frame, &LinkSettings) + Send + Sync + 'static,
) {
    plan.settings.mistake = Some(Mistake::Frames(Arc::new(move |mut frame, link| {
        edit(&mut frame, link);
        frame
    })));
}

pub(super) fn attributes(plan: &mut Plan, edit: impl Fn(&mut Msa) + Send + Sync + 'static) {
    frames(plan, move |frame, link| {
        let mut msa = frame.true_msa(link);
        edit(&mut msa);
        frame.msa = MsaChoice::Given(msa);
    });
}

fn steering(plan: &mut Plan, edit: impl Fn(Frame) -> Frame + Send + Sync + 'static) {
    let edit = move |frame, _: &LinkSettings| edit(frame);
    plan.settings.mistake = Some(Mistake::SelfRefreshFrames(Arc::new(edit)));
}

/// Lines grow longer than the panel allows, or just as long.
fn timing(plan: &mut Plan) -> Result<String> {
    let mode = fastest(plan)?;
    let ranges = plan
        .panel
        .ranges
        .iter()
        .filter(|range| range.width == mode.width);
    let longest = ranges
        .map(|range| range.h_total.max)
        .max()
        .unwrap_or(mode.h_total);
    let h_total = plan.pick(longest + 8, longest);
    plan.settings.mode.h_total = Some(h_total);
    Ok(format!("a line has {h_total} pixels in all"))
}

/// The packets move down in vertical blanking, to either side of the setup time.
fn setup_time(plan: &mut Plan) -> Result<String> {
    let timing = Timing::from(&fastest(plan)?);
    let line = timing.frame_time().as_secs_f64() / f64::from(timing.v_total);
    let needed = (plan.panel.self_refresh.setup_time.seconds() / line).ceil() as u32;
    ensure!(needed > 2, "its setup time is shorter than two lines");
    ensure!(
        needed + 2 <= timing.v_start,
        "its blanking is shorter than its setup time"
    );
    let lead = plan.pick(needed - 2, needed + 1);
    steering(plan, move |mut frame| {
        let first = frame.timing.v_start;
        for (at, _) in frame.packets.iter_mut().filter(|(at, _)| *at < first) {
            *at = first.saturating_sub(lead);
        }
        frame
    });
    let lead = Time::from_us((line * f64::from(lead) * 1e6) as u64);
    Ok(format!("the entry packet comes {lead} before the frame"))
}
