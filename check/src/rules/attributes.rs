//! The main stream attributes, against the frames that arrive and against the panel (DisplayPort 1.1a, 2.2.4).

use super::evidence::{self, Mistake};
use super::prelude::*;
use edp_sink_panel::{Span, VideoRange};
use edp_sink_protocol::dpcd::{DscEnable, LaneCount, Rate};
use edp_sink_protocol::event::{FrameEnd, FrameStart};
use edp_sink_protocol::msa::Msa;

pub(super) const RULES: &[Rule] = &[MSA_MISSING, MSA, MVID, SIZE, TIMING, SYNC, DEPTH, BANDWIDTH];

const ATTRIBUTES: &str = "DisplayPort 1.1a, 2.2.4";
const REFUSED: Role = Role::cause(Stage::Video);
/// Bits of the VB-ID.
const INTERLACED: u8 = 0x04;
const NO_VIDEO: u8 = 0x08;
/// Bits of MISC1: the stream has luma alone; the VSC packet states its format.
const LUMA_ONLY: u8 = 0x80;
pub(super) const BY_VSC: u8 = 0x40;

fn is_coherent(msa: &Msa) -> bool {
    let fits = |active: u16, start: u16, total: u16| active > 0 && active <= total && start < total;
    fits(msa.width, msa.h_start, msa.h_total) && fits(msa.height, msa.v_start, msa.v_total)
}

/// Whether the picture also ends within the totals.
pub(super) fn fits_totals(msa: &Msa) -> bool {
    let fits =
        |active: u16, start: u16, total: u16| u32::from(start) + u32::from(active) <= total.into();
    fits(msa.width, msa.h_start, msa.h_total) && fits(msa.height, msa.v_start, msa.v_total)
}

/// The panel's ranges for this size.
fn ranges<'a>(m: &'a Model, msa: &Msa) -> impl Iterator<Item = &'a VideoRange> + use<'a> {
    let size = (u32::from(msa.width), u32::from(msa.height));
    m.profile
        .ranges
        .iter()
        .filter(move |range| (range.width, range.height) == size)
}

pub(super) fn fits_panel(m: &Model, msa: &Msa) -> bool {
    is_coherent(msa) && ranges(m, msa).next().is_some()
}

/// The attributes in force, if they make sense. Adaptive-Sync makes their totals void.
fn sensible(m: &Model) -> Option<Msa> {
    m.cycle
        .video
        .msa
        .filter(|msa| is_coherent(msa) || (m.dpcd.ignores_msa() && msa.width > 0 && msa.height > 0))
}

/// A claim about the attributes is one occurrence for as long as they stay.
fn of_mode(m: &Model, claim: Claim) -> Claim {
    claim.during(m.cycle.video.stream.mode_ns)
}

/// Whether a frame has the size that was announced. Padding evens out the lanes, or fills a group of
/// four pixels on each.
fn is_as_announced(m: &Model, end: &FrameEnd) -> bool {
    let padded = end
        .width
        .saturating_add(3)
        .max(end.width.next_multiple_of(4 * m.dpcd.stream_lanes()));
    (end.compressed || (end.width..=padded).contains(&end.measured_width))
        && end.measured_height == end.height
}

/// The attributes, at the end of a frame that has their size.
fn confirmed(m: &Model, change: &Change) -> Option<Msa> {
    let Change::FrameEnded(end) = change else {
        return None;
    };
    sensible(m).filter(|_| end.width > 0 && is_as_announced(m, end))
}

/// The timing of one frame.
#[derive(Clone, Copy)]
struct Timing {
    lines: u32,
    refresh_hz: f64,
    pixel_hz: f64,
    announced_hz: Option<f64>,
    /// The share by which a rate may be off.
    slack: f64,
}

impl Timing {
    fn of(m: &Model, start: &FrameStart) -> Option<Self> {
        let (video, msa) = (&m.cycle.video, sensible(m)?);
        let (lines, length_ns) = start
            .previous
            .filter(|(_, length_ns)| *length_ns > 0 && start.has_attributes)?;
        video.stream.end.filter(|end| is_as_announced(m, end))?;
        let (refresh_hz, announced_hz) = (1e9 / length_ns as f64, video.announced_hz(m));
        // Under MSA-ignore the H total means nothing, so the announced clock cannot be checked.
        let pixel_hz = if m.dpcd.ignores_msa() {
            announced_hz?
        } else {
            refresh_hz * f64::from(lines) * f64::from(msa.h_total)
        };
        let slack = VideoRange::TOLERANCE + m.input.resolution_ns as f64 / length_ns as f64;
        Some(Self {
            lines,
            refresh_hz,
            pixel_hz,
            announced_hz,
            slack,
        })
    }

    /// Of the frame that has just ended, and of the one before. Once may be a passing change.
    fn last_two(m: &Model, change: &Change) -> Option<(Self, Option<Self>)> {
        let Change::FrameBegan(start) = change else {
            return None;
        };
        Some((
            Self::of(m, start)?,
            m.cycle
                .video
                .stream
                .last_start
                .and_then(|it| Self::of(m, &it)),
        ))
    }

    fn is_near(&self, hz: f64, wanted: f64) -> bool {
        (hz - wanted).abs() <= wanted * self.slack
    }

    fn is_as_announced(&self) -> bool {
        self.announced_hz
            .is_some_and(|hz| self.is_near(hz, self.pixel_hz))
    }
}

/// Holds if `is_wrong` is false of this frame, and is broken if it is true of both.
fn twice<T>(
    (this, last): (T, Option<T>),
    is_wrong: impl Fn(&T) -> bool,
    claim: impl FnOnce(&T) -> Claim,
) -> Option<Claim> {
    match is_wrong(&this) {
        true => last.is_some_and(|it| is_wrong(&it)).then(|| claim(&this)),
        false => held(),
    }
}

const MSA_MISSING: Rule = Rule {
    id: "video.msa-missing",
    title: "No stream attributes",
    source: ATTRIBUTES,
    explanation: "Three frames in a row began with no main stream attributes, or all frames did when there were only \
        two. A panel cannot know the picture's size or depth, and one that has them may forget.",
    remedy: "send the attributes once a frame, in vertical blanking",
    role: Role::symptom(Stage::Video),
    ..Rule::new(Error, Needs::MainLink, msa_missing)
};

fn msa_missing(m: &Model, change: &Change) -> Option<Claim> {
    let stream = &m.cycle.video.stream;
    let missing = |frames| {
        broken(format!(
            "{frames} frames in a row came with no main stream attributes"
        ))
    };
    match *change {
        Change::StreamEnded {
            frames: 2,
            bare_frames: 2,
        } => Some(missing(2)),
        Change::FrameBegan(start) if !start.has_attributes => (stream.bare_frames == 3
            && m.cycle.video.msa.is_none_or(|it| is_coherent(&it)))
        .then(|| missing(3)),
        // The first of these frames had them.
        Change::FrameBegan(_) => broken_if(stream.unannounced == 4, || {
            broken("the main stream attributes stopped coming, and 3 frames had none")
                .role(Role::HARMLESS)
        }),
        _ => evidence::named(m, change, Mistake::Attributes),
    }
}

const MSA: Rule = Rule {
    id: "video.msa",
    title: "Wrong stream attributes",
    source: ATTRIBUTES,
    explanation: "The attributes contradict themselves, as with a picture that does not fit its totals; or in two \
        frames in a row the width, height or line count that arrived was not the one that they announce. Lines may \
        be padded to four pixels a lane. A picture that only starts too late to end within the totals is a warning.",
    remedy: "fill in the attributes from the timing that the source really sends",
    role: Role::symptom(Stage::Video),
    ..Rule::new(Error, Needs::MainLink, msa)
};

fn msa(m: &Model, change: &Change) -> Option<Claim> {
    let msa = m.cycle.video.msa?;
    let Msa {
        width,
        height,
        h_total,
        v_total,
        h_start,
        v_start,
        ..
    } = msa;
    let placed = || {
        broken(format!(
            "the attributes put {width} x {height} pixels at ({h_start}, {v_start}) in a frame of {h_total} x {v_total}"
        ))
    };
    let claim = match change {
        Change::FrameBegan(_) if sensible(m).is_none() => Some(placed()),
        Change::FrameBegan(_) if !m.dpcd.ignores_msa() => twice(
            Timing::last_two(m, change)?,
            |it| it.lines != u32::from(v_total),
            |it| {
                broken(format!("frames have {} lines in all", it.lines))
                    .expected(format!("the attributes announce {v_total}"))
            },
        ),
        // Few panels go by the picture's place.
        Change::FrameEnded(end)
            if end.whole && !fits_totals(&msa) && is_coherent(&msa) && !m.dpcd.ignores_msa() =>
        {
            Some(placed().warning())
        }
        Change::FrameEnded(end) if end.width > 0 => twice(
            (*end, m.cycle.video.stream.last_end),
            |it| !is_as_announced(m, it),
            |it| {
                let arrived = if it.compressed {
                    it.width
                } else {
                    it.measured_width
                };
                broken(format!(
                    "frames of {arrived} x {} pixels arrive",
                    it.measured_height
                ))
                .expected(format!("the attributes announce {width} x {height}"))
            },
        ),
        _ => None,
    };
    Some(of_mode(m, claim?))
}

const MVID: Rule = Rule {
    id: "video.mvid",
    title: "Mvid and Nvid against the measured rate",
    source: "DisplayPort 1.1a, 2.2.3",
    explanation: "Nvid is 0, or in two frames in a row the pixel clock that Mvid and Nvid announce was more than 1 % \
        from the one measured. A panel that rebuilds its clock from them runs dry or overflows. Under MSA-ignore the \
        clock cannot be measured. These are warnings: an Mvid byte after the VB-ID that is not the low byte of a \
        steady Mvid; an Nvid under 1024, which some sinks refuse; and one other than 8000 hex with an asynchronous \
        clock.",
    remedy: "set Mvid / Nvid to the pixel clock over the link's symbol clock",
    role: REFUSED,
    ..Rule::new(Error, Needs::MainLink, mvid)
};

fn mvid(m: &Model, change: &Change) -> Option<Claim> {
    let (video, msa) = (&m.cycle.video, sensible(m)?);
    let Msa {
        mvid, nvid, misc0, ..
    } = msa;
    let claim = match change {
        Change::FrameBegan(_) if nvid == 0 => broken("Nvid is 0"),
        Change::FrameBegan(_) if !m.dpcd.ignores_msa() && overload(m, change).is_none() => twice(
            Timing::last_two(m, change)?,
            |it| !it.is_as_announced(),
            |it| {
                let [announced, measured] =
                    [it.announced_hz.unwrap_or(0.0), it.pixel_hz].map(|hz| Unit::Hertz.show(hz));
                broken(format!(
                    "Mvid / Nvid = {mvid} / {nvid} announces a pixel clock of {announced}"
                ))
                .expected(format!("the pixels arrive at {measured}"))
            },
        )?,
        Change::FrameEnded(end) if end.whole => match video.stream.vb_id {
            _ if (1..1024).contains(&nvid) => broken(format!(
                "Mvid / Nvid = {mvid} / {nvid}, and some sinks refuse so small an Nvid"
            ))
            .remedy("scale both up, to an Nvid of 8000 hex or more"),
            _ if misc0 & 1 == 0 && nvid != 0x8000 && nvid != 0 => broken(format!(
                "MISC0 flags an asynchronous clock, and Nvid is {nvid:X} hex, not 8000"
            ))
            .remedy("set bit 0 of MISC0 if the pixel clock comes from the link's"),
            // An Mvid that is measured wanders, and then a line's byte is news rather than a copy.
            Some((vb_id, byte, frames))
                if vb_id & NO_VIDEO == 0
                    && frames >= 1
                    && video.stream.steady_frames > frames + 1
                    && (byte.wrapping_sub(mvid as u8) as i8).unsigned_abs() > 2 =>
            {
                let claim = broken(format!("the Mvid byte after a line's VB-ID is {byte:02X}"))
                    .remedy("send Mvid[7:0] on every line");
                claim.expected(format!(
                    "the attributes have Mvid {mvid:06X}, whose low byte it repeats"
                ))
            }
            _ => return None,
        }
        .warning(),
        _ => return None,
    };
    Some(of_mode(m, claim))
}

const SIZE: Rule = Rule {
    id: "video.size",
    title: "Picture size",
    source: "the panel's EDID",
    explanation: "A frame's width and height were not those of a mode of the panel. A panel has no scaler.",
    remedy: "send the EDID's native mode, and scale in the source",
    role: REFUSED,
    ..Rule::new(Error, Needs::MainLink, size)
};

fn size(m: &Model, change: &Change) -> Option<Claim> {
    let (msa, native) = (confirmed(m, change)?, m.profile.ranges.first()?);
    broken_if(ranges(m, &msa).next().is_none(), || {
        let expected = format!(
            "{} has {} x {} pixels, and no scaler",
            m.panel(),
            native.width,
            native.height
        );
        of_mode(
            m,
            broken(format!("the picture is {} x {}", msa.width, msa.height)).expected(expected),
        )
    })
}

const TIMING: Rule = Rule {
    id: "video.timing",
    title: "Video timing",
    source: "the panel's datasheet, timing characteristics; its EDID",
    explanation: "The line length, the line count, the pixel clock or the refresh rate was outside the panel's \
        range, or the VB-ID flagged interlace. Rates get 1 % of slack, which covers down-spread.",
    remedy: "use a detailed timing from the EDID",
    role: REFUSED,
    ..Rule::new(Error, Needs::MainLink, timing)
};

fn timing(m: &Model, change: &Change) -> Option<Claim> {
    if let Some(msa) = confirmed(m, change) {
        return totals(m, &msa).map(|claim| of_mode(m, claim));
    }
    let ((this, last), msa) = (Timing::last_two(m, change)?, sensible(m)?);
    let measure = |timing: &Timing, range: &VideoRange| {
        let gauge = |name, min, max| {
            Gauge::new(name, "of the video", Unit::Hertz)
                .between(min, Some(max))
                .by(&range.source, range.guessed)
        };
        let refresh = gauge(
            "Refresh rate",
            Some(range.refresh.min.hz()),
            range.refresh.max.hz(),
        );
        let clock = gauge("Pixel clock", None, range.pixel_clock.hz());
        let refresh = refresh.measure(
            timing.refresh_hz,
            timing.refresh_hz * timing.slack,
            "the refresh rate is {}",
        );
        refresh.and(clock.measure(
            timing.pixel_hz,
            timing.pixel_hz * timing.slack,
            "the pixel clock is {}",
        ))
    };
    let best = |timing: &Timing| {
        ranges(m, &msa)
            .map(|range| measure(timing, range))
            .min_by_key(Claim::is_broken)
    };
    let (claim, was_wrong) = (
        best(&this)?,
        last.as_ref()
            .and_then(best)
            .is_some_and(|it| it.is_broken()),
    );
    // Wrong totals make wrong rates, and those are the mistake.
    let is_its_own = totals(m, &msa).is_none()
        && (this.lines == u32::from(msa.v_total) || m.dpcd.ignores_msa())
        && overload(m, change).is_none();
    (!claim.is_broken() || (was_wrong && is_its_own)).then(|| of_mode(m, claim))
}

fn totals(m: &Model, msa: &Msa) -> Option<Claim> {
    if m.cycle
        .video
        .stream
        .vb_id
        .is_some_and(|(vb_id, ..)| vb_id & (INTERLACED | NO_VIDEO) == INTERLACED)
    {
        return Some(
            broken("the VB-ID flags the video as interlaced")
                .expected("a panel takes progressive video")
                .remedy("clear bits 2:1 of the VB-ID"),
        );
    }
    let (h_total, v_total) = (u32::from(msa.h_total), u32::from(msa.v_total));
    let fits =
        |range: &VideoRange| range.h_total.contains(h_total) && range.v_total.contains(v_total);
    let range = ranges(m, msa)
        .next()
        .filter(|_| !m.dpcd.ignores_msa() && !ranges(m, msa).any(fits))?;
    let words = |it: Span<u32>| {
        if it.min == it.max {
            it.min.to_string()
        } else {
            format!("{} to {}", it.min, it.max)
        }
    };
    let expected = format!(
        "{} takes {} lines of {} pixels",
        m.panel(),
        words(range.v_total),
        words(range.h_total)
    );
    Some(
        broken(format!(
            "a frame has {v_total} lines of {h_total} pixels in all"
        ))
        .expected(expected)
        .guess(range.guessed),
    )
}

const SYNC: Rule = Rule {
    id: "video.sync",
    title: "Sync widths and polarities",
    source: "DisplayPort 1.1a, 2.2.4; the panel's EDID",
    explanation: "The attributes gave a sync pulse that does not end before the picture starts; or their size and \
        totals were those of a mode in the EDID, and their starts, sync widths or polarities were not. Most panels \
        go by the picture alone, and some do not.",
    remedy: "fill in the starts, widths and polarities from the EDID's detailed timing; a start counts from the \
        sync's leading edge",
    ..Rule::new(Warning, Needs::MainLink, sync)
};

fn sync(m: &Model, change: &Change) -> Option<Claim> {
    let msa = confirmed(m, change).filter(|msa| fits_totals(msa) && !m.dpcd.ignores_msa())?;
    let axes = [
        ("horizontal", msa.h_start, msa.h_sync, !msa.h_sync_low),
        ("vertical", msa.v_start, msa.v_sync, !msa.v_sync_low),
    ];
    if let Some((axis, start, width, _)) =
        axes.into_iter().find(|(_, start, width, _)| width > start)
    {
        return Some(of_mode(
            m,
            broken(format!(
                "the {axis} sync lasts {width}, and the picture starts {start} after it begins"
            )),
        ));
    }
    let figures = [msa.width, msa.height, msa.h_total, msa.v_total].map(u32::from);
    let differences = m
        .profile
        .modes
        .iter()
        .filter(|it| [it.width, it.height, it.h_total, it.v_total] == figures)
        .map(|it| {
            let stated = [
                (
                    it.h_total.saturating_sub(it.width + it.h_sync_offset),
                    it.h_sync_width,
                    it.h_sync_positive,
                ),
                (
                    it.v_total.saturating_sub(it.height + it.v_sync_offset),
                    it.v_sync_width,
                    it.v_sync_positive,
                ),
            ];
            axes.iter()
                .zip(stated)
                .find_map(|(&(axis, start, width, positive), stated)| {
                    let polarity =
                        |positive| if positive { "positive" } else { "negative" }.to_string();
                    let (what, sent, wanted) = [
                        ("sync polarity", polarity(positive), polarity(stated.2)),
                        ("sync width", width.to_string(), stated.1.to_string()),
                        ("start", start.to_string(), stated.0.to_string()),
                    ]
                    .into_iter()
                    .find(|(_, sent, wanted)| sent != wanted)?;
                    Some(
                        broken(format!("the attributes give the {axis} {what} as {sent}"))
                            .expected(format!("the EDID's mode {it} has {wanted}")),
                    )
                })
        });
    differences
        .min_by_key(Option::is_some)
        .flatten()
        .map(|claim| of_mode(m, claim))
        .or_else(held)
}

/// The format of the pixels, if it is not RGB.
fn foreign_format(m: &Model, msa: &Msa) -> Option<String> {
    let by_vsc = m
        .cycle
        .video
        .colorimetry
        .filter(|_| m.profile.link.vsc_colorimetry && msa.misc1 & BY_VSC != 0);
    match by_vsc.and_then(|it| it.foreign_format()) {
        Some(format) => Some(format!("is {format}, by its VSC packet")),
        None if msa.misc1 & LUMA_ONLY != 0 => {
            Some("is flagged as luma only, in MISC1 bit 7".into())
        }
        // Bits 2:1 of MISC0 are 0 for RGB, and 3 for RGB of a wide gamut.
        None => matches!(msa.misc0 >> 1 & 3, 1 | 2).then(|| "is YCbCr".into()),
    }
}

const DEPTH: Rule = Rule {
    id: "video.depth",
    title: "Colour depth and format",
    source: "DisplayPort 1.1a, 2.2.4; the panel's EDID",
    explanation: "The attributes announced more bits per colour than the panel takes, a reserved depth, or a format \
        other than RGB, such as YCbCr or luma only; or the lines had the length of another depth than was announced. \
        8 bits to a 6-bit panel are a warning, as such panels ship with sources that send nothing else.",
    remedy: "send RGB at the depth in the EDID, and dither in the source",
    role: REFUSED,
    ..Rule::new(Error, Needs::MainLink, depth)
};

fn depth(m: &Model, change: &Change) -> Option<Claim> {
    let (Change::FrameEnded(end), profile) = (change, &m.profile) else {
        return None;
    };
    let msa = sensible(m)
        .filter(|msa| end.width > 0 && (is_as_announced(m, end) || fits_panel(m, msa)))?;
    let most = if profile.frc { 8 } else { profile.bpc };
    let wrong = |format: &str| {
        broken(format!("the video {format}")).expected(format!(
            "{} takes RGB at up to {most} bits per colour",
            m.panel()
        ))
    };
    let is_width_at = |announced: u8, sent: &u8| {
        let pixels = end.measured_width * u32::from(announced) / u32::from(*sent);
        pixels.abs_diff(end.width) <= m.dpcd.stream_lanes() && end.measured_height == end.height
    };
    let claim = match (foreign_format(m, &msa), msa.bpc()) {
        (Some(format), _) => wrong(&format),
        // The depth is then the PPS's.
        _ if end.compressed => return held(),
        (_, None) => wrong("has a reserved depth"),
        (_, Some(bpc)) if !is_as_announced(m, end) => {
            let is_steady = m
                .cycle
                .video
                .stream
                .last_end
                .is_some_and(|last| last.measured_width == end.measured_width);
            let sent = [6, 8, 10, 12]
                .into_iter()
                .find(|sent| *sent != bpc && is_steady && is_width_at(bpc, sent))?;
            let claim = broken(format!(
                "the lines have the length of {sent} bits per colour"
            ))
            .expected(format!("MISC0 announces {bpc}"));
            claim.remedy("announce in MISC0 the depth at which the pixels are packed")
        }
        (_, Some(8)) if most < 8 => wrong("has 8 bits per colour")
            .guess(profile.bpc_guessed)
            .warning(),
        (_, Some(bpc)) if bpc > most && most > 0 => {
            wrong(&format!("has {bpc} bits per colour")).guess(profile.bpc_guessed)
        }
        _ => return held(),
    };
    Some(of_mode(m, claim))
}

/// The claim for pixels of `bits` each that the link cannot carry.
fn too_large(
    pixel_hz: f64,
    bits: f64,
    compressed: bool,
    lanes: LaneCount,
    rate: Rate,
) -> Option<Claim> {
    let (needed, capacity) = (
        pixel_hz * bits / 1e9,
        f64::from(lanes.0) * rate.symbol_hz() as f64 * 8.0 / 1e9,
    );
    let depth = if compressed {
        format!("{bits} bits a pixel")
    } else {
        format!("{} bits per colour", bits / 3.0)
    };
    (needed > capacity * 1.0001).then(|| {
        broken(format!(
            "{:.1} MHz at {depth} needs {needed:.2} Gb/s",
            pixel_hz / 1e6
        ))
        .expected(format!(
            "the link of {lanes} at {rate} carries {capacity:.2} Gb/s"
        ))
    })
}

/// The same for the stream as it is announced, if the frames bear that out.
fn overload(m: &Model, change: &Change) -> Option<Claim> {
    let video = &m.cycle.video;
    let (announced_hz, _) = (
        video.announced_hz(m)?,
        sensible(m).filter(|msa| foreign_format(m, msa).is_none())?,
    );
    let is_borne_out = match change {
        // A link that is too slow cuts the lines short.
        Change::FrameEnded(end) => {
            !end.whole && video.stream.last_end.is_some_and(|last| !last.whole)
        }
        _ => {
            // A right clock under a wrong Mvid asks nothing more of the link.
            let (timing, _) = Timing::last_two(m, change)?;
            let is_listed = |hz| {
                m.profile
                    .modes
                    .iter()
                    .any(|mode| timing.is_near(hz, mode.pixel_clock_hz as f64))
            };
            is_listed(announced_hz) || !is_listed(timing.pixel_hz)
        }
    };
    too_large(
        announced_hz,
        video.bits_per_pixel(m)?,
        m.sink.stream.compressed,
        m.dpcd.lanes()?,
        Video::rate(m)?,
    )
    .filter(|_| is_borne_out)
}

const BANDWIDTH: Rule = Rule {
    id: "video.bandwidth",
    title: "Mode too large for the link",
    source: "DisplayPort 1.1a, 2.2.1.4",
    explanation: "The announced pixel clock and depth need more than the lanes carry at their rate. Where the main \
        link cannot be seen, it triggers if the backlight is enabled on a link too slow for the panel's slowest mode \
        at 6 bits per colour.",
    remedy: "train with more lanes or a higher rate, or lower the depth; look at DPCD 2200 and the rate table",
    role: REFUSED,
    ..Rule::new(Error, Needs::Aux, bandwidth)
};

fn bandwidth(m: &Model, change: &Change) -> Option<Claim> {
    match change {
        Change::FrameBegan(_) | Change::FrameEnded(_) => overload(m, change)
            .map(|claim| of_mode(m, claim))
            .or(confirmed(m, change).and(held())),
        // Without the main link, all that can be told is whether any mode could fit.
        Change::Enabled(true) if !m.sees_link() && m.cycle.link.is(Phase::Up) => {
            let mode = m
                .profile
                .modes
                .iter()
                .min_by_key(|mode| mode.pixel_clock_hz)?;
            let compressed = m.profile.link.dsc && m.dpcd.offers(DscEnable::enabled)
                || m.dpcd.has(DscEnable::enabled);
            let claim = too_large(
                mode.pixel_clock_hz as f64,
                if compressed { 6.0 } else { 18.0 },
                compressed,
                m.dpcd.lanes()?,
                m.dpcd.rate()?,
            );
            claim
                .map(|it| it.detail(format!("that is the panel's slowest mode, {mode}")))
                .or_else(held)
        }
        _ => None,
    }
}
