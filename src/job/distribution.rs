//! An uncertain parameter, drawn afresh for each replicate.

use crate::error::unknown;
use crate::math::continuous::{gamma, log_variance, normal};
use crate::math::range::Range;
use crate::math::stream::{Stream, StreamKey};
use libm::{exp, log};
use toml::{Table, Value};

const SHAPES: [(&str, &[&str]); 6] = [
    ("uniform", &[]),
    ("log_uniform", &[]),
    ("normal", &["mean", "sd"]),
    ("lognormal", &["median", "cv"]),
    ("beta", &["a", "b"]),
    ("choice", &["values"]),
];

pub(crate) struct Distribution {
    shape: &'static str,
    parameters: Vec<f64>,
    min: Option<f64>,
    max: Option<f64>,
    range: Range,
}

pub(crate) fn as_number(value: &Value) -> Option<f64> {
    value
        .as_float()
        .or(value.as_integer().map(|whole| whole as f64))
}

impl Distribution {
    /// An error is worded to follow the key's name.
    pub(crate) fn new(table: &Table, range: Range) -> Result<Self, String> {
        let name = table
            .get("distribution")
            .and_then(Value::as_str)
            .unwrap_or_default();
        let found = SHAPES.iter().find(|shape| shape.0 == name);
        let &(shape, own) = found.ok_or_else(|| {
            format!(
                "has an {}",
                unknown("distribution", name, SHAPES.map(|shape| shape.0))
            )
        })?;
        let keys: Vec<&str> = own
            .iter()
            .copied()
            .chain(["min", "max"].into_iter().filter(|_| shape != "choice"))
            .collect();
        if let Some(stranger) = table
            .keys()
            .find(|key| *key != "distribution" && !keys.contains(&key.as_str()))
        {
            return Err(format!("has an {}", unknown("key", stranger, keys)));
        }
        let finite = |value: &Value| as_number(value).filter(|number| number.is_finite());
        let needs =
            |key: &str| format!("is a {shape} distribution, which needs a number for {key}");
        let number = |key: &str| {
            table
                .get(key)
                .map(|value| finite(value).ok_or(needs(key)))
                .transpose()
        };
        let parameters: Option<Vec<f64>> = match table.get("values") {
            Some(values) => values
                .as_array()
                .filter(|list| !list.is_empty())
                .and_then(|list| list.iter().map(finite).collect()),
            None => own
                .iter()
                .map(|key| table.get(*key).and_then(finite))
                .collect(),
        };
        let parameters = parameters.ok_or_else(|| {
            format!(
                "is a {shape} distribution, which needs numbers for {}",
                own.join(" and ")
            )
        })?;
        let this = Self {
            shape,
            parameters,
            min: number("min")?,
            max: number("max")?,
            range,
        };

        let choices = this.parameters.iter().filter(|_| shape == "choice");
        if let Some(complaint) = this
            .min
            .iter()
            .chain(&this.max)
            .chain(choices)
            .find_map(|&value| range.complaint(value))
        {
            return Err(format!("can take a value that {complaint}"));
        }
        let positive = match shape {
            "uniform" | "log_uniform" if this.min.is_none() || this.max.is_none() => {
                return Err(needs("min and for max"));
            }
            "log_uniform" => this.min.as_slice(),
            "normal" => &this.parameters[1..],
            "lognormal" | "beta" => &this.parameters[..],
            _ => &[],
        };
        if positive.iter().any(|&value| value <= 0.0)
            || this.min.zip(this.max).is_some_and(|(min, max)| min >= max)
        {
            return Err(format!(
                "is not a proper {shape} distribution; its spread and scale must be above 0, and min below max"
            ));
        }
        Ok(this)
    }

    fn unbounded(&self, stream: &mut Stream) -> f64 {
        let (min, max, p) = (
            self.min.unwrap_or(0.0),
            self.max.unwrap_or(1.0),
            &self.parameters,
        );
        match self.shape {
            "uniform" => min + (max - min) * stream.uniform(),
            "log_uniform" => min * exp(log(max / min) * stream.uniform()),
            "normal" => p[0] + p[1] * normal(stream),
            "lognormal" => p[0] * exp(log_variance(p[1]).sqrt() * normal(stream)),
            "beta" => {
                let (a, b) = (gamma(p[0], stream), gamma(p[1], stream));
                min + (max - min) * a / (a + b)
            }
            _ => p[stream.below(p.len() as u64) as usize],
        }
    }

    fn allows(&self, value: f64) -> bool {
        self.range.contains(value)
            && self.min.is_none_or(|min| value >= min)
            && self.max.is_none_or(|max| value <= max)
    }

    /// Cut off at `min`, `max` and the key's own range.
    pub(crate) fn draw(&self, stream: &mut Stream) -> f64 {
        loop {
            let value = self.unbounded(stream);
            if self.allows(value) {
                return value;
            }
        }
    }

    /// About the median, for `check` to show. An error if [`Self::draw`] would seldom succeed.
    pub(crate) fn typical(&self) -> Result<f64, String> {
        let mut stream = StreamKey::new(0, "", 0).stream("typical");
        let mut values: Vec<f64> = (0..2001)
            .map(|_| self.unbounded(&mut stream))
            .filter(|&value| self.allows(value))
            .collect();
        values.sort_by(f64::total_cmp);
        let enough = values.get(values.len() / 2).filter(|_| values.len() > 100);
        let median = *enough.ok_or(
            "has a distribution that lies almost wholly outside its limits; move it, or widen min and max",
        )?;
        let exact = match (self.shape, self.min.zip(self.max)) {
            ("uniform", Some((min, max))) => (min + max) / 2.0,
            ("log_uniform", Some((min, max))) => (min * max).sqrt(),
            ("normal" | "lognormal", _) if values.len() > 1990 => self.parameters[0],
            _ => median,
        };
        Ok(exact)
    }
}
