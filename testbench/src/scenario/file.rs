//! Scenario files, and the limits on their values.

use super::Scenario;
use crate::source::settings::{Aux, Backlight, Link, Mode, Power};
use crate::source::{
    PIXEL_CLOCKS, PWM_FREQUENCIES, RATES, REFRESH_RATES, SHARES, Settings, Step, TIMES, within,
};
use anyhow::Result;
use edp_sink_files::text::{TomlFile, suggest};
use serde::Deserialize;
use std::fmt::Display;
use std::str::FromStr;

const FORMAT: u32 = 1;

/// Read first, so that a later format is refused as such and not for its keys.
#[derive(Deserialize)]
struct Version {
    format: Option<u32>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    #[allow(dead_code, reason = "`Version` reads it")]
    format: u32,
    description: String,
    based_on: Option<String>,
    steps: Option<Vec<String>>,
    power: Power,
    backlight: Backlight,
    aux: Aux,
    link: Link,
    mode: Mode,
}

pub(super) fn read(name: &str, toml: &TomlFile) -> Result<Scenario> {
    let why = match toml.parse::<Version>()?.format {
        Some(FORMAT) => None,
        Some(other) => Some(format!("this edp-sink reads format {FORMAT}, not {other}")),
        None => Some(format!(
            "`format` is missing; begin the file with `format = {FORMAT}`"
        )),
    };
    if let Some(why) = why {
        return Err(toml.error_at("format", why));
    }
    let file: File = toml.parse()?;
    let steps = steps(&file, toml)?;
    let File {
        description,
        power,
        backlight,
        aux,
        link,
        mode,
        ..
    } = file;
    let settings = Settings {
        power,
        backlight,
        aux,
        link,
        mode,
        mistake: None,
    };
    Limits(toml).check(&settings)?;
    Ok(Scenario {
        name: name.into(),
        description,
        steps,
        settings,
    })
}

fn steps(file: &File, toml: &TomlFile) -> Result<Vec<Step>> {
    match (&file.steps, &file.based_on) {
        (Some(_), Some(_)) => {
            let why = "`based_on` and `steps` both give the steps; remove one";
            Err(toml.error_at("based_on", why))
        }
        (Some(lines), None) if lines.is_empty() => {
            Err(toml.error_at("steps", "`steps` is empty; leave it out for a bring-up"))
        }
        (Some(lines), None) => {
            let step = |(index, line): (usize, &String)| {
                let key = format!("steps.{index}");
                line.parse().map_err(|why| toml.error_at(&key, why))
            };
            lines.iter().enumerate().map(step).collect()
        }
        (None, base) => {
            let base = base.as_deref().unwrap_or("bring-up");
            let unknown = || {
                let why = format!(
                    "unknown scenario `{base}`; {}",
                    suggest(base, Scenario::names())
                );
                Err(toml.error_at("based_on", why))
            };
            Ok(Scenario::builtin(base).unwrap_or_else(unknown)?.steps)
        }
    }
}

/// What no source can do. What merely breaks a rule is allowed: that is the checker's business.
struct Limits<'a>(&'a TomlFile);

impl Limits<'_> {
    fn range<T>(&self, key: &str, value: Option<T>, ends: [&str; 2]) -> Result<()>
    where
        T: FromStr + PartialOrd + Display,
    {
        match value.map(|value| within(value, ends)) {
            Some(Err(why)) => Err(self.0.error_at(key, format!("`{key}` {why}"))),
            _ => Ok(()),
        }
    }

    fn one_of(&self, key: &str, value: Option<u8>, choices: &[u8]) -> Result<()> {
        let Some(value) = value.filter(|value| !choices.contains(value)) else {
            return Ok(());
        };
        let nearest = choices.iter().min_by_key(|choice| choice.abs_diff(value));
        let nearest = nearest.unwrap_or(&value);
        let why =
            format!("is {value}, not one of {choices:?}; the nearest valid value is {nearest}");
        Err(self.0.error_at(key, format!("`{key}` {why}")))
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        let Settings {
            power,
            backlight,
            aux,
            link,
            mode,
            ..
        } = settings;
        for (key, time) in [
            ("power.t1", power.t1),
            ("power.t10", power.t10),
            ("power.t11", power.t11),
            ("power.t12", power.t12),
            ("power.hpd_timeout", power.hpd_timeout),
            ("backlight.t8", backlight.t8),
            ("backlight.t9", backlight.t9),
            ("backlight.t13", backlight.t13),
            ("backlight.t14", backlight.t14),
            ("backlight.t15", backlight.t15),
            ("backlight.t16", backlight.t16),
            ("backlight.t17", backlight.t17),
            ("backlight.t18", backlight.t18),
            ("aux.patience", Some(aux.patience)),
        ] {
            self.range(key, time, TIMES)?;
        }
        for (key, time) in [
            ("aux.timeout", Some(aux.timeout)),
            ("aux.retry_pause", Some(aux.retry_pause)),
            ("link.poll_interval", link.poll_interval),
        ] {
            self.range(key, time, ["0 ms", "100 ms"])?;
        }
        for (key, number, ends) in [
            ("aux.preamble_zeros", Some(aux.preamble_zeros), ["0", "64"]),
            ("aux.tries", Some(aux.tries), ["1", "1000"]),
            ("link.polls", Some(link.polls), ["1", "80"]),
            ("link.attempts", Some(link.attempts), ["1", "1000"]),
            ("mode.width", mode.width, ["1", "8192"]),
            ("mode.height", mode.height, ["1", "8192"]),
            ("mode.h_total", mode.h_total, ["2", "65535"]),
            ("mode.v_total", mode.v_total, ["2", "65535"]),
            ("mode.transfer_unit", mode.transfer_unit, ["32", "64"]),
            (
                "mode.bits_per_pixel",
                mode.bits_per_pixel.map(u32::from),
                ["6", "30"],
            ),
        ] {
            self.range(key, number, ends)?;
        }
        for (key, total, active) in [
            ("mode.h_total", mode.h_total, mode.width),
            ("mode.v_total", mode.v_total, mode.height),
        ] {
            self.range(
                key,
                total,
                [&(active.unwrap_or(1) + 1).to_string(), "65535"],
            )?;
        }
        self.range(
            "aux.unit_interval",
            Some(aux.unit_interval),
            ["100 ns", "2 us"],
        )?;
        self.range("backlight.frequency", backlight.frequency, PWM_FREQUENCIES)?;
        self.range("backlight.brightness", backlight.brightness, SHARES)?;
        self.range("link.rate", link.rate, RATES)?;
        self.range("mode.refresh", mode.refresh, REFRESH_RATES)?;
        self.range("mode.pixel_clock", mode.pixel_clock, PIXEL_CLOCKS)?;
        self.one_of("link.lanes", link.lanes, &[1, 2, 4])?;
        self.one_of("link.pattern", link.pattern, &[2, 3, 4])?;
        self.one_of("mode.slices", mode.slices, &[1, 2, 4, 6, 8, 10, 12])?;
        self.one_of("mode.bpc", mode.bpc, &[6, 8, 10, 12, 16])
    }
}
