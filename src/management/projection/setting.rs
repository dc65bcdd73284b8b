//! A conditioned replicate, and the chance that all SLAs meet on it.

use crate::fitting::conditioning::Conditioned;
use crate::management::hunt::HuntErrors;
use crate::management::need::BlockNeed;
use crate::management::plan::{AreaSurveys, HuntPlan, Management};
use crate::management::sla::Survey;
use crate::management::survey::{REFERENCE_DEPLETION, Scale, SurveyErrors};
use crate::math::continuous::normal;
use crate::math::stream::{Stream, StreamKey};
use crate::population::environment::Year;
use crate::population::erased::{Model, State};
use crate::population::region::{Count, Event};
use crate::population::removal::Take;

/// What is on record when management starts.
pub(crate) struct PastRecord<'a> {
    /// What the SLA calls the first year of management.
    pub start_year: i32,
    /// By hunt, up to the year before.
    pub catches: Vec<Vec<f64>>,
    /// The same by area and sex. It is empty in a job of one stock.
    pub by_area: &'a [Vec<Take>],
}

/// The stocks when management starts.
pub(crate) struct Start<'a> {
    /// By stock, as are the next two.
    pub models: Vec<&'a Model>,
    /// What conditioning found.
    pub stocks: &'a [Conditioned<State>],
    /// What each one's survival is multiplied by.
    pub survival_factors: Vec<f64>,
    /// By area: its 1+ animals in each year before.
    pub past_by_area: &'a [Vec<f64>],
}

/// One simulated survey's year and random numbers.
pub(super) struct PlannedSurvey {
    /// Counted from the start of management.
    pub year: i32,
    errors: SurveyErrors,
    /// What its further error multiplies the estimate by.
    further_error: f64,
}

/// One series of surveys in one replicate.
pub(super) struct PlannedSeries<'a> {
    /// What the job says of it.
    pub series: &'a AreaSurveys,
    /// In order.
    pub surveys: Vec<PlannedSurvey>,
    scale: Scale,
}

/// One hunt in one replicate.
pub(super) struct PlannedHunt<'a> {
    /// What the job says of it.
    pub plan: &'a HuntPlan,
    /// By block; empty if need is unlimited.
    pub needs: Vec<BlockNeed>,
    /// By year: the strikes that are wanted. It is empty unless it is a hunt by strikes with need.
    pub strikes_wanted: Vec<f64>,
    /// By year.
    pub errors: Vec<HuntErrors>,
}

/// All that the runs of one replicate share.
pub(crate) struct Projection<'a> {
    pub(super) management: &'a Management,
    pub(super) record: &'a PastRecord<'a>,
    /// From the start of management to the horizon, both included.
    pub(super) years: &'a [Year],
    pub(super) key: StreamKey<'a>,
    pub(super) surveys: Vec<PlannedSeries<'a>>,
    pub(super) hunts: Vec<PlannedHunt<'a>>,
    /// By stock.
    pub(super) events: Vec<Vec<Event>>,
    /// Whether a course is to have the models' own trajectories.
    pub keep_details: bool,
}

/// The stream of one of several things. A job of one stock names none of them.
pub(super) fn own_stream(key: StreamKey, purpose: &str, name: &str) -> Stream {
    match name {
        "" => key.stream(purpose),
        _ => key.stream(&format!("{purpose} of {name}")),
    }
}

impl<'a> Projection<'a> {
    /// `unhunted` are the stocks' capacities in year 0, which set how good surveys are.
    pub(crate) fn new(
        management: &'a Management,
        record: &'a PastRecord,
        start: &Start,
        unhunted: &[Count],
        years: &'a [Year],
        key: StreamKey<'a>,
    ) -> Self {
        let planned_series = |series: &'a AreaSurveys| {
            let k = management.region.areas[series.area].abundance(unhunted);
            let depletion = series.reference.map_or(REFERENCE_DEPLETION, |reference| {
                let past = &start.past_by_area[reference.area];
                past[(past.len() as i32 + reference.year) as usize] / k
            });
            PlannedSeries {
                series,
                surveys: planned_surveys(series, management.years, key),
                scale: Scale { k, depletion },
            }
        };
        let planned_hunt = |plan: &'a HuntPlan| {
            let mut stream = own_stream(key, "hunt", &plan.name);
            let errors = (0..plan.years).map(|_| HuntErrors::draw(&mut stream));
            PlannedHunt {
                plan,
                needs: plan.need_by_block(),
                strikes_wanted: match plan.strikes {
                    Some(_) => plan.yearly_need(|need| need.allowed),
                    None => Vec::new(),
                },
                errors: errors.collect(),
            }
        };
        Self {
            management,
            record,
            years,
            key,
            surveys: management.surveys.iter().map(planned_series).collect(),
            hunts: management.hunts.iter().map(planned_hunt).collect(),
            events: management.region.events(key),
            keep_details: false,
        }
    }
}

/// Every year has its own errors, whether it has a survey or not.
fn planned_surveys(series: &AreaSurveys, horizon: usize, key: StreamKey) -> Vec<PlannedSurvey> {
    let draw = |purpose: &str, years: usize| -> Vec<(SurveyErrors, f64)> {
        let mut stream = own_stream(key, purpose, &series.name);
        let mut of_year = || {
            let errors = SurveyErrors::draw(&mut stream);
            // Only named series can have a further error, so only they draw for it.
            let sd = series.bias_sd;
            let further = match series.name.is_empty() {
                true => 1.0,
                false => libm::exp(sd * normal(&mut stream) - sd * sd / 2.0),
            };
            (errors, further)
        };
        (0..years).map(|_| of_year()).collect()
    };
    let coming = draw("survey", horizon);
    // These run backwards, so that an earlier first survey leaves the later errors as they were.
    let first_year = series.plan.years.first().copied().unwrap_or(0);
    let past = draw("past survey", (-first_year).max(0) as usize);
    let planned = |&year: &i32| {
        let (errors, further_error) = match usize::try_from(year) {
            Ok(index) => coming[index],
            Err(_) => past[(-1 - year) as usize],
        };
        PlannedSurvey {
            year,
            errors,
            further_error,
        }
    };
    series.plan.years.iter().map(planned).collect()
}

impl PlannedSeries<'_> {
    /// What one of its surveys reports of so many 1+ animals.
    pub(super) fn observe(&self, survey: &PlannedSurvey, one_plus: f64, start_year: i32) -> Survey {
        let plan = &self.series.plan;
        let (estimate, cv) = plan.observe(survey.year, one_plus, self.scale, &survey.errors);
        if estimate == 0.0 {
            let multiplier = plan.multiplier(survey.year, self.scale, &survey.errors);
            return Survey::of_nothing(
                start_year + survey.year,
                cv,
                multiplier * survey.further_error,
            );
        }
        Survey::new(
            start_year + survey.year,
            estimate * survey.further_error,
            cv,
        )
    }
}
