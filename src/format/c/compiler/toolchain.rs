//! Finds clang: the one that the user names, the bundle's, the pinned one of the build, or else one on the path.

use crate::format::question::DataModel;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const VARIABLE: &str = "ITS_ANALYZE_CLANG";
/// The first version whose IR has one type of pointer.
const MIN_VERSION: u32 = 15;
/// Zig's copy of glibc's headers, for both data models.
const HEADERS: [&str; 5] = [
    "lib/include",
    "lib/libc/include/x86-linux-gnu",
    "lib/libc/include/generic-glibc",
    "lib/libc/include/x86-linux-any",
    "lib/libc/include/any-linux-any",
];

/// A clang, or a `zig` that has one inside and its headers beside it.
pub struct Toolchain {
    pub program: PathBuf,
}

impl Toolchain {
    pub fn find() -> Result<Toolchain, String> {
        if let Some(named) = std::env::var_os(VARIABLE).filter(|named| !named.is_empty()).map(PathBuf::from) {
            let found = if named.components().count() > 1 { Some(named.clone()) } else { on_path(&named).next() };
            let missing = || format!("{VARIABLE} names {}, which is no file", named.display());
            return found.filter(|program| program.is_file()).map(Toolchain::at).ok_or_else(missing);
        }
        let bundled =
            std::env::current_exe().ok().and_then(|binary| Some(binary.parent()?.join("../lib/its-analyze/clang/zig")));
        let mut pinned = bundled.into_iter().chain(option_env!("ITS_ANALYZE_PINNED_CLANG").map(PathBuf::from));
        let program = pinned
            .find(|program| program.is_file())
            .or_else(|| on_path(Path::new("clang")).find(|clang| is_recent(clang)));
        program.map(Toolchain::at).ok_or(format!(
            "reading C needs clang {MIN_VERSION} or later, and none was found: put one on the path, name one in {VARIABLE}, or \
             build with `scripts/with-z3`, which fetches one"
        ))
    }

    /// The compiler may run in another folder than this process.
    fn at(program: PathBuf) -> Toolchain {
        Toolchain { program: std::path::absolute(&program).unwrap_or(program) }
    }

    fn folder_of_zig(&self) -> Option<&Path> {
        self.program.parent().filter(|_| self.program.ends_with("zig"))
    }

    /// The words that come first, and choose the machine.
    pub fn target(&self, data_model: DataModel) -> Vec<&'static str> {
        let target =
            if data_model == DataModel::Ilp32 { "--target=i386-linux-gnu" } else { "--target=x86_64-linux-gnu" };
        match self.folder_of_zig() {
            Some(_) => vec!["clang", target, "-nostdinc", "-D__GLIBC_MINOR__=39"],
            None => vec![target],
        }
    }

    /// The flags for the system's headers, which come after the user's.
    pub fn header_folders(&self) -> Vec<String> {
        let Some(folder) = self.folder_of_zig() else { return Vec::new() };
        HEADERS.iter().map(|headers| format!("-isystem{}", folder.join(headers).display())).collect()
    }
}

fn on_path(name: &Path) -> impl Iterator<Item = PathBuf> {
    let folders: Vec<PathBuf> = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
    folders.into_iter().map(move |folder| folder.join(name)).filter(|program| program.is_file())
}

fn is_recent(clang: &Path) -> bool {
    let Ok(output) = Command::new(clang).arg("-dumpversion").env_clear().stdin(Stdio::null()).output() else {
        return false;
    };
    String::from_utf8_lossy(&output.stdout).split('.').next().and_then(|major| major.trim().parse::<u32>().ok())
        >= Some(MIN_VERSION)
}
