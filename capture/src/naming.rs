//! Which of a capture's signals is which pin, and in which polarity.

use crate::pins::{AUX_PINS, PINS, Pin, bit};
use crate::signal::{Signal, find, last_part, listed, plain, single};
use anyhow::{Result, bail};
use edp_sink_files::text::{printable, suggest};

/// Words that boards put before a pin's name.
const PREFIXES: [&str; 6] = ["edp", "dp", "lcd", "panel", "pnl", "tb"];
/// What synthesis puts after a port's name.
const SUFFIXES: [&str; 3] = ["obuf", "ibuf", "reg0"];

/// The pin that a name means, and how well: 0 for its own name, more for looser matches.
fn recognise(name: &str) -> Option<(Pin, u8)> {
    let exactly = |word: &str| {
        PINS.iter().find_map(|(pin, own, usual)| {
            let is_usual = usual.split(' ').any(|usual| usual == word);
            (plain(own) == word)
                .then_some((*pin, 0))
                .or(is_usual.then_some((*pin, 1)))
        })
    };
    let word = plain(name);
    let bare = SUFFIXES.iter().find_map(|suffix| word.strip_suffix(suffix));
    let prefixed = || {
        PREFIXES
            .iter()
            .find_map(|prefix| exactly(bare.unwrap_or(&word).strip_prefix(prefix)?))
    };
    let loosely = || bare.and_then(exactly).or_else(prefixed);
    exactly(&word).or_else(|| loosely().map(|(pin, _)| (pin, 1)))
}

/// The pin that a name means once a letter that marks it as active low is taken off: `VDD_EN_N`, `nHPD`.
fn recognise_marked(name: &str, suffixes: &[&str]) -> Option<Pin> {
    let word = plain(name);
    let word = SUFFIXES
        .iter()
        .find_map(|it| word.strip_suffix(it))
        .unwrap_or(&word);
    let ends = suffixes.iter().filter_map(|mark| word.strip_suffix(mark));
    let starts = ["n", "not"]
        .iter()
        .filter_map(|mark| word.strip_prefix(mark));
    ends.chain(starts)
        .find_map(|bare| match recognise(bare)?.0 {
            Pin::Aux | Pin::AuxMinus => None,
            // `VLED_N` is the supply's other pole.
            Pin::Vdd | Pin::Vled if !bare.contains("en") => None,
            pin => Some(pin),
        })
}

/// Whether a sign marks the name as active low: `~EN`, `!EN`, `EN#`, `EN*` or a bar above it.
fn has_low_sign(name: &str) -> bool {
    let bare = name.split(['(', '[']).next().unwrap_or(name).trim_end();
    last_part(bare).starts_with(['~', '!', '\u{AC}'])
        || bare.ends_with(['#', '*'])
        || name.contains('\u{305}')
}

/// What one name says: the pin, how well it fits, and whether it is active low. That fits worst.
fn read_name(name: &str) -> Option<(Pin, u8, bool)> {
    let both = [name, last_part(name)];
    match both.into_iter().find_map(recognise) {
        Some((pin, rank)) if !has_low_sign(name) => Some((pin, rank, false)),
        Some((pin, _)) => Some((pin, 3, true)),
        None => both
            .into_iter()
            .find_map(|it| Some((recognise_marked(it, &["n", "l", "bar"])?, 3, true))),
    }
}

/// The same for a signal: by its name, or less well by another name.
fn recognise_signal(signal: &Signal) -> Option<(Pin, u8, bool)> {
    let by_alias = || signal.aliases.iter().find_map(|alias| read_name(alias));
    read_name(&signal.name).or_else(|| by_alias().map(|(pin, rank, low)| (pin, rank.max(2), low)))
}

/// `signal` with the polarity that its name gives it as `pin`. AUX is decoded in either.
fn polarised(pin: Pin, signal: &Signal) -> Result<Signal> {
    let (name, own) = (&signal.name, PINS[pin as usize].1);
    let has_polarity = !matches!(pin, Pin::Aux | Pin::AuxMinus);
    let bare = name.split(['(', '[']).next().unwrap_or(name).trim_end();
    let is_low = recognise_signal(signal).map_or(
        has_low_sign(name) || bare.to_lowercase().ends_with("_n"),
        |(.., low)| low,
    );
    // A slash may begin a path, and B may be the second of two.
    let has_slash = signal.scope.is_empty() && name.rfind('/') == Some(0);
    if has_polarity && !is_low && (has_slash || recognise_marked(name, &["b"]).is_some()) {
        let name = printable(name);
        bail!(
            "`{name}` may be active low; give --signal '{own}=!{name}' if it is, or --signal '{own}=+{name}' if not"
        );
    }
    Ok(Signal {
        is_inverted: has_polarity && is_low,
        ..signal.clone()
    })
}

/// The signal that `--signal` names for `pin`. After `!` it is active low, and after `+` high.
fn chosen_signal(pin: Pin, signals: &[Signal], name: &str) -> Result<Signal> {
    match name.strip_prefix(['!', '+']) {
        Some(bare) if signals.iter().all(|signal| signal.name != name) => {
            let is_inverted = name.starts_with('!') && !matches!(pin, Pin::Aux | Pin::AuxMinus);
            Ok(Signal {
                is_inverted,
                ..find(signals, bare)?
            })
        }
        _ => polarised(pin, &find(signals, name)?),
    }
}

/// The pin that the user named in `--signal PIN=NAME`.
pub(crate) fn named(pin: &str) -> Result<Pin> {
    match recognise(pin) {
        Some((pin, _)) => Ok(pin),
        None => bail!(
            "--signal names no pin `{}`; {}",
            printable(pin),
            suggest(pin, PINS.map(|(_, own, _)| own))
        ),
    }
}

/// Gives each pin its signal: the one in `chosen`, or else the one with a usual name.
pub(crate) fn assign(
    signals: &[Signal],
    chosen: &[(String, String)],
) -> Result<Vec<(Pin, Signal)>> {
    let found = || format!("the signals found are: {}", listed(signals));
    let (mut assigned, mut settled) = (Vec::<(Pin, Signal)>::new(), Vec::new());
    for (pin_name, name) in chosen {
        let pin = named(pin_name)?;
        if settled.contains(&pin) {
            bail!(
                "--signal gives the pin `{}` twice; keep one",
                printable(pin_name)
            );
        }
        settled.push(pin);
        if !name.eq_ignore_ascii_case("none") {
            assigned.push((pin, chosen_signal(pin, signals, name)?));
        }
    }
    let is_free = |signal: &&Signal| {
        signal.width <= 2
            && assigned
                .iter()
                .all(|(_, taken)| taken.channel != signal.channel)
    };
    let known: Vec<_> = signals
        .iter()
        .filter(is_free)
        .filter_map(|signal| Some((recognise_signal(signal)?, signal)))
        .collect();
    // One choice for AUX stands for all its wires, lest a wire with a usual name outrank it.
    let is_aux = |pin: &Pin| bit(*pin) & AUX_PINS != 0;
    let is_open =
        |pin: &Pin| !(settled.contains(pin) || (is_aux(pin) && settled.contains(&Pin::Aux)));
    for (pin, own, _) in PINS.into_iter().filter(|(pin, ..)| is_open(pin)) {
        let of_pin = || known.iter().filter(|((named, ..), _)| *named == pin);
        let Some(best) = of_pin().map(|((_, rank, _), _)| *rank).min() else {
            continue;
        };
        let candidates: Vec<_> = of_pin()
            .filter(|((_, rank, _), _)| *rank == best)
            .map(|(_, signal)| *signal)
            .collect();
        let Some(signal) = single(&candidates) else {
            let names = listed(candidates);
            bail!(
                "more than one signal could be {own}: {names}; choose with --signal {own}=NAME; {}",
                found()
            );
        };
        assigned.push((pin, polarised(pin, signal)?));
    }
    if assigned.is_empty() {
        let pins = PINS.map(|(_, own, _)| own).join(", ");
        bail!(
            "no signal has the name of a pin; {}\nsay which is which with --signal PIN=NAME, where PIN is one of: {pins}",
            found()
        );
    }
    Ok(assigned)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pins_are_known_by_the_names_on_schematics() {
        let names = [
            ("LCDVCC", Pin::Vdd),
            ("VDD (V)", Pin::Vdd),
            ("lcd_vdd[1:0]", Pin::Vdd),
            ("lcd_vdd[1]", Pin::Vdd90),
            ("eDP_BKLT_EN", Pin::Enable),
            ("VLED_EN", Pin::Enable),
            ("AUX+", Pin::Aux),
            ("EDP_AUX_P", Pin::Aux),
            ("AUX-", Pin::AuxMinus),
            ("BL PWM", Pin::Pwm),
            ("VDD/V", Pin::Vdd),
            ("top_i/edp_0/bl_pwm_OBUF", Pin::Pwm),
            ("edp:u0|hpd~reg0", Pin::Hpd),
            (r"\top\bl_enable", Pin::Enable),
        ];
        for (name, pin) in names {
            let found = recognise_signal(&Signal::new(name, 0, 1));
            assert_eq!(
                found.map(|(pin, _, low)| (pin, low)),
                Some((pin, false)),
                "{name}"
            );
        }
        assert_eq!(recognise("Channel 0"), None);
    }
}
