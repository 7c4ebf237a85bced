//! Finds the separator, the names, the units and the time base in the start of a CSV file.

use super::stated_sample_ns;
use crate::capture::pins::{Signal, listed};
use anyhow::{Result, bail};

/// Units of time, each with its length in nanoseconds.
const TIME_UNITS: [(&str, f64); 5] = [
    ("s sec second seconds", 1e9),
    ("ms millisecond milliseconds", 1e6),
    (
        "us \u{b5}s \u{3bc}s \u{fffd}s microsecond microseconds",
        1e3,
    ),
    ("ns nanosecond nanoseconds", 1.0),
    ("ps picosecond picoseconds", 1e-3),
];
const TIME_NAMES: &str = "time t x timestamp zeit temps tiempo";
const COUNT_NAMES: &str = "sample samples sequence counter index";
const OTHER_UNITS: &str = "v mv volt volts voltage value logic ampl";

#[derive(Debug)]
pub(super) struct Layout {
    pub separator: u8,
    /// The lines before the first row of values.
    pub header_lines: usize,
    /// The column of the time; without one, rows are counted.
    pub time: Option<usize>,
    /// Nanoseconds for 1 in that column, or for one row.
    pub time_scale: f64,
    pub sample_ns: Option<f64>,
    /// The other columns; a signal's channel is its column.
    pub signals: Vec<Signal>,
    /// The columns that are in millivolts.
    pub millivolts: Vec<usize>,
}

/// A cell's value. It may have a decimal comma, end in V or s, or be a logic level in words.
pub(super) fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim();
    let spelled = || match &cell.to_lowercase()[..] {
        "true" | "high" | "h" => Some(1.0),
        "false" | "low" | "l" => Some(0.0),
        other => other
            .trim_end_matches(['v', 's', ' '])
            .replace(',', ".")
            .replace('\u{2212}', "-")
            .parse()
            .ok(),
    };
    cell.parse()
        .ok()
        .or_else(spelled)
        .filter(|value: &f64| value.is_finite())
}

fn cells(line: &str, separator: u8) -> Vec<String> {
    if separator == b' ' {
        return line.split_whitespace().map(Into::into).collect();
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(separator)
        .from_reader(line.as_bytes());
    let record = reader
        .records()
        .next()
        .and_then(Result::ok)
        .unwrap_or_default();
    record
        .iter()
        .map(|cell| cell.trim().trim_matches('"').into())
        .collect()
}

fn words(cell: &str) -> Vec<String> {
    let parts = cell.split(|c: char| !c.is_alphanumeric() && c != '\u{fffd}');
    parts
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

fn starts_with(list: &str, cell: &str) -> bool {
    words(cell).first().is_some_and(|word| is_in(list, word))
}

fn time_unit(cell: &str) -> Option<f64> {
    let last = words(cell).pop()?;
    TIME_UNITS
        .iter()
        .find(|(names, _)| is_in(names, &last))
        .map(|(_, ns)| *ns)
}

fn is_unit(cell: &str) -> bool {
    matches!(&words(cell)[..], [word] if is_in(OTHER_UNITS, word) || is_in(COUNT_NAMES, word) || time_unit(word).is_some())
}

/// A spreadsheet's error values begin like a comment, and are none.
pub(super) fn is_comment(line: impl AsRef<[u8]>) -> bool {
    let starts = |start: &&str| line.as_ref().starts_with(start.as_bytes());
    [";", "#", "%"].iter().any(starts)
        && !["#DIV/0", "#N/A", "#NAME", "#NUM", "#REF", "#VALUE"]
            .iter()
            .any(starts)
}

/// The separator, and the columns that hold numbers, going by the last lines that have any.
fn shape(lines: &[&str]) -> Option<(u8, Vec<usize>)> {
    let filled = lines
        .iter()
        .rev()
        .filter(|line| !is_comment(line) && line.contains(|c: char| c.is_ascii_digit()));
    let shapes: Vec<_> = filled
        .take(9)
        .filter_map(|line| {
            b"\t;|, ".iter().find_map(|&separator| {
                let row = cells(line, separator);
                let numeric: Vec<_> = (0..row.len())
                    .filter(|column| number(&row[*column]).is_some())
                    .collect();
                let texts = row.iter().filter(|cell| !cell.is_empty()).count() - numeric.len();
                let is_row = if separator == b' ' {
                    texts == 0
                } else {
                    row.len() > 1 && texts <= numeric.len()
                };
                (is_row && !numeric.is_empty()).then_some((separator, numeric))
            })
        })
        .collect();
    // The last line may be cut short or be a footer, so the commonest shape counts.
    let votes = |shape: &&(u8, Vec<usize>)| {
        (
            shapes.iter().filter(|other| other == shape).count(),
            shape.1.len(),
        )
    };
    shapes.iter().max_by_key(votes).cloned()
}

fn cell(row: &[String], column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}

/// What stands above the values. A row that is missing is empty.
#[derive(Debug, Default)]
struct Heading {
    names: Vec<String>,
    units: Vec<String>,
    lines: usize,
}

impl Heading {
    /// `above` are the lines before the first that has numbers in all `columns`.
    fn find(above: &[&str], separator: u8, columns: &[usize]) -> Self {
        // NumPy and Octave write the names as a comment, but sigrok's comments are prose.
        let is_prose =
            |line: &str| line.starts_with(';') || (is_comment(line) && line.contains(": "));
        let rows = above.iter().enumerate().filter(|(_, line)| !is_prose(line));
        let rows = rows
            .map(|(index, line)| (index, cells(line.trim_start_matches(['#', '%']), separator)));
        let mut rows: Vec<_> = rows
            .filter(|(_, row)| row.iter().any(|cell| !cell.is_empty()))
            .collect();
        let any = |row: &[String], test: &dyn Fn(&str) -> bool| {
            columns.iter().any(|column| test(cell(row, *column)))
        };
        let is_filled = |row: &[String]| !any(row, &str::is_empty);
        let names_time =
            |row: &[String]| is_filled(row) && any(row, &|cell| starts_with(TIME_NAMES, cell));

        let mut heading = Self {
            lines: above.len(),
            ..Self::default()
        };
        if let Some(named) = rows.iter().rposition(|(_, row)| names_time(row)) {
            // The first rows of values may have gaps or faults, and are no part of the heading.
            let has_value =
                |row: &[String]| any(row, &|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
            let texts = rows[named + 1..]
                .iter()
                .take_while(|(_, row)| !has_value(row))
                .count();
            if texts <= 1 {
                heading.lines = rows
                    .get(named + 1 + texts)
                    .map_or(above.len(), |(index, _)| *index);
                let mut rows = rows.drain(named..=named + texts).map(|(_, row)| row);
                (heading.names, heading.units) = (
                    rows.next().unwrap_or_default(),
                    rows.next().unwrap_or_default(),
                );
                return heading;
            }
        }
        let mut rows = rows
            .into_iter()
            .rev()
            .map(|(_, row)| row)
            .filter(|row| is_filled(row))
            .peekable();
        heading.units = rows
            .next_if(|row| !any(row, &|cell| !is_unit(cell)))
            .unwrap_or_default();
        heading.names = rows.next().unwrap_or_default();
        heading
    }

    fn label(&self, column: usize) -> String {
        format!(
            "{} {}",
            cell(&self.names, column),
            cell(&self.units, column)
        )
    }

    fn time_unit(&self, column: usize) -> Option<f64> {
        time_unit(cell(&self.units, column)).or(time_unit(cell(&self.names, column)))
    }

    /// Rigol counts samples, and gives their spacing beside the units.
    fn increment_ns(&self) -> Option<f64> {
        let column = self
            .names
            .iter()
            .position(|name| name.eq_ignore_ascii_case("increment"))?;
        number(cell(&self.units, column))
            .map(|seconds| seconds * 1e9)
            .filter(|ns| *ns > 0.0)
    }
}

impl Layout {
    /// `None` if `head` is no table of numbers.
    pub(super) fn find(head: &str) -> Result<Option<Self>> {
        let lines: Vec<_> = head.lines().collect();
        let Some((separator, mut columns)) = shape(&lines) else {
            return Ok(None);
        };
        let is_data = |line: &&str| {
            let row = cells(line, separator);
            !is_comment(line)
                && columns
                    .iter()
                    .all(|column| number(cell(&row, *column)).is_some())
        };
        let Some(start) = lines.iter().position(is_data) else {
            return Ok(None);
        };
        let mut heading = Heading::find(&lines[..start], separator, &columns);
        // A column that has values only when they change may have none in the last lines.
        let first = cells(lines[start], separator);
        let is_named = |column: &usize| {
            !heading.names[*column].is_empty() && number(cell(&first, *column)).is_some()
        };
        columns.extend((0..heading.names.len()).filter(is_named));
        columns.sort_unstable();
        columns.dedup();

        let mut comments = lines[..start].iter().filter(|line| is_comment(line));
        let sample_ns = heading
            .increment_ns()
            .or(comments.clone().find_map(|line| stated_sample_ns(line)));
        let counts = |column: usize| {
            starts_with(COUNT_NAMES, &heading.label(column)) || heading.increment_ns().is_some()
        };
        let is_time = |column: &usize| {
            starts_with(TIME_NAMES, &heading.label(*column)) || heading.time_unit(*column).is_some()
        };
        let is_bare = heading.names.is_empty() && sample_ns.is_none();
        let time = columns
            .iter()
            .copied()
            .find(is_time)
            .or(Some(columns[0]).filter(|first| is_bare || counts(*first)));
        let time_scale = match time {
            Some(column) if !counts(column) => heading.time_unit(column).or(Some(1e9)),
            _ => sample_ns,
        };
        columns.retain(|column| Some(*column) != time);
        let millivolts = columns
            .iter()
            .copied()
            .filter(|column| words(&heading.label(*column)).contains(&"mv".into()))
            .collect();

        let in_comment =
            comments.find_map(|line| line.strip_prefix("; Channels (")?.split_once(": "));
        let is_nameless =
            heading.names.is_empty() || heading.names.iter().skip(1).all(|name| is_unit(name));
        if let (true, Some((_, channels))) = (is_nameless, in_comment) {
            heading.names = vec![String::new(); columns.first().copied().unwrap_or(0)];
            heading
                .names
                .extend(channels.split(',').map(|name| name.trim().into()));
        }
        let signal = |&channel: &usize| {
            let name = heading
                .names
                .get(channel)
                .cloned()
                .unwrap_or(format!("column{}", channel + 1));
            Signal {
                name,
                channel,
                ..Signal::default()
            }
        };
        let signals: Vec<_> = columns.iter().map(signal).collect();
        let Some(time_scale) = time_scale else {
            bail!(
                "the table has no column of times and states no sample rate; export it with the time in seconds, \
                 under the heading `Time`; the signals found are: {}",
                listed(&signals)
            );
        };
        let header_lines = heading.lines;
        Ok((!signals.is_empty()).then_some(Self {
            separator,
            header_lines,
            time,
            time_scale,
            sample_ns,
            signals,
            millivolts,
        }))
    }
}
