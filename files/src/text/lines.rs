//! Text, a line at a time and in bounded memory.

use std::borrow::Cow;
use std::io::{self, BufRead, ErrorKind};

/// What ended a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineEnd {
    /// LF, CR LF or CR.
    Break,
    /// The limit on its length. The rest comes next, under the same number.
    Limit,
    /// The end of the input, so it may be cut short.
    Input,
}

/// Reads lines without their ends, and without the NULs with which a crash pads a file. It never
/// reads past a line's end, so it can serve a dialogue.
///
/// ```
/// use edp_sink_files::text::{LineEnd::*, Lines};
/// let (mut lines, mut seen) = (Lines::new(&b"a\r\n\rbcde\nf\0\0\0\0"[..], 3), Vec::new());
/// while let Some(end) = lines.advance()? {
///     seen.push((format!("{}:{}", lines.number(), lines.text()), end));
/// }
/// let wanted = [("1:a", Break), ("2:", Break), ("3:bcd", Limit), ("3:e", Break), ("4:f", Input)];
/// assert_eq!(seen, wanted.map(|(line, end)| (line.to_owned(), end)));
/// # std::io::Result::Ok(())
/// ```
pub struct Lines<R> {
    input: R,
    longest: usize,
    line: Vec<u8>,
    number: u64,
    end: LineEnd,
    after_return: bool,
}

impl<R: BufRead> Lines<R> {
    /// A line of `longest` bytes or more comes in pieces.
    pub fn new(input: R, longest: usize) -> Self {
        Self {
            input,
            longest,
            line: Vec::new(),
            number: 0,
            end: LineEnd::Break,
            after_return: false,
        }
    }

    /// Moves to the next line. `None` at the end, also that of compressed data which are cut short.
    pub fn advance(&mut self) -> io::Result<Option<LineEnd>> {
        self.line.clear();
        self.number += u64::from(self.end == LineEnd::Break);
        self.end = loop {
            let buffer = match self.input.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => &[],
                filled => filled?,
            };
            let buffer = &buffer[..buffer.len().min(self.longest - self.line.len())];
            let stop = memchr::memchr3(b'\n', b'\r', 0, buffer);
            let (length, stop) = (stop.unwrap_or(buffer.len()), stop.map(|at| buffer[at]));
            self.line.extend_from_slice(&buffer[..length]);
            self.input.consume(length + usize::from(stop.is_some()));
            let after_return = std::mem::replace(&mut self.after_return, stop == Some(b'\r'));
            match stop {
                Some(b'\n') if after_return && length == 0 => {}
                Some(b'\n' | b'\r') => break LineEnd::Break,
                None if length == 0 && self.line.is_empty() => return Ok(None),
                None if length == 0 => break LineEnd::Input,
                None if self.line.len() == self.longest => break LineEnd::Limit,
                _ => {}
            }
        };
        Ok(Some(self.end))
    }

    /// The present line.
    pub fn bytes(&self) -> &[u8] {
        &self.line
    }

    /// The same, with U+FFFD for what is not UTF-8.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.line)
    }

    /// Its number, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }
}
