//! Reading the common steps of each pair of fields.

use std::sync::Arc;

use anyhow::Result;
use dfi::Dataset;

use super::facts::{Component, Field, Step};
use super::fit::{difference_in_place, is_same_time, require_fit};
use super::pairing::{Pair, prefix_of};
use crate::feedback::{Amount, Problems, Progress};
use crate::source::{Access, Timeline};
use crate::sys::Walk;
use crate::values::measure::{Difference, Number, Sweep, Tally, Tolerance, cells_only_in};

/// Steps of a field that come from one run of A and one of B, with what holds for them all.
struct Span<'a> {
    /// The place of the field among all.
    field: usize,
    steps: &'a [u64],
    runs: [&'a Arc<Dataset>; 2],
    sweep: Sweep<2>,
    lone_cells: [Tally; 2],
    same_coordinates: bool,
}

/// Reads nothing unless all pairs fit. A step that cannot be read does not stop the others.
pub fn compare(pairs: &[Pair], tolerance: Tolerance, access: Access<'_>) -> Result<Vec<Field>> {
    let spans = spans(pairs, access)?;
    let mut tasks = Vec::new();
    let mut bytes = 0u64;
    for span in &spans {
        tasks.extend(span.steps.iter().map(|&step| (span, step)));
        bytes = bytes.saturating_add(span.sweep.bytes().saturating_mul(span.steps.len() as u64));
    }
    let phase = access.messages.begin("comparing", Amount::Bytes(bytes));
    let steps = Walk::evenly(access.threads, 0..tasks.len()).map(|n| {
        let (span, step) = tasks[n];
        span.compare(step, tolerance, &*phase)
    });
    let mut of_fields: Vec<Vec<Step>> = pairs.iter().map(|_| Vec::new()).collect();
    for ((span, _), step) in tasks.iter().zip(steps) {
        of_fields[span.field].push(step);
    }
    Ok(pairs.iter().zip(of_fields).map(describe).collect())
}

fn spans<'a>(pairs: &'a [Pair], access: Access<'_>) -> Result<Vec<Span<'a>>> {
    let _phase = access.messages.begin("planning", Amount::Unknown);
    let mut problems = Problems::default();
    let mut spans: Vec<Span<'_>> = Vec::new();
    for (field, pair) in pairs.iter().enumerate() {
        let sources = |step| pair.runs_at(step).map(|runs| runs.map(Arc::as_ptr));
        for steps in pair.common.chunk_by(|&a, &b| sources(a) == sources(b)) {
            let Some(runs @ [a, b]) = pair.runs_at(steps[0]) else {
                continue;
            };
            if problems.note(require_fit(runs)).is_none() {
                continue;
            }
            let apart = difference_in_place(runs);
            if let Some(cause) = &apart
                && spans.iter().all(|span| span.same_coordinates)
            {
                let warning = format!("cells are compared by their indexes, but {cause}");
                access.messages.warn(warning);
            }
            spans.push(Span {
                field,
                steps,
                runs,
                sweep: Sweep::new(runs, access.threads)?,
                lone_cells: [cells_only_in(a, b), cells_only_in(b, a)],
                same_coordinates: apart.is_none(),
            });
        }
    }
    problems.into_result()?;
    Ok(spans)
}

impl Span<'_> {
    fn compare(&self, step: u64, tolerance: Tolerance, progress: &dyn Progress) -> Step {
        let blank = Difference::new(tolerance);
        let measured = self.sweep.measure(step, blank, progress);
        let fault = measured.as_ref().err().map(|fault| format!("{fault:#}"));
        let differences = measured.as_deref().unwrap_or_default().iter().enumerate();
        let components: Vec<_> = differences
            .map(|(n, difference)| Component::new(self.name_of(n), difference))
            .collect();
        let of_components = components.iter().map(|component| &component.differing);
        let mut differences = of_components.chain(&self.lone_cells);
        let times = self.runs.map(|run| {
            let slice = run.index().slice(step);
            slice.map_or(f64::NAN, |slice| slice.moment.time)
        });
        Step {
            step,
            equal: fault.is_none() && differences.all(|tally| tally.count == 0),
            times: times.map(Number::Real),
            same_time: is_same_time(times),
            same_coordinates: self.same_coordinates,
            cells: self.sweep.cells(),
            lone_cells: self.lone_cells,
            components,
            fault,
        }
    }

    /// Components go together by their places, so two names that differ are both shown. Without
    /// one, they count from 1.
    fn name_of(&self, component: usize) -> String {
        let names = self.runs.map(|run| &run.index().info().variables);
        match names.map(|names| names.get(component)) {
            [Some(a), Some(b)] if a != b => format!("{a}/{b}"),
            [Some(name), _] | [_, Some(name)] => name.clone(),
            [None, None] => (component + 1).to_string(),
        }
    }
}

fn describe((pair, steps): (&Pair, Vec<Step>)) -> Field {
    let sides = pair.sides.each_ref().map(Option::as_ref);
    let indexes = |side: Option<&Timeline>| {
        let runs = side.into_iter().flat_map(Timeline::runs);
        runs.map(|run| run.path().display().to_string()).collect()
    };
    let mut field = Field {
        prefixes: sides.map(|side| side.map(prefix_of)),
        indexes: sides.map(indexes),
        // Comparing nothing proves nothing.
        equal: !steps.is_empty() && steps.iter().all(|step| step.equal),
        lone_steps: pair.lone.clone(),
        needs_every_step: pair.needs_every_step,
        steps,
    };
    field.equal &= !field.lacks_a_needed_step();
    field
}
