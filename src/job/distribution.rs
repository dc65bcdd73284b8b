//! A distribution that a job gives in place of a number: its checks, its draws, and the typical
//! value that stands for it where nothing is drawn.

use crate::error::unknown;
use crate::math::continuous::{gamma, log_variance, normal};
use crate::math::range::Range;
use crate::math::stream::{Stream, StreamKey};
use libm::{exp, log};
use toml::{Table, Value};

/// Each value of `distribution`, with the other keys that it takes.
pub(crate) const FAMILIES: [(&str, &[&str]); 6] = [
    ("uniform", &["min", "max"]),
    ("log_uniform", &["min", "max"]),
    ("normal", &["mean", "sd", "min", "max"]),
    ("lognormal", &["median", "cv", "min", "max"]),
    ("beta", &["a", "b", "min", "max"]),
    ("choice", &["values"]),
];

#[derive(Clone, Debug)]
enum Family {
    Uniform { min: f64, max: f64 },
    LogUniform { min: f64, max: f64 },
    Normal { mean: f64, sd: f64 },
    Lognormal { median: f64, cv: f64 },
    Beta { a: f64, b: f64 },
    Choice(Vec<f64>),
}

/// A proper distribution, cut off at its own limits and at those of its key.
#[derive(Clone, Debug)]
pub(crate) struct Distribution {
    family: Family,
    min: Option<f64>,
    max: Option<f64>,
    range: Range,
}

/// What is wrong with a distribution, in words that follow its key's name.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Improper(String);

/// A TOML number of either type.
pub(crate) fn as_number(value: &Value) -> Option<f64> {
    let whole = value.as_integer().map(|whole| whole as f64);
    value.as_float().or(whole)
}

fn as_finite(value: &Value) -> Option<f64> {
    as_number(value).filter(|number| number.is_finite())
}

/// The table that a job gives, with the name of its family.
struct Written<'a> {
    name: &'a str,
    table: &'a Table,
}

impl<'a> Written<'a> {
    /// Refuses an unknown family, and a key that the family does not take.
    fn new(table: &'a Table) -> Result<Self, Improper> {
        let name = table.get("distribution").and_then(Value::as_str);
        let name = name.unwrap_or_default();
        let Some((_, keys)) = FAMILIES.iter().find(|(known, _)| *known == name) else {
            let message = unknown("distribution", name, FAMILIES.map(|(known, _)| known));
            return Err(Improper(format!("has an {message}")));
        };
        for key in table.keys() {
            if key != "distribution" && !keys.contains(&key.as_str()) {
                let message = unknown("key", key, keys.iter().copied());
                return Err(Improper(format!("has an {message}")));
            }
        }
        Ok(Self { name, table })
    }

    fn needs(&self, what: &str) -> Improper {
        let name = self.name;
        Improper(format!("is a {name} distribution, which needs {what}"))
    }

    fn limit(&self, key: &str) -> Result<Option<f64>, Improper> {
        let number = |value| as_finite(value).ok_or(self.needs(&format!("a number for {key}")));
        self.table.get(key).map(number).transpose()
    }

    fn pair(&self, first: &str, second: &str) -> Result<(f64, f64), Improper> {
        let number = |key| self.table.get(key).and_then(as_finite);
        let both = number(first).zip(number(second));
        both.ok_or_else(|| self.needs(&format!("numbers for {first} and {second}")))
    }

    fn family(&self) -> Result<Family, Improper> {
        let ends = || {
            let both = self.limit("min")?.zip(self.limit("max")?);
            both.ok_or_else(|| self.needs("a number for min and for max"))
        };
        match self.name {
            "uniform" => ends().map(|(min, max)| Family::Uniform { min, max }),
            "log_uniform" => ends().map(|(min, max)| Family::LogUniform { min, max }),
            "normal" => {
                let (mean, sd) = self.pair("mean", "sd")?;
                Ok(Family::Normal { mean, sd })
            }
            "lognormal" => {
                let (median, cv) = self.pair("median", "cv")?;
                Ok(Family::Lognormal { median, cv })
            }
            "beta" => self.pair("a", "b").map(|(a, b)| Family::Beta { a, b }),
            _ => {
                let list = self.table.get("values").and_then(Value::as_array);
                let list = list.filter(|list| !list.is_empty());
                let values = list.and_then(|list| list.iter().map(as_finite).collect());
                let family = values.map(Family::Choice);
                family.ok_or_else(|| self.needs("numbers for values"))
            }
        }
    }
}

impl Distribution {
    /// Reads `{ distribution = ..., ... }` for a key whose values must lie in `range`.
    pub(crate) fn new(table: &Table, range: Range) -> Result<Self, Improper> {
        let written = Written::new(table)?;
        let family = written.family()?;
        let min = written.limit("min")?;
        let max = written.limit("max")?;

        let stated = match &family {
            Family::Choice(values) => values.clone(),
            _ => min.into_iter().chain(max).collect(),
        };
        if let Some(complaint) = stated.iter().find_map(|&value| range.complaint(value)) {
            return Err(Improper(format!("can take a value that {complaint}")));
        }
        let has_spread = match family {
            Family::LogUniform { min, .. } => min > 0.0,
            Family::Normal { sd, .. } => sd > 0.0,
            Family::Lognormal { median, cv } => median > 0.0 && cv > 0.0,
            Family::Beta { a, b } => a > 0.0 && b > 0.0,
            Family::Uniform { .. } | Family::Choice(_) => true,
        };
        if !has_spread || min.zip(max).is_some_and(|(min, max)| min >= max) {
            return Err(Improper(format!(
                "is not a proper {} distribution; its spread and scale must be above 0, and min \
                 below max",
                written.name
            )));
        }
        Ok(Self {
            family,
            min,
            max,
            range,
        })
    }

    fn draw_uncut(&self, stream: &mut Stream) -> f64 {
        match self.family {
            Family::Uniform { min, max } => min + (max - min) * stream.uniform(),
            Family::LogUniform { min, max } => min * exp(log(max / min) * stream.uniform()),
            Family::Normal { mean, sd } => mean + sd * normal(stream),
            Family::Lognormal { median, cv } => {
                median * exp(log_variance(cv).sqrt() * normal(stream))
            }
            Family::Beta { a, b } => {
                let min = self.min.unwrap_or(0.0);
                let max = self.max.unwrap_or(1.0);
                let first = gamma(a, stream);
                let second = gamma(b, stream);
                min + (max - min) * first / (first + second)
            }
            Family::Choice(ref values) => values[stream.below(values.len() as u64) as usize],
        }
    }

    /// Whether it has only one value.
    pub(crate) fn is_constant(&self) -> bool {
        matches!(&self.family, Family::Choice(values) if values.iter().all(|v| *v == values[0]))
    }

    fn allows(&self, value: f64) -> bool {
        self.range.contains(value)
            && self.min.is_none_or(|min| value >= min)
            && self.max.is_none_or(|max| value <= max)
    }

    /// Draws until a value is within the limits. That ends soon if [`Self::typical`] succeeded.
    pub(crate) fn draw(&self, stream: &mut Stream) -> f64 {
        loop {
            let value = self.draw_uncut(stream);
            if self.allows(value) {
                return value;
            }
        }
    }

    /// About the median, for `check` to show. An error if few draws are within the limits.
    pub(crate) fn typical(&self) -> Result<f64, Improper> {
        const DRAWS: usize = 2001;
        const TOO_FEW: usize = 100;
        const NEARLY_ALL: usize = 1991;

        let mut stream = StreamKey::new(0, "", 0).stream("typical");
        let mut allowed: Vec<f64> = (0..DRAWS)
            .map(|_| self.draw_uncut(&mut stream))
            .filter(|&value| self.allows(value))
            .collect();
        if allowed.len() <= TOO_FEW {
            let complaint = "has a distribution that lies almost wholly outside its limits; move \
                             it, or widen min and max";
            return Err(Improper(complaint.into()));
        }
        allowed.sort_by(f64::total_cmp);
        let is_hardly_cut = allowed.len() >= NEARLY_ALL;
        Ok(match self.family {
            Family::Uniform { min, max } => (min + max) / 2.0,
            Family::LogUniform { min, max } => (min * max).sqrt(),
            Family::Normal { mean, .. } if is_hardly_cut => mean,
            Family::Lognormal { median, .. } if is_hardly_cut => median,
            _ => allowed[allowed.len() / 2],
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::range::SHARE;

    #[test]
    fn a_normal_cut_at_its_mean_has_the_median_of_a_half_normal() {
        let table = "distribution = 'normal'\nmean = 0\nsd = 0.1"
            .parse()
            .unwrap();
        let typical = Distribution::new(&table, SHARE).unwrap().typical().unwrap();
        assert!((typical - 0.06745).abs() < 0.008, "{typical}");
    }
}
