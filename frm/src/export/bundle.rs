//! Reading a field once for a step, though its components go to different places in a file.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use dfi::ArrayShape;

use super::parts::Values;
use crate::sys::{Sink, Threads};
use crate::values::{Form, Series, ValueStream};

/// Binary values, and their offset in the file.
pub type Placed<'a> = (u64, &'a Values);

/// Neighbouring components of one step and box.
pub struct Bundle {
    values: Values,
    /// Of each component, or else of all together.
    starts: Vec<u64>,
}

impl Bundle {
    /// As few as there can be, in the order of the file.
    pub fn all(mut placed: Vec<Placed<'_>>) -> Vec<Self> {
        placed.sort_by_key(|(_, values)| {
            let dataset = Arc::as_ptr(&values.series.dataset);
            let series = &values.series;
            (
                dataset,
                values.step,
                series.form.at_nodes,
                series.taken.start,
            )
        });
        // A series keeps what it has read of the grid, so the steps share one.
        let mut joined = HashMap::new();
        let mut bundles = Vec::new();
        for group in placed.chunk_by(|(_, one), (_, next)| is_next_component(one, next)) {
            let (_, first) = group[0];
            let mut series = first.series.clone();
            if group.len() > 1 {
                let known = joined.entry((Arc::as_ptr(&series), group.len()));
                series = known.or_insert_with(|| join(&series, group.len())).clone();
            }
            bundles.push(Self {
                values: Values { series, ..*first },
                starts: group.iter().map(|&(start, _)| start).collect(),
            });
        }
        bundles.sort_by_key(|bundle| bundle.starts[0]);
        bundles
    }

    pub fn write(&self, out: &dyn Sink, threads: Threads) -> Result<()> {
        let Values {
            ref series,
            step,
            cells,
            flat_axis,
        } = self.values;
        let stream = ValueStream::new(series, step, cells, threads)?;
        let run_bytes = |axis: usize| {
            let nodes = cells.size().map(|cells| cells as u64 + 1);
            nodes[..axis].iter().product::<u64>() * series.form.data_type.bytes() as u64
        };
        let scatter = Scatter {
            out,
            starts: &self.starts,
            component_bytes: series.bytes(cells)? / self.starts.len() as u64,
            run_bytes: flat_axis.map(run_bytes),
        };
        stream.write(&scatter, 0, false).map(drop)
    }
}

fn is_next_component(one: &Values, next: &Values) -> bool {
    Arc::ptr_eq(&one.series.dataset, &next.series.dataset)
        && one.step == next.step
        && one.cells == next.cells
        && one.flat_axis == next.flat_axis
        && one.series.components() == 1
        && next.series.components() == 1
        && one.series.taken.end == next.series.taken.start
        && one.series.form == next.series.form
}

/// `count` components from that of `first` on.
fn join(first: &Series, count: usize) -> Arc<Series> {
    let form = Form {
        shape: ArrayShape::Ijkn,
        ..first.form
    };
    let taken = first.taken.start..first.taken.start + count;
    Arc::new(Series::new(first.dataset.clone(), form).of_components(taken))
}

/// Takes components that follow each other, and puts each at its own offset.
struct Scatter<'a> {
    out: &'a dyn Sink,
    starts: &'a [u64],
    component_bytes: u64,
    /// If one of two layers is left out: how much of each comes at a time.
    run_bytes: Option<u64>,
}

impl Sink for Scatter<'_> {
    fn put(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let start = self.starts[(offset / self.component_bytes) as usize];
        let offset = offset % self.component_bytes;
        let Some(run) = self.run_bytes else {
            return self.out.put(start + offset, bytes);
        };
        let end = offset + bytes.len() as u64;
        let mut kept = Vec::new();
        for first in (offset - offset % (2 * run)..end).step_by(2 * run as usize) {
            let place = |at: u64| (at.clamp(offset, end) - offset) as usize;
            kept.extend(&bytes[place(first)..place(first + run)]);
        }
        let kept_before = offset / (2 * run) * run + run.min(offset % (2 * run));
        self.out.put(start + kept_before, &kept)
    }

    fn may_go_on(&self) -> Result<()> {
        self.out.may_go_on()
    }
}
