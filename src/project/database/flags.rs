//! Turns the flags of a command into the options of its file. Each is honoured, is known to be harmless, or is reported.

use super::compiler::data_model_of;
use super::harmless::{self, WITH_A_VALUE};
use super::macros::ImpliedMacros;
use super::normalized;
use super::words::needs_a_shell;
use crate::format::DataModel;
use crate::format::compiler_flags::{FOLDER_FLAGS, HEADER_FLAGS, is_dialect, name_of_macro};
use crate::project::SourceFile;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};

/// Like the flags for folders and headers, each is followed by a value: in the same word, or as the next.
const HONOURED_WITH_A_VALUE: [&str; 8] = ["-I", "-D", "-U", "-x", "-std=", "--std=", "--target=", "-target"];
/// The order in which a header in quotes is sought.
const SEARCH_ORDER: [&str; 4] = ["-iquote", "-I", "-isystem", "-idirafter"];
const NO_STRICT_OVERFLOW: &str = "-fno-strict-overflow";
/// A list of arguments has these only if it was cut from a line for a shell.
const SHELL_OPERATORS: [&str; 5] = ["&&", "||", ";", "|", "&"];
/// Those that a program can ask about with `__has_feature`, which no macro can answer.
const SANITIZERS_WITH_A_FEATURE: [&str; 5] = ["address", "thread", "memory", "leak", "dataflow"];

struct Command<'a> {
    /// Those that are still to be read.
    words: VecDeque<String>,
    /// The one that it runs in.
    folder: &'a Path,
    file: &'a mut SourceFile,
    /// Each with its flag. The headers can be found only once all folders are known.
    header_folders: Vec<(&'static str, PathBuf)>,
    forced_headers: Vec<(&'static str, String)>,
    /// That of `-m32` or `-m64`, which counts whether the target comes before it or after.
    data_model: Option<DataModel>,
    /// The flag that lets the arithmetic of pointers wrap.
    pointer_wrapping_flag: Option<&'static str>,
    macros: ImpliedMacros,
}

/// The error names the flag that cannot be honoured.
pub fn apply(words: Vec<String>, folder: &Path, file: &mut SourceFile) -> Result<(), String> {
    let words = with_preprocessor_flags(words);
    let mut command = Command {
        words,
        folder,
        file,
        header_folders: Vec::new(),
        forced_headers: Vec::new(),
        data_model: None,
        pointer_wrapping_flag: None,
        macros: ImpliedMacros::new(),
    };
    while let Some(word) = command.words.pop_front() {
        command.take(&word)?;
    }
    for (flag, name) in std::mem::take(&mut command.forced_headers) {
        let path = command.find_header(&name).ok_or_else(|| format!("the header of `{flag} {name}` was not found"))?;
        command.file.options.compiler_flags.push(format!("{flag}{}", path.display()));
    }
    if let Some(data_model) = command.data_model {
        command.file.options.data_model = data_model;
    }
    if let Some(flag) = command.pointer_wrapping_flag {
        command.file.note(format!("no pointer is taken to wrap around, although it is compiled with {flag}"));
    }
    command.macros.add_to(&mut command.file.options);
    Ok(())
}

/// Unwraps what `-Wp,` and `-Xpreprocessor` hand to the preprocessor, which gets it after the other flags.
fn with_preprocessor_flags(words: Vec<String>) -> VecDeque<String> {
    let mut plain = VecDeque::new();
    let mut handed_on = Vec::new();
    let mut words = words.into_iter();
    while let Some(word) = words.next() {
        if let Some(list) = word.strip_prefix("-Wp,") {
            handed_on.extend(list.split(',').map(String::from));
        } else if word == "-Xpreprocessor" {
            handed_on.extend(words.next());
        } else {
            plain.push_back(word);
        }
    }
    plain.extend(handed_on);
    plain
}

fn unsupported(flag: &str) -> String {
    format!("the flag `{flag}` is not supported, and may change what the program means")
}

fn sets_a_feature(flag: &str) -> bool {
    let list = flag.strip_prefix("-fsanitize=").unwrap_or_default();
    SANITIZERS_WITH_A_FEATURE.iter().any(|name| list.contains(name))
}

impl Command<'_> {
    fn take(&mut self, word: &str) -> Result<(), String> {
        // Only a shell or the preprocessor could tell which flags such a word stands for.
        if word.starts_with(['$', '`', '@']) {
            return Err(unsupported(word));
        }
        if SHELL_OPERATORS.contains(&word) {
            return Err(needs_a_shell(word));
        }
        // The compiler's name, and the files that it gets.
        if !word.starts_with('-') {
            return Ok(());
        }
        let mut honoured = HONOURED_WITH_A_VALUE.into_iter().chain(FOLDER_FLAGS).chain(HEADER_FLAGS);
        if let Some(flag) = honoured.find(|flag| word.starts_with(flag)) {
            let value = self.value_of(flag, word)?;
            return self.take_with_value(flag, value);
        }
        if let Some(flag) = WITH_A_VALUE.split_whitespace().find(|flag| word.starts_with(flag)) {
            return self.value_of(flag, word).map(drop);
        }
        self.take_switch(word)
    }

    fn value_of(&mut self, flag: &str, word: &str) -> Result<String, String> {
        match &word[flag.len()..] {
            "" => self.words.pop_front().ok_or_else(|| format!("the flag `{flag}` has no value")),
            // These are flags of their own, such as `-I-` and `-include-pch`.
            rest if rest.starts_with('-') => Err(unsupported(word)),
            rest => Ok(rest.into()),
        }
    }

    fn take_with_value(&mut self, flag: &'static str, value: String) -> Result<(), String> {
        let refusal = unsupported(&format!("{flag}{}{value}", if flag.ends_with('=') { "" } else { " " }));
        let options = &mut self.file.options;
        match flag {
            // It only adds checks, and would turn the library's functions into inline copies.
            "-D" | "-U" if name_of_macro(&value) == "_FORTIFY_SOURCE" => {}
            "-D" => options.defines.push(value),
            // Clang gets all `-U` before all `-D`, so that only the later definitions may stay.
            "-U" => {
                options.defines.retain(|definition| name_of_macro(definition) != value);
                options.compiler_flags.push(format!("-U{value}"));
            }
            "-std=" | "--std=" => options.standard = Some(value),
            "--target=" | "-target" => options.data_model = data_model_of(&value).ok_or(refusal)?,
            "-x" if value == "c" || value == "none" => {}
            "-x" => return Err(refusal),
            _ if HEADER_FLAGS.contains(&flag) => self.forced_headers.push((flag, value)),
            // Such a folder lies below the compiler's own root.
            _ if value.starts_with(['=', '$']) => return Err(refusal),
            _ => self.add_header_folder(flag, &value),
        }
        Ok(())
    }

    fn add_header_folder(&mut self, flag: &'static str, name: &str) {
        if name.is_empty() {
            return;
        }
        let folder = normalized(&self.folder.join(name));
        if flag == "-I" {
            self.file.options.includes.push(folder.display().to_string());
        } else {
            self.file.options.compiler_flags.push(format!("{flag}{}", folder.display()));
        }
        self.header_folders.push((flag, folder));
    }

    fn take_switch(&mut self, flag: &str) -> Result<(), String> {
        self.macros.take(flag);
        match flag {
            "-m32" => self.data_model = Some(DataModel::Ilp32),
            "-m64" => self.data_model = Some(DataModel::Lp64),
            "-ansi" => self.file.options.standard = Some("c89".into()),
            "-fwrapv" => self.file.wrapping_flag = Some("-fwrapv"),
            "-fno-wrapv" => self.file.wrapping_flag = None,
            "-fwrapv-pointer" => self.pointer_wrapping_flag = Some("-fwrapv-pointer"),
            "-fno-wrapv-pointer" => self.pointer_wrapping_flag = None,
            NO_STRICT_OVERFLOW => {
                self.file.wrapping_flag.get_or_insert(NO_STRICT_OVERFLOW);
                self.pointer_wrapping_flag.get_or_insert(NO_STRICT_OVERFLOW);
            }
            // Compilers differ in whether it undoes `-fwrapv` too, so that stays.
            "-fstrict-overflow" => {
                self.file.wrapping_flag.take_if(|flag| *flag == NO_STRICT_OVERFLOW);
                self.pointer_wrapping_flag.take_if(|flag| *flag == NO_STRICT_OVERFLOW);
            }
            _ if sets_a_feature(flag) => self.file.note(format!("`__has_feature` does not see the flag `{flag}`")),
            _ if is_dialect(flag) => self.file.options.compiler_flags.push(flag.into()),
            _ if harmless::is_ignored_with_a_note(flag) => {
                self.file.note(format!("it is analyzed without the flag `{flag}`"))
            }
            _ if harmless::is_harmless(flag) => {}
            _ => return Err(unsupported(flag)),
        }
        Ok(())
    }

    /// Clang would look first in the folder of this process, and not in that of the command.
    fn find_header(&self, name: &str) -> Option<PathBuf> {
        let mut folders = vec![self.folder];
        for wanted in SEARCH_ORDER {
            let of_this_kind = self.header_folders.iter().filter(|(flag, _)| *flag == wanted);
            folders.extend(of_this_kind.map(|(_, folder)| folder.as_path()));
        }
        let found = folders.into_iter().map(|folder| normalized(&folder.join(name))).find(|path| path.is_file());
        let may_be_the_systems = !name.is_empty() && !Path::new(name).exists();
        found.or_else(|| may_be_the_systems.then(|| name.into()))
    }
}
