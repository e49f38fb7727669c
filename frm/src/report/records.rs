//! The plan as JSON and CSV for programs. Both are written as they are made, since a plan can be huge.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::{Report, Totals};
use crate::plan::{Arrangement, File, Method, Role, Unit};

const JSON_VERSION: u32 = 1;

/// A JSON array whose elements are made one by one.
struct Lazy<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Lazy<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

#[derive(Serialize)]
struct PlanJson<'a, R, F> {
    version: u32,
    output: Cow<'a, str>,
    ranks: R,
    files: F,
    totals: &'a Totals,
}

#[derive(Serialize)]
struct RankJson<'a, F> {
    rank: usize,
    folder: String,
    head: Option<[i64; 3]>,
    tail: Option<[i64; 3]>,
    source_ranks: &'a [usize],
    files: F,
}

#[derive(Serialize)]
struct FileJson<'a> {
    source: Cow<'a, str>,
    name: &'a str,
    bytes: Option<u64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    estimated: bool,
    role: Role,
    method: Method,
}

/// Quotes a path, and keeps a spreadsheet from taking it for a formula. With `./` in front it is still the same path.
fn csv_path(path: &str) -> String {
    let path =
        if path.starts_with(['=', '+', '-', '@', '\t', '\r', ' ']) { format!("./{path}") } else { path.to_owned() };
    if path.contains([',', ';', '"', '\n', '\r', '\t']) { format!("\"{}\"", path.replace('"', "\"\"")) } else { path }
}

impl<'a> Report<'a> {
    fn file_json(&self, file: &'a File) -> FileJson<'a> {
        FileJson {
            source: self.plan.source_path(file).to_string_lossy(),
            name: &file.name,
            bytes: self.bytes(file),
            estimated: file.has_estimated_size(),
            role: file.role,
            method: self.plan.method(file),
        }
    }

    pub(super) fn as_json(&self) -> impl Serialize {
        let rank = |unit: &'a Unit| RankJson {
            rank: unit.rank,
            folder: if self.plan.arrangement == Arrangement::RankFolders {
                crate::sys::paths::rank_folder(unit.rank)
            } else {
                ".".into()
            },
            head: unit.cells.map(|cells| cells.head()),
            tail: unit.cells.map(|cells| cells.tail()),
            source_ranks: &unit.source_ranks,
            files: Lazy(self.files_of(unit).map(|file| self.file_json(file))),
        };
        PlanJson {
            version: JSON_VERSION,
            output: self.plan.root.to_string_lossy(),
            ranks: Lazy(self.units().iter().map(rank)),
            files: Lazy(self.closing_files().map(|file| self.file_json(file))),
            totals: &self.totals,
        }
    }

    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "rank,head_i,head_j,head_k,tail_i,tail_j,tail_k,source,name,bytes")?;
        let mut row = |lead: &str, file: &'a File| {
            let FileJson { source, name, bytes, .. } = self.file_json(file);
            writeln!(
                out,
                "{lead},{},{},{}",
                csv_path(&source),
                csv_path(name),
                bytes.map(|bytes| bytes.to_string()).unwrap_or_default()
            )
        };
        for unit in self.units() {
            let corners =
                unit.cells.map(|cells| [cells.head(), cells.tail()].concat().iter().map(|c| format!(",{c}")).collect());
            let lead = unit.rank.to_string() + &corners.unwrap_or(",".repeat(6));
            self.files_of(unit).try_for_each(|file| row(&lead, file))?;
        }
        self.closing_files().try_for_each(|file| row(",,,,,,", file))
    }
}
