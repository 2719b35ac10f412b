//! What the fuzz targets share.

use its_analyze::{Converter, Format, Program, Target};

/// Reading never panics, a message can always be shown, and what is written can be read again.
pub fn read(bytes: &[u8], format: Format) {
    match Program::parse_as(bytes, format).or_else(|_| Program::parse(bytes)) {
        Err(error) => assert!(error.to_string().starts_with("line ")),
        Ok(program) => {
            for target in [Target::Koat, Target::Ari, Target::Horn] {
                let Ok(converted) = Converter::new(&program).write(target) else { continue };
                if let Err(error) = Program::parse(&converted.text) {
                    assert!(error.message().contains("limit"), "{error}\n{}", converted.text);
                }
            }
        }
    }
}
