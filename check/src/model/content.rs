//! What the lanes carry, by the sink's flags and by its samples.

use super::facts::Facts;
use super::run::Run;
use edp_sink_protocol::event::{LanePattern, Sample, StreamSummary, Tap, Trigger};
use edp_sink_protocol::symbol::Symbol;

/// What the lanes carry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Content {
    #[default]
    Nothing,
    Pattern,
    /// Data with no blanking start.
    Unframed,
    /// Blanking starts of the other form than DPCD 101 declares.
    Misframed,
    /// Blanking starts, and no scrambler reset that the lanes have in common.
    Unreset,
    /// It descrambles to nonsense.
    Garbled,
    Idle,
    Video,
}

impl Content {
    pub(super) fn of(facts: &Facts) -> Self {
        let stream = facts.sink.stream;
        match facts.sink.lanes[0].value {
            LanePattern::Nothing if !stream.blanking => Self::Nothing,
            LanePattern::Data if !stream.blanking => Self::Unframed,
            // The commas of a training pattern pass for blanking starts.
            lane if !matches!(lane, LanePattern::Data | LanePattern::Nothing)
                && !facts.carries_video() =>
            {
                Self::Pattern
            }
            _ if !facts.framing_agrees() => Self::Misframed,
            _ if !stream.scrambler_reset => Self::Unreset,
            _ if stream.garbled && !stream.symbol_errors => Self::Garbled,
            _ if stream.video => Self::Video,
            _ => Self::Idle,
        }
    }
}

/// The latest sample of each kind since training began.
#[derive(Debug, Default)]
pub(crate) struct Samples {
    /// Each lane as it arrives, if the sink cannot read it; and when the first came.
    pub lanes: [Option<(Sample, Run)>; 4],
    pub since_ns: u64,
    /// Lane 0 behind the descrambler: around BS, BE, SR and a packet.
    pub start: Option<Run>,
    pub line: Option<Run>,
    pub reset: Option<Run>,
    pub packet: Option<Run>,
    /// A summary with a fault of framing, from a stream that has no frames with attributes.
    pub fault: Option<StreamSummary>,
}

impl Samples {
    pub(super) fn keep(&mut self, sample: &Sample, run: &Run, time_ns: u64) {
        let kept = Some(run.clone());
        match (sample.tap, sample.trigger) {
            (Tap::Descrambled, Some(Trigger::BlankingEnd)) => self.line = kept,
            (Tap::Descrambled, Some(Trigger::Packet)) => self.packet = kept,
            (Tap::Descrambled, _) if run.trigger(&[Symbol::SR]).is_some() => {
                (self.start, self.reset) = (kept.clone(), kept)
            }
            (Tap::Descrambled, _) => self.start = kept,
            _ => {
                if self.lanes.iter().all(Option::is_none) {
                    self.since_ns = time_ns;
                }
                self.lanes[usize::from(sample.lane) % 4] = Some((sample.clone(), run.clone()));
            }
        }
    }
}
