//! Reads users' files, in whichever encoding they were saved.
//!
//! Jobs and data files both come in through here, so they have the same limit of size.

use crate::error::{Error, Result};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

const LARGEST_FILE: u64 = 32 << 20;

/// The whole file. One that cannot be read, or is implausibly large, is an error of input.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
    match read {
        Err(why) => Err(Error::Input(format!(
            "cannot read {}: {why}",
            path.display()
        ))),
        Ok(size) if size as u64 > LARGEST_FILE => Err(Error::Input(format!(
            "{} is larger than {} MB, too large for a job or a data file; is it the right file?",
            path.display(),
            LARGEST_FILE >> 20
        ))),
        Ok(_) => Ok(bytes),
    }
}

/// By the byte-order mark, else UTF-16 if every other byte is zero, else UTF-8, else Windows-1252.
/// Lines come back ending in `\n`. `None` if it is not text.
pub(crate) fn decode(bytes: &[u8]) -> Option<(String, &'static Encoding)> {
    let mostly_zero = |first: usize| {
        4 * bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
            > bytes.len()
    };
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if mostly_zero(1) => UTF_16LE,
        None if mostly_zero(0) => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        None => WINDOWS_1252,
    };
    let text = encoding.decode_with_bom_removal(bytes).0;
    // DOS programs end a file with Ctrl-Z.
    let text = text
        .trim_end_matches('\u{1a}')
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    (!text.contains('\0')).then_some((text, encoding))
}
