//! The folder of compiled models.

use anyhow::{Context, Result};
use edp_sink_files::output::PendingFile;
use sha2::{Digest, Sha256};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

const VARIABLE: &str = "EDP_SINK_CACHE";

/// The cache's folder: `EDP_SINK_CACHE`, or `edp-sink` in the user's cache folder.
pub(crate) fn folder() -> Result<PathBuf> {
    let chosen = std::env::var_os(VARIABLE).filter(|path| !path.is_empty());
    let folder = chosen
        .map(PathBuf::from)
        .or_else(|| Some(dirs::cache_dir()?.join("edp-sink")))
        .with_context(|| format!("there is no home folder; set {VARIABLE} to a writable folder"))?;
    Ok(std::path::absolute(folder)?)
}

/// A name that changes with any of `parts`, and with the kind of machine.
pub(crate) fn key<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let mut hash = Sha256::new();
    let machine = [std::env::consts::ARCH, std::env::consts::OS];
    for part in parts.into_iter().chain(machine) {
        hash.update((part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    hex::encode(&hash.finalize()[..16])
}

pub(crate) fn digest(bytes: &[u8]) -> [u8; 32] {
    Sha256::digest(bytes).into()
}

/// The file of the entry `key`, if it is whole: it ends in the digest of the rest. Loading a library
/// that is cut short would crash the program.
pub(super) fn entry(folder: &Path, key: &str) -> Option<PathBuf> {
    let path = folder.join(key).with_extension("so");
    let bytes = fs::read(&path).ok()?;
    let (content, last) = bytes.split_last_chunk()?;
    (digest(content) == *last).then_some(path)
}

/// A file for what this program knows about `name`. Another program, or this one once it is rebuilt,
/// gets another.
pub(super) fn note(folder: &Path, name: &str) -> Option<PathBuf> {
    let program = std::env::current_exe().ok()?;
    let file = fs::metadata(&program).ok()?;
    let times = (file.modified().ok()?, file.created().ok());
    let identity = format!("{program:?} {} {times:?}", file.len());
    let key = key([env!("CARGO_PKG_VERSION"), &identity, name]);
    Some(folder.join(key).with_extension("key"))
}

fn unwritable(folder: &Path) -> String {
    let folder = folder.display();
    format!("cannot keep compiled models in {folder}; set {VARIABLE} to a writable folder")
}

/// Makes `folder`, and waits until no other run holds `key` in it. The file is the lock.
pub(crate) fn lock(folder: &Path, key: &str) -> Result<File> {
    fs::create_dir_all(folder)
        .and_then(|()| File::create(folder.join(key).with_extension("lock")))
        .and_then(|file| file.lock().map(|()| file))
        .with_context(|| unwritable(folder))
}

/// Opens the entry `key`, after making it if it is missing or does not open.
///
/// An entry appears whole or not at all, and of several runs that want it, one makes it while the
/// others wait.
pub(super) fn open_or_make<T>(
    folder: &Path,
    key: &str,
    open: impl Fn(&Path) -> Result<T>,
    make: impl FnOnce() -> Result<Vec<u8>>,
) -> Result<T> {
    let try_open = || open(&entry(folder, key)?).ok();
    if let Some(opened) = try_open() {
        return Ok(opened);
    }
    let _lock = lock(folder, key)?;
    if let Some(opened) = try_open() {
        return Ok(opened);
    }
    let (mut bytes, path) = (make()?, folder.join(key).with_extension("so"));
    bytes.extend(digest(&bytes));
    PendingFile::create(&path)
        .and_then(|file| file.commit_with(&bytes))
        .with_context(|| unwritable(folder))?;
    open(&path).with_context(|| {
        let path = path.display();
        format!("cannot load {path}; set {VARIABLE} to a folder that programs may run from")
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering};

    fn open(path: &Path) -> Result<()> {
        anyhow::ensure!(fs::read(path)?.starts_with(b"model"));
        Ok(())
    }

    #[test]
    fn parallel_runs_make_an_entry_once() {
        let (folder, made) = (tempfile::tempdir().unwrap(), AtomicUsize::new(0));
        let make = || {
            made.fetch_add(1, Ordering::Relaxed);
            std::thread::sleep(std::time::Duration::from_millis(20));
            Ok(b"model".to_vec())
        };
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| open_or_make(folder.path(), "a", open, make).unwrap());
            }
        });
        assert_eq!(made.into_inner(), 1);
    }

    #[test]
    fn a_damaged_entry_is_made_again() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(
            folder.path().join("a.so"),
            [b"model", &[0; 40][..]].concat(),
        )
        .unwrap();
        open_or_make(folder.path(), "a", open, || Ok(b"model 2".to_vec())).unwrap();
        assert!(
            fs::read(folder.path().join("a.so"))
                .unwrap()
                .starts_with(b"model 2")
        );
    }

    #[test]
    fn an_unwritable_cache_names_the_remedy() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let error = open_or_make(file.path(), "a", open, || Ok(Vec::new())).unwrap_err();
        assert!(error.to_string().contains(VARIABLE), "{error}");
    }

    #[test]
    fn the_key_tells_where_parts_end() {
        assert_ne!(key(["ab", "c"]), key(["a", "bc"]));
    }
}
