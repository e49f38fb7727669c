//! Settling each `@dep`, once the whole file is read because it may refer forward.

use std::collections::HashMap;

use super::builder::Builder;
use super::dependent::{Comparison, Condition, Dependent};
use super::literal;
use super::scanner::Scanner;
use super::slots::{Body, EntryId, ROOT, Span};
use super::value::Value;
use crate::{Result, limits};

/// Gives each dependent leaf the value that its condition chooses.
pub(super) fn resolve(tree: &mut Builder<'_>, dependents: &[(EntryId, Dependent)]) -> Result<()> {
    let mut unsettled = HashMap::new();
    for (leaf, dependent) in dependents {
        unsettled.insert(*leaf, dependent);
    }
    let mut resolver = Resolver { tree, unsettled };
    for (leaf, _) in dependents {
        resolver.settle(*leaf, 0)?;
    }
    Ok(())
}

/// Settles leaves on demand, so that each has its value before another is compared with it.
struct Resolver<'r, 'a> {
    tree: &'r mut Builder<'a>,
    unsettled: HashMap<EntryId, &'r Dependent>,
}

impl Resolver<'_, '_> {
    fn settle(&mut self, leaf: EntryId, depth: usize) -> Result<()> {
        let Some(&dependent) = self.unsettled.get(&leaf) else {
            return Ok(());
        };
        if depth >= 4 * limits::NESTING {
            let cause = "this @dep depends on itself, or on too long a chain of others";
            return Err(self.tree.syntax_error(dependent.place.start, cause));
        }
        let scope = self.tree.slots[leaf].parent;
        let chosen = if self.holds(&dependent.condition, scope, depth)? {
            dependent.if_true.clone()
        } else {
            dependent.if_false.clone()
        };
        self.tree.slots[leaf].body = Body::Leaf(chosen.into());
        self.unsettled.remove(&leaf);
        Ok(())
    }

    fn holds(&mut self, condition: &Condition, scope: EntryId, depth: usize) -> Result<bool> {
        match condition {
            Condition::Any(parts) => Ok(self.count_true(parts, scope, depth)? > 0),
            Condition::All(parts) => Ok(self.count_true(parts, scope, depth)? == parts.len()),
            Condition::Compare(comparison) => self.compare(comparison, scope, depth),
        }
    }

    /// Every part is worked out, so that a wrong label is reported whichever way the others go.
    fn count_true(&mut self, parts: &[Condition], scope: EntryId, depth: usize) -> Result<usize> {
        let mut count = 0;
        for part in parts {
            if self.holds(part, scope, depth + 1)? {
                count += 1;
            }
        }
        Ok(count)
    }

    fn compare(&mut self, comparison: &Comparison, scope: EntryId, depth: usize) -> Result<bool> {
        let text = self.tree.text;
        let at = comparison.path.start;
        let path = &text[comparison.path.clone()];
        let Some(place) = self.settled_value(scope, path, depth)? else {
            let cause = format!("@dep refers to {path}, but there is no such leaf");
            return Err(self.tree.syntax_error(at, cause));
        };
        let Ok(found) = literal::scalar(&mut Scanner::new(&text[place.range()])) else {
            let cause = format!("@dep cannot compare the list {path}");
            return Err(self.tree.syntax_error(at, cause));
        };
        let is_equal = are_equal(&found.into(), &comparison.value);
        Ok(is_equal == comparison.wants_equal)
    }

    /// The place of the value that `path` leads to, if it leads to a leaf.
    fn settled_value(&mut self, scope: EntryId, path: &str, depth: usize) -> Result<Option<Span>> {
        let Some(id) = self.follow(scope, path) else {
            return Ok(None);
        };
        self.settle(id, depth + 1)?;
        match self.tree.slots[id].body {
            Body::Leaf(place) => Ok(Some(place)),
            _ => Ok(None),
        }
    }

    fn follow(&self, scope: EntryId, path: &str) -> Option<EntryId> {
        let mut node = if path.starts_with('/') { ROOT } else { scope };
        for part in path.strip_prefix('/').unwrap_or(path).split('/') {
            node = match part {
                "" => return None,
                "." => node,
                ".." if node == ROOT => return None,
                ".." => self.tree.slots[node].parent,
                label => self.child(node, label)?,
            };
        }
        Some(node)
    }

    /// `label` is a name, or `name[n]` for an element of an array.
    fn child(&self, node: EntryId, label: &str) -> Option<EntryId> {
        let indexed = label
            .strip_suffix(']')
            .and_then(|rest| rest.split_once('['));
        let Some((name, index)) = indexed else {
            return self.tree.find(node, label);
        };
        let children = self.tree.slots.children(node);
        let mut elements = children.filter(|&id| self.tree.is_named(id, name));
        elements.nth(index.parse().ok()?)
    }
}

/// Neither the letter case of a string nor the spelling of a number matters.
fn are_equal(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::String(a), Value::String(b)) => a.eq_ignore_ascii_case(b),
        (Value::Number(a), Value::Number(b)) => a.to_f64() == b.to_f64(),
        _ => a == b,
    }
}
