//! The little that frm needs from inside FrontISTR's mesh and analysis files.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

/// Longer lines are cut, so that a file without line ends cannot fill memory.
const LONGEST_LINE: u64 = 1 << 16;

fn read_line(file: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    Ok(file.take(LONGEST_LINE).read_until(b'\n', line)? > 0)
}

#[derive(Default)]
pub struct Mentions {
    /// The files that `INPUT=` names, each with its line.
    pub included: Vec<(String, usize)>,
    /// Whether the analysis takes temperatures from result files.
    pub reads_temperatures: bool,
}

/// Goes through the header lines of a whole mesh or an analysis control file. A mesh can have gigabytes.
pub fn mentions(path: &Path) -> io::Result<Mentions> {
    let mut file = BufReader::with_capacity(1 << 18, File::open(path)?);
    let is_utf16 = matches!(file.fill_buf()?, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
    if is_utf16 {
        return mentions_in(dfi::text::read_to_string(path).map_err(io::Error::other)?.as_bytes());
    }
    mentions_in(file)
}

fn mentions_in(mut file: impl BufRead) -> io::Result<Mentions> {
    let (mut mentions, mut line, mut number) = (Mentions::default(), Vec::new(), 0);
    while read_line(&mut file, &mut line)? {
        number += 1;
        // ABAQUS meshes start their headers with a star.
        match line.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&line).trim_ascii_start() {
            [b'!', b'!', ..] | [b'*', b'*', ..] => {}
            header if header.trim_ascii_end().eq_ignore_ascii_case(b"!END") => break,
            header @ [b'!' | b'*', ..] => {
                for (key, value) in
                    dfi::text::decode(header.to_vec()).split(',').filter_map(|field| field.split_once('='))
                {
                    mentions.reads_temperatures |= key.trim().eq_ignore_ascii_case("READRESULT");
                    if key.trim().eq_ignore_ascii_case("INPUT") {
                        mentions.included.push((value.trim().to_owned(), number));
                    }
                }
            }
            _ => {}
        }
    }
    Ok(mentions)
}

/// The number of parts that a mesh was cut into, as rank 0's part states it after its nodes and elements.
///
/// Counting files cannot tell a missing last part, or the leftovers of a finer cut. `None` for an unknown layout.
pub fn stated_parts(path: &Path) -> Option<usize> {
    const NODE_BASED: u64 = 1;
    const ELEMENT_BASED: u64 = 2;
    let mut words = Words { file: BufReader::new(File::open(path).ok()?), line: Vec::new(), at: 0 };
    words.skip_line()?;
    words.line.starts_with(b"!HECMW-DMD-ASCII").then_some(())?;
    let [_adapted, has_initial_values, partition, _depth, version] = words.numbers()?;
    (2..=5).contains(&version).then_some(())?;
    words.skip((version >= 4).into())?;
    words.skip_line()?;
    for _file_names_then_title in 0..2 {
        (0..words.number()?).try_for_each(|_| words.skip_line())?;
    }

    words.skip(2)?;
    let nodes = words.number()?;
    words.skip((version >= 4).into())?;
    let own_nodes = words.number()?;
    words.skip(if partition == NODE_BASED { 0 } else { own_nodes } + 6 * nodes + 1)?;
    words.skip_groups()?;
    words.skip_table(if has_initial_values != 0 { nodes } else { 0 })?;

    let [_, elements, own_elements] = words.numbers()?;
    words.skip(if partition == ELEMENT_BASED { 0 } else { own_elements } + 4 * elements)?;
    words.skip_groups()?;
    words.skip_table(elements)?;
    words.skip(elements)?;
    words.skip_table(elements)?;
    words.skip(5)?;
    let [rank, _, parts] = words.numbers()?;
    (rank == 0 && parts > 0).then_some(parts as usize)
}

struct Words<R> {
    file: R,
    line: Vec<u8>,
    at: usize,
}

impl<R: BufRead> Words<R> {
    fn next(&mut self) -> Option<&[u8]> {
        while self.line[self.at..].trim_ascii_start().is_empty() {
            self.at = 0;
            read_line(&mut self.file, &mut self.line).ok()?.then_some(())?;
        }
        let rest = self.line[self.at..].trim_ascii_start();
        let length = rest.iter().take_while(|b| !b.is_ascii_whitespace()).count();
        self.at = self.line.len() - rest.len() + length;
        Some(&rest[..length])
    }

    fn number(&mut self) -> Option<u64> {
        std::str::from_utf8(self.next()?).ok()?.parse::<u32>().ok().map(u64::from)
    }

    fn numbers<const N: usize>(&mut self) -> Option<[u64; N]> {
        (0..N).map(|_| self.number()).collect::<Option<Vec<_>>>()?.try_into().ok()
    }

    fn skip(&mut self, count: u64) -> Option<()> {
        (0..count).try_for_each(|_| self.next().map(drop))
    }

    fn skip_line(&mut self) -> Option<()> {
        self.next()?;
        self.at = self.line.len();
        Some(())
    }

    /// A count, then where each group starts and what kind it is.
    fn skip_groups(&mut self) -> Option<()> {
        let groups = self.number()?;
        self.skip(if groups == 0 { 0 } else { 2 * groups + 1 })
    }

    /// Where each row starts, then the rows.
    fn skip_table(&mut self, rows: u64) -> Option<()> {
        self.skip(rows)?;
        let length = if rows == 0 { 0 } else { self.number()? };
        self.skip(length)
    }
}
