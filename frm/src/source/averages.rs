//! Averages that a run's files have and its index does not list.

use std::sync::Arc;

use anyhow::Result;
use dfi::{Dataset, FileFormat, Index};

/// The dataset with the averages of `steps` in its index, where only the files tell of them.
///
/// CIOlib's frm can leave them out of an index, and new SPH files would then lack their last record.
pub fn with_averages(dataset: &Arc<Dataset>, steps: &[u64]) -> Result<Arc<Dataset>> {
    let index = dataset.index();
    let mut unlisted = Vec::new();
    for (node, &step) in index
        .document()
        .root()
        .require("TimeSlice")?
        .all("Slice")
        .zip(index.listed_steps())
    {
        let is_silent = index
            .slice(step)
            .is_some_and(|slice| slice.moment.averaged.is_none());
        if is_silent && index.info().format == FileFormat::Sph && steps.binary_search(&step).is_ok()
        {
            // Any fault of the file is for the checks to report.
            let in_file = dataset
                .check_field(&dataset.field_path(step, 0), step, 0)
                .ok();
            unlisted.extend(
                in_file
                    .and_then(|moment| moment.averaged)
                    .map(|average| (node.id(), average)),
            );
        }
    }
    if unlisted.is_empty() {
        return Ok(dataset.clone());
    }
    let mut document = index.document().clone();
    for (node, (steps, time)) in unlisted {
        document.set(node, "AveragedStep", &i64::try_from(steps)?.into())?;
        document.set(node, "AveragedTime", &time.into())?;
    }
    Ok(Arc::new(Dataset::new(
        dataset.path(),
        Index::from_document(document)?,
        dataset.process().clone(),
    )))
}
