//! Choosing among the series that have one prefix.

use anyhow::{Result, bail};
use dfi::FileFormat;

use super::series::Series;
use super::survivors::Survivors;
use crate::feedback::Messages;
use crate::sys::paths;

/// An index leads to one folder and has one pattern of names. The old indexes choose the folder,
/// and the newest step the pattern.
pub fn choose_among(
    mut namesakes: Vec<Series>,
    survivors: &Survivors,
    messages: Messages<'_>,
) -> Result<Series> {
    let support = |series: &Series| {
        let relatives = survivors.relatives_of(series);
        let has_own = relatives.own.iter().any(|index| !index.is_astray());
        (has_own, !relatives.siblings.is_empty())
    };
    let newest = |series: &Series| series.steps.keys().next_back().copied();
    namesakes.sort_by_cached_key(|series| {
        (
            support(series),
            // Other formats are often conversions of these.
            series.format() == FileFormat::Sph,
            newest(series),
            series.most_ranks(),
            series.steps.len(),
        )
    });
    let Some(chosen) = namesakes.pop() else {
        bail!("no file has its prefix");
    };
    let folder_of = |series: &Series| paths::real(&series.directory(0));
    for other in &namesakes {
        let is_elsewhere = folder_of(other) != folder_of(&chosen);
        let is_alike = other.format() == chosen.format() && support(other) == support(&chosen);
        if is_elsewhere && is_alike {
            bail!(
                "there are both {} and {}, and an index leads to one folder\n  \
                 name the one to take",
                other.label(),
                chosen.label()
            );
        }
        if is_elsewhere || other.place.pattern != chosen.place.pattern {
            messages.warn(format!(
                "left out the files like {}, since one index cannot list them with {}\n  \
                 to index them, name them and another output folder",
                other.path(newest(other).unwrap_or(0), 0).display(),
                chosen.path(newest(&chosen).unwrap_or(0), 0).display()
            ));
        }
    }
    Ok(chosen)
}
