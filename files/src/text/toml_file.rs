//! TOML whose errors give the file, the line and the nearest valid choice.

use anyhow::{Error, Result, anyhow};
use regex::{Captures, Regex};
use serde::de::DeserializeOwned;
use std::fmt::Display;
use std::path::Path;
use std::sync::LazyLock;
use toml_edit::{Document, Item};

/// A string, a comment, or else capitals (group 1) or a Markdown code fence (group 2).
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?sm)"""(?:\\.|.)*?"""|'''.*?'''|"(?:\\.|[^"\n])*"|'[^'\n]*'|#[^\n]*|([A-Z]+)|(^```\w*)"#)
        .expect("the pattern is valid")
});

/// The text of a TOML file, and the name by which errors call it.
///
/// ```
/// # use edp_sink_files::text::TomlFile;
/// let file = TomlFile::new("mine.toml", "[[step]]\nlanes = 2\n[[step]]\nlanes = 3\n");
/// let error = file.error_at("step.1.lanes", "a link has 1, 2 or 4 lanes");
/// assert!(error.to_string().starts_with("mine.toml:4: a link has"));
/// ```
#[derive(Clone, Debug)]
pub struct TomlFile {
    name: String,
    written: String,
    /// As written, with its keys in lower case.
    text: String,
}

impl TomlFile {
    /// The most bytes that [`TomlFile::read`] takes.
    pub const LIMIT: u64 = 1 << 20;

    /// Wraps text that has been decoded already. Letter case matters only inside its strings.
    pub fn new(name: impl Display, text: impl Into<String>) -> Self {
        let written = text.into();
        let lower = |found: &Captures| match found.get(1) {
            Some(capitals) => capitals.as_str().to_ascii_lowercase(),
            None if found.get(2).is_some() => String::new(),
            None => found[0].to_owned(),
        };
        let text = TOKEN.replace_all(&written, lower).into_owned();
        Self {
            name: name.to_string(),
            written,
            text,
        }
    }

    /// Reads a file in any encoding that [`decode`](super::decode) knows.
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = super::read_bytes(path, Self::LIMIT)?;
        Ok(Self::new(path.display(), super::decode(&bytes)))
    }

    /// Deserializes the file. With `deny_unknown_fields`, a misspelt key gets the nearest valid one.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        if let Some(offset) = self.undecoded() {
            return Err(self.error(
                Some(offset),
                "this is not UTF-8 or UTF-16 text; save the file as UTF-8",
            ));
        }
        toml::from_str(&self.text).map_err(|error| {
            self.error(
                error.span().map(|span| span.start),
                &reword(error.message()),
            )
        })
    }

    /// An error about the value at a dotted `key`, in which numbers index arrays. If the file lacks
    /// the key, the error points at the nearest table that it has.
    pub fn error_at(&self, key: &str, message: impl Display) -> Error {
        let offset = Document::parse(self.text.as_str())
            .ok()
            .and_then(|document| {
                let (mut item, mut offset): (&Item, _) = (document.as_item(), None);
                for part in key.split('.') {
                    let indexed = || item.get(part.parse::<usize>().ok()?);
                    let Some(inner) = item.get(part).or_else(indexed) else {
                        break;
                    };
                    (item, offset) = (inner, inner.span().map(|span| span.start).or(offset));
                }
                offset
            });
        self.error(offset, &message.to_string())
    }

    /// Where a byte in another encoding stands, unless in a comment, where it does no harm.
    fn undecoded(&self) -> Option<usize> {
        let mut tokens = TOKEN
            .find_iter(&self.text)
            .filter(|token| !token.as_str().starts_with('#'));
        tokens.find_map(|token| {
            Some(token.start() + token.as_str().find(char::REPLACEMENT_CHARACTER)?)
        })
    }

    fn error(&self, offset: Option<usize>, message: &str) -> Error {
        let Some(before) = offset.and_then(|offset| self.text.get(..offset)) else {
            return anyhow!("{}: {message}", self.name);
        };
        let index = before.matches('\n').count();
        let line = self.written.lines().nth(index).unwrap_or_default().trim();
        let shown: String = line.chars().filter(|c| !c.is_control()).take(120).collect();
        anyhow!("{}:{}: {message}\n  | {shown}", self.name, index + 1)
    }
}

/// Puts serde's messages in a user's words. They quote the unknown name first, then the valid ones.
fn reword(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let kind = [("unknown field", "key"), ("unknown variant", "choice")]
        .into_iter()
        .find(|(start, _)| message.starts_with(start));
    match (kind, quoted.next()) {
        (Some((_, kind)), Some(word)) => {
            format!("unknown {kind} `{word}`; {}", super::suggest(word, quoted))
        }
        _ if message.starts_with("invalid string") || message.starts_with("expected newline") => {
            let fault = message.trim().replace('\n', ": ");
            format!("{fault}; words and quantities go in straight quotes, like \"20 ms\"")
        }
        _ => message
            .trim()
            .replace('\n', ": ")
            .replace("missing field", "missing key")
            .replace("expected a boolean", "expected true or false")
            .replace("expected u8", "expected a whole number from 0 to 255")
            .replace("expected u16", "expected a whole number from 0 to 65535")
            .replace("expected u32", "expected a whole number, 0 or more")
            .replace("expected u64", "expected a whole number, 0 or more"),
    }
}
