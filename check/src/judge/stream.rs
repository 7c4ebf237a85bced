//! What the lanes carry after training: is it trained at all, framed and scrambled as declared?

use super::training::Training;
use super::{Context, Draft, Held};
use crate::catalogue::{link, sink, video};
use crate::units::MS;
use edp_sink_protocol::event::{Event, EventKind, LanePattern, Picture, StreamStatus};

/// Longer than the sink's flags take to follow a change.
const SETTLED_NS: u64 = MS;
/// Scrambler resets are at most 26 ms apart: 512 idle periods at the lowest rate.
const NO_RESET_NS: u64 = 100 * MS;

#[derive(Debug, Default)]
pub(super) struct Stream {
    before: StreamStatus,
    untrained_video: Held,
    untrained_data: Held,
    /// Data began then, and no training has followed. It may yet turn out to be the idle pattern.
    data_ns: Option<u64>,
    pattern_left_on: Held,
    framing: Held,
    garbled: Held,
    /// The link was garbled then, too briefly to be reported, and no whole frame has followed.
    garbled_ns: Option<u64>,
    no_reset: Held,
    sound: Held,
    errors_ns: Option<u64>,
}

impl Stream {
    pub(super) fn event(&mut self, cx: &mut Context, event: &Event) {
        if matches!(event.kind, EventKind::FrameEnd(end) if end.whole) {
            self.garbled_ns = None;
        }
        let EventKind::Stream(stream) = event.kind else {
            return;
        };
        let before = std::mem::replace(&mut self.before, stream);
        if stream.symbol_errors && !before.symbol_errors && before.video && cx.state.link.trained {
            self.errors_ns.get_or_insert(event.time_ns);
        }
        if stream.overrun && !before.overrun && cx.link_is_sound() {
            let draft = Draft::new(
                sink::OVERRUN,
                event.time_ns,
                "the stream came faster than the sink's clock could take it",
            );
            cx.report_unexplained(draft);
        }
    }

    pub(super) fn poll(&mut self, cx: &mut Context, training: &mut Training) {
        if !cx.sees_link() {
            return;
        }
        self.untrained(cx, training);
        let (now_ns, stream) = (cx.now_ns, cx.state.stream);
        let arrives = cx.is_powered() && cx.state.link.trained && stream.blanking;
        let left_on = arrives && stream.video && !stream.garbled && cx.registers.pattern() != 0;
        if let Some(since_ns) = self.pattern_left_on.check(left_on, now_ns, 10 * SETTLED_NS) {
            let draft = Draft::new(
                link::PATTERN,
                since_ns,
                "video arrives while DPCD 102 still names a training pattern",
            );
            cx.report_unexplained(draft);
        }
        let arrives = arrives && cx.registers.pattern() == 0;
        if let Some(since_ns) =
            self.framing
                .check(arrives && !cx.framing_agrees(), now_ns, SETTLED_NS)
        {
            let [sent, declared] = if stream.enhanced {
                ["enhanced", "default"]
            } else {
                ["default", "enhanced"]
            };
            let draft = Draft::new(
                video::FRAMING,
                since_ns,
                format!("the link has {sent} framing"),
            );
            cx.report(draft.expected(format!("DPCD 101 declares {declared} framing")));
        }
        let framed = arrives && cx.framing_agrees();
        let garbled = framed && stream.scrambler_reset && stream.garbled && !stream.symbol_errors;
        if let Some(since_ns) = self.garbled.check(garbled, now_ns, SETTLED_NS) {
            self.garbled_ns = None;
            cx.report(nonsense(cx, since_ns));
        } else if garbled && !self.garbled.told && cx.state.picture == Picture::Black {
            self.garbled_ns.get_or_insert(now_ns);
        }
        // The sink finds no blanking start until a reset has let it deskew the lanes.
        let is_data = cx.state.link.trained && cx.state.lanes[0].value == LanePattern::Data;
        let unread = is_data && cx.registers.pattern() == 0 && !stream.blanking;
        let no_reset = unread || (framed && !stream.scrambler_reset);
        if let Some(since_ns) = self.no_reset.check(no_reset, now_ns, NO_RESET_NS) {
            let draft = Draft::new(
                video::SCRAMBLER,
                since_ns,
                "the link never resets the scrambler",
            );
            cx.report(draft.expected("every 512th blanking start must be a scrambler reset"));
        }
        if self
            .sound
            .check(
                framed && stream.scrambler_reset && !stream.garbled,
                now_ns,
                0,
            )
            .is_some()
        {
            for rule in [
                video::FRAMING,
                video::SCRAMBLER,
                link::UNTRAINED_VIDEO,
                link::SYMBOL_ERRORS,
                sink::OVERRUN,
            ] {
                cx.pass(rule);
            }
        }
        if !(arrives && stream.video) {
            self.errors_ns = None;
        } else if let Some(errors_ns) = self
            .errors_ns
            .take_if(|errors_ns| now_ns.saturating_sub(*errors_ns) >= SETTLED_NS)
        {
            cx.report(Draft::new(
                link::SYMBOL_ERRORS,
                errors_ns,
                "the trained link had 8b/10b errors",
            ));
        }
    }

    /// Power or the input is about to end.
    pub(super) fn settle(&mut self, cx: &mut Context) {
        if let Some(garbled_ns) = self.garbled_ns.take() {
            cx.report_unexplained(nonsense(cx, garbled_ns));
        }
        if let Some(data_ns) = self.data_ns.take() {
            cx.report_unexplained(Draft::new(
                link::UNTRAINED_VIDEO,
                data_ns,
                "the lanes carry data, and the link was never trained",
            ));
        }
    }

    fn untrained(&mut self, cx: &mut Context, training: &mut Training) {
        let untrained = cx.is_powered() && !cx.state.link.trained && !cx.in_self_refresh();
        if let Some(since_ns) =
            self.untrained_video
                .check(untrained && cx.carries_video(), cx.now_ns, 2 * MS)
        {
            training.blame_failure(cx);
            cx.report_unexplained(Draft::new(
                link::UNTRAINED_VIDEO,
                since_ns,
                "video arrives on a link that is not trained",
            ));
        }
        let never_tried = untrained && !training.tried && cx.state.trained_ns.is_none();
        let data = never_tried && cx.state.lanes[0].value == LanePattern::Data;
        self.data_ns = self
            .untrained_data
            .check(data, cx.now_ns, 2 * MS)
            .or(self.data_ns)
            .filter(|_| never_tried);
        if cx.backlight_enabled() {
            self.settle(cx);
        }
        // Training without the AUX handshake shows in the sink's status alone.
        if cx.state.link.trained && cx.is_powered() && !training.tried {
            cx.state.trained_ns.get_or_insert(cx.now_ns);
        }
    }
}

fn nonsense(cx: &Context, time_ns: u64) -> Draft {
    Draft::new(
        video::SCRAMBLER,
        time_ns,
        "the trained link descrambles to nonsense",
    )
    .expected(declared_scrambler(cx))
}

fn declared_scrambler(cx: &Context) -> &'static str {
    match (cx.registers.scrambling_disabled(), cx.registers.assr()) {
        (true, _) => "DPCD 102 bit 5 is set, so the panel expects no scrambling",
        (_, true) => "ASSR is on in DPCD 10A, so the panel expects the seed FFFE",
        _ => "ASSR is off in DPCD 10A, so the panel expects scrambling with the seed FFFF",
    }
}
