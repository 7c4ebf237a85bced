//! One cell of a table: a number as instruments and spreadsheets write it, or the words of a heading.

use edp_sink_files::text::time_unit_ns;

const VOLT_UNITS: [(&str, f64); 3] = [
    ("v volt volts", 1.0),
    ("mv millivolt millivolts", 1e-3),
    ("uv \u{b5}v \u{3bc}v \u{fffd}v", 1e-6),
];

/// What stands between groups of three digits, other than a point or a comma.
const GROUP_MARKS: [char; 7] = [' ', '\u{A0}', '\u{2009}', '\u{202F}', '\'', '\u{2019}', '_'];

#[derive(Clone, Copy, Debug)]
pub(super) struct Number {
    /// NaN for a level that is unknown.
    pub value: f64,
    /// The nanoseconds or volts in the cell's own unit, if it has one.
    pub unit_ns: Option<f64>,
    pub unit_volts: Option<f64>,
}

impl Number {
    fn bare(value: f64) -> Self {
        Self {
            value,
            unit_ns: None,
            unit_volts: None,
        }
    }
}

/// A cell's value. It may have a decimal comma, groups of digits and a unit, or be a logic level.
#[inline]
pub(super) fn number(cell: &str) -> Option<Number> {
    let plain = cell.parse().ok().or_else(|| with_decimal_comma(cell));
    let plain = plain.filter(|value| value.is_finite());
    plain.map(Number::bare).or_else(|| spelled(cell))
}

/// What [`spelled`] gives for the commonest of its forms, with no allocation.
fn with_decimal_comma(cell: &str) -> Option<f64> {
    let mut buffer = [0; 32];
    let digits = buffer.get_mut(..cell.len())?;
    digits.copy_from_slice(cell.as_bytes());
    *digits.iter_mut().find(|byte| **byte == b',')? = b'.';
    str::from_utf8(digits).ok()?.parse().ok()
}

fn spelled(cell: &str) -> Option<Number> {
    let cell = cell.trim().to_lowercase().replace('\u{2212}', "-");
    match &cell[..] {
        "true" | "high" | "h" => return Some(Number::bare(1.0)),
        "false" | "low" | "l" | "z" => return Some(Number::bare(0.0)),
        "x" | "nan" => return Some(Number::bare(f64::NAN)),
        _ => {}
    }
    let (digits, unit) = cell.split_at(cell.rfind(|c: char| c.is_ascii_digit())? + 1);
    let unit = unit.trim();
    let (unit_ns, unit_volts) = (time_unit_ns(unit), volts_in(unit));
    let value: f64 = ungrouped(digits)?.parse().ok()?;
    let is_known = unit.is_empty() || unit_ns.or(unit_volts).is_some();
    (is_known && value.is_finite()).then_some(Number {
        value,
        unit_ns,
        unit_volts,
    })
}

/// The digits with no groups and a decimal point. Of points and commas, the last is the decimal one
/// unless it comes twice.
fn ungrouped(digits: &str) -> Option<String> {
    let last = digits.rmatches(['.', ',']).next();
    let decimal = last.filter(|mark| digits.matches(mark).count() == 1);
    let (whole, fraction) =
        (decimal.and_then(|mark| digits.split_once(mark))).unwrap_or((digits, ""));
    let whole: Vec<_> =
        (whole.split(|c| c == '.' || c == ',' || GROUP_MARKS.contains(&c))).collect();
    let fraction: Vec<_> = fraction.split(GROUP_MARKS).collect();
    let mut inner = whole[1..].iter().chain(&fraction[..fraction.len() - 1]);
    let point = if decimal.is_some() { "." } else { "" };
    (inner.all(|group| group.len() == 3)).then(|| whole.concat() + point + &fraction.concat())
}

/// A bus's value. A prefix as in C or Verilog overrides `radix`.
pub(super) fn bus(cell: &str, radix: u32) -> Option<f64> {
    let cell = cell.trim().to_ascii_lowercase().replace(['_', ' '], "");
    let (radix, digits) = match cell.split_once('\'') {
        Some((_, rest)) => match rest.split_at_checked(1)? {
            ("b", digits) => (2, digits),
            ("d", digits) => (10, digits),
            ("h", digits) => (16, digits),
            _ => return None,
        },
        None => (cell.strip_prefix("0x").or(cell.strip_suffix('h')))
            .map_or((radix, &cell[..]), |digits| (16, digits)),
    };
    let (sign, digits) = (digits.strip_prefix('-')).map_or((1.0, digits), |digits| (-1.0, digits));
    let value = digits.chars().try_fold(0.0, |sum, digit| {
        let digit = if digit == 'x' {
            f64::NAN
        } else {
            digit.to_digit(radix)?.into()
        };
        Some(sum * f64::from(radix) + digit)
    });
    value
        .filter(|_| !digits.is_empty())
        .map(|value| sign * value)
}

/// Whether it is a number or a bus's value.
pub(super) fn is_value(cell: &str) -> bool {
    number(cell).is_some() || (!cell.contains(' ') && bus(cell, 16).is_some())
}

pub(super) fn words(cell: &str) -> Vec<String> {
    let parts = cell.split(|c: char| !c.is_alphanumeric() && c != '\u{fffd}');
    parts
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// `list` has spaces between its words.
pub(super) fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

pub(super) fn starts_with(list: &str, cell: &str) -> bool {
    words(cell).first().is_some_and(|word| is_in(list, word))
}

fn volts_in(word: &str) -> Option<f64> {
    let (_, size) = VOLT_UNITS.iter().find(|(names, _)| is_in(names, word))?;
    Some(*size)
}

/// The volts in the unit that a heading has.
pub(super) fn volt_unit(heading: &str) -> Option<f64> {
    (words(heading).iter().rev()).find_map(|word| volts_in(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_may_have_groups_commas_and_units() {
        for cell in [
            "1 234.5",
            "1'234.500 0",
            "1,234.5",
            "1.234,5",
            "1234,5 ms",
            "+1,2345E3V",
        ] {
            assert_eq!(number(cell).map(|it| it.value), Some(1234.5), "{cell}");
        }
        for cell in ["1 2", "21.12.2026", "1,2,3", "5 kg", "inf", "e5", ""] {
            assert!(number(cell).is_none(), "{cell}");
        }
    }

    #[test]
    fn a_prefix_overrides_a_buss_radix() {
        for (cell, radix) in [
            ("1a", 16),
            ("0x1A", 10),
            ("1Ah", 2),
            ("5'b1_1010", 16),
            ("32", 8),
        ] {
            assert_eq!(bus(cell, radix), Some(26.0), "{cell}");
        }
        assert_eq!(bus("12", 2), None);
    }
}
