//! What a column can be for, and the headings that say so.

/// What a column can be for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// A year or a season.
    Year,
    /// The catch of females.
    Female,
    /// The catch of males.
    Male,
    /// The catch whose sex is not known.
    Unknown,
    /// The whole catch of its row.
    Total,
    /// The catch that is known to be of mature females.
    MatureFemale,
    /// The catch that is known to be of mature males.
    MatureMale,
    /// The least that an uncertain catch can be.
    Low,
    /// The most that it can be.
    High,
    /// In a long table, which sex a row's catch is of.
    Sex,
    /// An estimate of abundance.
    Estimate,
    /// For an estimate of zero: the estimate that one sighting would have given.
    Multiplier,
    /// Its coefficient of variation.
    Cv,
    /// Its standard error.
    Se,
    /// Its lower confidence limit.
    Lower,
    /// Its upper confidence limit.
    Upper,
    /// Both limits in one cell, as in 2200-4900.
    Interval,
}

/// How surely a heading gives a role. A surer heading displaces the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sureness {
    /// It often means something else, so the user is asked.
    Weak,
    /// It has this role unless a better heading is there.
    Usual,
    /// It means nothing else.
    Sure,
}

const YEAR: &str = "year years yr catchyear surveyyear jahr année annee año ano år ár";
const FEMALE: &str = "female females f fem femalecatch femalecatches catchfemale catchfemales \
    catchf nfemale nfemales";
const MALE: &str = "male males m malecatch malecatches catchmale catchmales catchm nmale nmales";
const UNKNOWN: &str = "unknown unknownsex sexunknown unsexed unk u undetermined";
const TOTAL: &str = "total totals tot catch catches totalcatch totalcatches catchtotal both \
    bothsexes removals kills take harvest landings";
const ESTIMATE: &str = "estimate estimates est abundance abund nhat abundanceestimate \
    estimatedabundance population populationsize populationestimate 1est 1estimate 1abundance \
    abundance1";
const CV: &str = "cv cvs coefficientofvariation cvn cvestimate cvabundance cvpercent";
const SE: &str = "se stderr stderror standarderror sd sen seestimate seabundance";
const LOWER: &str = "lower low lo l lcl lci lcb ll lwr lowerlimit lowerbound lowercl lowerci \
    cilower \
    cilow cllower lowerconfidencelimit conflow";
const UPPER: &str = "upper high hi u ucl uci ucb ul upr upperlimit upperbound uppercl upperci \
    ciupper cihigh clupper upperconfidencelimit confhigh";
const INTERVAL: &str = "ci cl confidenceinterval confidencelimits";

/// Whether a word is in a list of words that spaces part.
pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|own| own == word)
}

/// A heading in lower case, without punctuation or such units as cannot change the scale.
/// "(thousands)" stays, so that its column is not recognised.
pub(super) fn simplified(heading: &str) -> String {
    const UNITS: &str = "(animals) (whales) (individuals) (number) (numbers) (no.) (n) (1+) (ad)";
    let mut heading = heading.to_lowercase();
    if heading.contains('(') {
        for units in UNITS.split(' ') {
            heading = heading.replace(units, "");
        }
    }
    heading.chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Whether a heading says that the numbers under it are percentages.
pub(super) fn is_percent(heading: &str) -> bool {
    heading.contains('%') || simplified(heading).ends_with("percent")
}

/// Whether a heading says that the numbers under it are not single animals.
pub(super) fn is_scaled(heading: &str) -> bool {
    let word = simplified(heading);
    let has_three_zeros =
        word.ends_with("1000") || word.ends_with("000s") || heading.contains("'000");
    has_three_zeros || word.contains("thousand") || word.contains("hundred")
}

/// Whether a heading could be that of an estimate of some number of animals.
pub(super) fn speaks_of_abundance(heading: &str) -> bool {
    let word = simplified(heading);
    let parts = ["estimat", "abund", "pop", "nhat", "corrected"];
    word.ends_with("est") || parts.iter().any(|part| word.contains(part))
}

/// Whether a heading is that of a count or an estimate of calves.
pub(super) fn speaks_of_calves(heading: &str) -> bool {
    let word = simplified(heading);
    word.contains("calf") || word.contains("calves")
}

/// The level of confidence that a heading states, in percent.
pub(super) fn confidence_in(heading: &str) -> Option<u32> {
    let digits: String = heading.chars().filter(char::is_ascii_digit).collect();
    digits
        .parse()
        .ok()
        .filter(|level| (50..100).contains(level))
}

impl Role {
    /// How many there are.
    pub(crate) const COUNT: usize = Self::Interval as usize + 1;

    /// What a job calls it.
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Year => "year",
            Self::Female => "female",
            Self::Male => "male",
            Self::Unknown => "unknown",
            Self::Total => "total",
            Self::MatureFemale => "mature_female",
            Self::MatureMale => "mature_male",
            Self::Low => "low",
            Self::High => "high",
            Self::Sex => "sex",
            Self::Estimate => "estimate",
            Self::Multiplier => "multiplier",
            Self::Cv => "cv",
            Self::Se => "se",
            Self::Lower => "lower",
            Self::Upper => "upper",
            Self::Interval => "interval",
        }
    }

    /// Whether its cells hold one number each.
    pub(crate) fn is_numeric(self) -> bool {
        !matches!(self, Self::Year | Self::Sex | Self::Interval)
    }

    /// Whether it is a catch, so that its columns and rows can be summed.
    pub(crate) fn is_catch(self) -> bool {
        self.is_numeric() && self < Self::Estimate
    }

    /// Whether it is a confidence limit, or both.
    pub(super) fn is_limit(self) -> bool {
        matches!(self, Self::Lower | Self::Upper | Self::Interval)
    }

    /// How surely a heading gives this role; `None` if it does not.
    pub(super) fn suited_by(self, heading: &str) -> Option<Sureness> {
        let mut word = simplified(heading);
        if self.is_limit() {
            if confidence_in(heading).is_some() {
                word.retain(|c| !c.is_ascii_digit());
            }
        } else if self != Self::Cv && is_percent(heading) {
            return None;
        }
        let (sure, usual, weak) = match self {
            Self::Year => (YEAR, "season", "y"),
            Self::Female => (FEMALE, "", ""),
            Self::Male => (MALE, "", ""),
            Self::Unknown => (UNKNOWN, "", ""),
            Self::Total => (TOTAL, "", ""),
            Self::MatureFemale => ("maturefemale maturefemales", "", ""),
            Self::MatureMale => ("maturemale maturemales", "", ""),
            Self::Low => ("low min minimum lower", "", ""),
            Self::High => ("high max maximum upper", "", ""),
            Self::Sex => ("sex", "", ""),
            // In line-transect tables N is the abundance, and n the number of sightings.
            Self::Estimate if heading.starts_with('N') => (ESTIMATE, "n", ""),
            Self::Estimate => (ESTIMATE, "", "n"),
            Self::Multiplier => ("multiplier poissonmultiplier", "", ""),
            Self::Cv => (CV, "", ""),
            Self::Se => (SE, "", ""),
            Self::Lower => (LOWER, "", ""),
            Self::Upper => (UPPER, "", ""),
            Self::Interval => (INTERVAL, "", ""),
        };
        let lists = [
            (sure, Sureness::Sure),
            (usual, Sureness::Usual),
            (weak, Sureness::Weak),
        ];
        let found = lists
            .into_iter()
            .find(|(list, _)| !word.is_empty() && is_among(&word, list));
        found.map(|(_, sureness)| sureness)
    }

    /// The role that a cell in the column of sexes gives its row's catch.
    pub(super) fn of_sex(text: &str) -> Option<Self> {
        let word = simplified(text);
        if word.is_empty() || word == "na" {
            return Some(Self::Unknown);
        }
        let sexes = [
            (Self::Female, "f female females fem"),
            (Self::Male, "m male males"),
            (Self::Unknown, UNKNOWN),
            (Self::Total, "total all both bothsexes"),
        ];
        let found = sexes.into_iter().find(|(_, words)| is_among(&word, words));
        found.map(|(role, _)| role)
    }
}

/// What a table by year can be of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Subject {
    /// Animals killed.
    Catches,
    /// Estimates of abundance.
    Surveys,
}

impl Subject {
    /// What its columns can be for.
    pub(crate) fn roles(self) -> &'static [Role] {
        use Role::*;
        match self {
            Self::Catches => &[
                Year,
                Female,
                Male,
                Unknown,
                Total,
                MatureFemale,
                MatureMale,
                Low,
                High,
                Sex,
            ],
            Self::Surveys => &[Year, Estimate, Cv, Se, Lower, Upper, Interval, Multiplier],
        }
    }

    /// The roles whose numbers a job can hold itself, as lists. The year is first.
    pub(crate) fn roles_in_job(self) -> impl Iterator<Item = Role> {
        let roles = self.roles().iter().copied();
        roles.filter(|&role| role == Role::Year || role.is_numeric())
    }

    /// Whether the roles for which `has` is true are enough, given the years.
    pub(crate) fn is_given_by(self, has: impl Fn(Role) -> bool) -> bool {
        use Role::*;
        match self {
            Self::Catches => {
                has(Total)
                    || (has(Female) && has(Male))
                    || (has(Unknown) && !has(Female) && !has(Male))
                    || (has(Low) && has(High))
                    || (has(MatureFemale) && has(MatureMale))
            }
            Self::Surveys => {
                let has_limits = (has(Lower) && has(Upper)) || has(Interval);
                has(Estimate) && (has(Cv) || has(Se) || has_limits)
            }
        }
    }

    /// The roles that would be enough, in words for a message.
    pub(crate) fn wanted(self) -> &'static str {
        match self {
            Self::Catches => "year, and either male and female or total",
            Self::Surveys => "year, estimate, and cv, se or lower and upper",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_are_sure_usual_or_weak() {
        assert_eq!(Role::Estimate.suited_by("1+ Est"), Some(Sureness::Sure));
        assert_eq!(Role::Estimate.suited_by("N"), Some(Sureness::Usual));
        assert_eq!(Role::Estimate.suited_by("n"), Some(Sureness::Weak));
        assert_eq!(Role::Estimate.suited_by("Estimate (thousands)"), None);
        assert_eq!(Role::Female.suited_by("% female"), None);
        assert_eq!(Role::Lower.suited_by("Lower 90% CL"), Some(Sureness::Sure));
        assert_eq!(confidence_in("Lower 90% CL"), Some(90));
    }
}
