//! Any bytes as a data file.

#![no_main]

use strikelimit::fuzz_targets;

/// The fuzzer aborts on every panic, but one in a workbook's unpacking becomes a message.
fn let_caught_panics_pass() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !fuzz_targets::panic_would_be_caught() {
            abort(panic);
        }
    }));
}

libfuzzer_sys::fuzz_target!(init: let_caught_panics_pass(), |bytes: &[u8]| {
    fuzz_targets::table(bytes);
});
