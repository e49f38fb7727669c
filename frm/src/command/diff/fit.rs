//! Whether two runs can be compared cell by cell, and whether their cells mean the same.

use std::sync::Arc;

use anyhow::{Result, ensure};
use dfi::Dataset;

use crate::command::digits::short;
use crate::feedback::count;
use crate::source::places::{self, ROUNDING};

/// Fails unless each cell and component of A has its like in B.
pub fn require_fit(runs: [&Arc<Dataset>; 2]) -> Result<()> {
    let [a, b] = runs.map(|run| run.path().display());
    let [components_a, components_b] = runs.map(|run| run.index().info().components);
    ensure!(
        components_a == components_b,
        "{a} has {}, but {b} has {components_b}\n  name two indexes of the same field",
        count(components_a, "component")
    );
    let [grid_a, grid_b] = runs.map(|run| run.process().decomposition().grid().size());
    let cells = |grid: [i64; 3], between| grid.map(|n| n.to_string()).join(between);
    ensure!(
        grid_a == grid_b,
        "{a} has {} cells, but {b} has {}\n  \
         put one on the other's grid first: frm convert --grid {} --to bov -o DIR {a}",
        cells(grid_a, " x "),
        cells(grid_b, " x "),
        cells(grid_b, ",")
    );
    Ok(())
}

pub fn is_same_time([a, b]: [f64; 2]) -> bool {
    a == b || (a - b).abs() <= ROUNDING * a.abs().min(b.abs()) || (a.is_nan() && b.is_nan())
}

/// Why the cells of the two runs are not known to lie in the same places, if so.
pub fn difference_in_place(runs: [&Arc<Dataset>; 2]) -> Option<String> {
    let are_uniform = runs
        .iter()
        .all(|run| run.process().coordinate_file().is_none());
    let nodes_of = |run: &Arc<Dataset>| match are_uniform {
        true => Ok([0, 1, 2].map(|axis| places::ends(run.process(), axis).to_vec())),
        false => run.node_coordinates(),
    };
    let [a, b] = match runs.map(nodes_of) {
        [Ok(a), Ok(b)] => [a, b],
        [Err(fault), _] | [_, Err(fault)] => return Some(fault.to_string()),
    };
    let [path_a, path_b] = runs.map(|run| run.path().display());
    for ((axis, a), b) in ["x", "y", "z"].into_iter().zip(a).zip(b) {
        let slack = places::slack(&a);
        let is_apart = |(a, b): &(&f64, &f64)| (*a - *b).abs() > slack;
        // The ends say most to the user, if they differ.
        let mut nodes = a.iter().zip(&b);
        let ends = [nodes.next(), nodes.next_back()];
        if let Some((&a, &b)) = ends.into_iter().flatten().chain(nodes).find(is_apart) {
            return Some(format!(
                "the node at {axis} = {} in {path_a} is at {} in {path_b}",
                short(a),
                short(b)
            ));
        }
    }
    None
}
