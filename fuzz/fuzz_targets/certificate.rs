//! The input is a program, a NUL byte and a certificate, so that the checker is reached too.
#![no_main]

use its_analyze::{Certificate, Program};
use std::time::Duration;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (program, stored) = bytes.split_at(bytes.iter().position(|&byte| byte == 0).map_or(0, |at| at + 1));
    let Ok(certificate) = Certificate::from_json(stored) else { return };
    if let Err(error) = Certificate::from_json(certificate.to_json()) {
        assert!(error.to_string().contains("limit"), "{error}");
    }
    if let Some(Ok(program)) = program.strip_suffix(&[0]).map(Program::parse) {
        let _ = certificate.check(&program, Duration::from_millis(200));
    }
});
