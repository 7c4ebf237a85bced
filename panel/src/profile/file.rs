//! Reading a profile file, and the fields that have a spelling of their own in it.

use super::Profile;
use crate::edid::Edid;
use crate::text::TomlFile;
use anyhow::Result;
use toml::{Table, Value};

/// The version of the profile format.
pub(super) const FORMAT: u32 = 1;

impl Profile {
    /// Reads a profile from TOML text. Errors call the text `origin`.
    ///
    /// Whatever the text leaves out comes from the built-in panel that `based_on` names, or else
    /// is inferred from `edid`.
    ///
    /// ```
    /// let text = "format = 1\nbased_on = 'B173HAN01.0'\n[quirks]\nlate_hpd = '190 ms'";
    /// let panel = edp_sink_panel::Profile::from_toml(text, "late.toml")?;
    /// assert_eq!((panel.link.lanes, panel.quirks.late_hpd.ns()), (2, 190_000_000));
    /// # anyhow::Ok(())
    /// ```
    pub fn from_toml(text: &str, origin: &str) -> Result<Self> {
        let file = TomlFile::new(origin, text);
        let given: Table = file.parse()?;
        match given.get("format") {
            Some(Value::Integer(format)) if *format == i64::from(FORMAT) => {}
            Some(other) => {
                let fault = format!(
                    "this edp-sink reads `format = {FORMAT}`, not {other}; a later format needs a later edp-sink"
                );
                return Err(file.error_at("format", fault));
            }
            None => {
                return Err(
                    file.error_at("", format!("a profile must start with `format = {FORMAT}`"))
                );
            }
        }
        let base = base_of(&file.parse()?, &file)?;

        let mut merged = Table::try_from(&base)?;
        for (key, value) in given.clone() {
            match (merged.get_mut(&key), value) {
                (Some(Value::Table(section)), Value::Table(changes)) => section.extend(changes),
                (_, value) => drop(merged.insert(key, value)),
            }
        }
        let mut profile: Self = merged.try_into()?;
        profile.based_on = None;
        profile.modes = base.modes;
        profile.inferred = base.inferred;
        profile.inferred.retain(|note| {
            note.split_once(':')
                .is_some_and(|(key, _)| !given.contains_key(key))
        });
        profile.follow_overrides();
        profile
            .find_fault()
            .map_err(|fault| file.error_at(&fault.key, &fault))?;
        profile.refresh_warnings();
        Ok(profile)
    }
}

/// The profile that supplies whatever `given` leaves out.
fn base_of(given: &Profile, file: &TomlFile) -> Result<Profile> {
    let own_edid = || Edid::parse(&given.edid).map_err(|error| file.error_at("edid", error));
    match (&given.based_on, given.edid.is_empty()) {
        (None, true) => Err(file.error_at(
            "",
            "a profile needs `edid`, or `based_on` with a built-in panel's name",
        )),
        (None, false) => Ok(Profile::infer(&given.edid, own_edid()?)),
        (Some(name), keeps_edid) => {
            let mut base =
                Profile::builtin(name).map_err(|error| file.error_at("based_on", error))?;
            if !keeps_edid {
                let inferred = Profile::infer(&given.edid, own_edid()?);
                (base.modes, base.ranges) = (inferred.modes, inferred.ranges);
            }
            Ok(base)
        }
    }
}

/// Reads hex bytes, with or without spaces between them.
fn hex_bytes(text: &str) -> Result<Vec<u8>, String> {
    let words = text.split(|c: char| c.is_whitespace() || c == ',');
    let mut bytes = Vec::new();
    for word in words {
        let digits = word
            .strip_prefix("0x")
            .or(word.strip_prefix("0X"))
            .unwrap_or(word);
        let shown: String = word.chars().take(40).collect();
        bytes.extend(hex::decode(digits).map_err(|_| {
            format!("{shown:?} is not hex; write each byte as two digits, like \"0A\"")
        })?);
    }
    Ok(bytes)
}

fn spaced_hex(bytes: &[u8]) -> String {
    bytes
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect::<Vec<_>>()
        .join(" ")
}

/// Sixteen bytes a line.
pub(super) mod edid_hex {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub(crate) fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        let lines: String = bytes
            .chunks(16)
            .map(|row| super::spaced_hex(row) + "\n")
            .collect();
        serializer.serialize_str(&lines)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Vec<u8>, D::Error> {
        super::hex_bytes(&String::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// Runs of bytes by their first address, both in hex: `0400 = "00 1c f8"`.
pub(super) mod dpcd_hex {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};
    use std::collections::BTreeMap;

    #[derive(Deserialize, PartialEq, Eq, PartialOrd, Ord)]
    #[serde(try_from = "String")]
    struct Address(u32);

    impl TryFrom<String> for Address {
        type Error = String;

        fn try_from(text: String) -> Result<Self, String> {
            let address = u32::from_str_radix(text.trim_start_matches("0x"), 16).ok();
            let address = address.filter(|&address| crate::DpcdCell::can_be_at(address));
            address.map(Self).ok_or(format!(
                "{text:?} is not an address from 0000 to 07FF or 2000 to 27FF, in hex"
            ))
        }
    }

    #[derive(Deserialize)]
    #[serde(try_from = "String")]
    struct Bytes(Vec<u8>);

    impl TryFrom<String> for Bytes {
        type Error = String;

        fn try_from(text: String) -> Result<Self, String> {
            super::hex_bytes(&text).map(Self)
        }
    }

    pub(crate) fn serialize<S: Serializer>(
        bytes: &BTreeMap<u32, u8>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let bytes: Vec<_> = bytes.iter().collect();
        let runs = bytes.chunk_by(|(last, _), (next, _)| **last + 1 == **next && **next % 16 != 0);
        serializer.collect_map(runs.map(|run| {
            let values: Vec<u8> = run.iter().map(|(_, value)| **value).collect();
            (format!("{:04x}", run[0].0), super::spaced_hex(&values))
        }))
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<BTreeMap<u32, u8>, D::Error> {
        let mut bytes = BTreeMap::new();
        for (Address(first), Bytes(values)) in BTreeMap::deserialize(deserializer)? {
            for (address, value) in (first..).zip(values) {
                if bytes.insert(address, value).is_some() {
                    return Err(D::Error::custom(format!(
                        "DPCD {address:04X} is given twice; keep one"
                    )));
                }
            }
        }
        Ok(bytes)
    }
}

/// Declares a register value that files give by its version's name.
macro_rules! revision {
    ($module:ident, $first:literal, $names:expr) => {
        pub(super) mod $module {
            use serde::{Deserialize, Deserializer, Serializer, de::Error};

            const NAMES: &[&str] = &$names;

            pub(crate) fn name(value: u8) -> &'static str {
                NAMES
                    .get(usize::from(value.wrapping_sub($first)))
                    .unwrap_or(&"unknown")
            }

            pub(crate) fn serialize<S: Serializer>(
                value: &u8,
                serializer: S,
            ) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(name(*value))
            }

            pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
                deserializer: D,
            ) -> Result<u8, D::Error> {
                let value = toml::Value::deserialize(deserializer)?;
                let text = value.as_str().map_or(value.to_string(), str::to_lowercase);
                let found = ($first..).zip(NAMES).find(|(_, name)| **name == text);
                found.map(|(value, _)| value).ok_or_else(|| {
                    D::Error::custom(format!(
                        "there is no revision {value}; the choices are {}",
                        NAMES.join(", ")
                    ))
                })
            }
        }
    };
}

revision!(dpcd_revision, 0x11, ["1.1", "1.2", "1.3", "1.4"]);
revision!(
    edp_revision,
    0,
    ["1.1", "1.2", "1.3", "1.4", "1.4a", "1.4b", "1.5"]
);
