//! The start of a table as cells: its separator, and where its values are.

use super::cell::{is_value, number};
use super::marks::Marks;

/// This many rows of values show what each column holds.
const SAMPLED_ROWS: usize = 512;

pub(crate) struct Grid {
    pub(super) separator: u8,
    pub(super) marks: Marks,
    /// The columns that hold values.
    pub(super) columns: Vec<usize>,
    /// The lines before the first that has a value in each of those.
    pub(super) above: Vec<String>,
    /// The first rows from there on.
    pub(super) rows: Vec<Vec<String>>,
}

pub(super) fn cells(line: &str, separator: u8) -> Vec<String> {
    if separator == b' ' {
        return line.split_whitespace().map(Into::into).collect();
    }
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader
        .has_headers(false)
        .delimiter(separator)
        .buffer_capacity(256);
    let tidy = |cell: &str| cell.trim().trim_matches('"').into();
    if !line.contains('"') {
        return line.split(char::from(separator)).map(tidy).collect();
    }
    let record = reader.from_reader(line.as_bytes()).into_records().next();
    (record
        .and_then(Result::ok)
        .unwrap_or_default()
        .iter()
        .map(tidy))
    .collect()
}

/// A cell that is missing is empty.
pub(super) fn cell(row: &[String], column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}

/// A spreadsheet's error values begin like a comment, and are none. Nor are its empty first cells.
pub(super) fn is_comment(line: impl AsRef<[u8]>) -> bool {
    let starts = |start: &&str| line.as_ref().starts_with(start.as_bytes());
    [";", "#", "%"].iter().any(starts)
        && !["#DIV/0", "#N/A", "#NAME", "#NUM", "#REF", "#VALUE", ";;"]
            .iter()
            .any(starts)
}

fn is_figure(cell: &str) -> bool {
    number(cell).is_some_and(|number| number.value.is_finite())
}

/// The columns with values, if `line` is a row of a table with this separator.
fn columns_of(line: &str, separator: u8) -> Option<Vec<usize>> {
    let row = cells(line, separator);
    let first = row.iter().position(|cell| is_figure(cell))?;
    let columns: Vec<_> = (first..row.len())
        .filter(|at| is_value(&row[*at]))
        .collect();
    let texts = row.iter().filter(|cell| !cell.is_empty()).count() - columns.len();
    let is_row = if separator == b' ' {
        texts == 0
    } else {
        row.len() > 1 && texts <= columns.len()
    };
    is_row.then_some(columns)
}

/// The separator and the columns with values, going by the last lines that have any.
fn shape(lines: &[&str]) -> Option<(u8, Vec<usize>)> {
    let filled = lines
        .iter()
        .rev()
        .filter(|line| !is_comment(line) && line.contains(|c: char| c.is_ascii_digit()));
    let shape_of = |line: &&str| {
        (b"\t;|, ".iter()).find_map(|&separator| Some((separator, columns_of(line, separator)?)))
    };
    let shapes: Vec<_> = filled.take(9).filter_map(shape_of).collect();
    // The last line may be cut short or be a footer, so the commonest shape counts.
    let votes = |shape: &&(u8, Vec<usize>)| {
        (
            shapes.iter().filter(|other| other == shape).count(),
            shape.1.len(),
        )
    };
    shapes.iter().max_by_key(votes).cloned()
}

impl Grid {
    /// `None` if `head`, a file's start, is no table of numbers.
    pub(crate) fn find(head: &str) -> Option<Self> {
        let lines: Vec<_> = head.lines().collect();
        let (separator, columns) = shape(&lines)?;
        let start = lines.iter().position(|line| {
            let row = cells(line, separator);
            !is_comment(line)
                && is_figure(cell(&row, columns[0]))
                && columns.iter().all(|column| is_value(cell(&row, *column)))
        })?;
        let rows = lines[start..].iter().map(|line| cells(line, separator));
        let rows = rows.filter(|row| is_figure(cell(row, columns[0])));
        let mut rows: Vec<_> = rows.take(SAMPLED_ROWS).collect();
        let values = rows
            .iter()
            .flat_map(|row| columns.iter().map(|at| cell(row, *at)));
        let marks = Marks::of(values, separator);
        for cell in rows.iter_mut().flatten() {
            *cell = marks.settle(cell).map_or(cell.clone(), Into::into);
        }
        Some(Self {
            separator,
            marks,
            above: lines[..start].iter().map(ToString::to_string).collect(),
            rows,
            columns,
        })
    }

    /// The cells of a column in [`Grid::rows`] that are not empty.
    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = self.rows.iter().map(move |row| cell(row, column));
        cells.filter(|cell| !cell.is_empty())
    }
}
