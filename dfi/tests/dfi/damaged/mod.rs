//! Damaged copies of good files: each is refused by name, or gives something that holds together.

mod dfis;
mod fields;
mod geometry;
mod text;
