//! Grids, boxes, and the caller's arrays.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use dfi::{ArrayShape, CellBox, Decomposition, Division, FileInfo, Process};

use crate::codes::{SHAPES, TYPES, unsigned};
use crate::pointers::given;
use crate::status::{Fault, Result, guard};

/// All cells of a run, and how they are divided.
#[repr(C)]
pub struct Grid {
    /// The number of cells along each axis.
    pub cells: [c_int; 3],
    /// The number of parts along each axis.
    pub division: [c_int; 3],
    /// The corner of the first cell.
    pub origin: [f64; 3],
    /// The length of each side.
    pub region: [f64; 3],
}

/// The cells from `head` to `tail`, both included.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Box3 {
    pub head: [c_int; 3],
    pub tail: [c_int; 3],
}

/// What the caller's array holds. Among its cells, i runs fastest.
#[repr(C)]
pub struct Layout {
    /// Those of the caller's whole grid.
    pub cells: [c_int; 3],
    /// The array's own cells.
    pub r#box: Box3,
    /// The cells that it has beyond each side of the box.
    pub guide_cells: c_int,
    /// DFI_FLOAT32 or another. It must be the field's.
    pub data_type: c_int,
    /// It must be the field's.
    pub components: c_int,
    /// DFI_NIJK or DFI_IJKN, if there are several components. It need not be that of the files.
    pub shape: c_int,
}

/// Within dfi's limits, every index and count of a grid fits.
fn narrowed(triple: [i64; 3]) -> [c_int; 3] {
    triple.map(|number| number as c_int)
}

pub fn grid_of(cells: [c_int; 3]) -> Result<dfi::Grid> {
    Ok(dfi::Grid::new(cells.map(i64::from))?)
}

impl Grid {
    pub fn of(process: &Process) -> Self {
        let ranks = process.decomposition();
        Self {
            cells: narrowed(ranks.grid().size()),
            division: narrowed(ranks.division().parts()),
            origin: process.origin(),
            region: process.region(),
        }
    }

    /// With these boxes, or else even ones.
    pub fn decomposition(&self, boxes: Option<&[Box3]>) -> Result<Decomposition> {
        let grid = grid_of(self.cells)?;
        let division = Division::new(self.division.map(i64::from))?;
        let Some(boxes) = boxes else {
            return Ok(Decomposition::regular(grid, division)?);
        };
        let boxes = boxes.iter().map(Box3::cells).collect::<Result<_>>()?;
        Ok(Decomposition::explicit(grid, division, boxes)?)
    }
}

impl Box3 {
    pub fn of(cells: CellBox) -> Self {
        Self {
            head: narrowed(cells.head()),
            tail: narrowed(cells.tail()),
        }
    }

    pub fn cells(&self) -> Result<CellBox> {
        let head = self.head.map(i64::from);
        let tail = self.tail.map(i64::from);
        Ok(CellBox::new(head, tail)?)
    }
}

/// A [`Layout`] that fits a field.
pub struct Fitted {
    pub own_cells: CellBox,
    pub guide_cells: u32,
    pub shape: ArrayShape,
    pub bytes: usize,
}

impl Layout {
    pub fn fit(&self, info: &FileInfo) -> Result<Fitted> {
        let data_type = TYPES.meaning(self.data_type, "layout.data_type")?;
        let components: usize = unsigned(self.components, "layout.components")?;
        if data_type != info.data_type || components != info.components {
            return Err(Fault::argument(format!(
                "a cell of the field has {} of {}, but the layout says {components} of {data_type}",
                info.components, info.data_type
            )));
        }
        let own_cells = self.r#box.cells()?;
        let guide_cells = unsigned(self.guide_cells, "layout.guide_cells")?;
        let cells = usize::try_from(own_cells.widened(guide_cells).cells());
        let cell_bytes = components * data_type.bytes();
        Ok(Fitted {
            own_cells,
            guide_cells,
            shape: match components {
                1 => info.shape,
                _ => SHAPES.meaning(self.shape, "layout.shape")?,
            },
            bytes: cells.unwrap_or(usize::MAX).saturating_mul(cell_bytes),
        })
    }
}

/// Sets `grid->division` to that into so many ranks which FFVC and `frm -n` choose.
#[unsafe(no_mangle)]
pub extern "C" fn dfi_divide(grid: Option<&mut Grid>, ranks: c_int) -> c_int {
    guard(|| {
        let grid = given(grid, "grid")?;
        let division = Division::automatic(grid_of(grid.cells)?, unsigned(ranks, "ranks")?)?;
        grid.division = narrowed(division.parts());
        Ok(())
    })
}

/// A rank's cells. The parts are even, with the remainder in the first ones, and numbered i
/// fastest.
#[unsafe(no_mangle)]
pub extern "C" fn dfi_box_of(
    grid: Option<&Grid>,
    rank: c_int,
    r#box: Option<&mut MaybeUninit<Box3>>,
) -> c_int {
    guard(|| {
        let ranks = given(grid, "grid")?.decomposition(None)?;
        let cells = ranks.box_of(unsigned(rank, "rank")?)?;
        given(r#box, "box")?.write(Box3::of(cells));
        Ok(())
    })
}
