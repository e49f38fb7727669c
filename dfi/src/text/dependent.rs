//! `@dep(condition) ? a : b`, settled once the whole file is read because it may refer forward.

use std::collections::HashMap;
use std::ops::Range;

use super::Value;
use super::parse::Tree;
use super::scanner::Scanner;
use super::tree::{Body, EntryId, ROOT};
use crate::{Error, ErrorKind, Position, Result, limits};

pub(super) struct Dependent {
    pub place: Range<usize>,
    condition: Condition,
    if_true: Range<usize>,
    if_false: Range<usize>,
}

enum Condition {
    Any(Vec<Condition>),
    All(Vec<Condition>),
    Compare {
        path: Range<usize>,
        equal: bool,
        value: Value,
    },
}

impl Dependent {
    /// Parses what follows the word `@dep`.
    pub fn parse(scanner: &mut Scanner<'_>, text: &str, comparisons: &mut usize) -> Result<Self> {
        let start = scanner.at - "@dep".len();
        scanner.expect("(")?;
        let condition = Condition::parse(scanner, 0, comparisons)?;
        scanner.expect("?")?;
        let if_true = scanner.skip_value()?;
        scanner.expect(":")?;
        let if_false = scanner.skip_value()?;
        let place = start..scanner.at;
        if text[place.clone()].contains(['\n', '\r']) {
            return Err(scanner.fault(ErrorKind::Syntax, start, "@dep must stay on one line"));
        }
        Ok(Self {
            place,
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
            return Err(scanner.fault(
                ErrorKind::Limit,
                scanner.at,
                format!("brackets nest deeper than {depth}"),
            ));
        }
        let (mut any, mut all) = (Vec::new(), Vec::new());
        loop {
            let nested = scanner.take("(")?;
            all.push(if nested {
                Self::parse(scanner, depth + 1, comparisons)?
            } else {
                Self::compare(scanner, comparisons)?
            });
            if !scanner.take("&&")? {
                any.push(Self::All(std::mem::take(&mut all)));
                if !scanner.take("||")? {
                    scanner.expect(")")?;
                    return Ok(Self::Any(any));
                }
            }
        }
    }

    fn compare(scanner: &mut Scanner<'_>, comparisons: &mut usize) -> Result<Self> {
        *comparisons += 1;
        if *comparisons > limits::COMPARISONS {
            let cause = format!(
                "more than {} comparisons in @dep conditions",
                limits::COMPARISONS
            );
            return Err(scanner.fault(ErrorKind::Limit, scanner.at, cause));
        }
        let path = scanner.label_path()?;
        let equal = scanner.take("==")?;
        if !equal && !scanner.take("!=")? {
            return Err(scanner.expected("`==` or `!=`"));
        }
        Ok(Self::Compare {
            path,
            equal,
            value: scanner.scalar()?.into(),
        })
    }
}

/// Gives each dependent leaf the value that its condition chooses.
pub(super) fn resolve(tree: &mut Tree<'_>, dependents: &[(EntryId, Dependent)]) -> Result<()> {
    let mut resolver = Resolver {
        tree,
        unsettled: dependents.iter().map(|(id, d)| (*id, d)).collect(),
    };
    dependents
        .iter()
        .try_for_each(|(leaf, _)| resolver.settle(*leaf, 0))
}

struct Resolver<'r, 'a> {
    tree: &'r mut Tree<'a>,
    unsettled: HashMap<EntryId, &'r Dependent>,
}

impl Resolver<'_, '_> {
    fn fault(&self, at: usize, cause: String) -> Error {
        Error::new(ErrorKind::Syntax, cause).at(Some(Position::of(self.tree.text, at)))
    }

    fn settle(&mut self, leaf: EntryId, depth: usize) -> Result<()> {
        let Some(&dependent) = self.unsettled.get(&leaf) else {
            return Ok(());
        };
        if depth >= 4 * limits::NESTING {
            let cause = "this @dep depends on itself, or on too long a chain of others".to_owned();
            return Err(self.fault(dependent.place.start, cause));
        }
        let holds = self.holds(&dependent.condition, self.tree.slots[leaf].parent, depth)?;
        let chosen = if holds {
            &dependent.if_true
        } else {
            &dependent.if_false
        };
        self.tree.slots[leaf].body = Body::Leaf(chosen.clone().into());
        self.unsettled.remove(&leaf);
        Ok(())
    }

    /// Every part is worked out, so that a wrong label is reported whichever way the others go.
    fn holds(&mut self, condition: &Condition, scope: EntryId, depth: usize) -> Result<bool> {
        match condition {
            Condition::Any(parts) => parts
                .iter()
                .try_fold(false, |a, c| Ok(a | self.holds(c, scope, depth + 1)?)),
            Condition::All(parts) => parts
                .iter()
                .try_fold(true, |a, c| Ok(a & self.holds(c, scope, depth + 1)?)),
            Condition::Compare { path, equal, value } => {
                let label = &self.tree.text[path.clone()];
                let found = self.follow(scope, label);
                found.map_or(Ok(()), |leaf| self.settle(leaf, depth + 1))?;
                let Some(Body::Leaf(place)) = found.map(|id| self.tree.slots[id].body) else {
                    return Err(self.fault(
                        path.start,
                        format!("@dep refers to {label}, but there is no such leaf"),
                    ));
                };
                let same = match (
                    Scanner::new(self.tree.text, place.range().start)
                        .scalar()
                        .map(Value::from),
                    value,
                ) {
                    (Ok(Value::String(a)), Value::String(b)) => a.eq_ignore_ascii_case(b),
                    (Ok(Value::Number(a)), Value::Number(b)) => a.to_f64() == b.to_f64(),
                    (Ok(a), b) => a == *b,
                    (Err(_), _) => {
                        return Err(
                            self.fault(path.start, format!("@dep cannot compare the list {label}"))
                        );
                    }
                };
                Ok(same == *equal)
            }
        }
    }

    fn follow(&self, scope: EntryId, path: &str) -> Option<EntryId> {
        let (start, path) = path
            .strip_prefix('/')
            .map_or((scope, path), |rest| (ROOT, rest));
        let slots = &self.tree.slots;
        path.split('/').try_fold(start, |node, part| {
            match (part, part.strip_suffix(']').and_then(|p| p.split_once('['))) {
                (".", _) => Some(node),
                ("..", _) => (node != ROOT).then_some(slots[node].parent),
                (_, Some((name, n))) => slots
                    .children(node)
                    .filter(|&id| self.tree.is_named(id, name))
                    .nth(n.parse().ok()?),
                (name, None) => self.tree.find(node, name).filter(|_| !name.is_empty()),
            }
        })
    }
}
