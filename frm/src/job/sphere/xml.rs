//! An XML file as a flat list of elements. No entity but the five built-in ones is expanded, and
//! nothing is fetched.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use encoding_rs::{Encoding, UTF_8};
use quick_xml::Reader;
use quick_xml::events::{BytesRef, BytesStart, Event};

const LARGEST_FILE: u64 = 16 << 20;
const MOST_ATTRIBUTES: usize = 256;

/// An element without its text. Its name and those of its attributes match in any letter case.
pub struct Element {
    name: String,
    attributes: Vec<(String, String)>,
    /// The position in the list of the element that this one is in.
    pub parent: Option<usize>,
    /// The file and line.
    pub place: String,
}

impl Element {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(own, _)| own.eq_ignore_ascii_case(name))
            .map(|(_, value)| value.as_str())
    }
}

/// The elements directly inside the one at position `parent`.
pub fn children(elements: &[Element], parent: usize) -> impl Iterator<Item = &Element> {
    let descendants = elements[parent + 1..]
        .iter()
        .take_while(move |element| element.parent >= Some(parent));
    descendants.filter(move |element| element.parent == Some(parent))
}

/// The elements in the order in which they open.
pub fn read(path: &Path) -> Result<Vec<Element>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(
        bytes.len() as u64 <= LARGEST_FILE,
        "{} is larger than the limit of {} MiB",
        path.display(),
        LARGEST_FILE >> 20
    );
    parse(&decode(bytes, path)?, path)
}

fn decode(bytes: Vec<u8>, path: &Path) -> Result<String> {
    let Some(label) = declared_encoding(&bytes) else {
        return Ok(dfi::text::decode(bytes));
    };
    let known_as = if label.eq_ignore_ascii_case("cp932") {
        "Shift_JIS"
    } else {
        &label
    };
    let encoding = Encoding::for_label_no_replacement(known_as.as_bytes())
        .with_context(|| format!("{}:1: the encoding {label:.40} is unknown", path.display()))?;
    // The declaration was readable as ASCII, so the file is not in UTF-16 whatever it says.
    let (text, has_errors) = encoding
        .output_encoding()
        .decode_without_bom_handling(&bytes);
    if !has_errors {
        return Ok(text.into_owned());
    }
    if encoding == UTF_8 {
        return Ok(dfi::text::decode(bytes));
    }
    let readable = text
        .split(char::REPLACEMENT_CHARACTER)
        .next()
        .unwrap_or_default();
    let line = 1 + readable.matches('\n').count();
    bail!(
        "{}:{line}: this is not {label}, which the file declares",
        path.display()
    )
}

/// `None` if the file declares none, or has a byte-order mark, which overrules a declaration.
fn declared_encoding(bytes: &[u8]) -> Option<String> {
    if Encoding::for_bom(bytes).is_some() {
        return None;
    }
    let mut reader = Reader::from_reader(bytes.trim_ascii_start());
    let Ok(Event::Decl(declaration)) = reader.read_event() else {
        return None;
    };
    let label = declaration.encoding()?.ok()?;
    Some(String::from_utf8_lossy(&label).into_owned())
}

fn parse(text: &str, path: &Path) -> Result<Vec<Element>> {
    let line_ends: Vec<_> = text.match_indices('\n').map(|(at, _)| at as u64).collect();
    let place = |offset: u64| {
        let line = 1 + line_ends.partition_point(|&end| end < offset);
        format!("{}:{line}", path.display())
    };

    let mut reader = Reader::from_str(text);
    let mut elements = Vec::new();
    // The positions of the elements that are not closed yet, from the outermost.
    let mut open = Vec::new();
    loop {
        let start = reader.buffer_position();
        let event = reader
            .read_event()
            .map_err(|error| anyhow!("{}: {error}", place(reader.error_position())))?;
        match event {
            Event::Empty(tag) => elements.push(element(&tag, &open, place(start))?),
            Event::Start(tag) => {
                elements.push(element(&tag, &open, place(start))?);
                open.push(elements.len() - 1);
            }
            Event::End(_) => {
                open.pop();
            }
            // It could stand for more SphFile elements, whose files would then be missed.
            Event::GeneralRef(name) if !is_built_in(&name) => bail!(
                "{}: frm does not load the entity &{:.40};\n  write its content in place",
                place(start),
                String::from_utf8_lossy(&name)
            ),
            Event::Eof => break,
            _ => {}
        }
    }
    if let Some(&innermost) = open.last() {
        let unclosed = &elements[innermost];
        bail!("{}: <{}> is never closed", unclosed.place, unclosed.name);
    }
    Ok(elements)
}

fn is_built_in(entity: &BytesRef<'_>) -> bool {
    entity.is_char_ref() || matches!(&**entity, b"lt" | b"gt" | b"amp" | b"quot" | b"apos")
}

/// The element that `tag` opens inside those at the positions `open`.
fn element(tag: &BytesStart<'_>, open: &[usize], place: String) -> Result<Element> {
    let name = String::from_utf8_lossy(tag.local_name().as_ref()).into_owned();
    ensure!(
        !name.is_empty(),
        "{place}: a tag's name must follow `<` directly"
    );
    ensure!(
        open.len() < dfi::limits::NESTING,
        "{place}: elements nest deeper than {}",
        dfi::limits::NESTING
    );
    Ok(Element {
        name,
        attributes: attributes(tag).with_context(|| place.clone())?,
        parent: open.last().copied(),
        place,
    })
}

fn attributes(tag: &BytesStart<'_>) -> Result<Vec<(String, String)>> {
    let mut found = Vec::new();
    for attribute in tag.attributes() {
        ensure!(
            found.len() < MOST_ATTRIBUTES,
            "more than {MOST_ATTRIBUTES} attributes"
        );
        let attribute = attribute.map_err(|error| anyhow!("{error}"))?;
        let name = String::from_utf8_lossy(attribute.key.as_ref());
        let value = attribute
            .unescape_value()
            .map_err(|error| anyhow!("{error}; frm expands no entity but the built-in ones"))?;
        found.push((name.into_owned(), value.into_owned()));
    }
    Ok(found)
}
