//! Which of a capture's signals is which pin.

use crate::signal::{Signal, find, last_part, listed, plain, single};
use anyhow::{Result, bail};
use edp_sink_files::text::printable;
use edp_sink_files::text::suggest;

/// The pins, in the order in which changes at one instant are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pin {
    Vdd,
    Vdd90,
    Vled,
    Vled90,
    Hpd,
    SelfTest,
    Overdrive,
    Pwm,
    Enable,
    Aux,
    AuxMinus,
    AuxIn,
    AuxOut,
    AuxOe,
    /// This and the rest are the sink's event port, which is not in [`PINS`].
    Clock,
    EventValid,
    EventStall,
    EventData,
}

/// Each pin with its own name, and its usual names as [`plain`] spells them.
pub(crate) const PINS: [(Pin, &str, &str); 14] = [
    (
        Pin::Vdd,
        "lcd_vdd",
        "vdd vcc lcdvcc lcdvdd0 lcdvdd10 vccs vlcd vddlcd vcclcd envdd vdden vdd3v3 vcc3v3 power pwr",
    ),
    (Pin::Vdd90, "lcd_vdd_90", "lcdvdd1 vdd90"),
    (
        Pin::Vled,
        "bl_vdd",
        "vled blvdd0 blvdd10 blvcc blpwr blpower vbl ledvcc ledvccs ledvdd vbkl bkltpwr",
    ),
    (Pin::Vled90, "bl_vdd_90", "blvdd1 vled90"),
    (Pin::Hpd, "hpd", "hotplug hotplugdetect hpdin"),
    (Pin::SelfTest, "self_test", "bist bisten selftestenable"),
    (Pin::Overdrive, "od_enable", "oden overdrive"),
    (
        Pin::Pwm,
        "bl_pwm",
        "pwm pwmin ledpwm vpwmen blpwmdim bldim blctl blctrl bkltctl bkltctrl bkltpwm backlightpwm invpwm",
    ),
    (
        Pin::Enable,
        "bl_enable",
        "blen blon leden vleden enbl enabl bklten bklen backlighten backlightenable",
    ),
    (Pin::Aux, "aux", "auxp auxch auxchp auxplus auxpos auxdp"),
    (Pin::AuxMinus, "aux_n", "auxchn auxm auxminus auxneg auxdn"),
    (Pin::AuxIn, "aux_in", "auxrx auxi"),
    (Pin::AuxOut, "aux_out", "auxtx auxo"),
    (Pin::AuxOe, "aux_oe", "auxtxen auxen"),
];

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

/// The same for a signal: by its name, by the last part of that, or less well by another name.
fn recognise_signal(signal: &Signal) -> Option<(Pin, u8)> {
    let by_name = |name: &String| recognise(name).or_else(|| recognise(last_part(name)));
    let by_alias = || {
        signal
            .aliases
            .iter()
            .find_map(by_name)
            .map(|(pin, _)| (pin, 2))
    };
    by_name(&signal.name).or_else(by_alias)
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
            assigned.push((pin, find(signals, name)?));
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
    let is_aux = |pin: &Pin| {
        matches!(
            pin,
            Pin::Aux | Pin::AuxMinus | Pin::AuxIn | Pin::AuxOut | Pin::AuxOe
        )
    };
    let is_open =
        |pin: &Pin| !(settled.contains(pin) || (is_aux(pin) && settled.contains(&Pin::Aux)));
    for (pin, own, _) in PINS.into_iter().filter(|(pin, ..)| is_open(pin)) {
        let of_pin = || known.iter().filter(|((named, _), _)| *named == pin);
        let Some(best) = of_pin().map(|((_, rank), _)| *rank).min() else {
            continue;
        };
        let candidates: Vec<_> = of_pin()
            .filter(|((_, rank), _)| *rank == best)
            .map(|(_, signal)| *signal)
            .collect();
        let Some(signal) = single(&candidates) else {
            let names = listed(candidates);
            bail!(
                "more than one signal could be {own}: {names}; choose with --signal {own}=NAME; {}",
                found()
            );
        };
        assigned.push((pin, signal.clone()));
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
            assert_eq!(found.map(|(pin, _)| pin), Some(pin), "{name}");
        }
        assert_eq!(recognise("Channel 0"), None);
    }
}
