//! Text, a line at a time and in bounded memory.

use crate::input::Input;
use anyhow::Result;
use edp_sink_files::text;
use std::io::{self, BufRead, BufReader, Read};

/// A longer line is read in pieces, which bounds memory.
pub(super) const LONGEST_LINE: u64 = 1 << 20;

pub(super) type Text = BufReader<Box<dyn Read>>;

/// Opens a text file as UTF-8 whose lines, the last too, end in `\n`.
pub(super) fn open_text(input: &Input) -> Result<Text> {
    let mut decoded = text::decode_stream(input.bytes()?)?;
    let mut head = Vec::new();
    decoded.by_ref().take(4096).read_to_end(&mut head)?;
    let ends_in_cr = head.contains(&b'\r') && !head.contains(&b'\n');
    let whole = io::Cursor::new(head).chain(decoded).chain(&b"\n"[..]);
    let reader: Box<dyn Read> = if ends_in_cr {
        Box::new(CrToLf(whole))
    } else {
        Box::new(whole)
    };
    Ok(BufReader::with_capacity(1 << 16, reader))
}

/// For files whose lines end in a carriage return alone.
struct CrToLf<R>(R);

impl<R: Read> Read for CrToLf<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        buffer[..length]
            .iter_mut()
            .filter(|byte| **byte == b'\r')
            .for_each(|byte| *byte = b'\n');
        Ok(length)
    }
}

pub(super) fn next_line(text: &mut Text) -> io::Result<Option<String>> {
    let mut bytes = Vec::new();
    text.take(LONGEST_LINE).read_until(b'\n', &mut bytes)?;
    Ok((!bytes.is_empty()).then(|| String::from_utf8_lossy(&bytes).into_owned()))
}

/// Whether nothing but white space is left, so that a fault just met is the file's ragged end.
pub(super) fn is_at_end(text: &mut Text) -> io::Result<bool> {
    next_line(text)?;
    while let Some(line) = next_line(text)? {
        if !line
            .trim_matches(|c: char| c.is_whitespace() || c == '\0')
            .is_empty()
        {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(super) fn cut_short(line: u64) -> String {
    format!("The file is cut short at line {line}, and is judged as far as it goes.")
}
