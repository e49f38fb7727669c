//! The plan as JSON and CSV for programs. Both are written unit by unit, since a plan can be huge.

use std::fmt::Write as _;
use std::io::Write;

use anyhow::Result;
use serde::Serialize;

use super::share::{Share, Shown};
use super::totals::Totals;
use crate::plan::{Arrangement, File, Method, Role, Unit};
use crate::sys::paths;

const JSON_VERSION: u32 = 1;

/// An element of `ranks`.
#[derive(Serialize)]
struct RankJson<'a> {
    rank: usize,
    folder: String,
    head: Option<[i64; 3]>,
    tail: Option<[i64; 3]>,
    source_ranks: &'a [usize],
    files: Vec<FileJson<'a>>,
}

/// An element of `files`.
#[derive(Serialize)]
struct FileJson<'a> {
    source: String,
    name: &'a str,
    bytes: Option<u64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    estimated: bool,
    role: Role,
    method: Method,
}

fn file_json<'a>(share: &Share<'_>, file: &'a File) -> FileJson<'a> {
    FileJson {
        source: share
            .plan()
            .source_path(file)
            .to_string_lossy()
            .into_owned(),
        name: &file.name,
        bytes: share.checked.bytes(file),
        estimated: file.has_estimated_size(),
        role: file.role,
        method: share.plan().method(file),
    }
}

fn rank_json<'a>(share: &Share<'_>, unit: &'a Unit) -> RankJson<'a> {
    let folder = match share.plan().arrangement {
        Arrangement::RankFolders => paths::rank_folder(unit.rank),
        Arrangement::OneFolder => ".".into(),
    };
    RankJson {
        rank: unit.rank,
        folder,
        head: unit.cells.map(|cells| cells.head()),
        tail: unit.cells.map(|cells| cells.tail()),
        source_ranks: &unit.source_ranks,
        files: unit
            .files
            .iter()
            .map(|file| file_json(share, file))
            .collect(),
    }
}

pub fn write_json(share: &Share<'_>, out: &mut dyn Write) -> Result<Totals> {
    let plan = share.plan();
    let output = serde_json::to_string(&plan.root.to_string_lossy())?;
    write!(
        out,
        r#"{{"version":{JSON_VERSION},"output":{output},"ranks":["#
    )?;
    let totals = share.write_each(out, |Shown { number, unit, .. }| {
        let mut text = serde_json::to_string(&rank_json(share, unit))?;
        if number + 1 < share.units.end {
            text.push(',');
        }
        Ok(text)
    })?;
    let closing: Vec<_> = plan
        .closing
        .iter()
        .map(|file| file_json(share, file))
        .collect();
    let files = serde_json::to_string(&closing)?;
    let sums = serde_json::to_string(&totals)?;
    writeln!(out, r#"],"files":{files},"totals":{sums}}}"#)?;
    Ok(totals)
}

pub fn write_csv(share: &Share<'_>, out: &mut dyn Write) -> Result<Totals> {
    const NO_BOX: &str = ",,,,,";
    writeln!(
        out,
        "rank,head_i,head_j,head_k,tail_i,tail_j,tail_k,source,name,bytes"
    )?;
    let totals = share.write_each(out, |Shown { unit, .. }| {
        let corners = unit.cells.map_or(NO_BOX.to_owned(), |cells| {
            let indexes = [cells.head(), cells.tail()].concat();
            indexes
                .iter()
                .map(i64::to_string)
                .collect::<Vec<_>>()
                .join(",")
        });
        csv_rows(share, &format!("{},{corners}", unit.rank), &unit.files)
    })?;
    let closing = csv_rows(share, &format!(",{NO_BOX}"), &share.plan().closing)?;
    out.write_all(closing.as_bytes())?;
    Ok(totals)
}

/// `lead` has the columns of the rank and its box.
fn csv_rows(share: &Share<'_>, lead: &str, files: &[File]) -> Result<String> {
    let mut rows = String::new();
    for file in files {
        let FileJson {
            source,
            name,
            bytes,
            ..
        } = file_json(share, file);
        let bytes = bytes.map(|bytes| bytes.to_string()).unwrap_or_default();
        writeln!(
            rows,
            "{lead},{},{},{bytes}",
            csv_path(&source),
            csv_path(name)
        )?;
    }
    Ok(rows)
}

/// Quotes a path, and keeps a spreadsheet from taking it for a formula. With `./` in front it is
/// still the same path.
fn csv_path(path: &str) -> String {
    let looks_like_a_formula = path.starts_with(['=', '+', '-', '@', '\t', '\r', ' ']);
    let path = if looks_like_a_formula {
        format!("./{path}")
    } else {
        path.to_owned()
    };
    if path.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{}\"", path.replace('"', "\"\""))
    } else {
        path
    }
}
