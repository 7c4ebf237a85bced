//! DSLogic sessions, as DSView saves them: a ZIP archive of `header` and, in `L-probe/block`, each
//! probe's samples, eight a byte and the first in bit 0.

use super::archive::Archive;
use super::channels::{Channel, merge};
use super::time_axis::{Sampling, stated_sample_ns};
use crate::pins::Pin;
use crate::signal::Signal;
use crate::waveform::{Listener, Waveform};
use anyhow::{Context, Result, ensure};
use edp_sink_panel::Frequency;
use std::collections::BTreeSet;

pub(super) const HEADER: &str = "header";

/// A signal's channel is the number of its folder.
pub(crate) struct DsLogic {
    archive: Archive,
    signals: Vec<Signal>,
    sampling: Sampling,
    samples: u64,
}

impl DsLogic {
    pub(crate) fn open(mut archive: Archive, rate: Option<Frequency>) -> Result<Self> {
        let header = archive.settings(HEADER)?;
        let folder = |name: &str| name.strip_prefix("L-")?.strip_suffix("/0")?.parse().ok();
        let names = archive.zip.file_names();
        let folders: BTreeSet<usize> = names.filter_map(|name| folder(&name.ok()?)).collect();
        ensure!(
            !folders.is_empty(),
            "the session has no logic channels in blocks, as DSView now saves them; export it as CSV"
        );
        // Older versions number the names in a row, though some probes were off.
        let mut probes: Vec<_> = header.numbered("probe").collect();
        if probes.len() == folders.len() {
            probes.sort();
            (probes.iter_mut().zip(&folders)).for_each(|(probe, folder)| probe.0 = *folder);
        }
        let saved = probes.iter().filter(|(probe, _)| folders.contains(probe));
        let samples = header.get("total samples").and_then(|it| it.parse().ok());
        let lack = "the session states no sample rate";
        Ok(Self {
            signals: saved
                .map(|(probe, name)| Signal::new(*name, *probe, 1))
                .collect(),
            sampling: Sampling::choose(rate, stated_sample_ns(&header.0), lack)?,
            samples: samples
                .context("the session's header has no `total samples`; save it again")?,
            archive,
        })
    }
}

/// One probe's edges.
struct Probe<'a> {
    session: &'a DsLogic,
    archive: Archive,
    blocks: std::vec::IntoIter<String>,
    block: Vec<u8>,
    /// The numbers of the block's first sample, and of the next to look at.
    first: u64,
    sample: u64,
    level: Option<bool>,
    has_ended: bool,
}

impl Channel for Probe<'_> {
    fn next(&mut self) -> Result<Option<(f64, f64)>> {
        let at =
            |sample: u64, value| Some((sample as f64 * self.session.sampling.period_ns, value));
        while self.sample < self.session.samples {
            let bit = (self.sample - self.first) as usize;
            let Some(byte) = self.block.get(bit / 8) else {
                let Some(name) = self.blocks.next() else {
                    break;
                };
                (self.block, self.first) = (self.archive.read(&name)?, self.sample);
                continue;
            };
            let high = byte >> (bit % 8) & 1 == 1;
            if self.level.replace(high) != Some(high) {
                return Ok(at(self.sample, u8::from(high).into()));
            }
            let is_steady = |byte: &&u8| **byte == if high { 0xFF } else { 0 };
            let steady = self.block[bit / 8..].iter().take_while(is_steady).count();
            self.sample += (8 * steady).saturating_sub(bit % 8).max(1) as u64;
        }
        let end = self.sample.min(self.session.samples);
        Ok(at(end, f64::NAN).filter(|_| !std::mem::replace(&mut self.has_ended, true)))
    }
}

impl Waveform for DsLogic {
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
        let mut probes = Vec::new();
        for (folder, pin) in routes {
            let probe = Probe {
                session: self,
                archive: self.archive.reopen()?,
                blocks: self.archive.chunks(&format!("L-{folder}/"), 0).into_iter(),
                block: Vec::new(),
                first: 0,
                sample: 0,
                level: None,
                has_ended: false,
            };
            probes.push((*pin, probe));
        }
        let mut notes = merge(&mut probes, listener)?;
        let is_short = |probe: &Probe| probe.has_ended && probe.sample < self.samples;
        if probes.iter().any(|(_, probe)| is_short(probe)) {
            notes.push(
                "The session is cut short: it has fewer samples than its header says.".into(),
            );
        }
        Ok(notes)
    }
}
