//! Averages that a run's files have and its index does not list.

use std::sync::Arc;

use anyhow::Result;
use dfi::{Dataset, FileFormat, Index};

use crate::sys::Threads;

/// The dataset with the averages of `steps` in its index, where only the files tell of them.
///
/// CIOlib's frm can leave them out of an index, and new SPH files would then lack their last
/// record.
pub fn with_averages(
    dataset: &Arc<Dataset>,
    steps: &[u64],
    threads: Threads,
) -> Result<Arc<Dataset>> {
    // The index of a single file is made from that.
    if dataset.header().is_some() {
        return Ok(dataset.clone());
    }
    let index = dataset.index();
    let slices = index.document().root().require("TimeSlice")?.all("Slice");
    let mut doubtful = Vec::new();
    for (node, &step) in slices.zip(index.listed_steps()) {
        let lists_no_average = index
            .slice(step)
            .is_some_and(|slice| slice.moment.averaged.is_none());
        let is_chosen = steps.binary_search(&step).is_ok();
        if lists_no_average && is_chosen && index.info().format == FileFormat::Sph {
            doubtful.push((node.id(), step));
        }
    }
    let averages = threads.map(doubtful.len(), |n| {
        let (node, step) = doubtful[n];
        // Any fault of the file is for the checks to report.
        let path = dataset.field_path(step, 0);
        let size_without_average = dataset.layout(step, 0).ok()?.bytes();
        if path.metadata().ok()?.len() == size_without_average {
            return None;
        }
        let moment = dataset.check_field(&path, step, 0);
        Some((node, moment.ok()?.averaged?))
    });
    let unlisted: Vec<_> = averages.into_iter().flatten().collect();
    if unlisted.is_empty() {
        return Ok(dataset.clone());
    }
    let mut document = index.document().clone();
    for (node, (steps, time)) in unlisted {
        document.set(node, "AveragedStep", &i64::try_from(steps)?.into())?;
        document.set(node, "AveragedTime", &time.into())?;
    }
    let index = Index::from_document(document)?;
    let process = dataset.process().clone();
    Ok(Arc::new(Dataset::new(dataset.path(), index, process)))
}
