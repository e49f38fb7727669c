//! Judging a stage: its ledgers, then each unit, then the solver's input.

use std::collections::{HashMap, TryReserveError};
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::meter::Meter;
use super::request::Request;
use super::stage::Stage;
use super::unit::Verifier;
use crate::feedback::{Amount, Messages};
use crate::job::{self, Fault, Opinion, Ranks};
use crate::manifest::{Claim, Provenance, UnitRecord};
use crate::plan::{Arrangement, Shard};
use crate::sys::{Walk, memory, paths};

const JSON_VERSION: u32 = 1;

/// The result of `verify`. The names of its fields are the keys of the JSON.
#[derive(Serialize)]
pub struct Verdict {
    version: u32,
    pub ok: bool,
    pub unfinished: bool,
    pub ranks: usize,
    pub files: usize,
    /// Converted files, which `--deep` has nothing to compare with.
    #[serde(skip)]
    pub uncompared: usize,
    pub faults: Vec<Fault>,
    /// The solver whose input the stage was held against.
    solver: Option<&'static str>,
    /// What could not be checked.
    pub unchecked: Vec<String>,
}

pub fn judge(request: &Request, messages: Messages<'_>) -> Result<Verdict> {
    let reading = messages.begin("reading the manifest", Amount::Unknown);
    let stage = Stage::load(&request.folder, request.shard, request.threads)?;
    let mut faults = unfinished_parts(&stage, request.shard);
    let unfinished = !faults.is_empty();

    // What an unfinished run has already changed would only bury that one fault under many.
    let is_settled = |unit: &usize| {
        !stage
            .unfinished
            .iter()
            .any(|claim| claim.units.contains(unit))
    };
    let units: Vec<_> = stage.written_units().filter(is_settled).collect();
    let walk_from = |first| {
        Walk::new(request.threads, first..units.len(), |n| {
            stage.weight(units[n])
        })
    };
    let too_large = || {
        format!(
            "the manifest of {} needs more memory than frm may use here\n  \
             verify it in parts with --shard, or raise `ulimit -v`",
            request.folder.display()
        )
    };
    ensure!(memory::has_room_for(walk_from(0).bytes()), too_large());
    let sum = |of_unit: fn(&UnitRecord) -> u64| {
        let numbers = walk_from(0).map(|n| stage.unit(units[n]).map_or(0, |unit| of_unit(&unit)));
        numbers.fold(0, u64::saturating_add)
    };
    let meter = Meter::begin(units.len(), request.deep, sum, messages);
    drop(reading);
    let verifier = Verifier::new(
        &request.folder,
        stage.arrangement,
        request.deep,
        request.threads,
        &meter,
    );
    let examine = |n: usize| {
        let unit = stage.unit(units[n])?;
        let faults = verifier.faults(&unit);
        meter.count_unit();
        anyhow::Ok((unit, faults))
    };
    let mut files = 0;
    let mut versions = Versions::default();
    // In a deep check the first unit has all threads, or they would wait while it opens the
    // sources.
    let alone = 0..units.len().min(request.deep.into());
    for examined in alone
        .clone()
        .map(examine)
        .chain(walk_from(alone.end).map(examine))
    {
        let (unit, own_faults) = examined?;
        faults.extend(own_faults);
        files += unit.files.len();
        versions.compare(&unit).with_context(too_large)?;
    }
    faults.extend(versions.faults);

    let has_ranks = stage.arrangement == Arrangement::RankFolders;
    let opinion = match units.first() {
        Some(&first) if has_ranks => {
            let ranks = Ranks {
                root: &request.folder,
                count: stage.unit_count,
                first: &stage.unit(first)?,
                numbers: &units,
                read: &|rank| stage.unit(rank),
                weight: &|rank| stage.weight(rank),
                threads: request.threads,
                messages,
            };
            job::ask_solver(ranks, &faults)
        }
        _ => Opinion::default(),
    };
    faults.extend(opinion.faults);
    Ok(Verdict {
        version: JSON_VERSION,
        ok: faults.is_empty(),
        unfinished,
        ranks: if has_ranks { units.len() } else { 0 },
        files,
        uncompared: verifier.uncompared(),
        faults,
        solver: opinion.solver,
        unchecked: opinion.unchecked,
    })
}

fn unfinished_parts(stage: &Stage, shard: Shard) -> Vec<Fault> {
    // Without a manifest there is no telling which units are this shard's.
    let is_own =
        |claim: &Claim| shard == Shard::WHOLE || !stage.has_manifest() || claim.meets(&stage.share);
    if stage.unfinished.iter().any(is_own) {
        return vec![Fault::of_the_stage(
            "the stage is unfinished: frm is still at work, or was stopped; \
             the same command will finish it",
        )];
    }
    let what = if stage.arrangement == Arrangement::RankFolders {
        "ranks"
    } else {
        "parts"
    };
    let describe = |gap: Range<usize>| {
        let first = paths::rank_folder(gap.start);
        let last = paths::rank_folder(gap.end - 1);
        let mut cause =
            format!("the stage is unfinished: no shard has written {what} {first} to {last}");
        if stage.of_other_plans.iter().any(|claim| claim.meets(&gap)) {
            cause += "; what is there was staged with other arguments, or from other DFIs";
        }
        Fault::of_the_stage(cause)
    };
    stage.gaps().into_iter().map(describe).collect()
}

/// Shards that ran before and after a source was rewritten hold different data under one name.
#[derive(Default)]
struct Versions {
    /// By the digest of a source's path: the first rank that has a copy, and the digest of that.
    first_copies: HashMap<u64, (usize, u64)>,
    faults: Vec<Fault>,
}

impl Versions {
    fn compare(&mut self, unit: &UnitRecord) -> Result<(), TryReserveError> {
        self.first_copies.try_reserve(unit.files.len())?;
        for record in &unit.files {
            let Provenance::File(source) = &record.from else {
                continue;
            };
            let first = self.first_copies.entry(paths::digest(source.as_path()));
            let (other, digest) = *first.or_insert((unit.unit, record.digest.0));
            if digest != record.digest.0 {
                let other = paths::rank_folder(other);
                let cause = format!(
                    "its source changed between this copy and that of rank {other}; stage again"
                );
                self.faults
                    .push(Fault::of_a_file(unit.unit, &record.name, cause));
            }
        }
        Ok(())
    }
}
