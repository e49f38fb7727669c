//! Which of the runs' fields is drawn.

use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::Dataset;

use crate::feedback::{Messages, some_of};
use crate::source::name_of;

/// What shows most of a flow, by FFVC's names. After these, the fields go by the alphabet.
const FAVOURITES: [&str; 2] = ["vel", "prs"];

fn file_stem(dataset: &Dataset) -> String {
    let stem = dataset.path().file_stem().unwrap_or_default();
    stem.to_string_lossy().into_owned()
}

/// The datasets of one field. `wanted` is the value of `--field`.
pub fn choose(
    mut datasets: Vec<Arc<Dataset>>,
    wanted: Option<&str>,
    messages: Messages<'_>,
) -> Result<Vec<Arc<Dataset>>> {
    let mut names: Vec<_> = datasets
        .iter()
        .map(|dataset| name_of(dataset).into_owned())
        .collect();
    names.sort();
    names.dedup();
    let name = match wanted {
        Some(wanted) => match named(&datasets, wanted) {
            Some(name) => name,
            None => bail!(
                "there is no field `{wanted}`\n  --field takes {}",
                some_of(&names)
            ),
        },
        None => usual(&datasets),
    };
    names.retain(|other| *other != name);
    if wanted.is_none() && !names.is_empty() {
        messages.note(format!(
            "drawing {name}; --field also takes {}",
            some_of(&names)
        ));
    }
    datasets.retain(|dataset| name_of(dataset) == name);
    Ok(datasets)
}

/// The field of that name, or else the one whose index has it.
fn named(datasets: &[Arc<Dataset>], wanted: &str) -> Option<String> {
    let names = || datasets.iter().map(|dataset| name_of(dataset).into_owned());
    let stem = wanted.strip_suffix(".dfi").unwrap_or(wanted);
    let by_index = datasets.iter().find(|dataset| file_stem(dataset) == stem);
    (names().find(|name| name == wanted))
        .or_else(|| names().find(|name| name.eq_ignore_ascii_case(wanted)))
        .or_else(|| by_index.map(|dataset| name_of(dataset).into_owned()))
}

/// A field without steps comes last.
fn usual(datasets: &[Arc<Dataset>]) -> String {
    let order = |dataset: &Arc<Dataset>| {
        let name = name_of(dataset).into_owned();
        let favour = FAVOURITES.iter().position(|favourite| *favourite == name);
        let is_empty = dataset.index().steps().len() == 0;
        (is_empty, favour.unwrap_or(FAVOURITES.len()), name)
    };
    let first = datasets.iter().map(order).min();
    first.map(|(_, _, name)| name).unwrap_or_default()
}
