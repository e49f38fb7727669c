//! Whether the SBX or SPX files of an input are whole, and fit each other and the case.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use dfi::{DataType, ErrorKind, FileFormat, Header};

use super::xml::Element;
use crate::feedback::{Amount, Problems};
use crate::job::rank_files::Wanted;
use crate::source::Access;
use crate::source::pattern::Slot;

type Size = [i64; 3];

/// The `VoxelSize` of the configuration.
pub struct StatedGrid<'a> {
    size: Size,
    place: &'a str,
}

impl<'a> StatedGrid<'a> {
    /// Zeros leave the size to the files.
    pub fn of(elements: &'a [Element]) -> Option<Self> {
        let element = elements.iter().find(|element| element.is("VoxelSize"))?;
        let cells = |name| element.get(name)?.trim().parse().ok().filter(|&n| n > 0);
        Some(Self {
            size: [cells("ix")?, cells("jx")?, cells("kx")?],
            place: &element.place,
        })
    }
}

/// What is kept of a header, which also knows where each block lies.
struct Piece {
    name: String,
    data_type: DataType,
    components: usize,
    step: Option<u64>,
    stored: Size,
    guide_cells: i64,
    /// From the trailer.
    grid: Option<Size>,
}

impl Piece {
    /// `None` if the file cannot be opened, which the check of all sources reports.
    fn read(path: &Path, format: FileFormat) -> Result<Option<Self>> {
        let header = match Header::read_sbx_or_spx(path) {
            Err(error) if matches!(error.kind(), ErrorKind::Io(_)) => return Ok(None),
            header => header?,
        };
        let name = path.display().to_string();
        let found = header.format;
        ensure!(
            found == format,
            "{name} is an {found} file, but the format is {format}"
        );
        let grid = header.place.map(|[grid, _]| grid);
        Ok(Some(Self {
            name,
            data_type: header.data_type,
            components: header.components,
            step: header.step,
            stored: header.stored.size(),
            guide_cells: header.guide_cells.unwrap_or(0).into(),
            grid: grid.filter(|grid| grid.iter().all(|&cells| cells > 0)),
        }))
    }

    /// What all ranks' files of a step have in common.
    fn kind(&self) -> String {
        let mut kind = format!("{} {} in a cell", self.components, self.data_type);
        kind.extend(self.step.map(|step| format!(", of step {step}")));
        kind
    }

    /// Whether `size` is that of `grid`. It is not known whether sizes count the guide cells, or
    /// the last point of values that lie between cells.
    fn is_size_of(&self, size: Size, grid: Size) -> bool {
        let spare = 0..=2 * self.guide_cells + 1;
        (0..3).all(|axis| spare.contains(&(size[axis] - grid[axis])))
    }
}

fn shown([i, j, k]: Size) -> String {
    format!("{i} x {j} x {k}")
}

fn cells(size: Size) -> i64 {
    size.into_iter().fold(1, i64::saturating_mul)
}

pub fn check(
    wanted: &Wanted<'_>,
    format: FileFormat,
    stated: Option<&StatedGrid<'_>>,
    access: Access<'_>,
) -> Result<()> {
    let is_divided = wanted.pattern.has(Slot::Rank);
    let files = if is_divided { wanted.ranks.len() } else { 1 };
    let amount = Amount::Files(files * wanted.steps.len());
    let phase = access.messages.begin("reading headers", amount);
    let of_step = |n: usize| {
        let pieces = access.threads.try_map(files, |file| {
            phase.advance(1);
            let name = wanted
                .pattern
                .fill(wanted.ranks.start + file, wanted.steps[n]);
            Piece::read(&wanted.base.join(name), format)
        })?;
        let Some(pieces) = pieces.into_iter().collect::<Option<Vec<_>>>() else {
            return Ok(());
        };
        check_alike(&pieces)?;
        check_grid(&pieces, stated)
    };
    let mut problems = Problems::default();
    for result in access.threads.map(wanted.steps.len(), of_step) {
        problems.note(result.context(wanted.place.to_owned()));
    }
    problems.into_result()
}

fn check_alike(pieces: &[Piece]) -> Result<()> {
    for pair in pieces.windows(2) {
        let [one, other] = [&pair[0], &pair[1]];
        let names = format!("{} and {}", one.name, other.name);
        let kinds = [one.kind(), other.kind()];
        ensure!(
            kinds[0] == kinds[1],
            "{names} differ: {}",
            kinds.join(", against ")
        );
        if let Some(grids) = one.grid.zip(other.grid) {
            let grids = <[Size; 2]>::from(grids).map(shown);
            ensure!(
                grids[0] == grids[1],
                "{names} are of other grids: {}",
                grids.join(" and ")
            );
        }
    }
    Ok(())
}

/// `pieces` are all the files that the ranks read of one step.
fn check_grid(pieces: &[Piece], stated: Option<&StatedGrid<'_>>) -> Result<()> {
    let Some(first) = pieces.first() else {
        return Ok(());
    };
    let name = &first.name;
    let own_grid = first.grid.or((pieces.len() == 1).then_some(first.stored));
    if let Some((own, stated)) = own_grid.zip(stated) {
        ensure!(
            first.is_size_of(own, stated.size),
            "{name} is of a grid of {}, but {} has a VoxelSize of {}",
            shown(own),
            stated.place,
            shown(stated.size)
        );
    }
    let Some(grid) = stated.map(|stated| stated.size).or(own_grid) else {
        return Ok(());
    };
    for piece in pieces {
        let within = std::array::from_fn(|axis| piece.stored[axis].min(grid[axis]));
        ensure!(
            piece.is_size_of(piece.stored, within),
            "{} has {} cells, which do not fit into the grid of {}",
            piece.name,
            shown(piece.stored),
            shown(grid)
        );
    }
    let held = pieces
        .iter()
        .map(|piece| cells(piece.stored))
        .fold(0, i64::saturating_add);
    ensure!(
        held >= cells(grid),
        "{name} is of a grid of {}, but the job's files hold only {held} of its cells\n  \
         they were made for more ranks, or some are left out",
        shown(grid)
    );
    Ok(())
}
