//! Each flag of a compilation database is honoured, is harmless, or is reported. None makes the compiler write a file.

use crate::common::binary::run;
use crate::common::folder_with;
use serde_json::{Value, json};
use std::fs;
use tempfile::TempDir;

/// It hangs if and only if `HANGS` is true.
const PROBE: &str = "#ifndef HANGS\n#define HANGS 0\n#endif\nvoid probe(void) { while (HANGS) {} }\n";

fn project() -> TempDir {
    folder_with(&[
        ("src/probe.c", PROBE),
        ("src/hangs.h", "#define HANGS 1\n"),
        ("hangs.h", "#define HANGS 0\n"),
        ("src/more/deep.h", "#define HANGS 1\n"),
        ("src/outer.rsp", "-O2\n@inner.rsp\n"),
        ("src/inner.rsp", "'-DHANGS=1 + 1'"),
        ("src/endless.rsp", "@endless.rsp"),
    ])
}

/// The exit status and the report.
fn analyze(folder: &TempDir, entries: &Value) -> (Option<i32>, Value) {
    fs::write(folder.path().join("db.json"), entries.to_string()).unwrap();
    let output = run(folder.path(), "functions --timeout 20 --output json --compile-commands db.json", "");
    (output.code, serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{}", output.stderr)))
}

fn analyze_probe(folder: &TempDir, command: &str) -> (Option<i32>, Value) {
    analyze(folder, &json!([{ "directory": "src", "file": "probe.c", "command": format!("{command} -c probe.c") }]))
}

#[test]
fn a_flag_that_changes_the_meaning_is_honoured() {
    let folder = project();
    let commands = [
        "cc @outer.rsp",
        "cc -Wp,-MD,probe.d,-DHANGS",
        "cc -I '' -DHANGS",
        "cc -UHANGS -D HANGS",
        "cc -U__linux__ -DHANGS=!LINUX -D'LINUX=(sizeof TEXT(__linux__) == 2)' -D'TEXT(x)=QUOTE(x)' -D'QUOTE(x)=#x'",
        "cc -include hangs.h",
        "cc -imacros deep.h -iquote more",
        "cc -include deep.h -isystem more",
        "cc -funsigned-char '-DHANGS=(char) 200 > 0'",
        "cc -std=c99 -DHANGS=__STDC_VERSION__==199901",
        "ccache gcc-13 -m32 '-DHANGS=sizeof(long) == 4'",
        "clang -m32 --target=x86_64-linux-gnu '-DHANGS=sizeof(long) == 4'",
        "clang -m64 -target i686-linux-gnu '-DHANGS=sizeof(long) == 8'",
        "cc '-DHANGS=1 && 1' -DA=\"a;b\" -DB=\\$",
        "/opt/bin/i686-linux-gnu-gcc '-DHANGS=sizeof(long) == 4'",
    ];
    for command in commands {
        let (code, report) = analyze_probe(&folder, command);
        assert_eq!((code, &report["functions"][0]["termination"]), (Some(0), &json!("NO")), "{command}: {report}");
    }
}

#[test]
fn a_flag_sets_the_macros_that_it_implies() {
    for (flags, condition) in [
        ("", "!defined __OPTIMIZE__"),
        ("-Os -O0", "!defined __OPTIMIZE__ && !defined __OPTIMIZE_SIZE__"),
        ("-O0 -Os", "__OPTIMIZE__ && __OPTIMIZE_SIZE__"),
        ("-O0 -D__OPTIMIZE__=2 -fPIC -U__PIC__", "__OPTIMIZE__ == 2 && !defined __PIC__"),
        ("-fsanitize=undefined,address", "__SANITIZE_ADDRESS__"),
        ("-fsanitize=thread -fno-sanitize=all", "!defined __SANITIZE_THREAD__"),
        ("-fpic -fstack-protector-strong", "__PIC__ == 1 && !defined __PIE__ && __SSP_STRONG__"),
    ] {
        let folder = folder_with(&[("src/probe.c", &format!("#if {condition}\n#define HANGS 1\n#endif\n{PROBE}"))]);
        let (_, report) = analyze_probe(&folder, &format!("gcc {flags}"));
        assert_eq!(report["functions"][0]["termination"], "NO", "{flags}: {report}");
    }
}

#[test]
fn harmless_flags_pass_without_a_word() {
    let command =
        "cc -DHANGS -U HANGS -O2 -g3 -Wall -Werror=vla -fPIC -fno-omit-frame-pointer -MD -MF -DHANGS -o out.o";
    let (code, report) = analyze_probe(&project(), command);
    assert_eq!((code, &report["functions"][0]["termination"]), (Some(0), &json!("YES")), "{report}");
    assert_eq!(report["notes"], json!([]));
}

#[test]
fn any_other_flag_or_compiler_is_reported() {
    let folder = project();
    let refused = [
        ("cc -Xclang -DHANGS", "-Xclang"),
        ("cc -specs=nano.specs", "-specs=nano.specs"),
        ("cc -funsigned-bitfields", "-funsigned-bitfields"),
        ("cc -include-pch all.pch", "-include-pch"),
        ("cc -x c++", "-x c++"),
        ("cc @absent.rsp", "@absent.rsp"),
        ("cc @endless.rsp", "limit of 100 response files"),
        ("cc $FLAGS", "$FLAGS"),
        ("clang --target=aarch64-linux-gnu", "aarch64-linux-gnu"),
        ("ccache arm-none-eabi-gcc", "arm-none-eabi-gcc"),
        ("g++", "g++"),
        ("cc -c probe.c && cc -DHANGS", "needs a shell at `&&`"),
        ("cc -c probe.c;cc -DHANGS", "needs a shell"),
        ("cc -c probe.c\ncc -DHANGS", "needs a shell"),
        ("cc -DHANGS=\"$VALUE\"", "needs a shell"),
        ("cc '&&' cc", "needs a shell"),
        ("sh -c 'cc -DHANGS'", "needs a shell"),
    ];
    for (command, words) in refused {
        let (code, report) = analyze_probe(&folder, command);
        assert_eq!((code, &report["functions"]), (Some(2), &json!([])), "{command}");
        assert!(report["errors"][0]["message"].as_str().unwrap().contains(words), "{report}");
    }
    let noted = [
        ("cc -fplugin=lint.so", "-fplugin=lint.so"),
        ("our-wrapper", "our-wrapper"),
        ("CPATH=more cc", "CPATH=more"),
        ("cc -fwrapv-pointer", "no pointer is taken to wrap"),
        ("cc -fno-strict-overflow", "no pointer is taken to wrap"),
        ("cc -fno-delete-null-pointer-checks", "-fno-delete-null-pointer-checks"),
        ("clang -fsanitize=memory", "__has_feature"),
    ];
    for (command, words) in noted {
        let (code, report) = analyze_probe(&folder, command);
        assert_eq!(code, Some(0));
        assert!(report["notes"][0].as_str().unwrap().contains(words), "{report}");
    }
}

#[test]
fn only_the_file_with_fwrapv_has_wrapping_integers() {
    let text = "static void upto(int last) { for (int i = 0; i <= last; i++) {} }";
    let folder = folder_with(&[("a.c", text), ("b.c", text)]);
    let entries = json!([{ "file": "a.c", "command": "cc -fwrapv a.c" }, { "file": "b.c", "command": "cc b.c" }]);
    let (_, report) = analyze(&folder, &entries);
    let answer = |index: usize| ["integers", "termination"].map(|key| report["functions"][index][key].clone());
    assert_eq!([answer(0), answer(1)], [["wrapping", "NO"], ["c", "YES"]]);
}

#[test]
fn fstrict_overflow_undoes_its_opposite_and_the_note_names_the_flag() {
    let folder = project();
    for (flags, cause) in [
        ("-fno-strict-overflow -fstrict-overflow", None),
        ("-fstrict-overflow -fno-strict-overflow", Some("with -fno-strict-overflow")),
        ("-fwrapv -fno-strict-overflow -fstrict-overflow", Some("with -fwrapv")),
    ] {
        let (_, report) = analyze_probe(&folder, &format!("cc {flags}"));
        assert_eq!(report["functions"][0]["integers"], if cause.is_some() { "wrapping" } else { "c" }, "{flags}");
        assert!(cause.is_none_or(|cause| report["notes"][0].as_str().unwrap().ends_with(cause)), "{report}");
    }
}

#[test]
fn a_path_loses_its_detours_unless_they_pass_a_link() {
    let folder = project();
    std::os::unix::fs::symlink("src/more", folder.path().join("link")).unwrap();
    for (directory, file) in [("src/more", "src/probe.c"), ("link", "link/../probe.c")] {
        let entries = json!([{ "directory": directory, "file": "../probe.c", "command": "cc -I.. -include hangs.h" }]);
        let (_, report) = analyze(&folder, &entries);
        assert_eq!([&report["functions"][0]["file"], &report["functions"][0]["termination"]], [file, "NO"]);
    }
}

#[test]
fn a_bad_entry_leaves_the_others() {
    let entries = json!([
        7,
        { "file": "unclosed.c", "command": "cc 'unclosed.c" },
        { "file": "src/probe.c", "arguments": ["cc", "src/probe.c"] },
        { "file": "src/probe.c", "arguments": ["cc", "-DHANGS", "src/probe.c"] },
    ]);
    let (code, report) = analyze(&project(), &entries);
    assert_eq!((code, &report["functions"][0]["termination"]), (Some(2), &json!("YES")));
    assert_eq!([&report["errors"][0]["file"], &report["errors"][1]["file"]], ["db.json", "unclosed.c"]);
    assert!(report["notes"][0].as_str().unwrap().contains("only the first is analyzed"), "{report}");
}

#[test]
fn no_value_of_a_flag_makes_the_compiler_write_a_file() {
    let options = "X -dependency-file written -MT target -header-include-file written";
    let folder = folder_with(&[("probe.c", PROBE), ("x.rsp", options), ("@x.rsp", "")]);
    let flags = ["-D", "-U", "-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros", "-std=", "-march="];
    for flag in flags {
        for words in [format!("{flag}@x.rsp"), format!("{flag} @x.rsp"), format!("-Wp,{flag},@x.rsp")] {
            let (_, report) =
                analyze(&folder, &json!([{ "file": "probe.c", "command": format!("cc {words} probe.c") }]));
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 4, "{words}: {report}");
        }
    }
}
