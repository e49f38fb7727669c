//! Which field and step of A is compared with which of B.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::slice;
use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::Dataset;

use crate::feedback::{Problems, some_of};
use crate::source::{Access, Purpose, Steps, Timeline, find_latest, name_of, open_datasets};

/// A field of A and the same of B. One of them may be missing.
pub struct Pair {
    pub sides: [Option<Timeline>; 2],
    /// The chosen steps that both have, ascending.
    pub common: Vec<u64>,
    /// Those that only A has, and only B.
    pub lone: [Vec<u64>; 2],
    /// Whether the user has asked for the steps, so that a lone one is a failure.
    pub needs_every_step: bool,
}

impl Pair {
    /// The runs that count at a step, if both sides have the field.
    pub fn runs_at(&self, step: u64) -> Option<[&Arc<Dataset>; 2]> {
        let [a, b] = self.sides.each_ref().map(Option::as_ref);
        Some([a?.run_at(step), b?.run_at(step)])
    }
}

pub fn prefix_of(field: &Timeline) -> String {
    name_of(&field.runs()[0]).into_owned()
}

/// Fails unless A and B have some field in common.
pub fn pair_up(runs: &[PathBuf; 2], steps: &Steps, access: Access<'_>) -> Result<Vec<Pair>> {
    let mut problems = Problems::default();
    let fields = runs.each_ref().map(|run| {
        let datasets = problems.note(open_datasets(slice::from_ref(run), access));
        Timeline::of_each_field(&datasets.unwrap_or_default())
    });
    problems.into_result()?;
    let fields = match_fields(runs, fields)?;
    let latest = latest_of_both(&fields, steps, access)?;
    require_each_choice(&fields, steps, latest)?;
    let is_chosen = |&step: &u64| steps.is_all() || steps.names(step) || Some(step) == latest;
    let mut pairs = Vec::new();
    let mut has_noted_overlap = [false; 2];
    for sides in fields {
        let [a, b] = sides.each_ref().map(|side| {
            let listed = side.iter().flat_map(Timeline::steps);
            BTreeSet::from_iter(listed.filter(is_chosen))
        });
        if a.is_empty() && b.is_empty() && !steps.is_all() {
            let titles: Vec<_> = sides.iter().flatten().map(Timeline::title).collect();
            let titles = titles.join(" or ");
            let note = format!("none of the chosen steps is in {titles}");
            access.messages.note(note);
            continue;
        }
        let common = Vec::from_iter(&a & &b);
        for (side, has_noted) in sides.iter().zip(&mut has_noted_overlap) {
            let note = |field: &Timeline| field.note_overlap(&common, access.messages);
            *has_noted = *has_noted || side.as_ref().is_some_and(note);
        }
        pairs.push(Pair {
            sides,
            common,
            lone: [&a - &b, &b - &a].map(Vec::from_iter),
            needs_every_step: !steps.is_all(),
        });
    }
    Ok(pairs)
}

/// Fields go together by their prefixes, and two that are named alone whatever those are. Against
/// named indexes, a folder offers only the same fields.
fn match_fields(
    runs: &[PathBuf; 2],
    [mut of_a, mut of_b]: [Vec<Timeline>; 2],
) -> Result<Vec<[Option<Timeline>; 2]>> {
    let are_folders = runs.each_ref().map(|run| run.is_dir());
    if are_folders == [false, false] && of_a.len() == 1 && of_b.len() == 1 {
        return Ok(vec![[of_a.pop(), of_b.pop()]]);
    }
    let place_among = |fields: &[Timeline], field: &Timeline| {
        let mut prefixes = fields.iter().map(prefix_of);
        prefixes.position(|prefix| prefix == prefix_of(field))
    };
    if !of_a.iter().any(|field| place_among(&of_b, field).is_some()) {
        let listed = |fields: &[Timeline]| some_of(&Vec::from_iter(fields.iter().map(prefix_of)));
        bail!(
            "the runs have no field in common: {} has {}, and {} has {}\n  \
             name two indexes to compare fields whose prefixes differ",
            runs[0].display(),
            listed(&of_a),
            runs[1].display(),
            listed(&of_b)
        );
    }
    let mut fields = Vec::new();
    for field in of_a {
        let partner = place_among(&of_b, &field).map(|place| of_b.remove(place));
        fields.push([Some(field), partner]);
    }
    fields.extend(of_b.into_iter().map(|field| [None, Some(field)]));
    match are_folders {
        [false, true] => fields.retain(|[a, _]| a.is_some()),
        [true, false] => fields.retain(|[_, b]| b.is_some()),
        _ => {}
    }
    Ok(fields)
}

/// The newest step that is whole on both sides, in all the fields that they share.
fn latest_of_both(
    fields: &[[Option<Timeline>; 2]],
    steps: &Steps,
    access: Access<'_>,
) -> Result<Option<u64>> {
    let shared = fields.iter().filter(|[a, b]| a.is_some() && b.is_some());
    let timelines: Vec<_> = shared.flatten().flatten().cloned().collect();
    find_latest(&timelines, steps, Purpose::Conversion, access)
}

/// Each item of `-s` must mean some step of some field.
fn require_each_choice(
    fields: &[[Option<Timeline>; 2]],
    steps: &Steps,
    latest: Option<u64>,
) -> Result<()> {
    if !steps.is_all() {
        let listed = fields.iter().flatten().flatten().flat_map(Timeline::steps);
        let listed = Vec::from_iter(BTreeSet::from_iter(listed));
        steps.pick(&listed, latest, "the pair of runs")?;
    }
    Ok(())
}
