//! What the columns of a table are for, going by their headings.
//!
//! Each kind of series has a list of *roles*, such as the year and the catch of females. A column
//! gets its role from a heading that is known here, or from the job.

use super::cells::Cell;

/// What a column can be for.
pub(crate) struct Role {
    /// What a job calls it.
    pub key: &'static str,
    /// In lower case, without spaces or punctuation.
    headings: &'static [&'static str],
}

const YEAR: Role = Role {
    key: "year",
    headings: &[
        "year",
        "years",
        "yr",
        "y",
        "season",
        "catchyear",
        "surveyyear",
        "jahr",
        "année",
        "annee",
        "año",
        "ano",
        "år",
        "ár",
    ],
};

/// The roles in a series of catches. The year comes first, and callers know the others by place.
pub(crate) const CATCH_ROLES: &[Role] = &[
    YEAR,
    Role {
        key: "female",
        headings: &[
            "female",
            "females",
            "f",
            "fem",
            "femalecatch",
            "femalecatches",
            "catchfemale",
            "catchfemales",
            "catchf",
            "nfemale",
            "nfemales",
        ],
    },
    Role {
        key: "male",
        headings: &[
            "male",
            "males",
            "m",
            "malecatch",
            "malecatches",
            "catchmale",
            "catchmales",
            "catchm",
            "nmale",
            "nmales",
        ],
    },
    Role {
        key: "unknown",
        headings: &[
            "unknown",
            "unknownsex",
            "sexunknown",
            "unsexed",
            "unk",
            "u",
            "undetermined",
        ],
    },
    Role {
        key: "total",
        headings: &[
            "total",
            "totals",
            "tot",
            "catch",
            "catches",
            "totalcatch",
            "totalcatches",
            "catchtotal",
            "both",
            "bothsexes",
            "removals",
            "kills",
            "take",
            "harvest",
            "landings",
        ],
    },
    Role {
        key: "mature_female",
        headings: &["maturefemale", "maturefemales"],
    },
    Role {
        key: "mature_male",
        headings: &["maturemale", "maturemales"],
    },
];

/// The roles in a series of abundance estimates, likewise.
pub(crate) const SURVEY_ROLES: &[Role] = &[
    YEAR,
    Role {
        key: "estimate",
        headings: &[
            "estimate",
            "estimates",
            "est",
            "abundance",
            "abund",
            "n",
            "nhat",
            "abundanceestimate",
            "estimatedabundance",
            "population",
            "populationsize",
            "populationestimate",
            "1est",
            "1estimate",
            "1abundance",
            "abundance1",
        ],
    },
    Role {
        key: "cv",
        headings: &[
            "cv",
            "cvs",
            "coefficientofvariation",
            "cvn",
            "cvestimate",
            "cvabundance",
            "cvpercent",
        ],
    },
    Role {
        key: "se",
        headings: &[
            "se",
            "stderr",
            "stderror",
            "standarderror",
            "sd",
            "sen",
            "seestimate",
            "seabundance",
        ],
    },
];

/// A column that the job names.
#[derive(Clone, Debug)]
pub(crate) enum Choice {
    /// By its whole heading, in upper or lower case.
    Heading(String),
    /// By its place, from 0.
    Position(usize),
}

/// Drops only such units as cannot change the scale: "(thousands)" must stay unrecognised.
fn simplified(heading: &str) -> String {
    let mut heading = heading.to_lowercase();
    for units in [
        "(animals)",
        "(whales)",
        "(individuals)",
        "(number)",
        "(numbers)",
        "(no.)",
        "(n)",
        "(1+)",
        "(ad)",
    ] {
        heading = heading.replace(units, "");
    }
    heading.chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Whether a heading says that the numbers under it are percentages.
pub(crate) fn is_percent(heading: &str) -> bool {
    heading.contains('%') || simplified(heading).ends_with("percent")
}

/// The columns whose headings suit a role, or are those chosen for it.
fn matching(role: &Role, choices: &[Choice], headings: &[Cell]) -> Vec<usize> {
    let places = |suits: &dyn Fn(&str) -> bool| {
        (0..headings.len())
            .filter(|&i| suits(&headings[i].text))
            .collect::<Vec<_>>()
    };
    if choices.is_empty() {
        return places(&|heading| {
            role.headings.contains(&simplified(heading).as_str())
                && (role.key == "cv" || !is_percent(heading))
        });
    }
    let chosen = |choice: &Choice| match choice {
        Choice::Heading(name) => {
            places(&|heading| heading.to_lowercase() == name.trim().to_lowercase())
        }
        Choice::Position(place) => vec![*place],
    };
    choices.iter().flat_map(chosen).collect()
}

/// Whether these cells are the headings of a table by year, of whatever kind.
pub(crate) fn are_headings(cells: &[Cell], chosen_year: &[Choice]) -> bool {
    let named: Vec<_> = chosen_year
        .iter()
        .filter(|choice| matches!(choice, Choice::Heading(_)))
        .cloned()
        .collect();
    cells.len() > 1
        && !cells[0].text.starts_with(|c: char| c.is_ascii_digit())
        && !matching(&YEAR, &named, cells).is_empty()
}

/// Whether the roles that are `present`, by their places in `roles`, are enough for a series.
pub(crate) fn suffice(roles: &[Role], present: &[bool]) -> bool {
    present[0]
        && if roles.len() == CATCH_ROLES.len() {
            present[4]
                || (present[3] && present[1] == present[2])
                || (present[1] && present[2])
                || (present[5] && present[6])
        } else {
            present[1] && (present[2] || present[3])
        }
}

/// The roles that would suffice, in words for a message.
pub(crate) fn wanted(roles: &[Role]) -> &'static str {
    if roles.len() == CATCH_ROLES.len() {
        "year, and either male and female or total"
    } else {
        "year, estimate, and either cv or se"
    }
}

/// The columns of each role. An error says what is wrong with the headings.
pub(crate) fn assign(
    roles: &[Role],
    choices: &[Vec<Choice>],
    headings: &[Cell],
) -> Result<Vec<Vec<usize>>, String> {
    let mut columns: Vec<Vec<usize>> = roles
        .iter()
        .zip(choices)
        .map(|(role, choices)| matching(role, choices, headings))
        .collect();
    let claimed: Vec<usize> = columns
        .iter()
        .zip(choices)
        .filter(|pair| !pair.1.is_empty())
        .flat_map(|pair| pair.0.clone())
        .collect();
    // Once the job names enough columns, no others are guessed at.
    let named: Vec<bool> = choices
        .iter()
        .enumerate()
        .map(|(role, choices)| role == 0 || !choices.is_empty())
        .collect();
    for (index, ((role, found), choices)) in roles.iter().zip(&mut columns).zip(choices).enumerate()
    {
        if choices.is_empty() {
            found.retain(|column| {
                !claimed.contains(column) && (index == 0 || !suffice(roles, &named))
            });
        }
        if found.len() > choices.len().max(1) {
            return Err(format!("{} columns could be {}", found.len(), role.key));
        }
        if found.len() < choices.len() {
            return Err(format!(
                "no column has the heading that the job gives for {}",
                role.key
            ));
        }
    }
    if let Some(twice) = claimed
        .iter()
        .find(|column| claimed.iter().filter(|other| other == column).count() > 1)
    {
        return Err(format!("the job names column {} twice", twice + 1));
    }
    let present: Vec<bool> = columns.iter().map(|found| !found.is_empty()).collect();
    if suffice(roles, &present) {
        Ok(columns)
    } else {
        Err(format!("these headings do not give {}", wanted(roles)))
    }
}
