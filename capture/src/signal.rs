//! The signals in a capture, and finding one by the name that a user gives.

use anyhow::{Result, bail};
use edp_sink_files::text::printable;

/// What tools put between the parts of a path.
const SEPARATORS: [char; 4] = ['.', '/', '|', '\\'];
/// A message lists this many signals.
const MOST_LISTED: usize = 40;
/// Values are held as `f64`, so a wider bus loses its low bits.
const WIDEST_BUS: u32 = f64::MANTISSA_DIGITS;

#[derive(Clone, Debug, Default)]
pub(crate) struct Signal {
    /// The scopes that hold it, each ending in a dot.
    pub scope: String,
    /// It may be a path itself.
    pub name: String,
    /// What else a table calls the column. The last is `column3` or the like.
    pub aliases: Vec<String>,
    /// The reader's own number for it. Two names of one net have the same.
    pub channel: usize,
    /// Bits; 0 where the file does not say whether its values are volts or logic levels.
    pub width: u32,
    /// It is this one bit of the channel.
    pub bit: Option<u32>,
    /// It is active low.
    pub is_inverted: bool,
}

impl Signal {
    pub(crate) fn new(name: impl Into<String>, channel: usize, width: u32) -> Self {
        Self {
            name: name.into(),
            channel,
            width,
            ..Self::default()
        }
    }

    pub(crate) fn path(&self) -> String {
        format!("{}{}", self.scope, self.name)
    }

    /// The path without its last part.
    pub(crate) fn parent(&self) -> String {
        let outer = self.name.len() - last_part(&self.name).len();
        format!("{}{}", self.scope, &self.name[..outer])
    }

    /// The bit that the bus's declaration numbers `index`.
    fn select(&self, index: u32) -> Result<Self> {
        let (left, right) = bit_range(&self.name).unwrap_or((self.width.max(1) - 1, 0));
        let path = printable(&self.path());
        if !(left.min(right)..=left.max(right)).contains(&index) {
            bail!("`{path}` has no bit {index}");
        } else if self.width > WIDEST_BUS {
            bail!("`{path}` has over {WIDEST_BUS} bits; export bit {index} as a signal of its own");
        }
        Ok(Self {
            name: format!("bit {index} of {}", self.name),
            width: 1,
            bit: Some(index.abs_diff(right)),
            ..self.clone()
        })
    }
}

/// The last part of a name that may be a path.
pub(crate) fn last_part(name: &str) -> &str {
    name.rsplit(SEPARATORS).next().unwrap_or(name)
}

/// The two ends of a name's final `[7:0]`.
pub(crate) fn bit_range(name: &str) -> Option<(u32, u32)> {
    let (left, right) = name
        .strip_suffix(']')?
        .rsplit_once('[')?
        .1
        .split_once(':')?;
    let end = |text: &str| text.trim().parse::<u16>().ok().map(u32::from);
    end(left).zip(end(right))
}

/// A name in lower case, without unit, bit range and punctuation. A final sign becomes `p` or `n`.
pub(crate) fn plain(name: &str) -> String {
    let lower = (name.to_lowercase().replace('\u{FF08}', "(")).replace('\u{FF09}', ")");
    let is_note =
        |inside: &str| inside.contains(':') || matches!(inside, "v" | "mv" | "volt" | "volts");
    let noted = lower
        .strip_suffix([']', ')'])
        .and_then(|open| open.rsplit_once(['[', '(']));
    let unit = (lower
        .rsplit_once(" in ")
        .or(lower.rsplit_once(['/', '_', ' '])))
    .filter(|(_, unit)| !unit.contains(':'));
    let bare = noted
        .or(unit)
        .filter(|(_, inside)| is_note(inside.trim()))
        .map_or(&lower[..], |(bare, _)| bare)
        .trim();
    let sign = match bare.chars().last() {
        Some('+') => "p",
        Some('-' | '\u{2212}') => "n",
        _ => "",
    };
    bare.chars()
        .filter(|c| c.is_alphanumeric())
        .chain(sign.chars())
        .collect()
}

/// The signals' names, for a message.
pub(crate) fn listed<'a>(signals: impl IntoIterator<Item = &'a Signal>) -> String {
    let mut signals: Vec<_> = signals.into_iter().collect();
    signals.sort_by_key(|signal| signal.scope.matches('.').count());
    let shown = &signals[..signals.len().min(MOST_LISTED)];
    let name = |signal: &&Signal| {
        let has_twin = shown.iter().filter(|it| it.name == signal.name).count() > 1;
        printable(&match signal.aliases.last().filter(|_| has_twin) {
            Some(column) => format!("{} ({column})", signal.name),
            None => signal.path(),
        })
    };
    let names = shown.iter().map(name).collect::<Vec<_>>().join(", ");
    match signals.len() - shown.len() {
        _ if signals.is_empty() => "none".into(),
        0 => names,
        more => format!("{names} and {more} more"),
    }
}

/// The one net that all `candidates` are, or the outermost if the others are its copies in inner
/// scopes.
pub(crate) fn single<'a>(candidates: &[&'a Signal]) -> Option<&'a Signal> {
    let outermost = *candidates
        .iter()
        .min_by_key(|signal| signal.parent().len())?;
    let outer = outermost.parent();
    let is_copy = |other: &&Signal| {
        let inner = other.parent();
        (inner.len() > outer.len() && inner.starts_with(&outer))
            || other.channel == outermost.channel
    };
    candidates.iter().all(is_copy).then_some(outermost)
}

/// The signals that `name` fits best.
fn fitting<'a>(signals: &'a [Signal], name: &str) -> Vec<&'a Signal> {
    let word = plain(name);
    // A bare number is a column's, unless the instrument numbers its channels.
    let has_numbers = signals.iter().any(|it| it.name.parse::<u32>().is_ok());
    let alias = match name.trim_start_matches('#').parse::<u32>() {
        Ok(number) if name.starts_with('#') || !has_numbers => format!("column{number}"),
        _ => word.clone(),
    };
    let ways: [&dyn Fn(&Signal) -> bool; 5] = [
        &|signal| signal.path() == name,
        &|signal| (signal.path().strip_suffix(name)).is_some_and(|rest| rest.ends_with(SEPARATORS)),
        &|signal| name.starts_with('#') && signal.aliases.last() == Some(&alias),
        &|signal| {
            let names = [&signal.name, last_part(&signal.name), &signal.path()];
            names.into_iter().any(|known| plain(known) == word)
        },
        &|signal| signal.aliases.iter().any(|known| plain(known) == alias),
    ];
    ways.iter()
        .map(|way| signals.iter().filter(|it| way(it)).collect::<Vec<_>>())
        .find(|candidates| !candidates.is_empty())
        .unwrap_or_default()
}

/// The signal that a user means by `name`: its name, its path, its column, or a bit of a bus.
pub(crate) fn find(signals: &[Signal], name: &str) -> Result<Signal> {
    let (mut candidates, mut index) = (fitting(signals, name), None);
    if candidates.is_empty()
        && let Some((bus, bit)) = name.strip_suffix(']').and_then(|it| it.rsplit_once('['))
        && let Ok(bit) = bit.parse()
    {
        (candidates, index) = (fitting(signals, bus), Some(bit));
    }
    let shown = printable(name);
    match single(&candidates) {
        Some(signal) => index.map_or(Ok(signal.clone()), |index| signal.select(index)),
        None if candidates.is_empty() => bail!(
            "there is no signal `{shown}`; the signals found are: {}",
            listed(signals)
        ),
        None => bail!(
            "`{shown}` is ambiguous; give the whole name or the column of one of: {}",
            listed(candidates)
        ),
    }
}
