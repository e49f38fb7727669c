//! A FrontISTR case: the files that each rank of the solver opens.

mod contents;
mod control;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::Stage;
use super::common::pattern::{Found, Pattern, Slot};
use super::common::rank_files::{RankFiles, Wanted, check_rank_count, choose_steps, rank_count};
use crate::console::{self, Problems};
use crate::paths;
use crate::plan::{Plan, Role};
use control::{ControlFile, Entry, Header};

/// The solver opens this name and no other.
const CONTROL_FILE: &str = "hecmw_ctrl.dat";
const MOST_INCLUDED_FILES: usize = 10_000;

pub fn plan(stage: &Stage, path: &Path) -> Result<Plan> {
    let path = &if path.is_dir() { path.join(CONTROL_FILE) } else { path.to_owned() };
    let text = dfi::text::read_to_string(path)?;
    let control = ControlFile::parse(&text, path)?;
    let meshes = control.meshes()?;
    ensure!(!meshes.is_empty(), "{} has no !MESH with NAME=fstrMSH, which the solver reads", path.display());
    let analysis = control.find(Header::Control, "fstrCNT");
    let analysis = analysis
        .with_context(|| format!("{} has no !CONTROL with NAME=fstrCNT, which the solver reads", path.display()))?;
    warn_of_letter_case(&control);

    let places = Places { base: paths::folder_of(path), limit: control.subdir_limit() };
    let ranks = count_ranks(&places, meshes[0], stage.ranks)?;
    let mut case = Case {
        places,
        ranks,
        files: RankFiles::new(&stage.output, ranks),
        read: BTreeSet::new(),
        reads_temperatures: false,
    };
    // The solver's own parser takes neither a byte-order mark nor UTF-16.
    let start = std::fs::read(path).unwrap_or_default();
    let is_marked = start.starts_with(b"\xEF\xBB\xBF") || start.contains(&0);
    case.files.add_input(CONTROL_FILE, path, is_marked.then_some(text));

    let mut problems = Problems::default();
    problems.note(case.add_with_includes(&analysis.data[0], &analysis.place));
    for mesh in meshes {
        problems.note(case.add_mesh(mesh));
    }
    for restart in control.entries.iter().filter(|entry| entry.header == Header::Restart && !entry.is("IO", "OUT")) {
        problems.note(case.add_restart(restart));
    }
    if let Some(temperatures) = control.find(Header::Result, "fstrTEMP").filter(|entry| !entry.is("IO", "OUT")) {
        problems.note(case.add_temperatures(temperatures, stage));
    }
    problems.into_result().map(|()| case.files.finish(case.read))
}

fn warn_of_letter_case(control: &ControlFile) {
    if let Some(entry) = control.entries.iter().find(|entry| entry.has_small_letters) {
        console::warn(format!("{}: FrontISTR itself reads headers and keywords only in capitals", entry.place));
    }
    for (header, name) in [(Header::Mesh, "fstrMSH"), (Header::Control, "fstrCNT"), (Header::Result, "fstrTEMP")] {
        if let Some(entry) = control.find(header, name).filter(|entry| entry.name() != name) {
            console::warn(format!(
                "{}: FrontISTR itself finds NAME={} only if it is spelt {name}",
                entry.place,
                entry.name()
            ));
        }
    }
}

/// Where the solver looks.
struct Places<'a> {
    /// The solver runs where its control file is.
    base: &'a Path,
    /// `LIMIT`, if `!SUBDIR` is on.
    limit: Option<usize>,
}

impl Places<'_> {
    fn pattern(&self, entry: &Entry, ranks: usize) -> Pattern {
        let (mut pattern, is_whole) =
            (Pattern::default(), entry.header == Header::Mesh && !entry.is("TYPE", "HECMW-DIST"));
        // Of whole meshes, only those in foreign formats go into MESH/, and only in a parallel run.
        if let Some(limit) = self.limit.filter(|_| !is_whole || (ranks > 1 && !entry.is("TYPE", "HECMW-ENTIRE"))) {
            pattern = match entry.header {
                Header::Mesh => pattern.text("MESH/"),
                Header::Result => pattern.text("fstrTEMP/STEP").number(Slot::Step, 0).text("/"),
                _ => pattern.text(entry.name()).text("/"),
            };
            if ranks > limit {
                pattern = pattern.text("TRUNK").number(Slot::Group(limit), 0).text("/");
            }
        }
        pattern = pattern.text(&entry.data[0]);
        match entry.header {
            Header::Result => pattern.text(".").number(Slot::Rank, 0).text(".").number(Slot::Step, 0),
            _ if is_whole => pattern,
            _ => pattern.text(".").number(Slot::Rank, 0),
        }
    }

    /// An entry's files where a run of `ranks` has them, or else where a run of another size would.
    fn scan(&self, entry: &Entry, ranks: usize) -> Result<Vec<Found>> {
        let mut scans = [ranks, 1, usize::MAX].into_iter().map(|ranks| self.pattern(entry, ranks).scan(self.base));
        scans.find(|found| !found.as_ref().is_ok_and(Vec::is_empty)).unwrap_or(Ok(Vec::new()))
    }
}

fn count_ranks(places: &Places<'_>, mesh: &Entry, asked: Option<usize>) -> Result<usize> {
    if !mesh.is("TYPE", "HECMW-DIST") {
        return Ok(asked.unwrap_or(1));
    }
    let counted = rank_count(&places.scan(mesh, asked.unwrap_or(usize::MAX))?);
    let layouts = [counted.or(asked).unwrap_or(1), usize::MAX, 1].map(|ranks| places.pattern(mesh, ranks));
    let layout = layouts.iter().find(|layout| places.base.join(layout.fill(0, 0)).exists()).unwrap_or(&layouts[0]);
    let made_for = contents::stated_parts(&places.base.join(layout.fill(0, 0))).or(counted);
    let Some(ranks) = asked.or(made_for) else {
        bail!(
            "{}: the mesh file {} is missing\n  run the partitioner first",
            mesh.place,
            places.base.join(layout.fill(0, 0)).display()
        );
    };
    ensure!(ranks <= dfi::limits::RANKS, "{}: {ranks} ranks are past the limit of {}", mesh.place, dfi::limits::RANKS);
    check_rank_count(made_for, ranks, layout, 0, &mesh.place).map(|()| ranks)
}

struct Case<'a> {
    places: Places<'a>,
    ranks: usize,
    files: RankFiles,
    /// The files that were searched for includes.
    read: BTreeSet<PathBuf>,
    reads_temperatures: bool,
}

impl Case<'_> {
    fn add(&mut self, pattern: &Pattern, steps: &[u64], role: Role, place: &str) -> Result<()> {
        self.files.add(Wanted { pattern, base: self.places.base, ranks: 0..self.ranks, steps, role, place })
    }

    fn add_with_includes(&mut self, name: &str, place: &str) -> Result<()> {
        self.add(&Pattern::default().text(name), &[0], Role::Input, place)?;
        self.add_includes_of(name)
    }

    /// The solver opens included files from its own folder, wherever the including file is.
    fn add_includes_of(&mut self, name: &str) -> Result<()> {
        let (mut waiting, mut named) = (vec![name.to_owned()], BTreeSet::new());
        while let Some(path) = waiting.pop().map(|name| self.places.base.join(name)) {
            // One that is missing is reported by the checks, with the line that names it.
            if !path.is_file() || !self.read.insert(paths::real(&path)) {
                continue;
            }
            let mentions = contents::mentions(&path).with_context(|| format!("cannot read {}", path.display()))?;
            self.reads_temperatures |= mentions.reads_temperatures;
            for (name, line) in mentions.included.into_iter().filter(|(name, _)| named.insert(name.clone())) {
                let place = format!("{}:{line}", path.display());
                ensure!(!name.is_empty(), "{place}: INPUT= names no file");
                ensure!(
                    self.read.len() + waiting.len() < MOST_INCLUDED_FILES,
                    "{place}: more than {MOST_INCLUDED_FILES} included files"
                );
                self.add(&Pattern::default().text(&name), &[0], Role::Input, &place)?;
                waiting.push(name);
            }
        }
        Ok(())
    }

    fn add_mesh(&mut self, mesh: &Entry) -> Result<()> {
        let pattern = self.places.pattern(mesh, self.ranks);
        self.add(&pattern, &[0], Role::Input, &mesh.place)?;
        if pattern.has(Slot::Rank) { Ok(()) } else { self.add_includes_of(&pattern.fill(0, 0)) }
    }

    fn add_restart(&mut self, restart: &Entry) -> Result<()> {
        let (pattern, found) = (self.places.pattern(restart, self.ranks), self.places.scan(restart, self.ranks)?);
        let is_rewritten = restart.is("IO", "INOUT");
        if is_rewritten && found.is_empty() {
            console::note(format!(
                "{}: there is no {} yet, so this is staged as a first run",
                restart.place,
                pattern.fill(0, 0)
            ));
            return Ok(());
        }
        check_rank_count(rank_count(&found), self.ranks, &pattern, 0, &restart.place)?;
        self.add(&pattern, &[0], if is_rewritten { Role::Rewritten } else { Role::Input }, &restart.place)
    }

    fn add_temperatures(&mut self, entry: &Entry, stage: &Stage) -> Result<()> {
        let (pattern, found) = (self.places.pattern(entry, self.ranks), self.places.scan(entry, self.ranks)?);
        if found.is_empty() && !self.reads_temperatures && stage.steps.is_all() {
            console::warn(format!(
                "{}: there is no file like {}, and the analysis has no READRESULT that needs one",
                entry.place,
                pattern.fill(0, 1)
            ));
            return Ok(());
        }
        let steps = choose_steps(&found, &stage.steps, Some(self.ranks), &pattern, &entry.place)?;
        self.add(&pattern, &steps, Role::Input, &entry.place)
    }
}
