//! Writing results so that nothing is lost: each file is replaced whole or not at all.

use anyhow::{Context, Result, bail, ensure};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Lists what [`OutputFolder::export`] has written, as `sha256sum` would.
const MANIFEST: &str = ".edp-sink.sha256";

/// A command's `--out` folder. It may exist already and may hold other files, which are left alone.
///
/// ```
/// # let place = tempfile::tempdir()?;
/// let out = edp_sink_files::output::OutputFolder::new(place.path().join("out"));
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
    /// The folder at `path`, which need not exist yet.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self {
            path: path.as_ref().to_owned(),
            inputs: Vec::new(),
        }
    }

    /// Makes the folder if need be, and finds out now, before any long work, whether it can be written.
    pub fn prepare(&self) -> Result<()> {
        let path = &self.path;
        if path.exists() && !path.is_dir() {
            bail!(
                "{} is a file, not a folder; choose another --out",
                path.display()
            );
        }
        fs::create_dir_all(path)
            .and_then(|()| tempfile::tempfile_in(path))
            .with_context(|| format!("cannot write in {}; choose another --out", path.display()))?;
        Ok(())
    }

    /// Marks a file as an input, which is never replaced or removed even if it has an output's name.
    #[must_use]
    pub fn protect(mut self, input: impl AsRef<Path>) -> Self {
        self.inputs.extend(input.as_ref().canonicalize());
        self
    }

    /// The folder `name` in this one, with an absolute path and the same inputs.
    pub fn subfolder(&self, name: &str) -> Result<Self> {
        Ok(Self {
            inputs: self.inputs.clone(),
            path: std::path::absolute(self.path.join(name))?,
        })
    }

    /// The folder.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Starts a file that appears under `name` only when it is committed.
    pub fn file(&self, name: &str) -> Result<PendingFile> {
        PendingFile::create(&self.claim(name)?)
    }

    /// The path of `name`, unless that is an input.
    pub fn claim(&self, name: &str) -> Result<PathBuf> {
        let path = self.path.join(name);
        if self.is_input(&path) {
            bail!(
                "{} is an input and would be overwritten; choose another --out",
                path.display()
            );
        }
        Ok(path)
    }

    /// Replaces the file `name`, and returns its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<PathBuf> {
        self.file(name)?.commit_with(contents.as_ref())
    }

    /// Writes files that a user may go on to edit, and returns their paths. Without `force`, it writes
    /// none if it would replace one that it did not write, or that has been edited since.
    pub fn export(&self, files: &[(String, String)], force: bool) -> Result<Vec<PathBuf>> {
        self.prepare()?;
        // A checkout may have changed the line ends.
        let digest = |bytes: &[u8]| hex::encode(Sha256::digest(crate::text::decode(bytes)));
        let listed = fs::read_to_string(self.path.join(MANIFEST)).unwrap_or_default();
        let lines = listed.lines().filter_map(|line| line.split_once("  "));
        let mut digests = BTreeMap::from_iter(lines.map(|(sum, name)| (name, sum.to_owned())));
        let mut pending = Vec::new();
        for (name, text) in files {
            pending.push((self.file(name)?, text));
            let (path, new) = (self.path.join(name), digest(text.as_bytes()));
            let written = digests.insert(name, new.clone());
            let found = path
                .exists()
                .then(|| fs::read(&path).map(|old| digest(&old)).unwrap_or_default());
            ensure!(
                force || found.is_none() || found == written || found == Some(new),
                "{} {}; move it, choose another --out, or replace it with --force",
                path.display(),
                written.map_or("was not written by this edp-sink", |_| "has been edited")
            );
        }
        let paths = pending
            .into_iter()
            .map(|(file, text)| file.commit_with(text.as_bytes()));
        let paths = paths.collect::<Result<_>>()?;
        let lines = digests.iter().map(|(name, sum)| format!("{sum}  {name}\n"));
        self.write(MANIFEST, String::from_iter(lines))?;
        Ok(paths)
    }

    /// Removes an earlier run's file `name`, for which this run has nothing.
    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if path.is_file() && !self.is_input(&path) {
            fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
        }
        Ok(())
    }

    /// Whether `path` names a file directly in the folder. Neither need exist.
    pub fn holds(&self, path: &Path) -> bool {
        let whole = |path: &Path| {
            path.canonicalize()
                .or_else(|_| std::path::absolute(path))
                .ok()
        };
        whole(folder_of(path)) == whole(&self.path)
    }

    /// Whether `path` is one of the files that were marked as inputs.
    pub fn is_input(&self, path: &Path) -> bool {
        path.canonicalize()
            .is_ok_and(|path| self.inputs.contains(&path))
    }
}

/// A buffered file that is being written. If it is dropped uncommitted, the old file stays. It has
/// no name meanwhile, so nothing is left of it even after SIGKILL.
#[derive(Debug)]
pub struct PendingFile {
    temporary: BufWriter<File>,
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
        let folder = folder_of(path);
        let temporary = fs::create_dir_all(folder)
            .and_then(|()| tempfile::tempfile_in(folder))
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self {
            temporary: BufWriter::with_capacity(1 << 16, temporary),
            path: path.to_owned(),
        })
    }

    /// Puts the file in place, and returns its path.
    pub fn commit(self) -> Result<PathBuf> {
        self.commit_with(&[])
    }

    /// Writes `rest`, puts the file in place, and returns its path.
    pub fn commit_with(self, rest: &[u8]) -> Result<PathBuf> {
        let Self { temporary, path } = self;
        let finish = || -> io::Result<()> {
            let (mut written, mut named) =
                (temporary.into_inner()?, temporary_in(folder_of(&path))?);
            written.rewind()?;
            io::copy(&mut written, named.as_file_mut())?;
            named.write_all(rest)?;
            named.persist(&path)?;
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

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|it| !it.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// A temporary file with an ordinary file's permissions; `tempfile`'s own are private to the user.
fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".edp-sink-")
        .make_in(folder, |path| fs::File::create_new(path))
}
