//! What the standard headers declare, for LP64. Their functions need no declaration.

pub const STANDARD: [&str; 24] = [
    "alloca.h",
    "assert.h",
    "ctype.h",
    "errno.h",
    "float.h",
    "inttypes.h",
    "iso646.h",
    "limits.h",
    "locale.h",
    "malloc.h",
    "math.h",
    "setjmp.h",
    "signal.h",
    "stdalign.h",
    "stdarg.h",
    "stdbool.h",
    "stddef.h",
    "stdint.h",
    "stdio.h",
    "stdlib.h",
    "stdnoreturn.h",
    "string.h",
    "time.h",
    "unistd.h",
];

/// Each macro with its value and its type.
const CONSTANTS: [(&str, &str); 42] = [
    ("true", "1"),
    ("false", "0"),
    ("EOF", "(-1)"),
    ("EXIT_SUCCESS", "0"),
    ("EXIT_FAILURE", "1"),
    ("RAND_MAX", "2147483647"),
    ("CHAR_BIT", "8"),
    ("CHAR_MIN", "(-128)"),
    ("CHAR_MAX", "127"),
    ("SCHAR_MIN", "(-128)"),
    ("SCHAR_MAX", "127"),
    ("UCHAR_MAX", "255"),
    ("SHRT_MIN", "(-32768)"),
    ("SHRT_MAX", "32767"),
    ("USHRT_MAX", "65535"),
    ("INT_MIN", "(-2147483648)"),
    ("INT_MAX", "2147483647"),
    ("UINT_MAX", "4294967295U"),
    ("LONG_MIN", "(-9223372036854775807-1)"),
    ("LONG_MAX", "9223372036854775807"),
    ("ULONG_MAX", "18446744073709551615U"),
    ("LLONG_MIN", "(-9223372036854775807-1)"),
    ("LLONG_MAX", "9223372036854775807"),
    ("ULLONG_MAX", "18446744073709551615U"),
    ("INT8_MIN", "(-128)"),
    ("INT8_MAX", "127"),
    ("UINT8_MAX", "255"),
    ("INT16_MIN", "(-32768)"),
    ("INT16_MAX", "32767"),
    ("UINT16_MAX", "65535"),
    ("INT32_MIN", "(-2147483648)"),
    ("INT32_MAX", "2147483647"),
    ("UINT32_MAX", "4294967295U"),
    ("INT64_MIN", "(-9223372036854775807-1)"),
    ("INT64_MAX", "9223372036854775807"),
    ("UINT64_MAX", "18446744073709551615U"),
    ("SIZE_MAX", "18446744073709551615U"),
    ("PTRDIFF_MAX", "9223372036854775807"),
    ("BUFSIZ", "8192"),
    ("SEEK_SET", "0"),
    ("SEEK_CUR", "1"),
    ("SEEK_END", "2"),
];

pub struct Constant {
    pub digits: &'static str,
    pub is_unsigned: bool,
}

pub fn is_standard(header: &str) -> bool {
    STANDARD.contains(&header)
}

/// The value of a macro of the standard library.
pub fn constant(name: &str) -> Option<Constant> {
    let (_, text) = CONSTANTS.iter().find(|(known, _)| *known == name)?;
    let digits = if text.ends_with("-1)") && text.len() > 4 {
        "-9223372036854775808"
    } else {
        text.trim_matches(['(', ')', 'U'])
    };
    Some(Constant { digits, is_unsigned: text.ends_with('U') })
}

/// What a header must hold for the system's preprocessor: the macros that conditionals can ask about.
pub fn macros(header: &str) -> String {
    let defined = |is_own: &dyn Fn(&str) -> bool| {
        let own = CONSTANTS.iter().filter(|(name, _)| is_own(name));
        own.map(|(name, value)| format!("#define {name} {value}\n")).collect::<String>()
    };
    let is_limit = |name: &str| ["_MIN", "_MAX", "_BIT"].iter().any(|end| name.ends_with(end)) && name != "RAND_MAX";
    let has_width =
        |name: &str| name.contains(char::is_numeric) || name.starts_with("SIZE") || name.starts_with("PTRDIFF");
    match header {
        "assert.h" => {
            "#undef assert\n#ifdef NDEBUG\n#define assert(c) ((void)0)\n#else\n#define assert(c) assert(c)\n#endif\n"
                .into()
        }
        "limits.h" => defined(&|name| is_limit(name) && !has_width(name)),
        "stdint.h" | "inttypes.h" => defined(&|name| is_limit(name) && has_width(name)),
        "stdbool.h" => defined(&|name| matches!(name, "true" | "false")) + "#define bool _Bool\n",
        "stdio.h" => defined(&|name| name == "EOF") + "#define NULL NULL\n",
        "stdlib.h" => defined(&|name| name.starts_with("EXIT") || name == "RAND_MAX") + "#define NULL NULL\n",
        "stddef.h" | "string.h" | "time.h" => "#define NULL NULL\n".into(),
        _ => String::new(),
    }
}

/// The type names of some headers, in one line.
pub fn typedefs(headers: &[String]) -> String {
    let has = |names: &[&str]| headers.iter().any(|header| names.contains(&header.as_str()));
    let mut text = String::new();
    if !headers.is_empty() {
        text += "typedef unsigned long size_t; typedef long ptrdiff_t, ssize_t, time_t, clock_t, off_t; typedef int wchar_t;";
        text += "typedef struct __file FILE; typedef __builtin_va_list va_list;";
    }
    if has(&["stdbool.h"]) {
        text += "typedef _Bool bool;";
    }
    if has(&["setjmp.h", "signal.h"]) {
        text += "typedef long jmp_buf[25]; typedef int sig_atomic_t;";
    }
    if has(&["stdint.h", "inttypes.h", "stdlib.h", "sys/types.h"]) {
        for (bits, base) in [(8, "char"), (16, "short"), (32, "int"), (64, "long")] {
            let fast = if bits == 8 { base } else { "long" };
            text += &format!(
                "typedef signed {base} int{bits}_t, int_least{bits}_t; typedef signed {fast} int_fast{bits}_t;"
            );
            text += &format!(
                "typedef unsigned {base} uint{bits}_t, uint_least{bits}_t; typedef unsigned {fast} uint_fast{bits}_t;"
            );
        }
        text += "typedef long intptr_t, intmax_t; typedef unsigned long uintptr_t, uintmax_t;";
    }
    text
}

/// Rewrites the macros that stand for syntax, outside of literals.
pub fn with_builtin_spellings(line: &str) -> String {
    let mut text = String::with_capacity(line.len());
    let mut words = super::nesting::tokens(line).peekable();
    let mut copied = 0;
    while let Some((at, word)) = words.next() {
        let is_applied = words.peek().is_some_and(|(_, next)| *next == "(");
        let spelling = match word {
            "va_arg" if is_applied => "__builtin_va_arg",
            "offsetof" if is_applied => "__builtin_offsetof",
            "static_assert" if is_applied => "_Static_assert",
            "alignof" if is_applied => "_Alignof",
            // The formats of `inttypes.h`, which stand between string literals.
            _ if word.starts_with("PRI") && word.ends_with(char::is_numeric) => "\"d\"",
            _ => continue,
        };
        text += &line[copied..at];
        text += spelling;
        copied = at + word.len();
    }
    text + &line[copied..]
}
