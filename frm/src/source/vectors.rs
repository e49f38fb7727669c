//! The variables that their names show to be one vector, as `Velocity_X`, `_Y` and `_Z` are.

/// What the names of a vector's components end in, in either case.
pub const LETTERS: [&str; 2] = ["xyz", "uvw"];

/// `Velocity` for those three, and an empty name for `u`, `v` and `w`.
pub fn vector_name(variables: &[String]) -> Option<&str> {
    let stem = LETTERS
        .iter()
        .find_map(|letters| stem(variables, letters))?;
    Some(stem.trim_end_matches(['_', '-', ' ', '.']))
}

/// What all of `names` are without their last letters, if those are `endings` in turn.
pub fn stem<'a>(names: &'a [String], endings: &str) -> Option<&'a str> {
    let mut stems = names
        .iter()
        .zip(endings.chars())
        .map(|(name, ending)| name.strip_suffix([ending, ending.to_ascii_uppercase()]));
    let first = stems.next()??;
    stems.all(|stem| stem == Some(first)).then_some(first)
}
