//! A plan, shown instead of written.

mod records;
mod svg;
mod table;

use std::collections::HashSet;
use std::ops::Range;

use anyhow::Result;
use serde::Serialize;

use crate::check::Checked;
use crate::feedback::{count, size};
use crate::plan::{Arrangement, Content, File, Method, Plan, Role, Unit};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Style {
    Text,
    Json,
    Csv,
    Svg,
}

pub struct Report<'a> {
    plan: &'a Plan,
    checked: &'a Checked,
    /// The shard's units.
    own: Range<usize>,
    pub totals: Totals,
}

#[derive(Default, Serialize)]
pub struct Totals {
    ranks: usize,
    files: usize,
    /// What the ranks see, counting a shared file once for each.
    bytes: u64,
    /// What takes room on disk.
    bytes_written: u64,
    /// Counting each source once.
    source_bytes: u64,
    /// Files whose size is not in the sums, because neither a DFI nor the disk gave it.
    files_of_unknown_size: usize,
    #[serde(skip)]
    pub field_bytes_written: u64,
    #[serde(skip)]
    pub field_source_bytes: u64,
}

fn add(total: &mut u64, bytes: u64) {
    *total = total.saturating_add(bytes);
}

impl<'a> Report<'a> {
    pub fn new(plan: &'a Plan, checked: &'a Checked, own: Range<usize>) -> Self {
        let mut uses = vec![0u64; plan.files.len()];
        own.clone().chain(plan.closing()).flat_map(|unit| &plan.units[unit].files).for_each(|&file| uses[file] += 1);
        let mut totals = Totals { ranks: own.len(), ..Totals::default() };
        let (mut counted_sources, mut counted_texts) = (vec![false; plan.sources.len()], HashSet::new());
        for (file, uses) in plan.files.iter().zip(uses).filter(|(_, uses)| *uses > 0) {
            let known = checked.bytes(plan, file);
            let bytes = known.unwrap_or_default();
            let new_text =
                if let Content::Text(text) = &file.content { Some(counted_texts.insert(text.digest)) } else { None };
            let written = match plan.method(file) {
                Method::Copy => bytes.saturating_mul(uses),
                Method::Shared if new_text != Some(false) => bytes,
                _ => 0,
            };
            let new_sources =
                file.sources().iter().filter(|&&source| !std::mem::replace(&mut counted_sources[source], true));
            let source =
                new_sources.filter_map(|&source| checked.source_bytes(plan, source)).fold(0, u64::saturating_add);
            totals.files += uses as usize;
            totals.files_of_unknown_size += if known.is_none() { uses as usize } else { 0 };
            add(&mut totals.bytes, bytes.saturating_mul(uses));
            add(&mut totals.bytes_written, written);
            add(&mut totals.source_bytes, if new_text == Some(true) { bytes } else { source });
            if file.role == Role::Field {
                add(&mut totals.field_bytes_written, written);
                add(&mut totals.field_source_bytes, source);
            }
        }
        Self { plan, checked, own, totals }
    }

    /// `most_rows` is for the table.
    pub fn write(&self, style: Style, out: &mut dyn std::io::Write, most_rows: usize) -> Result<()> {
        match style {
            Style::Text => self.write_table(out, most_rows)?,
            Style::Json => {
                serde_json::to_writer(&mut *out, &self.as_json())?;
                writeln!(out)?;
            }
            Style::Csv => self.write_csv(out)?,
            Style::Svg => out.write_all(self.draw()?.as_bytes())?,
        }
        Ok(())
    }

    fn units(&self) -> &'a [Unit] {
        &self.plan.units[self.own.clone()]
    }

    fn files_of(&self, unit: &'a Unit) -> impl Iterator<Item = &'a File> + Clone {
        unit.files.iter().map(|&file| &self.plan.files[file])
    }

    /// The files that belong to no rank.
    fn closing_files(&self) -> impl Iterator<Item = &'a File> + Clone {
        self.plan.units[self.plan.closing()].iter().flat_map(|unit| self.files_of(unit))
    }

    fn bytes(&self, file: &File) -> Option<u64> {
        self.checked.bytes(self.plan, file)
    }

    fn totals_line(&self) -> String {
        let Totals { ranks, files, bytes, bytes_written, source_bytes, files_of_unknown_size, .. } = self.totals;
        let mut line =
            if self.plan.arrangement == Arrangement::RankFolders { count(ranks, "rank") + ", " } else { String::new() };
        line += &format!(
            "{}, {}; {} to write from {} of source",
            count(files, "file"),
            size(bytes),
            size(bytes_written),
            size(source_bytes)
        );
        if source_bytes > 0 {
            line += &format!(" ({:.2} times)", bytes_written as f64 / source_bytes as f64);
        }
        if files_of_unknown_size > 0 {
            line += &format!("; {} of unknown size", count(files_of_unknown_size, "file"));
        }
        line
    }
}
