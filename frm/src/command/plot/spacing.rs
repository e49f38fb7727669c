//! Where the cells lie along one axis.

use anyhow::Result;
use dfi::Dataset;

use crate::feedback::Messages;

pub const COORDINATES: [&str; 3] = ["x", "y", "z"];
pub const INDEXES: [&str; 3] = ["i", "j", "k"];

/// The cells along one axis. They count from 0 here, and cell `n` lies between the nodes `n` and
/// `n + 1`. The nodes rise, and the whole length is finite.
pub struct Spacing {
    pub cells: usize,
    /// Where the first node is.
    pub start: f64,
    /// If not, the coordinates were of no use, and the cells' indexes stand in for them.
    pub has_coordinates: bool,
    nodes: Nodes,
}

enum Nodes {
    /// No list, since an axis may have millions of cells.
    Even { pitch: f64 },
    /// How far each is from the first.
    Listed(Vec<f64>),
}

impl Spacing {
    /// Those of the three axes.
    pub fn of(dataset: &Dataset, messages: Messages<'_>) -> Result<[Self; 3]> {
        let process = dataset.process();
        let size = process.decomposition().grid().whole().size();
        let mut spacings = match process.coordinate_file() {
            Some(_) => dataset.node_coordinates()?.map(Self::listed),
            None => [0, 1, 2].map(|n| Self::even(size[n], process.origin()[n], process.pitch()[n])),
        };
        for (axis, spacing) in spacings.iter_mut().enumerate() {
            if spacing.rises() {
                continue;
            }
            if spacing.cells > 1 {
                messages.warn(format!(
                    "the {} coordinates of {} do not rise, so the cells' indexes stand in for them",
                    COORDINATES[axis],
                    dataset.path().display()
                ));
            }
            *spacing = Self::even(spacing.cells, 0.5, 1.0);
            spacing.has_coordinates = false;
        }
        Ok(spacings)
    }

    fn even(cells: usize, start: f64, pitch: f64) -> Self {
        Self {
            cells,
            start,
            has_coordinates: true,
            nodes: Nodes::Even { pitch },
        }
    }

    fn listed(mut nodes: Vec<f64>) -> Self {
        let start = nodes[0];
        nodes.iter_mut().for_each(|node| *node -= start);
        Self {
            cells: nodes.len() - 1,
            start,
            has_coordinates: true,
            nodes: Nodes::Listed(nodes),
        }
    }

    fn rises(&self) -> bool {
        let is_sorted = match &self.nodes {
            Nodes::Even { .. } => true,
            Nodes::Listed(nodes) => nodes.is_sorted(),
        };
        is_sorted && self.length() > 0.0 && self.end().is_finite()
    }

    /// How far a node is from the first.
    pub fn node(&self, node: usize) -> f64 {
        match &self.nodes {
            Nodes::Even { pitch } => node as f64 * pitch,
            Nodes::Listed(nodes) => nodes[node],
        }
    }

    /// How far the centre of a cell is from the first node.
    pub fn centre(&self, cell: usize) -> f64 {
        self.node(cell).midpoint(self.node(cell + 1))
    }

    pub fn length(&self) -> f64 {
        self.node(self.cells)
    }

    /// Where the last node is.
    pub fn end(&self) -> f64 {
        self.start + self.length()
    }

    /// The cell at so far from the first node, or the nearest one. A node goes with the cell above.
    pub fn cell_at(&self, distance: f64) -> usize {
        let cell = match &self.nodes {
            Nodes::Even { pitch } => (distance / pitch) as usize,
            Nodes::Listed(nodes) => nodes[1..].partition_point(|&node| node <= distance),
        };
        cell.min(self.cells - 1)
    }
}
