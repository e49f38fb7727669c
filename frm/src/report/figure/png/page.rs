//! What lies around the frame: the title, the axes, the colour bar and the legend.

use anyhow::Result;

use super::canvas::Direction::{Across, Upwards};
use super::canvas::{Canvas, Lettering, Point};
use super::plane::{self, Plane};
use crate::report::figure::content::{Figure, lines_of};
use crate::report::figure::palette::{self, BLACK};
use crate::report::figure::scale::{Scale, Tick};

const MARGIN: i32 = 24;
const LINE: i32 = 30;
const GAP: i32 = 8;
const TICK: i32 = 7;
/// From the frame's foot to the first line of the findings.
const AXIS_HEIGHT: i32 = 96;
const BAR_GAP: i32 = 40;
const BAR_WIDTH: i32 = 28;
/// Beside a low frame, the bar reaches further down.
const LEAST_BAR_HEIGHT: i32 = 240;
/// The arrow at an end of the bar that some values lie beyond.
const ARROW: i32 = 18;
const SWATCH: i32 = 18;
const LEAST_TEXT_WIDTH: i32 = 640;

/// The canvas, and the lettering that is used on it.
struct Page {
    canvas: Canvas,
    usual: Lettering,
    small: Lettering,
}

pub fn draw(figure: &Figure) -> Result<Canvas> {
    let large = Lettering::new(28.0)?;
    let usual = Lettering::new(22.0)?;
    let small = Lettering::new(19.0)?;
    let [width, height] = figure.raster.size().map(|pixels| pixels as i32);
    let bar_height = height
        .max(LEAST_BAR_HEIGHT)
        .max(usual.width(&figure.scale_label));
    let across = ticks(&figure.axes[0].ends, width, |label| {
        usual.width(label) + LINE
    });
    let upwards = ticks(&figure.axes[1].ends, height, |_| LINE + GAP);
    let on_bar = ticks(&figure.scale, bar_height, |_| LINE + GAP);
    let widest = |ticks: &[Tick]| {
        let widths = ticks.iter().map(|tick| usual.width(&tick.label));
        widths.max().unwrap_or(0)
    };

    let beside_frame = LINE + GAP + widest(&upwards) + GAP + TICK;
    let left = MARGIN + beside_frame.max(widest(&across) / 2);
    let bar_left = left + width + BAR_GAP;
    let bar_label = bar_left + BAR_WIDTH + TICK + GAP + widest(&on_bar) + LINE;
    let text_width = (bar_label - left).max(LEAST_TEXT_WIDTH);
    let moment = lines_of(&figure.moment, ", ", |line| usual.width(line) <= text_width);
    let findings = lines_of(&figure.findings, ";  ", |line| {
        small.width(line) <= text_width
    });
    let right = (moment.iter().map(|line| usual.width(line)))
        .chain(findings.iter().map(|line| small.width(line)))
        .chain([large.width(&figure.title), text_width])
        .fold(0, i32::max);
    let top = MARGIN + LINE * (1 + moment.len() as i32) + ARROW + GAP;
    let foot = top + (height + AXIS_HEIGHT).max(bar_height + ARROW + LINE);
    let lines_below = (findings.len() + figure.legend.len()) as i32;
    let size = [left + right + MARGIN + GAP, foot + LINE * lines_below];

    let mut page = Page {
        canvas: Canvas::new(size),
        usual,
        small,
    };
    let canvas = &mut page.canvas;
    canvas.write(&large, &figure.title, [left, MARGIN + GAP], Across);
    for (line, y) in moment.iter().zip(lines_from(MARGIN + LINE + LINE / 2)) {
        canvas.write(&page.usual, line, [left, y], Across);
    }
    let corner = [left, top];
    Plane { figure, corner }.paint(canvas, &Lettering::new(15.0)?);
    canvas.outline(corner, [width, height], BLACK);
    page.axis_across(&across, &figure.axes[0].label, [left, top + height], width);
    page.axis_upwards(&upwards, corner, height);
    page.label_upwards(&figure.axes[1].label, [MARGIN + GAP, top + height / 2]);
    if figure.has_bar {
        page.bar(&figure.scale, &on_bar, [bar_left, top], bar_height);
        page.label_upwards(&figure.scale_label, [bar_label, top + bar_height / 2]);
    }
    page.footer(figure, &findings, [left, foot]);
    Ok(page.canvas)
}

/// The labels have true minus signs, which are as wide as a digit.
fn ticks(scale: &Scale, length: i32, room: impl Fn(&str) -> i32) -> Vec<Tick> {
    let mut ticks = scale.ticks(length.into(), |label| room(label).into());
    for tick in &mut ticks {
        tick.label = tick.label.replace('-', "−");
    }
    ticks
}

/// The middles of lines of text.
fn lines_from(first: i32) -> impl Iterator<Item = i32> {
    (first..).step_by(LINE as usize)
}

/// How far along a side a tick is. Those at the ends lie on the outline.
fn offset(tick: &Tick, length: i32) -> i32 {
    (tick.place * f64::from(length + 1)).round() as i32 - 1
}

impl Page {
    fn axis_across(&mut self, ticks: &[Tick], label: &str, [left, foot]: Point, width: i32) {
        let Self { canvas, usual, .. } = self;
        let numbers = foot + TICK + GAP + GAP;
        for tick in ticks {
            let x = left + offset(tick, width);
            canvas.fill([x, foot + 1], [1, TICK], BLACK);
            let start = [x - usual.width(&tick.label) / 2, numbers];
            canvas.write(usual, &tick.label, start, Across);
        }
        let start = [left + (width - usual.width(label)) / 2, numbers + LINE];
        canvas.write(usual, label, start, Across);
    }

    fn axis_upwards(&mut self, ticks: &[Tick], [left, top]: Point, height: i32) {
        let Self { canvas, usual, .. } = self;
        for tick in ticks {
            let y = top + height - 1 - offset(tick, height);
            canvas.fill([left - 1 - TICK, y], [TICK, 1], BLACK);
            let start = [left - TICK - GAP - usual.width(&tick.label), y];
            canvas.write(usual, &tick.label, start, Across);
        }
    }

    fn label_upwards(&mut self, label: &str, [x, middle]: Point) {
        let start = [x, middle + self.usual.width(label) / 2];
        self.canvas.write(&self.usual, label, start, Upwards);
    }

    fn bar(&mut self, scale: &Scale, ticks: &[Tick], [left, top]: Point, height: i32) {
        let Self { canvas, usual, .. } = self;
        let bottom = top + height - 1;
        for row in 0..height {
            let place = scale.shade_at((f64::from(row) + 0.5) / f64::from(height));
            canvas.fill([left, bottom - row], [BAR_WIDTH, 1], palette::shade(place));
        }
        canvas.outline([left, top], [BAR_WIDTH, height], BLACK);
        for row in 0..ARROW {
            let inset = row * BAR_WIDTH / (2 * ARROW);
            let size = [BAR_WIDTH - 2 * inset, 1];
            if scale.is_exceeded[0] {
                canvas.fill([left + inset, bottom + 2 + row], size, palette::shade(0.0));
            }
            if scale.is_exceeded[1] {
                canvas.fill([left + inset, top - 2 - row], size, palette::shade(1.0));
            }
        }
        for tick in ticks {
            let y = bottom - offset(tick, height);
            canvas.fill([left + BAR_WIDTH + 1, y], [TICK, 1], BLACK);
            canvas.write(
                usual,
                &tick.label,
                [left + BAR_WIDTH + TICK + GAP, y],
                Across,
            );
        }
    }

    fn footer(&mut self, figure: &Figure, findings: &[String], [left, foot]: Point) {
        let Self { canvas, small, .. } = self;
        let mut lines = lines_from(foot);
        for (line, y) in findings.iter().zip(&mut lines) {
            canvas.write(small, line, [left, y], Across);
        }
        for ((mark, words), y) in figure.legend.iter().zip(lines) {
            let top = y - SWATCH / 2;
            for n in 0..SWATCH * SWATCH {
                let at = [left + n % SWATCH, top + n / SWATCH];
                canvas.dot(at, plane::colour_of(*mark, at));
            }
            canvas.outline([left, top], [SWATCH; 2], BLACK);
            canvas.write(small, words, [left + SWATCH + GAP, y], Across);
        }
    }
}
