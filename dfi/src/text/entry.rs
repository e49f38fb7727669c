//! Reading the tree, with errors that point at the entry.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::scanner::{Scalar, Scanner};
use super::tree::{Body, ROOT, Slot};
use super::value::{real, whole};
use super::{Document, EntryId, Value};
use crate::{Error, ErrorKind, Position, Result};

/// A node or leaf of a [`Document`]. Labels are matched without regard to letter case.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub(super) document: &'a Document,
    pub(super) id: EntryId,
}

impl std::fmt::Debug for Entry<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Entry").field(&self.label()).finish()
    }
}

impl<'a> Entry<'a> {
    fn slot(&self) -> &'a Slot {
        &self.document.slots[self.id]
    }

    /// The handle that edits take.
    pub fn id(&self) -> EntryId {
        self.id
    }

    /// The label as first spelt, without `[@]`.
    pub fn label(&self) -> &'a str {
        &self.document.text[self.slot().label.range()]
    }

    /// Whether the label is `name`.
    pub fn is_named(&self, name: &str) -> bool {
        self.document.text.as_bytes()[self.slot().label.range()]
            .eq_ignore_ascii_case(name.as_bytes())
    }

    /// Whether the label ends in `[@]`.
    pub fn is_array(&self) -> bool {
        self.slot().is_array
    }

    /// Whether this is a node and not a leaf.
    pub fn is_node(&self) -> bool {
        matches!(self.slot().body, Body::Node { .. })
    }

    /// The nodes and leaves inside, in order.
    pub fn children(&self) -> impl Iterator<Item = Entry<'a>> + use<'a> {
        let document = self.document;
        let entries = document
            .slots
            .children(self.id)
            .map(move |id| Entry { document, id });
        entries.filter(|entry| !matches!(entry.slot().body, Body::Comment(_)))
    }

    /// The children called `name`: the elements of `name[@]`.
    pub fn all<'n>(&self, name: &'n str) -> impl Iterator<Item = Entry<'a>> + use<'a, 'n> {
        self.children().filter(move |child| child.is_named(name))
    }

    /// The first child called `name`. A leaf that is `UNDEF` counts as absent.
    pub fn get(&self, name: &str) -> Option<Entry<'a>> {
        let is_undefined = |child: &Entry<'_>| {
            child
                .spelling()
                .is_some_and(|s| s.eq_ignore_ascii_case("UNDEF"))
        };
        self.all(name).next().filter(|child| !is_undefined(child))
    }

    /// Like [`get`](Self::get), with an error if it is absent.
    pub fn require(&self, name: &str) -> Result<Entry<'a>> {
        self.get(name)
            .ok_or_else(|| self.error(format!("has no {name}")))
    }

    /// Where the label stands, unless an edit added it.
    pub fn position(&self) -> Option<Position> {
        let at = self.slot().label.range().start;
        (self.id != ROOT && at < self.document.file_length)
            .then(|| Position::of(&self.document.text, at))
    }

    /// An error at this entry. `predicate` follows the label, as in "must be positive".
    pub fn error(&self, predicate: impl Display) -> Error {
        let subject = if self.id == ROOT {
            "the file"
        } else {
            self.label()
        };
        self.locate(ErrorKind::Invalid, format!("{subject} {predicate}"))
    }

    /// Places an error that arose from this entry's value.
    pub fn blame(&self, error: &Error) -> Error {
        self.locate(error.kind(), format!("{}: {error}", self.label()))
    }

    fn locate(&self, kind: ErrorKind, cause: String) -> Error {
        self.in_its_file(Error::new(kind, cause).at(self.position()))
    }

    pub(crate) fn in_its_file(&self, error: Error) -> Error {
        self.document.path().into_iter().fold(error, Error::in_file)
    }

    fn spelling(&self) -> Option<&'a str> {
        if let Body::Leaf(place) = self.slot().body {
            Some(&self.document.text[place.range()])
        } else {
            None
        }
    }

    /// The value of a leaf.
    pub fn value(&self) -> Option<Value> {
        Scanner::new(self.spelling()?, 0).value().ok()
    }

    fn scalar(&self) -> Option<Scalar<'a>> {
        Scanner::new(self.spelling()?, 0).scalar().ok()
    }

    fn must_be(&self, wanted: &str) -> Error {
        self.error(format!(
            "must be {wanted}, not {:.60}",
            self.spelling().unwrap_or("a node")
        ))
    }

    /// The value as a string.
    pub fn string(&self) -> Result<&'a str> {
        if let Some(Scalar::String(text)) = self.scalar() {
            Ok(text)
        } else {
            Err(self.must_be("a quoted string"))
        }
    }

    /// The value as one of the words of an enum such as [`DataType`](crate::DataType).
    pub fn keyword<T: FromStr<Err = Error>>(&self) -> Result<T> {
        self.string()?
            .trim()
            .parse()
            .map_err(|error| self.blame(&error))
    }

    /// The meaning of the value among `words`, in any letter case.
    pub fn one_of<T: Copy>(&self, words: &[(&str, T)]) -> Result<T> {
        let given = self.string()?.trim();
        let found = words
            .iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(given));
        found.map(|&(_, meaning)| meaning).ok_or_else(|| {
            self.must_be(&format!(
                "one of {}",
                words
                    .iter()
                    .map(|(word, _)| *word)
                    .collect::<Vec<_>>()
                    .join(", ")
            ))
        })
    }

    /// The value as a number.
    pub fn number(&self) -> Result<f64> {
        self.as_number().ok_or_else(|| self.must_be("a number"))
    }

    /// Without an error, whose position takes a pass over the file.
    pub(crate) fn as_number(&self) -> Option<f64> {
        if let Some(Scalar::Number(spelt)) = self.scalar() {
            Some(real(spelt))
        } else {
            None
        }
    }

    /// The value as a whole number within `allowed`.
    pub fn integer(&self, allowed: RangeInclusive<i64>) -> Result<i64> {
        let value = if let Some(Scalar::Number(spelt)) = self.scalar() {
            whole(spelt)
        } else {
            None
        };
        value
            .filter(|value| allowed.contains(value))
            .ok_or_else(|| match allowed.into_inner() {
                (i64::MIN, i64::MAX) => self.must_be("a whole number"),
                (least, i64::MAX) => self.must_be(&format!("a whole number from {least} up")),
                (least, most) => self.must_be(&format!("a whole number from {least} to {most}")),
            })
    }

    /// The value as a vector of three whole numbers.
    pub fn integers(&self) -> Result<[i64; 3]> {
        self.triple(whole)
            .ok_or_else(|| self.must_be("three whole numbers in brackets"))
    }

    /// The value as a vector of three finite numbers.
    pub fn numbers(&self) -> Result<[f64; 3]> {
        let finite = |spelt: &str| Some(real(spelt)).filter(|value| value.is_finite());
        self.triple(finite)
            .ok_or_else(|| self.must_be("three numbers in brackets"))
    }

    fn triple<T: Copy>(&self, convert: impl Fn(&str) -> Option<T>) -> Option<[T; 3]> {
        let (mut found, mut count) = ([None; 3], 0);
        let collect = |element| {
            if let (Scalar::Number(spelt), Some(place)) = (element, found.get_mut(count)) {
                *place = convert(spelt);
            }
            count += 1;
        };
        Scanner::new(self.spelling()?, 0).elements(collect).ok()?;
        (count == 3).then_some([found[0]?, found[1]?, found[2]?])
    }
}
