//! The solver's parser of `hecmw_ctrl.dat` is stricter than its manual: what frm mends for it, and
//! what it cannot.

use anyhow::{Result, bail, ensure};

use super::control::{ControlFile, is_comment, lines};
use super::entry::{Entry, Header};
use crate::feedback::Problems;

/// The entries that the solver asks for by name.
const NAMES: [(Header, &str); 9] = [
    (Header::Mesh, "fstrMSH"),
    (Header::MeshGroup, "fstrMSH"),
    (Header::Control, "fstrCNT"),
    (Header::Control, "vis_ctrl"),
    (Header::Result, "fstrRES"),
    (Header::Result, "fstrDYNA"),
    (Header::Result, "fstrTEMP"),
    (Header::Result, "result-in"),
    (Header::Result, "vis_out"),
];

const BLANKS: [char; 2] = [' ', '\t'];

// The causes for which a line is mended.
const LAYOUT: &str =
    "FrontISTR itself takes no indented header or comment, and no stray blank or comma";
const CAPITALS: &str = "FrontISTR itself reads headers and keywords only in capitals, \
                        and names only as it spells them";
const LINE_END: &str = "FrontISTR itself wants a line feed at the end of every line";

/// The first line that the solver cannot read as it stands, and the whole file in a form that it
/// can.
pub struct Respelt {
    pub line: usize,
    pub cause: &'static str,
    /// Every line keeps its number.
    pub text: String,
}

/// An entry's `NAME` as the solver spells it.
pub fn name_of(entry: &Entry) -> &str {
    let known = NAMES
        .iter()
        .find(|(header, name)| *header == entry.header && entry.is("NAME", name));
    known.map_or(entry.name(), |(_, name)| name)
}

/// `None` if the solver can read `text`, from which `control` was parsed.
pub fn respell(text: &str, control: &ControlFile) -> Option<Respelt> {
    let mut entries = control.entries.iter().peekable();
    let mut first_fault = None;
    let mut mended = String::new();
    let mut last_line = 0;
    for (line, number) in lines(text).zip(1..) {
        let line = line.strip_suffix('\r').unwrap_or(line);
        let right = match entries.next_if(|entry| entry.line == number) {
            Some(entry) => header_line(entry),
            None => line.trim().to_owned(),
        };
        if let Some(cause) = fault_of(line, &right) {
            first_fault.get_or_insert((number, cause));
            mended += &right;
        } else {
            mended += line;
        }
        mended.push('\n');
        last_line = number;
    }
    if !text.trim_end_matches(BLANKS).ends_with('\n') {
        first_fault.get_or_insert((last_line, LINE_END));
    }
    let (line, cause) = first_fault?;
    Some(Respelt {
        line,
        cause,
        text: mended,
    })
}

/// Why the solver cannot read `line`, which should be `right`. `None` if it can.
fn fault_of(line: &str, right: &str) -> Option<&'static str> {
    let given = normalised(line);
    let wanted = normalised(right);
    if given != wanted && given.eq_ignore_ascii_case(&wanted) {
        return Some(CAPITALS);
    }
    let is_indented = right.starts_with(['!', '#']) && !line.starts_with(['!', '#']);
    if is_indented || (given != wanted && !is_comment(line)) {
        return Some(LAYOUT);
    }
    None
}

/// A line without the differences that the solver does not mind.
fn normalised(line: &str) -> String {
    let line = line.replacen("!MESH GROUP", "!MESHGROUP", 1);
    let fields: Vec<_> = line.split(',').map(normalised_field).collect();
    fields.join(",")
}

fn normalised_field(field: &str) -> String {
    let sides: Vec<_> = field
        .split('=')
        .map(|side| side.trim_matches(BLANKS))
        .collect();
    match sides[..] {
        ["TYPE", form] if ["TEXT", "BINARY"].contains(&form.to_uppercase().as_str()) => {
            field.to_uppercase().replace(BLANKS, "")
        }
        _ => sides.join("="),
    }
}

/// An entry's header as the solver spells it.
fn header_line(entry: &Entry) -> String {
    let mut line = format!("!{}", entry.header.word());
    for (key, value) in &entry.parameters {
        line += &match key.as_str() {
            "NAME" => format!(", NAME={}", name_of(entry)),
            _ if value.is_empty() => format!(", {key}"),
            _ if value.eq_ignore_ascii_case("GeoFEM") => format!(", {key}=GeoFEM"),
            _ => format!(", {key}={}", value.to_uppercase()),
        };
    }
    line
}

/// Refuses the entries at which the solver stops, whether or not it would use them.
pub fn check(control: &ControlFile) -> Result<()> {
    let mut problems = Problems::default();
    for (n, entry) in control.entries.iter().enumerate() {
        let checked = match entry.header {
            Header::Subdir => Ok(()),
            Header::MeshGroup => check_group(entry, &control.entries[..n]),
            _ => check_file_entry(entry),
        };
        problems.note(checked);
    }
    problems.into_result()
}

fn check_file_entry(entry: &Entry) -> Result<()> {
    let place = &entry.place;
    ensure!(
        entry.header != Header::Result || entry.has("IO"),
        "{place}: !RESULT needs IO"
    );
    let can_begin = |c: char| c.is_ascii_alphabetic() || c == '_';
    ensure!(
        entry.name().starts_with(can_begin),
        "{place}: NAME must begin with a letter or _"
    );
    let is_readable = |c: char| c.is_ascii_alphanumeric() || "\\/._-:".contains(c);
    if let Some(odd) = entry.file().chars().find(|&c| !is_readable(c)) {
        bail!(
            "{place}: FrontISTR cannot read the {odd:?} in {:.80}\n  \
             use only ASCII letters, digits and / . _ -",
            entry.file()
        );
    }
    Ok(())
}

fn check_group(group: &Entry, above: &[Entry]) -> Result<()> {
    let place = &group.place;
    let mesh = |name: &str| {
        above
            .iter()
            .find(|entry| entry.header == Header::Mesh && entry.name() == name)
    };
    if let Some(first) = mesh(group.name()) {
        bail!(
            "{place}: NAME={} is already used at {}",
            group.name(),
            first.place
        );
    }
    for name in &group.data {
        let Some(member) = mesh(name) else {
            bail!("{place}: there is no !MESH named {name:.80} above this line");
        };
        ensure!(
            !member.is_partitioned_mesh(),
            "{place}: a group takes only whole meshes, not {name}"
        );
    }
    Ok(())
}
