//! `frm verify`: will the job start?

mod unit;

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use serde::Serialize;

use crate::console::{self, Console};
use crate::feedback::Messages;
use crate::feedback::{count, printable};
use crate::job::{self, Fault};
use crate::manifest::{self, Claim, Ledger, Provenance, UnitRecord};
use crate::plan::{Arrangement, Shard};
use crate::sys::{parallel, paths};
use unit::Verifier;

const JSON_VERSION: u32 = 1;

pub struct Request {
    pub folder: PathBuf,
    pub deep: bool,
    pub shard: Shard,
    pub as_json: bool,
    pub threads: usize,
}

#[derive(Serialize)]
pub struct Verdict {
    version: u32,
    pub ok: bool,
    pub unfinished: bool,
    ranks: usize,
    files: usize,
    /// Converted files, which `--deep` has nothing to compare with.
    #[serde(skip)]
    uncompared: usize,
    faults: Vec<Fault>,
    /// The solver whose input the stage was held against.
    solver: Option<&'static str>,
    /// What could not be checked.
    unchecked: Vec<String>,
}

/// The newest plan that was written to a folder.
struct Stage {
    arrangement: Arrangement,
    unit_count: usize,
    units: BTreeMap<usize, UnitRecord>,
    journals: Vec<Ledger>,
    /// The claims of other plans' manifests.
    others: Vec<Claim>,
}

fn load(request: &Request) -> Result<Stage> {
    let folder = &request.folder;
    ensure!(folder.is_dir(), "{} is not a folder", folder.display());
    let (mut arrangement, mut ledgers) = (Arrangement::RankFolders, Ledger::list(folder, Arrangement::RankFolders)?);
    if ledgers.is_empty() {
        (arrangement, ledgers) = (Arrangement::OneFolder, Ledger::list(folder, Arrangement::OneFolder)?);
    }
    ledgers.sort_by_cached_key(|ledger| std::cmp::Reverse((ledger.modified(), ledger.is_journal)));
    let Some(newest) = ledgers.first().map(|ledger| ledger.claim.tag) else {
        let state = folder.join(manifest::FOLDER);
        ensure!(
            !state.exists(),
            "{} is unfinished: frm stopped before it wrote anything\n  run the same command again",
            folder.display()
        );
        bail!("{} has no manifest in {}/, so this frm did not stage it", folder.display(), manifest::FOLDER);
    };
    // One folder holds the output of many jobs. Only the last is judged, since it may have replaced the others' files.
    ledgers.retain(|ledger| arrangement == Arrangement::RankFolders || ledger.claim.tag == newest);
    let (journals, manifests): (Vec<_>, Vec<_>) = ledgers.into_iter().partition(|ledger| ledger.is_journal);
    let (mut stage, mut plan) =
        (Stage { arrangement, unit_count: 0, units: BTreeMap::new(), journals, others: Vec::new() }, None);
    for ledger in manifests {
        let manifest = ledger.read()?;
        if *plan.get_or_insert(manifest.plan) == manifest.plan {
            stage.unit_count = manifest.unit_count;
            for unit in manifest.units {
                stage.units.entry(unit.unit).or_insert(unit);
            }
        } else {
            stage.others.push(ledger.claim);
        }
    }
    Ok(stage)
}

pub fn judge(request: &Request, messages: Messages<'_>) -> Result<Verdict> {
    let stage = load(request)?;
    let (own, is_ranks) = (request.shard.of(stage.unit_count), stage.arrangement == Arrangement::RankFolders);
    let whole = |cause| Fault { rank: None, file: None, cause };
    let mut faults = Vec::new();
    let is_unfinished = stage
        .journals
        .iter()
        .any(|journal| request.shard == Shard::WHOLE || stage.units.is_empty() || journal.claim.meets(&own));
    if is_unfinished {
        faults.push(whole(
            "the stage is unfinished: frm is still at work, or was stopped; the same command will finish it".into(),
        ));
    }
    let absent: Vec<_> = own.clone().filter(|unit| !is_unfinished && !stage.units.contains_key(unit)).collect();
    for run in absent.chunk_by(|a, b| a + 1 == *b) {
        let [first, last] = [run[0], run[run.len() - 1]].map(paths::rank_folder);
        let has_other_plan = stage.others.iter().any(|claim| claim.meets(&(run[0]..run[0] + run.len())));
        let hint =
            if has_other_plan { "; what is there was staged with other arguments, or from other DFIs" } else { "" };
        faults.push(whole(format!(
            "the stage is unfinished: no shard has written {} {first} to {last}{hint}",
            if is_ranks { "ranks" } else { "parts" }
        )));
    }

    // What an unfinished run has already changed would only bury that one fault under many.
    let units: Vec<_> = stage
        .units
        .range(own)
        .map(|(_, unit)| unit)
        .filter(|unit| !stage.journals.iter().any(|journal| journal.claim.units.contains(&unit.unit)))
        .collect();
    let verifier = Verifier::new(&request.folder, stage.arrangement, request.deep);
    faults.extend(parallel::map(request.threads, units.len(), |n| verifier.faults(units[n])).into_iter().flatten());
    faults.extend(mixed_versions(&units));
    let ranks = job::Ranks { root: &request.folder, count: stage.unit_count, units: &units, threads: request.threads };
    let opinion = if is_ranks { job::ask_solver(ranks, &faults, messages) } else { job::Opinion::default() };
    faults.extend(opinion.faults);
    let files = units.iter().map(|unit| unit.files.len()).sum();
    Ok(Verdict {
        version: JSON_VERSION,
        ok: faults.is_empty(),
        unfinished: is_unfinished || !absent.is_empty(),
        ranks: if is_ranks { units.len() } else { 0 },
        files,
        uncompared: verifier.uncompared(),
        faults,
        solver: opinion.solver,
        unchecked: opinion.unchecked,
    })
}

/// Shards that ran before and after a source was rewritten hold different data under one name.
fn mixed_versions(units: &[&UnitRecord]) -> Vec<Fault> {
    let (mut first, mut faults) = (HashMap::new(), Vec::new());
    for (rank, record) in units.iter().flat_map(|unit| unit.files.iter().map(|record| (unit.unit, record))) {
        let Provenance::File(source) = &record.from else { continue };
        let &mut (other, digest) = first.entry(source).or_insert((rank, record.digest));
        if digest != record.digest {
            let cause = format!(
                "its source changed between this copy and that of rank {}; stage again",
                paths::rank_folder(other)
            );
            faults.push(Fault { rank: Some(rank), file: Some(record.name.clone()), cause });
        }
    }
    faults
}

pub fn run(request: &Request, console: Console) -> Result<()> {
    let messages = console.messages();
    let (verdict, folder) = (judge(request, messages)?, request.folder.display());
    if request.as_json {
        console::print_json(&verdict)?;
    } else if verdict.ok {
        let ranks = if verdict.ranks > 0 { count(verdict.ranks, "rank") + ", " } else { String::new() };
        let depth = match verdict.uncompared {
            _ if !request.deep => String::new(),
            0 => ", all equal to the source".to_owned(),
            converted => format!("; {} checked by size alone", count(converted, "converted file")),
        };
        console.summary(&format!("{folder} is ready: {ranks}{}{depth}", count(verdict.files, "file")))?;
        verdict.unchecked.iter().for_each(|what| messages.note(format!("not checked: {what}")));
    } else {
        print_faults(&verdict.faults)?;
    }
    let state = if verdict.unfinished { "unfinished" } else { "not ready" };
    let first_folder = request.folder.join(paths::rank_folder(0));
    let is_rewritten_dfi = |fault: &Fault| {
        let is_present_dfi = |name: &String| name.ends_with(".dfi") && first_folder.join(name).is_file();
        fault.rank == Some(0) && fault.file.as_ref().is_some_and(is_present_dfi)
    };
    let hint = if verdict.faults.iter().any(is_rewritten_dfi) {
        "\n  if the job has run, it rewrote rank 0's DFIs, and `frm gather` is next"
    } else {
        ""
    };
    ensure!(verdict.ok, "{folder} is {state}: {}{hint}", count(verdict.faults.len(), "fault"));
    Ok(())
}

fn print_faults(faults: &[Fault]) -> Result<()> {
    let shown = console::most_lines(&std::io::stdout());
    console::print(|out| {
        for Fault { rank, file, cause } in faults.iter().take(shown) {
            let parts =
                [rank.map(|rank| format!("rank {}", paths::rank_folder(rank))), file.clone(), Some(cause.clone())];
            writeln!(out, "{}", printable(&parts.into_iter().flatten().collect::<Vec<_>>().join(": ")))?;
        }
        if faults.len() > shown {
            writeln!(out, "… a pipe or a file gets them all")?;
        }
        Ok(())
    })
}
