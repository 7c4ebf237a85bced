//! VHDL simulators dump all nine values of `std_logic`, where the VCD format has four.

use std::io::{self, Read};

/// What the present or next word of the dump is.
#[derive(Clone, Copy)]
enum Word {
    /// A command, a time or a change, whose first byte says which.
    Start,
    Bits,
    RealOrString,
    /// The identifier after one of those.
    Identifier,
    /// The rest of any other word.
    Rest,
}

/// Reads value changes with `L` as 0, `H` as 1, and `U`, `W` and `-` as `x`.
pub(super) struct FourValues<R> {
    reader: R,
    word: Word,
}

impl<R> FourValues<R> {
    /// `reader` must be at the start of a line after the header.
    pub(super) fn new(reader: R) -> Self {
        Self {
            reader,
            word: Word::Start,
        }
    }
}

fn plain(value: u8) -> u8 {
    match value.to_ascii_uppercase() {
        b'L' => b'0',
        b'H' => b'1',
        b'U' | b'W' | b'-' => b'x',
        _ => value,
    }
}

impl<R: Read> Read for FourValues<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use Word::{Bits, Identifier, RealOrString, Rest, Start};
        let length = self.reader.read(buffer)?;
        for byte in &mut buffer[..length] {
            if matches!(self.word, Start | Bits) {
                *byte = plain(*byte);
            }
            self.word = match (self.word, byte.is_ascii_whitespace()) {
                (Start, false) => match byte.to_ascii_lowercase() {
                    b'b' => Bits,
                    b'r' | b's' => RealOrString,
                    _ => Rest,
                },
                (Bits | RealOrString, true) => Identifier,
                (Identifier, false) => Rest,
                (Rest, true) => Start,
                (word, _) => word,
            };
        }
        Ok(length)
    }
}
