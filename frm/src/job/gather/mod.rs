//! `frm gather`: one ordinary folder from all that a job left in its rank folders.

mod contents;
mod fields;
mod gathered;
mod others;
mod scattered;
mod staged;
mod unfinished;

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::ffvc::input::Input;
use crate::feedback::Messages;
use crate::manifest::Receipt;
use crate::plan::{Arrangement, Move, Plan, Role};
use crate::source::{Access, Steps};
use crate::sys::paths;
use contents::{Contents, Entry};
use fields::Fields;
use gathered::Gathered;
use others::Others;
use staged::Staged;

/// What `frm gather` was asked for.
pub struct Gather {
    pub folder: PathBuf,
    pub output: PathBuf,
    /// Paths from rank 0's folder. None means every index that the job wrote, and all its other files.
    pub indexes: Vec<PathBuf>,
    pub steps: Steps,
    pub moves: bool,
    pub force: bool,
}

impl Gather {
    pub fn plan(&self, access: Access<'_>) -> Result<Plan> {
        self.check_folders()?;
        let staged = Staged::load(&self.folder)?;
        let gathered = Gathered::load(&self.output)?;
        let mut receipt = Receipt::read(&self.folder);
        let contents = Contents::list(&self.folder, &staged, &receipt, access.threads, access.messages)?;
        let fields = Fields::survey(self, &contents, &staged, &gathered, access)?;

        let mut plan = Plan::new(&self.output, Arrangement::OneFolder);
        plan.holds_results = true;
        let taken = fields.add_to(&mut plan, access)?;
        let mut spent = taken.spent_dfis;
        if self.indexes.is_empty() {
            let yields_to = (!fields.is_empty() && !self.force).then_some(&gathered);
            let mut others = Others::new(&contents, &plan, self.role_of_others(), yields_to);
            let written = fields.set_apart(&contents, access.messages);
            let copies = others.add_written(&mut plan, written, &taken.dfis, access.threads, access.messages)?;
            spent.extend(copies);
            if fields.is_empty() {
                self.complete_without_fields(&mut plan, &mut others, &contents, &staged, &gathered, access.messages)?;
            }
        }
        if plan.files.is_empty() {
            return Err(anyhow::anyhow!(plan.shortfall.unwrap_or_else(|| self.nothing_to_gather())));
        }
        plan.close_with(taken.closing);

        contents.note_in(&mut receipt, plan.sources.iter().map(|source| &source.path).chain(&spent));
        plan.receipt = Some(receipt);
        plan.moves = self.moves.then(|| Move { real_folder: paths::real(&self.folder), spent });
        Ok(plan)
    }

    fn check_folders(&self) -> Result<()> {
        let first_folder = self.folder.join(paths::rank_folder(0));
        ensure!(first_folder.is_dir(), "{} has no rank folder 000000", self.folder.display());
        let way = paths::relative(&self.folder, &self.output);
        let first_part = way.components().next().map(|part| part.as_os_str().to_string_lossy());
        ensure!(
            first_part.is_none_or(|name| name.parse::<usize>().is_err()),
            "{} is in a rank folder; gather somewhere else",
            self.output.display()
        );
        Ok(())
    }

    /// A move of some steps only leaves the logs where they are: the job may still be writing them.
    fn role_of_others(&self) -> Role {
        if self.moves && !self.steps.is_all() { Role::Input } else { Role::Field }
    }

    /// The results of FrontISTR and SPHERE mean something only beside the case's own files.
    fn complete_without_fields(
        &self,
        plan: &mut Plan,
        others: &mut Others<'_>,
        contents: &Contents<'_>,
        staged: &Staged<'_>,
        gathered: &Gathered<'_>,
        messages: Messages<'_>,
    ) -> Result<()> {
        ensure!(!plan.files.is_empty(), self.nothing_to_gather());
        let is_ffvc_input = |entry: &Entry| entry.rank == 0 && Input::recognise(&contents.path(entry)).is_some();
        if staged.has_dfis() || contents.staged().any(is_ffvc_input) {
            messages.warn(format!("{} has no new index DFI, so the job has listed no step", self.folder.display()));
            return Ok(());
        }
        if !self.steps.is_all() {
            messages.warn("-s is ignored, since the job wrote no index DFI");
        }
        unfinished::warn_of_uneven_steps(contents, messages);
        let is_wanted = |input: &&Entry| !gathered.has_foreign(&input.name);
        others.add_inputs(plan, contents.staged().filter(is_wanted));
        Ok(())
    }

    fn nothing_to_gather(&self) -> String {
        format!(
            "{} has nothing to gather but what was staged\n  has the job run and written a step, or is it gathered already?",
            self.folder.display()
        )
    }
}
