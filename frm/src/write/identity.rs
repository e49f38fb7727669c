//! The digest by which the shards of one plan know each other.

use std::collections::HashMap;

use anyhow::Result;
use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

use crate::check::Checked;
use crate::feedback::{Amount, Messages};
use crate::manifest::{Digest, Header, Ledger, Scanned};
use crate::plan::{Fingerprint, Mode, Shard};
use crate::sys::Threads;

/// The top bits of every digest of a rule. A manifest without them has the digest of a list.
const RULE_MARK: u64 = 0xf00f;
const MARK_SHIFT: u32 = 48;

/// The digest of the plan's rule, which costs no walk through its units.
///
/// The first release took the digest of a list of all files. A shard that joins such shards has to
/// go by that.
pub fn of(
    checked: &Checked<'_>,
    shard: Shard,
    threads: Threads,
    messages: Messages<'_>,
) -> Result<Digest> {
    let _phase = messages.begin("identifying the plan", Amount::Unknown);
    let listed_before = if shard == Shard::WHOLE {
        Vec::new()
    } else {
        digests_of_lists(checked)
    };
    if !listed_before.is_empty() {
        let listed = of_list(checked, threads)?;
        if listed_before.contains(&listed) {
            return Ok(listed);
        }
    }
    Ok(of_rule(checked))
}

/// What the ledgers and locks of a job are named by.
pub fn tag(identity: Digest, shard: Shard) -> Digest {
    Digest(xxh3_64_with_seed(
        &(shard.count as u64).to_le_bytes(),
        identity.0,
    ))
}

fn of_rule(checked: &Checked<'_>) -> Digest {
    let plan = checked.plan;
    let mut fingerprint = Fingerprint::default();
    fingerprint.number(mode_number(&plan.mode));
    plan.sources
        .describe(&mut fingerprint, |source| checked.real_path(source));
    plan.describe(&mut fingerprint);
    Digest(RULE_MARK << MARK_SHIFT | fingerprint.digest() >> (u64::BITS - MARK_SHIFT))
}

/// Those in the output folder's manifests, of plans with as many units as this one.
fn digests_of_lists(checked: &Checked<'_>) -> Vec<Digest> {
    let plan = checked.plan;
    let ledgers = Ledger::list(&plan.root, plan.arrangement).unwrap_or_default();
    let mut by_tag = HashMap::new();
    for ledger in ledgers.iter().filter(|ledger| !ledger.is_journal) {
        // One that is damaged, or has just been retired, leaves it to the next of its job.
        if !by_tag.contains_key(&ledger.claim.tag)
            && let Some(header) = header_of(ledger)
        {
            by_tag.insert(ledger.claim.tag, header);
        }
    }
    let alike = by_tag
        .into_values()
        .filter(|header| header.unit_count == plan.unit_count());
    alike
        .map(|header| header.plan)
        .filter(|digest| digest.0 >> MARK_SHIFT != RULE_MARK)
        .collect()
}

/// The survey reports a manifest that cannot be read.
fn header_of(manifest: &Ledger) -> Option<Header> {
    let no_units = 0..0;
    Scanned::new(manifest, &no_units).ok().flatten()?.header
}

fn of_list(checked: &Checked<'_>, threads: Threads) -> Result<Digest> {
    const END_OF_UNIT: u64 = u64::MAX;
    let plan = checked.plan;
    let mut digest = Xxh3::with_seed(mode_number(&plan.mode));
    for unit in plan.units(0..plan.unit_count(), threads) {
        let unit = unit?;
        let files = unit
            .files
            .iter()
            .map(|file| xxh3_64_with_seed(file.name.as_bytes(), checked.identity(file)));
        let corners = unit
            .cells
            .into_iter()
            .flat_map(|cells| [cells.head(), cells.tail()])
            .flatten();
        for word in files
            .chain(corners.map(|index| index as u64))
            .chain([END_OF_UNIT])
        {
            digest.update(&word.to_le_bytes());
        }
    }
    Ok(Digest(digest.digest()))
}

fn mode_number(mode: &Mode) -> u64 {
    match mode {
        Mode::Copy | Mode::Move { .. } => 0,
        Mode::Dedup => 1,
        Mode::Hardlink => 2,
        Mode::Symlink => 3,
    }
}
