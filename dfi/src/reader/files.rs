//! The field files that a reader has open.

use crate::field::FieldFile;
use crate::{Dataset, Request};

/// Enough for a box and its neighbours, and few enough that many readers fit the usual limit of
/// 1,024 open files.
const OPEN_FILES: usize = 32;

/// One rank's file of a step, open and checked, which readers on any threads can share. Dropping it
/// closes it.
#[derive(Debug)]
pub struct RankFile<'a> {
    pub(super) dataset: &'a Dataset,
    pub(super) request: Request,
    pub(super) rank: usize,
    /// `None` stands for a neighbour's file that is absent.
    pub(super) file: Option<FieldFile>,
}

/// Those that the caller has opened, and the last few that the reader opened itself.
#[derive(Debug)]
pub(super) struct OpenFiles<'a> {
    /// By rank.
    lent: Vec<&'a RankFile<'a>>,
    /// The oldest first.
    own: Vec<RankFile<'a>>,
    most_own: usize,
}

impl<'a> OpenFiles<'a> {
    pub fn new() -> Self {
        Self {
            lent: Vec::new(),
            own: Vec::new(),
            most_own: OPEN_FILES,
        }
    }

    /// Whoever lends files counts them, so any other is kept only until the next is needed.
    pub fn lent(mut lent: Vec<&'a RankFile<'a>>) -> Self {
        lent.sort_by_key(|file| file.rank);
        Self {
            lent,
            own: Vec::new(),
            most_own: 1,
        }
    }

    /// A rank's file, which `open` gives if it is not among these.
    pub fn get<E>(
        &mut self,
        rank: usize,
        open: impl FnOnce() -> Result<RankFile<'a>, E>,
    ) -> Result<Option<&FieldFile>, E> {
        if let Ok(place) = self.lent.binary_search_by_key(&rank, |file| file.rank) {
            return Ok(self.lent[place].file.as_ref());
        }
        if let Some(place) = self.own.iter().position(|file| file.rank == rank) {
            return Ok(self.own[place].file.as_ref());
        }
        if self.own.len() == self.most_own {
            self.own.remove(0);
        }
        self.own.push(open()?);
        Ok(self.own.last().and_then(|opened| opened.file.as_ref()))
    }
}
