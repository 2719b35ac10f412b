//! What is known of the C library: for each function what it reads and writes, and what it returns.
//!
//! The rows follow C17 and POSIX. A function of a system header that has no row is unknown code that no witness passes,
//! and anything may happen if it is given a pointer.

use Effect::*;
use Size::*;
use Yield::*;

/// Numbers are the positions of arguments.
#[derive(Clone, Copy)]
pub enum Effect {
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
pub enum Yield {
    /// It follows from the arguments or from the system, so no run may count on a particular one.
    Determined,
    DeterminedWithin(i64, i64),
    /// Determined, from the first number up to an argument.
    UpTo(i64, usize),
    /// Each value of the range can really come.
    Input(i64, i64),
    FirstArgument,
    /// The function reaches memory, or jumps, in ways that are not modelled.
    Lost,
}

pub struct Row {
    names: &'static str,
    /// The number of parameters, without those after a format.
    pub parameters: usize,
    pub effects: &'static [Effect],
    pub result: Yield,
}

impl Effect {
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

const fn row(names: &'static str, parameters: usize, effects: &'static [Effect], result: Yield) -> Row {
    Row { names, parameters, effects, result }
}

/// `INT_MAX`, which is also `RAND_MAX`.
const LARGEST_INT: i64 = i32::MAX as i64;

const ROWS: &[Row] = &[
    row("rand random lrand48", 0, &[], Input(0, LARGEST_INT)),
    row("getchar getchar_unlocked", 0, &[], Input(-1, 255)),
    row("getc fgetc getc_unlocked", 1, &[], Input(-1, 255)),
    row("putchar", 1, &[], DeterminedWithin(-1, 255)),
    row("putc fputc", 2, &[], DeterminedWithin(-1, 255)),
    row("ungetc", 2, &[Steers], DeterminedWithin(-1, 255)),
    row("fflush fclose", 1, &[], DeterminedWithin(-1, 0)),
    row("feof ferror clearerr fileno ftell srand srandom", 1, &[], Determined),
    row("rewind", 1, &[Steers], Determined),
    row("fseek", 3, &[Steers], DeterminedWithin(-1, 0)),
    row("fopen", 2, &[ReadsText(0), ReadsText(1)], Determined),
    row("puts perror atoi atol atoll atof getenv remove", 1, &[ReadsText(0)], Determined),
    row("fputs strchr strrchr", 2, &[ReadsText(0)], Determined),
    row("strcmp strcasecmp strcoll strstr strspn strcspn strpbrk", 2, &[ReadsText(0), ReadsText(1)], Determined),
    row("strncmp strncasecmp", 3, &[ReadsText(0), ReadsText(1)], Determined),
    row("strtol strtoul strtoll strtoull", 3, &[ReadsText(0), MayWrite(1, Word)], Determined),
    row("strtod strtof", 2, &[ReadsText(0), MayWrite(1, Word)], Determined),
    row("strcpy", 2, &[Writes(0, TextOf(1))], FirstArgument),
    row("strcat", 2, &[ReadsText(0), ReadsText(1), Writes(0, Unknown)], FirstArgument),
    row("strncpy", 3, &[ReadsText(1), Writes(0, Argument(2))], FirstArgument),
    row("memcmp", 3, &[Reads(0, Argument(2)), Reads(1, Argument(2))], Determined),
    row("memchr", 3, &[Reads(0, Argument(2))], Determined),
    row("fgets", 3, &[Writes(0, Argument(1))], Determined),
    row("fread", 4, &[Writes(0, Product(1, 2))], UpTo(0, 2)),
    row("fwrite", 4, &[Reads(0, Product(1, 2))], UpTo(0, 2)),
    row("read", 3, &[Writes(1, Argument(2))], UpTo(-1, 2)),
    row("write", 3, &[Reads(1, Argument(2))], UpTo(-1, 2)),
    row("time", 1, &[MayWrite(0, Word)], Determined),
    row("printf", 1, &[Prints(0)], Determined),
    row("fprintf dprintf", 2, &[Prints(1)], Determined),
    row("sprintf", 2, &[Prints(1), Writes(0, Unknown)], Determined),
    row("snprintf", 3, &[Prints(2), Writes(0, Argument(1))], Determined),
    row("scanf", 1, &[Scans(0)], Input(-1, LARGEST_INT)),
    row("fscanf", 2, &[Scans(1)], Input(-1, LARGEST_INT)),
    row("sscanf", 2, &[ReadsText(0), Scans(1)], Determined),
    row(
        "isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit",
        1,
        &[Character(0)],
        Determined,
    ),
    row("toupper tolower", 1, &[Character(0)], DeterminedWithin(-128, 255)),
];

/// These have any number of parameters. Most need no header to be meant.
const LOST: Row = row(
    "realloc reallocarray gets vprintf vfprintf vsprintf vsnprintf getline getdelim bzero bcopy qsort bsearch \
     setjmp _setjmp sigsetjmp __sigsetjmp longjmp _longjmp siglongjmp signal sigaction raise kill killpg alarm ualarm \
     atexit at_quick_exit fork vfork daemon system pause syscall sbrk brk pthread_create pthread_exit pthread_kill \
     pthread_cancel thrd_create thrd_exit strncat strdup strndup strtok feenableexcept feraiseexcept",
    0,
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
