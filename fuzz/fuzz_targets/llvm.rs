#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| its_analyze_fuzz::read(bytes, its_analyze::Format::Llvm));
