//! One file of a plan, and the three kinds of content.

use std::borrow::Cow;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use dfi::{CellBox, Process};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::basis::Basis;
use super::fingerprint::Fingerprint;
use super::sources::{SourceId, SourceIds};
use crate::sys::{Sink, Threads};

/// A name in a unit's folder, and what is to be under it. Clones share the content.
#[derive(Clone)]
pub struct File {
    /// The path from the unit's folder.
    pub name: String,
    pub role: Role,
    pub content: Content,
    /// The box that a field file holds.
    pub cells: Option<CellBox>,
    /// Whether this may become the only copy of a job's results. No later plan replaces those
    /// unasked.
    pub is_result: bool,
    pub needs: Needs,
    /// Present for a listing whose content depends on the one that was there.
    pub basis: Option<Arc<Basis>>,
}

impl File {
    pub fn new(name: impl Into<String>, role: Role, content: Content) -> Self {
        Self {
            name: name.into(),
            role,
            content,
            cells: None,
            is_result: false,
            needs: Needs::default(),
            basis: None,
        }
    }

    pub fn field(name: String, cells: CellBox, content: Content) -> Self {
        Self {
            cells: Some(cells),
            ..Self::new(name, Role::Field, content)
        }
    }

    pub fn text(name: impl Into<String>, role: Role, text: Text) -> Self {
        Self::new(name, role, Content::Text(Arc::new(text)))
    }

    /// In one folder: `names` gives those of the files that this one lists or is read with.
    #[must_use]
    pub fn needing(self, names: impl Fn() -> Vec<String> + Send + Sync + 'static) -> Self {
        Self {
            needs: Needs(Some(Arc::new(names))),
            ..self
        }
    }

    #[must_use]
    pub fn based_on(self, basis: Basis) -> Self {
        Self {
            basis: Some(Arc::new(basis)),
            ..self
        }
    }

    pub fn copied_source(&self) -> Option<SourceId> {
        if let Content::Copy(source) = self.content {
            Some(source)
        } else {
            None
        }
    }

    pub fn recipe(&self) -> Option<&dyn Recipe> {
        if let Content::Computed(recipe) = &self.content {
            Some(&**recipe)
        } else {
            None
        }
    }

    pub fn has_estimated_size(&self) -> bool {
        self.recipe()
            .is_some_and(|recipe| recipe.size().is_estimate)
    }

    /// The sources that are checked for this file's sake.
    pub fn own_sources(&self) -> impl Iterator<Item = SourceId> {
        let inputs = self.recipe().into_iter().flat_map(Recipe::inputs);
        self.copied_source().into_iter().chain(inputs)
    }

    /// Those, and any that it borrows from other units.
    pub fn all_sources(&self) -> impl Iterator<Item = SourceId> {
        let borrowed = self.recipe().into_iter().flat_map(Recipe::borrowed_inputs);
        self.own_sources().chain(borrowed)
    }

    /// Adds the names and contents of files, as far as that is quick.
    pub fn describe_all(files: &[Self], fingerprint: &mut Fingerprint) {
        fingerprint.number(files.len() as u64);
        for file in files {
            fingerprint.text(&file.name);
            let alone = file.basis.as_ref().and_then(|basis| basis.digest_alone());
            fingerprint.number(alone.unwrap_or_else(|| match &file.content {
                Content::Copy(source) => *source as u64,
                Content::Text(text) => text.digest(),
                Content::Computed(recipe) => recipe.quick_digest(),
            }));
        }
    }

    /// Whether both are the same text.
    pub fn has_text_of(&self, other: &Self) -> bool {
        match (&self.content, &other.content) {
            (Content::Text(own), Content::Text(other)) => own.digest() == other.digest(),
            _ => false,
        }
    }
}

/// The names of the files that one file needs. They are made on demand, since an index can list
/// millions.
#[derive(Clone, Default)]
pub struct Needs(Option<Arc<dyn Fn() -> Vec<String> + Send + Sync>>);

impl Needs {
    pub fn names(&self) -> Vec<String> {
        self.0.as_ref().map_or_else(Vec::new, |names| names())
    }
}

/// What a file is to its readers, which tells the writer when and how to place it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// A field file, or any other result of a job.
    Field,
    /// Lists other files: written last and removed first.
    Index,
    /// A proc DFI, which is large, the same for all ranks, and never rewritten. Shared in every
    /// mode.
    Process,
    Input,
    /// An input that the solver is sure to write to. A copy of its own in every mode.
    Rewritten,
}

/// Where a file's bytes come from.
#[derive(Clone)]
pub enum Content {
    Copy(SourceId),
    Text(Arc<Text>),
    Computed(Arc<dyn Recipe>),
}

/// Content that needs no source, and is known by the digest of its bytes.
pub struct Text {
    body: Body,
    /// The length and the digest.
    measures: OnceLock<(u64, u64)>,
    from: PathBuf,
}

/// How a text's bytes are held.
enum Body {
    Bytes(Vec<u8>),
    /// Shares the text, which can have a hundred megabytes.
    Process(Process),
    OnDemand(Box<dyn Fn() -> String + Send + Sync>),
}

impl Text {
    /// `from` is the file that the text was derived from.
    pub fn new(bytes: impl Into<Vec<u8>>, from: &Path) -> Self {
        Self::with_body(Body::Bytes(bytes.into()), from)
    }

    pub fn of_process(process: &Process, from: &Path) -> Self {
        Self::with_body(Body::Process(process.clone()), from)
    }

    /// For texts of which there are too many to keep.
    pub fn on_demand(make: impl Fn() -> String + Send + Sync + 'static, from: &Path) -> Self {
        Self::with_body(Body::OnDemand(Box::new(make)), from)
    }

    fn with_body(body: Body, from: &Path) -> Self {
        Self {
            body,
            measures: OnceLock::new(),
            from: from.to_owned(),
        }
    }

    pub fn bytes(&self) -> Cow<'_, [u8]> {
        match &self.body {
            Body::Bytes(bytes) => bytes.into(),
            Body::Process(process) => process.text().as_bytes().into(),
            Body::OnDemand(make) => make().into_bytes().into(),
        }
    }

    fn measures(&self) -> (u64, u64) {
        *self.measures.get_or_init(|| {
            let bytes = self.bytes();
            (bytes.len() as u64, xxh3_64(&bytes))
        })
    }

    pub fn length(&self) -> u64 {
        self.measures().0
    }

    pub fn digest(&self) -> u64 {
        self.measures().1
    }

    pub fn from(&self) -> &Path {
        &self.from
    }
}

/// Content that is computed while it is written.
pub trait Recipe: Send + Sync {
    /// The caller has no turn and holds no open files of `threads`. The recipe takes its own.
    fn write(&self, out: &dyn Sink, threads: Threads) -> Result<()>;

    fn size(&self) -> Size;

    /// Covers everything that decides the bytes, apart from the content of the inputs.
    ///
    /// Manifests store it. With another formula, the files of earlier releases would be computed
    /// again.
    fn digest(&self) -> u64;

    /// Covers what its rule's description does not. Every shard asks it of the closing files.
    fn quick_digest(&self) -> u64 {
        self.digest()
    }

    /// The file that the user knows the content by.
    fn from(&self) -> &Path;

    fn inputs(&self) -> SourceIds<'_> {
        Box::new(std::iter::empty())
    }

    /// The inputs of other units that a closing file reads again. Only the shard that writes it
    /// checks them all.
    fn borrowed_inputs(&self) -> SourceIds<'_> {
        Box::new(std::iter::empty())
    }

    fn derivation(&self) -> Derivation<'_> {
        Derivation::Converted
    }
}

/// How long a computed file will be.
#[derive(Debug, Clone, Copy)]
pub struct Size {
    pub bytes: u64,
    /// Numbers in text have no fixed width.
    pub is_estimate: bool,
}

/// Whether and how `verify --deep` can compute a file again.
pub enum Derivation<'a> {
    Recut { index: &'a Path, step: u64 },
    Converted,
}
