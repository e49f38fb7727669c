//! A picture of the mapping: three cuts through the grid.
//!
//! A cut with too many blocks to read shows a part of itself, with an inset that says which part.
//! So the picture's size does not grow with the ranks. It holds no text from the user's files.

use std::array::from_fn;

use anyhow::{Context, Result};
use dfi::{CellBox, Grid, Planner, Process};

use super::cuts::{COLOURS, Cut, FRAME, HOLE, Scene, focus};
use super::share::Share;
use super::svg::{Area, View, rectangle, text};
use super::totals::Totals;
use crate::feedback::count;

const PANEL: f64 = 300.0;
const MARGIN: f64 = 36.0;
const TOP: f64 = 78.0;
const INSET: f64 = 84.0;
const AXES: [&str; 3] = ["i", "j", "k"];
/// From left to right: the axis that is cut, and those that run to the right and upwards.
const CUTS: [(usize, [usize; 2]); 3] = [(2, [0, 1]), (1, [0, 2]), (0, [1, 2])];
const STYLE: &str = "text{font:12px sans-serif;fill:#222}\
    .h{font-size:15px;font-weight:bold}\
    .s{font-size:10px;fill:#444}\
    .t{font-weight:bold;text-anchor:middle}\
    .b{fill:none;stroke:#111;stroke-width:1.6}\
    .o{stroke:#fff}\
    .x{fill:url(#hole)}";
const HOLE_PATTERN: &str = "\
    <pattern id=\"hole\" width=\"6\" height=\"6\" patternUnits=\"userSpaceOnUse\">\
    <rect width=\"6\" height=\"6\" fill=\"#fff\"/>\
    <path d=\"M-1 7L7-1\" stroke=\"#c22\"/>\
    </pattern>";

/// What a plan's boxes are drawn over.
pub struct Mapping {
    /// The old run's boxes.
    pub source: Process,
    /// The one that the plan's boxes are in. Where the source cannot be read on it, they are drawn
    /// in the source's cells.
    pub grid: Grid,
}

/// The elements below the heading, and how far down they reach.
struct Body {
    elements: String,
    bottom: f64,
}

/// The whole SVG file.
pub fn draw(share: &Share<'_>, mapping: &Mapping, totals: &Totals) -> Result<String> {
    let scene = scene(share, mapping)?;
    let mut body = Body {
        elements: String::new(),
        bottom: TOP,
    };
    for (column, (normal, axes)) in CUTS.into_iter().enumerate() {
        body.add_cut(&scene, normal, axes, left_of(column))?;
    }
    body.add_legend();

    let source = mapping.source.decomposition();
    let title = format!(
        "{} on {} cells to {} on {}",
        count(source.ranks(), "rank"),
        source.grid(),
        count(share.plan().unit_count(), "rank"),
        mapping.grid
    );
    let width = left_of(CUTS.len());
    let height = body.bottom.ceil();
    let page = Area {
        left: 0.0,
        top: 0.0,
        width,
        height,
    };
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\">\n\
         <title>{title}</title>\n\
         <style>{STYLE}</style>\n\
         {HOLE_PATTERN}\n"
    );
    svg += &rectangle(page, "fill=\"#fff\"");
    svg += &text(MARGIN, 26.0, "h", &title);
    svg += &text(MARGIN, 45.0, "", totals.line(share.plan().arrangement));
    svg += &body.elements;
    Ok(svg + "</svg>\n")
}

/// The cuts go through a new rank with a hole, or else the one in the middle, or else the first.
fn scene<'a>(share: &Share<'_>, mapping: &'a Mapping) -> Result<Scene<'a>> {
    let source = mapping.source.decomposition();
    let planner = Planner::new(source, mapping.grid).unwrap_or(Planner::same_grid(source));
    let mut targets = Vec::new();
    for (rank, cells) in share.boxes() {
        targets.push((rank, scaled(cells, mapping.grid, planner.grid())?));
    }
    let middle = planner.grid().size().map(|n| (n + 1) / 2);
    let middle = CellBox::new(middle, middle)?;
    let boxes = || targets.iter().map(|&(_, cells)| cells);
    let chosen = boxes()
        .find(|&cells| planner.hole_cells(cells) > 0)
        .or_else(|| boxes().find(|cells| cells.contains(middle)))
        .or_else(|| boxes().next())
        .context("this shard has no ranks to draw")?;
    Ok(Scene {
        planner,
        source_boxes: source.boxes(),
        targets,
        focus: focus(planner, chosen),
    })
}

/// The cells of `drawn` that are nearest to a box of `grid`, which covers the same region.
fn scaled(cells: CellBox, grid: Grid, drawn: Grid) -> Result<CellBox> {
    let nearest_node = |axis: usize, node: i64| {
        let count = grid.size()[axis];
        (node * drawn.size()[axis] + count / 2) / count
    };
    let tail = from_fn(|axis| nearest_node(axis, cells.tail()[axis]).max(1));
    let head = from_fn(|axis| tail[axis].min(1 + nearest_node(axis, cells.head()[axis] - 1)));
    Ok(CellBox::new(head, tail)?)
}

fn left_of(column: usize) -> f64 {
    MARGIN + column as f64 * (PANEL + MARGIN)
}

impl Body {
    fn add_cut(
        &mut self,
        scene: &Scene<'_>,
        normal: usize,
        axes: [usize; 2],
        left: f64,
    ) -> Result<()> {
        let Cut { whole, shown } = scene.cut(normal)?;
        let [across, up] = axes.map(|axis| {
            let first = shown.head()[axis];
            let last = shown.tail()[axis];
            format!("{} {first}–{last}", AXES[axis])
        });
        let caption = format!(
            "cut at {} = {}:  {across} across, {up} up",
            AXES[normal], scene.focus[normal]
        );
        self.elements += &text(left, TOP - 8.0, "", caption);

        let view = View {
            cells: shown,
            axes,
            area: Area::square(left, TOP, PANEL),
        };
        if shown == whole {
            self.add_panel(scene, view.with_square_cells());
        } else {
            // Long numbers need the room more than the cells need to be square.
            self.add_panel(scene, view);
            self.add_inset(scene, whole, view);
        }
        Ok(())
    }

    fn add_panel(&mut self, scene: &Scene<'_>, view: View) {
        self.elements += &scene.panel(view);
        self.bottom = self.bottom.max(view.area.bottom());
    }

    /// The whole cut in small, below the `panel` that shows a part of it.
    fn add_inset(&mut self, scene: &Scene<'_>, whole: CellBox, panel: View) {
        let inset = View {
            cells: whole,
            axes: panel.axes,
            area: Area::square(panel.area.left, panel.area.bottom() + 10.0, INSET),
        };
        let inset = inset.with_square_cells();
        let area = inset.area;
        let caption = "the whole cut; framed: the part shown";
        self.elements += &scene.raster(inset);
        self.elements += &inset.rectangle(panel.cells, FRAME);
        self.elements += &text(area.left + area.width + 8.0, area.top + 12.0, "s", caption);
        self.bottom = self.bottom.max(area.bottom());
    }

    fn add_legend(&mut self) {
        let coloured = format!("fill=\"{}\"", COLOURS[0]);
        let entries = [
            (&*coloured, "a source rank: one colour, small number"),
            (FRAME, "a new rank: one frame, bold number"),
            (HOLE, "a hole: no source rank has these cells"),
        ];
        for (column, (attributes, meaning)) in entries.into_iter().enumerate() {
            let sample = Area {
                left: left_of(column),
                top: self.bottom + 18.0,
                width: 22.0,
                height: 14.0,
            };
            self.elements += &rectangle(sample, attributes);
            self.elements += &text(sample.left + 30.0, self.bottom + 30.0, "", meaning);
        }
        self.bottom += 50.0;
    }
}
