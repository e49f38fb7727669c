//! Cuts through the grid: where they go, and the old and new boxes in one.

use std::array::from_fn;

use anyhow::Result;
use dfi::{CellBox, Overlap, Planner};

use super::svg::{View, text};

/// A raster has at most this many dots a side.
const RASTER_DOTS: usize = 42;
/// About so many boxes fit along a panel with their numbers.
const BOXES_ACROSS: i64 = 5;
/// Past this, the source's blocks are specks; they are drawn as one area.
const MOST_BLOCKS: usize = 400;
/// The width of a digit in the number of a new rank, and in that of a source rank.
const BOLD_DIGIT: f64 = 8.4;
const SMALL_DIGIT: f64 = 6.4;

pub const COLOURS: [&str; 8] = [
    "#a6cee3", "#fdbf6f", "#b2df8a", "#fb9a99", "#cab2d6", "#ffed8a", "#8dd3c7", "#e5c494",
];
/// The attributes of a new rank's box, and of cells that no source rank has.
pub const FRAME: &str = "class=\"b\"";
pub const HOLE: &str = "class=\"x\"";

/// The old and the new boxes, and the cell that every cut goes through.
pub struct Scene<'a> {
    pub planner: Planner<'a>,
    pub source_boxes: &'a [CellBox],
    /// The new ranks with their boxes. There is at least one.
    pub targets: Vec<(usize, CellBox)>,
    pub focus: [i64; 3],
}

/// One layer of cells.
pub struct Cut {
    pub whole: CellBox,
    /// The part around the focus that has few enough boxes to read.
    pub shown: CellBox,
}

/// Where a number is written: its middle, and how wide it is.
struct Spot {
    x: f64,
    y: f64,
    width: f64,
}

impl Spot {
    fn is_clear_of(&self, other: &Self) -> bool {
        let is_beside = (self.x - other.x).abs() > (self.width + other.width) / 2.0;
        is_beside || (self.y - other.y).abs() > 11.0
    }
}

/// A cell in a hole, found by halving, or the middle of `within` if it has none.
pub fn focus(planner: Planner<'_>, within: CellBox) -> [i64; 3] {
    let mut cells = within;
    while let Some(half) = cells
        .chunks(cells.cells().div_ceil(2))
        .find(|&part| part != cells && planner.hole_cells(part) > 0)
    {
        cells = half;
    }
    from_fn(|axis| cells.head()[axis].midpoint(cells.tail()[axis]))
}

impl Scene<'_> {
    /// The cut across the axis `normal` through the focus.
    pub fn cut(&self, normal: usize) -> Result<Cut> {
        let mut whole = self.planner.grid().size();
        let mut shown = from_fn(|axis| self.readable_length(axis));
        whole[normal] = 1;
        shown[normal] = 1;
        Ok(Cut {
            whole: self.around_focus(whole)?,
            shown: self.around_focus(shown)?,
        })
    }

    /// So many cells along `axis` can be shown with their boxes' numbers. Nearly all becomes all.
    fn readable_length(&self, axis: usize) -> i64 {
        let all = self.planner.grid().size()[axis];
        let scale = if self.planner.is_refined() { 2 } else { 1 };
        let source = scale * self.source_boxes[0].size()[axis] as i64;
        let (_, first_target) = self.targets[0];
        let target = first_target.size()[axis] as i64;
        let length = BOXES_ACROSS * target.min(3 * source);
        if 3 * length >= 2 * all { all } else { length }
    }

    /// A box of this size within the grid, with the focus as near its middle as can be.
    fn around_focus(&self, size: [i64; 3]) -> Result<CellBox> {
        let grid = self.planner.grid().size();
        let head: [i64; 3] = from_fn(|axis| {
            let centred = self.focus[axis] - size[axis] / 2;
            centred.clamp(1, grid[axis] - size[axis] + 1)
        });
        let tail = from_fn(|axis| head[axis] + size[axis] - 1);
        Ok(CellBox::new(head, tail)?)
    }

    /// The source's blocks, the new ranks' frames over them, and the numbers that there is room
    /// for.
    pub fn panel(&self, view: View) -> String {
        let mut frames = String::new();
        let mut labels = String::new();
        let mut taken = Vec::new();
        let visible = self
            .targets
            .iter()
            .filter_map(|(rank, cells)| Some((rank, cells.intersection(view.cells)?)));
        for (rank, cells) in visible.take(MOST_BLOCKS) {
            frames += &view.rectangle(cells, FRAME);
            let area = view.place(cells);
            let label = rank.to_string();
            let spot = Spot {
                x: area.left + area.width / 2.0,
                y: area.top + area.height / 2.0,
                width: BOLD_DIGIT * label.len() as f64,
            };
            if area.width > spot.width + 2.0 && area.height > 13.0 {
                labels += &text(spot.x, spot.y + 4.0, "t", label);
                taken.push(spot);
            }
        }
        let overlaps = self.planner.overlaps(view.cells);
        if overlaps.len() > MOST_BLOCKS {
            return self.raster(view) + &frames + &labels;
        }
        for overlap in &overlaps {
            labels.extend(source_label(view, overlap, &taken));
        }
        blocks(view, &overlaps) + &frames + &labels
    }

    /// The source in grey, and its holes, in a fixed number of dots.
    pub fn raster(&self, view: View) -> String {
        let mut picture = view.rectangle(view.cells, "fill=\"#ddd\"");
        for row in 0..RASTER_DOTS {
            let has_hole = |&dot: &usize| {
                let cells = cells_of_dots(view, row, dot, dot);
                cells.is_some_and(|cells| self.planner.hole_cells(cells) > 0)
            };
            let holes: Vec<_> = (0..RASTER_DOTS).filter(has_hole).collect();
            for run in holes.chunk_by(|dot, next| dot + 1 == *next) {
                if let Some(cells) = cells_of_dots(view, row, run[0], run[run.len() - 1]) {
                    picture += &view.rectangle(cells, HOLE);
                }
            }
        }
        picture
    }
}

/// The source ranks' boxes in colour. What they leave uncovered shows as a hole.
fn blocks(view: View, overlaps: &[Overlap]) -> String {
    let mut blocks = view.rectangle(view.cells, HOLE);
    let mut painted: Vec<(CellBox, &str)> = Vec::new();
    for overlap in overlaps {
        let touches = |other: CellBox| other.widened(1).intersection(overlap.cells).is_some();
        let is_free = |colour: &&str| {
            let mut others = painted.iter();
            !others.any(|&(other, used)| used == *colour && touches(other))
        };
        // Start from the rank's own colour, and move on while a neighbour has it.
        let colour = (0..COLOURS.len())
            .map(|n| COLOURS[(overlap.rank + n) % COLOURS.len()])
            .find(is_free)
            .unwrap_or(COLOURS[0]);
        painted.push((overlap.cells, colour));
        blocks += &view.rectangle(overlap.cells, &format!("class=\"o\" fill=\"{colour}\""));
    }
    blocks
}

/// A source rank's number in the corner of its block, if it fits and meets none that is `taken`.
fn source_label(view: View, overlap: &Overlap, taken: &[Spot]) -> Option<String> {
    let area = view.place(overlap.cells);
    let label = overlap.rank.to_string();
    let width = SMALL_DIGIT * label.len() as f64;
    let left = area.left + 4.0;
    let spot = Spot {
        x: left + width / 2.0,
        y: area.top + 8.0,
        width,
    };
    let fits = area.width > width + 6.0 && area.height > 14.0;
    let is_clear = || taken.iter().all(|other| spot.is_clear_of(other));
    (fits && is_clear()).then(|| text(left, area.top + 12.0, "s", label))
}

/// The cells under the dots `first` to `last` of a raster's row. In a small view a dot may have
/// none.
fn cells_of_dots(view: View, row: usize, first: usize, last: usize) -> Option<CellBox> {
    let [across, up] = view.axes;
    let origin = view.cells.head();
    let share = |axis: usize, dot| dfi::share(view.cells.size()[axis], RASTER_DOTS, dot);
    let mut head = origin;
    let mut tail = view.cells.tail();
    head[across] = origin[across] + share(across, first).start as i64;
    tail[across] = origin[across] + share(across, last).end as i64 - 1;
    head[up] = origin[up] + share(up, row).start as i64;
    tail[up] = origin[up] + share(up, row).end as i64 - 1;
    CellBox::new(head, tail).ok()
}
