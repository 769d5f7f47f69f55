//! The entry point of the quadratic-distance estimators.

use extendr_api::prelude::*;
use risklogit_core::estimator::Estimator;
use risklogit_core::qd::{
    BinomialFit, Classes, Combination, Credibility, Influence, Odd, QdFit, QdReport, Scale, Tariff,
    Transform,
};

use crate::input::{Fields, Source, integers};
use crate::output::{Answer, ToR, record, records};
use crate::task::Task;
use crate::watch::watched;

records! {
    QdReport {
        robust, covariance, ml, ml_covariance, scale, df, distance, efficiency, left_out,
        extremes, robustness, credibility, converged, iterations,
    }
    Credibility { effects, errors, ml, variances, covariance }
    Influence { classes, curve }
}

fn functions(fields: &Fields) -> Vec<Odd> {
    let odd = |(name, &tuning): (&str, &f64)| match name {
        "sign" => Odd::Sign,
        "huber" => Odd::Huber(tuning),
        "bisquare" => Odd::Bisquare(tuning),
        _ => Odd::Identity,
    };
    fields
        .texts("h")
        .into_iter()
        .zip(fields.reals("tuning"))
        .map(odd)
        .collect()
}

fn scale(fields: &Fields) -> Scale {
    match fields.text("scale") {
        "auto" => Scale::Auto,
        "estimate" => Scale::Estimate,
        _ => Scale::Fixed(fields.number("scale")),
    }
}

#[extendr]
fn quadratic_distance(input: List, settings: List, task: List) -> Robj {
    let (fields, task) = (Fields::new(&input), Fields::new(&task));
    let (x, counts, offset) = (
        fields.matrix("outcome"),
        fields.matrix("counts"),
        fields.reals("offset"),
    );
    let times = fields.reals("times");
    let functions = functions(&fields);
    let transform = if fields.text("transform") == "baseline" {
        Transform::Baseline
    } else {
        Transform::Symmetric
    };
    let (scale, leverage) = (scale(&fields), fields.reals("leverage_weights"));
    let (residual, points) = (task.optional_number("residual"), task.reals("points"));
    let task = Task::new(&task);
    watched(&settings, |control| -> Answer {
        let mut classes = Classes::new(x.as_ref(), counts, times, offset, transform);
        classes.leverage = leverage.to_vec();
        let fit = QdFit::fit((Combination::new(&functions)?, scale), &classes, control)?;
        match task {
            Task::Influence => Ok(Box::new(fit.influence_at(residual, points))),
            task => task.run(fit, &classes, control),
        }
    })
}

#[extendr]
fn binomial_distance(input: List, settings: List, task: List) -> Robj {
    let (source, task) = (Source::new(&input), Fields::new(&task));
    let (input, fields) = (source.input(), &source.fields);
    let (coding, counts) = (fields.matrix("outcome"), fields.matrix("counts"));
    let (functions, scale) = (functions(fields), scale(fields));
    let leverage = fields.reals("leverage_weights");
    let (residual, points) = (task.optional_number("residual"), task.reals("points"));
    let (skewness, task) = (task.text("name") == "skewness", Task::new(&task));
    let (poisson, screen) = (fields.text("link") == "log", fields.flag("screen"));
    let credible = fields.items("credible");
    let codes: Vec<&[i32]> = credible.iter().map(integers).collect();
    let levels = fields.reals("credible_levels");
    watched(&settings, |control| -> Answer {
        let tariff = Tariff::new(&input, &coding, counts, leverage);
        let mut tariff = if poisson { tariff.for_claims() } else { tariff };
        for (codes, &levels) in codes.iter().zip(levels) {
            tariff.add_grouping(codes, levels as usize);
        }
        if skewness {
            return Ok(Box::new(tariff.skewness(control)?));
        }
        let fit = BinomialFit::fit(
            (Combination::new(&functions)?, scale, screen),
            &tariff,
            control,
        )?;
        match task {
            Task::Influence => Ok(Box::new(fit.influence_at(residual, points))),
            task => task.run(fit, &tariff, control),
        }
    })
}

extendr_module! {
    mod qd;
    fn quadratic_distance;
    fn binomial_distance;
}
