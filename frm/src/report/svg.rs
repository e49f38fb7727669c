//! A picture of the mapping: three cuts through the grid.
//!
//! A cut with too many blocks to read shows a part of itself, with an inset that says which part. So the picture's
//! size does not grow with the ranks. It holds no text from the user's files.

use std::array::from_fn;

use anyhow::{Context, Result};
use dfi::{CellBox, Planner};

use super::Report;
use crate::feedback::count;

const PANEL: f64 = 300.0;
const MARGIN: f64 = 36.0;
const TOP: f64 = 78.0;
const INSET: f64 = 84.0;
/// The inset is a raster of at most this many dots a side.
const INSET_DOTS: i64 = 42;
/// About so many boxes fit along a panel with their numbers.
const BOXES_ACROSS: i64 = 5;
/// Past this, the source's blocks are specks; they are drawn as one area.
const MOST_BLOCKS: usize = 400;
const COLOURS: [&str; 8] = ["#a6cee3", "#fdbf6f", "#b2df8a", "#fb9a99", "#cab2d6", "#ffed8a", "#8dd3c7", "#e5c494"];
const AXES: [&str; 3] = ["i", "j", "k"];
const STYLE: &str = "text{font:12px sans-serif;fill:#222}.h{font-size:15px;font-weight:bold}.s{font-size:10px;fill:#444}\
    .t{font-weight:bold;text-anchor:middle}.b{fill:none;stroke:#111;stroke-width:1.6}.o{stroke:#fff}.x{fill:url(#hole)}";

/// Maps the cells of one cut onto a rectangle of the picture.
#[derive(Clone, Copy)]
struct View {
    cells: CellBox,
    /// The axes that run to the right and upwards.
    axes: [usize; 2],
    corner: [f64; 2],
    size: [f64; 2],
}

impl View {
    /// Cells are square, unless that would leave a sliver.
    fn new(cells: CellBox, axes: [usize; 2], corner: [f64; 2], room: f64) -> Self {
        let lengths = axes.map(|axis| cells.size()[axis] as f64);
        Self {
            cells,
            axes,
            corner,
            size: lengths.map(|length| (room * length / lengths[0].max(lengths[1])).max(room / 3.0)),
        }
    }

    /// Left, top, width and height.
    fn place(&self, cells: CellBox) -> [f64; 4] {
        let [across, up] = [0, 1].map(|n| {
            let (axis, scale) = (self.axes[n], self.size[n] / self.cells.size()[self.axes[n]] as f64);
            [(cells.head()[axis] - self.cells.head()[axis]) as f64 * scale, cells.size()[axis] as f64 * scale]
        });
        [self.corner[0] + across[0], self.corner[1] + self.size[1] - up[0] - up[1], across[1], up[1]]
    }

    fn rectangle(&self, cells: CellBox, attributes: &str) -> String {
        let [x, y, width, height] = self.place(cells);
        rectangle([x, y, width.max(1.0), height.max(1.0)], attributes)
    }
}

fn rectangle([x, y, width, height]: [f64; 4], attributes: &str) -> String {
    format!("<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {attributes}/>\n")
}

fn text(x: f64, y: f64, class: &str, content: impl std::fmt::Display) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" class=\"{class}\">{content}</text>\n")
}

/// A cell in a hole, found by halving, or the middle of `within` if it has none.
fn focus(planner: Planner<'_>, within: CellBox) -> [i64; 3] {
    let mut cells = within;
    while let Some(half) =
        cells.chunks(cells.cells().div_ceil(2)).find(|&part| part != cells && planner.hole_cells(part) > 0)
    {
        cells = half;
    }
    from_fn(|axis| cells.head()[axis].midpoint(cells.tail()[axis]))
}

struct Picture<'a> {
    planner: Planner<'a>,
    source_boxes: &'a [CellBox],
    targets: Vec<(usize, CellBox)>,
    focus: [i64; 3],
}

impl Picture<'_> {
    /// The cut across `normal` through the focus, and the part of it that is shown.
    fn cut(&self, normal: usize) -> Result<(CellBox, CellBox)> {
        let (grid, scale) = (self.planner.grid().size(), if self.planner.is_refined() { 2 } else { 1 });
        let span = |length: &dyn Fn(usize) -> i64| {
            let lengths: [i64; 3] = from_fn(|axis| if axis == normal { 1 } else { length(axis).min(grid[axis]) });
            let head: [i64; 3] =
                from_fn(|axis| (self.focus[axis] - lengths[axis] / 2).clamp(1, grid[axis] - lengths[axis] + 1));
            CellBox::new(head, from_fn(|axis| head[axis] + lengths[axis] - 1))
        };
        let readable = |axis: usize| {
            let (target, source) =
                (self.targets[0].1.size()[axis] as i64, scale * self.source_boxes[0].size()[axis] as i64);
            let length = BOXES_ACROSS * target.min(3 * source);
            if 3 * length >= 2 * grid[axis] { grid[axis] } else { length }
        };
        Ok((span(&|axis| grid[axis])?, span(&readable)?))
    }

    fn panel(&self, view: View) -> String {
        let (mut frames, mut labels, mut taken) = (String::new(), String::new(), Vec::new());
        let visible = self.targets.iter().filter_map(|(rank, cells)| Some((rank, cells.intersection(view.cells)?)));
        for (rank, cells) in visible.take(MOST_BLOCKS) {
            frames += &view.rectangle(cells, "class=\"b\"");
            let ([x, y, width, height], label) = (view.place(cells), rank.to_string());
            let (middle, length) = ([x + width / 2.0, y + height / 2.0], 8.4 * label.len() as f64);
            if width > length + 2.0 && height > 13.0 {
                labels += &text(middle[0], middle[1] + 4.0, "t", label);
                taken.push((middle, length));
            }
        }
        let overlaps = self.planner.overlaps(view.cells);
        if overlaps.len() > MOST_BLOCKS {
            return self.raster(view) + &frames + &labels;
        }
        let (mut blocks, mut painted) = (view.rectangle(view.cells, "class=\"x\""), Vec::<(CellBox, usize)>::new());
        for overlap in overlaps {
            // Start from the rank's own colour, and move on while a neighbour has it.
            let is_free = |colour: &usize| {
                !painted
                    .iter()
                    .any(|(other, used)| used == colour && other.widened(1).intersection(overlap.cells).is_some())
            };
            let colour =
                (0..COLOURS.len()).map(|n| (overlap.rank + n) % COLOURS.len()).find(is_free).unwrap_or_default();
            painted.push((overlap.cells, colour));
            blocks += &view.rectangle(overlap.cells, &format!("class=\"o\" fill=\"{}\"", COLOURS[colour]));
            let ([x, y, width, height], label) = (view.place(overlap.cells), overlap.rank.to_string());
            let length = 6.4 * label.len() as f64;
            let is_clear = |([across, down], other): &([f64; 2], f64)| {
                (x + 4.0 + length / 2.0 - across).abs() > (length + other) / 2.0 || (y + 8.0 - down).abs() > 11.0
            };
            if width > length + 6.0 && height > 14.0 && taken.iter().all(is_clear) {
                labels += &text(x + 4.0, y + 12.0, "s", label);
            }
        }
        blocks + &frames + &labels
    }

    /// The source in grey, and its holes, in a fixed number of dots.
    fn raster(&self, view: View) -> String {
        let mut picture = view.rectangle(view.cells, "fill=\"#ddd\"");
        let band = |n: usize, dot: i64| {
            let (axis, dots) = (view.axes[n], INSET_DOTS as usize);
            let run = dfi::share(view.cells.size()[axis], dots, dot as usize);
            (view.cells.head()[axis] + run.start as i64, view.cells.head()[axis] + run.end as i64 - 1)
        };
        let dots = |row: i64, first: i64, last: i64| {
            let (mut head, mut tail) = (view.cells.head(), view.cells.tail());
            (head[view.axes[0]], tail[view.axes[0]]) = (band(0, first).0, band(0, last).1);
            (head[view.axes[1]], tail[view.axes[1]]) = band(1, row);
            CellBox::new(head, tail).ok()
        };
        for row in 0..INSET_DOTS {
            let holes: Vec<_> = (0..INSET_DOTS)
                .filter(|&dot| dots(row, dot, dot).is_some_and(|cells| self.planner.hole_cells(cells) > 0))
                .collect();
            let runs = holes.chunk_by(|a, b| a + 1 == *b).filter_map(|run| dots(row, run[0], run[run.len() - 1]));
            picture.extend(runs.map(|cells| view.rectangle(cells, "class=\"x\"")));
        }
        picture
    }
}

impl Report<'_> {
    pub(super) fn draw(&self) -> Result<String> {
        let (process, grid) = self.plan.geometry.as_ref().context(
            "there is no picture of this job, since it maps no old run's boxes to new ones; try --format json",
        )?;
        let (source, planner) = (process.decomposition(), Planner::new(process.decomposition(), *grid)?);
        let targets: Vec<_> = self.units().iter().filter_map(|unit| Some((unit.rank, unit.cells?))).collect();
        let holed = targets.iter().find(|(_, cells)| planner.hole_cells(*cells) > 0);
        let middle = CellBox::new(grid.size().map(|n| (n + 1) / 2), grid.size().map(|n| (n + 1) / 2))?;
        let central = targets.iter().find(|(_, cells)| cells.contains(middle));
        let focus = focus(planner, holed.or(central).or(targets.first()).context("this shard has no ranks to draw")?.1);
        let picture = Picture { planner, source_boxes: source.boxes(), targets, focus };

        let (mut body, mut bottom) = (String::new(), TOP);
        for (n, (normal, axes)) in [(2, [0, 1]), (1, [0, 2]), (0, [1, 2])].into_iter().enumerate() {
            let (left, (whole, shown)) = (MARGIN + n as f64 * (PANEL + MARGIN), picture.cut(normal)?);
            let mut view = View::new(shown, axes, [left, TOP], PANEL);
            if shown != whole {
                // Long numbers need the room more than the cells need to be square.
                view.size = [PANEL; 2];
            }
            let [across, up] = axes.map(|axis| format!("{} {}–{}", AXES[axis], shown.head()[axis], shown.tail()[axis]));
            body += &text(
                left,
                TOP - 8.0,
                "",
                format!("cut at {} = {}:  {across} across, {up} up", AXES[normal], focus[normal]),
            );
            body += &picture.panel(view);
            bottom = bottom.max(TOP + view.size[1]);
            if shown != whole {
                let inset = View::new(whole, axes, [left, TOP + view.size[1] + 10.0], INSET);
                body += &(picture.raster(inset) + &inset.rectangle(shown, "class=\"b\""));
                body += &text(
                    left + inset.size[0] + 8.0,
                    inset.corner[1] + 12.0,
                    "s",
                    "the whole cut; framed: the part shown",
                );
                bottom = bottom.max(inset.corner[1] + inset.size[1]);
            }
        }
        let legend = [
            (format!("fill=\"{}\"", COLOURS[0]), "a source rank: one colour, small number"),
            ("class=\"b\"".to_owned(), "a new rank: one frame, bold number"),
            ("class=\"x\"".to_owned(), "a hole: no source rank has these cells"),
        ];
        for (n, (attributes, meaning)) in legend.into_iter().enumerate() {
            let left = MARGIN + n as f64 * (PANEL + MARGIN);
            body += &(rectangle([left, bottom + 18.0, 22.0, 14.0], &attributes)
                + &text(left + 30.0, bottom + 30.0, "", meaning));
        }
        let title = format!(
            "{} on {} cells to {} on {grid}",
            count(source.ranks(), "rank"),
            source.grid(),
            count(self.plan.units.len(), "rank")
        );
        let (width, height) = (3.0 * PANEL + 4.0 * MARGIN, (bottom + 50.0).ceil());
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n\
             <pattern id=\"hole\" width=\"6\" height=\"6\" patternUnits=\"userSpaceOnUse\"><rect width=\"6\" height=\"6\" fill=\"#fff\"/>\
             <path d=\"M-1 7L7-1\" stroke=\"#c22\"/></pattern>\n{}{}{}{body}</svg>\n",
            rectangle([0.0, 0.0, width, height], "fill=\"#fff\""),
            text(MARGIN, 26.0, "h", &title),
            text(MARGIN, 45.0, "", self.totals_line()),
        ))
    }
}
