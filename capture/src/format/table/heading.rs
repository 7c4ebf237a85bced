//! What a table says above its values and beside them: names, units, radixes and a sample rate.

use super::cell::{is_in, is_value, number, starts_with, volt_unit, words};
use super::grid::{Grid, cell, cells, is_comment};
use super::time_unit::{TIME_NAMES, named_unit};
use crate::format::time_axis::stated_sample_ns;
use edp_sink_files::text::time_unit_ns;

pub(super) const COUNT_NAMES: &str = "sample samples sequence counter index";
/// Words that say what a column holds, and not whose it is.
const QUANTITIES: &str = "voltage value logic ampl amplitude";
/// The first word of a row, or of a cell at the side, that gives the channels' names.
const NAMING_KEYS: &str = "source channel channels label name signal trace waveform";

/// Settings, without their spaces, that give the time between samples, or the rate.
const INTERVAL_KEYS: &str = "increment tinc xinc xincr xincrement sampleinterval samplinginterval \
                             sampleperiod samplingperiod timeinterval timestep dt deltat";
const RATE_KEYS: &str = "samplerate samplingrate samplefrequency samplingfrequency";
/// Those that give the unit of the times.
const UNIT_KEYS: &str = "horizontalunit horizontalunits xunit xunits timeunit timeunits timein timesin \
                         alltimesin";

const RADIXES: [(&str, u32); 4] = [
    ("binary bin", 2),
    ("octal oct", 8),
    ("unsigned signed decimal dec", 10),
    ("hex hexadecimal", 16),
];

type Row = Vec<String>;

/// A row that is missing is empty.
pub(super) struct Heading<'a> {
    grid: &'a Grid,
    /// The lines before the first row of values.
    pub lines: usize,
    rows: Vec<Row>,
    /// The index of the row that heads the columns.
    named: Option<usize>,
    units: Row,
    radixes: Row,
}

fn radix(cell: &str) -> Option<u32> {
    let last = words(cell).pop()?;
    let (_, radix) = RADIXES.iter().find(|(names, _)| is_in(names, &last))?;
    Some(*radix)
}

/// Whether the cell has no word but units and the like.
fn is_generic(cell: &str) -> bool {
    words(cell).iter().all(|word| {
        is_in(QUANTITIES, word)
            || is_in(COUNT_NAMES, word)
            || time_unit_ns(word).or(volt_unit(word)).is_some()
    })
}

fn is_text(cell: &str) -> bool {
    !cell.is_empty() && number(cell).is_none()
}

/// The rows of `grid.above` that have cells, each with its line's index.
fn rows_above(grid: &Grid) -> Vec<(usize, Row)> {
    // NumPy and Octave write the names as a comment, but sigrok's comments are prose. With
    // semicolons, a heading may also start with a blank cell.
    let is_prose = |line: &str| {
        (line.starts_with(';') && grid.separator != b';')
            || (is_comment(line) && line.contains(": "))
    };
    let lines = grid
        .above
        .iter()
        .enumerate()
        .filter(|(_, line)| !is_prose(line));
    lines
        .map(|(index, line)| {
            (
                index,
                cells(line.trim_start_matches(['#', '%']), grid.separator),
            )
        })
        .filter(|(_, row)| row.iter().any(|cell| !cell.is_empty()))
        .collect()
}

impl<'a> Heading<'a> {
    pub(super) fn find(grid: &'a Grid) -> Self {
        let columns = &grid.columns[..];
        let any = |row: &Row, test: &dyn Fn(&str) -> bool| {
            columns.iter().any(|column| test(cell(row, *column)))
        };
        let (indices, mut rows): (Vec<_>, Vec<_>) = rows_above(grid).into_iter().unzip();
        let mut lines = grid.above.len();

        let names_time = |row: &Row| {
            !any(row, &str::is_empty) && any(row, &|cell| starts_with(TIME_NAMES, cell))
        };
        let mut named = rows.iter().rposition(names_time);
        // The first rows of values may have gaps or faults, and are no part of the heading.
        let has_value =
            |row: &Row| any(row, &|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
        if let Some(end) =
            named.and_then(|at| (at + 1..rows.len()).find(|at| has_value(&rows[*at])))
        {
            let is_setting = |at: usize| {
                columns[1..].iter().any(|column| {
                    let title = cell(&rows[at], *column);
                    title.starts_with(|c: char| c.is_ascii_digit()) && title.parse::<u8>().is_err()
                })
            };
            if is_text(cell(&rows[end], columns[0])) && named.is_some_and(is_setting) {
                // That was a setting, such as the time of day.
                named = None;
            } else {
                lines = indices[end];
                rows.truncate(end);
            }
        }

        // Nor are rows whose time is damaged.
        let is_sample = |row: &Row| {
            let count = |test: fn(char) -> bool| cell(row, columns[0]).matches(test).count();
            let has_values =
                columns.len() > 1 && columns[1..].iter().all(|at| is_value(cell(row, *at)));
            has_values && count(char::is_numeric) > count(char::is_alphabetic)
        };
        while rows.pop_if(|row| is_sample(row)).is_some() {
            lines = indices[rows.len()];
        }

        let mut take_last = |is_wanted: &dyn Fn(&Row) -> bool| {
            let at = rows
                .iter()
                .rposition(is_wanted)
                .filter(|at| Some(*at) > named);
            at.map(|at| rows.remove(at)).unwrap_or_default()
        };
        let radixes = take_last(&|row| !any(row, &|cell| radix(cell).is_none()));
        let is_unit = |cell: &str| is_generic(cell) || cell.starts_with(['(', '[']);
        // Beside volts, any word under the times' title is their unit, understood or not.
        let is_beside_volts = |row: &Row| {
            let is_volts = |at: &usize| {
                words(cell(row, *at)).len() == 1 && volt_unit(cell(row, *at)).is_some()
            };
            named.is_some() && columns.len() > 1 && columns[1..].iter().all(is_volts)
        };
        let units = take_last(&|row| {
            is_beside_volts(row)
                || (!any(row, &|it| !is_unit(it)) && any(row, &|it| !it.is_empty()))
        });
        // The heading over the times may be blank.
        let signals = &columns[usize::from(columns.len() > 1)..];
        let is_name = |cell: &str| is_text(cell) || cell.parse::<u8>().is_ok();
        let heads = |row: &Row| {
            signals.iter().all(|column| is_name(cell(row, *column)))
                && setting(row, &[], 0).is_none()
        };
        Self {
            named: named.or(rows.iter().rposition(heads)),
            grid,
            lines,
            rows,
            units,
            radixes,
        }
    }

    /// The columns with values. One that has them only when they change may have none in the last lines.
    pub(super) fn columns(&self) -> Vec<usize> {
        let first = &self.grid.rows[0];
        let has_values = |column: &usize| {
            self.grid.columns.contains(column)
                || (!self.title(*column).is_empty() && number(&first[*column]).is_some())
        };
        (0..first.len()).filter(has_values).collect()
    }

    /// The column's cell in the row that heads the columns.
    pub(super) fn title(&self, column: usize) -> &str {
        self.named
            .map_or("", |named| cell(&self.rows[named], column))
    }

    /// That, and its unit.
    pub(super) fn label(&self, column: usize) -> String {
        let label = format!("{} {}", self.title(column), cell(&self.units, column));
        label.trim().into()
    }

    /// The nanoseconds in a column's unit. The error is what names one that is not understood.
    pub(super) fn time_unit_ns(&self, column: usize) -> Result<Option<f64>, String> {
        match (
            named_unit(cell(&self.units, column))?,
            named_unit(self.title(column))?,
        ) {
            (Some(one), Some(other)) if one != other => Err(self.label(column)),
            (one, other) => Ok(one.or(other)),
        }
    }

    /// The same for a setting or a comment that gives the unit of all times.
    pub(super) fn stated_unit_ns(&self) -> Result<Option<f64>, String> {
        let above = self
            .grid
            .above
            .iter()
            .map(|line| cells(line, self.grid.separator));
        let stated = |row: Row| {
            let words = words(&row.join(" "));
            let mut ends = (0..words.len())
                .flat_map(|at| (at + 1..words.len()).take(3).map(move |end| (at, end)));
            let (_, end) = ends.find(|(at, end)| is_in(UNIT_KEYS, &words[*at..*end].concat()))?;
            let unit_ns = time_unit_ns(&words[end]);
            // "Time in" may go on as prose.
            (unit_ns.is_some() || words[end - 1] != "in").then(|| unit_ns.ok_or(words[end].clone()))
        };
        above
            .chain(self.grid.rows.iter().take(32).cloned())
            .find_map(stated)
            .transpose()
    }

    pub(super) fn radix(&self, column: usize) -> Option<u32> {
        radix(cell(&self.radixes, column))
    }

    /// All that a column is called, the most telling first and its number last. `order` is its place
    /// among the signals, if it is one.
    pub(super) fn names(&self, column: usize, order: Option<usize>) -> Vec<String> {
        let key = |row: &Row| cell(row, 0).to_lowercase();
        // Some scopes put blocks of settings side by side, which do not line up with the columns.
        let is_aligned = |row: &&Row| {
            let is_repeated = row[1..].iter().any(|it| !it.is_empty() && *it == row[0]);
            !is_repeated && !key(row).contains("trigger") && is_text(cell(row, column))
        };
        let is_keyed = |row: &&Row| column > 0 && starts_with(NAMING_KEYS, &key(row));
        let rows = || self.rows.iter().rev().filter(is_aligned);
        let next_above = self
            .named
            .and_then(|at| self.rows[..at].last())
            .filter(is_aligned);
        let telling = rows().filter(is_keyed).chain(next_above);

        let title = self.title(column);
        let has_twin = |other: &usize| *other != column && self.title(*other) == title;
        let is_telling = !is_generic(title) && !self.grid.columns.iter().any(has_twin);
        let names = (Some(title).filter(|_| is_telling).into_iter())
            .chain(self.name_at_side(column))
            .chain(order.and_then(|order| self.name_in_comment(order)))
            .chain(telling.map(|row| cell(row, column)))
            .chain([title]);
        let mut names: Vec<String> = names.filter(|it| !it.is_empty()).map(Into::into).collect();
        let number = format!("column{}", column + 1);
        names.extend(names.is_empty().then(|| number.clone()));
        names.extend(rows().map(|row| cell(row, column).into()).chain([number]));
        names
    }

    /// Tektronix puts settings to the left of each channel's times and values.
    fn name_at_side(&self, column: usize) -> Option<&str> {
        let columns = &self.grid.columns;
        let first = (0..=column)
            .rev()
            .take_while(|at| columns.binary_search(at).is_ok())
            .last()?;
        let side = columns
            .iter()
            .rfind(|at| **at < first)
            .map_or(0, |at| at + 1)..first;
        let name = self.grid.rows.iter().find_map(|row| {
            let mut texts = row.get(side.clone())?.iter().filter(|it| !it.is_empty());
            let (key, name) = texts.next().zip(texts.next())?;
            (starts_with(NAMING_KEYS, key) && is_text(name)).then_some(name)
        })?;
        (!columns.contains(&(column + 1))).then_some(name)
    }

    /// sigrok lists the channels in a comment.
    fn name_in_comment(&self, order: usize) -> Option<&str> {
        let mut lines = self.grid.above.iter();
        let (_, names) =
            lines.find_map(|line| line.strip_prefix("; Channels (")?.split_once(": "))?;
        names.split(',').nth(order).map(str::trim)
    }

    /// The time between samples, if a comment states it.
    pub(super) fn commented_sample_ns(&self) -> Option<f64> {
        let mut comments = self.grid.above.iter().filter(|line| is_comment(line));
        comments.find_map(|line| stated_sample_ns(line))
    }

    /// The time between samples, if a comment or a setting states it.
    pub(super) fn stated_sample_ns(&self) -> Option<f64> {
        let above = rows_above(self.grid).into_iter().map(|(_, row)| row);
        let rows: Vec<_> = above.chain(self.grid.rows.iter().cloned()).collect();
        let in_row =
            |pair: &[Row]| (0..pair[0].len()).find_map(|at| setting(&pair[0], &pair[1], at));
        self.commented_sample_ns()
            .or(rows.windows(2).find_map(in_row))
    }
}

/// The time between samples, if that is what the cell at `column` is about. The value may be in the
/// same cell, in the next or in the one below.
fn setting(row: &[String], below: &[String], column: usize) -> Option<f64> {
    let text = cell(row, column);
    let (key, inside) = text.split_once(['=', ':']).unwrap_or((text, ""));
    let (key, unit) = key.split_once(['(', '[']).unwrap_or((key, ""));
    let key = words(key).concat();
    let mut values = [inside, cell(row, column + 1), cell(below, column)].into_iter();
    if is_in(RATE_KEYS, &key) {
        values.find_map(|value| {
            stated_sample_ns(&format!("sample rate {}{unit}", value.replace(',', ".")))
        })
    } else if is_in(INTERVAL_KEYS, &key) {
        let interval = values.find_map(number)?;
        let in_key = named_unit(unit)
            .ok()
            .filter(|it| it.is_some() || unit.is_empty())?;
        let unit_ns = (interval.unit_ns.or(in_key))
            .or(time_unit_ns(cell(row, column + 2)))
            .unwrap_or(1e9);
        Some(interval.value * unit_ns).filter(|ns| *ns > 0.0)
    } else {
        None
    }
}
