//! The plan as a table for people.

use std::fmt::{self, Write as _};
use std::io::Write;

use anyhow::Result;

use super::share::{Share, Shown};
use super::totals::Totals;
use crate::feedback::{count, printable, size, some_of};
use crate::plan::{Arrangement, Unit};

/// The room for the last column on a terminal.
const LIST_WIDTH: usize = 60;

/// What the last column lists.
#[derive(Clone, Copy)]
enum List {
    SourceRanks,
    Names,
    NameAndSourceRanks,
}

/// The columns that suit one share.
struct Table {
    /// Of the columns for head and tail, which are left out if it is zero.
    corner_width: usize,
    list: List,
    shortens: bool,
}

/// Of more than `most_rows` rows, the middle is left out.
pub fn write(share: &Share<'_>, most_rows: usize, out: &mut dyn Write) -> Result<Totals> {
    // Ranks with nothing to read come last.
    let has_readers = share
        .first_unit()?
        .is_some_and(|unit| !unit.reads.is_empty());
    let list = match share.plan().arrangement {
        Arrangement::OneFolder => List::NameAndSourceRanks,
        Arrangement::RankFolders if has_readers => List::SourceRanks,
        Arrangement::RankFolders => List::Names,
    };
    let tails = share.boxes().map(|(_, cells)| cells.tail());
    let farthest = tails.reduce(|a, b| [0, 1, 2].map(|axis| a[axis].max(b[axis])));
    let corner_width = farthest.map_or(0, |cell| format!("{cell:?}  ").len());
    let table = Table {
        corner_width,
        list,
        shortens: most_rows < usize::MAX,
    };
    writeln!(out, "{}", table.heading())?;

    let units = &share.units;
    let hidden = if units.len() > most_rows {
        units.start + most_rows / 2..units.end - most_rows / 2
    } else {
        0..0
    };
    let totals = share.write_each(
        out,
        |Shown {
             number,
             unit,
             bytes,
         }| {
            Ok(if !hidden.contains(&number) {
                table.row(unit, bytes)?
            } else if number == hidden.start {
                format!(
                    "… {}; a pipe or a file gets them all\n",
                    count(hidden.len(), "more row")
                )
            } else {
                String::new()
            })
        },
    )?;
    let closing: Vec<_> = share
        .plan()
        .closing
        .iter()
        .map(|file| printable(&file.name))
        .collect();
    if !closing.is_empty() {
        writeln!(out, "and {}", some_of(&closing))?;
    }
    writeln!(out, "{}", totals.line(share.plan().arrangement))?;
    Ok(totals)
}

impl Table {
    fn heading(&self) -> String {
        let [first, last] = match self.list {
            List::SourceRanks => ["rank", "source ranks"],
            List::Names => ["rank", "names"],
            List::NameAndSourceRanks => ["piece", "name, from source ranks"],
        };
        let width = self.corner_width;
        format!(
            "{first:8}{:width$.width$}{:width$.width$}{:>5}  {:>9}  {last}",
            "head", "tail", "files", "size"
        )
    }

    fn row(&self, unit: &Unit, bytes: u64) -> Result<String, fmt::Error> {
        let mut line = String::with_capacity(2 * LIST_WIDTH);
        write!(line, "{:06}  ", unit.rank)?;
        for corner in [
            unit.cells.map(|cells| cells.head()),
            unit.cells.map(|cells| cells.tail()),
        ] {
            let end = line.len() + self.corner_width;
            if let Some([i, j, k]) = corner {
                write!(line, "({i}, {j}, {k})")?;
            }
            line.extend(std::iter::repeat_n(' ', end.saturating_sub(line.len())));
        }

        write!(line, "{:>5}  {:>9}  ", unit.files.len(), size(bytes))?;

        let list_start = line.len();
        self.push_list(&mut line, unit)?;
        if self.shortens {
            shorten(&mut line, list_start);
        }
        line.push('\n');
        Ok(line)
    }

    fn push_list(&self, line: &mut String, unit: &Unit) -> fmt::Result {
        let mut names = unit.files.iter().map(|file| file.name.as_str());
        match self.list {
            List::SourceRanks => push_runs(line, &unit.source_ranks),
            List::Names => line.write_str(&printable(&names.collect::<Vec<_>>().join(", "))),
            List::NameAndSourceRanks => {
                write!(
                    line,
                    "{} from ",
                    printable(names.next().unwrap_or_default())
                )?;
                push_runs(line, &unit.source_ranks)
            }
        }
    }
}

/// Cuts the list that starts at `start` after the last item that fits.
fn shorten(line: &mut String, start: usize) {
    let room = start..=start + LIST_WIDTH;
    if line.len() > *room.end()
        && let Some((cut, _)) = line.rmatch_indices(", ").find(|(at, _)| room.contains(at))
    {
        line.replace_range(cut.., ", …");
    }
}

/// Appends ranks as in "0-3, 8, 9".
fn push_runs(line: &mut String, ranks: &[usize]) -> fmt::Result {
    if ranks.is_empty() {
        return line.write_str("none");
    }
    let mut separator = "";
    for run in ranks.chunk_by(|a, b| a + 1 == *b) {
        line.push_str(separator);
        match run {
            [only] => write!(line, "{only}")?,
            [first, second] => write!(line, "{first}, {second}")?,
            _ => write!(line, "{}-{}", run[0], run[run.len() - 1])?,
        }
        separator = ", ";
    }
    Ok(())
}
