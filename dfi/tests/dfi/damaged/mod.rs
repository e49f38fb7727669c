//! Damaged copies of good files: each is refused by name, or gives something that holds together.

mod text;
