//! The process's edges: files, standard streams, the watchdog and the exit.

use super::args::FormatName;
use its_analyze::{Certificate, MAX_INPUT_BYTES, Program, Reader};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;
use tracing::Level;

pub const NOTE_PREFIX: &str = "note: ";

#[derive(Clone, Copy)]
pub enum Status {
    Success = 0,
    Bug = 1,
    BadInput = 2,
    Rejected = 3,
    Hang = 4,
}

/// Bad input or usage, in the user's words.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Failure(String);

impl Failure {
    pub fn new(message: impl Into<String>) -> Failure {
        Failure(message.into())
    }

    pub fn at(path: &Path, cause: impl std::fmt::Display) -> Failure {
        Failure(format!(
            "{}: {cause}",
            if path == Path::new("-") { Path::new("standard input") } else { path }.display()
        ))
    }
}

pub fn exit(status: Status) -> ! {
    // SAFETY: `_exit` only ends the process. Unlike `exit`, it does not destroy Z3's globals under a running thread.
    unsafe { libc::_exit(status as i32) }
}

/// Writes to standard output. A reader that has gone away is no error.
pub fn emit(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn warn(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    let (mut bytes, failure) = (Vec::new(), |error: io::Error| Failure::at(path, format!("cannot read it: {error}")));
    let source: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        let file = File::open(path).map_err(failure)?;
        match file.metadata().map_err(failure)? {
            data if data.is_dir() => {
                return Err(Failure::at(path, "this is a folder, not a file: `its-analyze sweep` takes folders"));
            }
            data if data.len() > MAX_INPUT_BYTES as u64 => {
                return Err(Failure::at(path, "the input is larger than the limit of 256 MiB"));
            }
            data => bytes.reserve_exact(data.len() as usize + 1),
        }
        Box::new(file)
    };
    source.take(MAX_INPUT_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failure)?;
    Ok(bytes)
}

pub fn read_program(path: &Path, mut reader: Reader, format: Option<FormatName>) -> Result<Program, Failure> {
    if let Some(format) = format {
        reader = reader.format(format.into());
    }
    reader.path(path).read(read(path)?).map_err(|error| Failure::at(path, error))
}

/// For the notes of a reader that the output does not show.
pub fn warn_of(notes: &[String]) {
    for note in notes {
        warn(&format!("{NOTE_PREFIX}{}", note.replace(char::is_control, " ")));
    }
}

/// The notes of a reader, as lines of the output.
pub fn lines_of(notes: &[String]) -> String {
    notes.iter().map(|note| format!("Note: {}\n", note.replace(char::is_control, " "))).collect()
}

pub fn read_certificate(path: &Path) -> Result<Certificate, Failure> {
    Certificate::from_json(read(path)?).map_err(|error| Failure::at(path, error))
}

/// Prints a last word and ends the process at a given time, unless it is dropped before.
pub struct Watchdog(Arc<Mutex<Option<String>>>);

impl Watchdog {
    pub fn arm(at: Instant, last_word: String, status: Status) -> Watchdog {
        let shared = Arc::new(Mutex::new(Some(last_word)));
        let own = shared.clone();
        let watch = move || {
            std::thread::sleep(at.saturating_duration_since(Instant::now()));
            // The lock stays held, so the main thread cannot start to print as well.
            if let Some(last_word) = &*own.lock().unwrap_or_else(PoisonError::into_inner) {
                exit(emit(last_word).map_or(Status::BadInput, |()| status));
            }
        };
        if let Err(error) = std::thread::Builder::new().stack_size(64 << 10).spawn(watch) {
            warn(&format!("warning: the time limit may be overrun, as no thread can watch it: {error}"));
        }
        Watchdog(shared)
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

/// Starts the trace on standard error, which has only warnings unless it is asked for.
pub fn trace(verbosity: u8) {
    let level = [Level::WARN, Level::INFO, Level::DEBUG][usize::from(verbosity.min(2))];
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(std::io::stderr)
        .with_target(false)
        .log_internal_errors(false)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .init();
}
