//! The unit that a heading gives a column of times.

use super::cell::{is_in, words};
use edp_sink_files::text::time_unit_ns;

pub(super) const TIME_NAMES: &str = "time times timestamp timestamps t x zeit temps tiempo";
/// Words beside those that say nothing of a unit.
const FILLERS: &str = "a abs absolute after at axis b base c capture ch channel d data elapsed from in \
                       of offset rel relative sample sim simulation since stamp start the to trigger \
                       value values 1 2 3 4 5 6 7 8";

/// The nanoseconds in the unit that `text` names anywhere. The error is a unit that is scaled, as in
/// `(10 ns)`, or one of two.
pub(super) fn named_unit(text: &str) -> Result<Option<f64>, String> {
    let (words, text) = (words(text), text.to_lowercase());
    let (mut found, mut at) = (None, 0);
    while let Some(word) = words.get(at) {
        let is_factor = |word: &str| word.trim_start_matches('x').starts_with(char::is_numeric);
        let before = at
            .checked_sub(1)
            .map(|at| &words[at])
            .filter(|it| is_factor(it));
        let joined = words
            .get(at + 1)
            .and_then(|next| time_unit_ns(&format!("{word}{next}")));
        at += 1 + usize::from(joined.is_some());
        // As in `TimeMs`.
        let tail =
            (word.strip_prefix("timestamp").or(word.strip_prefix("time"))).filter(|it| *it != "s");
        let bare = word.trim_start_matches(|c: char| c == 'x' || c.is_numeric());
        let bare = if is_factor(word) {
            bare
        } else {
            tail.unwrap_or(word)
        };
        let Some(unit_ns) = joined.or(time_unit_ns(bare)) else {
            continue;
        };
        let scaled = before.map(|factor| format!("{factor} {word}"));
        if is_factor(word)
            || scaled.is_some_and(|it| text.contains(&it))
            || found.is_some_and(|it| it != unit_ns)
        {
            return Err(text);
        }
        found = Some(unit_ns);
    }
    Ok(found)
}

/// A word after the first that could be a unit, in a heading that names no known one.
pub(super) fn strange_word(label: &str) -> Option<String> {
    let is_channel = |word: &str| {
        word.starts_with(char::is_alphabetic)
            && word.ends_with(char::is_numeric)
            && !word.starts_with('x')
    };
    let is_plain =
        |word: &String| is_in(FILLERS, word) || is_in(TIME_NAMES, word) || is_channel(word);
    let first = usize::from(!label.starts_with(['(', '[']));
    words(label)
        .into_iter()
        .skip(first)
        .find(|word| !is_plain(word))
}
