//! The TextParser library's own examples and CDMlib's runs, in the folder that `FRM_SHARED` names.

use std::fs;
use std::path::{Path, PathBuf};

use dfi::text::{Document, Value};
use dfi::{ArrayShape, DataType, Dataset, Geometry, Header, Request};
use proptest::prelude::*;

use crate::cells::box_within;
use crate::runs::arranged;
use crate::seeded;
use crate::trees::{leaves, parse, rewritten};

/// A line where the original misreads its own example.
struct Misreading {
    example: &'static str,
    read: &'static str,
    meant: &'static str,
}

const MISREADINGS: [Misreading; 3] = [
    Misreading {
        example: "correct_basic_9",
        read: "/x[26]\t1\t-\n",
        meant: "/x[26]\t1\t- .1234567\n",
    },
    Misreading {
        example: "correct_basic_10",
        read: "/x[26]/y\t1\t-\n",
        meant: "/x[26]/y\t1\t- .1234567\n",
    },
    Misreading {
        example: "correct_string_4",
        read: "/foo/bar/test\t",
        meant: "/foo/test\t",
    },
];
/// Incorrect only for a character inside a string.
const PARSE_HERE: [&str; 2] = ["incorrect_basic_11", "incorrect_basic_12"];
/// The original only warns about these.
const EITHER_WAY: [&str; 3] = ["incorrect_cond_2", "incorrect_cond_3", "incorrect_cond_5"];

fn shared(name: &str) -> PathBuf {
    let folder = std::env::var_os("FRM_SHARED").expect("FRM_SHARED is not set");
    Path::new(&folder).join(name)
}

/// The number by which the original tells the type of a value.
fn type_code(value: &Value) -> u8 {
    match value {
        Value::Undefined => 0,
        Value::Number(_) => 1,
        Value::String(_) => 2,
        Value::Vector(items) => 4 + type_code(&items[0]),
        Value::Range(_) => 7,
        _ => 8,
    }
}

/// A line for each leaf, as in the `.expected` files, sorted.
fn listing(document: &Document) -> Vec<String> {
    let mut lines = Vec::new();
    for (path, value) in leaves(document) {
        let spelt = match &value {
            Value::String(text) => text.clone(),
            _ => value.to_string().replace(", ", ","),
        };
        lines.push(format!("{path}\t{}\t{spelt}", type_code(&value)));
    }
    lines.sort();
    lines
}

/// The original's listing of the example `name`, put right and with paths in lower case.
fn expected_listing(mut original: String, name: &str) -> Vec<String> {
    for Misreading {
        example,
        read,
        meant,
    } in MISREADINGS
    {
        if example == name {
            assert!(original.contains(read), "{name} is no longer misread");
            original = original.replace(read, meant);
        }
    }
    let mut lines = Vec::new();
    for line in original.lines() {
        if let Some((path, rest)) = line.split_once('\t') {
            lines.push(format!("{}\t{rest}", path.to_lowercase()));
        }
    }
    lines.sort();
    lines
}

fn check_refused(path: &Path, name: &str) {
    match Document::read(path) {
        Ok(_) => assert!(EITHER_WAY.contains(&name), "{name}"),
        Err(error) => assert!(error.position().is_some(), "{name}"),
    }
}

fn check_read(path: &Path, name: &str) {
    let document = Document::read(path).unwrap();
    let read = listing(&document);
    let read_again = listing(&parse(rewritten(document)));
    assert_eq!(read_again, read, "{name} rewritten");
    if let Ok(original) = fs::read_to_string(path.with_extension("expected")) {
        assert_eq!(read, expected_listing(original, name), "{name}");
    } else if name.starts_with("correct_") {
        let vector = "/average_operation/vector0\t6\t(\"A\",\"B\",\"C\")";
        assert!(read.iter().any(|line| line == vector), "{name}");
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn the_textparser_examples_behave_as_described() {
    let mut seen = 0;
    for entry in fs::read_dir(shared("textparser")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        if !name.contains("correct_") || path.extension().unwrap() == "expected" {
            continue;
        }
        seen += 1;
        if name.starts_with("incorrect_") && !PARSE_HERE.contains(&name) {
            check_refused(&path, name);
        } else {
            check_read(&path, name);
        }
    }
    assert_eq!(seen, 94);
}

/// What is in the folders of `folder` and has one of these endings.
fn files_below(folder: &Path, within: &str, endings: &[&str]) -> Vec<PathBuf> {
    let entries = |folder: &Path| {
        fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    let runs = entries(folder).filter(|run| run.is_dir());
    let files = runs.flat_map(|run| entries(&run.join(within)));
    let has_ending = |path: &PathBuf| {
        endings
            .iter()
            .any(|ending| path.extension() == Some(ending.as_ref()))
    };
    files.filter(has_ending).collect()
}

fn read_reals(dataset: &Dataset, request: Request) -> Vec<f64> {
    if dataset.index().info().data_type == DataType::Float64 {
        return dataset.read(request).unwrap().values;
    }
    let values = dataset.read::<f32>(request).unwrap().values;
    values.into_iter().map(f64::from).collect()
}

fn by_cdmlibs_formula(request: Request, components: usize, step: u64) -> Vec<f64> {
    let value = |[i, j, k]: [i64; 3], n: usize| {
        (i + 40 * j + 1600 * k + 64000 * n as i64 + 3000 * step as i64) as f64
    };
    arranged(request.stored(), ArrayShape::Ijkn, components, value)
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    #[ignore = "needs FRM_SHARED"]
    fn every_run_of_cdmlib_reads_back_to_its_formula(corners: [u16; 6], with_guide: bool) {
        let mut indexes = files_below(&shared("cdmlib-runs"), "", &["dfi"]);
        indexes.retain(|path| !path.ends_with("proc.dfi"));
        prop_assert_eq!(indexes.len(), 12);
        for path in indexes {
            let dataset = Dataset::open(&path).unwrap();
            let info = dataset.index().info();
            let cells = box_within(dataset.process().decomposition().grid().size(), corners);
            for step in [0, 10] {
                let guide_cells = if with_guide { info.guide_cells } else { 0 };
                let request = Request::new(step, cells).guide_cells(guide_cells);
                let expected = by_cdmlibs_formula(request, info.components, step);
                prop_assert_eq!(read_reals(&dataset, request), expected, "{}", path.display());
            }
        }
    }
}

/// Rank 0's files of step 0, which start at the grid's first cell or the guide cell before it.
#[test]
#[ignore = "needs FRM_SHARED"]
fn a_file_of_cdmlib_describes_itself() {
    let mut files = files_below(&shared("cdmlib-runs"), "data", &["nc", "fub", "fun"]);
    let name = |path: &PathBuf| path.file_name().unwrap().display().to_string();
    files.retain(|path| name(path).contains("_id000000") && !name(path).contains("10_"));
    assert_eq!(files.len(), 10);
    for path in files {
        let header = Header::read(&path).unwrap();
        let guide = i64::from(header.components == 3);
        assert_eq!(
            header.stored.size(),
            [6, 5, 8].map(|cells| cells + 2 * guide)
        );
        let uniform = Geometry::Uniform {
            first_centre: [-0.875 - 0.25 * guide as f64; 3],
            pitch: [0.25; 3],
        };
        assert_eq!(header.geometry, uniform, "{}", path.display());

        let known_guide = header.guide_cells.unwrap_or(0);
        let dataset = Dataset::of_file(header).unwrap();
        let cells = dataset.process().decomposition().grid().whole();
        let request = Request::new(0, cells).guide_cells(known_guide);
        let first_value = 1641.0 * (1 - guide) as f64;
        assert_eq!(
            read_reals(&dataset, request)[0],
            first_value,
            "{}",
            path.display()
        );
    }
}
