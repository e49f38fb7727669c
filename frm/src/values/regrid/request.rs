//! What is asked of a new grid, and what that asks of the old one.

use anyhow::{Result, bail};
use dfi::{Dataset, Grid};

/// Other cells for the same region, as the user asks for them.
#[derive(Clone, Copy)]
pub struct Regridding {
    pub grid: Grid,
    pub interpolation: Interpolation,
}

/// How the floats of a new grid are worked out.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Interpolation {
    #[default]
    Mean,
    Linear,
}

/// The nodes of a non-uniform grid, which must rise for its cells to have volumes.
pub fn uneven_nodes(dataset: &Dataset) -> Result<Option<[Vec<f64>; 3]>> {
    if dataset.process().coordinate_file().is_none() {
        return Ok(None);
    }
    let path = dataset.coordinate_path();
    let path = path.as_deref().unwrap_or(dataset.path());
    let nodes = dataset.node_coordinates()?;
    for (name, along) in ["x", "y", "z"].into_iter().zip(&nodes) {
        let has_width = |cell: &[f64]| cell[0] < cell[1] && (cell[1] - cell[0]).is_finite();
        if let Some(place) = along.windows(2).position(|cell| !has_width(cell)) {
            bail!(
                "{}: cell {} along {name} goes from {} to {}, and only a grid with rising \
                 coordinates can get other cells",
                path.display(),
                place + 1,
                along[place],
                along[place + 1]
            );
        }
    }
    Ok(Some(nodes))
}
