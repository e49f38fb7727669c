//! `--deep`: what the values themselves say. The names of the types' fields are keys of the JSON.

use std::sync::Arc;

use anyhow::Result;
use dfi::Dataset;
use serde::Serialize;

use crate::feedback::{Amount, Problems};
use crate::source::Access;
use crate::sys::Walk;
use crate::values::measure::{Cell, Census, Number, Sweep, Tally, rank_of};

/// The values of one component at one step, without holes and guide cells.
#[derive(Serialize)]
pub struct Values {
    /// These three are of the finite values, if there are any.
    pub min: Option<Number>,
    pub max: Option<Number>,
    pub mean: Option<f64>,
    pub finite: u64,
    pub nans: Finds,
    pub infinities: Finds,
}

/// How many values are of some kind, and the first in array order.
#[derive(Serialize)]
pub struct Finds {
    pub count: u64,
    pub first: Option<Place>,
}

/// A cell, and where it is stored.
#[derive(Serialize)]
pub struct Place {
    pub cell: Cell,
    pub rank: usize,
    pub file: String,
}

/// The values of each component.
pub type OfStep = Result<Vec<Values>>;

/// Reads some `steps` of each dataset. One that cannot be read does not stop the others. Where
/// the DFIs are the cause, `problems` is told instead, and no step is given.
pub fn read(
    datasets: &[Arc<Dataset>],
    steps: &[Vec<u64>],
    problems: &mut Problems,
    access: Access<'_>,
) -> Vec<Vec<OfStep>> {
    let _planning = access.messages.begin("planning", Amount::Unknown);
    let plan = |(dataset, steps): (&Arc<Dataset>, &Vec<u64>)| {
        steps.first()?;
        problems.note(Sweep::new([dataset], access.threads))
    };
    let sweeps: Vec<_> = datasets.iter().zip(steps).map(plan).collect();
    let mut tasks = Vec::new();
    let mut bytes = 0u64;
    for (field, sweep) in sweeps.iter().enumerate() {
        let Some(sweep) = sweep else { continue };
        tasks.extend(steps[field].iter().map(|&step| (field, sweep, step)));
        bytes = bytes.saturating_add(sweep.bytes().saturating_mul(steps[field].len() as u64));
    }
    let phase = access
        .messages
        .begin("reading values", Amount::Bytes(bytes));
    let results = Walk::evenly(access.threads, 0..tasks.len()).map(|n| {
        let (field, sweep, step) = tasks[n];
        let components = sweep.measure(step, Census::default(), &*phase)?;
        let of_component = |census| describe(census, &datasets[field], step);
        Ok(components.iter().map(of_component).collect())
    });
    let mut of_fields: Vec<_> = datasets.iter().map(|_| Vec::new()).collect();
    for (&(field, ..), result) in tasks.iter().zip(results) {
        of_fields[field].push(result);
    }
    of_fields
}

fn describe(census: &Census, dataset: &Dataset, step: u64) -> Values {
    let place = |cell| {
        let rank = rank_of(dataset, cell)?;
        let file = dataset.field_path(step, rank).display().to_string();
        Some(Place { cell, rank, file })
    };
    let finds = |tally: Tally| Finds {
        count: tally.count,
        first: tally.first.and_then(place),
    };
    Values {
        min: census.range.map(|[min, _]| min),
        max: census.range.map(|[_, max]| max),
        mean: census.mean(),
        finite: census.finite,
        nans: finds(census.nans),
        infinities: finds(census.infinities),
    }
}
