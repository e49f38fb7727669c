//! The syntax of `hecmw_ctrl.dat`.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

const MESH_TYPES: [&str; 7] = [
    "HECMW-DIST",
    "HECMW-ENTIRE",
    "GEOFEM",
    "INP",
    "ABAQUS",
    "NASTRAN",
    "FEMAP",
];
const DEFAULT_LIMIT: usize = 5000;

/// The kinds of entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Header {
    Control,
    Mesh,
    MeshGroup,
    Restart,
    Result,
    Subdir,
}

impl Header {
    pub fn word(self) -> &'static str {
        HEADERS
            .iter()
            .find(|(_, header, ..)| *header == self)
            .map_or("", |(word, ..)| word)
    }
}

/// Each header with its parameters, of which the first so many are required.
const HEADERS: [(&str, Header, &[&str], usize); 6] = [
    ("CONTROL", Header::Control, &["NAME"], 1),
    ("MESH", Header::Mesh, &["NAME", "TYPE", "IO", "REFINE"], 2),
    ("MESHGROUP", Header::MeshGroup, &["NAME"], 1),
    ("RESTART", Header::Restart, &["NAME", "IO"], 2),
    ("RESULT", Header::Result, &["NAME", "IO", "TYPE"], 1),
    ("SUBDIR", Header::Subdir, &["ON", "OFF", "LIMIT"], 0),
];

/// A header line and the lines under it.
#[derive(Debug)]
pub struct Entry {
    pub header: Header,
    /// The file and line of the header.
    pub place: String,
    /// The header's line, from 1.
    pub line: usize,
    /// The keys are in capitals.
    pub parameters: Vec<(String, String)>,
    /// One file name, or the members of a mesh group.
    pub data: Vec<String>,
}

impl Entry {
    pub fn get(&self, key: &str) -> Option<&str> {
        self.parameters
            .iter()
            .find(|(own, _)| own == key)
            .map(|(_, value)| value.as_str())
    }

    pub fn is(&self, key: &str, value: &str) -> bool {
        self.get(key)
            .is_some_and(|own| own.eq_ignore_ascii_case(value))
    }

    pub fn name(&self) -> &str {
        self.get("NAME").unwrap_or_default()
    }

    /// The file name on the line after the header.
    pub fn file(&self) -> &str {
        self.data.first().map_or("", String::as_str)
    }

    pub fn is_partitioned_mesh(&self) -> bool {
        self.is("TYPE", "HECMW-DIST")
    }

    fn parse(text: &str, line: usize, place: String) -> Result<Self> {
        let mut fields = text
            .split(',')
            .map(|field| field.split_whitespace().collect::<String>());
        let word = fields.next().unwrap_or_default().to_uppercase();
        let known = HEADERS.iter().find(|(known, ..)| *known == word);
        let &(_, header, keys, required) = known.with_context(|| {
            format!(
                "!{word:.40} is not one of !CONTROL, !MESH, !MESH GROUP, !RESTART, !RESULT, !SUBDIR"
            )
        })?;
        let mut entry = Self {
            header,
            place,
            line,
            parameters: Vec::new(),
            data: Vec::new(),
        };
        for field in fields.filter(|field| !field.is_empty()) {
            let (key, value) = field.split_once('=').unwrap_or((&field, ""));
            let key = key.to_uppercase();
            ensure!(
                keys.contains(&key.as_str()),
                "!{word} takes {}, not {key:.40}",
                keys.join(", ")
            );
            ensure!(entry.get(&key).is_none(), "{key} is given twice");
            check_value(header, &key, value)?;
            entry.parameters.push((key, value.to_owned()));
        }
        if let Some(key) = keys[..required].iter().find(|key| entry.get(key).is_none()) {
            bail!("!{word} needs {key}");
        }
        ensure!(
            header != Header::Subdir || entry.get("ON").is_some() != entry.get("OFF").is_some(),
            "!SUBDIR needs ON or OFF"
        );
        Ok(entry)
    }
}

fn check_value(header: Header, key: &str, value: &str) -> Result<()> {
    let one_of = |words: &[&str]| {
        (
            words.iter().any(|word| word.eq_ignore_ascii_case(value)),
            format!("one of {}", words.join(", ")),
        )
    };
    let is_name = (1..=63).contains(&value.len())
        && value
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    let (is_right, wanted) = match (header, key) {
        (_, "NAME") => (is_name, "up to 63 letters, digits, _ and -".to_owned()),
        (Header::Mesh, "TYPE") => one_of(&MESH_TYPES),
        (_, "TYPE") => one_of(&["TEXT", "BINARY"]),
        (Header::Restart, "IO") => one_of(&["IN", "OUT", "INOUT"]),
        (_, "IO") => one_of(&["IN", "OUT"]),
        (_, "REFINE") => (value.parse::<u32>().is_ok(), "a whole number".to_owned()),
        (_, "LIMIT") => (
            value.parse::<usize>().is_ok_and(|limit| limit > 0),
            "a whole number from 1 up".to_owned(),
        ),
        _ => (value.is_empty(), "without a value".to_owned()),
    };
    if is_right {
        Ok(())
    } else {
        bail!("{key} must be {wanted}, not {value:.70?}")
    }
}

/// The lines of a file with any system's line ends.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split_terminator(if text.contains('\n') { '\n' } else { '\r' })
}

/// Whether a trimmed line is blank or a comment.
fn is_remark(line: &str) -> bool {
    line.is_empty() || line.starts_with("!!") || line.starts_with('#')
}

/// The entries of `hecmw_ctrl.dat`, in their order.
pub struct ControlFile {
    pub entries: Vec<Entry>,
}

impl ControlFile {
    /// Real files have about ten.
    const MOST_ENTRIES: usize = 1000;

    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        let mut entries: Vec<Entry> = Vec::new();
        for (line, number) in lines(text)
            .map(str::trim)
            .zip(1..)
            .filter(|(line, _)| !is_remark(line))
        {
            let place = format!("{}:{number}", path.display());
            match (line.strip_prefix('!'), entries.last_mut()) {
                (Some(header), _) => entries
                    .push(Entry::parse(header, number, place.clone()).context(place.clone())?),
                (None, Some(group)) if group.header == Header::MeshGroup => {
                    group.data.extend(
                        line.split(',')
                            .map(str::trim)
                            .filter(|name| !name.is_empty())
                            .map(str::to_owned),
                    );
                }
                (None, Some(entry)) if entry.header != Header::Subdir && entry.data.is_empty() => {
                    ensure!(
                        !line.contains(|c: char| c.is_whitespace() || c == ','),
                        "{place}: expected one file name, found {line:.80?}"
                    );
                    entry.data.push(line.to_owned());
                }
                _ => bail!("{place}: expected a header such as !MESH, found {line:.80?}"),
            }
            let too_many = entries
                .len()
                .max(entries.last().map_or(0, |entry| entry.data.len()))
                > Self::MOST_ENTRIES;
            ensure!(
                !too_many,
                "{place}: more than {} entries",
                Self::MOST_ENTRIES
            );
        }
        for (n, entry) in entries
            .iter()
            .enumerate()
            .filter(|(_, entry)| entry.header != Header::Subdir)
        {
            ensure!(
                !entry.data.is_empty(),
                "{}: a file name must follow on the next line",
                entry.place
            );
            if let Some(first) = entries[..n]
                .iter()
                .find(|other| other.header == entry.header && other.is("NAME", entry.name()))
            {
                bail!(
                    "{}: NAME={} is already used at {}",
                    entry.place,
                    entry.name(),
                    first.place
                );
            }
        }
        Ok(Self { entries })
    }

    pub fn find(&self, header: Header, name: &str) -> Option<&Entry> {
        self.entries
            .iter()
            .find(|entry| entry.header == header && entry.is("NAME", name))
    }

    /// The first `!RESTART` that is `direction` (IN or OUT) or INOUT. The solver does not go by its name.
    pub fn restart(&self, direction: &str) -> Option<&Entry> {
        let mut restarts = self
            .entries
            .iter()
            .filter(|entry| entry.header == Header::Restart);
        restarts.find(|entry| entry.is("IO", direction) || entry.is("IO", "INOUT"))
    }

    /// The solver's meshes: one, or the members of a group.
    pub fn meshes(&self) -> Result<Vec<&Entry>> {
        let Some(group) = self.find(Header::MeshGroup, "fstrMSH") else {
            return Ok(self.find(Header::Mesh, "fstrMSH").into_iter().collect());
        };
        group
            .data
            .iter()
            .map(|name| {
                self.find(Header::Mesh, name)
                    .ok_or_else(|| anyhow!("{}: there is no !MESH named {name}", group.place))
            })
            .collect()
    }

    /// The most files in a folder, if `!SUBDIR` is on.
    pub fn subdir_limit(&self) -> Option<usize> {
        let entry = self
            .entries
            .iter()
            .rfind(|entry| entry.header == Header::Subdir)
            .filter(|entry| entry.get("ON").is_some())?;
        Some(
            entry
                .get("LIMIT")
                .and_then(|limit| limit.parse().ok())
                .unwrap_or(DEFAULT_LIMIT),
        )
    }
}
