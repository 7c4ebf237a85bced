//! Tables from logic analysers and scopes, in volts or logic levels.

use super::csv_layout::{Layout, is_comment, number};
use super::{LATEST_NS, LONGEST_LINE, Text, next_line, open_text};
use crate::capture::pins::{Pin, Signal};
use crate::capture::waveform::{Listener, Waveform};
use crate::units::{moment, printable};
use anyhow::{Result, bail};
use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

/// More bad rows than this at the end are no footer.
const MOST_FOOTER_ROWS: u64 = 5;

pub(in crate::capture) struct Table {
    path: PathBuf,
    layout: Layout,
}

impl Table {
    /// `None` if `head`, the file's start, is no table of numbers.
    pub(crate) fn open(path: &Path, head: &str) -> Result<Option<Self>> {
        Ok(Layout::find(head)?.map(|layout| Self {
            path: path.into(),
            layout,
        }))
    }

    /// Reads the next line into `record`, which is left empty for a comment. False at the end.
    fn next_row(
        &self,
        text: &mut Text,
        line: &mut Vec<u8>,
        record: &mut csv::ByteRecord,
    ) -> Result<bool> {
        line.clear();
        record.clear();
        if text.take(LONGEST_LINE).read_until(b'\n', line)? == 0 {
            return Ok(false);
        }
        let separator = self.layout.separator;
        if line[0] != separator && is_comment(&line) {
            return Ok(true);
        }
        // Rows are read a line at a time, so that one stray quote cannot swallow the file.
        if separator == b',' && line.contains(&b'"') {
            let mut reader = csv::ReaderBuilder::new()
                .has_headers(false)
                .buffer_capacity(256)
                .from_reader(&line[..]);
            reader.read_byte_record(record)?;
        } else {
            let cells = line.trim_ascii_end().split(|byte| *byte == separator);
            record.extend(cells.filter(|cell| separator != b' ' || !cell.is_empty()));
        }
        Ok(true)
    }
}

/// A cell's value; `None` if it is empty.
fn value(record: &csv::ByteRecord, column: usize) -> Result<Option<f64>, String> {
    let cell = String::from_utf8_lossy(record.get(column).unwrap_or_default());
    let cell = cell.trim().trim_matches('"');
    if cell.is_empty() {
        return Ok(None);
    }
    let shown = || printable(&cell.chars().take(40).collect::<String>());
    number(cell)
        .map(Some)
        .ok_or_else(|| format!("`{}` in column {} is not a number", shown(), column + 1))
}

/// Whether a row begins with a digit and has something for a pin, as a footer seldom does.
fn has_values(record: &csv::ByteRecord, routes: &[(usize, Pin)]) -> bool {
    let cell = |column: usize| record.get(column).unwrap_or_default().trim_ascii();
    cell(0).first().is_some_and(u8::is_ascii_digit)
        && routes.iter().any(|(column, _)| !cell(*column).is_empty())
}

impl Waveform for Table {
    fn signals(&self) -> &[Signal] {
        &self.layout.signals
    }

    fn sample_ns(&self) -> Option<f64> {
        self.layout.sample_ns
    }

    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>> {
        let layout = &self.layout;
        let mut text = open_text(&self.path)?;
        for _ in 0..layout.header_lines {
            next_line(&mut text)?;
        }
        let (mut line, mut record, mut values) = (Vec::new(), csv::ByteRecord::new(), Vec::new());
        let (mut line_number, mut rows) = (layout.header_lines as u64, 0u64);
        let (mut shift_ns, mut last_ns) = (None, f64::MIN);
        // Bad rows at the end may be a footer, and one of them a row of values that was cut short.
        let mut bad: Option<(u64, String)> = None;
        let (mut bad_rows, mut bad_rows_of_values) = (0, 0);
        while self.next_row(&mut text, &mut line, &mut record)? {
            line_number += 1;
            if record.iter().all(|cell| cell.trim_ascii().is_empty()) {
                continue;
            }
            let mut read_row = || {
                let time = layout
                    .time
                    .map_or(Ok(Some(rows as f64)), |column| value(&record, column))?;
                let time_ns = time.ok_or("the row has no time")? * layout.time_scale;
                if time_ns < last_ns {
                    return Err("time goes backwards".into());
                } else if time_ns.abs() > (LATEST_NS / 2) as f64 {
                    return Err("the time is out of range".into());
                }
                values.clear();
                for (column, pin) in routes {
                    let scale = if layout.millivolts.contains(column) {
                        1e-3
                    } else {
                        1.0
                    };
                    values.extend(value(&record, *column)?.map(|value| (*pin, value * scale)));
                }
                Ok::<_, String>(time_ns)
            };
            match (read_row(), &bad) {
                (Err(fault), _) => {
                    let (line, fault) = bad.get_or_insert((line_number, fault));
                    bad_rows += 1;
                    bad_rows_of_values += u64::from(has_values(&record, routes));
                    if bad_rows > MOST_FOOTER_ROWS || bad_rows_of_values > 1 {
                        bail!("line {line}: {fault}; mend or delete that row and those like it");
                    }
                }
                (Ok(_), Some((line, fault))) => {
                    bail!("line {line}: {fault}; mend or delete that row")
                }
                (Ok(time_ns), None) => {
                    (last_ns, rows) = (time_ns, rows + 1);
                    // A scope's times are negative before its trigger.
                    let shift_ns = *shift_ns.get_or_insert(time_ns.min(0.0));
                    if !listener.time((time_ns - shift_ns).round() as u64) {
                        break;
                    }
                    values
                        .iter()
                        .for_each(|(pin, value)| listener.value(*pin, *value));
                }
            }
        }
        let shifted = shift_ns.filter(|shift_ns| *shift_ns < 0.0).map(|shift_ns| {
            format!(
                "Times count from the first row, which the file has at {}.",
                moment(shift_ns / 1e9)
            )
        });
        let ragged = bad.map(|(line, _)| {
            format!("The values end before line {line}: the file is cut short, or has a footer.")
        });
        Ok(shifted.into_iter().chain(ragged).collect())
    }
}
