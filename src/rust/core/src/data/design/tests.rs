use super::*;
use crate::numeric::linalg::vector;
use crate::testing::{Table, assert_close, uniforms};

/// Narrow and wide dense parts, with factors both crossed and alone.
fn cases() -> impl Iterator<Item = (Design, Matrix)> {
    [
        (0, vec![3, 2]),
        (3, vec![6, 4, 2, 70, 5, 1]),
        (9, vec![2, 3]),
        (17, vec![]),
    ]
    .into_iter()
    .map(|(metric, levels)| {
        let table = Table::new(17_000, metric, &levels, 1);
        let rows: Vec<u32> = (0..17_000).collect();
        let layout = Arc::new(Layout::new(metric, &levels, rows.len()));
        let scales = vec![
            Scaling {
                centre: 0.0,
                spread: 1.0
            };
            metric
        ];
        (
            Design::new(layout, &table.columns(), &scales, &rows),
            table.basis(),
        )
    })
}

#[test]
fn products_equal_those_of_the_dense_matrix() {
    for (design, dense) in cases() {
        let weights = uniforms(design.len(), 2);
        let coefficients = vector(&uniforms(dense.ncols(), 3));
        let predicted = vector(&design.predict(&coefficients, false));
        assert_close(predicted.as_mat(), (&dense * coefficients).as_mat(), 1e-12);
        let totals = dense.transpose() * vector(&weights);
        assert_close(design.totals(&weights).as_mat(), totals.as_mat(), 1e-12);
        let gram = dense.transpose() * vector(&weights).as_diagonal() * &dense;
        assert_close(design.gram(Some(&weights)).as_ref(), gram.as_ref(), 1e-12);
    }
}

#[test]
fn forms_equal_those_of_the_dense_matrix() {
    for (design, dense) in cases() {
        let width = dense.ncols();
        let entries = uniforms(width * width, 4);
        let a = Matrix::from_fn(width, width, |i, j| entries[i * width + j]);
        let form = Form::new(design.layout(), &a);
        let forms = design.map(|block, out| form.apply(block, out, &mut Scratch::default()));
        let half = &dense * &a;
        let expected = Vector::from_fn(design.len(), |i| half.row(i) * dense.row(i).transpose());
        assert_close(vector(&forms).as_mat(), expected.as_mat(), 1e-12);
    }
}

#[test]
fn picked_rows_keep_their_covariates_and_take_new_outcomes() {
    let (design, dense) = cases().nth(1).unwrap();
    let picked = design.pick(&design, &[600, 17_005], &[1.0, 0.0]);
    let coefficients = vector(&uniforms(dense.ncols(), 5));
    let mut rows = Matrix::from_fn(2, dense.ncols(), |i, j| dense[([600, 5][i], j)]);
    rows.col_mut(OUTCOME).copy_from(vector(&[1.0, 0.0]));
    let predicted = vector(&picked.predict(&coefficients, false));
    assert_close(predicted.as_mat(), (rows * coefficients).as_mat(), 1e-12);
}
