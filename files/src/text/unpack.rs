//! gzip and xz, around any input.

use flate2::read::MultiGzDecoder;
use lzma_rust2::XzReader;
use std::io::{self, BufReader, Cursor, Read};

const GZIP: &[u8] = b"\x1F\x8B\x08";
const XZ: &[u8] = b"\xFD7zXZ\0";
/// Twice what `xz -9` needs. A file that asks for more is refused.
const XZ_MEMORY_KB: u32 = 128 << 10;

/// Whether a file that starts with these bytes is one that [`unpack`] unpacks.
pub fn is_packed(start: &[u8]) -> bool {
    start.starts_with(GZIP) || start.starts_with(XZ)
}

/// Unpacks gzip or xz as it is read, and passes anything else through. Data that are cut short end
/// in [`io::ErrorKind::UnexpectedEof`].
pub fn unpack(mut reader: impl Read + 'static) -> io::Result<Box<dyn Read>> {
    let mut start = Vec::new();
    reader
        .by_ref()
        .take(XZ.len() as u64)
        .read_to_end(&mut start)?;
    let whole = Cursor::new(start.clone()).chain(reader);
    Ok(if start.starts_with(GZIP) {
        Box::new(Named("gzip", MultiGzDecoder::new(whole)))
    } else if start.starts_with(XZ) {
        let reader = XzReader::new_mem_limit(BufReader::new(whole), true, XZ_MEMORY_KB);
        Box::new(Named("xz", reader))
    } else {
        Box::new(whole)
    })
}

/// A decoder whose errors say what it is.
struct Named<R>(&'static str, R);

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| {
            let fault = format!(
                "its {} data cannot be unpacked ({error}); copy it again",
                self.0
            );
            io::Error::new(error.kind(), fault)
        })
    }
}
