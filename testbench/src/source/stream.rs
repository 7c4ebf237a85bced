//! What a driver sets in its stream encoder by itself: attributes, packets, DSC, framing and scrambler.

use super::words::Words;
use super::{Failure, Source};
use crate::link::{Frame, LinkSettings, MsaChoice};
use anyhow::{Result, ensure};
use edp_sink_dsc::MAX_SLICES_PER_LINE;
use edp_sink_dsc::Pps;
use edp_sink_protocol::msa::Msa;
use edp_sink_protocol::packet::SecondaryPacket;

const HEADER: usize = 4;
/// A packet has at least this much, and at most a PPS.
const PAYLOAD: usize = 32;
/// HB1.
const PACKET_TYPE: usize = 1;

type Setter = fn(&mut Msa, u32);

/// The name and the bits of each field of the main stream attributes.
const FIELDS: [(&str, u32, Setter); 14] = [
    ("mvid", 24, |msa, value| msa.mvid = value),
    ("nvid", 24, |msa, value| msa.nvid = value),
    ("width", 16, |msa, value| msa.width = value as u16),
    ("height", 16, |msa, value| msa.height = value as u16),
    ("h_total", 16, |msa, value| msa.h_total = value as u16),
    ("v_total", 16, |msa, value| msa.v_total = value as u16),
    ("h_start", 16, |msa, value| msa.h_start = value as u16),
    ("v_start", 16, |msa, value| msa.v_start = value as u16),
    ("h_sync", 15, |msa, value| msa.h_sync = value as u16),
    ("v_sync", 15, |msa, value| msa.v_sync = value as u16),
    ("h_sync_low", 1, |msa, value| msa.h_sync_low = value == 1),
    ("v_sync_low", 1, |msa, value| msa.v_sync_low = value == 1),
    ("misc0", 8, |msa, value| msa.misc0 = value as u8),
    ("misc1", 8, |msa, value| msa.misc1 = value as u8),
];

/// A packet, and the line in whose blanking it goes; `None` for the one after the attributes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Placed {
    line: Option<u32>,
    packet: SecondaryPacket,
}

impl Placed {
    fn kind(&self) -> u8 {
        self.packet.bytes()[PACKET_TYPE]
    }

    fn add_to(&self, frame: &mut Frame) {
        let line = self.line.unwrap_or(frame.packet_line());
        frame.packets.push((line, self.packet.clone()));
    }
}

/// One step's change to the stream.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Change {
    TrueAttributes,
    NoAttributes,
    /// Places in [`FIELDS`], and their values.
    Attributes(Vec<(usize, u32)>),
    NoPackets,
    Packet(Placed),
    OnePacket(Placed),
    Compression(Option<Box<Pps>>),
    EnhancedFraming(bool),
    Scrambler {
        on: bool,
        assr: bool,
    },
}

impl Change {
    pub(super) fn msa(words: &mut Words) -> Result<Self> {
        if words.take("auto") {
            return Ok(Self::TrueAttributes);
        } else if words.take("off") {
            return Ok(Self::NoAttributes);
        }
        let names: Vec<_> = FIELDS.iter().map(|field| field.0).zip(0..).collect();
        let mut values = Vec::new();
        while values.is_empty() || !words.is_empty() {
            let index: usize = words.choice("a field", &names)?;
            values.push((index, words.register(FIELDS[index].1)?));
        }
        Ok(Self::Attributes(values))
    }

    pub(super) fn packet(words: &mut Words) -> Result<Self> {
        if words.take("off") {
            return Ok(Self::NoPackets);
        }
        let once = words.take("once");
        let line = words
            .take("line")
            .then(|| words.number("a line", 0..=0xFFFF));
        let (line, mut bytes) = (line.transpose()?, words.bytes(HEADER + Pps::SIZE)?);
        ensure!(bytes.len() >= HEADER, "a packet begins with HB0 to HB3");
        bytes.resize(bytes.len().max(HEADER + PAYLOAD), 0);
        let packet = SecondaryPacket::new(std::array::from_fn(|at| bytes[at]), &bytes[HEADER..]);
        let make = if once { Self::OnePacket } else { Self::Packet };
        Ok(make(Placed { line, packet }))
    }

    pub(super) fn dsc(words: &mut Words) -> Result<Self> {
        if words.take("off") {
            return Ok(Self::Compression(None));
        }
        let bytes = words.bytes(Pps::SIZE)?;
        let pps = Pps::from_bytes(&std::array::from_fn(|at| {
            bytes.get(at).copied().unwrap_or(0)
        }));
        let slices = pps.slices_per_line();
        ensure!(
            (1..=MAX_SLICES_PER_LINE).contains(&slices) && pps.chunk_size > 0,
            "the PPS gives a line {slices} chunks of {} bytes; an encoder makes 1 to {MAX_SLICES_PER_LINE}, none empty",
            pps.chunk_size
        );
        Ok(Self::Compression(Some(pps.into())))
    }

    pub(super) fn framing(words: &mut Words) -> Result<Self> {
        let enhanced = words.choice("a framing", &[("default", false), ("enhanced", true)])?;
        Ok(Self::EnhancedFraming(enhanced))
    }

    pub(super) fn scrambler(words: &mut Words) -> Result<Self> {
        let state = |on, assr| Self::Scrambler { on, assr };
        let states = [
            ("default", state(true, false)),
            ("assr", state(true, true)),
            ("off", state(false, false)),
        ];
        words.choice("a scrambler's state", &states)
    }
}

/// What has been set. It outlasts the video and the link, as an encoder's registers do.
#[derive(Default)]
pub(super) struct Encoder {
    no_attributes: bool,
    fields: [Option<u32>; FIELDS.len()],
    /// One of each type.
    packets: Vec<Placed>,
    pub pps: Option<Pps>,
}

impl Encoder {
    /// `frame` with the driver's attributes and packets.
    pub(super) fn apply(&self, mut frame: Frame, link: &LinkSettings) -> Frame {
        if self.no_attributes {
            frame.msa = MsaChoice::Missing;
        } else if self.fields.iter().any(Option::is_some) {
            let mut msa = frame.true_msa(link);
            for ((_, _, set), value) in FIELDS.iter().zip(self.fields) {
                value.inspect(|&value| set(&mut msa, value));
            }
            frame.msa = MsaChoice::Given(msa);
        }
        (self.packets.iter()).for_each(|placed| placed.add_to(&mut frame));
        frame
    }
}

impl Source<'_> {
    pub(super) fn change_stream(&mut self, change: &Change) -> Result<(), Failure> {
        let running = self.bench.link().is_running();
        let (mut video, encoder) = (self.video.clone().filter(|_| running), &mut self.encoder);
        if let (Change::Packet(placed) | Change::OnePacket(placed), Some(frame)) = (change, &video)
            && placed.line >= Some(frame.timing.v_total)
        {
            let why = format!("the frame has only {} lines", frame.timing.v_total);
            return Err(Failure::Impossible(why));
        }
        match *change {
            Change::TrueAttributes | Change::NoAttributes => {
                encoder.fields = Default::default();
                encoder.no_attributes = *change == Change::NoAttributes;
            }
            Change::Attributes(ref values) => {
                encoder.no_attributes = false;
                for &(index, value) in values {
                    encoder.fields[index] = Some(value);
                }
            }
            Change::NoPackets => encoder.packets.clear(),
            Change::Packet(ref placed) => {
                encoder.packets.retain(|old| old.kind() != placed.kind());
                encoder.packets.push(placed.clone());
            }
            Change::OnePacket(ref placed) => {
                let frame = video.clone().ok_or(Failure::needs("video"))?;
                let mut frame = encoder.apply(frame, self.bench.link().settings());
                placed.add_to(&mut frame);
                self.bench.link().queue(frame);
            }
            Change::Compression(ref pps) => {
                encoder.pps = pps.as_deref().cloned();
                video = video.map(|frame| match pps {
                    Some(pps) => frame.compressed_by(pps),
                    None => Frame {
                        compressed: None,
                        ..frame
                    },
                });
            }
            Change::EnhancedFraming(on) => return self.change_link(|link| link.enhanced = on),
            Change::Scrambler { on, assr } => {
                return self.change_link(|link| (link.scrambling, link.assr) = (on, assr));
            }
        }
        if let Some(frame) = video {
            self.show(frame);
        }
        Ok(())
    }

    fn change_link(&mut self, change: impl Fn(&mut LinkSettings)) -> Result<(), Failure> {
        if !self.bench.link().is_running() {
            return Err(Failure::needs("link"));
        }
        change(self.bench.link().settings_mut());
        if let Some(choice) = &mut self.trained {
            change(&mut choice.link);
        }
        Ok(())
    }
}
