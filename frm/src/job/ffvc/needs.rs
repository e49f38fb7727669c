//! The files that a job opens in a stage besides the fields: the geometry, the subdomain file and
//! the particles.

use std::path::Path;

use anyhow::Result;

use super::files;
use super::input::Input;
use super::particles::{self, Particles, RANK_LIST};
use crate::job::opinion::{Fault, Ranks};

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

    /// A fault for each file that `rank` needs and its `folder` lacks.
    pub fn missing(&self, rank: usize, folder: &Path) -> Vec<Fault> {
        let mut faults = Vec::new();
        for need in self.with_rank(None).chain(self.with_rank(Some(rank))) {
            if !folder.join(&need.name).is_file() {
                let cause = format!("is missing, and {} names it", need.place);
                faults.push(Fault::of_a_file(rank, &need.name, cause));
            }
        }
        faults
    }

    fn with_rank(&self, rank: Option<usize>) -> impl Iterator<Item = &Need> {
        let first = self.0.partition_point(|need| need.rank < rank);
        let rest = self.0[first..].iter();
        rest.take_while(move |need| need.rank == rank)
    }
}
