//! The plan of a gather while it grows. Each file has been looked at by then, so the units are
//! simply listed.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::plan::{Arrangement, File, ListedUnits, Plan, Unit};

/// A plan, and the units that will be its body.
pub struct Draft {
    pub plan: Plan,
    pub units: Vec<Unit>,
    /// Names, each with the path that it is taken from.
    taken: HashSet<(String, PathBuf)>,
}

impl Draft {
    pub fn new(output: &Path) -> Self {
        Self {
            plan: Plan::new(output, Arrangement::OneFolder),
            units: Vec::new(),
            taken: HashSet::new(),
        }
    }

    /// Whether this file is new under this name. Steps can share a file, and fields a proc DFI.
    pub fn is_new(&mut self, name: &str, path: &Path) -> bool {
        self.taken.insert((name.to_owned(), path.to_owned()))
    }

    pub fn files(&self) -> impl Iterator<Item = &File> {
        self.units
            .iter()
            .flat_map(|unit| &unit.files)
            .chain(&self.plan.closing)
    }

    pub fn is_empty(&self) -> bool {
        self.files().next().is_none()
    }

    pub fn finish(mut self) -> Plan {
        let of_the_body = self.units.iter_mut().flat_map(|unit| &mut unit.files);
        for file in of_the_body.chain(&mut self.plan.closing) {
            file.is_result = true;
        }
        self.plan.rule = Box::new(ListedUnits::new(self.units));
        self.plan
    }
}
