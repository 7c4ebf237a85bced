//! sigrok sessions, as PulseView saves them: a ZIP archive of `metadata` and chunks of samples.

use super::{LATEST_NS, stated_sample_ns};
use crate::capture::pins::{Pin, Signal};
use crate::capture::waveform::{Listener, Waveform};
use anyhow::{Context, Result, ensure};
use edp_sink_panel::text;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use zip::ZipArchive;

const DAMAGED: &str = "the archive is damaged or cut short; save the session again";
/// sigrok's chunks have 4 MB. Analog ones are read whole, so the limit bounds memory.
const LARGEST_CHUNK: u64 = 16 << 20;
const BLOCK_SAMPLES: usize = 1 << 16;

/// A signal's channel is the number in its key: a bit of the logic samples from 1, or an analog file.
pub(in crate::capture) struct Sigrok {
    path: PathBuf,
    signals: Vec<Signal>,
    sample_ns: f64,
    /// Bytes in a logic sample.
    unit_size: usize,
}

fn open_archive(path: &Path) -> Result<ZipArchive<File>> {
    ZipArchive::new(text::open(path)?).context(DAMAGED)
}

fn read_whole(archive: &mut ZipArchive<File>, name: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    archive
        .by_name(name)?
        .take(LARGEST_CHUNK + 1)
        .read_to_end(&mut bytes)
        .context(DAMAGED)?;
    ensure!(
        bytes.len() as u64 <= LARGEST_CHUNK,
        "its part `{name}` is over 16 MB; save the session again with PulseView"
    );
    Ok(bytes)
}

/// The names of the chunks of `stem`, in order.
fn chunks(archive: &ZipArchive<File>, stem: &str) -> Vec<String> {
    let exists = |name: &String| archive.index_for_name(name).is_some();
    let numbered = (1..)
        .map(|number| format!("{stem}-{number}"))
        .take_while(exists);
    Some(stem.to_owned())
        .filter(exists)
        .into_iter()
        .chain(numbered)
        .collect()
}

impl Sigrok {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let mut archive = open_archive(path)?;
        ensure!(
            archive.index_for_name("metadata").is_some(),
            "it is a ZIP archive but no sigrok session; from Saleae Logic or a spreadsheet, export CSV"
        );
        let metadata = text::decode(&read_whole(&mut archive, "metadata")?);
        let (mut signals, mut unit_size) = (Vec::new(), 1);
        for (key, value) in metadata.lines().filter_map(|line| line.split_once('=')) {
            let (key, value) = (key.trim(), value.trim());
            for (prefix, width) in [("probe", 1), ("analog", 0)] {
                if let Some(Ok(channel @ 1..)) = key.strip_prefix(prefix).map(str::parse) {
                    signals.push(Signal {
                        name: value.replace("\\s", " "),
                        channel,
                        width,
                        ..Signal::default()
                    });
                }
            }
            if key == "unitsize" {
                unit_size = value.parse().unwrap_or(0);
            }
        }
        ensure!(
            (1..=8).contains(&unit_size)
                && signals
                    .iter()
                    .all(|signal| signal.width == 0 || signal.channel <= 8 * unit_size),
            "the session's unitsize does not fit its channels, of which 64 are read at most"
        );
        let sample_ns = stated_sample_ns(&metadata)
            .context("the session states no sample rate; set one when capturing")?;
        Ok(Self {
            path: path.into(),
            signals,
            sample_ns,
            unit_size,
        })
    }

    fn time_ns(&self, sample: u64) -> u64 {
        ((sample as f64 * self.sample_ns).round() as u64).min(LATEST_NS)
    }
}

/// One analog channel's samples.
struct Analog {
    pin: Pin,
    chunks: std::vec::IntoIter<String>,
    samples: std::vec::IntoIter<f32>,
}

/// The routed analog channels, which keep in step with the logic samples.
struct Analogs {
    archive: ZipArchive<File>,
    channels: Vec<Analog>,
}

impl Analogs {
    /// Each channel's next sample, for those that have one.
    fn next(&mut self, values: &mut Vec<(Pin, f64)>) -> Result<()> {
        values.clear();
        for channel in &mut self.channels {
            while channel.samples.len() == 0
                && let Some(name) = channel.chunks.next()
            {
                let bytes = read_whole(&mut self.archive, &name)?;
                let samples: Vec<_> = bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|word| f32::from_le_bytes(*word))
                    .collect();
                channel.samples = samples.into_iter();
            }
            values.extend(
                channel
                    .samples
                    .next()
                    .map(|volts| (channel.pin, volts.into())),
            );
        }
        Ok(())
    }
}

impl Waveform for Sigrok {
    fn signals(&self) -> &[Signal] {
        &self.signals
    }

    fn sample_ns(&self) -> Option<f64> {
        Some(self.sample_ns)
    }

    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>> {
        let mut archive = open_archive(&self.path)?;
        let is_logic = |channel: usize| {
            self.signals
                .iter()
                .any(|signal| signal.channel == channel && signal.width == 1)
        };
        let (logic, analog): (Vec<_>, Vec<_>) = routes
            .iter()
            .copied()
            .partition(|(channel, _)| is_logic(*channel));
        let channels = analog.into_iter().map(|(channel, pin)| Analog {
            pin,
            chunks: chunks(&archive, &format!("analog-1-{channel}")).into_iter(),
            samples: Default::default(),
        });
        let mut analogs = Analogs {
            channels: channels.collect(),
            archive: open_archive(&self.path)?,
        };
        let mask = logic
            .iter()
            .fold(0u64, |mask, (channel, _)| mask | 1 << (channel - 1));
        let (mut sample, mut before, mut volts, mut block) = (0, None, Vec::new(), Vec::new());
        for name in chunks(&archive, "logic-1").iter().filter(|_| mask != 0) {
            let mut chunk = archive.by_name(name).context(DAMAGED)?;
            loop {
                block.clear();
                let size = (BLOCK_SAMPLES * self.unit_size) as u64;
                if chunk
                    .by_ref()
                    .take(size)
                    .read_to_end(&mut block)
                    .context(DAMAGED)?
                    == 0
                {
                    break;
                }
                for unit in block.chunks_exact(self.unit_size) {
                    let bits = unit
                        .iter()
                        .rev()
                        .fold(0, |bits, byte| bits << 8 | u64::from(*byte))
                        & mask;
                    let changed = before.replace(bits).map_or(mask, |before| before ^ bits);
                    sample += 1;
                    if changed == 0 && analogs.channels.is_empty() {
                        continue;
                    }
                    if !listener.time(self.time_ns(sample - 1)) {
                        return Ok(Vec::new());
                    }
                    for (channel, pin) in logic
                        .iter()
                        .filter(|(channel, _)| changed >> (channel - 1) & 1 == 1)
                    {
                        listener.value(*pin, (bits >> (channel - 1) & 1) as f64);
                    }
                    analogs.next(&mut volts)?;
                    volts
                        .iter()
                        .for_each(|(pin, value)| listener.value(*pin, *value));
                }
            }
        }
        loop {
            analogs.next(&mut volts)?;
            if !listener.time(self.time_ns(sample)) || volts.is_empty() {
                return Ok(Vec::new());
            }
            volts
                .iter()
                .for_each(|(pin, value)| listener.value(*pin, *value));
            sample += 1;
        }
    }
}
