//! A picture of the mapping: three cuts through the grid.
//!
//! A cut with too many blocks to read shows a part of itself, with an inset that says which part. So the picture's
//! size does not grow with the ranks. It holds no text from the user's files.

use anyhow::{Context, Result};
use dfi::{CellBox, Grid, Planner, Process};

use super::share::Share;
use super::svg::{COLOURS, Picture, View, focus, rectangle, text};
use super::totals::Totals;
use crate::feedback::count;

const PANEL: f64 = 300.0;
const MARGIN: f64 = 36.0;
const TOP: f64 = 78.0;
const INSET: f64 = 84.0;
const AXES: [&str; 3] = ["i", "j", "k"];
const STYLE: &str = "text{font:12px sans-serif;fill:#222}.h{font-size:15px;font-weight:bold}.s{font-size:10px;fill:#444}\
    .t{font-weight:bold;text-anchor:middle}.b{fill:none;stroke:#111;stroke-width:1.6}.o{stroke:#fff}.x{fill:url(#hole)}";

/// What a plan's boxes are drawn over.
pub struct Mapping {
    /// The old run's boxes.
    pub source: Process,
    /// The one that the plan's boxes are in.
    pub grid: Grid,
}

pub fn draw(share: &Share<'_>, mapping: &Mapping, totals: &Totals) -> Result<String> {
    let grid = mapping.grid;
    let source = mapping.source.decomposition();
    let planner = Planner::new(source, grid)?;
    let targets: Vec<_> = share.boxes().collect();
    let holed = targets
        .iter()
        .find(|(_, cells)| planner.hole_cells(*cells) > 0);
    let middle = CellBox::new(
        grid.size().map(|n| (n + 1) / 2),
        grid.size().map(|n| (n + 1) / 2),
    )?;
    let central = targets.iter().find(|(_, cells)| cells.contains(middle));
    let focus = focus(
        planner,
        holed
            .or(central)
            .or(targets.first())
            .context("this shard has no ranks to draw")?
            .1,
    );
    let picture = Picture {
        planner,
        source_boxes: source.boxes(),
        targets,
        focus,
    };

    let (mut body, mut bottom) = (String::new(), TOP);
    for (n, (normal, axes)) in [(2, [0, 1]), (1, [0, 2]), (0, [1, 2])]
        .into_iter()
        .enumerate()
    {
        let (left, (whole, shown)) = (MARGIN + n as f64 * (PANEL + MARGIN), picture.cut(normal)?);
        let mut view = View::new(shown, axes, [left, TOP], PANEL);
        if shown != whole {
            // Long numbers need the room more than the cells need to be square.
            view.size = [PANEL; 2];
        }
        let [across, up] = axes.map(|axis| {
            format!(
                "{} {}–{}",
                AXES[axis],
                shown.head()[axis],
                shown.tail()[axis]
            )
        });
        body += &text(
            left,
            TOP - 8.0,
            "",
            format!(
                "cut at {} = {}:  {across} across, {up} up",
                AXES[normal], focus[normal]
            ),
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
        (
            format!("fill=\"{}\"", COLOURS[0]),
            "a source rank: one colour, small number",
        ),
        (
            "class=\"b\"".to_owned(),
            "a new rank: one frame, bold number",
        ),
        (
            "class=\"x\"".to_owned(),
            "a hole: no source rank has these cells",
        ),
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
        count(share.plan().unit_count(), "rank")
    );
    let (width, height) = (3.0 * PANEL + 4.0 * MARGIN, (bottom + 50.0).ceil());
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n\
             <pattern id=\"hole\" width=\"6\" height=\"6\" patternUnits=\"userSpaceOnUse\"><rect width=\"6\" height=\"6\" fill=\"#fff\"/>\
             <path d=\"M-1 7L7-1\" stroke=\"#c22\"/></pattern>\n{}{}{}{body}</svg>\n",
        rectangle([0.0, 0.0, width, height], "fill=\"#fff\""),
        text(MARGIN, 26.0, "h", &title),
        text(MARGIN, 45.0, "", totals.line(share.plan().arrangement)),
    ))
}
