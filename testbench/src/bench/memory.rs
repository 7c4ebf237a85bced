//! The frame memory of a panel with self refresh.

use crate::engine::{Model, Port};
use anyhow::Result;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;
use std::ops::RangeInclusive;

type Word = [u32; 8];

/// Magenta, so that showing what was never stored stands out.
const UNWRITTEN: Word = [0x3FF0_03FF; 8];

/// How slow the frame memory is.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MemoryTiming {
    /// Clocks from a read request to its data. Each read draws its own, and order is kept.
    pub latency: RangeInclusive<u32>,
    /// The chance that a request is stalled in any one clock.
    pub stall: f64,
}

impl Default for MemoryTiming {
    fn default() -> Self {
        Self {
            latency: 4..=20,
            stall: 0.02,
        }
    }
}

struct Request {
    valid: Port,
    address: Port,
    stall: Port,
    pixel: [Port; 8],
}

impl Request {
    fn new(model: &Model, name: &str) -> Result<Self> {
        Ok(Self {
            valid: model.port(name)?,
            address: model.port(&format!("{name}_address"))?,
            stall: model.port(&format!("{name}_stall"))?,
            pixel: model.numbered_ports(&format!("{name}_pixel"))?,
        })
    }

    /// The line and the beat of a request that the coming edge takes.
    #[inline]
    fn take(
        &self,
        model: &mut Model,
        random: &mut impl RngExt,
        stall: f64,
    ) -> Option<(usize, usize)> {
        if model.get(self.valid) == 0 {
            return None;
        }
        let stalled = random.random::<f64>() < stall;
        model.set(self.stall, stalled.into());
        let address = model.get(self.address) as usize;
        (!stalled).then_some((address >> 10, address & 0x3FF))
    }
}

pub(super) struct Memory {
    pub timing: MemoryTiming,
    write: Request,
    read: Request,
    read_valid: Port,
    lines: Vec<Vec<Word>>,
    /// Read data, with the cycle in which each is due.
    replies: VecDeque<(u64, Word)>,
    random: ChaCha8Rng,
}

impl Memory {
    pub(super) fn new(model: &Model, seed: u64) -> Result<Self> {
        Ok(Self {
            timing: MemoryTiming::default(),
            write: Request::new(model, "memory_write")?,
            read: Request::new(model, "memory_read")?,
            read_valid: model.port("memory_read_valid")?,
            lines: Vec::new(),
            replies: VecDeque::new(),
            random: ChaCha8Rng::seed_from_u64(seed),
        })
    }

    /// Serves the rising edge that is about to come.
    #[inline]
    pub(super) fn serve(&mut self, model: &mut Model, cycle: u64) {
        let reply = self.replies.pop_front_if(|(due, _)| *due <= cycle);
        model.set(self.read_valid, reply.is_some().into());
        if let Some((_, word)) = reply {
            for (port, pixel) in self.read.pixel.into_iter().zip(word) {
                model.set(port, pixel.into());
            }
        }

        let stall = self.timing.stall;
        if let Some((line, beat)) = self.read.take(model, &mut self.random, stall) {
            let word = self.lines.get(line).and_then(|line| line.get(beat));
            let latency = self.random.random_range(self.timing.latency.clone());
            let due = cycle + u64::from(latency);
            self.replies.push_back((due, *word.unwrap_or(&UNWRITTEN)));
        }
        if let Some((line, beat)) = self.write.take(model, &mut self.random, stall) {
            self.lines
                .resize(self.lines.len().max(line + 1), Vec::new());
            let line = &mut self.lines[line];
            line.resize(line.len().max(beat + 1), UNWRITTEN);
            line[beat] = self.write.pixel.map(|port| model.get(port) as u32);
        }
    }
}
