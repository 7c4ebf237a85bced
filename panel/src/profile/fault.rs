//! Checks of one value, whose faults name the nearest value that would do.

use super::{Limit, Span};
use std::fmt::{self, Display};

/// What is wrong with the value at a profile file's dotted `key`.
pub(super) struct Fault {
    pub key: String,
    message: String,
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` {}", self.key, self.message)
    }
}

pub(super) type Checked = Result<(), Fault>;

pub(super) fn require(holds: bool, key: &str, otherwise: impl Display) -> Checked {
    if holds {
        Ok(())
    } else {
        Err(Fault {
            key: key.into(),
            message: otherwise.to_string(),
        })
    }
}

pub(super) fn within<T: Copy + PartialOrd + Display>(
    key: &str,
    value: T,
    min: T,
    max: T,
) -> Checked {
    let nearest = if value < min { min } else { max };
    let holds = Span { min, max }.contains(value);
    require(
        holds,
        key,
        format_args!("is {value}, outside {min} to {max}; the nearest valid value is {nearest}"),
    )
}

pub(super) fn one_of<T: Copy + PartialEq + Display>(
    key: &str,
    value: T,
    choices: &[T],
    size: fn(T) -> u64,
) -> Checked {
    let nearest = choices
        .iter()
        .min_by_key(|&&choice| size(choice).abs_diff(size(value)))
        .unwrap_or(&value);
    let all = choices
        .iter()
        .map(T::to_string)
        .collect::<Vec<_>>()
        .join(", ");
    require(
        choices.contains(&value),
        key,
        format_args!("is {value}, not one of {all}; the nearest valid value is {nearest}"),
    )
}

pub(super) fn ordered<T: Default + PartialOrd + Display>(key: &str, limit: &Limit<T>) -> Checked {
    let figures: Vec<_> = [&limit.min, &limit.typical, &limit.max]
        .into_iter()
        .flatten()
        .collect();
    figures.windows(2).try_for_each(|pair| {
        require(
            pair[0] <= pair[1],
            key,
            format_args!(
                "has {} before {}; min, typical and max must rise",
                pair[0], pair[1]
            ),
        )
    })
}

/// A limit that needs both ends, inside what the sink can measure.
pub(super) fn bounded<T>(key: &str, limit: &Limit<T>, measurable: [&str; 2]) -> Checked
where
    T: Copy + Default + PartialOrd + Display + std::str::FromStr,
{
    let [least, most] = measurable.map(|text| text.parse().unwrap_or_default());
    for (name, end) in [("min", limit.min), ("max", limit.max)] {
        require(
            end.is_some(),
            key,
            format_args!("needs a `{name}`, from {least} to {most}"),
        )?;
        within(&format!("{key}.{name}"), end.unwrap_or(least), least, most)?;
    }
    ordered(key, limit)
}
