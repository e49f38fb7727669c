//! `hecmw_ctrl.dat` as a whole: its lines, and which of its entries the solver takes.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::entry::{Entry, Header};

/// The solver opens this name and no other.
pub const CONTROL_FILE: &str = "hecmw_ctrl.dat";

const DEFAULT_SUBDIR_LIMIT: usize = 5000;
/// Real files have about ten.
const MOST_ENTRIES: usize = 1000;

/// The entries of `hecmw_ctrl.dat`, in their order. No two of a kind have the same name.
pub struct ControlFile {
    pub entries: Vec<Entry>,
}

impl ControlFile {
    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        let mut entries = Vec::new();
        for (line, number) in lines(text).map(str::trim).zip(1..) {
            if line.is_empty() || is_comment(line) {
                continue;
            }
            let place = format!("{}:{number}", path.display());
            if let Some(header) = line.strip_prefix('!') {
                let entry = Entry::parse(header, number, &place).with_context(|| place.clone())?;
                entries.push(entry);
            } else {
                add_data(entries.last_mut(), line, &place)?;
            }
            let members = entries.last().map_or(0, |entry| entry.data.len());
            ensure!(
                entries.len() <= MOST_ENTRIES && members <= MOST_ENTRIES,
                "{place}: more than {MOST_ENTRIES} entries"
            );
        }
        for (n, entry) in entries.iter().enumerate() {
            if entry.header != Header::Subdir {
                check_named_entry(entry, &entries[..n])?;
            }
        }
        Ok(Self { entries })
    }

    /// The entries of one kind.
    pub fn all(&self, header: Header) -> impl DoubleEndedIterator<Item = &Entry> {
        self.entries
            .iter()
            .filter(move |entry| entry.header == header)
    }

    pub fn find(&self, header: Header, name: &str) -> Option<&Entry> {
        self.all(header).find(|entry| entry.is("NAME", name))
    }

    /// The first `!RESTART` that is `direction` (IN or OUT) or INOUT. The solver does not go by its
    /// name.
    pub fn restart(&self, direction: &str) -> Option<&Entry> {
        self.all(Header::Restart)
            .find(|entry| entry.is("IO", direction) || entry.is("IO", "INOUT"))
    }

    /// The solver's meshes: one, or the members of a group.
    pub fn meshes(&self) -> Result<Vec<&Entry>> {
        let Some(group) = self.find(Header::MeshGroup, "fstrMSH") else {
            return Ok(Vec::from_iter(self.find(Header::Mesh, "fstrMSH")));
        };
        let member = |name: &String| {
            self.find(Header::Mesh, name)
                .with_context(|| format!("{}: there is no !MESH named {name}", group.place))
        };
        group.data.iter().map(member).collect()
    }

    /// The most files in a folder, if `!SUBDIR` is on.
    pub fn subdir_limit(&self) -> Option<usize> {
        let entry = self.all(Header::Subdir).next_back()?;
        if !entry.has("ON") {
            return None;
        }
        let limit = entry.get("LIMIT").and_then(|limit| limit.parse().ok());
        Some(limit.unwrap_or(DEFAULT_SUBDIR_LIMIT))
    }
}

/// The lines of a file with any system's line ends.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    text.split_terminator(line_end)
}

/// Whether a line begins as a comment does.
pub fn is_comment(line: &str) -> bool {
    line.starts_with("!!") || line.starts_with('#')
}

/// Gives a line that is no header to the entry above it.
fn add_data(above: Option<&mut Entry>, line: &str, place: &str) -> Result<()> {
    match above {
        Some(group) if group.header == Header::MeshGroup => {
            let names = line
                .split(',')
                .map(str::trim)
                .filter(|name| !name.is_empty());
            group.data.extend(names.map(str::to_owned));
        }
        Some(entry) if entry.header != Header::Subdir && entry.data.is_empty() => {
            ensure!(
                !line.contains(|c: char| c.is_whitespace() || c == ','),
                "{place}: expected one file name, found {line:.80?}"
            );
            entry.data.push(line.to_owned());
        }
        _ => bail!("{place}: expected a header such as !MESH, found {line:.80?}"),
    }
    Ok(())
}

/// An entry needs its data, and a name that none of its kind `above` it has.
fn check_named_entry(entry: &Entry, above: &[Entry]) -> Result<()> {
    ensure!(
        !entry.data.is_empty(),
        "{}: a file name must follow on the next line",
        entry.place
    );
    let has_same_name =
        |other: &&Entry| other.header == entry.header && other.is("NAME", entry.name());
    if let Some(first) = above.iter().find(has_same_name) {
        bail!(
            "{}: NAME={} is already used at {}",
            entry.place,
            entry.name(),
            first.place
        );
    }
    Ok(())
}
