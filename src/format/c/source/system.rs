//! Runs the system's preprocessor, `cpp`, under limits on its time, its memory and its output.

use super::{Line, headers};
use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

/// The shell sets the limits: one second of work, 400 MB of memory, and files of 6 MiB, in blocks of 512 bytes.
const SCRIPT: &str = "ulimit -t 1; ulimit -v 400000; ulimit -f 12288; ulimit -c 0; exec cpp \"$@\"";
const OPTIONS: [&str; 7] = [
    "-nostdinc",
    "-std=c11",
    "-w",
    "-Wfatal-errors",
    "-fno-diagnostics-show-caret",
    "-ftrack-macro-expansion=0",
    "-xc",
];
const NOT_FOUND: i32 = 127;
/// For a preprocessor that waits, as when it is told to include a pipe.
const PATIENCE: Duration = Duration::from_secs(10);
const MAIN_FILE: &str = "<stdin>";

/// The line at fault, and the message.
type Failure = (usize, String);

/// Adds the standard headers that were read to `included`.
pub fn preprocess(lines: &[Line], folder: Option<&Path>, included: &mut Vec<String>) -> Result<Vec<Line>, Failure> {
    let first_directive = lines.iter().find(|(line, _)| line.trim_start().starts_with('#')).map_or(1, |line| line.1);
    let broken = |error: io::Error| (first_directive, format!("cannot run the C preprocessor `cpp`: {error}"));
    let scratch = tempfile::tempdir().map_err(broken)?;
    let status = start(lines, folder, scratch.path()).and_then(wait).map_err(broken)?;
    let read =
        |name: &str| fs::read(scratch.path().join(name)).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    if status.code() == Some(NOT_FOUND) {
        return Err((
            first_directive,
            "macros and conditionals need the C preprocessor `cpp`: install it, or give a preprocessed file".into(),
        ));
    }
    if !status.success() {
        return Err(complaint(&read("errors").map_err(broken)?, first_directive));
    }
    Ok(with_user_lines(&read("output").map_err(broken)?, included))
}

fn start(lines: &[Line], folder: Option<&Path>, scratch: &Path) -> io::Result<Child> {
    for header in headers::STANDARD {
        fs::write(scratch.join(header), headers::macros(header))?;
    }
    fs::write(scratch.join("input"), lines.iter().flat_map(|(line, _)| [line, "\n"]).collect::<String>())?;
    let mut command = Command::new("sh");
    command.args(["-c", SCRIPT, "sh"]).args(OPTIONS).arg("-I").arg(scratch).arg("-").env("LC_ALL", "C");
    // The input has no name, so the user's own headers are sought in the working directory.
    command.current_dir(folder.filter(|folder| folder.is_dir()).unwrap_or(scratch));
    command.stdin(Stdio::from(File::open(scratch.join("input"))?));
    command.stdout(File::create(scratch.join("output"))?).stderr(File::create(scratch.join("errors"))?);
    command.spawn()
}

fn wait(mut child: Child) -> io::Result<ExitStatus> {
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill()?;
    child.wait()
}

fn complaint(errors: &str, fallback_line: usize) -> Failure {
    let place = errors.split(MAIN_FILE).nth(1).and_then(|rest| rest.split([':', ',']).nth(1)?.parse().ok());
    let message = errors.lines().find_map(|line| line.split_once("error: ")).map(|(_, message)| message);
    let message = match message {
        Some(message) if message.contains("nested") => {
            "a file includes itself, or includes are nested more deeply than the limit of 200".into()
        }
        Some(message) if !message.contains("signal") => {
            format!("the preprocessor says: {}", crate::format::error::quote(message))
        }
        _ => "the macros expand past the limit of 1 s, 400 MB of memory and 6 MiB of text".into(),
    };
    (place.unwrap_or(fallback_line), message)
}

/// Follows the markers such as `# 12 "<stdin>"`. What comes from another file belongs to the line that includes it.
fn with_user_lines(output: &str, included: &mut Vec<String>) -> Vec<Line> {
    let (mut lines, mut number, mut is_in_main_file) = (Vec::new(), 1, true);
    for line in output.lines() {
        let marker = line.strip_prefix("# ").and_then(|rest| rest.split_once(" \""));
        if let Some((digits, rest)) = marker {
            let file = rest.rsplit_once('"').map_or(rest, |(file, _)| file);
            is_in_main_file = file == MAIN_FILE;
            number = digits.parse().ok().filter(|_| is_in_main_file).unwrap_or(number);
            included.extend(file.rsplit('/').next().filter(|name| headers::is_standard(name)).map(str::to_owned));
        } else {
            lines.push((line.to_owned(), number));
            number += usize::from(is_in_main_file);
        }
    }
    lines
}
