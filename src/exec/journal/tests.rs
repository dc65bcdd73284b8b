use crate::exec::journal::{Journal, Owner, StageShape};
use crate::exec::pool::Parcel;
use std::path::Path;

const UNITS: u64 = 6;

pub(crate) fn lock(path: &Path, build: &str, job: &str) -> Journal {
    Journal::lock(
        path,
        &Owner { build, job },
        vec![StageShape {
            units: UNITS,
            tag: 9,
        }],
    )
    .unwrap()
}

pub(crate) fn result(unit: u64) -> Vec<u8> {
    vec![unit as u8 + 1; 5 * unit as usize]
}

/// Adds the units that are missing, and gives the file's bytes.
pub(crate) fn complete(mut journal: Journal, path: &Path) -> Vec<u8> {
    for unit in 0..UNITS {
        match journal.read(0, unit).unwrap() {
            Some(found) => assert_eq!(found, result(unit)),
            None => journal
                .append(
                    0,
                    &[Parcel {
                        unit,
                        bytes: result(unit),
                    }],
                )
                .unwrap(),
        }
    }
    std::fs::read(path).unwrap()
}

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
    let header = bytes.iter().position(|&byte| byte == b'\n').unwrap() + 1;
    for length in 0..=bytes.len() {
        std::fs::write(&path, &bytes[..length]).unwrap();
        let mut journal = lock(&path, "build", "job");
        let ends = (1..=UNITS).map(|count| {
            header
                + (0..count)
                    .map(|unit| 25 + result(unit).len())
                    .sum::<usize>()
        });
        assert_eq!(
            journal.recover(false),
            Ok(ends.filter(|&end| end <= length).count())
        );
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
        assert!(
            lock(&path, build, job)
                .recover(false)
                .unwrap_err()
                .to_string()
                .contains(reason)
        );
        assert_eq!(std::fs::read(&path).unwrap(), bytes);
    }
    assert_eq!(lock(&path, "build", "other").recover(true), Ok(0));
}
