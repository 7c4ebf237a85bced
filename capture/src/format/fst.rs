//! GTKWave's FST, which Verilator, Icarus and GHDL write. The `fst-reader` crate decodes it, as it
//! does for `wellen`.
//!
//! That crate unpacks a whole block at a time and believes the sizes in the file, so they are held
//! against limits here first.

use super::declarations::{Declarations, MOST_SIGNALS, Steps, value_of};
use crate::input::Input;
use crate::pins::Pin;
use crate::signal::Signal;
use crate::waveform::{Listener, Waveform};
use anyhow::{Context, Result, anyhow, ensure};
use edp_sink_files::text;
use edp_sink_panel::Frequency;
use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType,
    ReadSignalsError,
};
use std::cell::Cell;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

const DAMAGED: &str =
    "the FST file is damaged or was never closed; have the bench close it, or dump VCD";

/// The kinds of block. Each starts with its kind in a byte, and then its length in eight.
const HEADER: u8 = 0;
const CHANGES: [u8; 3] = [1, 5, 8];
const GEOMETRY: u8 = 3;
const HIERARCHY: [u8; 3] = [4, 6, 7];
/// The whole file in gzip, which starts at this offset.
const WRAPPER: u8 = 254;
const WRAPPED_AT: u64 = 17;
/// What was still being written.
const UNFINISHED: u8 = 255;

/// The most unpacked bytes in a block of changes. Writers end one after about 128 MB.
const LARGEST_CHANGES: u64 = 1 << 30;
const LARGEST_HIERARCHY: u64 = 64 << 20;

pub(crate) struct Fst {
    input: Input,
    signals: Vec<Signal>,
    steps: Steps,
    end_steps: u64,
}

pub(super) fn starts(head: &[u8]) -> bool {
    let is_wrapped = head.get(WRAPPED_AT as usize..).is_some_and(text::is_packed);
    head.starts_with(&[HEADER, 0, 0, 0, 0, 0, 0, 0x01, 0x49])
        || (head.starts_with(&[WRAPPER]) && is_wrapped)
}

fn unwrapped(input: &Input) -> Result<Input> {
    let input = input.unpacked()?;
    let (mut file, mut kind) = (input.stored()?, [0]);
    file.read_exact(&mut kind)?;
    if kind != [WRAPPER] {
        return Ok(input);
    }
    file.seek(SeekFrom::Start(WRAPPED_AT))?;
    input.with_content(text::unpack(file)?).context(DAMAGED)
}

fn check_sizes(mut file: File) -> Result<()> {
    let (mut start, size) = (0, file.metadata()?.len());
    let mut word = |offset: u64| {
        let mut bytes = [0; 8];
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut bytes).context(DAMAGED)?;
        anyhow::Ok(u64::from_be_bytes(bytes))
    };
    while start < size {
        let (kind, length) = ((word(start)? >> 56) as u8, word(start + 1)?);
        if (kind, length) == (UNFINISHED, 0) {
            break;
        }
        ensure!(
            kind != WRAPPER && (8..size - start).contains(&length),
            DAMAGED
        );
        let end = start + 1 + length;
        if CHANGES.contains(&kind) {
            // The changes' size; and at the end that of the times, packed and not, and their count.
            let sizes = [word(start + 25)?, word(end - 24)?, word(end - 16)?];
            let largest = sizes
                .into_iter()
                .fold(word(end - 8)?.saturating_mul(8), u64::max);
            ensure!(
                largest <= LARGEST_CHANGES,
                "a block of it unpacks to over 1 GB; dump only the panel's pins, or dump VCD"
            );
        } else if kind == GEOMETRY || HIERARCHY.contains(&kind) {
            let signals = if kind == GEOMETRY {
                word(start + 17)?
            } else {
                0
            };
            ensure!(
                word(start + 9)? <= LARGEST_HIERARCHY && signals <= MOST_SIGNALS as u64,
                "the header has over {MOST_SIGNALS} signals, or over 64 MB; dump only the panel's pins"
            );
        }
        start = end;
    }
    Ok(())
}

/// Runs `job` on a fresh reader. The crate panics on some damage, which becomes an error, unprinted.
fn with_reader<T>(
    input: &Input,
    job: impl FnOnce(FstReader<BufReader<File>>) -> Result<T>,
) -> Result<T> {
    thread_local!(static IS_READING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_READING.get() {
                print(info);
            }
        }));
    });
    let file = BufReader::new(input.stored()?);
    IS_READING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(|| {
        job(FstReader::open(file).map_err(|_| anyhow!(DAMAGED))?)
    }));
    IS_READING.set(false);
    result.unwrap_or_else(|_| Err(anyhow!(DAMAGED)))
}

fn declare(entry: FstHierarchyEntry, declared: &mut Declarations) -> Result<()> {
    use FstVarType::{Event, GenericString, Parameter, Real, RealParameter, RealTime, ShortReal};
    match entry {
        FstHierarchyEntry::Scope { name, .. } => declared.enter(&name)?,
        FstHierarchyEntry::UpScope => declared.leave(),
        FstHierarchyEntry::Var {
            tpe,
            name,
            length,
            handle,
            ..
        } => match tpe {
            Event | GenericString | Parameter | RealParameter => {}
            Real | RealTime | ShortReal => declared.add(&name, handle.get_index(), None)?,
            _ => declared.add(&name, handle.get_index(), Some(length))?,
        },
        _ => {}
    }
    Ok(())
}

impl Fst {
    pub(crate) fn open(input: &Input, rate: Option<Frequency>) -> Result<Self> {
        let input = unwrapped(input)?;
        check_sizes(input.stored()?)?;
        let mut declared = Declarations::default();
        let header = with_reader(&input, |mut reader| {
            let mut outcome = Ok(());
            let read = reader.read_hierarchy(|entry| {
                if outcome.is_ok() {
                    outcome = declare(entry, &mut declared);
                }
            });
            outcome.and(read.context(DAMAGED))?;
            Ok(reader.get_header())
        })?;
        let power = u32::try_from(i32::from(header.timescale_exponent) + 15).ok();
        let step_fs = power.and_then(|power| 10u64.checked_pow(power));
        let steps = Steps::choose(rate, step_fs, &declared.signals)?;
        steps.check_length(header.end_time)?;
        Ok(Self {
            input,
            signals: declared.signals,
            steps,
            end_steps: header.end_time,
        })
    }
}

impl Waveform for Fst {
    fn signals(&self) -> &[Signal] {
        &self.signals
    }

    fn sample_ns(&self) -> Option<f64> {
        self.steps.sample_ns()
    }

    fn time_axis(&self) -> String {
        self.steps.describe()
    }

    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>> {
        let handle = |(channel, _): &(usize, Pin)| FstSignalHandle::from_index(*channel);
        let filter = FstFilter::filter_signals(routes.iter().map(handle).collect());
        let mut now_steps = None;
        // False if the listener wants no more.
        let mut advance = |steps: u64, listener: &mut dyn Listener| {
            let before = now_steps.replace(steps);
            let time_ns = self
                .steps
                .nanoseconds(steps)
                .filter(|_| before <= Some(steps));
            anyhow::Ok(before == Some(steps) || listener.time(time_ns.context(DAMAGED)?))
        };
        with_reader(&self.input, |mut reader| {
            let read = reader.read_signals(&filter, |steps, handle, value| {
                match advance(steps, listener) {
                    Ok(true) => {}
                    stop => return Err(stop),
                }
                let value = match value {
                    FstSignalValue::String(bits) => value_of(bits).unwrap_or(f64::NAN),
                    FstSignalValue::Real(volts) => volts,
                };
                let pins = routes.iter().filter(|(it, _)| *it == handle.get_index());
                pins.for_each(|(_, pin)| listener.value(*pin, value));
                Ok(())
            });
            match read {
                Ok(()) => advance(self.end_steps, listener),
                Err(ReadSignalsError::CallbackError(stop)) => stop,
                Err(_) => Err(anyhow!(DAMAGED)),
            }
        })?;
        Ok(Vec::new())
    }
}
