//! Names that CGNS allows for the arrays of a solution, all distinct.

use std::collections::HashSet;

use crate::export::names::{cut, plain};

const LONGEST_NAME_BYTES: usize = 32;
/// What HDF5 or a solution means something else by.
const RESERVED: [&str; 7] = [
    ".",
    "GridLocation",
    "Rind",
    "DataClass",
    "DimensionalUnits",
    "PointList",
    "PointRange",
];

/// Those that have been given out.
pub struct Names(HashSet<String>);

impl Names {
    pub fn new() -> Self {
        Self(RESERVED.map(str::to_owned).into())
    }

    /// One for each ending. They share their beginning, by which viewers know a vector.
    pub fn of_array(&mut self, name: &str, endings: &[String]) -> Vec<String> {
        let room = LONGEST_NAME_BYTES - endings.iter().map(String::len).max().unwrap_or(0);
        let legal = plain(name);
        let legal = Some(legal.trim()).filter(|legal| !legal.is_empty());
        let mut mark = String::new();
        let mut attempts = 1;
        loop {
            let stem = cut(legal.unwrap_or("_"), room - mark.len()).to_owned() + &mark;
            let names: Vec<_> = endings.iter().map(|end| stem.clone() + end).collect();
            if names.iter().chain([&stem]).all(|n| !self.0.contains(n)) {
                self.0.extend(names.iter().cloned().chain([stem]));
                return names;
            }
            attempts += 1;
            mark = format!("~{attempts}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_become_legal_and_stay_distinct() {
        let long = "a".repeat(40);
        let mut names = Names::new();
        for (name, endings, last) in [
            ("prs", "", "prs".to_owned()),
            ("velX", "", "velX".into()),
            ("vel", "X Y Z", "vel~2Z".into()),
            (" kg/m3\n", "", "kg_m3_".into()),
            ("kg_m3_", "", "kg_m3_~2".into()),
            ("GridLocation", "", "GridLocation~2".into()),
            (" ", "_1 _2", "__2".into()),
            (&long, "", long[..32].into()),
            (&long, "", format!("{}~2", &long[..30])),
            (&long, "X Y Z", format!("{}Z", &long[..31])),
            (&long, "X Y Normal", format!("{}Normal", &long[..26])),
            (&"圧".repeat(11), "", "圧".repeat(10)),
        ] {
            let endings: Vec<_> = endings.split(' ').map(str::to_owned).collect();
            let given = names.of_array(name, &endings);
            assert_eq!((given.len(), given.last()), (endings.len(), Some(&last)));
        }
    }
}
