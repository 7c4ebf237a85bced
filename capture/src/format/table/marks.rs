//! Whether `10,500` is ten and a half, or ten thousand five hundred.

use super::cell::number;
use std::borrow::Cow;

/// What a table's lone points and commas are, where three digits follow them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Marks {
    /// Other cells show that this one groups digits.
    group: Option<u8>,
    /// No cell shows it, and this is not the decimal mark that goes with the table's separator.
    doubtful: Option<u8>,
}

/// The cell's only mark, if it stands where one between groups could.
#[inline]
fn lone_mark(cell: &str) -> Option<u8> {
    let cell = cell.trim_start_matches(['+', '-']).as_bytes();
    let digits = |text: &[u8]| text.iter().take_while(|it| it.is_ascii_digit()).count();
    let whole = Some(digits(cell)).filter(|count| (1..=3).contains(count) && cell[0] != b'0')?;
    let (mark @ (b'.' | b','), rest) = cell[whole..].split_first()? else {
        return None;
    };
    (digits(rest) == 3 && !rest[3..].iter().any(u8::is_ascii_digit)).then_some(*mark)
}

/// The mark that the cell shows to be no decimal one.
fn shown_group(cell: &str) -> Option<u8> {
    let last = cell.bytes().rfind(|byte| b".,".contains(byte))?;
    number(cell).filter(|_| lone_mark(cell).is_none())?;
    let is_repeated = cell.bytes().filter(|byte| *byte == last).count() > 1;
    Some(if is_repeated == (last == b'.') {
        b'.'
    } else {
        b','
    })
}

impl Marks {
    pub(super) fn of<'a>(cells: impl Iterator<Item = &'a str>, separator: u8) -> Self {
        let mut shown: Vec<_> = cells.filter_map(shown_group).collect();
        shown.dedup();
        let unusual = if separator == b';' { b'.' } else { b',' };
        Self {
            group: shown.first().copied().filter(|_| shown.len() == 1),
            doubtful: shown.is_empty().then_some(unusual),
        }
    }

    /// The cell without a lone mark between groups. `None` if it could be either kind.
    #[inline]
    pub(super) fn settle(self, cell: &str) -> Option<Cow<'_, str>> {
        match lone_mark(cell) {
            Some(mark) if self.doubtful == Some(mark) => None,
            Some(mark) if self.group == Some(mark) => {
                Some(cell.replace(char::from(mark), "").into())
            }
            _ => Some(cell.into()),
        }
    }
}
