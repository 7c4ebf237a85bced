//! The binary export of Saleae Logic 2, versions 0 and 1: a file for each channel, with the times of
//! a digital one's edges or the volts of an analog one's samples.

use super::channels::{Channel, merge};
use super::time_axis::LATEST_NS;
use crate::input::Input;
use crate::pins::Pin;
use crate::signal::Signal;
use crate::waveform::{Listener, Waveform};
use anyhow::{Context, Result, ensure};
use edp_sink_files::text::printable;
use std::io::{self, BufReader, Read};
use std::path::Path;

pub(super) const MAGIC: &[u8; 8] = b"<SALEAE>";

/// A signal's channel is the index of its file, and its name is that file's up to the first dot.
pub(crate) struct Saleae {
    files: Vec<Input>,
    signals: Vec<Signal>,
    /// Where all files are analog, the longest time between samples.
    sample_ns: Option<f64>,
}

/// The files of an export in `folder`, by name.
fn files_in(folder: &Path) -> Vec<Input> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    let files = paths.iter().filter(|path| path.is_file());
    let is_channel = |file: &Input| file.head().is_ok_and(|head| head.starts_with(MAGIC));
    files
        .map(|path| Input::file(path))
        .filter(is_channel)
        .collect()
}

pub(crate) fn is_export(folder: &Path) -> bool {
    !files_in(folder).is_empty()
}

impl Saleae {
    /// `input` is one file, or a folder of them.
    pub(crate) fn open(input: &Input) -> Result<Self> {
        let files = if input.name.is_dir() {
            files_in(&input.name)
        } else {
            vec![input.clone()]
        };
        let (mut signals, mut sample_ns) = (Vec::new(), Some(0.0f64));
        for (channel, file) in files.iter().enumerate() {
            let mut trace = Trace::open(file)?;
            trace.next()?;
            sample_ns =
                (sample_ns.zip(trace.period_s)).map(|(ns, period_s)| ns.max(period_s * 1e9));
            let name = trace.name.split('.').next().unwrap_or_default();
            signals.push(Signal::new(name, channel, u32::from(!trace.is_analog)));
        }
        Ok(Self {
            files,
            signals,
            sample_ns,
        })
    }
}

/// One file. Version 1 has any number of stretches with gaps between them, and version 0 has one.
struct Trace {
    name: String,
    bytes: BufReader<Box<dyn Read>>,
    version: u32,
    is_analog: bool,
    stretches_left: u64,
    /// The stretch's edges or samples: how many there are, and how many have been read.
    count: u64,
    index: u64,
    begin_s: f64,
    /// The stretch's end, until it has been given.
    end_s: Option<f64>,
    period_s: Option<f64>,
    high: bool,
    last_s: f64,
    is_cut: bool,
}

impl Trace {
    fn open(file: &Input) -> Result<Self> {
        let name = file.name.file_name().unwrap_or_default().to_string_lossy();
        let mut trace = Self {
            name: printable(&name),
            bytes: BufReader::new(Box::new(file.bytes()?)),
            version: 0,
            is_analog: false,
            stretches_left: 1,
            count: 0,
            index: 0,
            begin_s: 0.0,
            end_s: None,
            period_s: None,
            high: false,
            last_s: f64::MIN,
            is_cut: false,
        };
        let kind = (trace.header()).with_context(|| {
            format!("{} is cut short in its header; export it again", trace.name)
        })?;
        ensure!(
            trace.version <= 1 && kind <= 1,
            "{} has version {} and type {kind}, which Saleae does not document; in Logic 2, export \
             raw data as binary or CSV",
            trace.name,
            trace.version
        );
        trace.is_analog = kind == 1;
        Ok(trace)
    }

    /// Returns the type.
    fn header(&mut self) -> io::Result<u32> {
        self.take::<8>()?;
        self.version = u32::from_le_bytes(self.take()?);
        let kind = u32::from_le_bytes(self.take()?);
        if self.version == 1 {
            self.stretches_left = self.whole()?;
        }
        Ok(kind)
    }

    fn take<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.bytes.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    fn whole(&mut self) -> io::Result<u64> {
        self.take().map(u64::from_le_bytes)
    }

    fn real(&mut self) -> io::Result<f64> {
        self.take().map(f64::from_le_bytes)
    }

    fn begin_stretch(&mut self) -> io::Result<()> {
        if self.is_analog {
            self.begin_s = self.real()?;
            let rate_hz = if self.version == 0 {
                self.whole()? as f64
            } else {
                let _trigger_s = self.real()?;
                self.real()?
            };
            let downsample = self.whole()?;
            self.period_s = Some(downsample as f64 / rate_hz);
        } else {
            self.high = self.take::<4>()? != [0; 4];
            if self.version == 1 {
                self.period_s = Some(1.0 / self.real()?);
            }
            (self.begin_s, self.end_s) = (self.real()?, Some(self.real()?));
        }
        (self.count, self.index) = (self.whole()?, 0);
        if let Some(period_s) = self.period_s.filter(|_| self.is_analog) {
            // Half a period early, so that rounding cannot put it after a stretch that follows at once.
            self.end_s = Some(self.begin_s + (self.count as f64 - 0.5) * period_s);
        }
        Ok(())
    }

    /// The next time in seconds, and the value from then on.
    fn step(&mut self) -> io::Result<Option<(f64, f64)>> {
        while self.index == self.count {
            if let Some(end_s) = self.end_s.take() {
                return Ok(Some((end_s.max(self.last_s), f64::NAN)));
            } else if self.stretches_left == 0 {
                return Ok(None);
            }
            self.stretches_left -= 1;
            self.begin_stretch()?;
            if !self.is_analog {
                return Ok(Some((self.begin_s, u8::from(self.high).into())));
            }
        }
        self.index += 1;
        Ok(Some(match self.period_s.filter(|_| self.is_analog) {
            Some(period_s) => (
                self.begin_s + (self.index - 1) as f64 * period_s,
                f32::from_le_bytes(self.take()?).into(),
            ),
            None => {
                self.high = !self.high;
                (self.real()?, u8::from(self.high).into())
            }
        }))
    }
}

impl Channel for Trace {
    fn next(&mut self) -> Result<Option<(f64, f64)>> {
        match self.step() {
            Ok(Some((time_s, value))) => {
                ensure!(
                    time_s >= self.last_s && time_s.abs() * 1e9 < (LATEST_NS / 2) as f64,
                    "{}: at value {}, time goes backwards or out of range; export it again",
                    self.name,
                    self.index
                );
                self.last_s = time_s;
                Ok(Some((time_s * 1e9, value)))
            }
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                let is_new = !std::mem::replace(&mut self.is_cut, true) && self.last_s > f64::MIN;
                Ok(is_new.then_some((self.last_s * 1e9, f64::NAN)))
            }
            Err(error) => Err(error).context(self.name.clone()),
            Ok(None) => Ok(None),
        }
    }
}

impl Waveform for Saleae {
    fn signals(&self) -> &[Signal] {
        &self.signals
    }

    fn sample_ns(&self) -> Option<f64> {
        self.sample_ns
    }

    fn time_axis(&self) -> String {
        "the export's own, in seconds".into()
    }

    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>> {
        let open = |(file, pin): &(usize, Pin)| Ok((*pin, Trace::open(&self.files[*file])?));
        let mut traces = routes.iter().map(open).collect::<Result<Vec<_>>>()?;
        let mut notes = merge(&mut traces, listener)?;
        let cut = traces.iter().filter(|(_, trace)| trace.is_cut);
        notes.extend(cut.map(|(_, trace)| {
            format!(
                "{} is cut short, and is checked as far as it goes.",
                trace.name
            )
        }));
        Ok(notes)
    }
}
