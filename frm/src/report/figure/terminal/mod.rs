//! The figure in a terminal's characters.

mod frame;
mod ink;

use super::content::{Figure, Shape, lines_of};
use super::palette::index_at;
pub use ink::Ink;
use ink::Tile;

/// For the numbers on both sides, and the bar.
const COLUMNS_BESIDE: usize = 26;
/// For the title, the axis, the findings and the shell's next prompt.
const ROWS_AROUND: usize = 8;
/// On a screen that has no room even for this, the picture scrolls or wraps.
const SMALLEST_FRAME: [usize; 2] = [10, 5];
/// Whatever size the screen claims to have.
const LARGEST_FRAME: [usize; 2] = [1000, 300];
/// Beside a low frame, the bar reaches further up.
const LEAST_BAR_ROWS: usize = 9;
/// A character is about so many times as high as it is wide.
const TALLNESS: f64 = 2.0;

/// The terminal, or the pipe that stands in for it.
#[derive(Debug, Clone, Copy)]
pub struct Screen {
    pub columns: usize,
    pub rows: usize,
    pub ink: Ink,
    /// If not, only ASCII is written.
    pub takes_utf8: bool,
}

impl Screen {
    pub fn raster_size(&self, shape: Shape) -> [usize; 2] {
        let free = [
            self.columns.saturating_sub(COLUMNS_BESIDE),
            self.rows.saturating_sub(ROWS_AROUND),
        ];
        let most = [0, 1].map(|axis| free[axis].clamp(SMALLEST_FRAME[axis], LARGEST_FRAME[axis]));
        let [columns, rows] = shape.fit(most, TALLNESS);
        [columns, rows * self.ink.pixels_in_a_row()]
    }

    /// All the lines, each with its end.
    pub fn draw(&self, figure: &Figure) -> String {
        let mut heading = vec![figure.title.clone()];
        heading.extend_from_slice(&figure.moment);
        let mut lines = self.wrap(&heading, ", ");
        lines.extend(self.body(figure));
        lines.extend(self.wrap(&figure.findings, "; "));
        for (mark, words) in &figure.legend {
            let swatch = self.ink.write([Tile::of(Err(*mark)); 2].into_iter());
            lines.push(format!("[{swatch}] {words}"));
        }
        let text: String = lines
            .iter()
            .flat_map(|line| [line.trim_end(), "\n"])
            .collect();
        if self.takes_utf8 {
            text
        } else {
            text.replace(|c: char| !c.is_ascii(), "?")
        }
    }

    fn wrap(&self, clauses: &[String], gap: &str) -> Vec<String> {
        lines_of(clauses, gap, |line| line.chars().count() <= self.columns)
    }

    /// The frame with its axes and the bar, from the top down.
    fn body(&self, figure: &Figure) -> Vec<String> {
        let ink = self.ink;
        let width = figure.raster.size()[0];
        let rows = frame::rows(figure, ink);
        let mut numbers = vec![String::new(); rows.len()];
        for tick in figure.axes[1].ends.ticks(rows.len() as f64, |_| 2.0) {
            numbers[index_at(tick.place, rows.len())] = tick.label;
        }
        let margin = numbers.iter().map(String::len).max().unwrap_or(0) + 1;
        let beside = |(row, number): (&String, &String)| match number.as_str() {
            "" => format!("{:margin$}{}{row}", "", ink.either('|', '│')),
            _ => format!(
                "{:>margin$}{}{row}",
                format!("{number} "),
                ink.either('+', '┤')
            ),
        };
        let mut lines: Vec<_> = rows.iter().zip(&numbers).map(beside).collect();
        if figure.has_bar {
            lines.resize(
                lines.len().max(LEAST_BAR_ROWS),
                " ".repeat(margin + 1 + width),
            );
            let bar = frame::bar(figure, ink, lines.len());
            for (line, piece) in lines.iter_mut().zip(bar) {
                *line += &format!("  {piece}");
            }
        }
        lines.push(self.labels(figure, margin + 1 + width + 2));
        lines.reverse();
        lines.extend(self.axis_across(figure, margin));
        lines
    }

    /// Those of the axes, and that of the bar, which begins above it if there is room.
    fn labels(&self, figure: &Figure, bar_column: usize) -> String {
        let [across, upwards] = figure.axes.each_ref().map(|axis| &axis.label);
        let up = self.ink.either('^', '↑');
        let right = self.ink.either('>', '→');
        let axes = format!("{upwards} {up}  {across} {right}  ");
        let label = if figure.has_bar {
            &figure.scale_label
        } else {
            ""
        };
        let start = bar_column.min(self.columns.saturating_sub(label.chars().count()));
        format!("{axes:start$}{label}")
    }

    /// The line with its ticks, and the numbers below it.
    fn axis_across(&self, figure: &Figure, margin: usize) -> [String; 2] {
        let ink = self.ink;
        let axis = &figure.axes[0];
        let width = figure.raster.size()[0];
        let mut rule = vec![ink.either('-', '─'); width];
        let mut numbers = String::new();
        for tick in axis
            .ends
            .ticks(width as f64, |label| label.len() as f64 + 3.0)
        {
            let column = index_at(tick.place, width);
            rule[column] = ink.either('+', '┬');
            let start = (margin + 1 + column).saturating_sub(tick.label.len() / 2);
            numbers = format!("{numbers:start$}{} ", tick.label);
        }
        let rule = String::from_iter(rule);
        let corner = ink.either('+', '└');
        [format!("{:margin$}{corner}{rule}", ""), numbers]
    }
}
