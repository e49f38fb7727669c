//! What an earlier job wrote in the rank folders. The next job there can read it without a gather
//! in between.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::names::inside;
use super::need::Need;
use crate::manifest::Recorded;
use crate::plan::{Arrangement, Method};
use crate::source::pattern::{Found, Pattern};
use crate::sys::{Threads, Walk, paths};

/// The output folder, which is looked at only if the case folder lacks a file.
pub struct EarlierJob {
    stage: PathBuf,
    /// What frm put there.
    staged: OnceLock<Recorded>,
    threads: Threads,
}

impl EarlierJob {
    pub fn new(stage: &Path, threads: Threads) -> Self {
        Self {
            stage: stage.to_owned(),
            staged: OnceLock::new(),
            threads,
        }
    }

    fn staged(&self) -> &Recorded {
        // The writer reports ledgers that cannot be read.
        let read = || Recorded::read(&self.stage, Arrangement::RankFolders, self.threads);
        self.staged.get_or_init(|| read().unwrap_or_default())
    }

    fn rank_folder(&self, rank: usize) -> PathBuf {
        self.stage.join(paths::rank_folder(rank))
    }

    /// Whether a rank has a file that will stay. One that frm staged goes when the new plan does
    /// not have it.
    fn left(&self, rank: usize, name: &str) -> bool {
        let Some(name) = inside(name) else {
            return false;
        };
        let Ok(file) = self.rank_folder(rank).join(&name).symlink_metadata() else {
            return false;
        };
        let place = Arrangement::RankFolders.place(rank, &name);
        let mut records = self.staged().by_place.get(&place).into_iter().flatten();
        file.len() > 0
            && !records.any(|record| record.method != Method::Found && record.describes(&file))
    }

    /// Whether a job of as many ranks left all the files of `need`.
    pub fn left_all(&self, need: &Need, ranks: usize) -> bool {
        if self.staged().unit_count != ranks {
            return false;
        }
        let by_rank = self.threads.map(need.ranks.len(), |n| {
            self.holding(need.ranks.start + n, need)
        });
        by_rank.contains(&Holding::All) && !by_rank.contains(&Holding::NotAll)
    }

    fn holding(&self, rank: usize, need: &Need) -> Holding {
        let is_lacking = |n: usize| !self.left(rank, &need.pattern.fill(rank, need.steps[n]));
        if !Walk::evenly(self.threads, 0..need.steps.len()).any(is_lacking) {
            Holding::All
        } else if self.rank_folder(rank).is_dir() {
            Holding::NotAll
        } else {
            Holding::Elsewhere
        }
    }

    /// The files that rank 0 left under a pattern.
    pub fn scan(&self, pattern: &Pattern) -> Vec<Found> {
        let found = pattern
            .scan(&self.rank_folder(0), self.threads)
            .unwrap_or_default();
        let left = self.threads.map(found.len(), |n| {
            let name = pattern.fill(0, found[n].step.unwrap_or_default());
            self.left(0, &name).then_some(found[n])
        });
        left.into_iter().flatten().collect()
    }
}

/// What one rank's folder holds of the files of a need.
#[derive(PartialEq)]
enum Holding {
    All,
    NotAll,
    /// The folder is not here. On a node's own disk there are only the folders of its ranks.
    Elsewhere,
}
