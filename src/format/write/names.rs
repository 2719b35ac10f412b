//! Names that every format, and every tool that reads one, accepts.

use crate::format::program::Program;
use crate::format::source_map::distinct_names;

/// Words that a format or a solver gives a meaning of its own, in lower case.
const RESERVED: &str = "abs and as assert binary bool comment concat const cos decimal distinct div divisible echo eqrange \
    exists exit exp false forall hexadecimal iand int is is_int ite lambda let match mod not numeral or par piand pop push \
    real reset rules select sep simplify sin sqrt store string tan to_int to_real true tuple update wand xor";

pub fn portable(name: &str) -> String {
    let plain: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if plain.chars().all(|c| c == '_') {
        return format!("v{plain}");
    }
    let is_reserved = RESERVED.split(' ').any(|word| word.eq_ignore_ascii_case(&plain)) || plain.starts_with("Com_");
    if is_reserved || plain.starts_with(|c: char| c.is_ascii_digit()) { format!("_{plain}") } else { plain }
}

/// The names that the locations are written with.
pub fn location_names(program: &Program) -> Vec<String> {
    distinct_names(program.map.locations.iter().map(|location| portable(&location.name)))
}
