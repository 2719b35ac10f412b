//! The macros that flags define in passing. The reader always compiles with `-O1` and none of these flags, so it is told.

use crate::format::COptions;
use crate::format::compiler_flags::name_of_macro;
use std::collections::BTreeMap;

const OPTIMIZE: &str = "__OPTIMIZE__";
const STACK_PROTECTORS: [(&str, &str, u8); 4] = [
    ("-fstack-protector", "__SSP__", 1),
    ("-fstack-protector-all", "__SSP_ALL__", 2),
    ("-fstack-protector-strong", "__SSP_STRONG__", 3),
    ("-fstack-protector-explicit", "__SSP_EXPLICIT__", 4),
];
const SANITIZERS: [(&str, &str); 5] = [
    ("address", "__SANITIZE_ADDRESS__"),
    ("kernel-address", "__SANITIZE_ADDRESS__"),
    ("hwaddress", "__SANITIZE_HWADDRESS__"),
    ("kernel-hwaddress", "__SANITIZE_HWADDRESS__"),
    ("thread", "__SANITIZE_THREAD__"),
];

/// The value of each macro, or `None` if it is not defined. The values are those of gcc.
pub struct ImpliedMacros(BTreeMap<&'static str, Option<u8>>);

impl ImpliedMacros {
    /// For a command without flags, which does not optimise.
    pub fn new() -> ImpliedMacros {
        ImpliedMacros([(OPTIMIZE, None)].into())
    }

    /// A later flag overrides an earlier one.
    pub fn take(&mut self, flag: &str) {
        if let Some(level) = flag.strip_prefix("-O") {
            self.0.insert(OPTIMIZE, (level != "0").then_some(1));
            self.0.remove("__OPTIMIZE_SIZE__");
            self.0.extend(matches!(level, "s" | "z").then_some(("__OPTIMIZE_SIZE__", Some(1))));
        } else if let Some(list) = flag.strip_prefix("-fsanitize=") {
            self.set_sanitizers(list, Some(1));
        } else if let Some(list) = flag.strip_prefix("-fno-sanitize=") {
            self.set_sanitizers(list, None);
        } else if flag.starts_with("-fstack-protector") || flag == "-fno-stack-protector" {
            for (own_flag, name, value) in STACK_PROTECTORS {
                self.0.insert(name, (own_flag == flag).then_some(value));
            }
        } else {
            self.take_switch(flag);
        }
    }

    fn take_switch(&mut self, flag: &str) {
        match flag {
            "-fpic" => self.set_position_independence(Some(1), None),
            "-fPIC" => self.set_position_independence(Some(2), None),
            "-fpie" => self.set_position_independence(Some(1), Some(1)),
            "-fPIE" => self.set_position_independence(Some(2), Some(2)),
            "-fno-pic" | "-fno-PIC" | "-fno-pie" | "-fno-PIE" => self.set_position_independence(None, None),
            "-fcf-protection" | "-fcf-protection=full" => self.set("__CET__", Some(3)),
            "-fcf-protection=branch" => self.set("__CET__", Some(1)),
            "-fcf-protection=return" => self.set("__CET__", Some(2)),
            "-fcf-protection=none" => self.set("__CET__", None),
            "-fexceptions" => self.set("__EXCEPTIONS", Some(1)),
            "-fno-exceptions" => self.set("__EXCEPTIONS", None),
            "-fno-math-errno" => self.set("__NO_MATH_ERRNO__", Some(1)),
            "-fmath-errno" => self.set("__NO_MATH_ERRNO__", None),
            _ => {}
        }
    }

    fn set(&mut self, name: &'static str, value: Option<u8>) {
        self.0.insert(name, value);
    }

    fn set_position_independence(&mut self, of_code: Option<u8>, of_executable: Option<u8>) {
        self.0.extend([("__PIC__", of_code), ("__pic__", of_code)]);
        self.0.extend([("__PIE__", of_executable), ("__pie__", of_executable)]);
    }

    fn set_sanitizers(&mut self, list: &str, value: Option<u8>) {
        for (sanitizer, name) in SANITIZERS {
            if list.split(',').any(|listed| listed == sanitizer || listed == "all") {
                self.set(name, value);
            }
        }
    }

    /// The command's own `-D` and `-U` come after what the compiler defines, so they stay.
    pub fn add_to(self, options: &mut COptions) {
        for (name, value) in self.0 {
            let undefining = format!("-U{name}");
            let is_defined = options.defines.iter().any(|definition| name_of_macro(definition) == name);
            if is_defined || options.compiler_flags.contains(&undefining) {
                continue;
            }
            match value {
                // The reader's own `-O1` defines it.
                Some(_) if name == OPTIMIZE => {}
                Some(value) => options.defines.push(format!("{name}={value}")),
                None => options.compiler_flags.push(undefining),
            }
        }
    }
}
