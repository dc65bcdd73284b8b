//! Newton's method for a few equations in as many unknowns.

/// Where every one of `misses` is within `tolerance` of zero, sought from `guess`; `None` if the
/// search fails. `misses` gives `None` where it has no value, and the search then steps back.
/// The unknowns should be on a scale on which a step of 1 is large, such as logarithms.
pub(crate) fn newton(
    misses: impl Fn(&[f64]) -> Option<Vec<f64>>,
    mut guess: Vec<f64>,
    tolerance: f64,
) -> Option<Vec<f64>> {
    const MOST_STEPS: usize = 200;
    const MOST_HALVINGS: i32 = 40;
    const NUDGE: f64 = 1e-7;
    let size = |values: &[f64]| values.iter().map(|own| own * own).sum::<f64>().sqrt();
    let mut now = misses(&guess)?;
    for _ in 0..MOST_STEPS {
        if size(&now) <= tolerance {
            return Some(guess);
        }
        let mut rows: Vec<Vec<f64>> = vec![Vec::new(); now.len()];
        for unknown in 0..guess.len() {
            let mut nudged = guess.clone();
            nudged[unknown] += NUDGE;
            for ((row, after), before) in rows.iter_mut().zip(misses(&nudged)?).zip(&now) {
                row.push((after - before) / NUDGE);
            }
        }
        let step = solve(rows, now.clone());
        let longest = (1.0 / size(&step)).min(1.0);
        (guess, now) = (0..MOST_HALVINGS).find_map(|halvings| {
            let share = longest * 0.5_f64.powi(halvings);
            let next = Vec::from_iter(guess.iter().zip(&step).map(|(x, step)| x - share * step));
            let found = misses(&next).filter(|found| size(found) < size(&now))?;
            Some((next, found))
        })?;
    }
    None
}

/// Gaussian elimination with partial pivoting. A singular system gives numbers that are not finite.
fn solve(mut rows: Vec<Vec<f64>>, mut sides: Vec<f64>) -> Vec<f64> {
    let count = sides.len();
    for column in 0..count {
        let by_size =
            |a: &usize, b: &usize| rows[*a][column].abs().total_cmp(&rows[*b][column].abs());
        let best = (column..count).max_by(by_size).unwrap_or(column);
        rows.swap(column, best);
        sides.swap(column, best);
        let pivot = rows[column].clone();
        for row in (0..count).filter(|&row| row != column) {
            let factor = rows[row][column] / pivot[column];
            for (value, of_pivot) in rows[row].iter_mut().zip(&pivot) {
                *value -= factor * of_pivot;
            }
            sides[row] -= factor * sides[column];
        }
    }
    (0..count).map(|row| sides[row] / rows[row][row]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_where_a_circle_meets_a_line_and_gives_up_where_they_do_not() {
        let meeting = |offset: f64| {
            let misses =
                |x: &[f64]| Some(vec![x[0] - x[1] - offset, x[0] * x[0] + x[1] * x[1] - 25.0]);
            newton(misses, vec![9.0, 2.0], 1e-10)
        };
        let found = meeting(1.0).unwrap();
        assert!((found[0] - 4.0).abs() < 1e-9 && (found[1] - 3.0).abs() < 1e-9);
        assert_eq!(meeting(20.0), None);
    }
}
