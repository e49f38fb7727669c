//! Which number of each cell is drawn: one component, or the magnitude of a vector.

use std::ops::Range;

use anyhow::{Result, anyhow};
use dfi::{Dataset, FileInfo};

use crate::feedback::some_of;
use crate::source::vectors::{LETTERS, stem, vector_name};

const MAGNITUDE: &str = "magnitude";
/// Numbers are taken for a vector's only in a field that has nothing else.
const DIGITS: [&str; 2] = ["012", "123"];

/// One component, or the magnitude of several.
#[derive(Clone)]
pub struct Quantity {
    pub components: Range<usize>,
    /// Empty where the field's own name says it all.
    pub name: String,
}

impl Quantity {
    /// `word` is the value of `--component`. Without it: the first vector, or else the first
    /// component.
    pub fn choose(word: Option<&str>, dataset: &Dataset) -> Result<Self> {
        let info = dataset.index().info();
        let Some(word) = word else {
            let vector = vectors(info).into_iter().next();
            return Ok(vector.unwrap_or_else(|| Self::single(info, 0)));
        };
        Self::named(word.trim(), info).ok_or_else(|| {
            let lacking = match is_magnitude(word) {
                true => "vector to take the magnitude of".to_owned(),
                false => format!("component `{word}`"),
            };
            let path = dataset.path().display();
            anyhow!(
                "{path} has no {lacking}\n  --component takes {}",
                choices(info)
            )
        })
    }

    pub fn is_magnitude(&self) -> bool {
        self.components.len() > 1
    }

    fn single(info: &FileInfo, component: usize) -> Self {
        let name = match info.variables.get(component) {
            Some(name) if !name.is_empty() => name.clone(),
            _ if info.components == 1 => String::new(),
            _ => format!("component {}", component + 1),
        };
        Self {
            components: component..component + 1,
            name,
        }
    }

    fn named(word: &str, info: &FileInfo) -> Option<Self> {
        let names = || info.variables.iter().take(info.components);
        let by_name = names().position(|name| name == word);
        let by_name = by_name.or(names().position(|name| name.eq_ignore_ascii_case(word)));
        let by_number = word.parse::<usize>().ok().and_then(|n| n.checked_sub(1));
        if let Some(component) = by_name.or(by_number.filter(|&n| n < info.components)) {
            return Some(Self::single(info, component));
        }
        let vectors = vectors(info);
        if let Some(vector) = vectors.iter().find(|v| v.name.eq_ignore_ascii_case(word)) {
            return Some(vector.clone());
        }
        // Whoever asks knows better whether two or three components belong together.
        let all = (2..=3).contains(&info.components).then(|| whole(info));
        let vector = vectors.into_iter().next().or(all)?;
        if is_magnitude(word) {
            return Some(vector);
        }
        let letter = word.parse::<char>().ok()?.to_ascii_lowercase();
        let direction = LETTERS.iter().find_map(|letters| letters.find(letter))?;
        Some(Self::single(
            info,
            vector.components.clone().nth(direction)?,
        ))
    }
}

fn is_magnitude(word: &str) -> bool {
    [MAGNITUDE, "mag"]
        .iter()
        .any(|name| name.eq_ignore_ascii_case(word))
}

fn whole(info: &FileInfo) -> Quantity {
    Quantity {
        components: 0..info.components,
        name: String::new(),
    }
}

/// The components that their names show to be vectors, as `Velocity_X`, `_Y` and `_Z` are.
fn vectors(info: &FileInfo) -> Vec<Quantity> {
    let names = &info.variables[..info.variables.len().min(info.components)];
    let has_endings = |endings: &&str| stem(names, endings).is_some();
    let is_one_vector = match info.components {
        2 => LETTERS.iter().any(has_endings),
        3 => names.is_empty() || LETTERS.iter().chain(&DIGITS).any(has_endings),
        _ => false,
    };
    if is_one_vector {
        return vec![whole(info)];
    }
    let vector = |(first, three): (usize, &[String])| {
        Some(Quantity {
            components: first..first + 3,
            name: vector_name(three)?.to_owned(),
        })
    };
    names.windows(3).enumerate().filter_map(vector).collect()
}

/// What `--component` takes for a field, in words.
pub fn choices(info: &FileInfo) -> String {
    let mut words = match info.variables.as_slice() {
        [] => (1..=info.components).map(|n| n.to_string()).collect(),
        names => names.to_vec(),
    };
    words.extend(
        vectors(info)
            .into_iter()
            .map(|vector| match vector.name.as_str() {
                "" => MAGNITUDE.to_owned(),
                _ => vector.name,
            }),
    );
    some_of(&words)
}
