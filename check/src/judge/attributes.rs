//! The main stream attributes, by themselves and against the panel (DisplayPort 1.1a, 2.2.4).

use super::{Context, Draft};
use crate::catalogue::{link, video};
use edp_sink_panel::{Span, VideoRange};
use edp_sink_protocol::msa::Msa;

fn is_coherent(msa: &Msa) -> bool {
    let fits = |active: u16, start: u16, total: u16| active > 0 && active <= total && start < total;
    fits(msa.width, msa.h_start, msa.h_total) && fits(msa.height, msa.v_start, msa.v_total)
}

/// The finding for attributes that make no sense as they came.
pub(super) fn incoherent(cx: &Context, msa: &Msa, bytes: &[u8]) -> Option<Draft> {
    if is_coherent(msa) {
        return None;
    }
    if let Some(order) = lane_order(cx, bytes) {
        let order: Vec<_> = order.iter().map(usize::to_string).collect();
        let message = format!(
            "the source's lanes arrive on the panel's lanes {}",
            order.join(", ")
        );
        let draft = Draft::new(link::LANES_SWAPPED, cx.now_ns, message);
        return Some(draft.detail("only in that order do the stream attributes make sense"));
    }
    // Adaptive-Sync makes the totals void.
    let void = cx.registers.ignores_msa() && msa.width > 0 && msa.height > 0;
    let Msa {
        width,
        height,
        h_total,
        v_total,
        h_start,
        v_start,
        ..
    } = msa;
    let message = format!(
        "the attributes put {width} x {height} pixels at ({h_start}, {v_start}) in a frame of {h_total} x {v_total}"
    );
    (!void).then(|| Draft::new(video::MSA, cx.now_ns, message))
}

/// For each of the source's lanes, the panel's lane on which it arrives, if some order gives a
/// picture of the panel's size.
fn lane_order(cx: &Context, bytes: &[u8]) -> Option<Vec<usize>> {
    let lanes = usize::from(
        cx.registers
            .lane_count()
            .filter(|lanes| matches!(lanes, 2 | 4))?,
    );
    // The attributes are four groups of nine bytes, dealt out to the lanes in turn.
    let groups: Vec<_> = bytes.chunks(9).collect();
    let digits = |number: usize| {
        (0..lanes as u32)
            .map(|place| number / lanes.pow(place) % lanes)
            .collect::<Vec<_>>()
    };
    let mut orders = (0..lanes.pow(lanes as u32))
        .map(digits)
        .filter(|order| (0..lanes).all(|lane| order.contains(&lane)));
    orders.find(|order| {
        let mended = (0..4).flat_map(|group| groups[group - group % lanes + order[group % lanes]]);
        Msa::from_bytes(&mended.copied().collect::<Vec<_>>())
            .is_some_and(|msa| is_coherent(&msa) && ranges(cx, &msa).next().is_some())
    })
}

/// The panel's ranges for this size.
pub(super) fn ranges<'a>(
    cx: &'a Context,
    msa: &Msa,
) -> impl Iterator<Item = &'a VideoRange> + use<'a> {
    let size = (u32::from(msa.width), u32::from(msa.height));
    cx.profile
        .ranges
        .iter()
        .filter(move |range| (range.width, range.height) == size)
}

/// The finding for a size, depth or totals that the panel does not take.
pub(super) fn unsupported(cx: &mut Context, msa: &Msa) -> Option<Draft> {
    let native = cx
        .profile
        .ranges
        .first()
        .map(|range| (range.width, range.height))?;
    let (panel, now_ns) = (cx.panel(), cx.now_ns);
    cx.pass(video::SIZE);
    let Some(range) = ranges(cx, msa).next().cloned() else {
        let draft = Draft::new(
            video::SIZE,
            now_ns,
            format!("the picture is {} x {}", msa.width, msa.height),
        );
        return Some(draft.expected(format!(
            "{panel} has {} x {} pixels, and no scaler",
            native.0, native.1
        )));
    };
    cx.pass(video::DEPTH);
    let most = cx.profile.input_bpc();
    let format = match msa.bpc() {
        // Bits 2:1 of MISC0 are 0 for RGB.
        _ if msa.misc0 & 6 != 0 => Some("is YCbCr".into()),
        None => Some("has a reserved depth".into()),
        Some(bpc) => (bpc > most).then(|| format!("has {bpc} bits per colour")),
    };
    if let Some(format) = format {
        let draft = Draft::new(video::DEPTH, now_ns, format!("the video {format}"));
        return Some(draft.expected(format!("{panel} takes RGB at up to {most} bits per colour")));
    }
    let (h_total, v_total) = (u32::from(msa.h_total), u32::from(msa.v_total));
    let fits =
        |range: &VideoRange| range.h_total.contains(h_total) && range.v_total.contains(v_total);
    if cx.registers.ignores_msa() || ranges(cx, msa).any(fits) {
        return None;
    }
    let words = |span: Span<u32>| {
        if span.min == span.max {
            span.min.to_string()
        } else {
            format!("{} to {}", span.min, span.max)
        }
    };
    let draft = Draft::new(
        video::TIMING,
        now_ns,
        format!("a frame has {v_total} lines of {h_total} pixels in all"),
    );
    Some(draft.expected(format!(
        "{panel} takes {} lines of {} pixels",
        words(range.v_total),
        words(range.h_total)
    )))
}
