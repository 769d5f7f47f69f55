//! The entry point of the quadratic-distance estimators.

use extendr_api::prelude::*;
use risklogit_core::estimator::Estimator;
use risklogit_core::qd::{Classes, Combination, Influence, Odd, QdFit, QdReport, Scale, Transform};

use crate::input::Fields;
use crate::output::{Answer, ToR, record, records};
use crate::task::Task;
use crate::watch::watched;

records! {
    QdReport {
        robust, covariance, ml, ml_covariance, scale, df, distance, efficiency, left_out,
        extremes, robustness, converged, iterations,
    }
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
    let scale = match fields.text("scale") {
        "auto" => Scale::Auto,
        "estimate" => Scale::Estimate,
        _ => Scale::Fixed(fields.number("scale")),
    };
    let (residual, points) = (task.optional_number("residual"), task.reals("points"));
    let task = Task::new(&task);
    watched(&settings, |control| -> Answer {
        let classes = Classes::new(x.as_ref(), counts, times, offset, transform);
        let fit = QdFit::fit((Combination::new(&functions)?, scale), &classes, control)?;
        match task {
            Task::Influence => Ok(Box::new(fit.influence_at(residual, points))),
            task => task.run(fit, &classes, control),
        }
    })
}

extendr_module! {
    mod qd;
    fn quadratic_distance;
}
