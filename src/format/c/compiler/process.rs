//! Runs the compiler with an empty environment, under limits, and so that it never outlives this process.

use rustix::process::{Resource, Rlimit, Signal, getrlimit, set_parent_process_death_signal, setrlimit};
use std::io::{Read, Seek, Write};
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
/// Enough for the first errors.
const MAX_ERRORS: u64 = 1 << 20;

pub struct Finished {
    pub has_succeeded: bool,
    pub output: String,
    pub errors: String,
}

/// The error names the limit that was passed, or says why the program could not be run.
pub fn run<'a>(program: &Path, flags: impl Iterator<Item = &'a str>, input: &str) -> Result<Finished, String> {
    let seconds = MAX_SECONDS.min(MIN_SECONDS + input.len() as u64 / BYTES_FOR_A_SECOND);
    let mut child =
        start(program, flags, input, seconds).map_err(|error| format!("cannot run {}: {error}", program.display()))?;
    let (output, errors) = (child.stdout.take(), child.stderr.take());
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
    if output.len() as u64 > MAX_OUTPUT || has_crashed || errors.contains("out of memory") {
        return Err(format!(
            "clang crashed on this file, or passed one of its limits: {seconds} s, 900 MB of memory, 256 MiB of IR"
        ));
    }
    Ok(Finished { has_succeeded: status.is_ok_and(|status| status.success()), output, errors })
}

fn start<'a>(
    program: &Path,
    flags: impl Iterator<Item = &'a str>,
    input: &str,
    seconds: u64,
) -> std::io::Result<Child> {
    let mut source = std::fs::File::from(rustix::fs::memfd_create("source", rustix::fs::MemfdFlags::CLOEXEC)?);
    source.write_all(input.as_bytes())?;
    source.rewind()?;
    let mut command = Command::new(program);
    command.args(flags).env_clear().stdin(source).stdout(Stdio::piped()).stderr(Stdio::piped());
    let limit = move || {
        for (resource, most) in [(Resource::Cpu, seconds), (Resource::Data, MAX_MEMORY), (Resource::Core, 0)] {
            let most = getrlimit(resource).current.map_or(most, |own| own.min(most));
            setrlimit(resource, Rlimit { current: Some(most), maximum: Some(most) })?;
        }
        Ok(set_parent_process_death_signal(Some(Signal::KILL))?)
    };
    // SAFETY: between fork and exec, the closure makes only system calls, and allocates nothing.
    unsafe { command.pre_exec(limit) }.spawn()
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
