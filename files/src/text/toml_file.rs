//! TOML whose errors give the file, the line and the nearest valid choice.

use anyhow::{Error, Result, anyhow};
use serde::de::DeserializeOwned;
use std::fmt::Display;
use std::path::Path;
use toml_edit::{Document, Item};
use toml_parser::{Source, lexer::TokenKind};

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
        let tokens = tokens(&written).map(|(kind, _, token)| match kind {
            // Markdown's code fence comes along when a file is copied from a page.
            TokenKind::Atom if token.starts_with("```") => String::new(),
            TokenKind::Atom => token.to_ascii_lowercase(),
            _ => token.into(),
        });
        let text = tokens.collect();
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
        let mut strings = tokens(&self.text).filter(|(kind, ..)| kind.encoding().is_some());
        strings.find_map(|(_, at, token)| Some(at + token.find(char::REPLACEMENT_CHARACTER)?))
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

/// Each token's kind, offset and text.
fn tokens(text: &str) -> impl Iterator<Item = (TokenKind, usize, &str)> {
    Source::new(text).lex().map(|token| {
        let (start, end) = (token.span().start(), token.span().end());
        (token.kind(), start, &text[start..end])
    })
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
        _ if message.contains("must be quoted") || message.contains("expected newline") => {
            format!("{message}; words and quantities go in straight quotes, like \"20 ms\"")
        }
        _ => message
            .replace("missing field", "missing key")
            .replace("expected a boolean", "expected true or false")
            .replace("expected u8", "expected a whole number from 0 to 255")
            .replace("expected u16", "expected a whole number from 0 to 65535")
            .replace("expected u32", "expected a whole number, 0 or more")
            .replace("expected u64", "expected a whole number, 0 or more"),
    }
}
