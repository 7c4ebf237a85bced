//! The pins that a capture can show.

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

/// Each pin with its own name, and its usual names in lower case with no punctuation.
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

/// One value for each pin.
pub(crate) type PerPin<T> = [T; PINS.len()];

pub(crate) const fn bit(pin: Pin) -> u16 {
    1 << pin as u16
}

pub(crate) const AUX_PINS: u16 =
    bit(Pin::Aux) | bit(Pin::AuxMinus) | bit(Pin::AuxIn) | bit(Pin::AuxOut) | bit(Pin::AuxOe);

/// The pins that carry a plain level.
pub(crate) const LOGIC_PINS: [Pin; 5] = [
    Pin::Hpd,
    Pin::SelfTest,
    Pin::Overdrive,
    Pin::Pwm,
    Pin::Enable,
];
