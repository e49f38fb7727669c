//! The steps of NetCDF files that have a record for each. Such a file has only their times,
//! unless a conversion wrote it.

use std::collections::HashMap;

use anyhow::Result;

use super::header;
use super::series::Series;
use super::slices::{is_same_time, listed_times};
use super::survivors::Relatives;
use crate::export::Contents;

/// Gives `series` a step for each record of rank 0, from the old indexes that list its time or
/// from the file itself. Returns the steps that neither told, which count on from the one before,
/// or from 0.
pub fn number(series: &mut Series, relatives: &Relatives<'_>) -> Result<Vec<u64>> {
    if !series.has_records() {
        return Ok(Vec::new());
    }
    let mut times = header::read(&series.path(0, 0))?.times;
    if times.is_empty() {
        times.push(0.0);
    }
    let lists: Vec<_> = relatives
        .all()
        .map(|old| listed_times(old.root()))
        .collect();
    let by_time = steps_by_time(&lists);
    let own = Contents::read(&series.path(0, 0)).map(|own| Vec::from_iter(own.steps()));
    let own = own.filter(|own| own.len() == times.len());

    let ranks = series.most_ranks();
    series.steps.clear();
    let mut counted = Vec::new();
    let mut next = 0;
    for (record, &time) in times.iter().enumerate() {
        let mut in_its_place = lists.iter().filter_map(|list| list.get(record));
        let listed = in_its_place.find(|(_, listed)| is_same_time(*listed, time));
        let told = listed.map(|&(step, _)| step);
        let told = told.or_else(|| Some(own.as_ref()?[record]));
        let told = told.or_else(|| *by_time.get(&seven_digits(time))?);
        let step = told.filter(|&step| step >= next).unwrap_or_else(|| {
            counted.push(next);
            next
        });
        series.steps.insert(step, ranks);
        next = step + 1;
    }
    Ok(counted)
}

/// `None` for a time that several steps have.
fn steps_by_time(lists: &[Vec<(u64, f64)>]) -> HashMap<String, Option<u64>> {
    let mut by_time = HashMap::new();
    for &(step, time) in lists.iter().flatten() {
        let known = by_time.entry(seven_digits(time)).or_insert(Some(step));
        *known = known.filter(|&known| known == step);
    }
    by_time
}

fn seven_digits(time: f64) -> String {
    format!("{time:.6e}")
}
