//! A file that is a sequence of parts.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::Result;

use super::bundle::Bundle;
use super::parts::Part;
use super::value_file::Inputs;
use crate::plan::{Derivation, Fingerprint, Recipe, Size, SourceIds};
use crate::sys::{Appender, Sink, Threads};
use crate::values::ValueStream;

const REPEATED_BYTES_AT_ONCE: usize = 1 << 20;

/// The recipe of such a file.
pub struct PartedFile {
    parts: Vec<Part>,
    inputs: Vec<Inputs>,
    from: PathBuf,
    digest: OnceLock<u64>,
    /// The source's index and the last step, if it is a recut file.
    recut_of: Option<(Arc<Path>, u64)>,
}

impl PartedFile {
    /// `inputs` has the files that the values are read from, for each field and step. `from` is
    /// the index that the user knows the content by.
    pub fn new(parts: Vec<Part>, inputs: Vec<Inputs>, from: &Path) -> Self {
        Self {
            parts,
            inputs,
            from: from.to_owned(),
            digest: OnceLock::new(),
            recut_of: None,
        }
    }

    /// For a kind of file whose digest has a formula of its own.
    pub(super) fn with_digest(self, digest: u64) -> Self {
        Self {
            digest: digest.into(),
            ..self
        }
    }

    pub(super) fn recut_of(self, index: Arc<Path>, last_step: u64) -> Self {
        Self {
            recut_of: Some((index, last_step)),
            ..self
        }
    }

    fn write_side_by_side(&self, out: &dyn Sink, threads: Threads) -> Result<()> {
        let mut placed = Vec::new();
        let mut others = Vec::new();
        let mut start = 0;
        for part in &self.parts {
            match part {
                Part::Values(values) => placed.push((start, values)),
                _ => others.push((start, part)),
            }
            start = part.bytes().saturating_add(start);
        }
        threads.computing().try_map(others.len(), |n| {
            let (start, part) = others[n];
            write_part(part, out, start, threads).map(drop)
        })?;
        let bundles = Bundle::all(placed);
        threads.try_map(bundles.len(), |n| bundles[n].write(out, threads))?;
        Ok(())
    }

    fn digest_of_parts(&self) -> u64 {
        let mut fingerprint = Fingerprint::default();
        // Each series would ask the disk where its dataset is.
        let mut sources = HashMap::new();
        let mut forms = HashMap::new();
        for part in &self.parts {
            fingerprint.number(part.bytes());
            match part {
                Part::Bytes(bytes) | Part::Repeated { value: bytes, .. } => {
                    fingerprint.bytes(bytes);
                }
                Part::Values(values) => {
                    let series = &values.series;
                    let source = sources.entry(Arc::as_ptr(&series.dataset));
                    let source = *source.or_insert_with(|| series.source_digest());
                    let form = || format!("{:?} {:?}", series.form, series.taken);
                    fingerprint.text(forms.entry(Arc::as_ptr(series)).or_insert_with(form));
                    fingerprint.numbers(&[source, values.step]);
                    fingerprint.boxes(&[values.cells]);
                }
                Part::Generated(generator) => fingerprint.number(generator.digest()),
            }
        }
        fingerprint.digest()
    }
}

/// Gives the offset after the part.
fn write_part(part: &Part, sink: &dyn Sink, offset: u64, threads: Threads) -> Result<u64> {
    let mut out = Appender { sink, offset };
    match part {
        Part::Bytes(bytes) => sink.put(offset, bytes)?,
        Part::Values(values) => {
            let stream = ValueStream::new(&values.series, values.step, values.cells, threads)?;
            return Ok(stream.write(sink, offset, false)?.end);
        }
        Part::Repeated { value, count } => {
            let _turn = threads.turn();
            let at_once = REPEATED_BYTES_AT_ONCE.div_ceil(value.len().max(1)) as u64;
            let buffer = value.repeat(at_once.min(*count) as usize);
            for done in (0..*count).step_by(at_once as usize) {
                out.write_all(&buffer[..at_once.min(count - done) as usize * value.len()])?;
            }
        }
        Part::Generated(generator) => {
            let _turn = threads.turn();
            generator.write(&mut out)?;
        }
    }
    Ok(offset + part.bytes())
}

impl Recipe for PartedFile {
    fn write(&self, out: &dyn Sink, threads: Threads) -> Result<()> {
        // Where text ends is known only once it is written.
        if self.parts.iter().any(Part::is_text) {
            let write = |start, part| write_part(part, out, start, threads);
            return self.parts.iter().try_fold(0, write).map(drop);
        }
        self.write_side_by_side(out, threads)
    }

    fn size(&self) -> Size {
        let sizes = self.parts.iter().map(Part::bytes);
        Size {
            bytes: sizes.fold(0, u64::saturating_add),
            is_estimate: self.parts.iter().any(Part::is_text),
        }
    }

    fn digest(&self) -> u64 {
        *self.digest.get_or_init(|| self.digest_of_parts())
    }

    fn from(&self) -> &Path {
        &self.from
    }

    fn inputs(&self) -> SourceIds<'_> {
        Box::new(self.inputs.iter().flat_map(Inputs::ids))
    }

    fn derivation(&self) -> Derivation<'_> {
        match &self.recut_of {
            Some((index, step)) => Derivation::Recut { index, step: *step },
            None => Derivation::Converted,
        }
    }
}
