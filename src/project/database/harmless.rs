//! The flags of gcc and clang that are known to leave the meaning of a program as it is, but for their macros.
//!
//! In each list, a `*` at the end of a name stands for any text.

/// Each is followed by a value: in the same word, or as the next.
pub const WITH_A_VALUE: &str = "-o -MF -MT -MQ -MJ -L -l -z -Xlinker -Xassembler --param --serialize-diagnostics \
                                -dumpdir -dumpbase-ext -dumpbase -aux-info";

/// Warnings, optimisation, debug information, dependency files, the driver's own business, and linking.
const PLAIN: &str = "-W* -w -pedantic* --pedantic* -O -O0 -O1 -O2 -O3 -O4 -Os -Oz -Og -g* -M -MM -MD -MMD -MP -MG \
                     -c -S -E -P -v -H -pipe -save-temps* -Qunused-arguments -no-canonical-prefixes -R* \
                     -p -pg --coverage -shared* -static* -pie -no-pie -rdynamic -s -nostdlib -nostartfiles \
                     -nodefaultlibs";

/// After `-f` or `-fno-`: messages, optimisation, the layout of code, hardening and instrumentation.
const FEATURES: &str = "diagnostics-* color-diagnostics ansi-escape-codes caret-diagnostics message-length=* \
    max-errors=* error-limit=* macro-backtrace-limit=* show-column syntax-only analyzer permissive verbose-asm \
    time-trace* time-report opt-info* dump-* stack-usage callgraph-info* pch-* record-gcc-switches \
    debug-* dwarf* var-tracking* eliminate-unused-debug-* standalone-debug limit-debug-info \
    file-prefix-map=* macro-prefix-map=* random-seed=* ident addrsig integrated-as canonical-system-headers \
    lto* fat-lto-objects use-ld=* use-linker-plugin inline* unroll* peel-loops tree-* ipa-* vectorize slp-vectorize \
    align-* omit-frame-pointer optimize-sibling-calls strength-reduce expensive-optimizations gcse* schedule-insns* \
    reorder-* jump-tables merge-constants conserve-stack partial-inlining builtin* math-errno trapping-math \
    delete-null-pointer-checks aggressive-loop-optimizations allow-store-data-races \
    PIC pic PIE pie plt visibility* semantic-interposition function-sections data-sections tls-model=* \
    zero-initialized-in-bss exceptions unwind-tables asynchronous-unwind-tables \
    stack-protector* stack-clash-protection stack-check cf-protection* zero-call-used-regs=* trapv \
    sanitize* profile-* test-coverage coverage-* patchable-function-entry=*";

/// After `-m` or `-mno-`: how instructions are chosen.
const MACHINE: &str = "tune=* omit-leaf-frame-pointer red-zone cmodel=* tls-dialect=* stackrealign fentry \
                       preferred-stack-boundary=* indirect-branch* function-return=* retpoline* record-mcount";

/// These seldom change what a loop does, but they can. So the file is analyzed without them, and a note says so.
const IGNORED_WITH_A_NOTE: &str = "-fplugin* -fpass-plugin=* -Ofast -ffast-math -funsafe-math-optimizations -ffinite-math-only \
                        -ffp-contract=* -fexcess-precision=* -frounding-math -mfpmath=* -nostdinc \
                        -fno-delete-null-pointer-checks";

fn is_among(names: &str, word: &str) -> bool {
    names.split_whitespace().any(|name| name.strip_suffix('*').map_or(name == word, |start| word.starts_with(start)))
}

/// For a flag that takes no further word.
pub fn is_harmless(flag: &str) -> bool {
    let is_switch = |letter: &str, names: &str| {
        flag.strip_prefix(letter).is_some_and(|name| is_among(names, name.strip_prefix("no-").unwrap_or(name)))
    };
    is_among(PLAIN, flag) || is_switch("-f", FEATURES) || is_switch("-m", MACHINE)
}

pub fn is_ignored_with_a_note(flag: &str) -> bool {
    is_among(IGNORED_WITH_A_NOTE, flag)
}
