//! Minimisers for model fitting.
//!
//! [`over_grid`] is for one parameter, [`least_squares`] for a sum of squares whose slopes are
//! known, and [`simplex`] for any other function of a few parameters. The last two find the minimum
//! nearest their start. [`solve_linear`], which least squares needs, also serves the Newton steps
//! of other folders.

use std::array::from_fn;

/// The minimum of `f` over `grid`, refined by golden section between the best point's neighbours.
/// Returns the place and the value; `f` may be infinite where it is not defined.
pub(crate) fn over_grid(mut f: impl FnMut(f64) -> f64, grid: &[f64], tolerance: f64) -> (f64, f64) {
    /// The smaller part of the golden section, (3 - √5) / 2.
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let mut index = 0;
    let mut least = f64::INFINITY;
    for (place, &x) in grid.iter().enumerate() {
        let value = f(x);
        if value < least {
            (index, least) = (place, value);
        }
    }
    let mut low = grid[index.saturating_sub(1)];
    let mut high = grid[(index + 1).min(grid.len() - 1)];
    let mut best = grid[index];
    while high - low > tolerance && least.is_finite() {
        let far = if best - low > high - best { low } else { high };
        let mut other = best + GOLDEN * (far - best);
        let value = f(other);
        if value < least {
            least = value;
            std::mem::swap(&mut best, &mut other);
        }
        // The worse of the two points becomes the end of the bracket on its side.
        if other < best {
            low = other;
        } else {
            high = other;
        }
    }
    (best, least)
}

/// Lower and upper limits of each parameter.
pub(crate) type Bounds<const N: usize> = [(f64, f64); N];

/// Where a search ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Minimum<const N: usize> {
    /// The best parameters found, which are within their bounds.
    pub at: [f64; N],
    /// The function's value there.
    pub value: f64,
    /// Whether the search settled, rather than ran out of steps or found no finite value.
    pub converged: bool,
}

/// A sum of squares with its Gauss-Newton model, built up one residual at a time.
#[derive(Clone, Copy)]
pub(crate) struct Squares<const N: usize> {
    sum: f64,
    gradient: [f64; N],
    curvature: [[f64; N]; N],
}

impl<const N: usize> Squares<N> {
    /// Adds one residual, with its slope in each parameter.
    #[inline]
    pub(crate) fn add(&mut self, residual: f64, slopes: [f64; N]) {
        self.sum += residual * residual;
        let rows = self.gradient.iter_mut().zip(&mut self.curvature);
        for ((gradient, row), slope) in rows.zip(slopes) {
            *gradient += residual * slope;
            for (cell, other) in row.iter_mut().zip(slopes) {
                *cell += slope * other;
            }
        }
    }

    /// The damped Gauss-Newton step, which is to be taken away from `at`.
    fn step(&self, at: &[f64; N], bounds: &Bounds<N>, damping: f64) -> [f64; N] {
        // Even a parameter that has no effect is damped, or the matrix would be singular.
        const LEAST_CURVATURE: f64 = 1e-9;
        let mut matrix = self.curvature;
        let mut gradient = self.gradient;
        for (i, &(lower, upper)) in bounds.iter().enumerate() {
            matrix[i][i] += damping * matrix[i][i].max(LEAST_CURVATURE);
            // A parameter that pushes against its bound stays there.
            if (at[i] <= lower && gradient[i] > 0.0) || (at[i] >= upper && gradient[i] < 0.0) {
                matrix[i] = from_fn(|j| f64::from(i == j));
                gradient[i] = 0.0;
            }
        }
        solve_linear(matrix, gradient)
    }
}

/// Levenberg-Marquardt within bounds. `residuals` adds every residual at the given parameters.
pub(crate) fn least_squares<const N: usize>(
    residuals: impl Fn(&[f64; N], &mut Squares<N>),
    start: [f64; N],
    bounds: &Bounds<N>,
) -> Minimum<N> {
    const MOST_STEPS: usize = 2000;
    const FIRST_DAMPING: f64 = 1e-3;
    const LEAST_DAMPING: f64 = 1e-14;
    // If steps this heavily damped gain nothing, no step will.
    const MOST_DAMPING: f64 = 1e10;
    // This is a share of the sum.
    const NEGLIGIBLE_GAIN: f64 = 1e-10;
    const PERFECT_FIT: f64 = 1e-26;

    let evaluate = |at: &[f64; N]| {
        let mut squares = Squares {
            sum: 0.0,
            gradient: [0.0; N],
            curvature: [[0.0; N]; N],
        };
        residuals(at, &mut squares);
        squares
    };
    let mut at = clamped(start, bounds);
    let mut here = evaluate(&at);
    let mut damping = FIRST_DAMPING;
    for _ in 0..MOST_STEPS {
        let step = here.step(&at, bounds, damping);
        let next = clamped(from_fn(|i| at[i] - step[i]), bounds);
        let there = evaluate(&next);
        let gain = here.sum - there.sum;
        if gain > 0.0 {
            (at, here) = (next, there);
            damping = (damping / 4.0).max(LEAST_DAMPING);
        } else {
            damping *= 3.0;
        }
        // A heavily damped step gains little even far from the minimum, so it proves nothing.
        let has_levelled = gain > 0.0 && gain < NEGLIGIBLE_GAIN * here.sum && damping < 1.0;
        if has_levelled || damping > MOST_DAMPING || here.sum < PERFECT_FIT {
            return Minimum {
                at,
                value: here.sum,
                converged: here.sum.is_finite(),
            };
        }
    }
    Minimum {
        at,
        value: here.sum,
        converged: false,
    }
}

fn clamped<const N: usize>(at: [f64; N], bounds: &Bounds<N>) -> [f64; N] {
    from_fn(|i| at[i].clamp(bounds[i].0, bounds[i].1))
}

/// Solves `matrix` x = `right`, by Gauss-Jordan elimination with partial pivoting. A singular
/// system gives NaN or infinity.
pub(crate) fn solve_linear<const N: usize>(
    mut matrix: [[f64; N]; N],
    mut right: [f64; N],
) -> [f64; N] {
    for column in 0..N {
        let size = |row: &usize| matrix[*row][column].abs();
        let pivot = (column..N)
            .max_by(|a, b| size(a).total_cmp(&size(b)))
            .unwrap_or(column);
        matrix.swap(column, pivot);
        right.swap(column, pivot);
        let pivot_row = matrix[column];
        for row in (0..N).filter(|&row| row != column) {
            let factor = matrix[row][column] / pivot_row[column];
            right[row] -= factor * right[column];
            for (cell, above) in matrix[row].iter_mut().zip(pivot_row) {
                *cell -= factor * above;
            }
        }
    }
    from_fn(|i| right[i] / matrix[i][i])
}

/// A corner of the simplex.
#[derive(Clone, Copy)]
struct Vertex<const N: usize> {
    at: [f64; N],
    value: f64,
}

/// Nelder-Mead within bounds, from a simplex that reaches `steps` from `start` along each axis.
///
/// Outside the bounds `f` is taken at the nearest point inside, plus a penalty, so that the simplex
/// does not collapse onto a bound. NaN counts as infinitely bad.
pub(crate) fn simplex<const N: usize>(
    f: impl Fn(&[f64; N]) -> f64,
    start: [f64; N],
    steps: [f64; N],
    bounds: &Bounds<N>,
) -> Minimum<N> {
    const MOST_MOVES: usize = 3000;
    const PENALTY_PER_STEP: f64 = 1e-3;
    // The search ends when the values at all the vertices are this close.
    const TOLERANCE: f64 = 1e-8;

    let vertex = |at: [f64; N]| {
        let inside = clamped(at, bounds);
        let steps_outside: f64 = (0..N).map(|i| (at[i] - inside[i]).abs() / steps[i]).sum();
        let value = f(&inside) + PENALTY_PER_STEP * steps_outside;
        let value = if value.is_nan() { f64::INFINITY } else { value };
        Vertex { at, value }
    };
    // There is no axis N, so the last corner is the start itself.
    let corner = |axis: usize| from_fn(|i| start[i] + if i == axis { steps[i] } else { 0.0 });
    let mut vertices: Vec<_> = (0..=N).map(corner).map(vertex).collect();
    let mut converged = false;
    for _ in 0..MOST_MOVES {
        vertices.sort_by(|a, b| a.value.total_cmp(&b.value));
        converged = vertices[N].value - vertices[0].value < TOLERANCE;
        if converged {
            break;
        }
        move_simplex(&mut vertices, vertex);
    }
    let at = clamped(vertices[0].at, bounds);
    Minimum {
        at,
        value: f(&at),
        converged,
    }
}

/// Replaces the worst vertex by a better one on its line through the centre of the others, or
/// failing that shrinks the simplex towards the best. The vertices come sorted, best first.
fn move_simplex<const N: usize>(
    vertices: &mut [Vertex<N>],
    vertex: impl Fn([f64; N]) -> Vertex<N>,
) {
    let (best, worst) = (vertices[0], vertices[N]);
    let others = &vertices[..N];
    let centre: [f64; N] = from_fn(|i| others.iter().map(|v| v.at[i]).sum::<f64>() / N as f64);
    let along = |t: f64| vertex(from_fn(|i| centre[i] + t * (centre[i] - worst.at[i])));
    let reflected = along(1.0);
    if reflected.value < best.value {
        let expanded = along(2.0);
        vertices[N] = if expanded.value < reflected.value {
            expanded
        } else {
            reflected
        };
    } else if reflected.value < vertices[N - 1].value {
        vertices[N] = reflected;
    } else {
        let side = if reflected.value < worst.value {
            0.5
        } else {
            -0.5
        };
        let contracted = along(side);
        if contracted.value < reflected.value.min(worst.value) {
            vertices[N] = contracted;
        } else {
            for other in &mut vertices[1..] {
                *other = vertex(from_fn(|i| (other.at[i] + best.at[i]) / 2.0));
            }
        }
    }
}
