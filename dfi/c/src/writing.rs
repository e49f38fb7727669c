//! Writing a field: each rank its file, and one of them the DFIs.

use std::ffi::{c_char, c_int, c_void};
use std::iter::repeat_n;
use std::mem::MaybeUninit;

use dfi::{Dialect, FileInfo, NewField, Spacing, Unit};

use crate::asking::Scale;
use crate::codes::{FORMATS, MODES, SHAPES, TYPES, unsigned};
use crate::geometry::{Box3, Grid, Layout, grid_of};
use crate::maxima;
use crate::moment::Moment;
use crate::pointers::{self, Array, given};
use crate::status::{Fault, Result, free, guard};

/// The files of a new field. After the first two members, zero or null is the default. Strings may
/// have only letters, digits and _ - . / since CIOlib and CDMlib read no others.
#[repr(C)]
pub struct Files {
    /// DFI_FLOAT32 or another.
    pub data_type: c_int,
    pub components: c_int,
    /// The cells that a file has beyond each side of its rank's box.
    pub guide_cells: c_int,
    /// DFI_SPH or DFI_BOV.
    pub format: c_int,
    /// By default DFI_NIJK for SPH and DFI_IJKN for BOV, as CDMlib has them.
    pub shape: c_int,
    /// Not zero for a folder for each step.
    pub has_step_folders: c_int,
    /// DFI_NEW, DFI_APPEND or DFI_REPLACE.
    pub mode: c_int,
    /// The length of `boxes`.
    pub ranks: c_int,
    /// Each rank's box, if they are not those of dfi_box_of.
    pub boxes: *const Box3,
    /// The start of the files' names; by default "prs" for prs.dfi.
    pub prefix: *const c_char,
    /// Their folder, from the index's.
    pub directory: *const c_char,
    /// The proc DFI, beside the index; by default "prs_proc.dfi" for prs.dfi.
    /// One that is named here may be shared by fields, and is never replaced.
    pub process_file: *const c_char,
    /// The names of the components, such as "u,v,w".
    pub variables: *const c_char,
}

/// A field that is being written. It keeps no file open.
pub struct Writer {
    inner: dfi::Writer,
    field: NewField,
}

impl Files {
    /// # Safety
    ///
    /// Each pointer is null or as its comment says.
    unsafe fn new_field(&self, grid: &Grid) -> Result<NewField> {
        let optional = |pointer: *const c_char, name| {
            // SAFETY: The caller passes a string.
            let read = || unsafe { pointers::text(pointer, name) }.map(str::to_owned);
            (!pointer.is_null()).then(read).transpose()
        };
        let format = FORMATS.meaning(self.format, "files.format")?;
        let data_type = TYPES.meaning(self.data_type, "files.data_type")?;
        let prefix = optional(self.prefix, "files.prefix")?.unwrap_or_default();
        let mut info = FileInfo::new(Dialect::Cdm, &prefix, format, data_type, &[]);
        info.components = unsigned(self.components, "files.components")?;
        info.guide_cells = unsigned(self.guide_cells, "files.guide_cells")?;
        info.step_folders = self.has_step_folders != 0;
        if self.shape != 0 {
            info.shape = SHAPES.meaning(self.shape, "files.shape")?;
        }
        if let Some(directory) = optional(self.directory, "files.directory")? {
            info.directory = directory;
        }
        if let Some(names) = optional(self.variables, "files.variables")? {
            info.variables = Vec::from_iter(names.split(',').map(|name| name.trim().to_owned()));
        }

        let ranks = unsigned(self.ranks, "files.ranks")?;
        // SAFETY: The caller passes an array of this length.
        let boxes = unsafe { Array::new(self.boxes, ranks, "files.boxes") };
        let has_boxes = ranks > 0 || !self.boxes.is_null();
        let boxes = has_boxes.then(|| boxes.first(ranks)).transpose()?;
        let Grid { origin, region, .. } = *grid;
        let spacing = Spacing::Uniform { origin, region };
        let mut field = NewField::new(info, grid.decomposition(boxes)?, spacing);
        field.process_file = optional(self.process_file, "files.process_file")?;
        field.mode = MODES.meaning(self.mode, "files.mode")?;
        Ok(field)
    }
}

impl Writer {
    fn maxima_length(&self) -> usize {
        maxima::length(self.field.info.components)
    }
}

/// Begins a field whose index will lie at `path`. Every rank calls it with the same arguments, and
/// nothing is written yet. After a fault, `*writer` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_create(
    path: *const c_char,
    grid: Option<&Grid>,
    files: Option<&Files>,
    writer: Option<&mut MaybeUninit<Option<Box<Writer>>>>,
) -> c_int {
    guard(|| {
        let writer = given(writer, "writer")?.write(None);
        // SAFETY: The caller passes a string.
        let path = unsafe { pointers::path(path, "path") }?;
        // SAFETY: The caller fills in the files as the header says.
        let field = unsafe { given(files, "files")?.new_field(given(grid, "grid")?) }?;
        let inner = dfi::Writer::create(path, &field)?;
        *writer = Some(Box::new(Writer { inner, field }));
        Ok(())
    })
}

/// Gives a quantity such as "Velocity" a unit such as "m/s", from the next dfi_write_dfis on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_set_unit(
    writer: Option<&mut Writer>,
    quantity: *const c_char,
    symbol: *const c_char,
    scale: Option<&Scale>,
) -> c_int {
    guard(|| {
        // SAFETY: The caller passes a string.
        let quantity = unsafe { pointers::text(quantity, "quantity") }?;
        // SAFETY: Likewise.
        let symbol = unsafe { pointers::text(symbol, "symbol") }?;
        let scale = given(scale, "scale")?;
        let mut unit = Unit::new(quantity, symbol, scale.reference);
        unit.difference = (scale.has_difference != 0).then_some(scale.difference);
        Ok(given(writer, "writer")?.inner.set_unit(&unit)?)
    })
}

/// Writes one rank's file of a step. It appears under its name only when it is whole and on disk.
/// `bytes` is as for dfi_read. Guide cells that the array lacks are written as zero.
///
/// `maxima` gets DFI_MAXIMA(components) numbers that stand for the rank's step and ranges, or for
/// its fault. Reduce them over all ranks with MPI_MAX, for dfi_write_dfis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_write(
    writer: Option<&Writer>,
    rank: c_int,
    moment: Option<&Moment>,
    layout: Option<&Layout>,
    values: *const c_void,
    bytes: usize,
    maxima: *mut f64,
    length: usize,
) -> c_int {
    // SAFETY: The caller passes an array of this size.
    let values = unsafe { Array::new(values.cast::<u8>(), bytes, "values") };
    // SAFETY: The caller passes an array of this length.
    let mut maxima = unsafe { Array::new(maxima, length, "maxima") };
    guard(|| {
        maxima.fill(repeat_n(maxima::OF_A_FAULT, length))?;
        let writer = given(writer, "writer")?;
        let maxima = maxima.first_mut(writer.maxima_length())?;
        let moment = given(moment, "moment")?.checked()?;
        let layout = given(layout, "layout")?;
        let rank = unsigned(rank, "rank")?;
        let array = layout.fit(&writer.field.info)?;
        let grid = grid_of(layout.cells)?;
        let own_grid = writer.field.ranks.grid();
        let own_cells = writer.field.ranks.box_of(rank)?;
        if array.own_cells != own_cells || grid != own_grid {
            return Err(Fault::argument(format!(
                "rank {rank} has {own_cells} of {own_grid}, but the layout says {} of {grid}",
                array.own_cells
            )));
        }
        let cells = own_cells.widened(array.guide_cells);
        values.require_length(array.bytes)?;
        let values = values.first(array.bytes)?;
        let ranges = writer
            .inner
            .write_array(rank, moment, cells, array.shape, values)?;
        maxima.copy_from_slice(&maxima::of(moment, &ranges));
        Ok(())
    })
}

/// Lists a step in the index; the first time, it also writes the proc DFI. One rank calls it,
/// always the same, with the reduced `maxima`. It fails unless all ranks have written that step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dfi_write_dfis(
    writer: Option<&mut Writer>,
    moment: Option<&Moment>,
    maxima: *const f64,
    length: usize,
) -> c_int {
    // SAFETY: The caller passes an array of this length.
    let maxima = unsafe { Array::new(maxima, length, "maxima") };
    guard(|| {
        let writer = given(writer, "writer")?;
        let moment = given(moment, "moment")?.checked()?;
        let ranges = maxima::ranges_in(maxima.first(writer.maxima_length())?, moment)?;
        Ok(writer.inner.write_dfis(moment, &ranges)?)
    })
}

/// Frees a writer. It writes nothing. For a null pointer, the last message stays.
#[unsafe(no_mangle)]
pub extern "C" fn dfi_close_writer(writer: Option<Box<Writer>>) -> c_int {
    free(writer)
}
