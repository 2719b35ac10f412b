//! The process's edges: files, standard streams, the watchdog and the exit.

use its_analyze::{Certificate, Format, MAX_INPUT_BYTES, Program, Reader};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;
use tracing::Level;

#[derive(Clone, Copy)]
pub enum Status {
    Success = 0,
    Bug = 1,
    BadInput = 2,
    Rejected = 3,
    Hang = 4,
}

/// Bad input or usage, in the user's words.
#[derive(Debug, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    message: String,
    cause: Cause,
}

/// A sweep must tell these apart, although they have the same exit status.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    BadInput,
    OutOfMemory,
    CompilerCrash,
    UnwritableCertificate,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Failure {
        Failure { message: message.into(), cause: Cause::BadInput }
    }

    pub fn at(path: &Path, reason: impl std::fmt::Display) -> Failure {
        let name = if path == Path::new("-") { Path::new("standard input") } else { path };
        Failure::new(format!("{}: {reason}", name.display()))
    }

    fn unreadable(path: &Path, error: io::Error) -> Failure {
        let cause = if error.kind() == io::ErrorKind::OutOfMemory { Cause::OutOfMemory } else { Cause::BadInput };
        Failure::at(path, format!("cannot read it: {error}")).with_cause(cause)
    }

    pub fn with_cause(self, cause: Cause) -> Failure {
        Failure { cause, ..self }
    }

    pub fn cause(&self) -> Cause {
        self.cause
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
            Err(Failure::new(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn warn(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    let failure = |error| Failure::unreadable(path, error);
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

pub fn read_program(path: &Path, mut reader: Reader, format: Option<Format>) -> Result<Program, Failure> {
    if let Some(format) = format {
        reader = reader.format(format);
    }
    reader.path(path).read(read(path)?).map_err(|error| {
        let cause = if error.is_compiler_crash() { Cause::CompilerCrash } else { Cause::BadInput };
        Failure::at(path, error).with_cause(cause)
    })
}

/// For the notes of a reader that the output does not show.
pub fn warn_of(notes: &[String]) {
    for note in notes {
        warn(&format!("note: {}", note.replace(char::is_control, " ")));
    }
}

/// The notes of a reader, as lines of the output.
pub fn lines_of(notes: &[String]) -> String {
    notes.iter().map(|note| format!("Note: {}\n", note.replace(char::is_control, " "))).collect()
}

pub fn read_certificate(path: &Path) -> Result<Certificate, Failure> {
    Certificate::from_json(read(path)?).map_err(|error| Failure::at(path, error))
}

/// Prints a final output and ends the process at a given time, unless it is dropped before.
pub struct Watchdog(Arc<Mutex<Option<String>>>);

impl Watchdog {
    pub fn arm(at: Instant, final_output: String, status: Status) -> Watchdog {
        let shared = Arc::new(Mutex::new(Some(final_output)));
        let own = shared.clone();
        let watch = move || {
            std::thread::sleep(at.saturating_duration_since(Instant::now()));
            // The lock stays held, so the main thread cannot start to print as well.
            if let Some(final_output) = &*own.lock().unwrap_or_else(PoisonError::into_inner) {
                exit(emit(final_output).map_or(Status::BadInput, |()| status));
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
