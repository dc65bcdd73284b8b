//! A place in a season, in which stocks mix, and how its removals fall on them.

use crate::math::binomial::Binomial;
use crate::math::stream::Stream;
use crate::population::census::{Census, FEMALE, MALE};
use crate::population::removal::Take;

/// One stock's numbers at the start of a year.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Count {
    /// By component.
    pub census: Census,
    /// The females among the 1+ animals.
    pub females: f64,
}

impl Count {
    /// The 1+ animals of one sex.
    pub(crate) fn of_sex(&self, sex: usize) -> f64 {
        match sex {
            FEMALE => self.females,
            _ => self.census.one_plus - self.females,
        }
    }
}

/// One area.
#[derive(Clone, Debug)]
pub(crate) struct Area {
    /// Empty in a job of one stock.
    pub name: String,
    /// The relative presence of each stock, by sex. Nothing need add up to 1.
    pub mixing: Vec<[f64; 2]>,
    /// Each stock's share of the removals before management, if that is not by its presence.
    pub past_shares: Option<Vec<f64>>,
    /// Deaths in nets and the like, in animals a year.
    pub incidental: f64,
}

impl Area {
    /// Whether the sexes of some stock are not found here alike.
    pub(super) fn differs_by_sex(&self) -> bool {
        self.mixing.iter().any(|pair| pair[FEMALE] != pair[MALE])
    }

    /// The 1+ animals of one stock that are here.
    #[inline]
    pub(super) fn present(&self, stock: usize, count: &Count) -> f64 {
        let [females, males] = self.mixing[stock];
        if females == males {
            females * count.census.one_plus
        } else {
            females * count.of_sex(FEMALE) + males * count.of_sex(MALE)
        }
    }

    /// The 1+ animals of all stocks that are here.
    #[inline]
    pub(crate) fn abundance(&self, counts: &[Count]) -> f64 {
        let by_stock = counts.iter().enumerate();
        by_stock.map(|(stock, own)| self.present(stock, own)).sum()
    }

    /// The same for each component. The recruited are taken to have the sex ratio of the 1+.
    pub(crate) fn census(&self, counts: &[Count]) -> Census {
        let mut sum = Census::default();
        for (stock, count) in counts.iter().enumerate() {
            let one_plus = self.present(stock, count);
            if one_plus > 0.0 {
                sum = sum.plus(&Census {
                    mature_females: self.mixing[stock][FEMALE] * count.census.mature_females,
                    ..count.census.scaled_to(one_plus)
                });
            }
        }
        sum
    }

    /// The chance that an animal taken here is of each stock; all are 0 if the area is empty. Its
    /// sex counts only where the mixing differs by sex.
    pub(crate) fn shares(&self, counts: &[Count], sex: Option<usize>, is_past: bool) -> Vec<f64> {
        let mut weights: Vec<f64> = match (&self.past_shares, sex) {
            (Some(given), _) if is_past => given.clone(),
            (_, Some(sex)) if self.differs_by_sex() => {
                let by_stock = self.mixing.iter().zip(counts);
                by_stock.map(|(x, own)| x[sex] * own.of_sex(sex)).collect()
            }
            _ => {
                let by_stock = counts.iter().enumerate();
                by_stock.map(|(j, own)| self.present(j, own)).collect()
            }
        };
        let total: f64 = weights.iter().sum();
        for weight in &mut weights {
            *weight = if total > 0.0 { *weight / total } else { 0.0 };
        }
        weights
    }

    /// The share of females among one stock's animals here; `None` if the sexes mix alike.
    pub(crate) fn female_share(&self, stock: usize, count: &Count) -> Option<f64> {
        let [females, males] = self.mixing[stock];
        (females != males).then(|| females * count.females / self.present(stock, count))
    }

    /// Writes into `parts` each stock's part of a take here. Whole animals are shared by lot, with
    /// the stream that is then given.
    pub(crate) fn split(
        &self,
        take: &Take,
        counts: &[Count],
        is_past: bool,
        mut lots: Option<&mut Stream>,
        parts: &mut [Take],
    ) {
        if counts.len() == 1 && !self.differs_by_sex() {
            parts[0] = *take;
            return;
        }
        parts.fill(Take::default());
        let mut take = *take;
        if self.differs_by_sex() && take.either_sex > 0.0 {
            let of_females = self.mixing.iter().zip(counts);
            let females: f64 = of_females.map(|(x, own)| x[FEMALE] * own.females).sum();
            let share = females / self.abundance(counts).max(f64::MIN_POSITIVE);
            let by_sex = divide(take.either_sex, &[share, 1.0 - share], lots.as_deref_mut());
            take.by_sex = [FEMALE, MALE].map(|sex| take.by_sex[sex] + by_sex[sex]);
            take.either_sex = 0.0;
        }
        let mut share_out = |number: f64, sex, slot: &dyn Fn(&mut Take) -> &mut f64| {
            if number > 0.0 {
                let shares = self.shares(counts, sex, is_past);
                let numbers = divide(number, &shares, lots.as_deref_mut());
                for (part, number) in parts.iter_mut().zip(numbers) {
                    *slot(part) = number;
                }
            }
        };
        share_out(take.either_sex, None, &|part| &mut part.either_sex);
        for sex in [FEMALE, MALE] {
            share_out(take.by_sex[sex], Some(sex), &|part| &mut part.by_sex[sex]);
            let mature = take.mature_by_sex[sex];
            share_out(mature, Some(sex), &|part| &mut part.mature_by_sex[sex]);
        }
    }
}

/// Divides a number by shares that add up to 1 or to 0: exactly, or whole animals by lot.
fn divide(number: f64, shares: &[f64], lots: Option<&mut Stream>) -> Vec<f64> {
    let Some(stream) = lots else {
        return shares.iter().map(|share| number * share).collect();
    };
    let mut left = number as u64;
    let mut parts = Vec::with_capacity(shares.len());
    for (place, &share) in shares.iter().enumerate() {
        let from_here: f64 = shares[place..].iter().sum();
        let chance = if share > 0.0 { share / from_here } else { 0.0 };
        let drawn = Binomial::new(chance.min(1.0)).sample(left, stream);
        left -= drawn;
        parts.push(drawn as f64);
    }
    parts
}
