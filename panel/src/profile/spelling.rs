//! The fields that have a spelling of their own in a profile file.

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

    /// It keeps its spelling, so that `400` and `0400` stay two keys and are found to clash.
    #[derive(Deserialize, PartialEq, Eq, PartialOrd, Ord)]
    #[serde(try_from = "String")]
    struct Address(u32, String);

    impl TryFrom<String> for Address {
        type Error = String;

        fn try_from(text: String) -> Result<Self, String> {
            let address = u32::from_str_radix(text.trim_start_matches("0x"), 16).ok();
            let address = address.filter(|&address| crate::DpcdCell::can_be_at(address));
            address
                .map(|address| Self(address, text.clone()))
                .ok_or(format!(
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
        for (Address(first, _), Bytes(values)) in BTreeMap::deserialize(deserializer)? {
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
