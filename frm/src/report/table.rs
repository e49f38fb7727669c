//! The plan as a table for people.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::Report;
use crate::feedback::{count, printable, size, some_of};
use crate::plan::{Arrangement, Unit};

/// The room for the last column on a terminal.
const LIST_WIDTH: usize = 60;

/// Appends ranks as in "0-3, 8, 9".
fn push_runs(line: &mut String, ranks: &[usize]) -> std::fmt::Result {
    for (n, run) in ranks.chunk_by(|a, b| a + 1 == *b).enumerate() {
        line.push_str(if n == 0 { "" } else { ", " });
        match run {
            [only] => write!(line, "{only}"),
            [first, second] => write!(line, "{first}, {second}"),
            _ => write!(line, "{}-{}", run[0], run[run.len() - 1]),
        }?;
    }
    line.write_str(if ranks.is_empty() { "none" } else { "" })
}

/// What the last column lists.
#[derive(Clone, Copy)]
enum List {
    SourceRanks,
    Names,
    NameAndSourceRanks,
}

struct Table<'a> {
    report: &'a Report<'a>,
    /// Of the columns for head and tail, which are left out if it is zero.
    corner_width: usize,
    list: List,
    shortens: bool,
}

impl Table<'_> {
    /// Appends to one string, since there may be a million rows.
    fn row(&self, line: &mut String, unit: &Unit) -> std::fmt::Result {
        write!(line, "{:06}  ", unit.rank)?;
        for corner in [unit.cells.map(|cells| cells.head()), unit.cells.map(|cells| cells.tail())] {
            let end = line.len() + self.corner_width;
            corner.map_or(Ok(()), |[i, j, k]| write!(line, "({i}, {j}, {k})"))?;
            line.extend(std::iter::repeat_n(' ', end.saturating_sub(line.len())));
        }
        let mut files = self.report.files_of(unit);
        let bytes = files.clone().filter_map(|file| self.report.bytes(file)).fold(0, u64::saturating_add);
        write!(line, "{:>5}  {:>9}  ", unit.files.len(), size(bytes))?;
        let end = line.len() + LIST_WIDTH;
        match self.list {
            List::SourceRanks => push_runs(line, &unit.source_ranks),
            List::Names => {
                line.write_str(&printable(&files.map(|file| file.name.as_str()).collect::<Vec<_>>().join(", ")))
            }
            List::NameAndSourceRanks => {
                write!(line, "{} from ", printable(files.next().map_or("", |file| &file.name)))?;
                push_runs(line, &unit.source_ranks)
            }
        }?;
        if self.shortens && line.len() > end {
            let cut = line.rmatch_indices(", ").map(|(at, _)| at).find(|at| (end - LIST_WIDTH..=end).contains(at));
            cut.into_iter().for_each(|at| line.replace_range(at.., ", …"));
        }
        line.write_char('\n')
    }

    fn write_rows(&self, out: &mut dyn Write, units: &[Unit]) -> io::Result<()> {
        let mut line = String::new();
        units.iter().try_for_each(|unit| {
            line.clear();
            self.row(&mut line, unit).map_err(io::Error::other)?;
            out.write_all(line.as_bytes())
        })
    }
}

impl Report<'_> {
    /// Of more than `most_rows` rows, the middle is left out.
    pub fn write_table(&self, out: &mut dyn Write, most_rows: usize) -> io::Result<()> {
        let units = self.units();
        let tails = units.iter().filter_map(|unit| unit.cells).map(|cells| cells.tail());
        let greatest = tails.reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1]), a[2].max(b[2])]);
        let width = greatest.map_or(0, |cell| format!("{cell:?}  ").len());
        let (list, first, last) = match self.plan.arrangement {
            Arrangement::OneFolder => (List::NameAndSourceRanks, "piece", "name, from source ranks"),
            _ if units.iter().all(|unit| unit.reads.is_empty()) => (List::Names, "rank", "names"),
            _ => (List::SourceRanks, "rank", "source ranks"),
        };
        writeln!(
            out,
            "{first:8}{:width$.width$}{:width$.width$}{:>5}  {:>9}  {last}",
            "head", "tail", "files", "size"
        )?;

        let table = Table { report: self, corner_width: width, list, shortens: most_rows < usize::MAX };
        let hidden = if units.len() > most_rows { most_rows / 2..units.len() - most_rows / 2 } else { 0..0 };
        table.write_rows(out, &units[..hidden.start])?;
        if !hidden.is_empty() {
            writeln!(out, "… {}; a pipe or a file gets them all", count(hidden.len(), "more row"))?;
        }
        table.write_rows(out, &units[hidden.end..])?;
        let closing: Vec<_> = self.closing_files().map(|file| printable(&file.name)).collect();
        if !closing.is_empty() {
            writeln!(out, "and {}", some_of(&closing))?;
        }
        writeln!(out, "{}", self.totals_line())
    }
}
