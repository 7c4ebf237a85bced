//! An input that can be read again and again, though it be a pipe or compressed.

use anyhow::{Context, Result, ensure};
use edp_sink_files::cleanup::Tether;
use edp_sink_files::text::{self, Lines};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use tempfile::NamedTempFile;

/// How much of a file's start tells its format.
pub(crate) const SNIFFED: u64 = 1 << 18;
/// A longer line is read in pieces, which bounds memory.
pub(crate) const LONGEST_LINE: usize = 1 << 20;
/// The most bytes that go into a temporary file.
const LARGEST_COPY: u64 = 1 << 30;

pub(crate) type Text = BufReader<Box<dyn Read>>;

#[derive(Clone)]
pub(crate) struct Input {
    /// The user's name for it.
    pub name: PathBuf,
    copy: Option<Arc<(NamedTempFile, Tether)>>,
    /// A compressed stream has been seen to end too soon.
    is_cut: Arc<AtomicBool>,
}

/// Opens a file, a device or a pipe. `-` is standard input.
pub(crate) fn stream(path: &Path) -> Result<Box<dyn Read>> {
    Ok(if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(text::open(path)?)
    })
}

impl Input {
    pub(crate) fn file(path: &Path) -> Self {
        Self {
            name: path.into(),
            copy: None,
            is_cut: Arc::default(),
        }
    }

    /// Copies `stream` to a temporary file. `vet` sees its start first, so that an endless stream of
    /// nonsense cannot fill the disk.
    pub(crate) fn copy(
        name: &Path,
        mut stream: impl Read,
        vet: impl FnOnce(&Self) -> Result<()>,
    ) -> Result<Self> {
        let tethered =
            |file: NamedTempFile| Tether::path(file.path()).map(|it| Arc::new((file, it)));
        let copy = NamedTempFile::new()
            .and_then(tethered)
            .context("cannot make a temporary file")?;
        let input = Self {
            copy: Some(copy.clone()),
            ..Self::file(name)
        };
        let failed = "cannot copy it to a temporary file";
        io::copy(&mut stream.by_ref().take(SNIFFED), &mut copy.0.as_file()).context(failed)?;
        vet(&input)?;
        input.is_cut.store(false, Ordering::Relaxed);
        let fits = copy_up_to(LARGEST_COPY - SNIFFED, stream, copy.0.as_file()).context(failed)?;
        ensure!(
            fits,
            "it holds over 1 GB, which is the limit for a pipe, and for an archive or FST file that \
             must be unpacked; give it as a plain file"
        );
        Ok(input)
    }

    /// The bytes as they are stored.
    pub(crate) fn stored(&self) -> Result<File> {
        text::open(self.copy.as_ref().map_or(&self.name, |copy| copy.0.path()))
    }

    /// The unpacked bytes. A compressed stream that is cut short just ends.
    pub(crate) fn bytes(&self) -> Result<impl Read + 'static> {
        Ok(UntilCut {
            reader: text::unpack(self.stored()?)?,
            is_cut: self.is_cut.clone(),
        })
    }

    /// The same as UTF-8, whose last line is ended too.
    pub(crate) fn text(&self) -> Result<Text> {
        let decoded = text::decode_stream(self.bytes()?)?.chain(&b"\n"[..]);
        Ok(BufReader::with_capacity(1 << 16, Box::new(decoded)))
    }

    pub(crate) fn lines(&self) -> Result<Lines<impl BufRead + 'static>> {
        Ok(Lines::new(self.text()?, LONGEST_LINE))
    }

    pub(crate) fn head(&self) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.bytes()?.take(SNIFFED).read_to_end(&mut head)?;
        Ok(head)
    }

    pub(crate) fn is_cut(&self) -> bool {
        self.is_cut.load(Ordering::Relaxed)
    }

    /// The input with its unpacked bytes stored, for the formats that are not read in order.
    pub(crate) fn unpacked(&self) -> Result<Self> {
        let mut start = Vec::new();
        self.stored()?.take(8).read_to_end(&mut start)?;
        if text::is_packed(&start) {
            self.with_content(self.bytes()?)
        } else {
            Ok(self.clone())
        }
    }

    /// An input of the same name that stores `content`, which was compressed inside this one.
    pub(crate) fn with_content(&self, content: impl Read) -> Result<Self> {
        Self::copy(&self.name, content, |_| Ok(()))
    }
}

/// False if there is more than `limit` to copy.
fn copy_up_to(limit: u64, from: impl Read, mut to: impl io::Write) -> io::Result<bool> {
    Ok(io::copy(&mut from.take(limit + 1), &mut to)? <= limit)
}

/// The note for a text whose last line is no whole one.
pub(crate) fn cut_short(line: u64) -> String {
    format!("The file is cut short at line {line}, and is checked as far as it goes.")
}

struct UntilCut {
    reader: Box<dyn Read>,
    is_cut: Arc<AtomicBool>,
}

impl Read for UntilCut {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                self.is_cut.store(true, Ordering::Relaxed);
                self.reader = Box::new(io::empty());
                Ok(0)
            }
            result => result,
        }
    }
}

#[test]
fn a_copy_of_an_endless_stream_ends() {
    let fits = |length| copy_up_to(1000, io::repeat(b'y').take(length), io::sink()).unwrap();
    assert_eq!([1000, 1001, u64::MAX].map(fits), [true, false, false]);
}
