//! Faults that leave a picture: in one line of the stream, or in its timing.

use super::video::{attributes, fastest, frames};
use super::{Fault, Plan};
use crate::link::{Coding, LinkSettings, RowEdit, Slip, SlipKind, Timing};

use crate::source::Mistake;
use anyhow::{Result, ensure};
use edp_sink_protocol::symbol::Symbol;
use std::sync::Arc;

/// VB-ID's VerticalBlanking_Flag.
const VERTICAL_BLANKING: u8 = 0x01;
/// MISC0: the stream clock is locked to the link's.
const SYNCHRONOUS: u8 = 0x01;

pub(super) const FAULTS: &[Fault] = &[
    Fault::plain("video.line", |plan| {
        let line = slip(plan, middle, SlipKind::Short(12))?;
        Ok(format!(
            "line {line} of every third frame lacks 12 bytes a lane"
        ))
    }),
    Fault::plain("video.line:missing", |plan| {
        slip(plan, |timing| timing.height - 1, SlipKind::Blank)?;
        Ok("every third frame lacks its last line".into())
    }),
    Fault::plain("video.framing:one-lane", |plan| {
        let lane = usize::from(widest_link(plan).lanes) - 1;
        let drop_one = RowEdit(Arc::new(move |rows| {
            let mut symbols = rows.iter_mut().map(|row| &mut row[lane]);
            if let Some(end) = symbols.find(|symbol| **symbol == Symbol::FE) {
                *end = Symbol::data(0);
            }
        }));
        let line = slip(plan, middle, SlipKind::Rows(drop_one))?;
        Ok(format!(
            "lane {lane} lacks an FE in line {line} of every third frame"
        ))
    }),
    Fault::plain("video.transfer-unit:one-line", |plan| {
        let line = slip(plan, middle, SlipKind::UnitSize(72))?;
        Ok(format!(
            "line {line} of every third frame has transfer units of 72 symbols"
        ))
    }),
    Fault::limit("video.pacing", |plan| {
        let (link, timing) = (widest_link(plan), Timing::from(&fastest(plan)?));
        let (bytes, coding) = (plan.pick(96, 24), Coding::Pixels(plan.panel.bpc));
        let fill = timing.lane_symbols(&link, coding) as f64 * (1.0 - timing.load(&link, coding));
        ensure!(
            fill > 96.0,
            "its lines have too little fill for pixels to run ahead"
        );
        let line = slip(plan, middle, SlipKind::Ahead(bytes))?;
        Ok(format!(
            "line {line} of every third frame runs {bytes} bytes a lane ahead"
        ))
    }),
    Fault::limit("video.line-period", |plan| {
        let symbols = plan.pick(96, 32);
        frames(plan, move |frame, _| {
            let (line, kind) = (0, SlipKind::Long(symbols));
            frame.slip = Some(Slip {
                line,
                every: 1,
                kind,
            });
        });
        Ok(format!(
            "one blanking start in each frame comes {symbols} symbols late"
        ))
    }),
    Fault::plain("video.vb-id", |plan| {
        frames(plan, |frame, _| {
            frame.wrong_vb_id = Some((3, VERTICAL_BLANKING))
        });
        Ok("the last copy of each VB-ID has the wrong blanking flag".into())
    }),
    Fault::plain("video.vb-id:flag", |plan| {
        slip(
            plan,
            |timing| timing.height,
            SlipKind::VbId(VERTICAL_BLANKING),
        )?;
        Ok("in every third frame, the vertical blanking flag is set a line late".into())
    }),
    Fault::plain("video.sync", |plan| {
        attributes(plan, |msa| msa.h_sync_low ^= true);
        Ok("the attributes give horizontal sync the other polarity than the EDID".into())
    }),
    Fault::plain("video.sync:width", |plan| {
        attributes(plan, |msa| msa.v_sync = msa.v_start + 1);
        Ok("the attributes have vertical sync last into the picture".into())
    }),
    Fault::plain("video.mvid:small", |plan| {
        attributes(plan, |msa| {
            (msa.mvid, msa.nvid) = ((msa.mvid + 0x200) >> 10, msa.nvid >> 10)
        });
        Ok("Nvid is 512".into())
    }),
    Fault::plain("video.mvid:asynchronous", |plan| {
        attributes(plan, |msa| msa.misc0 &= !SYNCHRONOUS);
        Ok("the clock is declared asynchronous, with an Nvid other than 8000 hex".into())
    }),
    Fault::plain("link.skew", |plan| {
        ensure!(widest_link(plan).lanes > 1, "it has only one lane");
        plan.settings.mistake = Some(Mistake::Transmitter(|link| link.skewed = false));
        Ok("the lanes are not skewed".into())
    }),
];

fn middle(timing: &Timing) -> u32 {
    timing.height / 2
}

/// Has one line of every third frame go wrong. Gives its place in the picture.
fn slip(plan: &mut Plan, place: fn(&Timing) -> u32, kind: SlipKind) -> Result<u32> {
    plan.after("backlight-on", "frames 3")?;
    frames(plan, move |frame, _| {
        let line = (frame.timing.v_start + place(&frame.timing)) % frame.timing.v_total;
        frame.slip = Some(Slip {
            line,
            every: 3,
            kind: kind.clone(),
        });
    });
    Ok(place(&Timing::from(&fastest(plan)?)))
}

/// Has the source use all lanes at the top rate.
fn widest_link(plan: &mut Plan) -> LinkSettings {
    let (lanes, rate) = (plan.panel.link.lanes, plan.panel.link.top_rate());
    (plan.settings.link.lanes, plan.settings.link.rate) = (Some(lanes), Some(rate));
    LinkSettings::at(lanes, rate)
}
