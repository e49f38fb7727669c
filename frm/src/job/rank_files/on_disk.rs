//! What the names on disk tell: how many ranks wrote the files, and which steps there are.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};

use crate::feedback::{Messages, count};
use crate::source::Steps;
use crate::source::pattern::{Found, Pattern, Slot};

/// The number of ranks that wrote some files, going by the highest.
pub fn rank_count(found: &[Found]) -> Option<usize> {
    let highest = found.iter().filter_map(|found| found.rank).max()?;
    Some((highest as usize).saturating_add(1))
}

/// Fails if the files of `pattern` are known to be made for another number of ranks than `ranks`.
pub fn check_rank_count(
    made_for: Option<usize>,
    ranks: usize,
    pattern: &Pattern,
    step: u64,
    place: &str,
) -> Result<()> {
    if let Some(made_for) = made_for
        && made_for != ranks
    {
        let example = pattern.fill(0, step);
        let made_for = count(made_for, "rank");
        let ranks = count(ranks, "rank");
        bail!(
            "{place}: the files like {example} were made for {made_for}, \
             but the job has {ranks}\n  \
             this solver cannot change its number of ranks"
        );
    }
    Ok(())
}

/// The chosen steps of the files on disk, after checking that each was written by `ranks` ranks.
///
/// Steps given by number are taken as they are, so that a missing one is reported file by file.
pub fn choose_steps(
    found: &[Found],
    steps: &Steps,
    ranks: Option<usize>,
    pattern: &Pattern,
    place: &str,
    messages: Messages<'_>,
) -> Result<Vec<u64>> {
    let files = FilesByStep::new(found, pattern, place);
    let chosen = if !pattern.has(Slot::Step) {
        vec![0]
    } else if let Some(numbers) = steps.numbers() {
        numbers
    } else {
        files.pick(steps, ranks, messages)?
    };
    if let Some(ranks) = ranks {
        files.check_ranks(&chosen, ranks)?;
    }
    Ok(chosen)
}

/// The files on disk that one entry of a solver's input names. Those without a step are of step 0.
struct FilesByStep<'a> {
    by_step: BTreeMap<u64, Vec<Found>>,
    pattern: &'a Pattern,
    /// The entry's file and line.
    place: &'a str,
}

impl<'a> FilesByStep<'a> {
    fn new(found: &[Found], pattern: &'a Pattern, place: &'a str) -> Self {
        let mut by_step: BTreeMap<u64, Vec<Found>> = BTreeMap::new();
        for &file in found {
            let step = file.step.unwrap_or_default();
            by_step.entry(step).or_default().push(file);
        }
        Self {
            by_step,
            pattern,
            place,
        }
    }

    /// Those on disk that `steps` chooses. The latest is the last of which all `ranks` have a file.
    fn pick(
        &self,
        steps: &Steps,
        ranks: Option<usize>,
        messages: Messages<'_>,
    ) -> Result<Vec<u64>> {
        let place = self.place;
        let available: Vec<_> = self.by_step.keys().copied().collect();
        ensure!(
            !available.is_empty(),
            "{place}: there is no file like {}, for any step",
            self.pattern.fill(0, 1)
        );
        let files_of_whole_step = match ranks {
            Some(ranks) if self.pattern.has(Slot::Rank) => ranks,
            _ => 1,
        };
        let is_whole = |step: &u64| self.by_step[step].len() >= files_of_whole_step;
        let latest = available.iter().copied().rfind(is_whole);
        if steps.wants_latest()
            && let Some(latest) = latest
            && let Some(&newest) = available.last()
            && latest != newest
        {
            messages.warn(format!(
                "{place}: passing over step {newest}, which is incomplete"
            ));
        }
        steps.pick(&available, latest, format!("{place}: the input"))
    }

    fn check_ranks(&self, chosen: &[u64], ranks: usize) -> Result<()> {
        // Beside a step that has all the ranks, a smaller one is half written, and its missing
        // files are named later.
        let counts = self.by_step.values().filter_map(|files| rank_count(files));
        if counts.max() == Some(ranks) {
            return Ok(());
        }
        for &step in chosen {
            let made_for = self.by_step.get(&step).and_then(|files| rank_count(files));
            check_rank_count(made_for, ranks, self.pattern, step, self.place)?;
        }
        Ok(())
    }
}
