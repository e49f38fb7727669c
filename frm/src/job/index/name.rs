//! Reading a field file's name: the reverse of `dfi::Index::field_name`.

use dfi::FileNaming;

use super::header::ENDING;

const STEP_DIGITS: usize = 10;
const RANK_DIGITS: usize = 6;
const USUAL_RANK_PREFIX: &str = "_id";

/// What the names of one field's files have in common.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pattern {
    pub prefix: String,
    /// `None` in a run of one rank.
    pub rank_prefix: Option<String>,
    pub is_rank_first: bool,
}

/// The parts of one name.
#[derive(Debug, PartialEq, Eq)]
pub struct Name {
    pub pattern: Pattern,
    pub step: u64,
    pub rank: usize,
}

impl Pattern {
    pub fn naming(&self) -> FileNaming {
        if self.is_rank_first {
            FileNaming::RankStep
        } else {
            FileNaming::StepRank
        }
    }

    pub fn file_name(&self, step: u64, rank: usize) -> String {
        let prefix = &self.prefix;
        let step = step_folder(step);
        match &self.rank_prefix {
            None => format!("{prefix}_{step}{ENDING}"),
            Some(id) if self.is_rank_first => format!("{prefix}{id}{rank:06}_{step}{ENDING}"),
            Some(id) => format!("{prefix}_{step}{id}{rank:06}{ENDING}"),
        }
    }

    pub fn has_own_rank_prefix(&self) -> bool {
        let rank_prefix = self.rank_prefix.as_deref();
        rank_prefix.is_some_and(|id| id != USUAL_RANK_PREFIX)
    }

    /// Whether what looks like a rank may be the end of the prefix, as in `case_202401_STEP.sph`.
    pub fn is_doubtful(&self) -> bool {
        self.is_rank_first && self.has_own_rank_prefix()
    }

    /// That other reading.
    pub fn with_rank_in_prefix(&self, rank: usize) -> Self {
        let id = self.rank_prefix.as_deref().unwrap_or_default();
        Self::of_one_rank(&format!("{}{id}{rank:06}", self.prefix))
    }

    fn of_one_rank(prefix: &str) -> Self {
        Self {
            prefix: prefix.to_owned(),
            rank_prefix: None,
            is_rank_first: false,
        }
    }
}

impl Name {
    pub fn parse(name: &str) -> Option<Self> {
        let stem = name.strip_suffix(ENDING)?;
        if let Some((start, step)) = split_step(stem) {
            return Some(Self::with_step_last(start, step));
        }
        let (start, rank) = split_rank(stem)?;
        // The rank's own prefix may have digits and underscores too.
        let mut ends = (0..start.len()).rev();
        let (end, (prefix, step)) =
            ends.find_map(|end| Some((end, split_step(start.get(..end)?)?)))?;
        let pattern = Pattern {
            prefix: prefix.to_owned(),
            rank_prefix: Some(start[end..].to_owned()),
            is_rank_first: false,
        };
        Some(Self {
            pattern,
            step,
            rank,
        })
    }

    fn with_step_last(start: &str, step: u64) -> Self {
        let ranked = split_rank(start).and_then(|(start, rank)| {
            let (prefix, rank_prefix) = split_rank_prefix(start)?;
            let pattern = Pattern {
                prefix: prefix.to_owned(),
                rank_prefix: Some(rank_prefix.to_owned()),
                is_rank_first: true,
            };
            Some((pattern, rank))
        });
        let (pattern, rank) = ranked.unwrap_or_else(|| (Pattern::of_one_rank(start), 0));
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

fn split_step(text: &str) -> Option<(&str, u64)> {
    let (start, digits) = split_digits(text);
    let start = start.strip_suffix('_').filter(|start| !start.is_empty())?;
    (digits.len() == STEP_DIGITS).then_some((start, digits.parse().ok()?))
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
