//! The keys that hold for a whole job.

use super::Trial;
use super::limits::{MOST_RATES, MOST_REPLICATES};
use super::reader::Reader;
use super::scenario::Plan;
use crate::error::Result;
use crate::math::range::Range;
use crate::population::census::Component;

const RATE: Range = Range::below(0.0, 1.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Trials,
    Yield,
    Assessment,
    Estimation,
}

impl Kind {
    const NAMED: [(&str, Kind); 4] = [
        ("trials", Self::Trials),
        ("yield", Self::Yield),
        ("assessment", Self::Assessment),
        ("estimation", Self::Estimation),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub title: String,
    pub kind: Kind,
    pub seed: u64,
    pub replicates: usize,
    pub trajectories: bool,
    pub components: bool,
    pub iwc_statistics: bool,
    pub rates: Vec<f64>,
    pub harvests: Vec<Component>,
    pub demography_rates: Vec<f64>,
}

fn rising(reader: &mut Reader, key: &str) -> Result<Option<Vec<f64>>> {
    match reader.numbers(key, MOST_RATES, RATE)? {
        Some(rates) if !rates.is_sorted_by(|a, b| a < b) => {
            Err(reader.error(key, "must be in rising order, with no rate twice"))
        }
        rates => Ok(rates),
    }
}

impl Options {
    /// The options that reading a trial needs. [`Self::finish`] reads the rest.
    pub(crate) fn read(reader: &mut Reader) -> Result<Self> {
        let title = reader.text("title", Some(""))?.unwrap_or_default();
        let kind = reader.choice("kind", "trials", &Kind::NAMED)?;
        let mut options = Self {
            title,
            kind,
            seed: reader.integer("seed", 1, 0, i64::MAX)? as u64,
            replicates: 0,
            trajectories: matches!(kind, Kind::Trials | Kind::Yield)
                && reader.flag("output.trajectories", kind == Kind::Trials)?,
            components: false,
            iwc_statistics: false,
            rates: Vec::new(),
            harvests: Vec::new(),
            demography_rates: Vec::new(),
        };
        if kind == Kind::Yield {
            options.read_yield(reader)?;
        }
        Ok(options)
    }

    fn read_yield(&mut self, reader: &mut Reader) -> Result<()> {
        self.rates = match rising(reader, "yield.rates")? {
            Some(rates) => rates,
            None => {
                let last = reader.number("yield.rates.to", 0.1, Range::open(0.0, 1.0))?;
                let step = reader.number(
                    "yield.rates.step",
                    last / 40.0,
                    Range::closed(last / (MOST_RATES - 1) as f64, last),
                )?;
                // Rounding keeps 3 x 0.01 from showing as 0.030000000000000002.
                (0..=(last / step + 1e-9) as usize)
                    .map(|i| (i as f64 * step * 1e12).round() / 1e12)
                    .collect()
            }
        };
        let names = reader
            .texts("yield.harvest")?
            .unwrap_or(vec!["recruited".into()]);
        for name in &names {
            let component = reader.named("yield.harvest", name, &Component::NAMED)?;
            if self.harvests.contains(&component) {
                return Err(
                    reader.error("yield.harvest", format!("names {name} twice; remove one"))
                );
            }
            self.harvests.push(component);
        }
        reader.keep("yield.harvest", names);
        Ok(())
    }

    /// The options whose defaults depend on the trials.
    pub(crate) fn finish(&mut self, reader: &mut Reader, trials: &[Trial]) -> Result<()> {
        let any = |holds: &dyn Fn(&Trial) -> bool| trials.iter().any(holds);
        let is_random = any(&|trial| {
            let bootstraps = matches!(&trial.scenario.plan, Plan::Assessment(plan) if !plan.estimates.is_empty());
            bootstraps || trial.scenario.biology.is_random() || !trial.uncertain.is_empty()
        });
        let replicates = match self.kind {
            Kind::Estimation => 1000,
            Kind::Yield | Kind::Assessment if !is_random => 1,
            Kind::Assessment => 200,
            Kind::Trials | Kind::Yield => 100,
        };
        self.replicates = reader.count("replicates", replicates, 1, MOST_REPLICATES)?;
        if self.kind == Kind::Trials {
            let has_need = any(
                &|trial| matches!(&trial.scenario.plan, Plan::Trial(plan) if plan.1.need.is_some()),
            );
            let default = if has_need { "iwc" } else { "basic" };
            self.iwc_statistics = reader.choice(
                "output.statistics",
                default,
                &[("basic", false), ("iwc", true)],
            )?;
            if self.trajectories
                && any(&|trial| !trial.scenario.biology.model.trajectories.is_empty())
            {
                self.components = reader.flag("output.components", false)?;
            }
        }
        if self.kind == Kind::Yield
            && any(&|trial| !trial.scenario.biology.model.demography.is_empty())
        {
            self.demography_rates = rising(reader, "yield.demography")?.unwrap_or(vec![0.0]);
            reader.keep("yield.demography", self.demography_rates.clone());
        }
        Ok(())
    }
}
