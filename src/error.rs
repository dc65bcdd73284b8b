//! The three ways in which a command can fall short.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Error {
    /// Something that the user gave must change.
    Input(String),
    Failed(String),
    /// The same command goes on from here.
    Interrupted(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Failed(_) => 1,
            Self::Input(_) => 2,
            Self::Interrupted(_) => 75,
        }
    }

    /// The same kind of error in other words.
    pub fn reworded(self, reword: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Input(text) => Self::Input(reword(text)),
            Self::Failed(text) => Self::Failed(reword(text)),
            Self::Interrupted(text) => Self::Interrupted(reword(text)),
        }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (Self::Input(text) | Self::Failed(text) | Self::Interrupted(text)) = self;
        formatter.write_str(text)
    }
}

/// The choice that is most like a mistyped word.
pub fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(100).collect();
    let distance = |choice: &&str| {
        let choice = choice.to_lowercase();
        let alike = strsim::normalized_damerau_levenshtein(&word, &choice)
            + strsim::jaro_winkler(&word, &choice);
        ((2.0 - alike) * 1e6) as u64
    };
    choices.into_iter().min_by_key(distance)
}

/// Says that `word` is no known `thing`, and what would be.
pub fn unknown<'a>(thing: &str, word: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<&str> = choices.into_iter().collect();
    let Some(nearest) = nearest(word, choices.iter().copied()) else {
        return format!("there is no {thing} {word:?}, nor any other");
    };
    let more = if choices.len() > 16 { ", ..." } else { "" };
    format!(
        "unknown {thing} {word:?}; did you mean {nearest:?}? The choices are: {}{more}",
        choices[..choices.len().min(16)].join(", ")
    )
}

/// The places in `names` that a repeatable, comma-separated option picks; all if it is not given.
pub fn select(thing: &str, asked: &[String], names: &[&str]) -> Result<Vec<usize>> {
    // A name may itself hold a comma.
    let parts = asked.iter().flat_map(|text| {
        if names.contains(&text.as_str()) {
            vec![text.as_str()]
        } else {
            text.split(',').map(str::trim).collect()
        }
    });
    let wanted: Vec<&str> = parts.collect();
    match wanted.iter().find(|name| !names.contains(name)) {
        Some(stranger) => Err(Error::Input(unknown(
            thing,
            stranger,
            names.iter().copied(),
        ))),
        None => Ok((0..names.len())
            .filter(|&i| wanted.is_empty() || wanted.contains(&names[i]))
            .collect()),
    }
}
