//! The keys that only a `[[trial]]` has. They describe it, and change no result but by its seed.

use super::entry::Form;
use super::entry::Key;

/// Their names.
pub(super) const LABELS: [&str; 2] = ["name", "description"];

/// Whether a key of a `[[trial]]` is its name or its description.
pub(crate) fn is_label(key: &str) -> bool {
    LABELS.contains(&key)
}

/// The name of a trial or an SLA, which must fit in a table and on a command line.
pub(super) fn name() -> Key {
    const LONGEST: usize = 200;
    Key::new("name", Form::Text).checked(|facts| {
        let name = facts.values().text("name");
        let is_unfit = name.trim().is_empty()
            || name.chars().count() > LONGEST
            || name.contains(char::is_control);
        is_unfit.then(|| format!("must be one line of 1 to {LONGEST} characters"))
    })
}

/// Their entries.
pub(crate) fn trial_labels() -> Vec<Key> {
    vec![
        name()
            .help(
                "What the trial is called. It seeds the trial's random numbers, unless those are \
                 common.",
            )
            .default("base"),
        Key::new("description", Form::Text).help("What reports say of the trial."),
    ]
}
