//! The named parts of a job of several stocks: its stocks, areas, series of surveys and hunts.
//!
//! Each takes the keys of a section that a job of one stock has once. So `[stocks.north]` inherits
//! `[stock]`, and its `msyr` is `stock.msyr` for that stock alone.

use super::settings::is_within;

/// One kind of part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Part {
    /// A stock of whales.
    Stock,
    /// A place in a season.
    Area,
    /// A series of surveys.
    Survey,
    /// A hunt, with its own rule.
    Hunt,
}

impl Part {
    /// Every kind.
    pub(crate) const ALL: [Self; 4] = [Self::Stock, Self::Area, Self::Survey, Self::Hunt];

    /// What one is called, which is also the section that all inherit.
    pub(crate) fn name(self) -> &'static str {
        ["stock", "area", "survey", "hunt"][self as usize]
    }

    /// The section that lists them.
    pub(crate) fn list(self) -> &'static str {
        ["stocks", "areas", "surveys", "hunts"][self as usize]
    }

    /// The keys of other sections that each has for itself.
    fn borrowed_keys(self) -> &'static [&'static str] {
        match self {
            Self::Stock => &["hunt.selectivity", "hunt.protect_mothers"],
            Self::Area | Self::Survey => &[],
            Self::Hunt => &[
                "management.block_years",
                "management.need",
                "management.whole_limits",
            ],
        }
    }

    /// The table of real data that all share: its key, and the key that each one's rows become.
    pub(crate) fn shared_table(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Area => Some(("history.catches", "area.catches")),
            Self::Survey => Some(("history.surveys", "survey.past")),
            Self::Stock | Self::Hunt => None,
        }
    }

    /// The kind of part that has its own value of a key; `None` if the whole trial has one value.
    pub(crate) fn owning(key: &str) -> Option<Self> {
        if is_within(key, "stock.model") || is_within(key, "hunt.incidental") {
            return None;
        }
        let borrows = |part: &Self| part.borrowed_keys().iter().any(|own| is_within(key, own));
        let by_section = || Self::ALL.into_iter().find(|own| is_within(key, own.name()));
        Self::ALL.into_iter().find(borrows).or_else(by_section)
    }

    /// The key that is written `short` in a part's own table.
    pub(crate) fn full_key(self, short: &str) -> String {
        let mut sections = self.borrowed_keys().iter().filter_map(|key| {
            let (section, name) = key.split_once('.')?;
            is_within(short, name).then_some(section)
        });
        format!("{}.{short}", sections.next().unwrap_or(self.name()))
    }

    /// How a key is written for the part of this name alone, such as `hunts.coast.need`.
    pub(crate) fn own_key(self, name: &str, full_key: &str) -> String {
        let (_, short) = full_key.split_once('.').unwrap_or_default();
        format!("{}.{name}.{short}", self.list())
    }

    /// What comes before the full keys of one part, among the values of its trial.
    pub(crate) fn prefix(self, name: &str) -> String {
        format!("{}.{name}.", self.list())
    }
}
