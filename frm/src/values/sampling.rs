//! How the cells of an output grid lie on the source's.

use std::array::from_fn;
use std::fmt;

use dfi::{CellBox, Dataset, Grid, Planner, Result};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::regrid::{Axis, Interpolation, Method, Positions, Regridding, uneven_nodes};

/// Which of the source's cells an output grid has. The output's own cells count from 1.
#[derive(Clone, Copy, PartialEq)]
pub struct Sampling {
    /// In cells of the source's grid, or of its double.
    pub crop: CellBox,
    /// The output has the first cell of the crop and every so many after it.
    pub stride: i64,
    /// Whether the output grid is the double of the source's.
    pub refined: bool,
    grid: Grid,
    /// Present if the output's cells are not among the source's, but cover the crop anew.
    pub(super) axes: Option<[Axis; 3]>,
    /// Of a non-uniform source's nodes, where they decide the weights.
    nodes_digest: u64,
}

/// This text goes into the digests that manifests store.
impl fmt::Debug for Sampling {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = formatter.debug_struct("Sampling");
        text.field("crop", &self.crop);
        text.field("stride", &self.stride);
        text.field("refined", &self.refined);
        text.field("grid", &self.grid);
        if let Some(axes) = &self.axes {
            text.field("axes", axes);
            text.field("nodes_digest", &self.nodes_digest);
        }
        text.finish()
    }
}

impl Sampling {
    /// Every cell of the output grid `grid`.
    pub fn whole(grid: Grid, refined: bool) -> Self {
        Self {
            crop: grid.whole(),
            stride: 1,
            refined,
            grid,
            axes: None,
            nodes_digest: 0,
        }
    }

    /// One in every `stride` cells of `crop`, along each axis.
    pub fn thinned(crop: CellBox, stride: i64) -> Result<Self> {
        let grid = Grid::new(crop.size().map(|n| n.div_ceil(stride as usize) as i64))?;
        Ok(Self {
            crop,
            stride,
            ..Self::whole(grid, false)
        })
    }

    /// New cells that cover `crop`. Integers take the nearest old cell, whatever the interpolation.
    pub fn regridded(
        dataset: &Dataset,
        crop: CellBox,
        regridding: Regridding,
    ) -> anyhow::Result<Self> {
        let Regridding {
            grid,
            interpolation,
        } = regridding;
        if crop.size() == grid.whole().size() {
            return Ok(Self::thinned(crop, 1)?);
        }
        let info = dataset.index().info();
        let method = match interpolation {
            _ if !info.data_type.is_float() => Method::Nearest,
            Interpolation::Mean => Method::Mean,
            Interpolation::Linear => Method::Linear,
        };
        let axis = |axis: usize| Axis {
            method,
            first: crop.head()[axis],
            old: crop.size()[axis] as i64,
            new: grid.size()[axis],
            source_cells: dataset.process().decomposition().grid().size()[axis],
            guide_cells: info.guide_cells.into(),
        };
        let mut nodes_digest = 0;
        for nodes in uneven_nodes(dataset)?.iter().flatten() {
            nodes_digest = xxh3_64_with_seed(bytemuck::cast_slice(nodes), nodes_digest);
        }
        Ok(Self {
            crop,
            axes: Some(from_fn(axis)),
            nodes_digest,
            ..Self::whole(grid, false)
        })
    }

    /// Whether the output's values are worked out from several of the source's, or repeat them.
    pub fn is_regridded(&self) -> bool {
        self.axes.is_some()
    }

    /// The output's pitch over the source's.
    pub fn scale(&self) -> [f64; 3] {
        match self.axes {
            Some(axes) => axes.map(|axis| axis.old as f64 / axis.new as f64),
            None if self.refined => [0.5; 3],
            None => [self.stride as f64; 3],
        }
    }

    /// The positions of the output's nodes along each axis. A uniform grid stays uniform. A thinned
    /// non-uniform one keeps every so-manyth node, and the crop's last.
    pub fn nodes(&self, dataset: &Dataset) -> Result<[Vec<f64>; 3]> {
        let source = dataset.node_coordinates()?;
        let is_uniform = dataset.process().coordinate_file().is_none();
        let pitch = dataset.process().pitch();
        let scale = self.scale();
        Ok(from_fn(|axis| {
            let old = &source[axis][..];
            let first = self.crop.head()[axis] as usize - 1;
            let last = self.crop.tail()[axis] as usize;
            let position = |n: i64| match self.axes {
                _ if is_uniform => old[first] + n as f64 * (pitch[axis] * scale[axis]),
                Some(axes) => Positions {
                    axis: axes[axis],
                    nodes: Some(old),
                }
                .new_start(n + 1),
                None if self.refined => old[n as usize / 2].midpoint(old[(n as usize).div_ceil(2)]),
                None => old[last.min(first + (n * self.stride) as usize)],
            };
            (0..=self.grid.size()[axis]).map(position).collect()
        }))
    }

    /// The output grid.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The planner that finds the ranks of `dataset` for a source box.
    pub fn planner<'a>(&self, dataset: &'a Dataset) -> Result<Planner<'a>> {
        let source = dataset.process().decomposition();
        let target = if self.refined {
            self.grid
        } else {
            source.grid()
        };
        Planner::new(source, target)
    }

    /// The source box that gives an output box its values.
    pub fn to_source(self, cells: CellBox) -> Result<CellBox> {
        if let Some(axes) = self.axes {
            return Axis::reach_of_box(axes, cells);
        }
        let corner = |corner: [i64; 3]| {
            from_fn(|axis| self.crop.head()[axis] + (corner[axis] - 1) * self.stride)
        };
        CellBox::new(corner(cells.head()), corner(cells.tail()))
    }

    /// Along an axis, the first output cell that is taken from the source's `index` or after it.
    pub fn first_output_from(self, axis: usize, index: i64) -> i64 {
        if let Some(axes) = self.axes {
            return axes[axis].first_from(index);
        }
        1 + (index - self.crop.head()[axis] + self.stride - 1).div_euclid(self.stride)
    }

    /// The output cells that come from a source box, if any do.
    pub fn to_output(self, cells: CellBox) -> Option<CellBox> {
        let cells = cells.intersection(self.crop)?;
        if let Some(axes) = self.axes {
            let over = |axis: usize| axes[axis].over(cells.head()[axis]..=cells.tail()[axis]);
            let head = from_fn(|axis| *over(axis).start());
            return CellBox::new(head, from_fn(|axis| *over(axis).end())).ok();
        }
        let first = self.crop.head();
        // The head is rounded up to a cell that is kept, and the tail down.
        let head = from_fn(|axis| self.first_output_from(axis, cells.head()[axis]));
        let tail = from_fn(|axis| 1 + (cells.tail()[axis] - first[axis]) / self.stride);
        CellBox::new(head, tail).ok()
    }
}
