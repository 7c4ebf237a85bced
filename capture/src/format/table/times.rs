//! Where a table's times are: in a column of times, in one of sample numbers, or in the count of rows.

use super::cell::{number, starts_with, words};
use super::grid::Grid;
use super::heading::{COUNT_NAMES, Heading};
use super::time_unit::{TIME_NAMES, strange_word};
use crate::format::time_axis::Sampling;
use crate::signal::{self, Signal};
use anyhow::{Result, bail, ensure};
use edp_sink_check::units::Unit;
use edp_sink_files::text::printable;
use edp_sink_panel::Frequency;

/// So many rows that count 0, 1, 2 under `Time` with no unit are samples, and not seconds.
const COUNTING_ROWS: usize = 16;

pub(super) struct Times {
    /// Without one, rows are counted.
    pub column: Option<usize>,
    /// Nanoseconds for 1 in that column, or for one row.
    pub unit_ns: f64,
    pub sample_ns: Option<f64>,
    pub description: String,
}

/// What the first rows show of a column.
struct Run {
    column: usize,
    /// From each value to the next.
    steps: Vec<f64>,
    is_whole: bool,
    /// Of the unit in its heading or in its first cell.
    unit_ns: Option<f64>,
    has_own_units: bool,
}

impl Run {
    fn of(grid: &Grid, heading: &Heading, column: usize) -> Self {
        let numbers: Vec<_> = grid.column(column).filter_map(number).collect();
        let values: Vec<_> = (numbers
            .iter()
            .map(|it| it.value * it.unit_ns.unwrap_or(1.0)))
        .collect();
        let own_ns = numbers.iter().find_map(|number| number.unit_ns);
        Self {
            column,
            steps: values.windows(2).map(|pair| pair[1] - pair[0]).collect(),
            is_whole: values.iter().all(|value| value.fract() == 0.0),
            unit_ns: heading.time_unit_ns(column).unwrap_or(None).or(own_ns),
            has_own_units: own_ns.is_some(),
        }
    }

    /// Times that are printed with few digits may repeat, and the last row may be cut short.
    fn rises(&self) -> bool {
        let sound = &self.steps[..self.steps.len().saturating_sub(1)];
        let rising = self.steps.iter().filter(|step| **step > 0.0).count();
        sound.iter().all(|step| *step >= 0.0) && 2 * rising > self.steps.len()
    }

    /// By how much sigrok's `Time`, which names no unit, goes up with each sample. It counts in
    /// the largest of s, ms, us and ns that a sample lasts, and some releases round that length down.
    fn step_of_sample(&self, sample_ns: f64) -> f64 {
        let unit_ns = [1e9, 1e6, 1e3].into_iter().find(|ns| *ns <= sample_ns);
        let exact = sample_ns / unit_ns.unwrap_or(1.0);
        if self.steps.iter().all(|step| step % exact.floor() == 0.0) {
            exact.floor()
        } else {
            exact
        }
    }

    fn counts(&self) -> bool {
        self.steps.iter().all(|step| *step == 1.0)
    }
}

/// The column that holds times or sample numbers.
fn find(runs: Vec<Run>, heading: &Heading, has_rate: bool) -> Option<Run> {
    let is_lone = runs.len() == 1;
    let rank = |(index, run): &(usize, Run)| {
        let label = heading.label(run.column);
        let ways = [
            starts_with(TIME_NAMES, &label),
            (run.unit_ns.is_some() || words(&label).contains(&"time".into())) && run.rises(),
            starts_with(COUNT_NAMES, &label) && run.is_whole && run.rises(),
            // Where the rate is known, a first channel that happens to rise is not mistaken.
            *index == 0
                && !is_lone
                && label.is_empty()
                && run.rises()
                && (run.is_whole || !has_rate),
        ];
        ways.iter().position(|fits| *fits)
    };
    let ranked = runs
        .into_iter()
        .enumerate()
        .filter_map(|it| Some((rank(&it)?, it.1)));
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, run)| run)
}

impl Times {
    /// `columns` are all that have values, and `chosen` is the user's name for one, or `none`.
    pub(super) fn find(
        grid: &Grid,
        heading: &Heading,
        columns: &[Signal],
        chosen: Option<&str>,
        rate: Option<Frequency>,
    ) -> Result<Self> {
        let stated_ns = heading.stated_sample_ns();
        let run_of = |signal: &Signal| Run::of(grid, heading, signal.channel);
        let run = match chosen {
            Some(name) if name.eq_ignore_ascii_case("none") => None,
            Some(name) => Some(run_of(&signal::find(columns, name)?)),
            None => {
                let has_rate = rate.is_some() || stated_ns.is_some();
                find(columns.iter().map(run_of).collect(), heading, has_rate)
            }
        };
        let Some(mut run) = run else {
            let lack = format!(
                "the table has no column of times and states no sample rate; its columns are: {}; \
                 --signal time=NAME takes one as seconds",
                signal::listed(columns)
            );
            let sampling = Sampling::choose(rate, stated_ns, &lack)?;
            return Ok(Self::counted(None, sampling, 1.0, "rows"));
        };
        let (label, number) = (printable(&heading.label(run.column)), run.column + 1);
        let place = match &label[..] {
            "" => format!("column {number}"),
            label => format!("column {number} (`{label}`)"),
        };
        let says_time = starts_with(TIME_NAMES, &label) && !starts_with("x", &label);
        let mut unit_ns = heading.time_unit_ns(run.column);
        if says_time && unit_ns == Ok(None) {
            unit_ns = heading.stated_unit_ns();
            run.unit_ns = run.unit_ns.or(unit_ns.clone().unwrap_or(None));
        }
        let is_counting = run.counts() && (run.steps.len() >= COUNTING_ROWS || stated_ns.is_some());
        let sigrok_ns = heading
            .commented_sample_ns()
            .filter(|_| says_time && rate.is_none() && !is_counting);
        let are_seconds = rate.is_none()
            && (chosen.is_some() || (says_time && !is_counting && sigrok_ns.is_none()));
        if run.unit_ns.is_none() && run.is_whole && !are_seconds {
            let lack = format!(
                "{place} holds whole numbers with no unit, and no sample rate is stated; \
                 --signal time=column{number} takes them as seconds"
            );
            let sampling = Sampling::choose(rate, stated_ns, &lack)?;
            let step = sigrok_ns.map_or(1.0, |sample_ns| run.step_of_sample(sample_ns));
            let what = format!("the samples of {place},");
            return Ok(Self::counted(Some(run.column), sampling, step, &what));
        }
        ensure!(
            rate.is_none(),
            "it has times in {place}; leave out --sample-rate, or count rows with --signal time=none"
        );
        // A column of any name that the user chooses is in seconds, unless it says otherwise.
        let may_name_unit = chosen.is_none() || says_time || label.contains(['(', '[', '/']);
        let strange = strange_word(&label).filter(|_| may_name_unit && run.unit_ns.is_none());
        if let Some(unit) = unit_ns.clone().err().or(strange) {
            bail!(
                "{place} has a unit of time that is not understood, `{}`; convert it to s, ms, us, \
                 ns or ps and name that in its heading, or if it counts samples give --sample-rate",
                printable(&unit)
            );
        }
        let unit = match run.unit_ns {
            _ if run.has_own_units => "in the units of their cells".into(),
            Some(unit_ns) => format!("in units of {}", Unit::Seconds.show(unit_ns / 1e9)),
            None => "which names no unit and is read as seconds".into(),
        };
        Ok(Self {
            column: Some(run.column),
            unit_ns: unit_ns.unwrap_or(None).unwrap_or(1e9),
            // A scope's setting may be that of its memory, of which the rows are a selection.
            sample_ns: heading.commented_sample_ns(),
            description: format!("those of {place}, {unit}"),
        })
    }

    /// The column, or the count of rows, goes up by `step` with each sample.
    fn counted(column: Option<usize>, sampling: Sampling, step: f64, what: &str) -> Self {
        Self {
            column,
            unit_ns: sampling.period_ns / step,
            sample_ns: Some(sampling.period_ns),
            description: sampling.describe(what),
        }
    }
}
