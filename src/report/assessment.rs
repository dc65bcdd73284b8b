//! The report of an assessment: its estimates, and each trial's fitted stock beside the data.

use super::axes::{self, YEAR};
use super::common_sections::introduction;
use super::courses::Courses;
use super::figure::{Figure, INK, LegendEntry, Mark, Panel, Point, colour};
use super::page::Page;
use super::tables::{NORMAL_95, Table};
use crate::archive::Archive;
use crate::archive::schema::{REPLICATE, TRIAL};
use crate::error::Result;
use crate::math::continuous::log_variance;

// The titles of the tables that come before the figures.
const ESTIMATES: &str = "Estimates";
const BOOTSTRAP: &str = "Bootstrap";

// The places of the lines' colours in the palette.
const STOCK: usize = 0;
const CATCH: usize = 1;
const REPLACEMENT_YIELD: usize = 2;

const PLOT_HEIGHT: i32 = 200;

/// Writes all but the provenance. `tables` are all that the archive has.
pub(crate) fn fill(page: &mut Page, archive: &Archive, tables: &[Table]) -> Result<()> {
    introduction(page, archive, "An assessment with BALEEN II");
    let has_bootstrap = archive.schema.size(REPLICATE) > 1;

    page.section("Estimates");
    for table in tables {
        if table.title == ESTIMATES || (table.title == BOOTSTRAP && has_bootstrap) {
            page.table(table);
        }
    }

    page.section("Fit and catches");
    for (trial, name) in axes::names(archive, TRIAL).iter().enumerate() {
        let mut caption = format!("Trial {name}.");
        if has_bootstrap {
            caption += " The band runs from the 5th to the 95th percentile of the bootstrap.";
        }
        page.figure("assessment", &caption, &figure(archive, trial)?)?;
    }

    page.section("Tables");
    for table in tables {
        if table.title != ESTIMATES && table.title != BOOTSTRAP {
            page.table(table);
        }
    }
    Ok(())
}

/// The stock and its estimates, above the catches and the replacement yield.
fn figure(archive: &Archive, trial: usize) -> Result<Figure> {
    let years = axes::numbers(archive, YEAR);
    let by_year = |name: &str| -> Result<Vec<Point>> {
        let values = archive.values(name)?.at(&[trial])?;
        Ok(years.iter().copied().zip(values).collect())
    };
    let abundance = by_year("abundance_1plus")?;

    let mut stock = Panel::new("", "Year", "1+ animals");
    stock.include_y([0.0]);
    let bootstrap = Courses::read(archive, "bootstrap_abundance_1plus", &[trial])?;
    stock.add(colour(STOCK), bootstrap.band());
    stock.add(colour(STOCK), Mark::Line(abundance.clone()));
    let estimates = by_year("survey_estimate")?;
    for (&(year, estimate), (_, cv)) in estimates.iter().zip(by_year("survey_cv")?) {
        stock.add(INK, lognormal_interval(year, estimate, cv));
    }
    stock.add(INK, Mark::Dots(estimates));

    let mut catches = Panel::new("", "Year", "Animals per year");
    // The two panels cover the same years.
    let assessed = abundance.iter().filter(|(_, number)| !number.is_nan());
    catches.include_x(assessed.map(|&(year, _)| year));
    catches.include_y([0.0]);
    catches.add(colour(CATCH), Mark::Line(by_year("catch")?));
    let replacement_yield = by_year("replacement_yield")?;
    catches.add(colour(REPLACEMENT_YIELD), Mark::Line(replacement_yield));

    let legend = vec![
        LegendEntry::new("Stock", colour(STOCK)),
        LegendEntry::new("Estimates, with 95% intervals", INK),
        LegendEntry::new("Catch", colour(CATCH)),
        LegendEntry::new("Replacement yield", colour(REPLACEMENT_YIELD)),
    ];
    Ok(Figure::new(vec![stock, catches], 1, PLOT_HEIGHT).with_legend(legend))
}

fn lognormal_interval(year: f64, estimate: f64, cv: f64) -> Mark {
    let factor = libm::exp(NORMAL_95 * log_variance(cv).sqrt());
    Mark::Segment((year, estimate / factor), (year, estimate * factor))
}
