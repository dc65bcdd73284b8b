//! Minimisers for model fitting.

/// The minimum of `f` over `grid`, refined by golden section between the best point's neighbours.
/// Returns the place and the value; `f` may be infinite where it is not defined.
pub(crate) fn over_grid(mut f: impl FnMut(f64) -> f64, grid: &[f64], tolerance: f64) -> (f64, f64) {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let values = grid.iter().map(|&x| f(x)).enumerate();
    let (index, value) = values.fold((0, f64::INFINITY), |best, next| {
        if next.1 < best.1 { next } else { best }
    });
    let (mut low, mut high) = (
        grid[index.saturating_sub(1)],
        grid[(index + 1).min(grid.len() - 1)],
    );
    let mut best = (grid[index], value);
    while high - low > tolerance && best.1.is_finite() {
        let far = if best.0 - low > high - best.0 {
            low
        } else {
            high
        };
        let x = best.0 + GOLDEN * (far - best.0);
        let mut other = (x, f(x));
        if other.1 < best.1 {
            std::mem::swap(&mut best, &mut other);
        }
        *(if other.0 < best.0 {
            &mut low
        } else {
            &mut high
        }) = other.0;
    }
    best
}

/// Lower and upper limits of each parameter.
pub(crate) type Bounds<const N: usize> = [(f64, f64); N];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Minimum<const N: usize> {
    pub at: [f64; N],
    pub value: f64,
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
    #[inline]
    pub(crate) fn add(&mut self, residual: f64, slopes: [f64; N]) {
        self.sum += residual * residual;
        for ((gradient, row), slope) in self
            .gradient
            .iter_mut()
            .zip(&mut self.curvature)
            .zip(slopes)
        {
            *gradient += residual * slope;
            for (cell, other) in row.iter_mut().zip(slopes) {
                *cell += slope * other;
            }
        }
    }
}

/// Levenberg-Marquardt within bounds. `residuals` adds every residual at the given parameters.
pub(crate) fn least_squares<const N: usize>(
    residuals: impl Fn(&[f64; N], &mut Squares<N>),
    start: [f64; N],
    bounds: &Bounds<N>,
) -> Minimum<N> {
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
    let (mut here, mut damping) = (evaluate(&at), 1e-3);
    for _ in 0..2000 {
        let (mut matrix, mut gradient) = (here.curvature, here.gradient);
        for i in 0..N {
            matrix[i][i] += damping * matrix[i][i].max(1e-9);
            // A parameter that pushes against its bound stays there.
            if (at[i] <= bounds[i].0 && gradient[i] > 0.0)
                || (at[i] >= bounds[i].1 && gradient[i] < 0.0)
            {
                (matrix[i], gradient[i]) = (std::array::from_fn(|j| f64::from(i == j)), 0.0);
            }
        }
        let step = solve_linear(matrix, gradient);
        let next = clamped(std::array::from_fn(|i| at[i] - step[i]), bounds);
        let there = evaluate(&next);
        let gain = here.sum - there.sum;
        if gain > 0.0 {
            (at, here, damping) = (next, there, (damping / 4.0).max(1e-14));
        } else {
            damping *= 3.0;
        }
        if damping > 1e10
            || (gain > 0.0 && gain < 1e-10 * here.sum && damping < 1.0)
            || here.sum < 1e-26
        {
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
    std::array::from_fn(|i| at[i].clamp(bounds[i].0, bounds[i].1))
}

/// Gauss-Jordan elimination with partial pivoting. A singular system gives NaN or infinity.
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
    std::array::from_fn(|i| right[i] / matrix[i][i])
}

/// Nelder-Mead within bounds. Outside them `f` is taken at the nearest point inside, plus a
/// penalty, so that the simplex does not collapse onto a bound.
pub(crate) fn simplex<const N: usize>(
    f: impl Fn(&[f64; N]) -> f64,
    start: [f64; N],
    steps: [f64; N],
    bounds: &Bounds<N>,
) -> Minimum<N> {
    let vertex = |at: [f64; N]| {
        let inside = clamped(at, bounds);
        let penalty: f64 = (0..N).map(|i| (at[i] - inside[i]).abs() / steps[i]).sum();
        let value = f(&inside) + 1e-3 * penalty;
        (at, if value.is_nan() { f64::INFINITY } else { value })
    };
    let corner = |j: usize| {
        vertex(std::array::from_fn(|i| {
            start[i] + if i == j { steps[i] } else { 0.0 }
        }))
    };
    let mut vertices: Vec<_> = (0..=N).map(corner).collect();
    let mut converged = false;
    for _ in 0..3000 {
        vertices.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (best, worst) = (vertices[0], vertices[N]);
        converged = worst.1 - best.1 < 1e-8;
        if converged {
            break;
        }
        let centre: [f64; N] =
            std::array::from_fn(|i| vertices[..N].iter().map(|v| v.0[i]).sum::<f64>() / N as f64);
        let along = |t: f64| {
            vertex(std::array::from_fn(|i| {
                centre[i] + t * (centre[i] - worst.0[i])
            }))
        };
        let reflected = along(1.0);
        if reflected.1 < best.1 {
            let expanded = along(2.0);
            vertices[N] = if expanded.1 < reflected.1 {
                expanded
            } else {
                reflected
            };
        } else if reflected.1 < vertices[N - 1].1 {
            vertices[N] = reflected;
        } else {
            let contracted = along(if reflected.1 < worst.1 { 0.5 } else { -0.5 });
            if contracted.1 < reflected.1.min(worst.1) {
                vertices[N] = contracted;
            } else {
                for other in &mut vertices[1..] {
                    *other = vertex(std::array::from_fn(|i| (other.0[i] + best.0[i]) / 2.0));
                }
            }
        }
    }
    let at = clamped(vertices[0].0, bounds);
    Minimum {
        at,
        value: f(&at),
        converged,
    }
}
