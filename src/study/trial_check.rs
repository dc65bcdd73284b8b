//! What can be said of one trial without simulating it.
//!
//! The checks of the biology, which are the same for every kind of job, are here. Each study adds
//! its own, and `check` gathers them for the whole job.

use super::parameters::Derived;
use crate::error::Result;
use crate::job::Trial;
use crate::job::part::Part;
use crate::population::calibrated::Calibrated;
use crate::population::infeasible::Infeasible;
use crate::population::productivity::Productivity;
use crate::population::stock::Biology;

const UNSTABLE_K: &str = "K is an unstable equilibrium: once disturbed, the unhunted stock cycles \
    and does not settle; a lower MSYR or z steadies it";
const NEGATIVE_Z: &str = "only a negative z and resilience give this MSYR and MSYL: births have no \
    limit at low density, and f_max and lambda_max do not exist";

/// The findings on one trial. Its remarks do not name it, so that trials can share them.
#[derive(Default)]
pub(crate) struct TrialCheck {
    /// What its parameters imply.
    pub derived: Derived,
    /// The same for each stock, with its name, if it names them. `derived` is then empty.
    pub by_stock: Vec<(String, Derived)>,
    /// What may make its results other than the user means.
    pub warnings: Vec<String>,
    /// What its model suggests for a stock of this size.
    pub advice: Vec<String>,
    /// Its real data in a few figures, for users to hold against their files.
    pub data: Vec<String>,
}

impl TrialCheck {
    /// Checks a trial's biology, and refuses one that has no solution. `k` is NaN where it is not
    /// known yet; `rough_k` never is.
    pub(super) fn new(trial: &Trial, biology: &Biology, k: f64, rough_k: f64) -> Result<Self> {
        let refuse = |why: Infeasible| trial.refuse(&why);
        let calibrated = biology.calibration.is_none().then_some(Calibrated::Nothing);
        let advice = (biology.model.advice)(rough_k);
        Ok(Self {
            derived: Derived::new(biology, calibrated, k).map_err(refuse)?,
            warnings: warnings_about(biology).map_err(refuse)?,
            advice: advice.into_iter().map(String::from).collect(),
            data: Vec::new(),
            by_stock: Vec::new(),
        })
    }

    /// Checks the biology of each of a trial's named stocks, whose Ks `find_ks` gives as `new`
    /// takes.
    pub(super) fn of_named_stocks(
        trial: &Trial,
        find_ks: impl FnOnce() -> Result<Vec<f64>, Infeasible>,
    ) -> Result<Self> {
        let mut check = Self::default();
        let stocks = || {
            trial
                .scenario
                .stocks()
                .iter()
                .zip(trial.names_of(Part::Stock))
                .enumerate()
        };
        for (place, (biology, name)) in stocks() {
            let warnings =
                warnings_about(biology).map_err(|why| trial.refuse_stock(place, &why))?;
            check
                .warnings
                .extend(warnings.iter().map(|own| format!("stock {name}: {own}")));
        }
        let ks = find_ks().map_err(|why| trial.refuse(&why))?;
        for (place, (biology, name)) in stocks() {
            let derived = Derived::new(biology, Some(Calibrated::Nothing), ks[place]);
            let derived = derived.map_err(|why| trial.refuse_stock(place, &why))?;
            check.by_stock.push((name.clone(), derived));
        }
        Ok(check)
    }
}

fn warnings_about(biology: &Biology) -> Result<Vec<String>, Infeasible> {
    let mut warnings = Vec::from_iter(survival_left_short(biology));
    let Some(stock) = biology.stock.aged() else {
        return Ok(warnings);
    };
    let solved = stock.solve()?;
    // The rates are not needed here, but they fail if the environment is too variable for them.
    stock.vitals(solved.clone(), &biology.environment)?;
    if stock.is_unstable_at_k(&solved) {
        warnings.push(UNSTABLE_K.into());
    }
    if solved.compensation.f0 > 1.0 {
        warnings.push(format!(
            "to replace itself this stock needs {:.1} calves a year from each mature female; is \
             survival given as mortality, or maturity too late?",
            solved.compensation.f0
        ));
    }
    if solved.compensation.z < 0.0 {
        warnings.push(NEGATIVE_Z.into());
        // So flat a yield curve can have a higher peak than the one that was solved for.
        if let Productivity::Msyr(given) = stock.productivity
            && let Some(msy) = stock.msy(&solved, stock.msyr_component)
            && (msy.rate / given - 1.0).abs() > 0.01
        {
            warnings.push(format!(
                "the largest yield comes at a rate of {:.4}, not at the MSYR of {given}; \
                 raise MSYL",
                msy.rate
            ));
        }
    }
    if stock.engine.has_mothers
        && let Some(catastrophe) = &biology.environment.catastrophe
        && let highest = solved.f_max().min(1.0)
        && let Some(mean) = catastrophe.mean_if_short(highest, catastrophe.births)
    {
        warnings.push(left_short(
            "a small stock's chance of calving",
            highest,
            mean,
        ));
    }
    Ok(warnings)
}

fn survival_left_short(biology: &Biology) -> Option<String> {
    let catastrophe = biology.environment.catastrophe?;
    let highest = biology.stock.highest_survival()?;
    let mean = catastrophe.mean_if_short(highest, catastrophe.survival)?;
    Some(left_short("survival", highest, mean))
}

fn left_short(chance: &str, given: f64, mean: f64) -> String {
    format!(
        "other years cannot make up for the catastrophes, as {chance} cannot exceed 1: where it \
         should be {given:.4}, its mean is {mean:.4}. Make them milder or rarer, or set \
         environment.catastrophe.compensated = false to leave the other years as they are"
    )
}
