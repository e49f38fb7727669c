//! The flags of `frm convert` that take the place of an input file.
