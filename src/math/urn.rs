//! Draws without replacement from counts in classes.

use super::binomial::Binomial;
use super::stream::Stream;

/// Moves `wanted` items, or all that there are, from `urn` to `drawn`, which starts at zero:
/// a multivariate hypergeometric draw.
///
/// Taking each item with one probability gives a uniform subset of about the right size, and
/// moving a uniform few in or out keeps it uniform. So the cost hardly grows with the counts.
pub fn draw(urn: &mut [u64], drawn: &mut [u64], wanted: u64, stream: &mut Stream) {
    let total: u64 = urn.iter().sum();
    let wanted = wanted.min(total);
    let mut held = 0;
    while held != wanted {
        let adding = held < wanted;
        let (from, to, size) =
            if adding { (&mut *urn, &mut *drawn, total - held) } else { (&mut *drawn, &mut *urn, held) };
        let gap = held.abs_diff(wanted);
        if gap <= 16 {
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
pub fn draw_weighted(urn: &mut [u64], weights: &[f64], drawn: &mut [u64], wanted: u64, stream: &mut Stream) {
    for _ in 0..wanted {
        let masses = || urn.iter().zip(weights).map(|(&count, weight)| count as f64 * weight);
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
