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

/// The nanoseconds in a unit of time, in any letter case.
///
/// ```
/// use edp_sink_files::text::time_unit_ns;
/// assert_eq!(["µs", "US", "Microseconds", "V"].map(time_unit_ns), [Some(1e3), Some(1e3), Some(1e3), None]);
/// ```
pub fn time_unit_ns(unit: &str) -> Option<f64> {
    let unit = unit.to_lowercase();
    let symbol = match unit.strip_suffix("seconds").or(unit.strip_suffix("second")) {
        Some("pico") => "ps",
        Some("nano") => "ns",
        Some("micro") => "us",
        Some("milli") => "ms",
        Some("") => "s",
        _ if unit == "sec" => "s",
        // U+FFFD is what is left of a micro sign in a Windows code page.
        _ => &unit.replace(['\u{b5}', '\u{3bc}', '\u{fffd}'], "u"),
    };
    let (_, length) = TIME_UNITS.iter().find(|(known, _)| *known == symbol)?;
    Some(*length)
}
