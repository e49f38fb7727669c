//! The little that frm needs from inside the parts of a partitioned mesh.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use super::folder::read_line;

const NODE_BASED: u64 = 1;
const ELEMENT_BASED: u64 = 2;

/// One rank's part of a mesh, read as far as its table of nodes.
struct Part {
    words: Words<BufReader<File>>,
    has_initial_values: bool,
    partition: u64,
    nodes: u64,
    /// They come first among the nodes. The others are copies of the neighbours'.
    own_nodes: u64,
}

impl Part {
    /// Stops before the global numbers of the nodes. `None` for an unknown layout.
    fn open(path: &Path) -> Option<Self> {
        let mut words = Words {
            file: BufReader::new(File::open(path).ok()?),
            line: Vec::new(),
            at: 0,
        };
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
        words.skip(
            if partition == NODE_BASED {
                0
            } else {
                own_nodes
            } + 2 * nodes,
        )?;
        Some(Self {
            words,
            has_initial_values: has_initial_values != 0,
            partition,
            nodes,
            own_nodes,
        })
    }
}

/// The number of parts that a mesh was cut into, as rank 0's part states it after its nodes and elements.
///
/// Counting files cannot tell a missing last part, or the leftovers of a finer cut. `None` for an unknown layout.
pub fn stated_parts(path: &Path) -> Option<usize> {
    let Part {
        mut words,
        has_initial_values,
        partition,
        nodes,
        ..
    } = Part::open(path)?;
    words.skip(4 * nodes + 1)?;
    words.skip_groups()?;
    words.skip_table(if has_initial_values { nodes } else { 0 })?;

    let [_, elements, own_elements] = words.numbers()?;
    words.skip(
        if partition == ELEMENT_BASED {
            0
        } else {
            own_elements
        } + 4 * elements,
    )?;
    words.skip_groups()?;
    words.skip_table(elements)?;
    words.skip(elements)?;
    words.skip_table(elements)?;
    words.skip(5)?;
    let [rank, _, parts] = words.numbers()?;
    (rank == 0 && parts > 0).then_some(parts as usize)
}

/// The global numbers of the nodes that a part owns.
pub fn own_nodes(path: &Path) -> Option<Vec<u64>> {
    let mut part = Part::open(path)?;
    (0..part.own_nodes).map(|_| part.words.number()).collect()
}

/// A file as words between blanks and line ends.
struct Words<R> {
    file: R,
    line: Vec<u8>,
    at: usize,
}

impl<R: BufRead> Words<R> {
    fn next(&mut self) -> Option<&[u8]> {
        while self.line[self.at..].trim_ascii_start().is_empty() {
            self.at = 0;
            read_line(&mut self.file, &mut self.line)
                .ok()?
                .then_some(())?;
        }
        let rest = self.line[self.at..].trim_ascii_start();
        let length = rest.iter().take_while(|b| !b.is_ascii_whitespace()).count();
        self.at = self.line.len() - rest.len() + length;
        Some(&rest[..length])
    }

    fn number(&mut self) -> Option<u64> {
        std::str::from_utf8(self.next()?)
            .ok()?
            .parse::<u32>()
            .ok()
            .map(u64::from)
    }

    fn numbers<const N: usize>(&mut self) -> Option<[u64; N]> {
        (0..N)
            .map(|_| self.number())
            .collect::<Option<Vec<_>>>()?
            .try_into()
            .ok()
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
