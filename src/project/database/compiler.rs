//! Which machine a command compiles for. Only x86 under Linux is modelled, and others differ in the widths of types, in
//! the sign of `char` and in their macros.

use super::words::needs_a_shell;
use crate::format::DataModel;
use crate::project::SourceFile;

const NATIVE: &str = "cc gcc clang c89 c99 tcc icc icx musl-gcc musl-clang afl-cc afl-gcc afl-clang mpicc";
/// Those for other machines or for C++, whose names have no target in front.
const FOREIGN: &str = "c++ g++ clang++ cl clang-cl emcc nvcc sdcc armcc armclang iccarm tiarmclang xc8 cc65";
/// Their flags stand in a script.
const SHELLS: &str = "sh bash dash zsh ksh cmd";
/// With a target in front, as in `arm-none-eabi-gcc`.
const AFTER_A_TARGET: [&str; 6] = ["-gcc", "-cc", "-clang", "-g++", "-c++", "-clang++"];

/// The compiler is among the words before the first flag, since a wrapper such as `ccache` may come first.
pub fn apply(words: &[String], file: &mut SourceFile) -> Result<(), String> {
    for word in words.iter().take_while(|word| !word.starts_with('-')) {
        if word.contains('=') && !word.starts_with(['/', '.']) {
            file.note(format!("it is analyzed without the variable `{word}`"));
            continue;
        }
        let name = without_version(word.rsplit(['/', '\\']).next().unwrap_or(word));
        let is_among = |names: &str| names.split_whitespace().any(|known| known == name);
        let target = AFTER_A_TARGET.iter().find_map(|ending| name.strip_suffix(ending));
        if is_among(NATIVE) {
            return Ok(());
        }
        if is_among(SHELLS) {
            return Err(needs_a_shell(word));
        }
        if target.is_none() && !is_among(FOREIGN) {
            continue;
        }
        let data_model = target.filter(|_| !name.ends_with("++")).and_then(data_model_of);
        file.options.data_model = data_model
            .ok_or_else(|| format!("the compiler `{word}` is not supported: only C for x86 under Linux is"))?;
        return Ok(());
    }
    let first = words.first().map_or("", String::as_str);
    file.note(format!("the compiler `{first}` is not known, and is taken to be for x86 under Linux"));
    Ok(())
}

/// Such as `gcc` for `gcc-13.2` and `gcc.exe`.
fn without_version(name: &str) -> &str {
    let name = name.trim_end_matches(".exe");
    match name.rsplit_once('-') {
        Some((stem, version)) if version.starts_with(|character: char| character.is_ascii_digit()) => stem,
        _ => name,
    }
}

/// For a target such as `x86_64-pc-linux-gnu`. `None` if it is not modelled.
pub fn data_model_of(target: &str) -> Option<DataModel> {
    let (processor, system) = target.split_once('-')?;
    if !["linux", "linux-gnu", "linux-musl"].iter().any(|ending| system.ends_with(ending)) {
        return None;
    }
    match processor {
        "x86_64" | "amd64" => Some(DataModel::Lp64),
        "i386" | "i486" | "i586" | "i686" => Some(DataModel::Ilp32),
        _ => None,
    }
}
