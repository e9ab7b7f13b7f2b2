//! Replacing a file so that a reader finds either all of the old one or all of the new one.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::Error;

/// How the name of a file ends while it is being written.
pub(crate) const PARTIAL_SUFFIX: &str = ".blowup-partial";

/// What a replacement must survive.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Survives {
    /// The end of the process. This does not wait for the disk, and suits pictures.
    Kill,
    /// A loss of power too.
    PowerCut,
}

/// Replaces the file at `path`, durably. After a failure the earlier file is untouched.
pub fn write_atomic(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    replace(path, Survives::PowerCut, |out| out.write_all(bytes))
}

/// Replaces the file at `path` by what `fill` writes.
pub(crate) fn replace(
    path: &Path,
    survives: Survives,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), Error> {
    let partial = partial_path(path);
    let written = File::create(&partial).and_then(|file| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        fill(&mut out)?;
        out.flush()?;
        if survives == Survives::PowerCut {
            out.get_ref().sync_all()?;
        }
        drop(out);
        fs::rename(&partial, path)
    });
    if written.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&partial);
    } else if survives == Survives::PowerCut {
        // Some systems cannot sync a directory; the file is whole either way.
        let _ = File::open(path.with_file_name(".")).and_then(|directory| directory.sync_all());
    }
    written.map_err(Error::system("write", path))
}

/// A hidden name beside `path` that no other thread or process is using.
fn partial_path(path: &Path) -> PathBuf {
    static WRITES: AtomicUsize = AtomicUsize::new(0);
    let mut name = OsString::from(".");
    name.push(path.file_name().unwrap_or_default());
    name.push(format!(".{}-{}{PARTIAL_SUFFIX}", std::process::id(), WRITES.fetch_add(1, Ordering::Relaxed)));
    path.with_file_name(name)
}

/// Removes a file if it is there.
pub(crate) fn remove(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Error::system("remove", path)(error)),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_keeps_the_earlier_file_and_leaves_nothing_behind() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("summary.json");
        write_atomic(&path, b"earlier").unwrap();
        let error = replace(&path, Survives::PowerCut, |out| {
            out.write_all(&[0; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        })
        .unwrap_err()
        .to_string();
        assert!(error.contains("summary.json") && error.contains("disk is full"), "{error}");
        assert_eq!(fs::read(&path).unwrap(), b"earlier");
        assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);
    }
}
