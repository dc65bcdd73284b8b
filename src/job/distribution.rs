//! A distribution that a job gives in place of a number: its checks, its draws, and the typical
//! value that stands for it where nothing is drawn.

use crate::error::unknown;
use crate::math::continuous::{gamma, log_variance, normal};
use crate::math::range::Range;
use crate::math::special::{beta_cdf, beta_quantile, normal_cdf, normal_quantile};
use crate::math::stream::{Stream, StreamKey};
use libm::{exp, log};
use toml::{Table, Value};

/// Each value of `distribution`, with the other keys that it takes.
pub(crate) const FAMILIES: [(&str, &[&str]); 7] = [
    ("uniform", &["min", "max"]),
    ("log_uniform", &["min", "max"]),
    ("normal", &["mean", "sd", "min", "max"]),
    ("lognormal", &["median", "cv", "min", "max"]),
    ("beta", &["a", "b", "min", "max", "cut"]),
    ("piecewise", &["edges", "weights"]),
    ("choice", &["values"]),
];

#[derive(Clone, Debug)]
enum Family {
    Uniform {
        min: f64,
        max: f64,
    },
    LogUniform {
        min: f64,
        max: f64,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    Lognormal {
        median: f64,
        cv: f64,
    },
    /// Stretched from 0 and 1 to `min` and `max`.
    Beta {
        a: f64,
        b: f64,
        min: f64,
        max: f64,
    },
    /// Uniform between edges. `below` is the chance of being below each.
    Piecewise {
        edges: Vec<f64>,
        below: Vec<f64>,
    },
    Choice(Vec<f64>),
}

/// A proper distribution, cut off at its own limits and at those of its key.
#[derive(Clone, Debug)]
pub(crate) struct Distribution {
    family: Family,
    min: Option<f64>,
    max: Option<f64>,
    range: Range,
    /// The chances that the uncut distribution is below its lowest and its highest allowed value.
    allowed_chances: (f64, f64),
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
            "beta" => {
                let (a, b) = self.pair("a", "b")?;
                let (min, max) = (
                    self.limit("min")?.unwrap_or(0.0),
                    self.limit("max")?.unwrap_or(1.0),
                );
                Ok(Family::Beta { a, b, min, max })
            }
            "piecewise" => self.piecewise(),
            _ => self.list("values").map(Family::Choice),
        }
    }

    fn list(&self, key: &str) -> Result<Vec<f64>, Improper> {
        let list = self.table.get(key).and_then(Value::as_array);
        let list = list.filter(|list| !list.is_empty());
        let numbers = list.and_then(|list| list.iter().map(as_finite).collect());
        numbers.ok_or_else(|| self.needs(&format!("numbers for {key}")))
    }

    fn piecewise(&self) -> Result<Family, Improper> {
        let (edges, weights) = (self.list("edges")?, self.list("weights")?);
        let total: f64 = weights.iter().sum();
        let are_proper =
            total > 0.0 && total.is_finite() && weights.iter().all(|&weight| weight >= 0.0);
        if edges.len() != weights.len() + 1 || !edges.is_sorted_by(|a, b| a < b) || !are_proper {
            return Err(
                self.needs("rising edges, and a weight of 0 or more for each piece between them")
            );
        }
        let below = (0..edges.len()).map(|edge| weights[..edge].iter().sum::<f64>() / total);
        Ok(Family::Piecewise {
            below: below.collect(),
            edges,
        })
    }

    /// The limits within which it is cut, if it states any.
    fn limits(&self) -> Result<(Option<f64>, Option<f64>), Improper> {
        if !self.table.contains_key("cut") {
            return Ok((self.limit("min")?, self.limit("max")?));
        }
        match self.list("cut")?[..] {
            [low, high] => Ok((Some(low), Some(high))),
            _ => Err(self.needs("a low and a high number for cut")),
        }
    }
}

/// The value at `x` of the broken line through points whose `xs` do not fall.
fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    match xs.partition_point(|&own| own < x) {
        0 => ys[0],
        after if after == xs.len() => ys[after - 1],
        after => {
            let share = (x - xs[after - 1]) / (xs[after] - xs[after - 1]);
            ys[after - 1] + share * (ys[after] - ys[after - 1])
        }
    }
}

impl Family {
    /// The chance of a value below `x`. A choice is never cut, and so needs none.
    fn cdf(&self, x: f64) -> f64 {
        match *self {
            Self::Uniform { min, max } => ((x - min) / (max - min)).clamp(0.0, 1.0),
            Self::LogUniform { min, max } => log(x.clamp(min, max) / min) / log(max / min),
            Self::Normal { mean, sd } => normal_cdf((x - mean) / sd),
            Self::Lognormal { median, cv } => {
                normal_cdf(log(x.max(0.0) / median) / log_variance(cv).sqrt())
            }
            Self::Beta { a, b, min, max } => beta_cdf(a, b, (x - min) / (max - min)),
            Self::Piecewise {
                ref edges,
                ref below,
            } => interpolate(edges, below, x),
            Self::Choice(_) => f64::NAN,
        }
    }

    /// The value that this share of all values is below.
    fn quantile(&self, chance: f64) -> f64 {
        match *self {
            Self::Uniform { min, max } => min + (max - min) * chance,
            Self::LogUniform { min, max } => min * exp(log(max / min) * chance),
            Self::Normal { mean, sd } => mean + sd * normal_quantile(chance),
            Self::Lognormal { median, cv } => {
                median * exp(log_variance(cv).sqrt() * normal_quantile(chance))
            }
            Self::Beta { a, b, min, max } => min + (max - min) * beta_quantile(a, b, chance),
            Self::Piecewise {
                ref edges,
                ref below,
            } => interpolate(below, edges, chance),
            Self::Choice(ref values) => {
                let mut sorted = values.clone();
                sorted.sort_by(f64::total_cmp);
                sorted[((chance * values.len() as f64) as usize).min(values.len() - 1)]
            }
        }
    }
}

impl Distribution {
    /// Reads `{ distribution = ..., ... }` for a key whose values must lie in `range`.
    pub(crate) fn new(table: &Table, range: Range) -> Result<Self, Improper> {
        let written = Written::new(table)?;
        let family = written.family()?;
        let (min, max) = written.limits()?;

        let stated = match &family {
            Family::Choice(values) | Family::Piecewise { edges: values, .. } => values.clone(),
            _ => min.into_iter().chain(max).collect(),
        };
        if let Some(complaint) = stated.iter().find_map(|&value| range.complaint(value)) {
            return Err(Improper(format!("can take a value that {complaint}")));
        }
        let has_spread = match family {
            Family::LogUniform { min, .. } => min > 0.0,
            Family::Normal { sd, .. } => sd > 0.0,
            Family::Lognormal { median, cv } => median > 0.0 && cv > 0.0,
            Family::Beta { a, b, min, max } => a > 0.0 && b > 0.0 && min < max,
            Family::Uniform { .. } | Family::Piecewise { .. } | Family::Choice(_) => true,
        };
        if !has_spread || min.zip(max).is_some_and(|(min, max)| min >= max) {
            return Err(Improper(format!(
                "is not a proper {} distribution; its spread and scale must be above 0, and min \
                 below max",
                written.name
            )));
        }
        let allowed_chances = match family {
            Family::Choice(_) => (0.0, 1.0),
            _ => {
                let chance =
                    |limit: Option<f64>, far| family.cdf(range.clamp(limit.unwrap_or(far)));
                (chance(min, f64::MIN), chance(max, f64::MAX))
            }
        };
        Ok(Self {
            allowed_chances,
            family,
            min,
            max,
            range,
        })
    }

    fn draw_uncut(&self, stream: &mut Stream) -> f64 {
        match self.family {
            Family::Uniform { .. } | Family::LogUniform { .. } | Family::Piecewise { .. } => {
                self.family.quantile(stream.uniform())
            }
            Family::Normal { mean, sd } => mean + sd * normal(stream),
            Family::Lognormal { median, cv } => {
                median * exp(log_variance(cv).sqrt() * normal(stream))
            }
            Family::Beta { a, b, min, max } => {
                let first = gamma(a, stream);
                let second = gamma(b, stream);
                min + (max - min) * first / (first + second)
            }
            Family::Choice(ref values) => values[stream.below(values.len() as u64) as usize],
        }
    }

    /// Its value at the same quantile as a standard normal `score` is at.
    pub(crate) fn at_score(&self, score: f64) -> f64 {
        let (low, high) = self.allowed_chances;
        let value = self.family.quantile(low + (high - low) * normal_cdf(score));
        self.range.clamp(
            value
                .max(self.min.unwrap_or(value))
                .min(self.max.unwrap_or(f64::MAX)),
        )
    }

    /// Whether it is spread over an interval, and not on a few values.
    pub(crate) fn has_density(&self) -> bool {
        !matches!(self.family, Family::Choice(_))
    }

    /// Its density at a value above zero, if it has one.
    pub(crate) fn density(&self, value: f64) -> f64 {
        let step = 1e-6 * value;
        let (low, high) = self.allowed_chances;
        let below = |x| self.family.cdf(x).clamp(low, high);
        (below(value + step) - below(value - step)) / (2.0 * step * (high - low))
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

    /// Draws come by rejection and scores by inversion, which share no code for most families.
    #[test]
    fn scores_give_the_same_distribution_as_draws() {
        for keys in [
            "distribution = 'normal'\nmean = 0.1\nsd = 0.2\nmax = 0.4",
            "distribution = 'lognormal'\nmedian = 0.6\ncv = 0.5",
            "distribution = 'beta'\na = 2\nb = 5\nmax = 0.5\ncut = [0.05, 0.2]",
            "distribution = 'log_uniform'\nmin = 0.01\nmax = 0.5",
        ] {
            let distribution = Distribution::new(&keys.parse().unwrap(), SHARE).unwrap();
            let stream = &mut crate::testing::stream(keys);
            let edges: Vec<f64> = (1..10)
                .map(|tenth| distribution.at_score(normal_quantile(f64::from(tenth) / 10.0)))
                .collect();
            let bin = || {
                let value = distribution.draw(stream);
                edges.partition_point(|&edge| edge < value)
            };
            crate::testing::assert_follows(&crate::testing::tally(10, 20_000, bin), |_| 0.1, keys);
        }
        let pieces = "distribution = 'piecewise'\nedges = [0, 0.2, 1]\nweights = [3, 1]";
        let pieces = Distribution::new(&pieces.parse().unwrap(), SHARE).unwrap();
        crate::testing::assert_close(pieces.at_score(0.0), 0.2 * 2.0 / 3.0, 1e-12);
        crate::testing::assert_close(pieces.density(0.5), 0.25 / 0.8, 1e-8);
    }

    #[test]
    fn a_normal_cut_at_its_mean_has_the_median_of_a_half_normal() {
        let table = "distribution = 'normal'\nmean = 0\nsd = 0.1"
            .parse()
            .unwrap();
        let typical = Distribution::new(&table, SHARE).unwrap().typical().unwrap();
        assert!((typical - 0.06745).abs() < 0.008, "{typical}");
    }
}
