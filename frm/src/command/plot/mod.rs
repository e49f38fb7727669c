//! `frm plot`: a cut through a field, in the terminal or as a PNG.

mod caption;
mod cut;
mod field;
mod plane;
mod quantity;
mod range;
mod ruler;
mod screen;
mod spacing;
mod tally;
mod target;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::console::{self, Console};
use crate::report::figure::{Figure, png};
use crate::source::{self, Access, Field, Steps};
use crate::sys::Threads;
use caption::Caption;
use cut::Cut;
use plane::Plane;
pub use plane::PlaneFlag;
use quantity::Quantity;
pub use range::RangeFlag;
use spacing::Spacing;

/// What `frm plot` is asked to draw, and where.
pub struct Request {
    pub runs: Vec<PathBuf>,
    pub field: Option<String>,
    pub steps: Steps,
    pub plane: Option<PlaneFlag>,
    pub component: Option<String>,
    pub range: RangeFlag,
    pub has_borders: bool,
    /// Without one, the picture goes to standard output.
    pub png: Option<PathBuf>,
    pub force: bool,
    pub threads: Threads,
}

/// One picture that is to be drawn.
struct Frame<'a> {
    cut: &'a Cut,
    step: u64,
}

pub fn run(request: &Request, console: Console) -> Result<()> {
    let access = Access {
        threads: request.threads,
        sees_fields: true,
        messages: console.messages(),
    };
    let datasets = source::open_datasets(&request.runs, access)?;
    let datasets = field::choose(datasets, request.field.as_deref(), access.messages)?;
    let parts = source::choose_steps_to_convert(datasets, &request.steps, access)?;
    let cuts = parts.iter().map(|part| cut_of(part, request, access));
    let cuts = cuts.collect::<Result<Vec<_>>>()?;
    note_other_components(request, &cuts, access);
    let mut frames = Vec::new();
    for (part, cut) in parts.iter().zip(&cuts) {
        frames.extend(part.steps.iter().map(|&step| Frame { cut, step }));
    }
    frames.sort_by_key(|frame| frame.step);
    let Some(path) = &request.png else {
        return print(&frames, request, access);
    };
    let name_of = |frame: &Frame<'_>| match frames.len() {
        1 => path.clone(),
        _ => target::of_step(path, frame.step),
    };
    let names: Vec<_> = frames.iter().map(name_of).collect();
    let check = |n: usize| target::check(&names[n], request.force, &parts, access);
    access.threads.try_map(names.len(), check)?;
    for (frame, name) in frames.iter().zip(&names) {
        console.summary(&write(frame, name, request, access)?)?;
    }
    Ok(())
}

fn cut_of(part: &Field, request: &Request, access: Access<'_>) -> Result<Cut> {
    let dataset = &part.dataset;
    let quantity = Quantity::choose(request.component.as_deref(), dataset)?;
    let spacings = Spacing::of(dataset, access.messages)?;
    let plane = Plane::choose(request.plane, &spacings)?;
    Cut::new(dataset.clone(), quantity, plane, spacings)
}

/// Where the picture leaves some of the field out, and the user has not said which.
fn note_other_components(request: &Request, cuts: &[Cut], access: Access<'_>) {
    let Some(cut) = cuts.last() else { return };
    let info = cut.dataset.index().info();
    if request.component.is_none() && cut.quantity.components.len() < info.components {
        let choices = quantity::choices(info);
        access.messages.note(format!("--component takes {choices}"));
    }
}

fn print(frames: &[Frame<'_>], request: &Request, access: Access<'_>) -> Result<()> {
    let screen = screen::of_stdout();
    for (n, frame) in frames.iter().enumerate() {
        let figure = frame.figure(screen.raster_size(frame.cut.shape()), request, access)?;
        let gap = if n == 0 { "" } else { "\n" };
        let mut is_taken = false;
        console::print(|out| {
            write!(out, "{gap}{}", screen.draw(&figure))?;
            out.flush()?;
            is_taken = true;
            Ok(())
        })?;
        // Once the reader has closed the pipe, the other steps need not be read.
        if !is_taken {
            break;
        }
    }
    Ok(())
}

/// Gives the line that says what was drawn.
fn write(frame: &Frame<'_>, path: &Path, request: &Request, access: Access<'_>) -> Result<String> {
    let figure = frame.figure(png::raster_size(frame.cut.shape()), request, access)?;
    target::write(path, &png::encode(&figure)?)?;
    let mut line = format!(
        "drew {}: {}, step {}",
        path.display(),
        figure.title,
        frame.step
    );
    for (_, words) in &figure.legend {
        line += &format!("; {words}");
    }
    Ok(line)
}

impl Frame<'_> {
    fn figure(&self, size: [usize; 2], request: &Request, access: Access<'_>) -> Result<Figure> {
        let Self { cut, step } = *self;
        let slice = cut.dataset.index().slice(step);
        let slice = slice.with_context(|| format!("there is no step {step}"))?;
        let tally = cut.read(step, size, access)?;
        let mut figure = Caption::new(cut).figure(slice, tally, request.range);
        if request.has_borders {
            figure.add_borders(cut.rank_boxes(size));
        }
        Ok(figure)
    }
}
