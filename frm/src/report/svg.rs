//! The SVG elements of a picture, and where cells fall in it.

use std::fmt::Display;

use dfi::CellBox;

/// A rectangle of the picture, in which y grows downwards.
#[derive(Clone, Copy)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    pub fn square(left: f64, top: f64, side: f64) -> Self {
        Self {
            left,
            top,
            width: side,
            height: side,
        }
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }
}

/// Maps the cells of one cut onto an area of the picture.
#[derive(Clone, Copy)]
pub struct View {
    pub cells: CellBox,
    /// The axes that run to the right and upwards.
    pub axes: [usize; 2],
    pub area: Area,
}

impl View {
    /// Narrows a square area so that the cells are square, unless that would leave a sliver.
    pub fn with_square_cells(mut self) -> Self {
        let side = self.area.width;
        let [across, up] = self.axes.map(|axis| self.cells.size()[axis] as f64);
        let fitted = |length: f64| (side * length / across.max(up)).max(side / 3.0);
        self.area.width = fitted(across);
        self.area.height = fitted(up);
        self
    }

    pub fn place(&self, cells: CellBox) -> Area {
        let [across, up] = self.axes;
        let (from_left, width) = self.extent(cells, across, self.area.width);
        let (from_bottom, height) = self.extent(cells, up, self.area.height);
        Area {
            left: self.area.left + from_left,
            top: self.area.bottom() - from_bottom - height,
            width,
            height,
        }
    }

    /// The offset and the length of `cells` along an axis on which the view is `whole` long.
    fn extent(&self, cells: CellBox, axis: usize, whole: f64) -> (f64, f64) {
        let scale = whole / self.cells.size()[axis] as f64;
        let before = cells.head()[axis] - self.cells.head()[axis];
        (before as f64 * scale, cells.size()[axis] as f64 * scale)
    }

    /// It is never too thin to be seen.
    pub fn rectangle(&self, cells: CellBox, attributes: &str) -> String {
        let mut area = self.place(cells);
        area.width = area.width.max(1.0);
        area.height = area.height.max(1.0);
        rectangle(area, attributes)
    }
}

pub fn rectangle(area: Area, attributes: &str) -> String {
    format!(
        "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" {attributes}/>\n",
        area.left, area.top, area.width, area.height
    )
}

/// `content` is not escaped.
pub fn text(x: f64, y: f64, class: &str, content: impl Display) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" class=\"{class}\">{content}</text>\n")
}
