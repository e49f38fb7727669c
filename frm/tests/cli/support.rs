//! A scratch folder to run frm in, and runs whose values follow a formula.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use dfi::{
    ArrayShape, CellBox, DataType, Dataset, Decomposition, Dialect, Division, Element, FileFormat,
    FileInfo, Grid, Index, Moment, Process, Ranges, Request, Writer,
};
use fs_extra::dir::CopyOptions;
use proptest::prelude::ProptestConfig;
use walkdir::WalkDir;

pub const TESTDATA_GRID: [i64; 3] = [16, 12, 8];

/// The same random cases in every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2013);
    ProptestConfig {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 50,
        ..ProptestConfig::default()
    }
}

/// The value that the test runs have in a cell.
pub fn formula([i, j, k]: [i64; 3], component: usize, step: u64) -> f64 {
    (i + 40 * j + 1600 * k + 64000 * component as i64 + 3000 * step as i64) as f64
}

/// The cell that this cell of a doubled grid lies in.
pub fn coarse(cell: [i64; 3]) -> [i64; 3] {
    cell.map(|index| (index as f64 / 2.0).ceil() as i64)
}

pub fn regular(cells: [i64; 3], parts: [i64; 3]) -> Decomposition {
    Decomposition::regular(Grid::new(cells).unwrap(), Division::new(parts).unwrap()).unwrap()
}

pub fn commas([i, j, k]: [i64; 3]) -> String {
    format!("{i},{j},{k}")
}

/// Turns six random numbers into a box within `cells`.
pub fn box_within(cells: CellBox, random: [u16; 6]) -> CellBox {
    let end = |n: usize| cells.head()[n % 3] + i64::from(random[n]) % cells.size()[n % 3] as i64;
    let head = [0, 1, 2].map(|axis| end(axis).min(end(axis + 3)));
    let tail = [0, 1, 2].map(|axis| end(axis).max(end(axis + 3)));
    CellBox::new(head, tail).unwrap()
}

/// Reads a box of any of the test runs' types.
pub fn read(dataset: &Dataset, request: Request) -> impl Fn([i64; 3], usize) -> f64 + use<> {
    fn typed<T: Element>(
        dataset: &Dataset,
        request: Request,
    ) -> Box<dyn Fn([i64; 3], usize) -> f64> {
        let field = dataset.read::<T>(request).unwrap();
        Box::new(move |cell, component| field.get(cell, component).unwrap().to_f64())
    }
    match dataset.index().info().data_type {
        DataType::Float32 => typed::<f32>(dataset, request),
        DataType::Float64 => typed::<f64>(dataset, request),
        _ => typed::<i32>(dataset, request),
    }
}

/// Checks every value of a request, guide cells included, against `expected`.
pub fn assert_values(index: &Path, request: Request, expected: impl Fn([i64; 3], usize) -> f64) {
    let dataset = Dataset::open(index).unwrap();
    let value = read(&dataset, request);
    let path = index.display();
    for cell in request.stored().iter() {
        for n in 0..dataset.index().info().components {
            assert_eq!(value(cell, n), expected(cell, n), "{path} {cell:?} {n}");
        }
    }
}

/// The formula at step 10 in a box and its guide cells, in the order of a file.
fn stored_values(cells: CellBox, info: &FileInfo) -> Vec<f32> {
    let mut places = Vec::new();
    for cell in cells.widened(info.guide_cells).iter() {
        places.extend((0..info.components).map(|n| (cell, n)));
    }
    if info.shape == ArrayShape::Ijkn {
        places.sort_by_key(|&(_, n)| n);
    }
    let value = |(cell, n)| formula(cell, n, 10) as f32;
    places.into_iter().map(value).collect()
}

/// A scratch folder, which is removed when the test ends. All names are paths from it.
pub struct Work(tempfile::TempDir);

/// What a run of frm printed.
pub struct Said {
    pub out: String,
    pub err: String,
}

impl Said {
    #[track_caller]
    pub fn mentions(&self, words: &[&str]) {
        let all = format!("{}{}", self.out, self.err);
        for word in words {
            assert!(all.contains(word), "{word:?} is not in:\n{all}");
        }
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

impl Work {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a copy of `testdata`.
    pub fn new() -> Self {
        let work = Self::empty();
        let testdata = Path::new(env!("CARGO_MANIFEST_DIR")).join("../testdata");
        work.copy_in(&testdata, "");
        work
    }

    pub fn copy_in(&self, folder: &Path, name: &str) {
        fs::create_dir_all(self.path(name)).unwrap();
        let options = CopyOptions::new().content_only(true);
        fs_extra::dir::copy(folder, self.path(name), &options).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Files whose content is their own name.
    pub fn touch<'a>(&self, names: impl IntoIterator<Item = impl AsRef<str> + 'a>) {
        for name in names {
            self.write(name.as_ref(), name.as_ref());
        }
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.bytes(name)).into_owned()
    }

    /// Replaces every `old` in a file, which must have one.
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        assert!(self.text(name).contains(old), "{name} has no {old}");
        self.write(name, self.text(name).replace(old, new));
    }

    /// Changes one value of a field file, and nothing of its header or size.
    pub fn flip_a_bit(&self, name: &str) {
        let mut bytes = self.bytes(name);
        bytes[1000] ^= 1;
        self.write(name, bytes);
    }

    pub fn set_modified(&self, name: &str, time: SystemTime) {
        fs::File::open(self.path(name))
            .unwrap()
            .set_modified(time)
            .unwrap();
    }

    pub fn remove(&self, name: &str) {
        fs_extra::remove_items(&[self.path(name)]).unwrap();
    }

    /// The files below a folder, without `.frm/`.
    pub fn tree(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let root = self.path(folder);
        let walk = WalkDir::new(&root)
            .into_iter()
            .filter_entry(|entry| entry.file_name() != ".frm");
        let mut files = BTreeMap::new();
        for entry in walk.flatten() {
            if !entry.file_type().is_dir() {
                let name = entry.path().strip_prefix(&root).unwrap();
                files.insert(name.display().to_string(), fs::read(entry.path()).unwrap());
            }
        }
        files
    }

    /// The names in [`Self::tree`], sorted and with spaces between them.
    pub fn names(&self, folder: &str) -> String {
        self.tree(folder).into_keys().collect::<Vec<_>>().join(" ")
    }

    /// frm with the words of `line` as its arguments, and no environment.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_frm"));
        command
            .args(line.split_whitespace())
            .current_dir(self.0.path())
            .env_clear();
        command
    }

    /// Runs a command, which must end with `status`.
    #[track_caller]
    pub fn finish(mut command: Command, status: i32) -> Said {
        let done = command.output().unwrap();
        let out = String::from_utf8_lossy(&done.stdout).into_owned();
        let err = String::from_utf8_lossy(&done.stderr).into_owned();
        assert_eq!(done.status.code(), Some(status), "{command:?}\n{out}{err}");
        Said { out, err }
    }

    #[track_caller]
    pub fn frm(&self, line: &str) -> Said {
        Self::finish(self.command(line), 0)
    }

    #[track_caller]
    pub fn fails(&self, line: &str) -> Said {
        Self::finish(self.command(line), 1)
    }

    /// A failure that changes no file.
    #[track_caller]
    pub fn refuses(&self, line: &str, words: &[&str]) {
        let before = self.tree("");
        self.fails(line).mentions(words);
        assert!(self.tree("") == before, "`{line}` changed a file");
    }

    /// Writes `run/f.dfi`: Float32 values of the formula at step 10, with cells of 0.5 from the
    /// corner (1, 2, 3).
    pub fn write_run(
        &self,
        ranks: &Decomposition,
        format: FileFormat,
        adjust: impl FnOnce(&mut FileInfo),
    ) -> FileInfo {
        let dialect = if format == FileFormat::Plot3d {
            Dialect::Cdm
        } else {
            Dialect::Cio
        };
        let mut info = FileInfo::new(dialect, "f", format, DataType::Float32, &["u", "v", "w"]);
        adjust(&mut info);
        let region = ranks.grid().size().map(|n| n as f64 / 2.0);
        let process = Process::new(dialect, ranks, [1.0, 2.0, 3.0], region).unwrap();
        let index = Index::new(&info, "proc.dfi").unwrap();
        let mut writer = Writer::new(self.path("run/f.dfi"), index, process);
        let moment = Moment::new(10, 0.1).averaged_over(4, 0.3);
        let mut ranges = Ranges::new(info.components);
        for (rank, &cells) in ranks.boxes().iter().enumerate() {
            let values = stored_values(cells, &info);
            ranges.merge(&writer.write_field(rank, moment, &values).unwrap());
        }
        writer.write_dfis(moment, &ranges).unwrap();
        info
    }

    /// Makes `run` non-uniform, with the nodes of each axis at the squares 0, 1, 4, …
    pub fn stretch_run(&self, cells: [i64; 3]) {
        self.edit("run/f.dfi", "\"Cartesian\"", "\"Non_Uniform_Cartesian\"");
        self.edit(
            "run/proc.dfi",
            "GlobalVoxel",
            "CoordinateFile = \"../grid/xyz.crd\" CoordinateFileType = \"ascii\" GlobalVoxel",
        );
        let axis = |cells: i64| {
            let nodes: String = (0..=cells).map(|n| format!("{}\n", n * n)).collect();
            format!("{}\n{nodes}", cells + 1)
        };
        self.write("grid/xyz.crd", cells.map(axis).concat());
    }

    /// Writes `run/f.dfi` for four ranks, of which the one in the corner (3..4, 3..4) is inactive.
    pub fn write_run_with_a_hole(&self) {
        let division = Division::new([2, 2, 1]).unwrap();
        let mask = dfi::SubdomainMask::new(division, vec![true, true, true, false]).unwrap();
        let ranks = Decomposition::masked(Grid::new([4, 4, 2]).unwrap(), &mask).unwrap();
        self.write_run(&ranks, FileFormat::Sph, |_| {});
    }
}
