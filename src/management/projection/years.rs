//! One SLA's run of a replicate, year by year.

use super::catches::Catches;
use super::question::Question;
use super::setting::{Projection, Start, own_stream};
use crate::management::course::{Course, HuntCourse, StockCourse};
use crate::management::quota::Quota;
use crate::management::sla::{AreaCatches, Observations, Survey, SurveySeries};
use crate::management::survey::known_in;
use crate::population::census::{FEMALE, MALE};
use crate::population::model::OperatingModel;
use crate::population::region::{IncidentalDeaths, Living, RegionState};
use crate::population::removal::Take;

/// A run with no hunt, against which those of the SLAs are measured.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Baseline {
    /// Animals still die by accident.
    WithoutCatch,
    /// The areas have no incidental deaths either.
    WithoutRemovals,
}

/// What one hunt's rule has been told, and has said.
struct HuntRecord {
    /// The past catches, and then the simulated ones.
    catches: Vec<f64>,
    previous_limit: f64,
    are_lost_counted: bool,
}

/// An area's recorded catches by year: of females, of males, and of unknown sex.
#[derive(Default)]
struct AreaRecord([Vec<f64>; 3]);

impl AreaRecord {
    fn push(&mut self, take: &Take) {
        let of_sex = |sex: usize| take.by_sex[sex] + take.mature_by_sex[sex];
        let numbers = [of_sex(FEMALE), of_sex(MALE), take.either_sex];
        for (series, number) in self.0.iter_mut().zip(numbers) {
            series.push(number);
        }
    }
}

/// What changes as one SLA manages the replicate.
pub(crate) struct Run<'a> {
    projection: &'a Projection<'a>,
    past_by_area: &'a [Vec<f64>],
    region: RegionState<'a>,
    /// The next year to pass, counted from the start of management.
    year: usize,
    course: Course,
    catches: Catches,
    hunts: Vec<HuntRecord>,
    /// Empty in a job of one stock.
    areas: Vec<AreaRecord>,
    /// By series: the real surveys and the simulated ones, in order of year.
    surveys: Vec<Vec<Survey>>,
}

impl<'a> Run<'a> {
    /// A copy of the replicate at the start of management.
    pub(crate) fn new(projection: &'a Projection, start: &Start<'a>) -> Self {
        let (management, record) = (projection.management, projection.record);
        let region = &management.region;
        let living = |place: usize| Living {
            model: start.models[place],
            state: start.stocks[place].state.clone(),
            demography: own_stream(
                projection.key,
                "managed demography",
                &region.stocks[place].name,
            ),
            survival_factor: start.survival_factors[place],
            events: &projection.events[place],
        };
        let stocks = (0..region.stocks.len()).map(living).collect();
        let deaths = IncidentalDeaths::after(region, start.past_by_area);
        let hunt_record = |catches: &Vec<f64>| HuntRecord {
            catches: catches.clone(),
            previous_limit: catches.last().copied().unwrap_or(0.0),
            are_lost_counted: false,
        };
        let area_record = |takes: &Vec<Take>| {
            let mut record = AreaRecord::default();
            takes.iter().for_each(|take| record.push(take));
            record
        };
        let mut run = Self {
            projection,
            past_by_area: start.past_by_area,
            region: RegionState::new(region, stocks, deaths, projection.key.stream("lots")),
            year: 0,
            course: Course {
                stocks: vec![StockCourse::default(); region.stocks.len()],
                hunts: vec![HuntCourse::default(); management.hunts.len()],
                areas: vec![Vec::new(); region.areas.len()],
                surveys: vec![Vec::new(); management.surveys.len()],
            },
            catches: Catches::new(management.hunts.len(), region.stocks.len()),
            hunts: record.catches.iter().map(hunt_record).collect(),
            areas: record.by_area.iter().map(area_record).collect(),
            surveys: management.surveys.iter().map(|s| s.real.clone()).collect(),
        };
        run.take_census();
        run
    }

    /// The course of this run if every limit is zero.
    pub(crate) fn baseline(mut self, baseline: Baseline) -> Course {
        if baseline == Baseline::WithoutRemovals {
            self.region.incidental_deaths = IncidentalDeaths::None;
        }
        for hunt in &mut self.course.hunts {
            hunt.limit = vec![0.0; self.projection.management.years];
        }
        while self.year < self.projection.management.years {
            self.pass_a_year();
        }
        self.course
    }

    /// Goes on until a limit is due, and gives the place of its hunt; `None` at the horizon.
    pub(crate) fn next_limit_due(&mut self) -> Option<usize> {
        while self.year < self.projection.management.years {
            let mut hunts = self.course.hunts.iter();
            if let Some(hunt) = hunts.position(|own| own.limit.len() == self.year) {
                self.make_surveys_so_far();
                return Some(hunt);
            }
            self.pass_a_year();
        }
        self.make_surveys_so_far();
        None
    }

    /// What the rule of a hunt whose limit is due is shown.
    pub(crate) fn question(&self, place: usize) -> Question<'_> {
        let projection = self.projection;
        let (hunt, record) = (&projection.hunts[place], &self.hunts[place]);
        let plan = hunt.plan;
        let block_years = plan.block_years.min(plan.years - self.year);
        let year = projection.record.start_year + self.year as i32;
        // The first limit has no notice, and later ones know nothing of the years that they have.
        let notice = plan.notice_years.min(self.year);
        let known = |series: usize| {
            let lag = plan
                .survey_lag
                .max(projection.surveys[series].series.plan.lag);
            known_in(year - notice as i32, lag, &self.surveys[series])
        };
        let expected_catches = (notice > 0).then(|| {
            let limits = &self.course.hunts[place].limit[self.year - notice..];
            [&record.catches[..record.catches.len() - notice], limits].concat()
        });
        let names = projection.management.region.areas.iter();
        let areas = names.zip(&self.areas).map(|(area, record)| {
            let [females, males, unknown] = record.0.each_ref().map(|s| &s[..s.len() - notice]);
            AreaCatches {
                name: &area.name,
                females,
                males,
                unknown,
            }
        });
        let all_series = projection.management.surveys.iter().enumerate();
        let named_series = all_series.filter(|(_, series)| !series.name.is_empty());
        let need = hunt.needs.get(self.year / plan.block_years);
        Question {
            seen: Observations {
                trial: projection.key.trial,
                replicate: projection.key.replicate,
                covariance: plan
                    .survey
                    .and_then(|own| projection.surveys[own].series.covariance.as_ref()),
                hunt: &plan.name,
                block_years,
                need: need.map(|need| need.allowed / block_years as f64),
                previous_limit: record.previous_limit,
                ..Observations::new(year, &record.catches, plan.survey.map_or(&[], known))
            },
            expected_catches,
            areas: areas.collect(),
            survey_series: Vec::from_iter(named_series.map(|(place, series)| SurveySeries {
                name: &series.name,
                surveys: known(place),
            })),
        }
    }

    /// Gives a hunt the quota that is due.
    pub(crate) fn set(&mut self, hunt: usize, quota: Quota, are_lost_counted: bool) {
        self.hunts[hunt].previous_limit = quota.unrounded;
        self.hunts[hunt].are_lost_counted = are_lost_counted;
        self.course.hunts[hunt].limit.extend(quota.yearly);
    }

    /// What has happened so far.
    pub(crate) fn into_course(self) -> Course {
        self.course
    }

    fn pass_a_year(&mut self) {
        let projection = self.projection;
        for (place, course) in self.course.hunts.iter().enumerate() {
            let counts_lost = self.hunts[place].are_lost_counted;
            self.catches
                .plan(projection, place, course, counts_lost, &mut self.region);
        }
        let conditions = &projection.years[self.year];
        self.region
            .advance(self.year as i32, conditions, self.catches.takes());
        self.catches
            .record(&projection.hunts, &self.region, &mut self.course);
        for (record, course) in self.hunts.iter_mut().zip(&self.course.hunts) {
            record.catches.push(course.catch[self.year]);
        }
        for (area, record) in self.areas.iter_mut().enumerate() {
            let by_hunt = projection.hunts.iter().zip(&self.catches.by_sex);
            let here = by_hunt.filter(|(hunt, _)| hunt.plan.area == area);
            record.push(&here.fold(Take::default(), |sum, (_, take)| sum.plus(take)));
        }
        self.year += 1;
        self.take_census();
    }

    /// Notes the stocks and the areas at the start of the year.
    fn take_census(&mut self) {
        let (projection, counts) = (self.projection, &self.region.counts);
        for (place, course) in self.course.stocks.iter_mut().enumerate() {
            course.stock.push(counts[place].census);
            course.females.push(counts[place].females);
            if projection.keep_details {
                let Living { model, state, .. } = &self.region.stocks[place];
                let conditions = &projection.years[self.year];
                course.details.push(model.details(state, conditions));
            }
        }
        let areas = &projection.management.region.areas;
        for (course, area) in self.course.areas.iter_mut().zip(areas) {
            course.push(area.abundance(counts));
        }
    }

    /// Makes the surveys of the years before this one that have not been made yet.
    fn make_surveys_so_far(&mut self) {
        let start_year = self.projection.record.start_year;
        for (place, planned) in self.projection.surveys.iter().enumerate() {
            let to_come = planned.surveys[self.course.surveys[place].len()..].iter();
            for due in to_come.take_while(|survey| survey.year < self.year as i32) {
                let one_plus = self.true_abundance(planned.series.area, due.year);
                let survey = planned.observe(due, one_plus, start_year);
                self.course.surveys[place].push(survey);
                // A simulated survey may come before a real one.
                let known = &mut self.surveys[place];
                known.insert(known.partition_point(|own| own.year <= survey.year), survey);
            }
        }
    }

    /// The 1+ animals of an area in a year that is counted from the start of management.
    fn true_abundance(&self, area: usize, year: i32) -> f64 {
        let managed = &self.course.areas[area];
        match usize::try_from(year) {
            Ok(index) => managed[index],
            Err(_) => {
                let past = self.past_by_area[area]
                    .iter()
                    .nth_back((-1 - year) as usize);
                // A stock with no years of catches stood where it stands now.
                past.copied().unwrap_or(managed[0])
            }
        }
    }
}
