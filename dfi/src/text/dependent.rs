//! The syntax of `@dep(condition) ? a : b`.

use std::ops::Range;

use super::literal;
use super::scanner::Scanner;
use super::value::Value;
use crate::{Result, limits};

/// A choice between two values. The ranges are places in the text.
pub(super) struct Dependent {
    /// The whole expression, which lies on one line.
    pub place: Range<usize>,
    pub condition: Condition,
    pub if_true: Range<usize>,
    pub if_false: Range<usize>,
}

/// Comparisons joined by `||` and `&&`, of which `&&` binds more tightly.
pub(super) enum Condition {
    Any(Vec<Condition>),
    All(Vec<Condition>),
    Compare(Comparison),
}

/// `path == value` or `path != value`.
pub(super) struct Comparison {
    pub path: Range<usize>,
    pub wants_equal: bool,
    pub value: Value,
}

impl Dependent {
    /// Parses what follows the word `@dep`. `comparisons` counts those of the whole file.
    pub fn parse(scanner: &mut Scanner<'_>, comparisons: &mut usize) -> Result<Self> {
        let start = scanner.at - "@dep".len();
        scanner.expect("(")?;
        let condition = Condition::parse(scanner, 0, comparisons)?;
        scanner.expect("?")?;
        let if_true = literal::skip_value(scanner)?;
        scanner.expect(":")?;
        let if_false = literal::skip_value(scanner)?;
        if scanner.since(start).contains(['\n', '\r']) {
            return Err(scanner.syntax_error(start, "@dep must stay on one line"));
        }
        Ok(Self {
            place: start..scanner.at,
            condition,
            if_true,
            if_false,
        })
    }
}

impl Condition {
    /// Parses up to and including the closing bracket.
    fn parse(scanner: &mut Scanner<'_>, depth: usize, comparisons: &mut usize) -> Result<Self> {
        if depth >= limits::NESTING {
            let cause = format!("brackets nest deeper than {depth}");
            return Err(scanner.limit_error(scanner.at, cause));
        }
        let mut alternatives = Vec::new();
        let mut terms = Vec::new();
        loop {
            let term = if scanner.take("(")? {
                Self::parse(scanner, depth + 1, comparisons)?
            } else {
                Self::Compare(Comparison::parse(scanner, comparisons)?)
            };
            terms.push(term);
            if scanner.take("&&")? {
                continue;
            }
            alternatives.push(Self::All(std::mem::take(&mut terms)));
            if !scanner.take("||")? {
                scanner.expect(")")?;
                return Ok(Self::Any(alternatives));
            }
        }
    }
}

impl Comparison {
    fn parse(scanner: &mut Scanner<'_>, comparisons: &mut usize) -> Result<Self> {
        *comparisons += 1;
        if *comparisons > limits::COMPARISONS {
            let most = limits::COMPARISONS;
            let cause = format!("more than {most} comparisons in @dep conditions");
            return Err(scanner.limit_error(scanner.at, cause));
        }
        let path = scanner.label_path()?;
        let wants_equal = scanner.take("==")?;
        if !wants_equal && !scanner.take("!=")? {
            return Err(scanner.expected("`==` or `!=`"));
        }
        let value = literal::scalar(scanner)?.into();
        Ok(Self {
            path,
            wants_equal,
            value,
        })
    }
}
