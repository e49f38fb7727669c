//! Reading the tree, with errors that point at the entry.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::document::Document;
use super::literal::{self, Scalar};
use super::number::{parse_real, parse_whole};
use super::scanner::Scanner;
use super::slots::{Body, EntryId, ROOT, Slot};
use super::value::{Value, is_readable};
use crate::{Error, ErrorKind, Position, Result};

impl Document {
    /// The node that holds the top-level entries.
    pub fn root(&self) -> Entry<'_> {
        self.entry(ROOT)
    }

    /// For an ID that is known to be of this document.
    pub(super) fn entry(&self, id: EntryId) -> Entry<'_> {
        Entry { document: self, id }
    }
}

/// A node or leaf of a [`Document`]. Labels are matched without regard to letter case.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    document: &'a Document,
    id: EntryId,
}

impl fmt::Debug for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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
        let label = &self.document.text.as_bytes()[self.slot().label.range()];
        label.eq_ignore_ascii_case(name.as_bytes())
    }

    /// Whether the label ends in `[@]`.
    pub fn is_array(&self) -> bool {
        self.slot().is_array
    }

    /// Whether this is a node and not a leaf.
    pub fn is_node(&self) -> bool {
        self.slot().body.is_node()
    }

    /// The nodes and leaves inside, in order.
    pub fn children(&self) -> impl Iterator<Item = Entry<'a>> + use<'a> {
        let document = self.document;
        let ids = document.slots.children(self.id);
        ids.map(move |id| Entry { document, id })
            .filter(|entry| !entry.slot().body.is_comment())
    }

    /// The children called `name`: the elements of `name[@]`.
    pub fn all<'n>(&self, name: &'n str) -> impl Iterator<Item = Entry<'a>> + use<'a, 'n> {
        self.children().filter(move |child| child.is_named(name))
    }

    /// The first child called `name`. A leaf that is `UNDEF` counts as absent.
    pub fn get(&self, name: &str) -> Option<Entry<'a>> {
        let child = self.all(name).next()?;
        match child.spelling() {
            Some(spelt) if spelt.eq_ignore_ascii_case("UNDEF") => None,
            _ => Some(child),
        }
    }

    /// Like [`get`](Self::get), along a path of names with `/` between them.
    pub(crate) fn get_path(&self, path: &str) -> Option<Entry<'a>> {
        path.split('/').try_fold(*self, |node, name| node.get(name))
    }

    /// What `read` makes of the child called `name`, if there is one.
    pub(crate) fn optional<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(name).as_ref().map(read).transpose()
    }

    /// Like [`get`](Self::get), with an error if it is absent.
    pub fn require(&self, name: &str) -> Result<Entry<'a>> {
        self.get(name)
            .ok_or_else(|| self.error(format!("has no {name}")))
    }

    /// Where the label stands, unless an edit added it.
    pub fn position(&self) -> Option<Position> {
        let at = self.slot().label.range().start;
        let is_in_file = self.id != ROOT && at < self.document.file_length;
        is_in_file.then(|| Position::of(&self.document.text, at))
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
        match self.document.path() {
            Some(path) => error.in_file(path),
            None => error,
        }
    }

    /// The text of a leaf's value.
    fn spelling(&self) -> Option<&'a str> {
        match self.slot().body {
            Body::Leaf(place) => Some(&self.document.text[place.range()]),
            _ => None,
        }
    }

    /// The value of a leaf.
    pub fn value(&self) -> Option<Value> {
        literal::value(&mut Scanner::new(self.spelling()?)).ok()
    }

    fn scalar(&self) -> Option<Scalar<'a>> {
        literal::scalar(&mut Scanner::new(self.spelling()?)).ok()
    }

    fn must_be(&self, wanted: &str) -> Error {
        let found = self.spelling().unwrap_or("a node");
        self.error(format!("must be {wanted}, not {found:.60}"))
    }

    /// The value as a string.
    pub fn string(&self) -> Result<&'a str> {
        match self.scalar() {
            Some(Scalar::String(text)) => Ok(text),
            _ => Err(self.must_be("a quoted string")),
        }
    }

    /// The first leaf at or below this entry whose string is not [readable](is_readable), with
    /// that string.
    pub fn unreadable_string(&self) -> Option<(Entry<'a>, &'a str)> {
        match self.scalar() {
            Some(Scalar::String(text)) if !text.chars().all(is_readable) => Some((*self, text)),
            _ => self.children().find_map(|child| child.unreadable_string()),
        }
    }

    /// The value as one of the words of an enum such as [`DataType`](crate::DataType).
    pub fn keyword<T: FromStr<Err = Error>>(&self) -> Result<T> {
        let word = self.string()?.trim();
        word.parse().map_err(|error| self.blame(&error))
    }

    /// The meaning of the value among `words`, in any letter case.
    pub fn one_of<T: Copy>(&self, words: &[(&str, T)]) -> Result<T> {
        let given = self.string()?.trim();
        for &(word, meaning) in words {
            if word.eq_ignore_ascii_case(given) {
                return Ok(meaning);
            }
        }
        let known: Vec<&str> = words.iter().map(|&(word, _)| word).collect();
        Err(self.must_be(&format!("one of {}", known.join(", "))))
    }

    /// The value as a number.
    pub fn number(&self) -> Result<f64> {
        self.as_number().ok_or_else(|| self.must_be("a number"))
    }

    /// Without an error, whose position takes a pass over the file.
    pub(crate) fn as_number(&self) -> Option<f64> {
        match self.scalar() {
            Some(Scalar::Number(spelt)) => Some(parse_real(spelt)),
            _ => None,
        }
    }

    /// The value as a whole number within `allowed`.
    pub fn integer(&self, allowed: RangeInclusive<i64>) -> Result<i64> {
        if let Some(Scalar::Number(spelt)) = self.scalar()
            && let Some(value) = parse_whole(spelt)
            && allowed.contains(&value)
        {
            return Ok(value);
        }
        let wanted = match allowed.into_inner() {
            (i64::MIN, i64::MAX) => "a whole number".to_owned(),
            (least, i64::MAX) => format!("a whole number from {least} up"),
            (least, most) => format!("a whole number from {least} to {most}"),
        };
        Err(self.must_be(&wanted))
    }

    /// The value as a vector of three whole numbers.
    pub fn integers(&self) -> Result<[i64; 3]> {
        self.triple(parse_whole)
            .ok_or_else(|| self.must_be("three whole numbers in brackets"))
    }

    /// The value as a vector of three finite numbers.
    pub fn numbers(&self) -> Result<[f64; 3]> {
        let parse_finite = |spelt: &str| {
            let value = parse_real(spelt);
            value.is_finite().then_some(value)
        };
        self.triple(parse_finite)
            .ok_or_else(|| self.must_be("three numbers in brackets"))
    }

    /// Each rank of a proc DFI has three of these, so this allocates nothing.
    fn triple<T: Copy>(&self, parse: impl Fn(&str) -> Option<T>) -> Option<[T; 3]> {
        let mut found = [None; 3];
        let mut count = 0;
        let collect = |element| {
            if let Scalar::Number(spelt) = element
                && count < found.len()
            {
                found[count] = parse(spelt);
            }
            count += 1;
        };
        literal::elements(&mut Scanner::new(self.spelling()?), collect).ok()?;
        match found {
            [Some(i), Some(j), Some(k)] if count == 3 => Some([i, j, k]),
            _ => None,
        }
    }
}
