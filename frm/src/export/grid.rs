//! Where an output's cells lie, and its pieces.

use std::array::from_fn;
use std::sync::Arc;

use anyhow::Result;
use dfi::{CellBox, Dataset, Decomposition, Dialect, Geometry, Process};

use crate::source::places::are_same_positions;
use crate::values::Sampling;

/// The grid of an output. Clones share what is large.
#[derive(Clone)]
pub struct OutputGrid {
    pub process: Process,
    /// The positions of the nodes along each axis.
    pub nodes: Arc<[Vec<f64>; 3]>,
    /// Where a single file says that its values lie, which need not be in the middle of the cells.
    points: Option<Arc<[Vec<f64>; 3]>>,
    pub pitch: [f64; 3],
    pub is_uniform: bool,
}

impl OutputGrid {
    /// `pieces` divides the sampled grid.
    pub fn new(
        dataset: &Dataset,
        sampling: Sampling,
        pieces: &Decomposition,
        dialect: Dialect,
    ) -> Result<Self> {
        let is_uniform = dataset.process().coordinate_file().is_none();
        let scale = sampling.scale();
        let pitch = from_fn(|axis| dataset.process().pitch()[axis] * scale[axis]);
        let nodes = sampling.nodes(dataset)?;
        let origin = from_fn(|axis| nodes[axis][0]);
        let region = region(dataset, sampling, pitch);
        Ok(Self {
            process: Process::new(dialect, pieces, origin, region)?,
            nodes: Arc::new(nodes),
            points: points(dataset, sampling).map(Arc::new),
            pitch,
            is_uniform,
        })
    }

    pub fn pieces(&self) -> &[CellBox] {
        self.process.decomposition().boxes()
    }

    /// The positions of a piece's nodes along each axis.
    pub fn nodes_of(&self, piece: usize) -> [&[f64]; 3] {
        let cells = self.pieces()[piece];
        from_fn(|axis| {
            &self.nodes[axis][cells.head()[axis] as usize - 1..=cells.tail()[axis] as usize]
        })
    }

    /// Where the values of `cells` lie along each axis.
    pub fn positions_of(&self, cells: CellBox) -> [Vec<f64>; 3] {
        let mut positions = centres(&self.nodes, cells);
        for (axis, points) in self.points.iter().flat_map(|all| all.iter().enumerate()) {
            for (position, cell) in positions[axis].iter_mut().zip(cells.head()[axis]..) {
                let own = usize::try_from(cell - 1).ok().and_then(|n| points.get(n));
                *position = own.copied().unwrap_or(*position);
            }
        }
        positions
    }

    /// How the cells differ, whatever their pieces, as in "4x4x4 and 8x8x8 cells".
    pub fn difference_from(&self, other: &Self) -> Option<String> {
        let [own_grid, other_grid] = [self, other].map(|grid| grid.process.decomposition().grid());
        if own_grid != other_grid {
            return Some(format!("{own_grid} and {other_grid} cells"));
        }
        let axis =
            (0..3).find(|&axis| !are_same_positions(&self.nodes[axis], &other.nodes[axis]))?;
        Some(format!(
            "the cells lie elsewhere along {}",
            ["x", "y", "z"][axis]
        ))
    }
}

/// The centres of `cells` along each axis. A guide cell beyond the grid is as wide as the last
/// cell within it.
pub fn centres(nodes: &[Vec<f64>; 3], cells: CellBox) -> [Vec<f64>; 3] {
    from_fn(|axis| {
        let nodes = &nodes[axis];
        let centre = |cell: i64| {
            let nearest = cell.clamp(1, nodes.len() as i64 - 1);
            let start = nodes[nearest as usize - 1];
            let end = nodes[nearest as usize];
            start.midpoint(end) + (cell - nearest) as f64 * (end - start)
        };
        let along = cells.head()[axis]..=cells.tail()[axis];
        along.map(centre).collect()
    })
}

/// Those of the sampled cells, if they are the source's own.
fn points(dataset: &Dataset, sampling: Sampling) -> Option<[Vec<f64>; 3]> {
    let is_listed = matches!(dataset.header()?.geometry, Geometry::Centres(_));
    if !is_listed || sampling.stride != 1 || sampling.is_regridded() {
        return None;
    }
    let all = dataset.cell_centres().ok()?;
    let cropped = |axis: usize| {
        let points = all[axis]
            .iter()
            .skip(sampling.crop.head()[axis] as usize - 1);
        points.take(sampling.crop.size()[axis]).copied().collect()
    };
    Some(from_fn(cropped))
}

/// An axis that is taken whole keeps its length to the last digit.
fn region(dataset: &Dataset, sampling: Sampling, pitch: [f64; 3]) -> [f64; 3] {
    let source = dataset.process();
    from_fn(|axis| {
        let cells = sampling.grid().size()[axis];
        let covered = sampling.crop.size()[axis] as i64;
        let is_whole =
            sampling.stride == 1 && covered == source.decomposition().grid().size()[axis];
        if is_whole {
            source.region()[axis]
        } else {
            cells as f64 * pitch[axis]
        }
    })
}
