//! What a stock's given parameters imply, for `check` and for the archive.

use super::Outcome;
use crate::archive::schema::{Listed, Schema, Summary};
use crate::fitting::conversion::Conversion;
use crate::population::calibrated::Calibrated;
use crate::population::census::{Census, Component, FEMALE};
use crate::population::equilibrium::Shape;
use crate::population::growth::Growth;
use crate::population::infeasible::Infeasible;
use crate::population::productivity::Msy;
use crate::population::quantity::Quantity;
use crate::population::stock::Biology;

/// The MSY figures are those of a constant environment.
pub(crate) const DERIVED: [Quantity; 21] = [
    Quantity::new("resilience", "Resilience, A", "1"),
    Quantity::new("z", "Degree of compensation, z", "1"),
    Quantity::new("f0", "Birth rate at K", "per year"),
    Quantity::new("f_max", "Largest birth rate", "per year"),
    Quantity::new("lambda_max", "Largest yearly growth factor", "1"),
    Quantity::new("k_1plus", "K, 1+", "animals"),
    Quantity::new("k_recruited", "K, recruited", "animals"),
    Quantity::new("k_mature_females", "K, mature females", "animals"),
    Quantity::new(
        "juvenile_mortality",
        "Juvenile mortality solved for",
        "per year",
    ),
    Quantity::new("msyr_1plus", "MSYR, hunting the 1+", "per year"),
    Quantity::new("msyr_recruited", "MSYR, hunting the recruited", "per year"),
    Quantity::new("msyr_mature", "MSYR, hunting the mature", "per year"),
    Quantity::new("msyl_1plus", "MSYL, 1+", "1"),
    Quantity::new("msyl_recruited", "MSYL, recruited", "1"),
    Quantity::new("msyl_mature", "MSYL, mature females", "1"),
    Quantity::new(
        "msy_recruited",
        "MSY, hunting the recruited",
        "animals per year",
    ),
    Quantity::new(
        "de_la_mare_msyr_mature",
        "De la Mare & Miller's MSYR(mature) for this MSYR(1+)",
        "per year",
    ),
    Quantity::new(
        "de_la_mare_msyr_1plus",
        "De la Mare & Miller's MSYR(1+) for this MSYR(mature)",
        "per year",
    ),
    Quantity::new("r0", "Growth rate of a tiny stock", "per year"),
    Quantity::new("habitat_quality", "Habitat quality, q", "1"),
    Quantity::new("stock_cv_at_msyl", "CV of the stock at MSYL", "1"),
];

pub(crate) const TABLE: &str = "Parameters";

/// NaN stands for what needs simulation or does not apply.
#[derive(Clone, Debug, Default)]
pub(crate) struct Derived {
    values: Vec<(&'static str, f64)>,
    pub msy_by_harvest: Vec<(Component, Msy)>,
}

/// The level of each component at MSY. A model that has none in closed form is given the IWC's
/// conventional one.
pub(crate) fn msyl(biology: &Biology, calibrated: Calibrated) -> Census {
    const CONVENTIONAL_MSYL: f64 = 0.6;
    let all = |level: f64| Census {
        one_plus: level,
        recruited: level,
        mature_females: level,
    };
    if let Some(stock) = biology.stock.aged()
        && let Ok(solved) = stock.solve()
        && let Some(msy) = stock.msy(&solved.with(calibrated), stock.msyr_component)
    {
        return msy.level;
    }
    all(biology
        .stock
        .growth()
        .map_or(CONVENTIONAL_MSYL, Growth::msyl))
}

impl Derived {
    /// `calibrated` is `None` where a calibration is still to come.
    pub(crate) fn new(
        biology: &Biology,
        calibrated: Option<Calibrated>,
        k: f64,
    ) -> Result<Self, Infeasible> {
        let mut this = Self::default();
        let mut make_up = Census {
            one_plus: 1.0,
            recruited: 1.0,
            mature_females: f64::NAN,
        };
        if let Some(stock) = biology.stock.aged() {
            let solved = stock.solve()?.with(calibrated.unwrap_or_default());
            let compensation = solved.compensation;
            make_up = solved.unhunted;
            this.values.push(("f0", compensation.f0));
            this.values.extend(stock.juveniles.map(|_| {
                (
                    "juvenile_mortality",
                    -libm::log(solved.life.survival[0][FEMALE]),
                )
            }));
            this.values.extend(
                (calibrated.is_some() || matches!(stock.shape, Shape::Z(_)))
                    .then_some(("z", compensation.z)),
            );
            if calibrated.is_some() {
                this.values.extend([
                    ("resilience", compensation.resilience),
                    ("f_max", solved.f_max()),
                    ("lambda_max", stock.lambda_max(&solved)),
                ]);
                this.msy_by_harvest = Component::NAMED
                    .iter()
                    .filter_map(|named| Some((named.1, stock.msy(&solved, named.1)?)))
                    .collect();
                this.add_msy(stock.msyr_component, k);
            }
        } else if let Some(growth) = biology.stock.growth() {
            let (rate, level, r0) = (growth.msyr(), growth.msyl(), growth.mean_rate(0.0));
            this.values.extend([
                ("r0", r0),
                ("lambda_max", libm::exp(r0)),
                (
                    "stock_cv_at_msyl",
                    growth.stock_cv(level, &biology.environment.condition),
                ),
            ]);
            this.values.push(growth.shape());
            let msy = Msy {
                rate,
                level: Census {
                    one_plus: level,
                    recruited: level,
                    mature_females: f64::NAN,
                },
                catch: rate * level,
            };
            this.msy_by_harvest = vec![(Component::OnePlus, msy), (Component::Recruited, msy)];
            this.add_msy(Component::OnePlus, k);
        } else if let Some(Calibrated::Density(density)) = calibrated {
            make_up = density;
        }
        let at_k = make_up.scaled_to(k);
        this.values.extend([
            ("k_1plus", k),
            ("k_recruited", at_k.recruited),
            ("k_mature_females", at_k.mature_females),
        ]);
        Ok(this)
    }

    fn add_msy(&mut self, defining: Component, k: f64) {
        for &(harvested, Msy { rate, level, catch }) in &self.msy_by_harvest {
            self.values.extend(match harvested {
                Component::OnePlus => [
                    ("msyr_1plus", rate),
                    (
                        "de_la_mare_msyr_mature",
                        Conversion::PUBLISHED.to_mature(rate),
                    ),
                ],
                Component::Recruited => [("msyr_recruited", rate), ("msy_recruited", catch * k)],
                Component::Mature => [
                    ("msyr_mature", rate),
                    (
                        "de_la_mare_msyr_1plus",
                        Conversion::PUBLISHED.to_one_plus(rate),
                    ),
                ],
            });
            if harvested == defining {
                self.values.extend([
                    ("msyl_1plus", level.one_plus),
                    ("msyl_recruited", level.recruited),
                    ("msyl_mature", level.mature_females),
                ]);
            }
        }
    }

    pub(crate) fn get(&self, name: &str) -> f64 {
        self.values
            .iter()
            .find(|value| value.0 == name)
            .map_or(f64::NAN, |value| value.1)
    }

    pub(crate) fn declare(schema: &mut Schema, listed: Listed) {
        for quantity in DERIVED {
            schema
                .add_quantity(quantity, &[])
                .list(TABLE, Summary::Value, listed);
        }
    }

    pub(crate) fn into_outcome(self) -> Outcome {
        let mut outcome = Outcome::default();
        self.values
            .into_iter()
            .for_each(|(name, value)| outcome.put(name, [value]));
        outcome
    }
}
