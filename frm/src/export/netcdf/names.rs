//! Names that NetCDF takes.

use std::collections::HashSet;

use crate::export::names::{cut, plain};

/// NetCDF takes 256 bytes, and a number may have to follow.
const MOST_BYTES: usize = 240;

/// The names of one file.
#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
}

impl Names {
    /// `wish`, or else a legal name like it that nothing has yet.
    pub fn take(&mut self, wish: &str) -> String {
        let stem = legal(wish);
        let mut name = stem.clone();
        for number in 2.. {
            if self.taken.insert(name.clone()) {
                break;
            }
            name = format!("{stem}_{number}");
        }
        name
    }
}

fn legal(wish: &str) -> String {
    let mut name = cut(&plain(wish), MOST_BYTES).to_owned();
    let may_begin = |first: char| first == '_' || first.is_alphanumeric() || !first.is_ascii();
    if !name.starts_with(may_begin) {
        name.insert(0, '_');
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn legal_names_stay_and_others_are_mended() {
        let mut names = Names::default();
        for name in ["p", "P", "u mean", "2nd", "_x", "圧力", "a.b-c+d"] {
            assert_eq!(names.take(name), name);
        }
        assert_eq!(names.take("du/dx"), "du_dx");
        assert_eq!(names.take("tab\there "), "tab_here");
        assert_eq!(names.take("-u"), "_-u");
        assert_eq!(names.take(""), "_");
    }

    #[test]
    fn names_stay_distinct_and_short() {
        let mut names = Names::default();
        let taken = ["a/b", "a_b", "a_b_2", "a_b"].map(|wish| names.take(wish));
        assert_eq!(taken, ["a_b", "a_b_2", "a_b_2_2", "a_b_3"]);
        let long = "圧".repeat(100);
        assert_eq!(names.take(&long), "圧".repeat(80));
        assert_eq!(names.take(&long), "圧".repeat(80) + "_2");
    }
}
