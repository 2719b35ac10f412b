//! Running the binary.

use std::path::Path;

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub const BINARY: &str = env!("CARGO_BIN_EXE_its-analyze");

/// Runs it in a folder, with the arguments that blanks separate.
pub fn run(folder: &Path, arguments: &str, stdin: &str) -> Run {
    let output = assert_cmd::Command::new(BINARY)
        .current_dir(folder)
        .args(arguments.split_whitespace())
        .write_stdin(stdin)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

impl Run {
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn fails_with(self, words: &str) {
        assert_eq!((self.code, self.stdout.as_str()), (Some(2), ""), "{}", self.stderr);
        assert!(self.stderr.contains(words), "{}", self.stderr);
    }
}
