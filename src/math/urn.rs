//! Draws without replacement from counts in classes.

use super::binomial::Binomial;
use super::stream::Stream;

pub(crate) const MOST_SINGLE_PICKS: u64 = 16;

/// Leaves `wanted` items, or all that there are, in `drawn` and the rest in `urn`: a multivariate
/// hypergeometric draw. `drawn` starts empty, or with a uniform subset.
///
/// Taking each item with one probability gives a uniform subset of about the right size, and
/// moving a uniform few in or out keeps it uniform. So the cost hardly grows with the counts.
pub(crate) fn draw(urn: &mut [u64], drawn: &mut [u64], wanted: u64, stream: &mut Stream) {
    let mut held: u64 = drawn.iter().sum();
    let total = held + urn.iter().sum::<u64>();
    let wanted = wanted.min(total);
    while held != wanted {
        let adding = held < wanted;
        let (from, to, size) = if adding {
            (&mut *urn, &mut *drawn, total - held)
        } else {
            (&mut *drawn, &mut *urn, held)
        };
        let gap = held.abs_diff(wanted);
        if gap <= MOST_SINGLE_PICKS {
            for taken in 0..gap {
                let class = class_at(from, stream.below(size - taken));
                from[class] -= 1;
                to[class] += 1;
            }
            return;
        }
        let share = Binomial::new(gap as f64 / size as f64);
        for (from, to) in from.iter_mut().zip(to) {
            let moved = share.sample(*from, stream);
            *from -= moved;
            *to += moved;
            held = if adding { held + moved } else { held - moved };
        }
    }
}

/// Counts without branching: the class cannot be predicted.
fn class_at(counts: &[u64], position: u64) -> usize {
    let (mut end, mut class) = (0, 0);
    for count in counts {
        end += count;
        class += usize::from(end <= position);
    }
    class
}

/// As [`draw`], but each pick favours items in proportion to their class's weight (Wallenius's
/// distribution). Items of weight zero are never drawn.
///
/// That is the order in which exponential clocks of those rates ring. A large draw lets the clocks
/// run for a time in which too many would ring less than once in 1e13, and picks the rest singly.
pub(crate) fn draw_weighted(
    urn: &mut [u64],
    weights: &[f64],
    drawn: &mut [u64],
    mut wanted: u64,
    stream: &mut Stream,
) {
    while wanted > 128 {
        let (open, rate) = urn
            .iter()
            .zip(weights)
            .filter(|class| *class.1 > 0.0)
            .fold((0, 0.0), |sum, (&count, weight)| {
                (sum.0 + count, sum.1 + count as f64 * weight)
            });
        let time = if open > wanted {
            (wanted as f64 - 8.0 * (wanted as f64).sqrt()) / rate
        } else {
            f64::INFINITY
        };
        for ((count, drawn), weight) in urn
            .iter_mut()
            .zip(&mut *drawn)
            .zip(weights)
            .filter(|class| *class.1 > 0.0)
        {
            let rung = Binomial::new(-libm::expm1(-weight * time))
                .sample(*count, stream)
                .min(wanted);
            (*count, *drawn, wanted) = (*count - rung, *drawn + rung, wanted - rung);
        }
        if time.is_infinite() {
            return;
        }
    }
    for _ in 0..wanted {
        let masses = || {
            urn.iter()
                .zip(weights)
                .map(|(&count, weight)| count as f64 * weight)
        };
        let mut left = stream.uniform() * masses().sum::<f64>();
        let mut picked = None;
        for (class, mass) in masses().enumerate().filter(|&(_, mass)| mass > 0.0) {
            picked = Some(class);
            left -= mass;
            if left < 0.0 {
                break;
            }
        }
        let Some(class) = picked else { return };
        urn[class] -= 1;
        drawn[class] += 1;
    }
}
