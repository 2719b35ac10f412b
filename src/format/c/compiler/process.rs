//! Runs the compiler with an empty environment, under limits, and so that it never outlives this process.

use crate::format::error::Fault;
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Resource, Rlimit, Signal, getrlimit, set_parent_process_death_signal, setrlimit};
use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

/// SQLite's one file takes about a third of each of these.
const MAX_SECONDS: u64 = 30;
const MAX_MEMORY: u64 = 900 << 20;
const MAX_OUTPUT: u64 = crate::format::MAX_INPUT_BYTES as u64;
/// A small file gets less time, so that a macro that explodes is refused soon: this much, and one more second for
/// every so many bytes.
const MIN_SECONDS: u64 = 3;
const BYTES_FOR_A_SECOND: u64 = 100_000;
/// Enough for the list of headers, and the errors up to their limit.
const MAX_ERRORS: u64 = 16 << 20;
/// How the path of an attached text starts.
pub const ATTACHED: &str = "/proc/self/fd/";

pub struct Finished {
    pub has_succeeded: bool,
    pub output: String,
    pub errors: String,
}

/// One run of the compiler.
pub struct Invocation {
    command: Command,
    seconds: u64,
    /// The files in memory that it inherits.
    attached: Vec<File>,
}

impl Invocation {
    /// `bytes` is the length of the source.
    pub fn of(program: &Path, bytes: usize) -> Invocation {
        let seconds = MAX_SECONDS.min(MIN_SECONDS + bytes as u64 / BYTES_FOR_A_SECOND);
        Invocation { command: Command::new(program), seconds, attached: Vec::new() }
    }

    pub fn add(&mut self, words: impl IntoIterator<Item = impl AsRef<OsStr>>) {
        self.command.args(words);
    }

    /// Returns the path at which the compiler finds a text.
    pub fn attach(&mut self, text: &str) -> Result<String, String> {
        let file = in_memory(text.as_bytes()).map_err(|error| format!("cannot pass a header to clang: {error}"))?;
        let path = format!("{ATTACHED}{}", file.as_raw_fd());
        self.attached.push(file);
        Ok(path)
    }

    /// The error names the limit that was passed, or says why the program could not be run.
    pub fn run(mut self, input: &[u8], folder: Option<&Path>) -> Result<Finished, Fault> {
        let seconds = self.seconds;
        let program = self.command.get_program().to_owned();
        let mut child = self
            .start(input, folder)
            .map_err(|error| Fault::new(0, 0, format!("cannot run {}: {error}", program.display())))?;
        let output = child.stdout.take();
        let errors = child.stderr.take();
        let (status, output, errors) = std::thread::scope(|scope| {
            let (done, is_done) = mpsc::channel();
            let output = scope.spawn(move || (read_at_most(output, MAX_OUTPUT + 1), done.send(())).0);
            let errors = scope.spawn(move || read_at_most(errors, MAX_ERRORS));
            // The limit on its own time does not stop a compiler that waits, as for a header that is a pipe.
            if is_done.recv_timeout(Duration::from_secs(3 * seconds)).is_err() {
                // It has ended by itself if this fails.
                let _ = child.kill();
            }
            (child.wait(), output.join().unwrap_or_default(), errors.join().unwrap_or_default())
        });
        let has_crashed = status.as_ref().ok().and_then(|status| status.code()).is_none_or(|code| code > 1);
        let lacks_memory = errors.lines().any(|line| line.starts_with("LLVM ERROR: out of memory"));
        if output.len() as u64 > MAX_OUTPUT || has_crashed || lacks_memory {
            return Err(Fault::crash_of_compiler(format!(
                "clang crashed on this file, or passed one of its limits: {seconds} s, 900 MB of memory, 256 MiB of IR"
            )));
        }
        Ok(Finished { has_succeeded: status.is_ok_and(|status| status.success()), output, errors })
    }

    fn start(&mut self, input: &[u8], folder: Option<&Path>) -> std::io::Result<Child> {
        self.command.env_clear().stdin(in_memory(input)?).stdout(Stdio::piped()).stderr(Stdio::piped());
        if let Some(folder) = folder {
            self.command.current_dir(folder);
        }
        let seconds = self.seconds;
        let attached = std::mem::take(&mut self.attached);
        let prepare = move || {
            for (resource, most) in [(Resource::Cpu, seconds), (Resource::Data, MAX_MEMORY), (Resource::Core, 0)] {
                let most = getrlimit(resource).current.map_or(most, |own| own.min(most));
                setrlimit(resource, Rlimit { current: Some(most), maximum: Some(most) })?;
            }
            for file in &attached {
                fcntl_setfd(file, FdFlags::empty())?;
            }
            Ok(set_parent_process_death_signal(Some(Signal::KILL))?)
        };
        // SAFETY: between fork and exec, the closure makes only system calls, and allocates nothing.
        unsafe { self.command.pre_exec(prepare) }.spawn()
    }
}

fn in_memory(bytes: &[u8]) -> std::io::Result<File> {
    let mut file = File::from(rustix::fs::memfd_create("source", rustix::fs::MemfdFlags::CLOEXEC)?);
    file.write_all(bytes)?;
    file.rewind()?;
    Ok(file)
}

/// Closing the pipe then ends a writer that has more.
fn read_at_most(pipe: Option<impl Read>, bytes: u64) -> String {
    let mut read = Vec::new();
    if let Some(pipe) = pipe {
        // What came before an error is still of use.
        let _ = pipe.take(bytes).read_to_end(&mut read);
    }
    String::from_utf8(read).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}
