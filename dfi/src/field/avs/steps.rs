//! Where the numbers of each step lie, once repeats and files that stay open are worked out.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::entry::{Entry, Subject};
use super::form::Form;
use super::source::{FileType, Source, Stream};
use super::text::{Passage, Text, too_many_entries};
use crate::field::lines::parse_real;
use crate::file::{folder_of, named_in};
use crate::{Result, limits};

#[derive(Debug, Clone)]
pub(super) struct Step {
    pub variables: Vec<Option<Stream>>,
    pub coordinates: Vec<Option<Stream>>,
    pub time: Time,
}

#[derive(Debug, Clone)]
pub(super) enum Time {
    Unknown,
    Given(f64),
    In(Stream),
}

impl Step {
    pub fn streams(&self) -> impl Iterator<Item = &Stream> {
        let time = match &self.time {
            Time::In(stream) => Some(stream),
            _ => None,
        };
        self.variables
            .iter()
            .chain(&self.coordinates)
            .flatten()
            .chain(time)
    }
}

/// There is at least one. A step keeps what the one before it had, unless it says otherwise.
pub(super) fn resolve(text: &Text<'_>, form: &Form, header: &Path) -> Result<Vec<Step>> {
    let passages = &text.passages;
    let repeated = text
        .repeated_from
        .map_or(&[][..], |(first, _)| &passages[first..]);
    let count = step_count(text, !repeated.is_empty())?;
    if count.saturating_mul(form.components + form.axes) > limits::AVS_ENTRIES {
        return Err(too_many_entries());
    }
    let mut files = Files {
        folder: folder_of(header),
        form,
        sources: HashMap::new(),
        left_open: BTreeMap::new(),
    };
    let mut step = Step {
        variables: vec![None; form.components],
        coordinates: vec![None; form.axes],
        time: Time::Unknown,
    };
    let mut steps = Vec::new();
    for passage in passages.iter().chain(repeated.iter().cycle()).take(count) {
        files.apply(passage, &mut step)?;
        steps.push(step.clone());
    }
    if steps.is_empty() {
        steps.push(step);
    }
    Ok(steps)
}

fn step_count(text: &Text<'_>, repeats: bool) -> Result<usize> {
    let listed = text.passages.len();
    let Some(stated) = text.settings.get("nstep") else {
        return match text.repeated_from {
            Some((_, line)) => Err(line.error("DO needs nstep, which tells when to stop")),
            None => Ok(listed),
        };
    };
    let count = stated.whole(1..=limits::AVS_ENTRIES as u64)? as usize;
    if count > listed.max(1) && !repeats {
        return Err(stated
            .line
            .error(format!("nstep is {count}, but the header lists {listed}")));
    }
    Ok(count)
}

/// The files that the steps so far have named.
struct Files<'a> {
    folder: &'a Path,
    form: &'a Form,
    sources: HashMap<(&'a str, FileType), Arc<Source>>,
    /// What was last read of each subject, where that had `close=0`.
    left_open: BTreeMap<Subject, Stream>,
}

impl<'a> Files<'a> {
    fn apply(&mut self, passage: &Passage<'a>, step: &mut Step) -> Result<()> {
        step.time = passage
            .time
            .and_then(parse_real)
            .map_or(Time::Unknown, Time::Given);
        for (n, entry) in passage.entries.iter().enumerate() {
            let is_same = |other: &&Entry<'_>| other.subject == entry.subject;
            if let Some(first) = passage.entries[..n].iter().find(is_same) {
                let cause = format!("line {} gives this too; EOT ends a step", first.line.0);
                return Err(entry.line.error(cause));
            }
            let (streams, index, key) = match entry.subject {
                Subject::Variable(component) => (&mut step.variables, component, "veclen"),
                Subject::Coordinate(axis) => (&mut step.coordinates, axis, "nspace"),
                Subject::Time => {
                    step.time = Time::In(self.stream(entry, passage)?);
                    continue;
                }
            };
            if index >= streams.len() {
                let cause = format!(
                    "this is number {}, but {key} is {}",
                    index + 1,
                    streams.len()
                );
                return Err(entry.line.error(cause));
            }
            streams[index] = Some(self.stream(entry, passage)?);
        }
        Ok(())
    }

    fn stream(&mut self, entry: &Entry<'a>, passage: &Passage<'_>) -> Result<Stream> {
        let new = || Source::new(path_of(self.folder, entry.file), entry.file_type);
        let source = self
            .sources
            .entry((entry.file, entry.file_type))
            .or_insert_with(new);
        let mut stream = Stream {
            line: entry.line,
            source: source.clone(),
            skip: entry.skip,
            offset: entry.offset,
            stride: entry.stride,
        };
        let last = self.left_open.remove(&entry.subject);
        if let Some(last) = last.filter(|last| Arc::ptr_eq(&last.source, &stream.source)) {
            let sharing = passage
                .entries
                .iter()
                .filter(|other| other.file == entry.file);
            let is_alone = sharing.count() == 1 && last.stride == 1;
            stream = self
                .going_on(&last, stream, entry.subject)
                .filter(|_| is_alone)
                .ok_or_else(|| {
                    entry.line.unsupported(
                        "close=0 is read only for a file with nothing but this variable, binary or \
                     ascii without skip; list each step with its own skip instead",
                    )
                })?;
        }
        if entry.stays_open {
            self.left_open.insert(entry.subject, stream.clone());
        }
        Ok(stream)
    }

    /// `next` counted from the end of `last`. `None` where it is not known where AVS would go on.
    fn going_on(&self, last: &Stream, next: Stream, subject: Subject) -> Option<Stream> {
        let (count, width) = match subject {
            Subject::Variable(_) => (self.form.points(), self.form.data_type.bytes()),
            Subject::Coordinate(axis) => (self.form.coordinates(axis), size_of::<f32>()),
            Subject::Time => (1, size_of::<f32>()),
        };
        match next.source.file_type {
            FileType::Binary => Some(Stream {
                skip: last.skip.saturating_add(count * width as u64 + next.skip),
                ..next
            }),
            FileType::Ascii if next.skip == 0 => Some(Stream {
                skip: last.skip,
                offset: last.offset.saturating_add(count + next.offset),
                ..next
            }),
            _ => None,
        }
    }
}

/// A header from Windows has backslashes, and its drives are not here.
fn path_of(folder: &Path, name: &str) -> PathBuf {
    let name = name.replace('\\', "/");
    let path = match name.as_bytes() {
        [_, b':', b'/', ..] => named_in(folder, name.rsplit('/').next().unwrap_or_default()),
        _ => named_in(folder, &name),
    };
    path.components().collect()
}
