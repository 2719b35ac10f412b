//! The files of a sweep, in an order that is the same on every machine.

use crate::cli::args::Shard;
use crate::cli::hex::hex;
use rustc_hash::FxHashSet;
use sha2::{Digest, Sha256};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use walkdir::WalkDir;

/// Stands for a name in sets, so that the sweep's memory hardly grows with the number of files.
pub type Key = [u8; 12];

pub fn key(name: impl AsRef<[u8]>) -> Key {
    let digest = Sha256::digest(name);
    std::array::from_fn(|i| digest[i])
}

/// Each file once, however many of the paths lead to it. What cannot be listed counts as a file, and so gets a row.
pub fn walk(paths: &[PathBuf], shard: Option<Shard>) -> impl Iterator<Item = PathBuf> + Send {
    let is_program = |path: &Path| {
        path.extension().is_some_and(|e| ["koat", "smt2", "ari", "c"].iter().any(|known| e.eq_ignore_ascii_case(known)))
    };
    let entries = paths.iter().flat_map(|path| WalkDir::new(path).follow_links(true).sort_by_file_name());
    let files = entries.filter_map(move |entry| match entry {
        Ok(entry) => {
            (!entry.file_type().is_dir() && (entry.depth() == 0 || is_program(entry.path()))).then(|| entry.into_path())
        }
        Err(error) => error
            .path()
            .filter(|path| error.loop_ancestor().is_none() && (is_program(path) || path.is_dir()))
            .map(Path::to_owned),
    });
    let mut seen = FxHashSet::default();
    let is_new = move |path: &PathBuf| {
        let folder =
            path.parent().and_then(|parent| Path::new(".").join(parent).canonicalize().ok()).unwrap_or_default();
        seen.insert(key(folder.join(path.file_name().unwrap_or_default()).as_os_str().as_bytes()))
    };
    let Shard { index, count } = shard.unwrap_or(Shard { index: 0, count: 1 });
    files.filter(is_new).skip(index).step_by(count)
}

/// The path as the results name it. Bytes that are no UTF-8 are spelled out, so different files keep different names.
pub fn name_of(path: &Path) -> String {
    let plain: PathBuf = path.components().filter(|part| *part != Component::CurDir).collect();
    plain
        .as_os_str()
        .as_bytes()
        .utf8_chunks()
        .map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii()))
        .collect()
}

/// Empty for anything but a readable, regular file. The analyzer refuses what lies beyond its limit, so that is not read.
pub fn content_hash(path: &Path) -> String {
    let hash = || {
        let mut file =
            path.is_file().then(|| std::fs::File::open(path).ok())??.take(its_analyze::MAX_INPUT_BYTES as u64 + 1);
        let mut hasher = Sha256::new();
        let mut buffer = [0; 1 << 14];
        loop {
            match file.read(&mut buffer).ok()? {
                0 => return Some(hex(&hasher.finalize())),
                length => hasher.update(&buffer[..length]),
            }
        }
    };
    hash().unwrap_or_default()
}
