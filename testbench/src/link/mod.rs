//! The source's end of the main link, and the channel between it and the sink.
//!
//! A `Transmitter` is given `Signal`s. It frames them into symbols, scrambles and codes those,
//! and passes the bits through a `Channel`.

mod channel;
mod compression;
mod frame;
mod framer;
mod self_refresh;
mod slip;
mod timing;
mod transmitter;

pub(crate) use channel::Channel;
pub(crate) use compression::{Chunking, Compressed};
pub(crate) use frame::{Frame, MsaChoice};
pub(crate) use self_refresh::Region;
pub(crate) use slip::{RowEdit, Slip, SlipKind};
pub(crate) use timing::{Coding, Timing};
pub(crate) use transmitter::{Flaw, Transmitter};

use edp_sink_panel::BitRate;
use edp_sink_protocol::dpcd::Pattern;
use edp_sink_protocol::symbol::Symbol;

/// The most lanes that a link has.
pub(crate) const LANES: usize = 4;
/// Symbols on each lane in one cycle of `link_clock`.
pub(crate) const SYMBOLS_PER_BEAT: usize = 4;

/// What the lanes carry in one symbol time.
pub(crate) type Row = [Symbol; LANES];

/// How the transmitter is set up. The sink knows only what it is told over AUX.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LinkSettings {
    /// Lanes in use: 1, 2 or 4. Any other count is taken as the next of these.
    pub lanes: u8,
    /// The true bit rate of each lane.
    pub rate_mbps: u32,
    /// Enhanced framing.
    pub enhanced: bool,
    /// eDP's alternate scrambler seed.
    pub assr: bool,
    /// Idle and video are scrambled.
    pub(crate) scrambling: bool,
    /// Each lane lags the one before by two symbols.
    pub(crate) skewed: bool,
}

impl LinkSettings {
    /// A link with default framing and the default seed.
    pub fn new(lanes: u8, rate_mbps: u32) -> Self {
        Self {
            lanes,
            rate_mbps,
            enhanced: false,
            assr: false,
            scrambling: true,
            skewed: true,
        }
    }

    pub(crate) fn at(lanes: u8, rate: BitRate) -> Self {
        Self::new(lanes, (rate.bits_per_second() / 1_000_000) as u32)
    }

    pub(crate) fn rate(&self) -> BitRate {
        BitRate::from_bits_per_second(u64::from(self.rate_mbps) * 1_000_000)
    }

    /// Symbol times after a blanking start that hold the four copies of VB-ID, Mvid and Maud.
    pub(crate) fn vb_id_symbols(&self) -> usize {
        4 * 3 / self.lane_count()
    }

    pub(crate) fn lane_count(&self) -> usize {
        match self.lanes {
            0 | 1 => 1,
            2 => 2,
            _ => LANES,
        }
    }

    pub(crate) fn symbol_hz(&self) -> f64 {
        f64::from(self.rate_mbps.max(1)) * 1e5
    }
}

/// Something to send. A signal repeats until another follows it.
#[derive(Clone, Debug)]
pub(crate) enum Signal {
    /// Training pattern 1, for clock recovery.
    Tps1,
    /// Training pattern 2.
    Tps2,
    /// Training pattern 3.
    Tps3,
    /// Training pattern 4.
    Tps4,
    /// The idle pattern.
    Idle,
    /// A frame of video.
    Frame(Frame),
    /// Symbols that go to the 8b/10b coder as they are, unscrambled.
    Symbols(Vec<Row>),
}

impl Signal {
    fn is_training(&self) -> bool {
        matches!(self, Self::Tps1 | Self::Tps2 | Self::Tps3 | Self::Tps4)
    }
}

impl From<Pattern> for Signal {
    fn from(pattern: Pattern) -> Self {
        match pattern {
            Pattern::Tps1 => Self::Tps1,
            Pattern::Tps2 => Self::Tps2,
            Pattern::Tps3 => Self::Tps3,
            Pattern::Tps4 => Self::Tps4,
        }
    }
}

impl From<Frame> for Signal {
    fn from(frame: Frame) -> Self {
        Self::Frame(frame)
    }
}
