//! The results file: locked, appended to one whole row at a time, and safe to resume.

use super::row::{Row, Settings, read_rows};
use crate::cli::process::{Failure, warn};
use rustix::io::Errno;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufReader, BufWriter, Seek, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

pub struct Store {
    path: PathBuf,
    file: File,
}

fn open_locked(path: &Path) -> Result<File, Failure> {
    let failure = |error: io::Error| Failure::at(path, format!("cannot open it for the results: {error}"));
    loop {
        let file = File::options().read(true).append(true).create(true).open(path).map_err(failure)?;
        let opened = file.metadata().map_err(failure)?;
        match file.try_lock() {
            _ if !opened.is_file() => return Err(Failure::at(path, "the results need a regular file")),
            Err(TryLockError::WouldBlock) => {
                return Err(Failure::at(path, "another sweep is writing to this results file"));
            }
            Err(TryLockError::Error(error)) if lacks_locks(&error) => {
                warn(&format!(
                    "warning: the file system of {} has no locks: run one sweep on it at a time",
                    path.display()
                ));
                return Ok(file);
            }
            Err(TryLockError::Error(error)) => return Err(failure(error)),
            // Another sweep may have replaced the file between the opening and the locking.
            Ok(()) if fs::metadata(path).map_err(failure)?.ino() == opened.ino() => return Ok(file),
            Ok(()) => {}
        }
    }
}

fn lacks_locks(error: &io::Error) -> bool {
    let is_listed = |errno| [Errno::NOSYS, Errno::NOLCK, Errno::OPNOTSUPP].contains(&errno);
    error.kind() == io::ErrorKind::Unsupported || Errno::from_io_error(error).is_some_and(is_listed)
}

impl Store {
    /// Opens the results of this sweep so far. Rows that `keep` refuses are removed, and so is a torn last line.
    pub fn open(path: &Path, settings: &Settings, mut keep: impl FnMut(&Row) -> bool) -> Result<Store, Failure> {
        let mut store = Store { path: path.into(), file: open_locked(path)? };
        let mut kept = Vec::new();
        let is_torn = read_rows(BufReader::new(&store.file), path, |row, _| {
            if row.settings != *settings {
                let advice = "use the same settings to resume, or another results file";
                return Err(Failure::at(
                    path,
                    format!("it holds results for `{}`, and this sweep has `{settings}`: {advice}", row.settings),
                ));
            }
            kept.push(keep(&row));
            Ok(())
        })?;
        if is_torn {
            warn("note: the last line of the results is incomplete, and is dropped");
        }
        if is_torn || kept.contains(&false) || !store.ends_with_newline() {
            store.rewrite(&kept)?;
        }
        Ok(store)
    }

    fn ends_with_newline(&self) -> bool {
        let mut last = [0];
        let length = self.file.metadata().map_or(0, |data| data.len());
        length == 0 || (self.file.read_exact_at(&mut last, length - 1).is_ok() && last == *b"\n")
    }

    /// Replaces the file in one step, so that a crash leaves either the old rows or the new.
    fn rewrite(&mut self, kept: &[bool]) -> Result<(), Failure> {
        let failure = |error| unwritable(&self.path, error);
        let target = self.path.canonicalize().map_err(failure)?;
        let folder = target.parent().unwrap_or(Path::new("/"));
        let permissions = self.file.metadata().map_err(failure)?.permissions();
        let temporary =
            tempfile::Builder::new().permissions(permissions).tempfile_in(folder).map_err(failure)?.into_temp_path();
        let file = open_locked(&temporary)?;
        self.file.rewind().map_err(failure)?;
        let mut output = BufWriter::new(&file);
        let mut kept = kept.iter();
        read_rows(BufReader::new(&self.file), &self.path, |_, line| {
            if kept.next() == Some(&true) { output.write_all(&[line, b"\n"].concat()).map_err(failure) } else { Ok(()) }
        })?;
        output.into_inner().map_err(|error| failure(error.into_error()))?.sync_all().map_err(failure)?;
        temporary.persist(&target).map_err(|error| failure(error.error))?;
        self.file = file;
        Ok(())
    }

    /// Puts the rows on the disk. A network file system may report a failed write only now.
    pub fn sync(&self) -> Result<(), Failure> {
        self.file.sync_all().map_err(|error| unwritable(&self.path, error))?;
        if let Ok(target) = self.path.canonicalize()
            && let Some(Ok(folder)) = target.parent().map(File::open)
        {
            // Not every file system can sync a folder.
            let _ = folder.sync_all();
        }
        Ok(())
    }

    pub fn append(&mut self, row: &Row) -> Result<(), Failure> {
        let line = serde_json::to_string(row).map_err(|error| Failure::new(error.to_string()))? + "\n";
        let length = self.file.metadata().map_err(|error| unwritable(&self.path, error))?.len();
        self.file.write_all(line.as_bytes()).map_err(|error| {
            // Best effort: the next start drops a torn line anyway.
            let _ = self.file.set_len(length);
            unwritable(&self.path, error)
        })
    }
}

fn unwritable(path: &Path, error: io::Error) -> Failure {
    Failure::at(path, format!("cannot write the results: {error}. The same command resumes the sweep"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_missing_locks_are_passed_over() {
        assert!([Errno::NOSYS, Errno::NOLCK, Errno::OPNOTSUPP].into_iter().all(|errno| lacks_locks(&errno.into())));
        assert!(!lacks_locks(&Errno::IO.into()));
    }
}
