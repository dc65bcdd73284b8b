//! Any bytes as a job file.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    strikelimit::fuzz_targets::job(bytes);
});
