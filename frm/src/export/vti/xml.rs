//! The little XML that VTK's files need, out and in.

use std::collections::HashMap;

use quick_xml::Reader;
use quick_xml::escape::escape;
use quick_xml::events::Event;

pub fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in escape(text).chars() {
        if character.is_control() {
            quoted += &format!("&#{};", u32::from(character));
        } else {
            quoted.push(character);
        }
    }
    quoted + "\""
}

pub fn opening(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" \
         byte_order=\"LittleEndian\" header_type=\"UInt64\">\n"
    )
}

/// Hands `take` the attributes of each element called `name`. `None` unless the bytes are a whole
/// VTK file.
pub fn for_each_element(
    bytes: &[u8],
    name: &str,
    mut take: impl FnMut(HashMap<&[u8], String>),
) -> Option<()> {
    let mut reader = Reader::from_reader(bytes);
    loop {
        match reader.read_event().ok()? {
            Event::Start(element) | Event::Empty(element)
                if element.name().as_ref() == name.as_bytes() =>
            {
                let mut attributes = HashMap::new();
                for attribute in element.attributes() {
                    let attribute = attribute.ok()?;
                    let value = attribute.decode_and_unescape_value(reader.decoder()).ok()?;
                    attributes.insert(attribute.key.into_inner(), value.into_owned());
                }
                take(attributes);
            }
            Event::End(element) if element.name().as_ref() == b"VTKFile" => return Some(()),
            Event::Eof => return None,
            _ => {}
        }
    }
}
