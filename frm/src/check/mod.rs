//! Whether a plan's names and sources are sound. The output folder is the writer's to check.

mod again;
mod checked;
mod memory;
mod names;
mod real_paths;

use std::ops::Range;

use anyhow::Result;

pub use checked::Checked;
pub use memory::ensure_room;

use crate::feedback::{Amount, Problems};
use crate::plan::{Arrangement, File, Plan, SourceSet};
use crate::source::Access;

/// Checks one share of the body, and the closing unit.
///
/// Fails only if the plan cannot give a unit. All else that is wrong goes to `problems`.
pub fn check<'a>(
    plan: &'a Plan,
    share: Range<usize>,
    access: Access<'_>,
    problems: &mut Problems,
) -> Result<Checked<'a>> {
    let threads = access.threads;
    let wanted = Wanted::new(plan);
    wanted.add(&plan.closing);
    let phase = access
        .messages
        .begin("checking names", Amount::Units(share.len()));
    match plan.arrangement {
        Arrangement::RankFolders => {
            let examine = |number| {
                let files = plan.unit(number)?.files;
                wanted.add(&files);
                phase.advance(1);
                anyhow::Ok(names::in_own_folder(plan, &files))
            };
            for faults in plan.walk(share, threads).map(examine) {
                problems.extend(faults?);
            }
        }
        Arrangement::OneFolder => {
            let add = |files: &[File]| {
                wanted.add(files);
                phase.advance(1);
            };
            problems.extend(names::in_one_folder(plan, share, threads, add)?);
        }
    }
    drop(phase);
    Ok(Checked::new(
        plan,
        &wanted.all,
        &wanted.copied,
        access,
        problems,
    ))
}

/// Checks all that the closing unit reads, for the shard that has come to write it.
///
/// `own` is the check of its share. Those sources must not have changed since.
pub fn check_closing<'a>(own: &Checked<'a>, access: Access<'_>) -> Result<Checked<'a>> {
    let plan = own.plan;
    let wanted = Wanted::new(plan);
    wanted.add(&plan.closing);
    for source in plan.closing.iter().flat_map(File::all_sources) {
        wanted.all.insert(source);
    }
    let mut problems = Problems::default();
    let checked = Checked::new(plan, &wanted.all, &wanted.copied, access, &mut problems);
    problems.into_result()?;
    own.ensure_agrees_with(&checked)?;
    Ok(checked)
}

/// The sources of some files.
struct Wanted {
    all: SourceSet,
    copied: SourceSet,
}

impl Wanted {
    fn new(plan: &Plan) -> Self {
        Self {
            all: SourceSet::new(&plan.sources),
            copied: SourceSet::new(&plan.sources),
        }
    }

    fn add(&self, files: &[File]) {
        for source in files.iter().flat_map(File::own_sources) {
            self.all.insert(source);
        }
        for source in files.iter().filter_map(File::copied_source) {
            self.copied.insert(source);
        }
    }
}
