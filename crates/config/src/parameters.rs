//! `problem.parameters`: names for numbers, which every formula may use.

use std::collections::HashSet;

use blowup_formula::names::{is_built_in, names};
use blowup_text::{Content, Entry, Error, Fields, Member, Node, Scope, suggestion};

const PATH: &str = "problem.parameters";

/// The names that formulas keep for themselves on every domain.
const VARIABLES: [&str; 5] = ["x", "y", "z", "t", "u"];

/// Far more than any model has. Each formula is checked against all of them.
const MOST_PARAMETERS: usize = 200;

fn declaration(root: &Node) -> Option<&Node> {
    root.child("problem")?.child("parameters").filter(|node| !node.is_none())
}

/// The names in a value, if it is a formula.
fn names_in(node: &Node) -> Vec<String> {
    let text = node.text().filter(|_| !matches!(node.content, Content::Record { .. }));
    names(text.unwrap_or_default()).into_iter().map(|(name, _)| name).collect()
}

/// The value of each parameter. They may use each other, in any order but not in a circle.
pub(crate) fn read(root: &Node) -> Result<Vec<(String, f64)>, Error> {
    let Some(node) = declaration(root) else { return Ok(Vec::new()) };
    let empty = Scope::default();
    let record = Entry { node, path: PATH.to_owned(), scope: &empty };
    let mut waiting: Vec<_> = Fields::open(&record)?.iter().collect();
    if waiting.len() > MOST_PARAMETERS {
        return Err(record.error(format!("there may be at most {MOST_PARAMETERS} parameters")));
    }
    waiting.iter().try_for_each(|(field, _)| check_name(field))?;
    refuse_unused_arguments(root, &waiting.iter().map(|(field, _)| *field).collect::<Vec<_>>())?;

    let mut scope = Scope::default();
    while !waiting.is_empty() {
        let unknown: HashSet<&str> = waiting.iter().map(|(field, _)| field.name.as_str()).collect();
        let is_ready = |node| names_in(node).iter().all(|name| !unknown.contains(name.as_str()));
        let Some(next) = waiting.iter().position(|(field, _)| is_ready(&field.node)) else {
            return Err(waiting[0].1.error("this leads to a parameter that is defined in terms of itself"));
        };
        let (field, entry) = waiting.remove(next);
        let value = Entry { scope: &scope, ..entry }.read()?;
        scope.constants.push((field.name.clone(), value));
    }
    Ok(scope.constants)
}

fn check_name(Member { name, place, .. }: &Member) -> Result<(), Error> {
    let cause = if !matches!(&names(name)[..], [(whole, _)] if whole == name) && name != "π" {
        "is no name for a formula; start with a letter, and go on with letters, digits or `_`"
    } else if VARIABLES.contains(&name.as_str()) {
        "is a variable of formulas; choose another name"
    } else if is_built_in(name) {
        "already has a meaning in formulas; choose another name"
    } else {
        return Ok(());
    };
    Err(place.error(PATH, format!("`{name}` {cause}")))
}

fn used_names(root: &Node) -> HashSet<String> {
    let mut used = HashSet::new();
    root.visit(&mut |node| used.extend(names_in(node)));
    used
}

/// A parameter that an argument adds and nothing uses is a slip, and would change nothing.
fn refuse_unused_arguments(root: &Node, fields: &[&Member]) -> Result<(), Error> {
    let used = used_names(root);
    let is_slip = |field: &Member| field.place.source.is_argument && !used.contains(&field.name);
    let Some(slip) = fields.iter().find(|field| is_slip(field)) else { return Ok(()) };
    let others: Vec<_> = fields.iter().filter(|f| !is_slip(f)).map(|field| field.name.as_str()).collect();
    let hint =
        if others.is_empty() { "the config has none".to_owned() } else { suggestion(&slip.name, &others) };
    Err(slip.place.error(PATH, format!("no formula uses a parameter `{}`; {hint}", slip.name)))
}

/// A note for each parameter that nothing uses.
pub(crate) fn notes(root: &Node) -> Vec<String> {
    let Some(Node { content: Content::Record { fields, .. }, .. }) = declaration(root) else {
        return Vec::new();
    };
    let used = used_names(root);
    let unused = fields.iter().filter(|field| !field.node.is_none() && !used.contains(&field.name));
    unused.map(|field| format!("No formula uses the parameter `{}`.", field.name)).collect()
}
