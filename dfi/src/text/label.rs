//! The names of nodes and leaves.

/// One step of a label path, taken apart.
#[derive(Clone, Copy)]
pub(super) struct Label<'a> {
    /// Without any `[@]`.
    pub name: &'a str,
    pub is_array: bool,
}

impl<'a> Label<'a> {
    /// `None` unless `spelt` is letters, digits, `_` and `-`, with or without `[@]` after them.
    #[inline]
    pub fn parse(spelt: &'a str) -> Option<Self> {
        let name = spelt.strip_suffix("[@]").unwrap_or(spelt);
        if name.is_empty() || !name.bytes().all(is_label_byte) {
            return None;
        }
        let is_array = name.len() < spelt.len();
        Some(Self { name, is_array })
    }
}

pub(super) fn is_label_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-'
}
