//! Reading a box into the caller's array.

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;

use dfi::{Planner, Reader, Request};

use crate::field::Field;
use crate::geometry::{Layout, grid_of};
use crate::moment::Moment;
use crate::pointers::{Array, given};
use crate::status::{Fault, Result, guard};

/// Fails unless the caller's grid is the field's or its double.
fn planner_for<'a>(field: &'a Field, layout: &Layout) -> Result<Planner<'a>> {
    let source = field.dataset.process().decomposition();
    let grid = grid_of(layout.cells)?;
    Planner::new(source, grid).map_err(|_| {
        Fault::argument(format!(
            "{}: the layout's {grid} cells are neither the field's {} nor twice that",
            field.dataset.path().display(),
            source.grid()
        ))
    })
}

/// Reads a box and its guide cells, whichever ranks wrote them. If `layout->cells` are twice the
/// field's, each value fills eight cells.
///
/// `bytes` is the size of `values`, and just that of the layout. `*moment` gets the time.
/// `*unfilled` gets the number of cells that no file has, which stay as they were: holes, and guide
/// cells beyond those of the files.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_read(
    field: Option<&Field>,
    step: i64,
    layout: Option<&Layout>,
    values: *mut c_void,
    bytes: usize,
    moment: Option<&mut MaybeUninit<Moment>>,
    unfilled: Option<&mut MaybeUninit<i64>>,
) -> c_int {
    // SAFETY: The caller passes an array of this size.
    let mut values = unsafe { Array::new(values.cast::<u8>(), bytes, "values") };
    guard(|| {
        let field = given(field, "field")?;
        let layout = given(layout, "layout")?;
        let moment = given(moment, "moment")?;
        let unfilled = given(unfilled, "unfilled")?;
        let info = field.dataset.index().info();
        let array = layout.fit(info)?;
        let request = Request::new(field.slice(step)?.moment.step, array.own_cells)
            .guide_cells(array.guide_cells)
            .refined(planner_for(field, layout)?.is_refined())
            .shape(array.shape);
        let mut reader = Reader::new(&field.dataset, request)?;
        values.require_length(array.bytes)?;
        let values = values.first_mut(array.bytes)?;
        // The first file is open after this, and stays so for the values.
        moment.write(Moment::of(reader.moment()?));
        let left = reader.fill(request.stored(), 0..info.components, values)?;
        unfilled.write(left as i64);
        Ok(())
    })
}

/// The ranks whose files dfi_read needs for `layout->box` of `layout->cells`, ascending. `*count`
/// gets their number, which is at most `info.ranks`, even if `ranks` is too short.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_get_sources(
    field: Option<&Field>,
    layout: Option<&Layout>,
    ranks: *mut c_int,
    length: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    // SAFETY: The caller passes an array of this length.
    let mut ranks = unsafe { Array::new(ranks, length, "ranks") };
    guard(|| {
        let layout = given(layout, "layout")?;
        let planner = planner_for(given(field, "field")?, layout)?;
        let overlaps = planner.overlaps(layout.r#box.cells()?);
        given(count, "count")?.write(overlaps.len());
        ranks.fill(overlaps.iter().map(|overlap| overlap.rank as c_int))
    })
}
