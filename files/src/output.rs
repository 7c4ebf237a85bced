//! Writing results so that nothing is lost: each file is replaced whole or not at all.

use anyhow::{Context, Result, bail};
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// A command's `--out` folder. It may exist already and may hold other files, which are left alone.
///
/// ```
/// # let place = tempfile::tempdir()?;
/// let out = edp_sink_files::output::OutputFolder::create(place.path().join("out"))?;
/// let written = out.write("report.json", "{}")?;
/// assert_eq!(std::fs::read_to_string(written)?, "{}");
/// # anyhow::Ok(())
/// ```
#[derive(Clone, Debug)]
pub struct OutputFolder {
    path: PathBuf,
    inputs: Vec<PathBuf>,
}

impl OutputFolder {
    /// Makes the folder if need be, and finds out now, before any long work, whether it can be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path.exists() && !path.is_dir() {
            bail!(
                "{} is a file, not a folder; choose another --out",
                path.display()
            );
        }
        fs::create_dir_all(path)
            .and_then(|()| temporary_in(path))
            .with_context(|| format!("cannot write in {}; choose another --out", path.display()))?;
        Ok(Self {
            path: path.to_owned(),
            inputs: Vec::new(),
        })
    }

    /// Marks a file as an input, which is never replaced or removed even if it has an output's name.
    #[must_use]
    pub fn protect(mut self, input: impl AsRef<Path>) -> Self {
        self.inputs.extend(input.as_ref().canonicalize());
        self
    }

    /// Makes the folder `name` in this one, with an absolute path and the same inputs.
    pub fn subfolder(&self, name: &str) -> Result<Self> {
        Ok(Self {
            inputs: self.inputs.clone(),
            ..Self::create(std::path::absolute(self.path.join(name))?)?
        })
    }

    /// The folder.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Starts a file that appears under `name` only when it is committed.
    pub fn file(&self, name: &str) -> Result<PendingFile> {
        let path = self.path.join(name);
        if self.is_input(&path) {
            bail!(
                "{} is an input and would be overwritten; choose another --out",
                path.display()
            );
        }
        PendingFile::create(&path)
    }

    /// Replaces the file `name`, and returns its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<PathBuf> {
        self.file(name)?.commit_with(contents.as_ref())
    }

    /// Removes an earlier run's file `name`, for which this run has nothing.
    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if path.is_file() && !self.is_input(&path) {
            fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
        }
        Ok(())
    }

    /// Whether `path` is one of the files that were marked as inputs.
    pub fn is_input(&self, path: &Path) -> bool {
        path.canonicalize()
            .is_ok_and(|path| self.inputs.contains(&path))
    }
}

/// A buffered file that is being written. If it is dropped uncommitted, the old file stays.
#[derive(Debug)]
pub struct PendingFile {
    temporary: BufWriter<NamedTempFile>,
    path: PathBuf,
}

impl PendingFile {
    /// Starts a file that will replace `path`. Missing folders are made.
    pub fn create(path: &Path) -> Result<Self> {
        if path.exists() && !path.is_file() {
            bail!(
                "cannot write {}: it is not a plain file; move it or write elsewhere",
                path.display()
            );
        }
        let folder = path
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty());
        let folder = folder.unwrap_or(Path::new("."));
        let temporary = fs::create_dir_all(folder)
            .and_then(|()| temporary_in(folder))
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self {
            temporary: BufWriter::with_capacity(1 << 16, temporary),
            path: path.to_owned(),
        })
    }

    /// Where the file lies until it is committed.
    pub fn temporary_path(&self) -> &Path {
        self.temporary.get_ref().path()
    }

    /// Puts the file in place, and returns its path.
    pub fn commit(self) -> Result<PathBuf> {
        self.commit_with(&[])
    }

    /// Writes `rest`, puts the file in place, and returns its path.
    pub fn commit_with(self, rest: &[u8]) -> Result<PathBuf> {
        let Self {
            mut temporary,
            path,
        } = self;
        let finish = || -> io::Result<()> {
            temporary.write_all(rest)?;
            temporary.into_inner()?.persist(&path)?;
            Ok(())
        };
        finish().with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.temporary.flush()
    }
}

/// A temporary file with an ordinary file's permissions; `tempfile`'s own are private to the user.
fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".edp-sink-")
        .make_in(folder, |path| fs::File::create_new(path))
}
