//! Reading a [`Selection`] into an array.

use std::array::from_fn;
use std::collections::HashSet;
use std::path::PathBuf;

use super::ahead::open_each;
use super::selection::{Selection, Share, runs};
use super::transfer::transfer;
use crate::field::FieldFile;
use crate::{CellBox, DataType, Dataset, Error, FileFormat, Planner, Result};

/// Small enough to stay in the processor's cache until its cells are picked.
const WINDOW_BYTES: usize = 256 << 10;

impl Dataset {
    /// Fills `bytes` with a selection, as values of the dataset's type in this machine's byte
    /// order. The components lie together, and then i runs fastest and the steps slowest. A hole is
    /// NaN, or zero among integers.
    ///
    /// Each file that has a selected cell is opened once for a step. Where the file system is slow
    /// to answer, up to 16 threads wait for it side by side.
    pub fn read_selection(&self, selection: &Selection, bytes: &mut [u8]) -> Result<()> {
        let shares = selection.shares(self)?;
        let info = self.index().info();
        let cell_bytes = selection.components.len() * info.data_type.bytes();
        let step_bytes = selection.cells().saturating_mul(cell_bytes);
        let needed = step_bytes.saturating_mul(selection.steps.len());
        if bytes.len() != needed {
            let given = bytes.len();
            let cause = format!("the array has {given} bytes, but the selection needs {needed}");
            return Err(Error::invalid(cause));
        }
        if shares.iter().map(Share::cells).sum::<usize>() < selection.cells() {
            fill_with_holes(bytes, info.data_type);
        }
        let mut picker = Picker {
            selection,
            planner: Planner::same_grid(self.process().decomposition()),
            cell_bytes,
            window: Vec::new(),
            scratch: Vec::new(),
        };
        let open = |number: usize| {
            let place = number / shares.len();
            let share = &shares[number % shares.len()];
            let file = self.open_field(selection.steps[place], share.rank)?;
            Ok((file, share, place))
        };
        let files = selection.steps.len() * shares.len();
        open_each(files, openers(info.format), open, |(file, share, place)| {
            picker.copy(&file, share, &mut bytes[place * step_bytes..][..step_bytes])
        })
    }

    /// The files that [`read_selection`](Self::read_selection) reads, by step and then by rank.
    /// None is opened.
    pub fn files_of(&self, selection: &Selection) -> Result<Vec<PathBuf>> {
        let shares = selection.shares(self)?;
        let data_files = self.header().map_or(&[][..], |header| &header.data_files);
        let mut files = Vec::new();
        for &step in &selection.steps {
            for share in &shares {
                files.push(self.field_path(step, share.rank));
                files.extend_from_slice(data_files);
            }
        }
        // One file can hold several steps.
        let mut seen = HashSet::new();
        files.retain(|path| seen.insert(path.clone()));
        Ok(files)
    }
}

/// To open a file of most formats is work as well as waiting, and few threads may be busy.
fn openers(format: FileFormat) -> usize {
    match format {
        FileFormat::Sph | FileFormat::Bov | FileFormat::Fub => 16,
        _ => 3,
    }
}

fn fill_with_holes(bytes: &mut [u8], data_type: DataType) {
    match data_type {
        DataType::Float32 => bytes.as_chunks_mut().0.fill(f32::NAN.to_ne_bytes()),
        DataType::Float64 => bytes.as_chunks_mut().0.fill(f64::NAN.to_ne_bytes()),
        _ => bytes.fill(0),
    }
}

/// Moves selected cells from files into the array of one step.
struct Picker<'a> {
    selection: &'a Selection,
    planner: Planner<'a>,
    cell_bytes: usize,
    window: Vec<u8>,
    scratch: Vec<u8>,
}

/// Cells that follow one another both in a window's row and in the array's. All are in bytes.
struct Stretch {
    from: usize,
    to: usize,
    length: usize,
}

impl Picker<'_> {
    fn copy(&mut self, file: &FieldFile, share: &Share<'_>, array: &mut [u8]) -> Result<()> {
        let has_whole_rows = runs(share.indexes[0]).count() == 1;
        for cells in share.boxes() {
            if has_whole_rows {
                let mut target = self.selection.target(self.array_around(cells), array);
                transfer(file, self.planner, cells, &mut target, &mut self.scratch)?;
            } else {
                self.copy_through_window(file, cells, array)?;
            }
        }
        Ok(())
    }

    /// The box that the array would hold if all its cells followed one another as `cells` do.
    fn array_around(&self, cells: CellBox) -> CellBox {
        let before = |axis| self.selection.places_within(cells, axis).start as i64;
        let head: [i64; 3] = from_fn(|axis| cells.head()[axis] - before(axis));
        let tail = from_fn(|axis| head[axis] + self.selection.indexes[axis].len() as i64 - 1);
        CellBox::spanning(head, tail)
    }

    fn copy_through_window(
        &mut self,
        file: &FieldFile,
        cells: CellBox,
        array: &mut [u8],
    ) -> Result<()> {
        for part in cells.chunks((WINDOW_BYTES / self.cell_bytes) as u64) {
            self.window
                .resize(part.cells() as usize * self.cell_bytes, 0);
            let mut target = self.selection.target(part, &mut self.window);
            transfer(file, self.planner, part, &mut target, &mut self.scratch)?;
            self.pick(part, array);
        }
        Ok(())
    }

    /// The window holds `cells`, and each of its rows is selected.
    fn pick(&self, cells: CellBox, array: &mut [u8]) {
        let stretches = self.stretches(cells);
        let [along_i, along_j, _] = &self.selection.indexes;
        let rows = self.selection.places_within(cells, 1);
        let planes = self.selection.places_within(cells, 2);
        let places = planes.flat_map(|k| rows.clone().map(move |j| k * along_j.len() + j));
        let sources = self.window.chunks(cells.size()[0] * self.cell_bytes);
        for (source, place) in sources.zip(places) {
            let row = &mut array[place * along_i.len() * self.cell_bytes..];
            for &Stretch { from, to, length } in &stretches {
                row[to..][..length].copy_from_slice(&source[from..][..length]);
            }
        }
    }

    fn stretches(&self, cells: CellBox) -> Vec<Stretch> {
        let places = self.selection.places_within(cells, 0);
        let mut to = places.start * self.cell_bytes;
        let mut stretches = Vec::new();
        for run in runs(&self.selection.indexes[0][places]) {
            let from = (run[0] - cells.head()[0]) as usize * self.cell_bytes;
            let length = run.len() * self.cell_bytes;
            stretches.push(Stretch { from, to, length });
            to += length;
        }
        stretches
    }
}
