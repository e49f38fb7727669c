//! What an earlier job wrote in the rank folders. The next job there can read it without a gather in between.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::case::Need;
use super::folder::inside;
use crate::manifest::Recorded;
use crate::plan::{Arrangement, Method};
use crate::source::pattern::{Found, Pattern};
use crate::sys::{parallel, paths};

/// The output folder, which is looked at only if the case folder lacks a file.
pub struct EarlierJob {
    stage: PathBuf,
    /// What frm put there.
    staged: OnceLock<Recorded>,
}

impl EarlierJob {
    pub fn new(stage: &Path) -> Self {
        Self {
            stage: stage.to_owned(),
            staged: OnceLock::new(),
        }
    }

    fn staged(&self) -> &Recorded {
        // The writer reports ledgers that cannot be read.
        let read = || Recorded::read(&self.stage, Arrangement::RankFolders).unwrap_or_default();
        self.staged.get_or_init(read)
    }

    /// Whether a rank has a file that will stay. One that frm staged goes when the new plan does not have it.
    fn left(&self, rank: usize, name: &str) -> bool {
        let Some(name) = inside(name) else {
            return false;
        };
        let Ok(file) = self
            .stage
            .join(paths::rank_folder(rank))
            .join(&name)
            .symlink_metadata()
        else {
            return false;
        };
        let place = Arrangement::RankFolders.place(rank, &name);
        let mut records = self.staged().by_place.get(&place).into_iter().flatten();
        file.len() > 0
            && !records.any(|record| record.method != Method::Found && record.describes(&file))
    }

    /// Whether a job of as many ranks left all the files of `need`.
    pub fn left_all(&self, need: &Need, ranks: usize, threads: usize) -> bool {
        if self.staged().unit_count != ranks {
            return false;
        }
        // On a node's own disk there are only the folders of its ranks.
        let by_rank = parallel::map(threads, need.ranks.len(), |n| {
            let rank = need.ranks.start + n;
            let is_here = self.stage.join(paths::rank_folder(rank)).is_dir();
            is_here.then(|| {
                need.steps
                    .iter()
                    .all(|&step| self.left(rank, &need.pattern.fill(rank, step)))
            })
        });
        by_rank.contains(&Some(true)) && !by_rank.contains(&Some(false))
    }

    /// The files that rank 0 left under a pattern.
    pub fn scan(&self, pattern: &Pattern) -> Vec<Found> {
        let mut found = pattern
            .scan(&self.stage.join(paths::rank_folder(0)))
            .unwrap_or_default();
        found.retain(|found| self.left(0, &pattern.fill(0, found.step.unwrap_or_default())));
        found
    }
}
