//! One entry of `hecmw_ctrl.dat`: its header line, and the parameters that it may have.

use anyhow::{Context, Result, bail, ensure};

const MESH_TYPES: [&str; 7] = [
    "HECMW-DIST",
    "HECMW-ENTIRE",
    "GEOFEM",
    "INP",
    "ABAQUS",
    "NASTRAN",
    "FEMAP",
];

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
    const ALL: [Self; 6] = [
        Self::Control,
        Self::Mesh,
        Self::MeshGroup,
        Self::Restart,
        Self::Result,
        Self::Subdir,
    ];

    /// What follows the `!`, in capitals and without blanks.
    pub fn word(self) -> &'static str {
        match self {
            Self::Control => "CONTROL",
            Self::Mesh => "MESH",
            Self::MeshGroup => "MESHGROUP",
            Self::Restart => "RESTART",
            Self::Result => "RESULT",
            Self::Subdir => "SUBDIR",
        }
    }

    /// The parameters that an entry may have.
    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Control | Self::MeshGroup => &["NAME"],
            Self::Mesh => &["NAME", "TYPE", "IO", "REFINE"],
            Self::Restart => &["NAME", "IO"],
            Self::Result => &["NAME", "IO", "TYPE"],
            Self::Subdir => &["ON", "OFF", "LIMIT"],
        }
    }

    /// The parameters that an entry must have.
    fn required_keys(self) -> &'static [&'static str] {
        match self {
            Self::Control | Self::MeshGroup | Self::Result => &["NAME"],
            Self::Mesh => &["NAME", "TYPE"],
            Self::Restart => &["NAME", "IO"],
            Self::Subdir => &[],
        }
    }
}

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
    /// `text` is a header line without its `!`. The entry has no data yet.
    pub fn parse(text: &str, line: usize, place: &str) -> Result<Self> {
        let mut fields = text
            .split(',')
            .map(|field| field.split_whitespace().collect::<String>());
        let word = fields.next().unwrap_or_default().to_uppercase();
        let known = Header::ALL.into_iter().find(|header| header.word() == word);
        let header = known.with_context(|| {
            format!(
                "!{word:.40} is not one of !CONTROL, !MESH, !MESH GROUP, !RESTART, !RESULT, !SUBDIR"
            )
        })?;
        let mut entry = Self {
            header,
            place: place.to_owned(),
            line,
            parameters: Vec::new(),
            data: Vec::new(),
        };
        for field in fields.filter(|field| !field.is_empty()) {
            let (key, value) = field.split_once('=').unwrap_or((&field, ""));
            let key = key.to_uppercase();
            ensure!(
                header.keys().contains(&key.as_str()),
                "!{word} takes {}, not {key:.40}",
                header.keys().join(", ")
            );
            ensure!(!entry.has(&key), "{key} is given twice");
            if let Some(wanted) = unmet_demand(header, &key, value) {
                bail!("{key} must be {wanted}, not {value:.70?}");
            }
            entry.parameters.push((key, value.to_owned()));
        }
        for key in header.required_keys() {
            ensure!(entry.has(key), "!{word} needs {key}");
        }
        if header == Header::Subdir {
            ensure!(
                entry.has("ON") != entry.has("OFF"),
                "!SUBDIR needs ON or OFF"
            );
        }
        Ok(entry)
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.parameters
            .iter()
            .find(|(own, _)| own == key)
            .map(|(_, value)| value.as_str())
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Whether the parameter `key` has `value`, in any letter case.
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
}

/// What the value of `key` must be, in words, if `value` is something else.
fn unmet_demand(header: Header, key: &str, value: &str) -> Option<String> {
    let demand = |is_met: bool, wanted: &str| (!is_met).then(|| wanted.to_owned());
    let one_of = |words: &[&str]| {
        let is_met = words.iter().any(|word| word.eq_ignore_ascii_case(value));
        demand(is_met, &format!("one of {}", words.join(", ")))
    };
    match key {
        "NAME" => demand(is_name(value), "up to 63 letters, digits, _ and -"),
        "TYPE" if header == Header::Mesh => one_of(&MESH_TYPES),
        "TYPE" => one_of(&["TEXT", "BINARY"]),
        "IO" if header == Header::Restart => one_of(&["IN", "OUT", "INOUT"]),
        "IO" => one_of(&["IN", "OUT"]),
        "REFINE" => demand(value.parse::<u32>().is_ok(), "a whole number"),
        "LIMIT" => {
            let is_positive = value.parse::<usize>().is_ok_and(|limit| limit > 0);
            demand(is_positive, "a whole number from 1 up")
        }
        _ => demand(value.is_empty(), "without a value"),
    }
}

fn is_name(text: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "_-".contains(c);
    (1..=63).contains(&text.len()) && text.chars().all(is_allowed)
}
