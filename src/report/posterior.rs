//! The report of a posterior: the stock's course with the data on it, the residuals, each prior
//! against its posterior, and how good the sample is.

use super::axes;
use super::common_sections::introduction;
use super::courses::{Courses, MOST_REPLICATES};
use super::figure::{Figure, INK, LegendEntry, Mark, Panel, Point, colour};
use super::page::Page;
use super::tables::{NORMAL_95, Table, titled};
use crate::archive::Archive;
use crate::archive::schema::{REPLICATE, TRIAL};
use crate::error::Result;
use crate::math::quantile::Sample;

const PRIOR: &str = "prior_of_";
/// A longer report would be too slow to open. The tables have every trial.
const MOST_TRIALS_DRAWN: usize = 12;

/// Whether an archive holds a posterior.
pub(crate) fn is_in(archive: &Archive) -> bool {
    archive.schema.variable("ess").is_some()
}

/// Writes all but the provenance of a Bayesian assessment. `tables` are all that the archive has.
pub(crate) fn fill(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    introduction(
        page,
        archive,
        "A Bayesian assessment, whose replicates are draws from the posterior",
    );
    page.section("Estimates");
    for title in ["Posterior", "By year", "Drawn parameters"] {
        titled(tables, title).inspect(|table| page.table(table));
    }
    section(page, archive, tables, "abundance_1plus")
}

/// The section on how the posteriors fit their data. `course` is the variable of the stock.
pub(crate) fn section(
    page: &mut Page,
    archive: &Archive,
    tables: &[Table],
    course: &str,
) -> Result<()> {
    page.section("The posterior and its data");
    page.paragraph(
        "The effective sample size is how many independent draws the weighted ones are worth. \
         Below \
         1,000 the outer percentiles are rough: raise `posterior.draws`.",
    );
    titled(tables, "Sample").inspect(|table| page.table(table));
    let mut shown = Vec::new();
    for (trial, name) in axes::names(archive, TRIAL).iter().enumerate() {
        let of_trial =
            |variable| Ok::<_, crate::error::Error>(archive.values(variable)?.at(&[trial])?[0]);
        // Trials that share a posterior have the very same evidence.
        let sample = [of_trial("ess")?, of_trial("log_evidence")?];
        if sample[0].is_nan() || shown.contains(&sample) || shown.len() == MOST_TRIALS_DRAWN {
            continue;
        }
        shown.push(sample);
        let caption = format!(
            "Trial {name}: the median stock and its 90% band, and how far each observation is from \
             what is expected. An index is put on the stock's scale by its median q. Estimates \
             have \
             their 95% intervals, and residuals their 90% ones."
        );
        page.figure("posterior", &caption, &fit(archive, trial, course)?)?;
        let panels = priors(archive, trial)?;
        if !panels.is_empty() {
            let legend = vec![
                LegendEntry::new("Posterior", colour(0)),
                LegendEntry::new("Prior (dashed)", INK),
            ];
            let caption = format!("Trial {name}: what the data have made of each prior.");
            page.figure(
                "priors",
                &caption,
                &Figure::new(panels, 3, 110).with_legend(legend),
            )?;
        }
    }
    titled(tables, "Fit").inspect(|table| page.table(table));
    Ok(())
}

/// The first replicates' values of each observation.
fn by_observation(archive: &Archive, variable: &str, trial: usize) -> Result<Vec<Sample>> {
    let replicates = archive.schema.size(REPLICATE).min(MOST_REPLICATES);
    let values = archive
        .values(variable)?
        .read(&[trial..trial + 1, 0..replicates])?;
    let count = values.len() / replicates;
    let sample = |place| Sample::new(values.iter().skip(place).step_by(count).copied());
    Ok((0..count).map(sample).collect())
}

fn fit(archive: &Archive, trial: usize, course: &str) -> Result<Figure> {
    let observed = |part: &str| archive.values(&format!("observed_{part}"))?.at(&[trial]);
    let (series, years, values, sds) = (
        observed("series")?,
        observed("year")?,
        observed("value")?,
        observed("sd")?,
    );
    let implied = by_observation(archive, "implied_abundance", trial)?;
    let residuals = by_observation(archive, "residual", trial)?;
    let courses = Courses::read(archive, course, &[trial])?;
    let assessed: Vec<f64> = courses
        .median()
        .iter()
        .filter(|own| own.1.is_finite())
        .map(|own| own.0)
        .collect();
    let level = |years: &[f64], y: f64| Mark::Dashed(years.iter().map(|&year| (year, y)).collect());

    let mut stock = Panel::new("", "Year", "1+ animals");
    stock.include_y([0.0]);
    courses.draw_summary(&mut stock, colour(0));
    let mut misses = Panel::new("", "Year", "Residual, in sd");
    misses.include_y([-2.0, 2.0]);
    let dated = Sample::new(years.iter().copied());
    misses.add(
        INK,
        level(
            &[dated.percentile(0.0) - 1.0, dated.percentile(100.0) + 1.0],
            0.0,
        ),
    );
    let mut legend = vec![LegendEntry::new("Stock", colour(0))];
    let names = axes::names(archive, "series");
    for place in
        (0..series.len()).filter(|&place| (0.0..names.len() as f64).contains(&series[place]))
    {
        let (own, year) = (colour(series[place] as usize + 1), years[place]);
        if place == 0 || series[place - 1] != series[place] {
            legend.push(LegendEntry::new(&names[series[place] as usize], own));
        }
        if year.is_nan() {
            stock.add(own, level(&assessed, values[place]));
            continue;
        }
        let (estimate, factor) = (
            implied[place].percentile(50.0),
            libm::exp(NORMAL_95 * sds[place]),
        );
        stock.add(
            own,
            Mark::Segment((year, estimate / factor), (year, estimate * factor)),
        );
        stock.add(own, Mark::Dots(vec![(year, estimate)]));
        let [low, median, high] =
            [5.0, 50.0, 95.0].map(|percent| (year, residuals[place].percentile(percent)));
        misses.add(own, Mark::Segment(low, high));
        misses.add(own, Mark::Dots(vec![median]));
    }
    let mut panels = vec![stock];
    panels.extend((!dated.is_empty()).then_some(misses));
    Ok(Figure::new(panels, 1, 190).with_legend(legend))
}

/// The outline of a histogram, in percent of the values.
fn histogram(values: &[f64], low: f64, high: f64) -> Vec<Point> {
    const BINS: usize = 25;
    let width = (high - low) / BINS as f64;
    let mut shares = [0.0; BINS];
    for value in values.iter().filter(|value| (low..=high).contains(value)) {
        shares[(((value - low) / width) as usize).min(BINS - 1)] += 100.0 / values.len() as f64;
    }
    let edges = |(bin, share): (usize, f64)| {
        [0.0, 1.0].map(|end| (low + (bin as f64 + end) * width, share))
    };
    shares.into_iter().enumerate().flat_map(edges).collect()
}

fn priors(archive: &Archive, trial: usize) -> Result<Vec<Panel>> {
    let mut panels = Vec::new();
    for variable in &archive.schema.variables {
        let Some(drawn) = variable.name.strip_prefix(PRIOR) else {
            continue;
        };
        let prior = archive.values(&variable.name)?.at(&[trial])?;
        let posterior = archive.values(drawn)?.at(&[trial])?;
        let samples = [&prior, &posterior].map(|own| Sample::new(own.iter().copied()));
        let low = samples[0].percentile(0.0).min(samples[1].percentile(0.5));
        let high = samples[0]
            .percentile(100.0)
            .max(samples[1].percentile(99.5));
        if !samples[0].is_empty() && low < high {
            let mut panel = Panel::new(variable.description.replace('.', " "), "", "Percent");
            panel.include_y([0.0]);
            panel.add(INK, Mark::Dashed(histogram(&prior, low, high)));
            panel.add(colour(0), Mark::Line(histogram(&posterior, low, high)));
            panels.push(panel);
        }
    }
    Ok(panels)
}
