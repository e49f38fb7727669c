//! What the checks of one rank hand on to each other.

use std::collections::{BTreeMap, HashMap};
use std::fs::Metadata;

use anyhow::Result;
use dfi::Dataset;

use crate::job::Fault;

/// What is known of one rank so far. Names are paths from its folder.
#[derive(Default)]
pub struct Findings {
    /// The most telling fault of each file.
    faults: BTreeMap<String, String>,
    /// The digests of the text files that are as they were written.
    pub intact: HashMap<String, u64>,
    /// By the name of their index.
    pub datasets: HashMap<String, Dataset>,
    /// The field files that have been opened, and need not be asked for again.
    pub opened: HashMap<String, Metadata>,
}

impl Findings {
    pub fn add(&mut self, name: &str, cause: String) {
        self.faults.entry(name.to_owned()).or_insert(cause);
    }

    pub fn note(&mut self, name: &str, result: Result<()>) {
        if let Err(error) = result {
            self.add(name, format!("{error:#}"));
        }
    }

    /// For a fault that explains whatever else was found of the file.
    pub fn overrule(&mut self, name: &str, cause: String) {
        self.faults.insert(name.to_owned(), cause);
    }

    pub fn is_faultless(&self) -> bool {
        self.faults.is_empty()
    }

    pub fn has_fault(&self, name: &str) -> bool {
        self.faults.contains_key(name)
    }

    /// In the order of the names.
    pub fn into_faults(self, rank: Option<usize>) -> Vec<Fault> {
        let fault = |(file, cause)| Fault {
            rank,
            file: Some(file),
            cause,
        };
        self.faults.into_iter().map(fault).collect()
    }
}
