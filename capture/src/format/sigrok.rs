//! sigrok sessions, as PulseView saves them: a ZIP archive of `metadata` and chunks of samples.

use super::archive::{Archive, DAMAGED};
use super::time_axis::{Sampling, stated_sample_ns};
use crate::pins::Pin;
use crate::signal::Signal;
use crate::waveform::{Listener, Waveform};
use anyhow::{Context, Result, ensure};
use edp_sink_panel::Frequency;
use std::io::Read;

pub(super) const METADATA: &str = "metadata";
const BLOCK_SAMPLES: usize = 1 << 16;
/// Logic samples have this many bits at most.
const MOST_PROBES: usize = 64;

/// A signal's channel is its probe's bit in the logic samples, or else [`MOST_PROBES`] and the number
/// of its analog parts.
pub(crate) struct Sigrok {
    archive: Archive,
    signals: Vec<Signal>,
    sampling: Sampling,
    /// Bytes in a logic sample.
    unit_size: usize,
}

/// The names of the chunks of `stem`, in order. Old sessions have one, with no number.
fn chunks(archive: &Archive, stem: &str) -> Vec<String> {
    let whole = Some(stem.to_owned()).filter(|stem| archive.has(stem));
    (whole
        .into_iter()
        .chain(archive.chunks(&format!("{stem}-"), 1)))
    .collect()
}

impl Sigrok {
    pub(crate) fn open(mut archive: Archive, rate: Option<Frequency>) -> Result<Self> {
        let metadata = archive.settings(METADATA)?;
        let unit_size = metadata
            .get("unitsize")
            .map_or(1, |it| it.parse().unwrap_or(0));
        ensure!(
            (1..=MOST_PROBES / 8).contains(&unit_size),
            "the session's unitsize is not from 1 to 8; save at most {MOST_PROBES} channels"
        );
        let signal =
            |name: &str, channel, width| Signal::new(name.replace("\\s", " "), channel, width);
        // A session may name all of an analyser's probes, and store only the first.
        let stored =
            (metadata.numbered("probe")).filter(|(probe, _)| (1..=8 * unit_size).contains(probe));
        let logic = stored.map(|(probe, name)| signal(name, probe - 1, 1));
        let analog = (metadata.numbered("analog"))
            .map(|(number, name)| signal(name, MOST_PROBES.saturating_add(number), 0));
        let lack = "the session states no sample rate";
        Ok(Self {
            signals: logic.chain(analog).collect(),
            sampling: Sampling::choose(rate, stated_sample_ns(&metadata.0), lack)?,
            archive,
            unit_size,
        })
    }
}

/// One analog channel's samples.
struct Analog {
    pin: Pin,
    chunks: std::vec::IntoIter<String>,
    samples: std::vec::IntoIter<f32>,
}

/// Gives `listener` each channel's next sample. False if none has one.
fn give_next(
    channels: &mut [Analog],
    archive: &mut Archive,
    listener: &mut impl Listener,
) -> Result<bool> {
    let mut any = false;
    for channel in channels {
        while channel.samples.len() == 0
            && let Some(name) = channel.chunks.next()
        {
            let bytes = archive.read(&name)?;
            let words = bytes.as_chunks().0.iter().copied();
            channel.samples = Vec::from_iter(words.map(f32::from_le_bytes)).into_iter();
        }
        if let Some(volts) = channel.samples.next() {
            listener.value(channel.pin, volts.into());
            any = true;
        }
    }
    Ok(any)
}

impl Waveform for Sigrok {
    fn signals(&self) -> &[Signal] {
        &self.signals
    }

    fn sample_ns(&self) -> Option<f64> {
        Some(self.sampling.period_ns)
    }

    fn time_axis(&self) -> String {
        self.sampling.describe("samples")
    }

    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>> {
        let mut archive = self.archive.reopen()?;
        let (logic, analog): (Vec<_>, Vec<_>) = routes
            .iter()
            .copied()
            .partition(|(channel, _)| *channel < MOST_PROBES);
        let channels = analog.into_iter().map(|(channel, pin)| Analog {
            pin,
            chunks: chunks(&archive, &format!("analog-1-{}", channel - MOST_PROBES)).into_iter(),
            samples: Default::default(),
        });
        let (mut analogs, mut parts) = (channels.collect::<Vec<_>>(), self.archive.reopen()?);
        let mask = logic
            .iter()
            .fold(0u64, |mask, (channel, _)| mask | 1 << channel);
        let (mut sample, mut before, mut block) = (0, None, Vec::new());
        let size = (BLOCK_SAMPLES * self.unit_size) as u64;
        for name in chunks(&archive, "logic-1").iter().filter(|_| mask != 0) {
            let mut chunk = archive.zip.by_name(name).context(DAMAGED)?;
            while (chunk.by_ref().take(size).read_to_end(&mut block)).context(DAMAGED)? > 0 {
                for unit in block.chunks_exact(self.unit_size) {
                    let join = |bits, byte: &u8| bits << 8 | u64::from(*byte);
                    let bits = unit.iter().rev().fold(0, join) & mask;
                    let changed = before.replace(bits).map_or(mask, |before| before ^ bits);
                    sample += 1;
                    if changed == 0 && analogs.is_empty() {
                        continue;
                    }
                    if !listener.time(self.sampling.time_ns(sample - 1)) {
                        return Ok(Vec::new());
                    }
                    for (channel, pin) in logic.iter().filter(|it| changed >> it.0 & 1 == 1) {
                        listener.value(*pin, (bits >> channel & 1) as f64);
                    }
                    give_next(&mut analogs, &mut parts, listener)?;
                }
                block.clear();
            }
        }
        while listener.time(self.sampling.time_ns(sample))
            && give_next(&mut analogs, &mut parts, listener)?
        {
            sample += 1;
        }
        Ok(Vec::new())
    }
}
