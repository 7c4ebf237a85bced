//! Verilator 5.006 scales a delay to the simulation's precision in the delay's own width, so that at
//! 1 ps an integer of over 4.3 ms wraps without a word. A panel's power sequence is made of such
//! delays, and the source would get the blame.
//!
//! A computed delay is widened in the C++. Of a constant one the C++ holds only the wrapped figure, so
//! the bench is translated once more, at 1 ns, to find it.

use anyhow::{Result, bail};
use edp_sink_panel::Time;
use regex::Regex;

/// `code` with each computed delay scaled in 64 bits.
pub(super) fn widen(code: &str) -> Result<String> {
    let masked =
        r"\.delay\(\(\s*(0x[0-9a-f]+UL*)\s*&\s*\((?:\(IData\)\((0x\w+ULL)\)|(0x\w+ULL))\s*\*";
    let code = Regex::new(masked)?.replace_all(code, ".delay((${2}${3} * (${1} &");
    let plain = Regex::new(r"\.delay\(\(\(IData\)\((0x\w+ULL)\)\s*\*")?;
    let code = plain.replace_all(&code, ".delay((${1} *");
    Ok(code.replace(".delay(VL_RTOIROUND_I_D(", ".delay(VL_RTOIROUND_Q_D("))
}

/// A wrapped figure is as good as random, so next to none is below this.
const SUSPECT: u64 = 1 << 16;

/// Each constant delay of 32 bits, in steps of the precision, with its file and line.
fn narrow_delays(code: &str) -> Result<Vec<(u64, String)>> {
    let delay = Regex::new(r#"\.delay\(0x([0-9a-f]+)U,\s*"(.*)",\s*(\d+)\)"#)?;
    let found = delay.captures_iter(code).map(|found| {
        let steps = u64::from_str_radix(&found[1], 16)?;
        Ok((steps, format!("{}:{}", &found[2], &found[3])))
    });
    found.collect()
}

/// Fails if a constant delay has wrapped in `code`, the bench's C++. `translate` makes that again,
/// with more arguments.
pub(super) fn refuse_wrapped(
    code: &str,
    translate: impl Fn(&[&str]) -> Result<String>,
) -> Result<()> {
    let precision = Regex::new(r"timeprecision\(-(\d+)\)")?.captures(code);
    let digits: u32 = precision.map_or(Ok(0), |found| found[1].parse())?;
    let suspect = narrow_delays(code)?.iter().any(|found| found.0 >= SUSPECT);
    let coarse = (digits > 9 && suspect).then(|| translate(&["--timescale-override", "/1ns"]));
    // A time unit below 1 ns cannot be translated so, and is not scaled much either.
    let Some(Ok(coarse)) = coarse else {
        return Ok(());
    };
    let longest_ns = u64::from(u32::MAX) / 10_u64.pow(digits - 9);
    let delays = narrow_delays(&coarse)?;
    let Some((ns, place)) = delays.into_iter().find(|found| found.0 > longest_ns) else {
        return Ok(());
    };
    let (delay, longest) = (Time::from_ns(ns), Time::from_us(longest_ns / 1000));
    bail!(
        "{place}: this Verilator would cut the delay of {delay} short, as it does any of over \
         {longest} that is not a 64-bit integer; write it as #(64'd...)"
    )
}
