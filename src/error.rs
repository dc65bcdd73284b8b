//! The errors that reach the user, and the helpers that word them.
//!
//! Lower layers have narrower error types of their own. Those become an [`Error`] at the point
//! where the file, the place and the mend are known, which is what a message should give.

use serde::{Deserialize, Serialize};

/// The three ways in which a command can fall short. Each has its own exit code.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
pub(crate) enum Error {
    /// Something that the user gave must change.
    #[error("{0}")]
    Input(String),
    /// The input may be right, but the work could not be done.
    #[error("{0}")]
    Failed(String),
    /// A signal stopped the work, and the same command goes on from here.
    #[error("{0}")]
    Interrupted(String),
}

/// A result whose error is for the user, unless another type is named.
pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// The same kind of error in other words.
    pub(crate) fn reworded(self, reword: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Input(text) => Self::Input(reword(text)),
            Self::Failed(text) => Self::Failed(reword(text)),
            Self::Interrupted(text) => Self::Interrupted(reword(text)),
        }
    }
}

/// A line of a user's file, as a message quotes it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct QuotedLine {
    /// Counted from 1.
    pub number: usize,
    /// The start of the line.
    pub text: String,
}

impl QuotedLine {
    /// Longer lines are cut, so that a file without line breaks does not fill the terminal.
    const LONGEST: usize = 160;

    /// Quotes `text` up to its first line break.
    pub(crate) fn new(number: usize, text: &str) -> Self {
        let line = text.chars().take_while(|&character| character != '\n');
        Self {
            number,
            text: line.take(Self::LONGEST).collect(),
        }
    }
}

/// Where the user wrote something: a file and perhaps a line of it, or an option of the command.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    /// The file, or the option with its value.
    pub name: String,
    /// `None` for a whole file, and for an option.
    pub line: Option<QuotedLine>,
}

impl Place {
    /// A whole file, or an option.
    pub(crate) fn named(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            line: None,
        }
    }

    /// The message with this place before it, and the line below it.
    pub(crate) fn describe(&self, message: &str) -> String {
        let name = &self.name;
        match &self.line {
            Some(QuotedLine { number, text }) => {
                format!("{name}, line {number}: {message}\n{number:>5} | {text}")
            }
            None => format!("{name}: {message}"),
        }
    }

    /// An error in the user's input at this place.
    pub(crate) fn error(&self, message: impl AsRef<str>) -> Error {
        Error::Input(self.describe(message.as_ref()))
    }
}

/// The choice that is most like a mistyped word. `None` only if there are no choices.
pub(crate) fn nearest<'a>(
    word: &str,
    choices: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // The comparison is quadratic, and no name is this long.
    const LONGEST_WORD: usize = 100;
    let word: String = word.to_lowercase().chars().take(LONGEST_WORD).collect();
    let likeness = |choice: &str| {
        let choice = choice.to_lowercase();
        strsim::normalized_damerau_levenshtein(&word, &choice)
            + strsim::jaro_winkler(&word, &choice)
    };
    let scored = choices.into_iter().map(|choice| (choice, likeness(choice)));
    // `max_by` would take the last of equals, and the first is wanted.
    let best = scored.min_by(|(_, a), (_, b)| b.total_cmp(a));
    best.map(|(choice, _)| choice)
}

/// Says that `word` is no known `thing`, and what would be.
pub(crate) fn unknown<'a>(
    thing: &str,
    word: &str,
    choices: impl IntoIterator<Item = &'a str>,
) -> String {
    const MOST_LISTED: usize = 16;
    let choices: Vec<&str> = choices.into_iter().collect();
    let Some(nearest) = nearest(word, choices.iter().copied()) else {
        return format!("there is no {thing} {word:?}, nor any other");
    };
    let mut listed = choices[..choices.len().min(MOST_LISTED)].join(", ");
    if choices.len() > MOST_LISTED {
        listed.push_str(", ...");
    }
    format!("unknown {thing} {word:?}; did you mean {nearest:?}? The choices are: {listed}")
}

/// The places in `names` that a repeatable, comma-separated option picks, in rising order; all of
/// them if the option is not given. A name that is not there is an error.
pub(crate) fn select(thing: &str, asked: &[String], names: &[&str]) -> Result<Vec<usize>> {
    let mut wanted = Vec::new();
    for text in asked {
        // A name may itself hold a comma.
        if names.contains(&text.as_str()) {
            wanted.push(text.as_str());
        } else {
            wanted.extend(text.split(',').map(str::trim));
        }
    }
    if let Some(mistyped) = wanted.iter().find(|name| !names.contains(name)) {
        let message = unknown(thing, mistyped, names.iter().copied());
        return Err(Error::Input(message));
    }
    let is_wanted = |place: &usize| wanted.is_empty() || wanted.contains(&names[*place]);
    Ok((0..names.len()).filter(is_wanted).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_holds_a_comma_is_not_split() {
        let names = ["a", "b", "a,b"];
        assert_eq!(select("trial", &["a,b".into()], &names), Ok(vec![2]));
        assert_eq!(select("trial", &["b, a".into()], &names), Ok(vec![0, 1]));
        assert_eq!(select("trial", &[], &names), Ok(vec![0, 1, 2]));
    }

    #[test]
    fn a_mistyped_name_is_shown_the_nearest() {
        assert_eq!(
            unknown("rule", "PRB", ["constant", "pbr"]),
            "unknown rule \"PRB\"; did you mean \"pbr\"? The choices are: constant, pbr"
        );
    }
}
