//! The units of time, however they are spelled.

/// Each unit's symbol and its length in nanoseconds, rising.
pub const TIME_UNITS: [(&str, f64); 6] = [
    ("fs", 1e-6),
    ("ps", 1e-3),
    ("ns", 1.0),
    ("us", 1e3),
    ("ms", 1e6),
    ("s", 1e9),
];

/// Ways to write the second, each before any that it ends in.
const SECOND: &str = "seconds second secondes seconde sekunden sekunde segundos secs sec sek s";

/// The nanoseconds in a unit of time, in any letter case.
///
/// ```
/// use edp_sink_files::text::time_unit_ns;
/// assert_eq!(["µs", "uSec", "Microseconds", "V"].map(time_unit_ns), [Some(1e3), Some(1e3), Some(1e3), None]);
/// ```
pub fn time_unit_ns(unit: &str) -> Option<f64> {
    // U+FFFD is what is left of a micro sign in a Windows code page.
    let unit = (unit.to_lowercase()).replace(['\u{b5}', '\u{3bc}', '\u{fffd}'], "u");
    let prefix = SECOND.split(' ').find_map(|word| unit.strip_suffix(word))?;
    let prefix = match prefix.trim_end_matches([' ', '-']) {
        "micro" | "mikro" => "u",
        word @ ("femto" | "pico" | "nano" | "milli") => &word[..1],
        letter => letter,
    };
    let symbol = format!("{prefix}s");
    let (_, length) = TIME_UNITS.iter().find(|(known, _)| *known == symbol)?;
    Some(*length)
}
