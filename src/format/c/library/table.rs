//! What is known of the C library: for each function what it reads and writes, and what it returns.
//!
//! The rows follow C17 and POSIX. A function of a system header that has no row is unknown code that no witness passes,
//! and anything may happen if it is given a pointer.

use LibraryEffect::*;
use Parameter::*;
use Returns::*;
use Size::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Parameter {
    Number,
    Pointer,
}

/// Numbers are the positions of arguments.
#[derive(Clone, Copy)]
pub enum LibraryEffect {
    /// Reads up to a zero.
    ReadsText(usize),
    Reads(usize, Size),
    Writes(usize, Size),
    /// Writes unless the pointer is null.
    MayWrite(usize, Size),
    /// Reads the arguments after a format, as `printf` does.
    Prints(usize),
    /// Writes to the arguments after a format, as `scanf` does.
    Scans(usize),
    /// It changes what a stream gives next, which is then no longer input.
    Steers,
    /// The argument is `EOF` or an `unsigned char`. The usual libraries take a negative `char` too.
    Character(usize),
}

#[derive(Clone, Copy)]
pub enum Size {
    Argument(usize),
    Product(usize, usize),
    /// The length of a string, with its zero.
    TextOf(usize),
    /// That of a pointer, which is also that of a `long`.
    Word,
    /// As many as the text takes that it puts together.
    Unknown,
}

#[derive(Clone, Copy)]
pub enum Returns {
    /// It follows from the arguments or from the system, so no run may count on a particular one.
    Determined,
    DeterminedWithin(i64, i64),
    /// Determined, from the first number up to an argument.
    UpTo(i64, usize),
    /// Each value of the range can really come.
    Input(i64, i64),
    FirstArgument,
    /// A character. For an argument that is none, the usual libraries return that.
    OtherCase,
    /// The function reaches memory, or jumps, in ways that are not modelled.
    Lost,
}

pub struct Row {
    names: &'static str,
    /// Without those after a format.
    pub parameters: &'static [Parameter],
    pub effects: &'static [LibraryEffect],
    pub result: Returns,
}

impl LibraryEffect {
    pub fn writes(self) -> bool {
        matches!(self, Writes(..) | MayWrite(..) | Scans(_))
    }
}

impl Row {
    /// Whether it waits for the world outside.
    pub fn reads_input(&self) -> bool {
        matches!(self.result, Input(-1, _)) || ["fgets", "fread", "read"].contains(&self.names)
    }

    /// The position of its format, if it has one.
    pub fn format(&self) -> Option<usize> {
        self.effects.iter().find_map(|effect| if let Prints(at) | Scans(at) = effect { Some(*at) } else { None })
    }
}

const fn row(
    names: &'static str,
    parameters: &'static [Parameter],
    effects: &'static [LibraryEffect],
    result: Returns,
) -> Row {
    Row { names, parameters, effects, result }
}

/// `INT_MAX`, which is also `RAND_MAX`.
const LARGEST_INT: i64 = i32::MAX as i64;

const ROWS: &[Row] = &[
    row("rand random lrand48", &[], &[], Input(0, LARGEST_INT)),
    row("getchar getchar_unlocked", &[], &[], Input(-1, 255)),
    row("getc fgetc getc_unlocked", &[Pointer], &[], Input(-1, 255)),
    row("putchar", &[Number], &[], DeterminedWithin(-1, 255)),
    row("putc fputc", &[Number, Pointer], &[], DeterminedWithin(-1, 255)),
    row("ungetc", &[Number, Pointer], &[Steers], DeterminedWithin(-1, 255)),
    row("fflush fclose", &[Pointer], &[], DeterminedWithin(-1, 0)),
    row("feof ferror clearerr fileno ftell", &[Pointer], &[], Determined),
    row("srand srandom", &[Number], &[], Determined),
    row("rewind", &[Pointer], &[Steers], Determined),
    row("fseek", &[Pointer, Number, Number], &[Steers], DeterminedWithin(-1, 0)),
    row("fopen", &[Pointer, Pointer], &[ReadsText(0), ReadsText(1)], Determined),
    row("puts perror atoi atol atoll atof getenv remove", &[Pointer], &[ReadsText(0)], Determined),
    row("fputs", &[Pointer, Pointer], &[ReadsText(0)], Determined),
    row("strchr strrchr", &[Pointer, Number], &[ReadsText(0)], Determined),
    row(
        "strcmp strcasecmp strcoll strstr strspn strcspn strpbrk",
        &[Pointer, Pointer],
        &[ReadsText(0), ReadsText(1)],
        Determined,
    ),
    row("strncmp strncasecmp", &[Pointer, Pointer, Number], &[ReadsText(0), ReadsText(1)], Determined),
    row("strtol strtoul strtoll strtoull", &[Pointer, Pointer, Number], &[ReadsText(0), MayWrite(1, Word)], Determined),
    row("strtod strtof", &[Pointer, Pointer], &[ReadsText(0), MayWrite(1, Word)], Determined),
    row("strcpy", &[Pointer, Pointer], &[Writes(0, TextOf(1))], FirstArgument),
    row("strcat", &[Pointer, Pointer], &[ReadsText(0), ReadsText(1), Writes(0, Unknown)], FirstArgument),
    row("strncpy", &[Pointer, Pointer, Number], &[ReadsText(1), Writes(0, Argument(2))], FirstArgument),
    row("memcmp", &[Pointer, Pointer, Number], &[Reads(0, Argument(2)), Reads(1, Argument(2))], Determined),
    row("memchr", &[Pointer, Number, Number], &[Reads(0, Argument(2))], Determined),
    row("fgets", &[Pointer, Number, Pointer], &[Writes(0, Argument(1))], Determined),
    row("fread", &[Pointer, Number, Number, Pointer], &[Writes(0, Product(1, 2))], UpTo(0, 2)),
    row("fwrite", &[Pointer, Number, Number, Pointer], &[Reads(0, Product(1, 2))], UpTo(0, 2)),
    row("read", &[Number, Pointer, Number], &[Writes(1, Argument(2))], UpTo(-1, 2)),
    row("write", &[Number, Pointer, Number], &[Reads(1, Argument(2))], UpTo(-1, 2)),
    row("time", &[Pointer], &[MayWrite(0, Word)], Determined),
    row("printf", &[Pointer], &[Prints(0)], Determined),
    row("fprintf", &[Pointer, Pointer], &[Prints(1)], Determined),
    row("dprintf", &[Number, Pointer], &[Prints(1)], Determined),
    row("sprintf", &[Pointer, Pointer], &[Prints(1), Writes(0, Unknown)], Determined),
    row("snprintf", &[Pointer, Number, Pointer], &[Prints(2), Writes(0, Argument(1))], Determined),
    row("scanf", &[Pointer], &[Scans(0)], Input(-1, LARGEST_INT)),
    row("fscanf", &[Pointer, Pointer], &[Scans(1)], Input(-1, LARGEST_INT)),
    row("sscanf", &[Pointer, Pointer], &[ReadsText(0), Scans(1)], Determined),
    row(
        "isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit",
        &[Number],
        &[Character(0)],
        Determined,
    ),
    row("toupper tolower", &[Number], &[Character(0)], OtherCase),
];

/// These have any number of parameters. Most need no header to be meant.
const LOST: Row = row(
    "realloc reallocarray gets vprintf vfprintf vsprintf vsnprintf getline getdelim bzero bcopy qsort bsearch \
     setjmp _setjmp sigsetjmp __sigsetjmp longjmp _longjmp siglongjmp signal sigaction raise kill killpg alarm ualarm \
     atexit at_quick_exit fork vfork daemon system pause syscall sbrk brk pthread_create pthread_exit pthread_kill \
     pthread_cancel thrd_create thrd_exit strncat strdup strndup strtok feenableexcept feraiseexcept",
    &[],
    &[],
    Lost,
);

/// The functions of `<math.h>` that take only numbers, and change at most `errno`.
const MATHEMATICS: &str = "acos asin atan atan2 cos sin tan acosh asinh atanh cosh sinh tanh exp exp2 expm1 ilogb ldexp log \
    log10 log1p log2 logb scalbn cbrt fabs hypot pow sqrt erf erfc tgamma ceil floor nearbyint rint lrint llrint round lround \
    llround trunc fmod remainder copysign nextafter fdim fmax fmin fma";

/// These take only numbers, return, and change at most `errno`.
const HARMLESS: &str = "sleep usleep sched_yield clock difftime getpid getppid getuid geteuid getgid getegid getpagesize \
    sysconf isatty drand48 mrand48 srand48 ffs ffsl ffsll htonl htons ntohl ntohs isascii toascii imaxabs strerror \
    putchar_unlocked putwchar iswalnum iswalpha iswdigit iswlower iswspace iswupper towlower towupper";

/// A caller of these may go on after them more than once.
const RETURNING_TWICE: &str = "setjmp _setjmp sigsetjmp __sigsetjmp vfork getcontext setcontext swapcontext";

pub fn is_harmless(name: &str) -> bool {
    HARMLESS.split_whitespace().any(|known| known == name)
}

pub fn returns_twice(name: &str) -> bool {
    RETURNING_TWICE.split_whitespace().any(|known| known == name)
}

/// Each has a form for `float` and one for `long double` too.
pub fn is_mathematical(name: &str) -> bool {
    let mut suffixes = MATHEMATICS.split_whitespace().filter_map(|stem| name.strip_prefix(stem));
    suffixes.any(|suffix| matches!(suffix, "" | "f" | "l"))
}

pub fn find(name: &str) -> Option<&'static Row> {
    ROWS.iter().chain([&LOST]).find(|row| row.names.split_whitespace().any(|known| known == name))
}
