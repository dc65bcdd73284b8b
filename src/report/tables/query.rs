//! What a user asks of an archive's tables, and which variables and places that picks.

use crate::archive::schema::{Axis, Listed, Listing, Schema, TRIAL, Variable};
use crate::error::{Result, select};
use crate::management::statistics::Statistic;
use crate::report::axes::{HUNT, SLA, STOCK};

/// The percentiles of [`Query::of`], and so of every report.
pub(crate) const USUAL_PERCENTILES: [f64; 3] = [5.0, 50.0, 95.0];
/// The place of the 5th percentile among the usual ones.
pub(crate) const LOW: usize = 0;
/// The place of the median among the usual percentiles.
pub(crate) const MEDIAN: usize = 1;
/// The place of the 95th percentile among the usual ones.
pub(crate) const HIGH: usize = 2;

/// Which rows and columns are wanted. In a list of names each text may hold several, with commas
/// between, and an empty list means all.
#[derive(Clone)]
pub(crate) struct Query {
    /// The names of trials.
    pub trials: Vec<String>,
    /// The names of SLAs. Only a trial set may be asked for any.
    pub slas: Vec<String>,
    /// The names of stocks. Only a job that names its stocks may be asked for any, or for hunts.
    pub stocks: Vec<String>,
    /// The names of hunts.
    pub hunts: Vec<String>,
    /// The names of variables, or IWC codes. If there are any, `least_listed` does not apply.
    pub statistics: Vec<String>,
    /// Variables that are listed less readily than this are left out.
    pub least_listed: Listed,
    /// At least one, each from 0 to 100.
    pub percentiles: Vec<f64>,
    /// Whether percentiles are the IWC's order statistics, and not interpolated.
    pub iwc_ranks: bool,
}

/// A variable that belongs in a table.
#[derive(Clone, Copy)]
pub(super) struct Tabled<'a> {
    pub variable: &'a Variable,
    pub listing: &'a Listing,
}

impl Query {
    /// Asks for the usual percentiles of every trial and SLA.
    pub(crate) fn of(least_listed: Listed) -> Self {
        Self {
            trials: Vec::new(),
            slas: Vec::new(),
            stocks: Vec::new(),
            hunts: Vec::new(),
            statistics: Vec::new(),
            least_listed,
            percentiles: USUAL_PERCENTILES.into(),
            iwc_ranks: false,
        }
    }

    /// The wanted places along an axis, in rising order. A name that is not there is an error.
    pub(super) fn places(&self, axis: &Axis) -> Result<Vec<usize>> {
        let names: Vec<&str> = axis.names().iter().map(|(name, _)| name.as_str()).collect();
        match axis.name.as_str() {
            TRIAL => select("trial", &self.trials, &names),
            SLA => select("SLA", &self.slas, &names),
            // Whoever asks only for some stocks does not want the hunts, and the other way round.
            STOCK if self.stocks.is_empty() && !self.hunts.is_empty() => Ok(Vec::new()),
            HUNT if self.hunts.is_empty() && !self.stocks.is_empty() => Ok(Vec::new()),
            STOCK => select("stock", &self.stocks, &names),
            HUNT => select("hunt", &self.hunts, &names),
            _ => Ok((0..axis.size()).collect()),
        }
    }

    /// The wanted variables, in the archive's order. A name that is not there is an error.
    pub(super) fn variables<'a>(&self, schema: &'a Schema) -> Result<Vec<Tabled<'a>>> {
        let mut tabled = Vec::new();
        for variable in &schema.variables {
            if let Some(listing) = &variable.listing {
                tabled.push(Tabled { variable, listing });
            }
        }
        if self.statistics.is_empty() {
            tabled.retain(|member| member.listing.listed >= self.least_listed);
            return Ok(tabled);
        }
        let names: Vec<&str> = tabled.iter().map(Tabled::name).collect();
        // Other kinds of job have variables of the same names, which are not the IWC's statistics.
        let of_slas = tabled.iter().filter(|member| member.is_by_sla());
        let performance: Vec<&str> = of_slas.map(Tabled::name).collect();
        let words = self.statistics.iter().flat_map(|words| words.split(','));
        let asked: Vec<String> = words.map(|word| spelled_out(word, &performance)).collect();
        let places = select("statistic", &asked, &names)?;
        Ok(places.into_iter().map(|place| tabled[place]).collect())
    }
}

impl Tabled<'_> {
    /// The variable's name in the archive.
    pub(super) fn name(&self) -> &str {
        &self.variable.name
    }

    fn is_by_sla(&self) -> bool {
        self.variable.place_of_axis(SLA).is_some()
    }
}

/// An IWC code, such as D1, stands for all of `names` that bear it, with commas between. Any other
/// word stands for itself.
fn spelled_out(word: &str, names: &[&str]) -> String {
    let code = word.trim().to_uppercase();
    let bears_code = |name: &&str| {
        Statistic::named(name).is_some_and(|statistic| statistic.iwc_code() == Some(&code))
    };
    let bearers: Vec<&str> = names.iter().copied().filter(bears_code).collect();
    if bearers.is_empty() {
        word.to_string()
    } else {
        bearers.join(",")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::schema::Summary;

    #[test]
    fn an_iwc_code_stands_for_every_form_in_the_archive() {
        let names = ["final_depletion_1plus", "aav", "final_depletion_mature"];
        assert_eq!(
            spelled_out(" d1", &names),
            "final_depletion_1plus,final_depletion_mature"
        );
        assert_eq!(spelled_out("D10", &names), "D10");
        assert_eq!(spelled_out("aav", &names), "aav");
    }

    #[test]
    fn an_iwc_code_does_not_pick_a_namesake_outside_a_trial_set() {
        let query = Query {
            statistics: vec!["D1".into()],
            ..Query::of(Listed::Always)
        };
        let finds_d1 = |axis| {
            let mut schema = Schema::default();
            let variable = schema.add(("final_depletion_1plus", "", "1"), &[axis]);
            variable.list("Table", Summary::Value, Listed::Always);
            query.variables(&schema).is_ok()
        };
        assert!(finds_d1(SLA));
        assert!(!finds_d1("harvest"));
    }
}
