//! Tables from logic analysers and scopes, in volts or logic levels.

mod cell;
mod gaps;
mod grid;
mod heading;
mod marks;
mod time_unit;
mod times;

pub(crate) use grid::Grid;

use super::time_axis::{LATEST_NS, Shift};
use crate::input::Input;
use crate::pins::Pin;
use crate::signal::{Signal, bit_range};
use crate::waveform::{Listener, Waveform};
use anyhow::{Result, bail, ensure};
use cell::{bus, number, volt_unit};
use edp_sink_files::text::printable;
use edp_sink_panel::Frequency;
use gaps::Gaps;
use grid::is_comment;
use heading::Heading;
use marks::Marks;
use times::Times;

/// More bad rows than this at the end are no footer.
const MOST_FOOTER_ROWS: u64 = 5;
/// Twice the probes that an ILA can have.
const MOST_COLUMNS: usize = 2_048;

/// A signal's channel is its column.
pub(crate) struct Table {
    input: Input,
    separator: u8,
    marks: Marks,
    /// The lines before the first row of values.
    header_lines: usize,
    times: Times,
    /// An ILA's count of samples, which starts again with each window.
    window: Option<usize>,
    signals: Vec<Signal>,
    /// Of every column.
    notations: Vec<Notation>,
}

/// How a column's cells are written.
#[derive(Clone, Copy)]
enum Notation {
    /// Numbers, with the volts in the heading's unit.
    Decimal(f64),
    /// A bus, with its radix and its bits.
    Bus(u32, u32),
}

impl Notation {
    fn of(grid: &Grid, heading: &Heading, column: usize) -> Self {
        let range = bit_range(heading.title(column));
        let bits = range.map(|(left, right)| left.abs_diff(right) + 1);
        let cells = || grid.column(column);
        let is_binary = |cell: &str| Some(cell.len() as u32) == bits && bus(cell, 2).is_some();
        let is_hex = |cell: &str| number(cell).is_none() && bus(cell, 16).is_some();
        let has_hex = cells().any(is_hex) && cells().all(|cell| bus(cell, 16).is_some());
        // With no row of radixes, the cells show it. Vivado's default is hex.
        let radix = match heading.radix(column) {
            Some(radix) => radix,
            None if cells().all(is_binary) => 2,
            None if has_hex || bits.is_some() => 16,
            None => return Self::Decimal(volt_unit(&heading.label(column)).unwrap_or(1.0)),
        };
        let digits = cells().map(str::len).max().unwrap_or(1) as u32;
        let shown = if digits > 1 {
            digits * (radix - 1).ilog2() + digits
        } else {
            1
        };
        Self::Bus(radix, bits.unwrap_or(shown))
    }

    fn read(self, cell: &str) -> Option<f64> {
        match self {
            Self::Decimal(volts) => {
                let number = number(cell)?;
                // SCPI's numbers for what is unknown, and for what is off the screen.
                Some(match number.value.abs() {
                    9.905e37..9.915e37 => f64::NAN,
                    9e37.. => f64::INFINITY,
                    _ => number.value * number.unit_volts.unwrap_or(volts),
                })
            }
            Self::Bus(radix, _) => bus(cell, radix),
        }
    }
}

impl Table {
    /// `time` is the user's name for the column of times.
    pub(crate) fn open(
        input: &Input,
        grid: &Grid,
        time: Option<&str>,
        rate: Option<Frequency>,
    ) -> Result<Self> {
        ensure!(
            grid.rows[0].len() <= MOST_COLUMNS,
            "the table has over {MOST_COLUMNS} columns; export a column for each signal and a row for each sample"
        );
        let heading = Heading::find(grid);
        let notation = |column| Notation::of(grid, &heading, column);
        let notations: Vec<_> = (0..grid.rows[0].len()).map(notation).collect();
        let signal = |column: usize, order| {
            let mut names = heading.names(column, order);
            let width = match notations[column] {
                Notation::Decimal(_) => 0,
                Notation::Bus(_, bits) => bits,
            };
            Signal {
                aliases: names.split_off(1),
                ..Signal::new(names.remove(0), column, width)
            }
        };
        let mut columns = heading.columns();
        let all: Vec<_> = columns.iter().map(|column| signal(*column, None)).collect();
        let times = Times::find(grid, &heading, &all, time, rate)?;
        columns.retain(|column| Some(*column) != times.column);
        let signals = columns.iter().enumerate();
        Ok(Self {
            input: input.clone(),
            separator: grid.separator,
            marks: grid.marks,
            header_lines: heading.lines,
            window: columns
                .iter()
                .copied()
                .find(|at| heading.title(*at) == "Sample in Window"),
            signals: signals
                .map(|(order, column)| signal(*column, Some(order)))
                .collect(),
            times,
            notations,
        })
    }

    /// Puts a line's cells in `record`, which is left empty for a comment.
    fn split(&self, line: &[u8], record: &mut csv::ByteRecord) {
        record.clear();
        let (separator, mut is_quoted) = (self.separator, false);
        if line.first() != Some(&separator) && is_comment(line) {
            return;
        }
        // Rows are read a line at a time, so that one stray quote cannot swallow the file.
        let cells = line.trim_ascii_end().split(|byte| {
            is_quoted ^= *byte == b'"' && separator == b',';
            *byte == separator && !is_quoted
        });
        let cells = cells.filter(|cell| separator != b' ' || !cell.is_empty());
        record.extend(cells.map(|cell| match cell {
            [b'"', inside @ .., b'"'] => inside,
            cell => cell,
        }));
    }

    /// A cell's value as `read` takes it; `None` if it is empty.
    fn value(
        &self,
        record: &csv::ByteRecord,
        column: usize,
        read: impl Fn(&str) -> Option<f64>,
    ) -> Result<Option<f64>, String> {
        let cell = String::from_utf8_lossy(record.get(column).unwrap_or_default());
        let cell = cell.trim().trim_matches('"');
        if cell.is_empty() {
            return Ok(None);
        }
        let fault = |what| {
            let shown = printable(&cell.chars().take(40).collect::<String>());
            format!("`{shown}` in column {} {what}", column + 1)
        };
        let doubt = "may have a decimal mark or groups of digits; export numbers with no groups";
        let settled = self.marks.settle(cell).ok_or_else(|| fault(doubt))?;
        read(&settled)
            .map(Some)
            .ok_or_else(|| fault("is not a number"))
    }
}

/// Whether a row begins with a digit and has something for a pin, as a footer seldom does.
fn has_values(record: &csv::ByteRecord, routes: &[(usize, Pin)]) -> bool {
    let cell = |column: usize| record.get(column).unwrap_or_default().trim_ascii();
    cell(0).first().is_some_and(u8::is_ascii_digit)
        && routes.iter().any(|(column, _)| !cell(*column).is_empty())
}

impl Waveform for Table {
    fn signals(&self) -> &[Signal] {
        &self.signals
    }

    fn sample_ns(&self) -> Option<f64> {
        self.times.sample_ns
    }

    fn time_axis(&self) -> String {
        self.times.description.clone()
    }

    fn read(&self, routes: &[(usize, Pin)], listener: &mut impl Listener) -> Result<Vec<String>> {
        let Times {
            column, unit_ns, ..
        } = self.times;
        let in_ns = |cell: &str| {
            let time_ns = number(cell).map(|it| it.value * it.unit_ns.unwrap_or(unit_ns));
            time_ns.filter(|time_ns| !time_ns.is_nan())
        };
        let mut lines = self.input.lines()?;
        for _ in 0..self.header_lines {
            lines.advance()?;
        }
        let (mut record, mut values, mut rows) = (csv::ByteRecord::new(), Vec::new(), 0u64);
        let (mut shift, mut gaps, mut last_ns) = (Shift::default(), Gaps::default(), f64::MIN);
        // Bad rows at the end may be a footer, and one of them a row of values that was cut short.
        let mut bad: Option<(u64, String)> = None;
        let (mut bad_rows, mut bad_rows_of_values) = (0, 0);
        while lines.advance()?.is_some() {
            let line_number = lines.number();
            self.split(lines.bytes(), &mut record);
            if record.iter().all(|cell| cell.trim_ascii().is_empty()) {
                continue;
            }
            let mut read_row = || {
                let time_ns = match column {
                    Some(column) => self
                        .value(&record, column, in_ns)?
                        .ok_or("the row has no time")?,
                    None => rows as f64 * unit_ns,
                };
                if time_ns < last_ns {
                    return Err("time goes backwards".into());
                } else if time_ns.abs() > (LATEST_NS / 2) as f64 {
                    return Err("the time is out of range".into());
                }
                values.clear();
                for (column, pin) in routes {
                    let value =
                        self.value(&record, *column, |cell| self.notations[*column].read(cell))?;
                    values.extend(value.map(|value| (*pin, value)));
                }
                Ok::<_, String>(time_ns)
            };
            let is_zero = |column| record.get(column).map(<[u8]>::trim_ascii) == Some(b"0");
            match (read_row(), &bad) {
                (Err(fault), _) => {
                    let (line, fault) = bad.get_or_insert((line_number, fault));
                    bad_rows += 1;
                    bad_rows_of_values += u64::from(has_values(&record, routes));
                    if bad_rows > MOST_FOOTER_ROWS || bad_rows_of_values > 1 {
                        bail!("line {line}: {fault}; fix or delete that row and those like it");
                    }
                }
                (Ok(_), Some((line, fault))) => {
                    bail!("line {line}: {fault}; fix or delete that row")
                }
                (Ok(_), None) if rows > 0 && self.window.is_some_and(is_zero) => bail!(
                    "line {line_number}: the ILA's second window begins, after a gap of unknown length; capture one window"
                ),
                (Ok(time_ns), None) => {
                    (last_ns, rows) = (time_ns, rows + 1);
                    let cells = (0..record.len())
                        .filter(|at| Some(*at) != column)
                        .map(|at| &record[at]);
                    let value = values.first().map_or(0.0, |(_, value)| *value);
                    if let Some(gap_ns) = gaps.before(time_ns, cells, value) {
                        listener.time(shift.apply(gap_ns));
                        routes
                            .iter()
                            .for_each(|(_, pin)| listener.value(*pin, f64::NAN));
                    }
                    if !listener.time(shift.apply(time_ns)) {
                        break;
                    }
                    values
                        .iter()
                        .for_each(|(pin, value)| listener.value(*pin, *value));
                }
            }
        }
        let ragged = bad.map(|(line, _)| {
            format!("The values end before line {line}: the file is cut short, or has a footer.")
        });
        Ok(shift.note().into_iter().chain(ragged).collect())
    }
}
