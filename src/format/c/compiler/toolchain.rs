//! Finds clang: the one that the user names, the bundle's, the pinned one of the build, or else one on the path.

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
            return found.filter(|program| program.is_file()).map(|program| Toolchain { program }).ok_or_else(missing);
        }
        let bundled =
            std::env::current_exe().ok().and_then(|binary| Some(binary.parent()?.join("../lib/its-analyze/clang/zig")));
        let mut pinned = bundled.into_iter().chain(option_env!("ITS_ANALYZE_PINNED_CLANG").map(PathBuf::from));
        let program = pinned
            .find(|program| program.is_file())
            .or_else(|| on_path(Path::new("clang")).find(|clang| is_recent(clang)));
        program.map(|program| Toolchain { program }).ok_or(format!(
            "reading C needs clang {MIN_VERSION} or later, and none was found: put one on the path, name one in {VARIABLE}, or \
             build with `scripts/with-z3`, which fetches one"
        ))
    }

    /// The flags that come first, and choose the machine and its headers.
    pub fn flags(&self, is_32_bits: bool) -> Vec<String> {
        let target = format!("--target={}-linux-gnu", if is_32_bits { "i386" } else { "x86_64" });
        let Some(folder) = self.program.parent().filter(|_| self.program.ends_with("zig")) else { return vec![target] };
        let headers = HEADERS.iter().map(|headers| format!("-isystem{}", folder.join(headers).display()));
        ["clang".into(), target, "-nostdinc".into(), "-D__GLIBC_MINOR__=39".into()].into_iter().chain(headers).collect()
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
