//! What the formats in HDF5 have in common about names.

/// `wish` without what no object's name may have.
pub fn plain(wish: &str) -> String {
    wish.replace(|letter: char| letter == '/' || letter.is_control(), "_")
}

/// At most so many bytes of `name`. The libraries drop or refuse blanks at its end.
pub fn cut(name: &str, bytes: usize) -> &str {
    let end = (0..=bytes).rfind(|&end| name.is_char_boundary(end));
    name[..end.unwrap_or(0)].trim_end()
}
