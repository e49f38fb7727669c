//! An XML file as a flat list of elements. No entity but the five built-in ones is expanded, and nothing is fetched.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use encoding_rs::{Encoding, UTF_8};
use quick_xml::events::{BytesStart, Event};

const LARGEST_FILE: u64 = 16 << 20;
const MOST_ATTRIBUTES: usize = 256;

pub struct Element {
    name: String,
    attributes: Vec<(String, String)>,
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

fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let Ok(Event::Decl(declaration)) =
        quick_xml::Reader::from_reader(bytes.trim_ascii_start()).read_event()
    else {
        return None;
    };
    Some(String::from_utf8_lossy(&declaration.encoding()?.ok()?).into_owned())
}

fn decode(bytes: Vec<u8>, path: &Path) -> Result<String> {
    let Some(label) = declared_encoding(&bytes).filter(|_| Encoding::for_bom(&bytes).is_none())
    else {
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
    match encoding
        .output_encoding()
        .decode_without_bom_handling(&bytes)
    {
        (text, false) => Ok(text.into_owned()),
        (_, true) if encoding == UTF_8 => Ok(dfi::text::decode(bytes)),
        (text, true) => {
            let line = 1 + text
                .split(char::REPLACEMENT_CHARACTER)
                .next()
                .unwrap_or_default()
                .matches('\n')
                .count();
            bail!(
                "{}:{line}: this is not {label}, which the file declares",
                path.display()
            )
        }
    }
}

fn attributes(tag: &BytesStart<'_>) -> Result<Vec<(String, String)>> {
    let mut found = Vec::new();
    for attribute in tag.attributes() {
        ensure!(
            found.len() < MOST_ATTRIBUTES,
            "more than {MOST_ATTRIBUTES} attributes"
        );
        let attribute = attribute.map_err(|error| anyhow!("{error}"))?;
        let value = attribute
            .unescape_value()
            .map_err(|error| anyhow!("{error}; frm expands no entity but the built-in ones"))?;
        found.push((
            String::from_utf8_lossy(attribute.key.as_ref()).into_owned(),
            value.into_owned(),
        ));
    }
    Ok(found)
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
    let text = decode(bytes, path)?;
    let line_ends: Vec<_> = text.match_indices('\n').map(|(at, _)| at as u64).collect();
    let place = |offset: u64| {
        format!(
            "{}:{}",
            path.display(),
            1 + line_ends.partition_point(|&end| end < offset)
        )
    };

    let (mut reader, mut elements, mut open) = (
        quick_xml::Reader::from_str(&text),
        Vec::<Element>::new(),
        Vec::new(),
    );
    loop {
        let start = reader.buffer_position();
        let event = reader
            .read_event()
            .map_err(|error| anyhow!("{}: {error}", place(reader.error_position())))?;
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let (name, place) = (
                    String::from_utf8_lossy(tag.local_name().as_ref()).into_owned(),
                    place(start),
                );
                ensure!(
                    !name.is_empty(),
                    "{place}: a tag's name must follow `<` directly"
                );
                ensure!(
                    open.len() < dfi::limits::NESTING,
                    "{place}: elements nest deeper than {}",
                    dfi::limits::NESTING
                );
                elements.push(Element {
                    name,
                    attributes: attributes(tag).context(place.clone())?,
                    parent: open.last().copied(),
                    place,
                });
                open.extend(matches!(event, Event::Start(_)).then_some(elements.len() - 1));
            }
            Event::End(_) => drop(open.pop()),
            // It could stand for more SphFile elements, whose files would then be missed.
            Event::GeneralRef(name)
                if !name.is_char_ref()
                    && !matches!(&**name, b"lt" | b"gt" | b"amp" | b"quot" | b"apos") =>
            {
                bail!(
                    "{}: frm does not load the entity &{:.40};\n  write its content in place",
                    place(start),
                    String::from_utf8_lossy(name)
                );
            }
            Event::Eof => match open.last().map(|&n| &elements[n]) {
                Some(unclosed) => bail!("{}: <{}> is never closed", unclosed.place, unclosed.name),
                None => return Ok(elements),
            },
            _ => {}
        }
    }
}
