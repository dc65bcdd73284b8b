//! A statistic as the rest of the program sees it: one variable of an archive.
//!
//! One entry of `definitions.rs` can stand for several of these, which differ in the component of
//! the stock and in the term. This file spells them out, names them and evaluates them.

use super::definitions::{DEFINITIONS, Definition, Forms, Formula, Requirement};
use super::series::{BlockSeries, References, StockSeries};
use crate::management::course::Course;
use crate::management::plan::Management;
use crate::population::census::Component;

/// The IWC also takes its statistics after this many years.
pub(crate) const SHORT_TERM: usize = 20;

/// The components for which a statistic of the stock is taken, each with the ending of its name
/// and of its description.
const COMPONENTS: [(Component, &str, &str); 2] = [
    (Component::OnePlus, "1plus", "1+"),
    (Component::Mature, "mature", "mature females"),
];

/// One form of one definition, such as the final depletion of mature females after 20 years.
#[derive(Clone)]
pub(crate) struct Statistic {
    /// Its name in the archive and on the command line.
    pub name: String,
    /// What heads its column in a table.
    pub description: String,
    definition: &'static Definition,
    /// Only a formula of the stock looks at this.
    component: Component,
    is_short_term: bool,
}

impl Statistic {
    /// Every statistic, in the order of an archive: Punt & Breiwick's as in their Table 3, then
    /// the risks of loss, then the IWC's others, then the short-term forms.
    pub(crate) fn all() -> Vec<Self> {
        let mut all: Vec<Self> = DEFINITIONS.iter().flat_map(Self::full_term_forms).collect();
        let short_term: Vec<Self> = all.iter().filter_map(Self::short_term_form).collect();
        // The sort is stable, so each of the two groups keeps the order of the definitions.
        all.sort_by_key(|statistic| !statistic.is_in_every_archive());
        all.extend(short_term);
        all
    }

    /// The statistic with exactly this name in an archive, if there is one.
    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::all()
            .into_iter()
            .find(|statistic| statistic.name == name)
    }

    fn full_term_forms(definition: &'static Definition) -> Vec<Self> {
        let plain = Self {
            name: definition.name.into(),
            description: match definition.iwc_code {
                Some(code) => format!("{} ({code})", definition.title),
                None => definition.title.into(),
            },
            definition,
            component: Component::OnePlus,
            is_short_term: false,
        };
        if !matches!(definition.formula, Formula::Stock(_)) {
            return vec![plain];
        }
        let of_component = |(component, ending, animals)| Self {
            name: format!("{}_{ending}", plain.name),
            description: format!("{}, {animals}", plain.description),
            component,
            ..plain
        };
        COMPONENTS.map(of_component).into()
    }

    fn short_term_form(&self) -> Option<Self> {
        if !matches!(
            self.definition.formula,
            Formula::Stock(_) | Formula::Blocks(_)
        ) {
            return None;
        }
        Some(Self {
            name: format!("{}_{SHORT_TERM}", self.name),
            description: format!("{}, first {SHORT_TERM} years", self.description),
            is_short_term: true,
            ..*self
        })
    }

    fn is_among(&self, forms: Forms) -> bool {
        match forms {
            Forms::None => false,
            Forms::OnePlus => !self.is_short_term && self.component == Component::OnePlus,
            Forms::All => !self.is_short_term,
        }
    }

    /// Such as "D1". All the forms of a definition share it.
    pub(crate) fn iwc_code(&self) -> Option<&'static str> {
        self.definition.iwc_code
    }

    /// "1" for a ratio.
    pub(crate) fn units(&self) -> &'static str {
        self.definition.units
    }

    /// Whether a manager would like it high. If not, the worst trial is the one with the most.
    pub(crate) fn more_is_better(&self) -> bool {
        self.definition.more_is_better
    }

    /// Whether it has a value in a trial that is managed so. If not, it is NaN there.
    pub(crate) fn applies_to(&self, management: &Management) -> bool {
        match self.definition.requires {
            Requirement::Nothing => true,
            Requirement::Need => management.hunts.iter().any(|hunt| hunt.need.is_some()),
            Requirement::NamedStocks => management.region.is_named(),
            Requirement::Threshold => management.quasi_extinction.is_some(),
        }
    }

    /// Whether tables leave it out unless it is asked for, or a trial has a threshold for loss.
    pub(crate) fn is_further_risk(&self) -> bool {
        self.definition.is_further_risk
    }

    /// Whether [`Self::of`] must be given the run without catch, and MSYL.
    pub(crate) fn needs_run_without_catch(&self) -> bool {
        self.definition.needs_run_without_catch
    }

    /// Whether it is 0 or 1, so that its mean is a probability.
    pub(crate) fn is_event(&self) -> bool {
        self.definition.is_event
    }

    /// Whether it is one of Punt & Breiwick's seven.
    pub(crate) fn is_basic(&self) -> bool {
        self.is_among(self.definition.basic)
    }

    /// Whether it is printed at the end of a run that keeps it.
    pub(crate) fn is_headline(&self) -> bool {
        self.is_among(self.definition.headline)
    }

    /// Whether a trial set keeps it even without `output.statistics = "iwc"`.
    pub(crate) fn is_in_every_archive(&self) -> bool {
        self.is_basic() || self.is_event()
    }

    /// Whether it covers only the first 20 years, or the whole of a shorter trial.
    pub(crate) fn is_short_term(&self) -> bool {
        self.is_short_term
    }

    /// Whether it is kept only with the RMP's statistics.
    pub(crate) fn is_of_rmp(&self) -> bool {
        self.definition.is_of_rmp
    }

    /// Whether each hunt has a value. If not, each stock has.
    pub(crate) fn is_of_hunt(&self) -> bool {
        matches!(
            self.definition.formula,
            Formula::Blocks(_) | Formula::HuntCourse(_)
        )
    }

    /// Its value for one replicate under one SLA, and for the stock or the hunt at this place.
    pub(crate) fn of(&self, course: &Course, references: &References, place: usize) -> f64 {
        let horizon = references.management.years;
        let term = if self.is_short_term {
            horizon.min(SHORT_TERM)
        } else {
            horizon
        };
        match self.definition.formula {
            Formula::Stock(formula) => {
                let (course, references) = (&course.stocks[place], &references.stocks[place]);
                formula(&StockSeries::new(course, references, self.component, term))
            }
            Formula::Blocks(formula) => {
                let plan = &references.management.hunts[place];
                let past = &references.past_catches[place];
                formula(&BlockSeries::new(&course.hunts[place], plan, past, term))
            }
            Formula::StockCourse(formula) => formula(
                &course.stocks[place],
                &references.stocks[place],
                references.management,
            ),
            Formula::HuntCourse(formula) => {
                formula(&course.hunts[place], &references.past_catches[place])
            }
        }
    }
}
