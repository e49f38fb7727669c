//! Runs as the original libraries and their tools leave them: whole, half written or diverged.

mod diverged;
mod fub;
mod half_written;
mod info;
mod latest;
mod netcdf;
mod plot3d;
mod tools;

use dfi::{CellBox, Index};

use crate::support::*;

/// The steps of an index, in its order.
fn listed(work: &Work, index: &str) -> Vec<u64> {
    let index = Index::read(work.path(index)).unwrap();
    index.listed_steps().to_vec()
}

/// A CDMlib index of one Float32 variable, whose slices have these steps and times.
fn cdm_index(format: &str, naming: &str, slices: &[(u64, f64)]) -> String {
    let slice = |(step, time): &(u64, f64)| format!("Slice[@] {{ Step = {step} Time = {time} }}\n");
    format!(
        "FileInfo {{ DFIType = \"Cartesian\" DirectoryPath = \"./\" \
           TimeSliceDirectory = \"off\" Prefix = \"f\"
           FileFormat = \"{format}\" FieldFilenameFormat = \"{naming}\" \
           GuideCell = 0 DataType = \"Float32\"
           Endian = \"little\" NumVariables = 1 Variable[@] {{ name = \"p\" }} }}
         FilePath {{ Process = \"proc.dfi\" }}
         TimeSlice {{\n{}}}\n",
        slices.iter().map(slice).collect::<String>()
    )
}

/// A rank's ID, head and tail.
type Block = (usize, [i64; 3], [i64; 3]);

/// A proc DFI that lists `ranks` as they are, right or wrong.
fn proc_dfi(grid: [i64; 3], division: [i64; 3], ranks: &[Block]) -> String {
    let rank = |&(id, head, tail): &Block| {
        let size = commas(CellBox::new(head, tail).unwrap().size().map(|n| n as i64));
        format!(
            "Rank[@] {{ ID={id} VoxelSize=({size}) HeadIndex=({}) TailIndex=({}) }}\n",
            commas(head),
            commas(tail)
        )
    };
    format!(
        "Domain {{ GlobalOrigin=(0,0,0) GlobalRegion=(1,1,1) \
         GlobalVoxel=({}) GlobalDivision=({}) }}\nProcess {{\n{}}}",
        commas(grid),
        commas(division),
        ranks.iter().map(rank).collect::<String>()
    )
}

/// Two ranks of 2 x 1 x 1 cells.
const TWO_RANKS: [Block; 2] = [(0, [1, 1, 1], [2, 1, 1]), (1, [3, 1, 1], [4, 1, 1])];

/// A Fortran record: the bytes, with their length before and after.
fn record(bytes: &[u8]) -> Vec<u8> {
    let length = (bytes.len() as u32).to_le_bytes();
    [&length, bytes, &length].concat()
}

/// The four sizes and the values of a PLOT3D or fub file, by the formula.
fn sizes_and_values(cells: CellBox, components: usize, step: u64) -> [Vec<u8>; 2] {
    let sizes = cells
        .size()
        .into_iter()
        .chain([components])
        .flat_map(|n| (n as u32).to_le_bytes());
    let values =
        (0..components).flat_map(|n| cells.iter().map(move |cell| formula(cell, n, step) as f32));
    [sizes.collect(), values.flat_map(f32::to_le_bytes).collect()]
}

fn fub_file(cells: CellBox, components: usize, step: u64) -> Vec<u8> {
    sizes_and_values(cells, components, step)
        .map(|part| record(&part))
        .concat()
}

/// One of the files that `tests/netcdf/make` writes.
fn netcdf_file(name: &str) -> Vec<u8> {
    let package = env!("CARGO_MANIFEST_DIR");
    std::fs::read(format!("{package}/tests/netcdf/{name}.nc")).unwrap()
}

/// Edits a staged text file of every rank and the manifest with it, as if another release had
/// written it so.
fn restage_text(work: &Work, stage: &str, name: &str, text: &str) {
    let path = format!("{stage}/.frm/manifest.json");
    let mut manifest: serde_json::Value = serde_json::from_str(&work.text(&path)).unwrap();
    let units = manifest["units"].as_array_mut().unwrap();
    for (rank, unit) in units.iter_mut().enumerate() {
        work.write(&format!("{stage}/{rank:06}/{name}"), text);
        unit["reads"][0].as_object_mut().unwrap().remove("steps");
        let files = unit["files"].as_array_mut().unwrap();
        let file = files.iter_mut().find(|file| file["name"] == name).unwrap();
        file["bytes"] = text.len().into();
        file["digest"] = format!("{:016x}", xxhash_rust::xxh3::xxh3_64(text.as_bytes())).into();
    }
    work.write(&path, manifest.to_string());
}
