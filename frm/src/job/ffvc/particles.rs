//! `ParticleTracking`: the files from which tracked particles go on.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use dfi::Decomposition;

use super::input::Input;
use super::origin::Origin;
use crate::feedback::{Amount, Messages};
use crate::job::restart::is_readable_on;
use crate::plan::{File, Plan, Role, Source, Text};
use crate::source::Access;

const STEP: &str = "ParticleTracking/restart/step";

/// Rank 0 reads from this which ranks have particles: their number, a word, and the ranks. FFVC
/// never writes it.
pub const RANK_LIST: &str = "Particle/rpt_rank.txt";

/// The particle files that an input asks for.
pub struct Particles {
    step: u64,
    is_binary: bool,
}

impl Particles {
    /// `None` without tracking, and where the particles start anew.
    pub fn of(input: &Input) -> Result<Option<Self>> {
        if !is_tracking(input) {
            return Ok(None);
        }
        let Some(leaf) = input.get(STEP) else {
            return Ok(None);
        };
        let step = leaf.integer(0..=i32::MAX.into())? as u64;
        if step == 0 {
            return Ok(None);
        }
        let is_binary = input.says("ParticleTracking/restart/format", "binary");
        Ok(Some(Self { step, is_binary }))
    }

    pub fn file_name(&self, rank: usize) -> String {
        let step = self.step;
        if self.is_binary {
            format!("Particle/restart_{step:08}_{rank:06}.brpt")
        } else {
            format!("Particle/pt_{step:08}_{rank:06}.npt")
        }
    }

    /// The file, line and name of the key that asks for the files.
    pub fn place(input: &Input) -> String {
        input.place(STEP)
    }
}

fn is_tracking(input: &Input) -> bool {
    input.says("ParticleTracking/Tracking", "on")
}

/// The ranks that the list at `path` names.
pub fn listed_ranks(path: &Path) -> Result<Vec<usize>> {
    let text = dfi::text::read_to_string(path)?;
    parse_ranks(&text).with_context(|| {
        format!(
            "{}:1: expected a number of ranks, a word, and so many ranks",
            path.display()
        )
    })
}

fn parse_ranks(text: &str) -> Option<Vec<usize>> {
    let mut words = text.split_whitespace();
    let count: NonZeroUsize = words.next()?.parse().ok()?;
    let _any_word = words.next()?;
    let mut ranks = Vec::new();
    for _ in 0..count.get() {
        ranks.push(words.next()?.parse().ok()?);
    }
    Some(ranks)
}

/// Whether each box starts at the same place in space.
fn have_same_borders(old: &Decomposition, new: &Decomposition) -> bool {
    let mut pairs = old.boxes().iter().zip(new.boxes());
    pairs.all(|(old_box, new_box)| {
        (0..3).all(|axis| {
            let old_start = (old_box.head()[axis] - 1) * new.grid().size()[axis];
            old_start == (new_box.head()[axis] - 1) * old.grid().size()[axis]
        })
    })
}

/// Where the particles of an old run are, and how they relate to the new job.
pub struct Handover<'a> {
    pub input: &'a Input,
    pub folder: Option<&'a Path>,
    pub origin: Option<&'a Origin>,
    pub target: &'a Decomposition,
    /// Whether `-s` has moved the start away from the input's own. The particles then move with it.
    pub has_moved: bool,
}

impl Handover<'_> {
    /// Gives each rank its particles and rank 0 their list, and makes `copy` ask for their step.
    pub fn add(&self, plan: &mut Plan, copy: &mut Input, access: Access<'_>) -> Result<()> {
        let messages = access.messages;
        let place = Particles::place(self.input);
        let Some(mut particles) = Particles::of(self.input)? else {
            if is_tracking(self.input) && self.origin.is_some() {
                messages.warn(format!(
                    "{place} is 0, so the particles start anew while the flow goes on\n  \
                     with any other number there, they follow -s"
                ));
            }
            return Ok(());
        };
        if self.has_moved || self.origin.is_none() {
            particles.step = self.origin.map_or(0, |origin| origin.moment.step);
            copy.set(STEP, i64::try_from(particles.step)?)?;
        }
        if particles.step == 0 {
            return Ok(());
        }
        if let Some(origin) = self.origin {
            let source = origin.first().process().decomposition();
            let division = source.division();
            ensure!(
                division == self.target.division() && source.ranks() == self.target.ranks(),
                "{place}: each rank reads its own particles, so the division must stay \
                 {division}\n  with 0 here they start anew"
            );
            ensure!(
                is_readable_on(origin.first(), self.target.grid())
                    || have_same_borders(source, self.target),
                "{place}: each rank reads its own particles, and on a grid of {} the ranks' \
                 borders move\n  with 0 here they start anew",
                self.target.grid()
            );
        }
        let ranks = self
            .ranks_with(&particles, access)
            .with_context(|| place.clone())?;
        let (own, beyond) =
            ranks.split_at(ranks.partition_point(|rank| plan.body().contains(rank)));
        let paths = self.find_files(&particles, own.iter().copied(), access);
        if let Some(&rank) = beyond.first() {
            bail!(
                "{place}: the job has no rank for {}",
                particles.file_name(rank)
            );
        }
        for (&rank, path) in ranks.iter().zip(paths) {
            let name = particles.file_name(rank);
            let source = Source::named_by(path, place.as_str());
            let file = plan.copy_of(name, Role::Input, source);
            let file = plan.listed.add(file);
            plan.listed.give(rank, file);
        }
        let lines: String = ranks.iter().map(|rank| format!("{rank}\n")).collect();
        let text = Text::new(format!("{} ranks\n{lines}", ranks.len()), self.input.path());
        let list = plan.listed.add(File::text(RANK_LIST, Role::Input, text));
        plan.listed.give(0, list);
        Ok(())
    }

    fn find(&self, name: &str, messages: Messages<'_>) -> PathBuf {
        match self.folder {
            Some(folder) => folder.join(name),
            None => self.input.find(name, messages),
        }
    }

    fn find_files(
        &self,
        particles: &Particles,
        ranks: impl Iterator<Item = usize>,
        access: Access<'_>,
    ) -> Vec<PathBuf> {
        let names: Vec<_> = ranks.map(|rank| particles.file_name(rank)).collect();
        match self.folder {
            Some(folder) => names.iter().map(|name| folder.join(name)).collect(),
            None => self.input.find_all(&names, access),
        }
    }

    /// A rank without particles writes no file.
    fn ranks_with(&self, particles: &Particles, access: Access<'_>) -> Result<Vec<usize>> {
        let messages = access.messages;
        let list = self.find(RANK_LIST, messages);
        let path_of = |rank| self.find(&particles.file_name(rank), messages);
        let mut ranks = if !self.has_moved && list.exists() {
            listed_ranks(&list)?
        } else {
            let paths = self.find_files(particles, 0..self.target.ranks(), access);
            let phase = messages.begin("looking for particles", Amount::Files(paths.len()));
            let writers = access.threads.map(paths.len(), |rank| {
                phase.advance(1);
                paths[rank].exists().then_some(rank)
            });
            writers.into_iter().flatten().collect()
        };
        ensure!(
            !ranks.is_empty(),
            "there is no file like {}",
            path_of(0).display()
        );
        ranks.sort_unstable();
        ranks.dedup();
        Ok(ranks)
    }
}
