//! One cut through the grid, in SVG.

use std::array::from_fn;

use anyhow::Result;
use dfi::{CellBox, Planner};

/// The inset is a raster of at most this many dots a side.
const INSET_DOTS: i64 = 42;
/// About so many boxes fit along a panel with their numbers.
const BOXES_ACROSS: i64 = 5;
/// Past this, the source's blocks are specks; they are drawn as one area.
const MOST_BLOCKS: usize = 400;
pub const COLOURS: [&str; 8] = [
    "#a6cee3", "#fdbf6f", "#b2df8a", "#fb9a99", "#cab2d6", "#ffed8a", "#8dd3c7", "#e5c494",
];
/// Maps the cells of one cut onto a rectangle of the picture.
#[derive(Clone, Copy)]
pub struct View {
    cells: CellBox,
    /// The axes that run to the right and upwards.
    axes: [usize; 2],
    pub corner: [f64; 2],
    pub size: [f64; 2],
}

impl View {
    /// Cells are square, unless that would leave a sliver.
    pub fn new(cells: CellBox, axes: [usize; 2], corner: [f64; 2], room: f64) -> Self {
        let lengths = axes.map(|axis| cells.size()[axis] as f64);
        Self {
            cells,
            axes,
            corner,
            size: lengths
                .map(|length| (room * length / lengths[0].max(lengths[1])).max(room / 3.0)),
        }
    }

    /// Left, top, width and height.
    fn place(&self, cells: CellBox) -> [f64; 4] {
        let [across, up] = [0, 1].map(|n| {
            let (axis, scale) = (
                self.axes[n],
                self.size[n] / self.cells.size()[self.axes[n]] as f64,
            );
            [
                (cells.head()[axis] - self.cells.head()[axis]) as f64 * scale,
                cells.size()[axis] as f64 * scale,
            ]
        });
        [
            self.corner[0] + across[0],
            self.corner[1] + self.size[1] - up[0] - up[1],
            across[1],
            up[1],
        ]
    }

    pub fn rectangle(&self, cells: CellBox, attributes: &str) -> String {
        let [x, y, width, height] = self.place(cells);
        rectangle([x, y, width.max(1.0), height.max(1.0)], attributes)
    }
}

pub fn rectangle([x, y, width, height]: [f64; 4], attributes: &str) -> String {
    format!(
        "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {attributes}/>\n"
    )
}

pub fn text(x: f64, y: f64, class: &str, content: impl std::fmt::Display) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" class=\"{class}\">{content}</text>\n")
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

pub struct Picture<'a> {
    pub planner: Planner<'a>,
    pub source_boxes: &'a [CellBox],
    pub targets: Vec<(usize, CellBox)>,
    pub focus: [i64; 3],
}

impl Picture<'_> {
    /// The cut across `normal` through the focus, and the part of it that is shown.
    pub fn cut(&self, normal: usize) -> Result<(CellBox, CellBox)> {
        let (grid, scale) = (
            self.planner.grid().size(),
            if self.planner.is_refined() { 2 } else { 1 },
        );
        let span = |length: &dyn Fn(usize) -> i64| {
            let lengths: [i64; 3] = from_fn(|axis| {
                if axis == normal {
                    1
                } else {
                    length(axis).min(grid[axis])
                }
            });
            let head: [i64; 3] = from_fn(|axis| {
                (self.focus[axis] - lengths[axis] / 2).clamp(1, grid[axis] - lengths[axis] + 1)
            });
            CellBox::new(head, from_fn(|axis| head[axis] + lengths[axis] - 1))
        };
        let readable = |axis: usize| {
            let (target, source) = (
                self.targets[0].1.size()[axis] as i64,
                scale * self.source_boxes[0].size()[axis] as i64,
            );
            let length = BOXES_ACROSS * target.min(3 * source);
            if 3 * length >= 2 * grid[axis] {
                grid[axis]
            } else {
                length
            }
        };
        Ok((span(&|axis| grid[axis])?, span(&readable)?))
    }

    pub fn panel(&self, view: View) -> String {
        let (mut frames, mut labels, mut taken) = (String::new(), String::new(), Vec::new());
        let visible = self
            .targets
            .iter()
            .filter_map(|(rank, cells)| Some((rank, cells.intersection(view.cells)?)));
        for (rank, cells) in visible.take(MOST_BLOCKS) {
            frames += &view.rectangle(cells, "class=\"b\"");
            let ([x, y, width, height], label) = (view.place(cells), rank.to_string());
            let (middle, length) = (
                [x + width / 2.0, y + height / 2.0],
                8.4 * label.len() as f64,
            );
            if width > length + 2.0 && height > 13.0 {
                labels += &text(middle[0], middle[1] + 4.0, "t", label);
                taken.push((middle, length));
            }
        }
        let overlaps = self.planner.overlaps(view.cells);
        if overlaps.len() > MOST_BLOCKS {
            return self.raster(view) + &frames + &labels;
        }
        let (mut blocks, mut painted) = (
            view.rectangle(view.cells, "class=\"x\""),
            Vec::<(CellBox, usize)>::new(),
        );
        for overlap in overlaps {
            // Start from the rank's own colour, and move on while a neighbour has it.
            let is_free = |colour: &usize| {
                !painted.iter().any(|(other, used)| {
                    used == colour && other.widened(1).intersection(overlap.cells).is_some()
                })
            };
            let colour = (0..COLOURS.len())
                .map(|n| (overlap.rank + n) % COLOURS.len())
                .find(is_free)
                .unwrap_or_default();
            painted.push((overlap.cells, colour));
            blocks += &view.rectangle(
                overlap.cells,
                &format!("class=\"o\" fill=\"{}\"", COLOURS[colour]),
            );
            let ([x, y, width, height], label) =
                (view.place(overlap.cells), overlap.rank.to_string());
            let length = 6.4 * label.len() as f64;
            let is_clear = |([across, down], other): &([f64; 2], f64)| {
                (x + 4.0 + length / 2.0 - across).abs() > (length + other) / 2.0
                    || (y + 8.0 - down).abs() > 11.0
            };
            if width > length + 6.0 && height > 14.0 && taken.iter().all(is_clear) {
                labels += &text(x + 4.0, y + 12.0, "s", label);
            }
        }
        blocks + &frames + &labels
    }

    /// The source in grey, and its holes, in a fixed number of dots.
    pub fn raster(&self, view: View) -> String {
        let mut picture = view.rectangle(view.cells, "fill=\"#ddd\"");
        let band = |n: usize, dot: i64| {
            let (axis, dots) = (view.axes[n], INSET_DOTS as usize);
            let run = dfi::share(view.cells.size()[axis], dots, dot as usize);
            (
                view.cells.head()[axis] + run.start as i64,
                view.cells.head()[axis] + run.end as i64 - 1,
            )
        };
        let dots = |row: i64, first: i64, last: i64| {
            let (mut head, mut tail) = (view.cells.head(), view.cells.tail());
            (head[view.axes[0]], tail[view.axes[0]]) = (band(0, first).0, band(0, last).1);
            (head[view.axes[1]], tail[view.axes[1]]) = band(1, row);
            CellBox::new(head, tail).ok()
        };
        for row in 0..INSET_DOTS {
            let holes: Vec<_> = (0..INSET_DOTS)
                .filter(|&dot| {
                    dots(row, dot, dot).is_some_and(|cells| self.planner.hole_cells(cells) > 0)
                })
                .collect();
            let runs = holes
                .chunk_by(|a, b| a + 1 == *b)
                .filter_map(|run| dots(row, run[0], run[run.len() - 1]));
            picture.extend(runs.map(|cells| view.rectangle(cells, "class=\"x\"")));
        }
        picture
    }
}
