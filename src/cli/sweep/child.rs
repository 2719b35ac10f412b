//! Runs one analysis in a process that is limited in time and memory, and cannot outlive the sweep.

use super::row::Status;
use crate::cli::child_message::ChildMessage;
use crate::cli::process::{self, Cause, Failure};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Resource, Rlimit, Signal, WaitId, WaitIdOptions, getpid, getppid, setrlimit, waitid};
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

/// The analyzer keeps its own limit. It is killed only if it is this late.
const GRACE: Duration = Duration::from_millis(1_500);
/// Enough for an answer, or the notes and an error message, however much a child prints.
const KEPT_BYTES: usize = 1 << 16;
/// How often the clock is read. A wait that takes a second longer than this means that the sweep was suspended.
const TICK: Duration = Duration::from_millis(100);
/// A wait that overruns by this much means that the sweep was stopped, and not that the child was slow.
const SUSPENSION: Duration = Duration::from_secs(1);
/// Signals that no fault of the analyzer raises.
const FROM_OUTSIDE: [Signal; 8] =
    [Signal::KILL, Signal::TERM, Signal::INT, Signal::HUP, Signal::QUIT, Signal::XCPU, Signal::USR1, Signal::USR2];
/// What Rust, the loader and Z3 say when they get no memory, or no thread for want of it. They leave no other sign.
const SIGNS_OF_NO_MEMORY: [&str; 7] = [
    "memory",
    "bad_alloc",
    "failed to map",
    "start a thread",
    "allocate",
    "std::system_error",
    "Resource temporarily unavailable",
];

/// The limit also counts what is reserved and never touched, such as the stacks of threads.
const RESERVED_MIB: u64 = 128;

pub enum End {
    /// The first line of the output.
    Answered(String),
    /// With what went wrong.
    Failed(Status, String),
    /// The fault is not the file's: the disk is full, say.
    NoResult(Failure),
}

pub struct ChildResult {
    pub end: End,
    pub notes: Vec<String>,
    pub seconds: f64,
    /// Whether something outside the analyzer took its time away, or ended it.
    pub is_disturbed: bool,
}

pub fn run(mut command: Command, timeout: Duration, memory_mib: u64) -> io::Result<ChildResult> {
    // In a group of its own it does not see Ctrl-C, which would be recorded as a crash.
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0);
    // Printing a backtrace needs memory, and hangs where there is none.
    command.env("RUST_BACKTRACE", "0");
    let parent = getpid();
    // SAFETY: between fork and exec, `confine` makes only system calls, and allocates nothing.
    unsafe { command.pre_exec(move || confine(parent, memory_mib)) };
    let started = Instant::now();
    let mut child = command.spawn()?;
    let pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
    let mut watch = Watch { child: Pid::from_child(&child), deadline: started + timeout + GRACE, was_suspended: false };
    let output = watch.read(pipes.map(|pipe| pipe.map(io::PipeReader::from)));
    if output.is_none() {
        child.kill()?;
    }
    let (exit, peak_mib) = wait_with_peak_memory(child)?;
    let seconds = (started.elapsed().as_secs_f64() * 1e4).round() / 1e4;
    let is_disturbed = is_ended_from_outside(exit) || (watch.was_suspended && started.elapsed() >= timeout);
    let Some([stdout, stderr]) = output else {
        let end = End::Failed(Status::Hung, "it overran the time limit, and was killed".into());
        return Ok(ChildResult { end, notes: Vec::new(), seconds, is_disturbed });
    };
    let errors = ErrorOutput::read(&stderr);
    let end = match (stdout.lines().next(), errors.failure) {
        (Some(answer), _) if exit.success() => End::Answered(answer.into()),
        (_, Some(failure)) if failure.cause() == Cause::UnwritableCertificate => End::NoResult(failure),
        (_, failure) => {
            let memory = Memory { peak_mib, limit_mib: memory_mib };
            let (status, text) = classify(exit, failure.as_ref(), &errors.other_text, memory);
            End::Failed(status, text.trim_end_matches([':', ' ']).into())
        }
    };
    Ok(ChildResult { end, notes: errors.notes, seconds, is_disturbed })
}

fn is_ended_from_outside(exit: ExitStatus) -> bool {
    exit.signal().is_some_and(|number| FROM_OUTSIDE.iter().any(|signal| signal.as_raw() == number))
}

/// A child's standard error.
#[derive(Default)]
struct ErrorOutput {
    notes: Vec<String>,
    failure: Option<Failure>,
    /// What the runtimes have written.
    other_text: String,
}

impl ErrorOutput {
    fn read(stderr: &str) -> ErrorOutput {
        let mut output = ErrorOutput::default();
        let mut other_lines = Vec::new();
        for line in stderr.lines() {
            match ChildMessage::from_line(line) {
                Some(ChildMessage::Note(note)) => output.notes.push(note),
                Some(ChildMessage::Failure(failure)) => output.failure = Some(failure),
                // Rust's advice after a panic is of no use in a sweep, which overrides that variable.
                None if line.contains("RUST_BACKTRACE") => {}
                None => other_lines.push(line),
            }
        }
        output.other_text = other_lines.join("\n").trim().into();
        output
    }
}

#[derive(Clone, Copy)]
struct Memory {
    peak_mib: u64,
    limit_mib: u64,
}

impl Memory {
    /// A table that grows asks for twice its size. A small limit does not count as used up by what is reserved alone.
    fn was_near_limit(self) -> bool {
        2 * self.peak_mib + RESERVED_MIB.min(self.limit_mib / 2) >= self.limit_mib
    }
}

/// Why a child gave no answer. Without memory, Z3 and clang fail in many ways that do not say so.
fn classify(exit: ExitStatus, failure: Option<&Failure>, other_text: &str, memory: Memory) -> (Status, String) {
    let was_near_limit = memory.was_near_limit() && !is_ended_from_outside(exit);
    let limit = format!("the memory limit of {} MiB", memory.limit_mib);
    let out_of_memory = (Status::OutOfMemory, format!("it passed {limit}"));
    if let Some(failure) = failure {
        if failure.cause() == Cause::OutOfMemory || (was_near_limit && failure.cause() == Cause::CompilerCrash) {
            return out_of_memory;
        }
        return (Status::BadInput, failure.to_string());
    }
    match exit.code() {
        // The command line was refused, before any message could be sent.
        Some(code) if code == process::Status::BadInput as i32 => (Status::BadInput, other_text.into()),
        _ if SIGNS_OF_NO_MEMORY.iter().any(|sign| other_text.contains(sign)) => out_of_memory,
        _ if was_near_limit => (Status::OutOfMemory, format!("it failed near {limit}: {other_text}")),
        Some(code) => (Status::Crashed, format!("exit status {code}: {other_text}")),
        None => (Status::Crashed, format!("killed by signal {}: {other_text}", exit.signal().unwrap_or(0))),
    }
}

/// Also returns the most memory that the child, or one of its own, has had in use, in MiB.
fn wait_with_peak_memory(child: Child) -> io::Result<(ExitStatus, u64)> {
    let mut status = 0;
    // SAFETY: the struct consists of integers.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to locals of the right types.
    while unsafe { libc::wait4(child.id() as libc::pid_t, &raw mut status, 0, &raw mut usage) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok((ExitStatus::from_raw(status), usage.ru_maxrss as u64 >> 10))
}

/// Limits the memory of the calling process, and ties its life to that of its parent.
fn confine(parent: Pid, memory_mib: u64) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
    if getppid() != Some(parent) {
        return Err(io::ErrorKind::NotFound.into());
    }
    for (resource, bytes) in [(Resource::Data, memory_mib << 20), (Resource::Core, 0)] {
        // This fails only where a lower limit is in force already.
        let _ = setrlimit(resource, Rlimit { current: Some(bytes), maximum: Some(bytes) });
    }
    Ok(())
}

struct Watch {
    child: Pid,
    deadline: Instant,
    /// Whether the child or the sweep was stopped for a while.
    was_suspended: bool,
}

impl Watch {
    /// Reads both pipes to their ends, and keeps the start of each. `None` if the deadline comes first.
    fn read(&mut self, mut pipes: [Option<io::PipeReader>; 2]) -> Option<[String; 2]> {
        let mut kept = [Vec::new(), Vec::new()];
        let mut buffer = [0; 1 << 14];
        while pipes.iter().any(Option::is_some) {
            let before = Instant::now();
            let ready = readable(&pipes, TICK);
            self.was_suspended |= before.elapsed() > TICK + SUSPENSION || self.child_was_stopped();
            if ready.is_empty() && before >= self.deadline {
                return None;
            }
            for i in ready {
                match pipes[i].as_mut()?.read(&mut buffer) {
                    Ok(length @ 1..) => kept[i].extend(&buffer[..length.min(KEPT_BYTES - kept[i].len())]),
                    _ => pipes[i] = None,
                }
            }
        }
        Some(kept.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
    }

    fn child_was_stopped(&self) -> bool {
        let options = WaitIdOptions::STOPPED | WaitIdOptions::CONTINUED | WaitIdOptions::NOHANG;
        matches!(waitid(WaitId::Pid(self.child), options), Ok(Some(_)))
    }
}

/// Waits for some of the open pipes to have data or to end, and returns their positions.
fn readable(pipes: &[Option<io::PipeReader>], timeout: Duration) -> Vec<usize> {
    let open: Vec<usize> = (0..pipes.len()).filter(|&i| pipes[i].is_some()).collect();
    let mut polled: Vec<PollFd> = pipes.iter().flatten().map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
    // After an interruption nothing is ready, and the caller asks again.
    let _ = poll(&mut polled, Timespec::try_from(timeout).ok().as_ref());
    open.into_iter().zip(polled).filter(|(_, pipe)| !pipe.revents().is_empty()).map(|(i, _)| i).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str) -> ChildResult {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        run(command, Duration::ZERO, 4096).unwrap()
    }

    fn status_and_text(result: ChildResult) -> (Status, String) {
        match result.end {
            End::Answered(answer) => (Status::Answered, answer),
            End::Failed(status, text) => (status, text),
            End::NoResult(failure) => panic!("{failure}"),
        }
    }

    fn sending(message: ChildMessage, last_command: &str) -> String {
        format!("echo '{}' >&2; {last_command}", serde_json::to_string(&message).unwrap())
    }

    fn failing(message: &str, cause: Cause) -> String {
        sending(ChildMessage::Failure(Failure::new(message).with_cause(cause)), "exit 2")
    }

    #[test]
    fn the_cause_of_a_failure_counts_and_not_its_words() {
        let words = "cannot write the certificate: cannot read it: out of memory";
        assert!(matches!(shell(&failing(words, Cause::BadInput)).end, End::Failed(Status::BadInput, _)));
        assert!(matches!(shell(&failing("", Cause::OutOfMemory)).end, End::Failed(Status::OutOfMemory, _)));
        assert!(matches!(shell(&failing("", Cause::UnwritableCertificate)).end, End::NoResult(_)));
    }

    #[test]
    fn each_way_to_end_gets_its_status() {
        for (script, status, text) in [
            ("echo NO; head -c 200000 /dev/zero", Status::Answered, "NO"),
            (&failing("bad", Cause::BadInput), Status::BadInput, "bad"),
            ("kill -SEGV $$", Status::Crashed, "killed by signal 11"),
            (
                &sending(ChildMessage::Note("alone with its memory".into()), "kill -SEGV $$"),
                Status::Crashed,
                "killed by signal 11",
            ),
            ("echo 'memory allocation failed' >&2; kill -ABRT $$", Status::OutOfMemory, "it passed the memory limit"),
            (
                "echo \"instance of 'std::system_error'\" >&2; kill -ABRT $$",
                Status::OutOfMemory,
                "it passed the memory",
            ),
            ("echo NO; kill -STOP $$", Status::Hung, "it overran"),
        ] {
            let (found_status, found_text) = status_and_text(shell(script));
            assert!(found_status == status && found_text.starts_with(text), "{script}: {found_text}");
        }
    }

    #[test]
    fn a_crash_near_the_memory_limit_is_put_down_to_it() {
        let killed_by = |signal: Signal| ExitStatus::from_raw(signal.as_raw());
        let exited_with = |code: i32| ExitStatus::from_raw(code << 8);
        for (exit, text, cause, status) in [
            (killed_by(Signal::ABORT), "Rust cannot catch foreign exceptions", None, Status::OutOfMemory),
            (exited_with(1), "called `Option::unwrap()` on a `None` value", None, Status::OutOfMemory),
            (exited_with(2), "clang crashed on this file", Some(Cause::CompilerCrash), Status::OutOfMemory),
            (exited_with(2), "no name like `clang crashed`", Some(Cause::BadInput), Status::BadInput),
            (killed_by(Signal::TERM), "", None, Status::Crashed),
        ] {
            let failure = cause.map(|cause| Failure::new(text).with_cause(cause));
            let status_at =
                |peak_mib, limit_mib| classify(exit, failure.as_ref(), text, Memory { peak_mib, limit_mib }).0;
            assert!(status_at(40, 128) == status && status_at(2000, 4096) == status, "{text}");
            assert!(status_at(10, 128) != Status::OutOfMemory, "{text}");
            assert!(status_at(1000, 4096) != Status::OutOfMemory, "{text}");
        }
    }

    #[test]
    fn a_panic_for_want_of_memory_is_not_called_a_bug() {
        let result =
            shell("echo 'panicked: cannot start a thread. This is a bug\nnote: run with RUST_BACKTRACE=1' >&2; exit 1");
        assert!(result.notes.is_empty());
        assert_eq!(status_and_text(result).1, "it passed the memory limit of 4096 MiB");
    }

    #[test]
    fn signals_from_outside_and_suspensions_are_disturbances() {
        assert!(shell("kill -TERM $$").is_disturbed);
        assert!(shell("kill -KILL $$").is_disturbed);
        assert!(shell("(sleep 0.3; kill -CONT $$) & kill -STOP $$; echo MAYBE").is_disturbed);
        assert!(!shell("kill -SEGV $$").is_disturbed);
        assert!(!shell("echo MAYBE").is_disturbed);
    }
}
