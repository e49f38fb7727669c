//! What the DFIs of an open field say.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;

use dfi::MinMax;
use dfi::text::{Document, Entry, Value};

use crate::codes::{SHAPES, TYPES};
use crate::field::Field;
use crate::geometry::{Box3, Grid};
use crate::moment::Moment;
use crate::pointers::{self, Array, given};
use crate::status::{Fault, guard};

/// What a field's files hold.
#[repr(C)]
pub struct Info {
    pub grid: Grid,
    /// Zero if the cells differ in size.
    pub is_uniform: c_int,
    /// The number of ranks. It is less than the division has if the grid has holes.
    pub ranks: c_int,
    /// The number of steps.
    pub steps: c_int,
    pub guide_cells: c_int,
    pub data_type: c_int,
    pub components: c_int,
    pub shape: c_int,
}

/// The least and the greatest of some values.
#[repr(C)]
pub struct Range {
    pub min: f64,
    pub max: f64,
}

/// The scales that make a quantity non-dimensional.
#[repr(C)]
pub struct Scale {
    pub reference: f64,
    /// Not zero if there is a scale of differences, as for pressure and temperature.
    pub has_difference: c_int,
    pub difference: f64,
}

/// The grid, and the lengths of the arrays that the other functions fill.
#[unsafe(no_mangle)]
pub extern "C" fn dfi_get_info(
    field: Option<&Field>,
    info: Option<&mut MaybeUninit<Info>>,
) -> c_int {
    guard(|| {
        let dataset = &given(field, "field")?.dataset;
        let files = dataset.index().info();
        given(info, "info")?.write(Info {
            grid: Grid::of(dataset.process()),
            is_uniform: dataset.process().coordinate_file().is_none().into(),
            ranks: dataset.process().decomposition().ranks() as c_int,
            steps: dataset.index().steps().len() as c_int,
            guide_cells: files.guide_cells as c_int,
            data_type: TYPES.code(files.data_type),
            components: files.components as c_int,
            shape: SHAPES.code(files.shape),
        });
        Ok(())
    })
}

/// The `info.steps` steps, ascending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_get_moments(
    field: Option<&Field>,
    moments: *mut Moment,
    length: usize,
) -> c_int {
    // SAFETY: The caller passes an array of this length.
    let mut moments = unsafe { Array::new(moments, length, "moments") };
    guard(|| {
        let slices = given(field, "field")?.dataset.index().slices();
        moments.fill(slices.map(|slice| Moment::of(slice.moment)))
    })
}

/// The boxes of the `info.ranks` ranks that wrote the field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_get_boxes(
    field: Option<&Field>,
    boxes: *mut Box3,
    length: usize,
) -> c_int {
    // SAFETY: The caller passes an array of this length.
    let mut boxes = unsafe { Array::new(boxes, length, "boxes") };
    guard(|| {
        let ranks = given(field, "field")?.dataset.process().decomposition();
        boxes.fill(ranks.boxes().iter().copied().map(Box3::of))
    })
}

/// The positions of the cells' faces along an axis from 0 to 2: one more than `cells[axis]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_get_nodes(
    field: Option<&Field>,
    axis: c_int,
    nodes: *mut f64,
    length: usize,
) -> c_int {
    // SAFETY: The caller passes an array of this length.
    let mut nodes = unsafe { Array::new(nodes, length, "nodes") };
    guard(|| {
        let all = given(field, "field")?.dataset.node_coordinates()?;
        let along = usize::try_from(axis).ok().and_then(|axis| all.get(axis));
        let unknown = || Fault::argument("axis is none of the three".to_owned());
        nodes.fill(along.ok_or_else(unknown)?.iter().copied())
    })
}

/// What the index lists for a step: a range for each component, and if there are several, one more
/// for the vector's length. One that it does not list is NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_get_ranges(
    field: Option<&Field>,
    step: i64,
    ranges: *mut Range,
    length: usize,
) -> c_int {
    // SAFETY: The caller passes an array of this length.
    let mut ranges = unsafe { Array::new(ranges, length, "ranges") };
    guard(|| {
        let field = given(field, "field")?;
        let slice = field.slice(step)?;
        let components = field.dataset.index().info().components;
        let mut listed: Vec<_> = slice.ranges.iter().copied().map(Some).collect();
        listed.resize(components, None);
        if components > 1 {
            listed.push(slice.vector_range);
        }
        ranges.fill(listed.into_iter().map(|range: Option<MinMax>| Range {
            min: range.map_or(f64::NAN, |range| range.min),
            max: range.map_or(f64::NAN, |range| range.max),
        }))
    })
}

/// The unit of a quantity such as "Pressure", in any letter case. `*symbol` lasts until dfi_close.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_get_unit(
    field: Option<&Field>,
    quantity: *const c_char,
    symbol: Option<&mut MaybeUninit<*const c_char>>,
    scale: Option<&mut MaybeUninit<Scale>>,
) -> c_int {
    guard(|| {
        let field = given(field, "field")?;
        // SAFETY: The caller passes a string.
        let quantity = unsafe { pointers::text(quantity, "quantity") }?;
        let symbol = given(symbol, "symbol")?;
        let scale = given(scale, "scale")?;
        let unit = field.dataset.index().unit(quantity);
        let unit = unit.ok_or_else(|| field.lacks(&format!("unit of {quantity}")))?;
        symbol.write(field.keep(&unit.unit));
        scale.write(Scale {
            reference: unit.reference,
            has_difference: unit.difference.is_some().into(),
            difference: unit.difference.unwrap_or(0.0),
        });
        Ok(())
    })
}

/// Any entry of the index or else of the proc DFI, by a path such as "FileInfo/Variable[2]/name".
/// The elements count from 0. A leaf gives its value, and a node its labels with commas between.
/// `*text` lasts until dfi_close.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_get_entry(
    field: Option<&Field>,
    path: *const c_char,
    text: Option<&mut MaybeUninit<*const c_char>>,
) -> c_int {
    guard(|| {
        let field = given(field, "field")?;
        // SAFETY: The caller passes a string.
        let path = unsafe { pointers::text(path, "path") }?;
        let text = given(text, "text")?;
        let entry = match find(field.dataset.index().document(), path) {
            None => find(field.process_document()?, path),
            found => found,
        };
        let entry = entry.ok_or_else(|| field.lacks(&format!("entry {path}")))?;
        text.write(field.keep(&text_of(entry)));
        Ok(())
    })
}

fn find<'a>(document: &'a Document, path: &str) -> Option<Entry<'a>> {
    let mut labels = path.split('/').filter(|label| !label.is_empty());
    labels.try_fold(document.root(), |node, label| {
        match label
            .strip_suffix(']')
            .and_then(|rest| rest.split_once('['))
        {
            Some((name, number)) => node.all(name).nth(number.parse().ok()?),
            None => node.get(label),
        }
    })
}

fn text_of(entry: Entry<'_>) -> String {
    match entry.value() {
        Some(Value::String(text)) => text,
        Some(value) => value.to_string(),
        None => Vec::from_iter(entry.children().map(|child| child.label())).join(","),
    }
}
