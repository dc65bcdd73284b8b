//! Tests that a journal survives being cut, and is not mistaken for another's. The fuzz test of
//! journals shares the helpers.

use super::{Journal, Owner, StageShape};
use std::path::Path;

const UNITS: u64 = 6;
/// Stated again here, so that a change of the format is noticed.
const HEAD_BYTES: usize = 25;

/// Locks a journal that has one small stage.
pub(crate) fn lock(path: &Path, build: &str, job: &str) -> Journal {
    let shape = StageShape {
        units: UNITS,
        tag: 9,
    };
    Journal::lock(path, &Owner { build, job }, vec![shape]).unwrap()
}

/// Each unit's result has its own length and bytes, and the first is empty.
fn result(unit: u64) -> Vec<u8> {
    vec![unit as u8 + 1; 5 * unit as usize]
}

/// Checks the units that are there, adds those that are missing, and gives the file's bytes.
pub(crate) fn complete(mut journal: Journal, path: &Path) -> Vec<u8> {
    for unit in 0..UNITS {
        let bytes = result(unit);
        match journal.read(0, unit).unwrap() {
            Some(found) => assert_eq!(found, bytes),
            None => journal.append(0, unit, &bytes).unwrap(),
        }
    }
    std::fs::read(path).unwrap()
}

/// Writes a new journal of the build "build" and the job "job", and gives its bytes.
pub(crate) fn whole(path: &Path) -> Vec<u8> {
    let mut journal = lock(path, "build", "job");
    assert_eq!(journal.recover(false), Ok(0));
    complete(journal, path)
}

#[test]
fn a_journal_cut_at_any_byte_keeps_its_whole_records() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("journal");
    let bytes = whole(&path);
    let mut end = bytes.iter().position(|&byte| byte == b'\n').unwrap() + 1;
    let mut record_ends = Vec::new();
    for unit in 0..UNITS {
        end += HEAD_BYTES + result(unit).len();
        record_ends.push(end);
    }
    for length in 0..=bytes.len() {
        std::fs::write(&path, &bytes[..length]).unwrap();
        let mut journal = lock(&path, "build", "job");
        let whole_records = record_ends.iter().filter(|&&end| end <= length).count();
        assert_eq!(journal.recover(false), Ok(whole_records));
        assert_eq!(complete(journal, &path), bytes);
    }
}

#[test]
fn another_jobs_or_builds_journal_is_refused_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("journal");
    let bytes = whole(&path);
    for (build, job, reason) in [
        ("other", "job", "another build"),
        ("build", "other", "another job"),
    ] {
        let refusal = lock(&path, build, job).recover(false).unwrap_err();
        assert!(refusal.to_string().contains(reason));
        assert_eq!(std::fs::read(&path).unwrap(), bytes);
    }
    assert_eq!(lock(&path, "build", "other").recover(true), Ok(0));
}
