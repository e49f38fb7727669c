//! The mesh, the number of ranks that it is for, and the shapes to which it is refined.

use anyhow::{Result, bail, ensure};

use super::case::Case;
use super::entry::Entry;
use super::folder::Folder;
use super::layout::Layout;
use super::need::Need;
use super::{mesh_includes, partition};
use crate::feedback::count;
use crate::job::rank_files::{check_rank_count, rank_count};

/// The number of ranks of the job: `asked`, which must fit a partitioned mesh, or else the mesh's
/// own.
pub fn count_ranks(
    folder: &Folder,
    subdir_limit: Option<usize>,
    mesh: &Entry,
    asked: Option<usize>,
) -> Result<usize> {
    if !mesh.is_partitioned_mesh() {
        return Ok(asked.unwrap_or(1));
    }
    let layout = |ranks| Layout {
        ranks,
        subdir_limit,
    };
    let parts = layout(asked.unwrap_or(usize::MAX)).scan(mesh, folder)?;
    let counted = rank_count(&parts);

    // With `!SUBDIR`, where the parts lie depends on how many they are.
    let likely_ranks = counted.or(asked).unwrap_or(1);
    let patterns = [likely_ranks, usize::MAX, 1].map(|ranks| layout(ranks).pattern(mesh));
    let pattern = patterns
        .iter()
        .find(|pattern| folder.has(&pattern.fill(0, 0)))
        .unwrap_or(&patterns[0]);
    let first_part = folder.path(&pattern.fill(0, 0));
    let made_for = partition::stated_parts(&first_part).or(counted);
    let Some(ranks) = asked.or(made_for) else {
        bail!(
            "{}: the mesh file {} is missing\n  run the partitioner first",
            mesh.place,
            first_part.display()
        );
    };
    ensure!(
        ranks <= dfi::limits::RANKS,
        "{}: {ranks} ranks are past the limit of {}",
        mesh.place,
        dfi::limits::RANKS
    );
    check_rank_count(made_for, ranks, pattern, 0, &mesh.place)?;
    Ok(ranks)
}

/// Adds the meshes and the files that go with them.
pub fn add(case: &mut Case<'_>) -> Result<()> {
    let meshes = case.control.meshes()?;
    for mesh in &meshes {
        case.need(case.layout.pattern(mesh), &mesh.place);
        if !mesh.is_partitioned_mesh() {
            check_whole(case, mesh)?;
            mesh_includes::add(case, mesh)?;
        }
    }
    if let Some(first) = meshes.first()
        && is_refined(first)
    {
        add_shapes(case, first);
    }
    Ok(())
}

/// Checks that the solver can run a mesh that is not partitioned.
fn check_whole(case: &mut Case<'_>, mesh: &Entry) -> Result<()> {
    let place = &mesh.place;
    for format in ["NASTRAN", "FEMAP"] {
        ensure!(
            !mesh.is("TYPE", format),
            "{place}: FrontISTR cannot read a mesh of TYPE={format}\n  convert it to HECMW-ENTIRE"
        );
    }
    if mesh.is("TYPE", "ABAQUS") {
        case.warnings.push(format!(
            "{place}: FrontISTR after version 5.9 stops at TYPE=ABAQUS, and wants TYPE=INP"
        ));
    }
    if case.layout.ranks > 1 {
        let ranks = count(case.layout.ranks, "rank");
        ensure!(
            !(mesh.is("NAME", "fstrMSH") && mesh.is("TYPE", "HECMW-ENTIRE")),
            "{place}: FrontISTR runs a whole mesh on 1 rank, but the job has {ranks}\n  \
             leave out -n, or partition it with hecmw_part1 and give the parts as TYPE=HECMW-DIST"
        );
        case.warnings.push(format!(
            "{place}: the mesh is not partitioned, so each of the {ranks} computes all of it"
        ));
    }
    Ok(())
}

fn is_refined(mesh: &Entry) -> bool {
    mesh.get("REFINE")
        .is_some_and(|levels| levels.parse() != Ok(0))
}

/// With `REFINE`, new nodes go onto the shapes in a file that the solver does without if it is not
/// there.
fn add_shapes(case: &mut Case<'_>, mesh: &Entry) {
    let ranks = case.layout.ranks;
    let ranks_in_a_folder = case.layout.subdir_limit.unwrap_or(ranks);
    let pattern = case.layout.pattern(mesh);
    let folder = case.folder;
    let offered = folder.threads.map(ranks.div_ceil(ranks_in_a_folder), |n| {
        let part = pattern.fill(n * ranks_in_a_folder, 0);
        // The cut is at the first dot of the whole path, even one in a folder's name.
        let stem = part.split('.').next().unwrap_or_default();
        let name = format!("{stem}.rnf");
        folder.offered(&name).map(|_| name)
    });
    for (first, name) in (0..ranks).step_by(ranks_in_a_folder).zip(offered) {
        if let Some(name) = name {
            let end = ranks.min(first.saturating_add(ranks_in_a_folder));
            case.needs.push(Need::file(&name, first..end, &mesh.place));
        }
    }
}
