//! The little that frm needs from inside the parts of a partitioned mesh.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use super::text_file::read_line;
use crate::sys::Threads;

const NODE_BASED: u64 = 1;
const ELEMENT_BASED: u64 = 2;

/// One rank's part of a mesh, read as far as its table of nodes.
struct Part {
    words: Words,
    has_initial_values: bool,
    /// How the mesh was cut, such as [`NODE_BASED`] or [`ELEMENT_BASED`].
    partition: u64,
    nodes: u64,
    /// They come first among the nodes. The others are copies of the neighbours'.
    own_nodes: u64,
}

impl Part {
    /// Stops before the global numbers of the nodes. `None` for an unknown layout.
    fn read(mut words: Words) -> Option<Self> {
        words.skip_line()?;
        if !words.line.starts_with(b"!HECMW-DMD-ASCII") {
            return None;
        }
        let [_adapted, has_initial_values, partition, _depth, version] = words.numbers()?;
        if !(2..=5).contains(&version) {
            return None;
        }
        if version >= 4 {
            words.skip(1)?;
        }
        words.skip_line()?;
        // The names of files, and then the title.
        words.skip_counted_lines()?;
        words.skip_counted_lines()?;

        words.skip(2)?;
        let nodes = words.number()?;
        if version >= 4 {
            words.skip(1)?;
        }
        let own_nodes = words.number()?;
        if partition != NODE_BASED {
            words.skip(own_nodes)?;
        }
        words.skip(2 * nodes)?;
        Some(Self {
            words,
            has_initial_values: has_initial_values != 0,
            partition,
            nodes,
            own_nodes,
        })
    }
}

/// The number of parts that a mesh was cut into, as rank 0's part states it after its nodes and
/// elements.
///
/// Counting files cannot tell a missing last part, or the leftovers of a finer cut. `None` for an
/// unknown layout.
pub fn stated_parts(path: &Path) -> Option<usize> {
    let Part {
        mut words,
        has_initial_values,
        partition,
        nodes,
        ..
    } = Part::read(Words::open(path)?)?;
    words.skip(4 * nodes + 1)?;
    words.skip_groups()?;
    if has_initial_values {
        words.skip_table(nodes)?;
    }

    let [_, elements, own_elements] = words.numbers()?;
    if partition != ELEMENT_BASED {
        words.skip(own_elements)?;
    }
    words.skip(4 * elements)?;
    words.skip_groups()?;
    words.skip_table(elements)?;
    words.skip(elements)?;
    words.skip_table(elements)?;
    words.skip(5)?;
    let [rank, _, parts] = words.numbers()?;
    (rank == 0 && parts > 0).then_some(parts as usize)
}

/// The global numbers of the nodes that a part owns.
pub fn own_nodes(path: &Path, threads: Threads) -> Option<Vec<u64>> {
    let words = Words::open(path)?;
    let _turn = threads.turn();
    let mut part = Part::read(words)?;
    (0..part.own_nodes).map(|_| part.words.number()).collect()
}

/// A file as words between blanks and line ends. Each method gives `None` if the file is not as it
/// expects.
struct Words {
    file: BufReader<File>,
    line: Vec<u8>,
    /// Where the unread part of the line starts.
    at: usize,
}

impl Words {
    fn open(path: &Path) -> Option<Self> {
        Some(Self {
            file: BufReader::new(File::open(path).ok()?),
            line: Vec::new(),
            at: 0,
        })
    }

    fn next(&mut self) -> Option<&[u8]> {
        while self.line[self.at..].trim_ascii_start().is_empty() {
            self.at = 0;
            let has_line = read_line(&mut self.file, &mut self.line).ok()?;
            if !has_line {
                return None;
            }
        }
        let rest = self.line[self.at..].trim_ascii_start();
        let length = rest.iter().take_while(|b| !b.is_ascii_whitespace()).count();
        self.at = self.line.len() - rest.len() + length;
        Some(&rest[..length])
    }

    fn number(&mut self) -> Option<u64> {
        let word = str::from_utf8(self.next()?).ok()?;
        word.parse::<u32>().ok().map(u64::from)
    }

    fn numbers<const N: usize>(&mut self) -> Option<[u64; N]> {
        let mut numbers = [0; N];
        for number in &mut numbers {
            *number = self.number()?;
        }
        Some(numbers)
    }

    fn skip(&mut self, count: u64) -> Option<()> {
        for _ in 0..count {
            self.next()?;
        }
        Some(())
    }

    /// The next word, and the rest of its line.
    fn skip_line(&mut self) -> Option<()> {
        self.next()?;
        self.at = self.line.len();
        Some(())
    }

    /// A count, then so many lines.
    fn skip_counted_lines(&mut self) -> Option<()> {
        for _ in 0..self.number()? {
            self.skip_line()?;
        }
        Some(())
    }

    /// A count, then where each group starts and what kind it is.
    fn skip_groups(&mut self) -> Option<()> {
        match self.number()? {
            0 => Some(()),
            groups => self.skip(2 * groups + 1),
        }
    }

    /// Where each row starts, then the rows.
    fn skip_table(&mut self, rows: u64) -> Option<()> {
        if rows == 0 {
            return Some(());
        }
        self.skip(rows)?;
        let length = self.number()?;
        self.skip(length)
    }
}
