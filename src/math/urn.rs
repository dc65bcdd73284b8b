//! Draws without replacement from counts in classes.
//!
//! The models of whole animals use these to take an exact number, such as a catch, from among their
//! ages and states. An urn is a count for each class, and a draw moves items from it to a second
//! list of counts.

use super::binomial::Binomial;
use super::stream::Stream;

/// Up to this many items are picked one by one, which is cheaper than a binomial for each class.
pub(crate) const MOST_SINGLE_PICKS: u64 = 16;
/// The same for a weighted draw.
const MOST_SINGLE_WEIGHTED_PICKS: u64 = 128;
/// A weighted draw in bulk aims this many standard deviations short of what is wanted.
const MARGIN_SDS: f64 = 8.0;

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

/// The class of the item at `position`. It counts without branching, as the class cannot be
/// predicted.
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
    while wanted > MOST_SINGLE_WEIGHTED_PICKS {
        let time = time_to_fall_short(urn, weights, wanted);
        for ((count, drawn), &weight) in urn.iter_mut().zip(&mut *drawn).zip(weights) {
            if weight > 0.0 {
                let rings = Binomial::new(-libm::expm1(-weight * time));
                let rung = rings.sample(*count, stream).min(wanted);
                *count -= rung;
                *drawn += rung;
                wanted -= rung;
            }
        }
        if time.is_infinite() {
            return;
        }
    }
    for _ in 0..wanted {
        let Some(class) = pick_weighted(urn, weights, stream) else {
            return;
        };
        urn[class] -= 1;
        drawn[class] += 1;
    }
}

/// A time in which somewhat fewer than `wanted` clocks will ring, or infinity if all are wanted.
#[inline]
fn time_to_fall_short(urn: &[u64], weights: &[f64], wanted: u64) -> f64 {
    let mut available = 0;
    let mut rate = 0.0;
    for (&count, &weight) in urn.iter().zip(weights) {
        if weight > 0.0 {
            available += count;
            rate += count as f64 * weight;
        }
    }
    if available > wanted {
        (wanted as f64 - MARGIN_SDS * (wanted as f64).sqrt()) / rate
    } else {
        f64::INFINITY
    }
}

/// The class of one weighted pick, or `None` if no item has any weight.
#[inline]
fn pick_weighted(urn: &[u64], weights: &[f64], stream: &mut Stream) -> Option<usize> {
    let masses = || {
        urn.iter()
            .zip(weights)
            .map(|(&count, weight)| count as f64 * weight)
    };
    let mut left = stream.uniform() * masses().sum::<f64>();
    // If rounding leaves some of the uniform over, the last class with any mass is picked.
    let mut picked = None;
    for (class, mass) in masses().enumerate().filter(|&(_, mass)| mass > 0.0) {
        picked = Some(class);
        left -= mass;
        if left < 0.0 {
            break;
        }
    }
    picked
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_follows, stream, tally};
    use statrs::distribution::{self as exact, Discrete};

    #[test]
    fn draws_without_replacement() {
        let stream = &mut stream("urn");
        for (counts, wanted) in [
            ([5, 0, 9], 6),
            ([400, 30, 900], 200),
            ([400, 30, 900], 1300),
            ([40_000, 1, 70_000], 9000),
        ] {
            let exact = exact::Hypergeometric::new(counts.iter().sum(), counts[0], wanted).unwrap();
            let mass = |count: usize| {
                if count as u64 > wanted || wanted - count as u64 > counts[1] + counts[2] {
                    0.0
                } else {
                    exact.ln_pmf(count as u64).exp()
                }
            };
            for weighted in [false, true] {
                let first = tally(counts[0] as usize + 1, 30_000, || {
                    let (mut left, mut drawn) = (counts, [0; 3]);
                    if weighted {
                        draw_weighted(&mut left, &[0.4; 3], &mut drawn, wanted, stream);
                    } else {
                        draw(&mut left, &mut drawn, wanted, stream);
                    }
                    assert_eq!(
                        (drawn.iter().sum::<u64>(), left[2] + drawn[2]),
                        (wanted, counts[2])
                    );
                    drawn[0] as usize
                });
                assert_follows(&first, mass, "hypergeometric");
            }
        }
    }

    #[test]
    fn weighted_draws_follow_wallenius() {
        let counts = [300, 500, 99];
        let weights = [1.0, 0.3, 0.0];
        let wanted = 400;
        let stream = &mut stream("wallenius");
        // The chance of each count of the first class, pick by pick.
        let mut mass = vec![0.0; 302];
        mass[0] = 1.0;
        for picks in 0..wanted {
            for first in (0..=picks.min(300)).rev() {
                let odds = [
                    weights[0] * (300 - first) as f64,
                    weights[1] * (500 - (picks - first)) as f64,
                ];
                let moved = mass[first] * odds[0] / (odds[0] + odds[1]);
                mass[first] -= moved;
                mass[first + 1] += moved;
            }
        }
        let first = tally(301, 50_000, || {
            let mut drawn = [0; 3];
            draw_weighted(
                &mut counts.clone(),
                &weights,
                &mut drawn,
                wanted as u64,
                stream,
            );
            assert_eq!((drawn[0] + drawn[1], drawn[2]), (wanted as u64, 0));
            drawn[0] as usize
        });
        assert_follows(&first, |count| mass[count], "Wallenius");
    }
}
