//! The files that a job opens in a stage besides the fields: the geometry, the subdomain file and
//! the particles.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;

use super::files;
use super::input::Input;
use super::particles::{self, Particles, RANK_LIST};
use crate::job::opinion::{Fault, Ranks};
use crate::manifest::UnitRecord;
use crate::sys::Threads;

/// All such files of a job, sorted: those of every rank first, then by rank.
pub struct Needs(Vec<Need>);

/// A file that the job opens.
struct Need {
    /// `None` for every rank.
    rank: Option<usize>,
    name: String,
    /// The file, line and key that ask for it.
    place: String,
}

impl Needs {
    pub fn of(ranks: Ranks<'_>, input: &Input) -> Result<Self> {
        let mut needs = Vec::new();
        for file in files::named(input)? {
            needs.push(Need {
                rank: if file.is_for_all { None } else { Some(0) },
                name: file.name.to_owned(),
                place: input.place_of(file.leaf),
            });
        }
        if let Some(particles) = Particles::of(input)? {
            let need = |rank, name| Need {
                rank: Some(rank),
                name,
                place: Particles::place(input),
            };
            needs.push(need(0, RANK_LIST.to_owned()));
            let list = ranks.folder(0).join(RANK_LIST);
            if list.exists() {
                for rank in particles::listed_ranks(&list)? {
                    needs.push(need(rank, particles.file_name(rank)));
                }
            }
        }
        needs.sort_by_key(|need| need.rank);
        Ok(Self(needs))
    }

    /// A fault for each file that a rank needs and its `folder` lacks. The files of its manifest
    /// have a check of their own.
    pub fn missing(&self, unit: &UnitRecord, folder: &Path, threads: Threads) -> Vec<Fault> {
        let rank = unit.unit;
        let mut needs: Vec<_> = self
            .with_rank(None)
            .chain(self.with_rank(Some(rank)))
            .collect();
        if !needs.is_empty() {
            let staged: HashSet<_> = unit.files.iter().map(|record| &record.name).collect();
            needs.retain(|need| !staged.contains(&need.name));
        }
        let faults = threads.map(needs.len(), |n| {
            let Need { name, place, .. } = needs[n];
            let cause = format!("is missing, and {place} names it");
            (!folder.join(name).is_file()).then(|| Fault::of_a_file(rank, name, cause))
        });
        faults.into_iter().flatten().collect()
    }

    fn with_rank(&self, rank: Option<usize>) -> impl Iterator<Item = &Need> {
        let first = self.0.partition_point(|need| need.rank < rank);
        let rest = self.0[first..].iter();
        rest.take_while(move |need| need.rank == rank)
    }
}
