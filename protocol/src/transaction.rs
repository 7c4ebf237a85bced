//! AUX requests and replies, and their bytes (DisplayPort 1.1a, section 2.4).

use serde::{Deserialize, Serialize};
use std::fmt;

/// The most data bytes in one request or reply.
pub const MOST_DATA: usize = 16;
/// The I2C address of the EDID.
pub const EDID_DEVICE: u8 = 0x50;
/// The I2C address of the EDID's segment pointer.
pub const SEGMENT_DEVICE: u8 = 0x30;

/// What a request asks for. `mot`, middle of transaction, keeps the I2C transfer open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "`mot` is described above")]
pub enum Command {
    /// Writes DPCD.
    NativeWrite,
    /// Reads DPCD.
    NativeRead,
    /// Writes to an I2C device.
    I2cWrite { mot: bool },
    /// Reads from an I2C device.
    I2cRead { mot: bool },
    /// Asks how an I2C write is getting on.
    I2cWriteStatus { mot: bool },
}

impl Command {
    /// The command with this code, unless the code is reserved.
    fn from_nibble(nibble: u8) -> Option<Self> {
        let mot = nibble & 4 != 0;
        match nibble {
            0 | 4 => Some(Self::I2cWrite { mot }),
            1 | 5 => Some(Self::I2cRead { mot }),
            2 | 6 => Some(Self::I2cWriteStatus { mot }),
            8 => Some(Self::NativeWrite),
            9 => Some(Self::NativeRead),
            _ => None,
        }
    }

    /// The code in the top four bits of a request.
    fn nibble(self) -> u8 {
        match self {
            Self::I2cWrite { mot } => u8::from(mot) << 2,
            Self::I2cRead { mot } => u8::from(mot) << 2 | 1,
            Self::I2cWriteStatus { mot } => u8::from(mot) << 2 | 2,
            Self::NativeWrite => 8,
            Self::NativeRead => 9,
        }
    }

    /// Whether it addresses DPCD rather than an I2C device.
    pub fn is_native(self) -> bool {
        matches!(self, Self::NativeWrite | Self::NativeRead)
    }

    /// Whether the data travels in the reply.
    pub fn is_read(self) -> bool {
        matches!(self, Self::NativeRead | Self::I2cRead { .. })
    }

    /// Whether it leaves an I2C transfer open.
    pub fn mot(self) -> bool {
        self.nibble() & 4 != 0
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NativeWrite => "write",
            Self::NativeRead => "read",
            Self::I2cWrite { .. } => "I2C write",
            Self::I2cRead { .. } => "I2C read",
            Self::I2cWriteStatus { .. } => "I2C write status",
        })?;
        f.write_str(if self.mot() { " (MOT)" } else { "" })
    }
}

/// A message from the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    /// What it asks for.
    pub command: Command,
    /// A 20-bit DPCD address, or a 7-bit I2C address.
    pub address: u32,
    /// Bytes to read or write; 0 in an address-only request.
    pub length: usize,
    /// The bytes to write.
    pub data: Vec<u8>,
}

/// Why some bytes are no request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Malformed {
    /// There are only this many bytes: fewer than three, or no length in a native request.
    TooShort(usize),
    /// The command has this reserved code.
    ReservedCommand(u8),
    /// The length byte asks for this many bytes, which is over [`MOST_DATA`].
    TooLong(usize),
    /// The number of data bytes is not what the command and the length byte call for.
    DataCount {
        /// What they call for.
        expected: usize,
        /// What came.
        found: usize,
    },
}

impl fmt::Display for Malformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooShort(count) => write!(f, "it ends after {count} of its header bytes"),
            Self::ReservedCommand(code) => write!(f, "its command, {code:X}, is reserved"),
            Self::TooLong(length) => write!(f, "its length is {length} bytes, over {MOST_DATA}"),
            Self::DataCount { expected, found } => {
                write!(
                    f,
                    "its data count is {found} where its header calls for {expected}"
                )
            }
        }
    }
}

impl std::error::Error for Malformed {}

impl Request {
    fn without_data(command: Command, address: u32, length: usize) -> Self {
        Self {
            command,
            address,
            length,
            data: Vec::new(),
        }
    }

    fn with_data(command: Command, address: u32, data: &[u8]) -> Self {
        Self {
            command,
            address,
            length: data.len(),
            data: data.to_vec(),
        }
    }

    /// Reads `length` bytes of DPCD.
    pub fn native_read(address: u32, length: usize) -> Self {
        Self::without_data(Command::NativeRead, address, length)
    }

    /// Writes DPCD.
    pub fn native_write(address: u32, data: &[u8]) -> Self {
        Self::with_data(Command::NativeWrite, address, data)
    }

    /// Reads from an I2C device; address-only if `length` is 0.
    pub fn i2c_read(device: u8, length: usize, mot: bool) -> Self {
        Self::without_data(Command::I2cRead { mot }, device.into(), length)
    }

    /// Writes to an I2C device; address-only if `data` is empty.
    pub fn i2c_write(device: u8, data: &[u8], mot: bool) -> Self {
        Self::with_data(Command::I2cWrite { mot }, device.into(), data)
    }

    /// Polls an unfinished I2C write.
    pub fn i2c_write_status(device: u8, mot: bool) -> Self {
        Self::without_data(Command::I2cWriteStatus { mot }, device.into(), 0)
    }

    /// The bytes on the wire. Nothing is checked, so a malformed request can be made on purpose.
    pub fn to_bytes(&self) -> Vec<u8> {
        let [_, top, middle, low] = self.address.to_be_bytes();
        let mut bytes = vec![self.command.nibble() << 4 | top & 0xF, middle, low];
        bytes.extend(self.length.checked_sub(1).map(|length| length as u8));
        bytes.extend(&self.data);
        bytes
    }

    /// Reads the bytes on the wire.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Malformed> {
        let [first, middle, low, rest @ ..] = bytes else {
            return Err(Malformed::TooShort(bytes.len()));
        };
        let command =
            Command::from_nibble(first >> 4).ok_or(Malformed::ReservedCommand(first >> 4))?;
        let (length, data) = match rest {
            [] if command.is_native() => return Err(Malformed::TooShort(3)),
            [] => (0, rest),
            [length, data @ ..] => (usize::from(*length) + 1, data),
        };
        if length > MOST_DATA {
            return Err(Malformed::TooLong(length));
        }
        // Some sources repeat the write's data in a status poll, and some send the length alone.
        let bare_poll = matches!(command, Command::I2cWriteStatus { .. }) && data.is_empty();
        let expected = if command.is_read() || bare_poll {
            0
        } else {
            length
        };
        if data.len() != expected {
            return Err(Malformed::DataCount {
                expected,
                found: data.len(),
            });
        }
        let address = u32::from_be_bytes([0, first & 0xF, *middle, *low]);
        Ok(Self {
            command,
            address,
            length,
            data: data.to_vec(),
        })
    }
}

/// The first byte of a reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[repr(u8)]
pub enum ReplyCode {
    /// Done, or done in part.
    Ack = 0x00,
    /// Refused.
    Nack = 0x10,
    /// Busy: ask again.
    Defer = 0x20,
    /// The I2C device refused, or is absent.
    I2cNack = 0x40,
    /// The I2C device is busy: ask again.
    I2cDefer = 0x80,
}

impl ReplyCode {
    /// Whether the source should ask again.
    pub fn is_defer(self) -> bool {
        matches!(self, Self::Defer | Self::I2cDefer)
    }
}

impl fmt::Display for ReplyCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ack => "ACK",
            Self::Nack => "NACK",
            Self::Defer => "DEFER",
            Self::I2cNack => "I2C NACK",
            Self::I2cDefer => "I2C DEFER",
        })
    }
}

/// A message from the sink.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    /// The outcome.
    pub code: ReplyCode,
    /// The bytes read, or for a write that is not complete, the count of bytes written.
    pub data: Vec<u8>,
}

impl Reply {
    /// A reply with this code and data.
    pub fn new(code: ReplyCode, data: &[u8]) -> Self {
        Self {
            code,
            data: data.to_vec(),
        }
    }

    /// The bytes on the wire.
    pub fn to_bytes(&self) -> Vec<u8> {
        [&[self.code as u8], &self.data[..]].concat()
    }

    /// Reads the bytes on the wire; `None` if they cannot be a reply.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        use ReplyCode::{Ack, Defer, I2cDefer, I2cNack, Nack};
        let (first, data) = bytes.split_first()?;
        let code = [Ack, Nack, Defer, I2cNack, I2cDefer]
            .into_iter()
            .find(|code| *code as u8 == *first)?;
        (data.len() <= MOST_DATA).then(|| Self::new(code, data))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn requests_have_the_standards_bytes() {
        let cases: [(Request, &[u8]); 6] = [
            (
                Request::native_read(0xF_2200, 16),
                &[0x9F, 0x22, 0x00, 0x0F],
            ),
            (
                Request::native_write(0x100, &[0x0A, 0x82]),
                &[0x80, 1, 0, 1, 0x0A, 0x82],
            ),
            (Request::i2c_write(0x50, &[], true), &[0x40, 0, 0x50]),
            (
                Request::i2c_write(0x50, &[0x80], false),
                &[0x00, 0, 0x50, 0, 0x80],
            ),
            (Request::i2c_read(0x50, 16, true), &[0x50, 0, 0x50, 0x0F]),
            (Request::i2c_write_status(0x50, true), &[0x60, 0, 0x50]),
        ];
        for (request, bytes) in cases {
            assert_eq!(request.to_bytes(), bytes);
            assert_eq!(Request::from_bytes(bytes), Ok(request));
        }
    }

    #[test]
    fn malformed_requests_say_why() {
        let cases: [(&[u8], Malformed); 6] = [
            (&[0x90, 0], Malformed::TooShort(2)),
            (&[0x90, 0, 0], Malformed::TooShort(3)),
            (&[0x30, 0, 0, 0], Malformed::ReservedCommand(3)),
            (&[0x90, 0, 0, 0x10], Malformed::TooLong(17)),
            (
                &[0x80, 1, 0, 1, 7],
                Malformed::DataCount {
                    expected: 2,
                    found: 1,
                },
            ),
            (
                &[0x90, 1, 0, 0, 7],
                Malformed::DataCount {
                    expected: 0,
                    found: 1,
                },
            ),
        ];
        for (bytes, why) in cases {
            assert_eq!(Request::from_bytes(bytes), Err(why));
        }
    }

    #[test]
    fn a_status_poll_comes_in_three_forms() {
        for bytes in [
            &[0x60, 0, 0x50][..],
            &[0x60, 0, 0x50, 0],
            &[0x60, 0, 0x50, 0, 9],
        ] {
            assert!(Request::from_bytes(bytes).is_ok());
        }
    }

    #[test]
    fn replies_need_a_known_code() {
        assert_eq!(
            Reply::from_bytes(&[0x10, 2]),
            Some(Reply::new(ReplyCode::Nack, &[2]))
        );
        assert_eq!(Reply::new(ReplyCode::I2cDefer, &[]).to_bytes(), [0x80]);
        for bytes in [&[][..], &[0x30], &[0x01], &[0; 18]] {
            assert_eq!(Reply::from_bytes(bytes), None);
        }
    }
}
