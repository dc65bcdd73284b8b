//! What must hold for any bytes that are read as a job or as a data file. The seeded tests and the
//! coverage-guided fuzzer in `fuzz/` both call these, and a panic is a finding.

use super::Work;
use super::check::check;
use crate::data::layout::{Choice, Layout};
use crate::data::roles::{Role, Subject};
use crate::data::{catches, reading, surveys};
use crate::job::{Job, Overrides, Surroundings};
use crate::management::sla::built_in_rules;
use std::path::Path;

/// Whether a panic on this thread, now, would become a message.
pub fn panic_would_be_caught() -> bool {
    crate::exec::panic_would_be_caught()
}

/// Whether the bytes are a valid job. Its resolved form must then give the same job again.
pub fn job(bytes: &[u8]) -> bool {
    let surroundings = Surroundings {
        rules: &built_in_rules(),
        folder: Path::new("jobs"),
        in_place: false,
    };
    let read = |text: &str| Job::parse("job", text, &Overrides::default(), surroundings);
    let Ok(first) = read(&String::from_utf8_lossy(bytes)) else {
        return false;
    };
    let again = read(&first.resolved).map(|job| job.resolved);
    assert_eq!(again.as_ref(), Ok(&first.resolved));
    // Checking costs the same for each trial, and a grid of thousands would only slow the search.
    first.trials.len() > 20 || check(&Work::new(first)).is_ok()
}

/// Whether the bytes give catches or surveys, in any of several ways of reading them.
pub fn table(bytes: &[u8]) -> bool {
    let mut by_position = Layout::new("data", Subject::Catches);
    by_position
        .columns
        .insert(Role::Year, vec![Choice::Position(0)]);
    by_position
        .columns
        .insert(Role::Total, [1, 2].map(Choice::Position).into());
    let mut by_area = Layout::new("data", Subject::Surveys);
    by_area.filters.push(("area".into(), vec!["West".into()]));
    let plain = [Subject::Catches, Subject::Surveys].map(|subject| Layout::new("data", subject));

    let mut is_read = false;
    for layout in plain.into_iter().chain([by_position, by_area]) {
        let Ok(mut rows) = reading::read("file", bytes, &layout) else {
            continue;
        };
        if layout.subject == Subject::Catches {
            for take in catches::from_rows(&mut rows, &layout)
                .iter()
                .flat_map(|own| &own.takes)
            {
                assert!(take.total() >= 0.0 && take.total().is_finite());
                is_read = true;
            }
        } else {
            for survey in surveys::from_rows(&mut rows, &layout).iter().flatten() {
                assert!(survey.estimate >= 0.0 && survey.estimate.is_finite() && survey.cv > 0.0);
                is_read = true;
            }
        }
    }
    is_read
}
