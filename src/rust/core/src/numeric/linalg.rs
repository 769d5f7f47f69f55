//! Small dense matrices: the few operations that faer leaves to its users.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Col, ColRef, Mat, MatRef, Side};

pub type Vector = Col<f64>;
pub type Matrix = Mat<f64>;

pub fn vector(values: &[f64]) -> Vector {
    Col::from_fn(values.len(), |i| values[i])
}

/// The vector with a one at `index`.
pub fn unit(len: usize, index: usize) -> Vector {
    Col::from_fn(len, |i| f64::from(i == index))
}

pub fn concat(parts: &[&Vector]) -> Vector {
    parts.iter().flat_map(|part| part.iter().copied()).collect()
}

/// The first `len` elements, and the rest.
pub fn split(whole: &Vector, len: usize) -> (Vector, Vector) {
    let (head, tail) = whole.as_ref().split_at_row(len);
    (head.to_owned(), tail.to_owned())
}

pub fn inner(a: &Vector, b: &Vector) -> f64 {
    a.transpose() * b
}

pub fn block_diagonal(blocks: &[&Matrix]) -> Matrix {
    let rows = blocks.iter().map(|block| block.nrows()).sum();
    let columns = blocks.iter().map(|block| block.ncols()).sum();
    let mut whole = Mat::zeros(rows, columns);
    let (mut row, mut column) = (0, 0);
    for block in blocks {
        whole
            .submatrix_mut(row, column, block.nrows(), block.ncols())
            .copy_from(block);
        row += block.nrows();
        column += block.ncols();
    }
    whole
}

/// `bread * meat * bread'`.
pub fn sandwich(bread: MatRef<'_, f64>, meat: &Matrix) -> Matrix {
    bread * meat * bread.transpose()
}

/// The matrix with `share` of its largest entry added to the diagonal.
pub fn ridged(matrix: &Matrix, share: f64) -> Matrix {
    let ridge = share * matrix.norm_max().max(f64::MIN_POSITIVE);
    let mut ridged = matrix.clone();
    (0..matrix.nrows()).for_each(|i| ridged[(i, i)] += ridge);
    ridged
}

/// The inverse. A tiny ridge keeps a direction without information, such as a level that has no
/// rejects, from spoiling the others.
pub fn inverse(matrix: &Matrix) -> Matrix {
    ridged(matrix, 1e-15).partial_piv_lu().inverse()
}

/// The same for a matrix that is zero above its diagonal blocks, which begin at the `cuts`.
pub fn triangular_inverse(matrix: &Matrix, cuts: &[usize]) -> Matrix {
    let (matrix, len) = (ridged(matrix, 1e-15), matrix.nrows());
    let (mut inverse, mut first) = (Matrix::zeros(len, len), 0);
    for &end in cuts.iter().chain([&len]) {
        let own = matrix
            .get(first..end, first..end)
            .partial_piv_lu()
            .inverse();
        let coupling = matrix.get(first..end, ..first);
        if coupling.norm_max() != 0.0 {
            let below = -(&own * (coupling * inverse.get(..first, ..first)));
            inverse.get_mut(first..end, ..first).copy_from(below);
        }
        inverse.get_mut(first..end, first..end).copy_from(own);
        first = end;
    }
    inverse
}

/// `matrix⁻¹ right`, with the ridge of [`inverse`].
pub fn solve(matrix: &Matrix, right: MatRef<'_, f64>) -> Matrix {
    ridged(matrix, 1e-15).partial_piv_lu().solve(right)
}

/// Ascending eigenvalues and the eigenvectors of a symmetric matrix; NaN where
/// it is not finite.
pub fn eigen(matrix: &Matrix) -> (Vector, Matrix) {
    let n = matrix.nrows();
    match matrix.self_adjoint_eigen(Side::Lower) {
        Ok(eigen) => (eigen.S().column_vector().to_owned(), eigen.U().to_owned()),
        Err(_) => (Col::full(n, f64::NAN), Mat::full(n, n, f64::NAN)),
    }
}

/// A symmetric matrix with `f` applied to its eigenvalues.
pub fn spectral(matrix: &Matrix, f: impl Fn(f64) -> f64) -> Matrix {
    let (values, vectors) = eigen(matrix);
    let values: Vector = values.iter().map(|&value| f(value)).collect();
    &vectors * values.as_diagonal() * vectors.transpose()
}

/// The form `x' V⁻ x` over the eigenvalues above `floor(largest)`, and their
/// number.
pub fn pseudo_form(x: &Vector, v: &Matrix, floor: impl Fn(f64) -> f64) -> (f64, usize) {
    let (values, vectors) = eigen(v);
    let floor = floor(values.max().unwrap_or(0.0));
    let scores = vectors.transpose() * x;
    (values.iter().zip(scores.iter()))
        .filter(|(value, _)| **value > floor)
        .fold((0.0, 0), |(form, rank), (value, score)| {
            (form + score * score / value, rank + 1)
        })
}

/// A Cholesky factor that passes over dependent columns instead of pivoting,
/// so that, as in `glm()`, the later of two collinear columns is the one lost.
pub struct OrderedCholesky {
    /// `R`, with one row for each kept column, such that `R'R` is the matrix.
    pub factor: Matrix,
    pub kept: Vec<usize>,
}

impl OrderedCholesky {
    /// Factorises in the given order, keeping column `j` when its squared
    /// residual exceeds `floor(j)`.
    pub fn new(gram: &Matrix, order: &[usize], floor: impl Fn(usize) -> f64) -> Self {
        let mut lower = Mat::zeros(gram.nrows(), order.len());
        let mut kept = Vec::new();
        for &j in order {
            let done = lower.subcols(0, kept.len());
            let residual = gram.col(j) - done * done.row(j).transpose();
            if residual[j] > floor(j) {
                let column = &residual / residual[j].sqrt();
                lower.col_mut(kept.len()).copy_from(column);
                kept.push(j);
            }
        }
        let factor = lower.subcols(0, kept.len()).transpose().to_owned();
        Self { factor, kept }
    }

    /// The `x` that is zero outside the kept columns and solves `R x = right`.
    pub fn back_solve(&self, right: MatRef<'_, f64>) -> Matrix {
        let rank = self.kept.len();
        let triangle = Mat::from_fn(rank, rank, |i, j| self.factor[(i, self.kept[j])]);
        let mut solved = right.to_owned();
        triangle.solve_upper_triangular_in_place(solved.as_mut());
        let mut whole = Mat::zeros(self.factor.ncols(), right.ncols());
        for (row, &j) in self.kept.iter().enumerate() {
            whole.row_mut(j).copy_from(solved.row(row));
        }
        whole
    }
}

/// A QR factorisation that passes over dependent columns, in order.
pub struct OrderedQr {
    pub q: Matrix,
    /// The inverse of `R`, so that `Q` is the kept columns times it.
    pub inverse_r: Matrix,
    pub kept: Vec<usize>,
}

impl OrderedQr {
    /// Keeps a column when its residual exceeds `tolerance` times its norm.
    pub fn new(matrix: MatRef<'_, f64>, tolerance: f64) -> Self {
        let most = matrix.nrows().min(matrix.ncols());
        let mut q = Mat::zeros(matrix.nrows(), most);
        let mut r = Mat::zeros(most, most);
        let mut kept = Vec::new();
        for (j, column) in matrix.col_iter().enumerate() {
            let rank = kept.len();
            if rank == most {
                break;
            }
            let (residual, projection) = orthogonalise(q.subcols(0, rank), column);
            let norm = residual.norm_l2();
            if norm > tolerance * column.norm_l2() {
                q.col_mut(rank).copy_from(&residual / norm);
                r.col_mut(rank).subrows_mut(0, rank).copy_from(projection);
                r[(rank, rank)] = norm;
                kept.push(j);
            }
        }
        let rank = kept.len();
        let mut inverse_r = Mat::identity(rank, rank);
        r.submatrix(0, 0, rank, rank)
            .solve_upper_triangular_in_place(inverse_r.as_mut());
        let q = q.subcols(0, rank).to_owned();
        Self { q, inverse_r, kept }
    }
}

/// The residual of `column` on the orthonormal `q`, and its coordinates. Two
/// rounds of Gram–Schmidt are as accurate as Householder's reflections.
fn orthogonalise(q: MatRef<'_, f64>, column: ColRef<'_, f64>) -> (Vector, Vector) {
    let first = q.transpose() * column;
    let residual = column - q * &first;
    let second = q.transpose() * &residual;
    (residual - q * &second, first + second)
}

/// An orthonormal basis of the vectors orthogonal to every column.
pub fn complement(matrix: &Matrix) -> Matrix {
    let q = matrix.qr().compute_Q();
    q.get(.., matrix.ncols().min(q.ncols())..).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::mat;

    fn dependent() -> Matrix {
        mat![
            [1.0, 2.0, 3.0, 1.0],
            [1.0, 0.0, 1.0, 4.0],
            [1.0, -1.0, 0.0, 2.0],
            [1.0, 5.0, 6.0, 0.0]
        ]
    }

    #[test]
    fn the_later_of_collinear_columns_is_lost() {
        let x = dependent();
        let gram = x.transpose() * &x;
        let cholesky = OrderedCholesky::new(&gram, &[0, 1, 2, 3], |_| 1e-9);
        assert_eq!(cholesky.kept, [0, 1, 3]);
        assert!((cholesky.factor.transpose() * &cholesky.factor - gram).norm_max() < 1e-12);
        let qr = OrderedQr::new(x.as_ref(), 1e-11);
        assert_eq!(qr.kept, [0, 1, 3]);
        let kept = Mat::from_fn(4, 3, |i, j| x[(i, qr.kept[j])]);
        assert!((kept * qr.inverse_r - qr.q).norm_max() < 1e-12);
    }

    #[test]
    fn the_pseudo_form_ignores_null_directions() {
        let v = mat![[2.0, 2.0], [2.0, 2.0]];
        let (form, rank) = pseudo_form(&vector(&[3.0, 1.0]), &v, |top| 1e-9 * top);
        assert_eq!(rank, 1);
        assert!((form - 2.0).abs() < 1e-12);
    }
}
