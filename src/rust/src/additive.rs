//! The entry points of the additive logit and of its card.

use extendr_api::prelude::*;
use rayon::prelude::*;
use risklogit_core::additive::cells::Cells;
use risklogit_core::additive::hats::{Hat, Hats, Rows};
use risklogit_core::additive::shape::{Limits, Shape};
use risklogit_core::additive::steps::{Candidate, Form, Steps, Target, backfit};
use risklogit_core::additive::{
    self, AdditiveReport, Characteristic, Curves, Input, Moments, Posterior,
};
use risklogit_core::numeric::linalg::{Matrix, vector};

use crate::input::{Fields, integers, reals};
use crate::output::{Items, ToR, record, records};
use crate::watch::watched;

records! {
    Cells { lower, upper, score, distinct }
    Posterior { values, covariance, residual }
    Moments { mean, variance }
    Curves { intercept, door, known, variance, shapes }
    Steps { shift, values, bins, fates, loss }
    AdditiveReport {
        hats, sizes, curves, posterior, rejects, projected, variances, risks, imputed, converged,
        iterations,
    }
}

/// A hat is one number: its node, from 0, plus its share of the way to the next.
impl ToR for Hats {
    fn to_r(&self) -> Robj {
        let places = |hats: &Vec<Hat>| hats.iter().map(|hat| hat.node as f64 + hat.share).collect();
        self.0.iter().map(places).collect::<Vec<Vec<f64>>>().to_r()
    }
}

fn read_hats(fields: &Fields) -> Hats {
    let hat = |place: &f64| Hat {
        node: *place as usize,
        share: place.fract(),
    };
    let hats = fields.items("hats");
    Hats(
        hats.iter()
            .map(|x| reals(x).iter().map(hat).collect())
            .collect(),
    )
}

fn all_rows(cells: &[&[i32]]) -> Rows {
    Rows::gather(cells, &Vec::from_iter(0..cells[0].len()))
}

/// The cells of each of `columns`, under its own `weights` and `special` codes.
#[extendr]
fn normal_cells(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let lists = ["columns", "weights", "special"].map(|name| fields.items(name));
    let columns: Vec<[&[f64]; 3]> = (0..lists[0].len())
        .map(|j| [0, 1, 2].map(|k| reals(&lists[k][j])))
        .collect();
    watched(&settings, |control| {
        let cells = |[x, weights, special]: &[&[f64]; 3]| {
            control.check().map(|()| Cells::new(x, weights, special))
        };
        columns
            .par_iter()
            .map(cells)
            .collect::<risklogit_core::Result<_>>()
            .map(Items)
    })
}

#[extendr]
fn additive_logit(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let (cells, scores) = (fields.items("cells"), fields.items("scores"));
    let characteristic = |(j, scores)| Characteristic {
        scores: reals(scores),
        regular: fields.reals("regular")[j] as usize,
        cells: fields.reals("counts")[j] as usize,
        accepts_only: fields.reals("accepts_only")[j] == 1.0,
    };
    let input = Input {
        characteristics: scores.iter().enumerate().map(characteristic).collect(),
        cells: cells.iter().map(integers).collect(),
        outcome: fields.reals("y"),
        outcome_weights: fields.reals("outcome_weights"),
        decision_weights: fields.reals("decision_weights"),
        population_weights: fields.reals("population_weights"),
        shifts: fields.reals("shifts"),
        prior: [0, 1].map(|i| fields.reals("prior")[i]),
    };
    watched(&settings, |control| additive::fit(&input, control))
}

#[extendr]
fn additive_moments(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let (hats, cells) = (read_hats(&fields), fields.items("cells"));
    let cells: Vec<&[i32]> = cells.iter().map(integers).collect();
    let posterior = Posterior {
        values: vector(fields.reals("values")),
        covariance: fields.matrix("covariance"),
        residual: fields.number("residual"),
    };
    watched(&settings, |control| {
        posterior.moments(&hats, &all_rows(&cells), control)
    })
}

/// For each of `weights`, its totals at the nodes within each band.
#[extendr]
fn additive_totals(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let [cells, weights, band] = ["cells", "weights", "band"].map(|name| fields.items(name));
    let cells: Vec<&[i32]> = cells.iter().map(integers).collect();
    let weights: Vec<&[f64]> = weights.iter().map(reals).collect();
    let (hats, band, count) = (
        read_hats(&fields),
        integers(&band[0]),
        fields.count("count"),
    );
    watched(&settings, |_| {
        let rows = all_rows(&cells);
        let totals = |weights: &&[f64]| hats.band_totals(&rows, weights, band, count);
        Ok(Items::<Matrix>(weights.par_iter().map(totals).collect()))
    })
}

#[extendr]
fn additive_steps(input: List, settings: List) -> Robj {
    let fields = Fields::new(&input);
    let (cells, curves, forms) = (
        fields.items("cells"),
        fields.items("curves"),
        fields.texts("forms"),
    );
    let candidate = |j: usize| Candidate {
        cells: integers(&cells[j]),
        curve: reals(&curves[j]),
        is_chosen: fields.reals("chosen")[j] > 0.0,
        regular: fields.reals("regular")[j] as usize,
        form: match forms[j] {
            "shaped" => Form::Shaped(Shape {
                sign: fields.reals("signs")[j],
                turn: fields.reals("turns")[j] as usize,
            }),
            "given" => Form::Given,
            _ => Form::Unordered,
        },
    };
    let candidates: Vec<Candidate> = (0..cells.len()).map(candidate).collect();
    let [risks, weights, offset] = ["risks", "weights", "offset"].map(|name| fields.reals(name));
    let limits = Limits {
        bins: fields.count("max_bins"),
        price: fields.number("price"),
        weight: fields.number("min_share"),
    };
    let target = Target {
        risks,
        weights,
        offset,
    };
    watched(&settings, |control| {
        backfit(&candidates, &target, limits, control)
    })
}

extendr_module! {
    mod additive;
    fn normal_cells;
    fn additive_logit;
    fn additive_moments;
    fn additive_totals;
    fn additive_steps;
}
