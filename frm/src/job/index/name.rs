//! Reading a field file's name: the reverse of `dfi::Index::field_name`.

use dfi::{FileFormat, FileNaming};

use super::formats::{Ending, is_of_sphere};

const STEP_DIGITS: usize = 10;
const SPHERE_STEP_DIGITS: usize = 8;
const RANK_DIGITS: usize = 6;
const USUAL_RANK_PREFIX: &str = "_id";

/// What the names of one field's files have in common.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pattern {
    pub prefix: String,
    /// `None` in a run of one rank.
    pub rank_prefix: Option<String>,
    order: Order,
    step_digits: usize,
    pub ending: Ending,
}

/// Of the numbers in a name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Order {
    StepFirst,
    RankFirst,
    /// The file has a record for each step.
    NoStep,
}

/// The parts of one name.
#[derive(Debug, PartialEq, Eq)]
pub struct Name {
    pub pattern: Pattern,
    /// 0 if it has none.
    pub step: u64,
    pub rank: usize,
}

impl Pattern {
    pub fn naming(&self) -> FileNaming {
        match self.order {
            Order::StepFirst => FileNaming::StepRank,
            Order::RankFirst => FileNaming::RankStep,
            Order::NoStep => FileNaming::Rank,
        }
    }

    /// Of the file that has the header.
    pub fn file_name(&self, step: u64, rank: usize) -> String {
        let prefix = &self.prefix;
        let step = format!("_{step:0digits$}", digits = self.step_digits);
        let with_rank = |id| format!("{id}{rank:0RANK_DIGITS$}");
        let rank = self.rank_prefix.as_ref().map(with_rank).unwrap_or_default();
        let ending = self.ending.text();
        match self.order {
            Order::StepFirst => format!("{prefix}{step}{rank}{ending}"),
            Order::RankFirst => format!("{prefix}{rank}{step}{ending}"),
            Order::NoStep => format!("{prefix}{rank}{ending}"),
        }
    }

    pub fn has_own_rank_prefix(&self) -> bool {
        let rank_prefix = self.rank_prefix.as_deref();
        rank_prefix.is_some_and(|id| id != USUAL_RANK_PREFIX)
    }

    /// Whether what looks like a rank may be the end of the prefix, as in `case_202401_STEP.sph`.
    pub fn is_doubtful(&self) -> bool {
        self.order != Order::StepFirst && self.has_own_rank_prefix()
    }

    /// That other reading.
    pub fn with_rank_in_prefix(&self, rank: usize) -> Self {
        let id = self.rank_prefix.as_deref().unwrap_or_default();
        self.of_one_rank(&format!("{}{id}{rank:06}", self.prefix))
    }

    fn of_one_rank(&self, prefix: &str) -> Self {
        Self {
            prefix: prefix.to_owned(),
            rank_prefix: None,
            order: match self.order {
                Order::NoStep => Order::NoStep,
                _ => Order::StepFirst,
            },
            ..*self
        }
    }
}

impl Name {
    pub fn parse(name: &str) -> Option<Self> {
        let ending = Ending::of(name)?;
        let stem = name.strip_suffix(ending.text())?;
        let blank = |order, step_digits| Pattern {
            prefix: String::new(),
            rank_prefix: None,
            order,
            step_digits,
            ending,
        };
        let with_step = |digits| match split_step(stem, digits) {
            Some((start, step)) => {
                Some(Self::of_start(start, step, blank(Order::RankFirst, digits)))
            }
            None => Self::with_rank_last(stem, blank(Order::StepFirst, digits)),
        };
        with_step(STEP_DIGITS).or_else(|| match ending.format() {
            format if is_of_sphere(format) => with_step(SPHERE_STEP_DIGITS),
            FileFormat::NetCdf4 if !stem.is_empty() => {
                Some(Self::of_start(stem, 0, blank(Order::NoStep, 0)))
            }
            _ => None,
        })
    }

    /// `blank` is a pattern without prefixes.
    fn with_rank_last(stem: &str, blank: Pattern) -> Option<Self> {
        let (start, rank) = split_rank(stem)?;
        // The rank's own prefix may have digits and underscores too.
        let mut ends = (0..start.len()).rev();
        let split_at = |end| Some((end, split_step(start.get(..end)?, blank.step_digits)?));
        let (end, (prefix, step)) = ends.find_map(split_at)?;
        let pattern = Pattern {
            prefix: prefix.to_owned(),
            rank_prefix: Some(start[end..].to_owned()),
            ..blank
        };
        Some(Self {
            pattern,
            step,
            rank,
        })
    }

    /// `start` is the prefix, and perhaps a rank.
    fn of_start(start: &str, step: u64, blank: Pattern) -> Self {
        let ranked = split_rank(start).and_then(|(start, rank)| {
            let (prefix, rank_prefix) = split_rank_prefix(start)?;
            let pattern = Pattern {
                prefix: prefix.to_owned(),
                rank_prefix: Some(rank_prefix.to_owned()),
                ..blank
            };
            Some((pattern, rank))
        });
        let (pattern, rank) = ranked.unwrap_or_else(|| (blank.of_one_rank(start), 0));
        Self {
            pattern,
            step,
            rank,
        }
    }
}

pub fn step_folder(step: u64) -> String {
    format!("{step:0STEP_DIGITS$}")
}

/// The text before the digits that end it, and those.
fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.trim_end_matches(|c: char| c.is_ascii_digit()).len())
}

fn split_step(text: &str, step_digits: usize) -> Option<(&str, u64)> {
    let (start, digits) = split_digits(text);
    let start = start.strip_suffix('_').filter(|start| !start.is_empty())?;
    (digits.len() == step_digits).then_some((start, digits.parse().ok()?))
}

fn split_rank(text: &str) -> Option<(&str, usize)> {
    let (start, digits) = split_digits(text);
    let rank = digits
        .parse()
        .ok()
        .filter(|&rank| rank < dfi::limits::RANKS)?;
    let is_padded = digits.len() == RANK_DIGITS;
    let is_longer = digits.len() > RANK_DIGITS && !digits.starts_with('0');
    (is_padded || is_longer).then_some((start, rank))
}

/// Nothing shows where a prefix ends and the rank's begins. It is taken to be at the last mark that
/// leaves something of both, or else before the last letter.
fn split_rank_prefix(text: &str) -> Option<(&str, &str)> {
    let (last, _) = text.char_indices().next_back()?;
    let end = text[..last].rfind(['_', '-', '.']).unwrap_or(last);
    (end > 0).then(|| text.split_at(end))
}

#[cfg(test)]
mod tests {
    use dfi::{DataType, Dialect, FileFormat, FileInfo, Index};

    use super::*;

    #[test]
    fn a_name_is_read_back_as_the_library_made_it() {
        let mut info = FileInfo::new(Dialect::Cdm, "", FileFormat::Sph, DataType::Float32, &["p"]);
        for prefix in ["prs", "a_b_2", "x_0000000007", "圧力", "v_id"] {
            for rank_prefix in ["_id", "_r", "-rank_", ".p"] {
                for naming in [FileNaming::StepRank, FileNaming::RankStep] {
                    for (rank, ranks) in [(0, 1), (0, 2), (1_234_567, 2_000_000)] {
                        info.prefix = prefix.into();
                        info.rank_prefix = rank_prefix.into();
                        info.naming = naming;
                        let index = Index::new(&info, "proc.dfi").unwrap();
                        let made = index.field_name(120, rank, ranks);
                        let name = Name::parse(&made).unwrap();
                        assert_eq!(name.pattern.prefix, prefix, "{made}");
                        assert_eq!((name.step, name.rank), (120, rank), "{made}");
                        assert_eq!(name.pattern.file_name(120, rank), made);
                    }
                }
            }
        }
    }

    #[test]
    fn so_are_those_of_sphere_and_those_without_a_step() {
        for (made, prefix, step, rank) in [
            ("t_00000120_id000003.spx", "t", 120, 3),
            ("t_00000120.sbx", "t", 120, 0),
            ("a_b_id000003.nc", "a_b", 0, 3),
            ("a_b.nc", "a_b", 0, 0),
        ] {
            let name = Name::parse(made).unwrap();
            assert_eq!(name.pattern.prefix, prefix);
            assert_eq!((name.step, name.rank), (step, rank), "{made}");
            assert_eq!(name.pattern.file_name(step, rank), made);
        }
    }

    #[test]
    fn other_names_are_none() {
        for name in [
            "a.sph",
            "_0000000001.sph",
            "a_00000001_id000000.sph",
            "a_0000000001.dat",
        ] {
            assert_eq!(Name::parse(name), None, "{name}");
        }
    }
}
