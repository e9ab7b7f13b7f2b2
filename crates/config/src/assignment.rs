//! `KEY=VALUE` on the command line, and its effect on the tree of a config.

use std::path::PathBuf;
use std::sync::Arc;

use blowup_text::{Content, Entry, Error, Member, NESTING_LIMIT, Node, Place, Scope, Source, Value};

use crate::boundary::is_one_condition;

/// Reads `KEY=VALUE`, and returns the key's place and the value.
fn read(option: &str, assignment: &str) -> Result<(Place, Node), Error> {
    let text = assignment.trim().to_owned();
    let source =
        Arc::new(Source { name: option.to_owned(), text, directory: PathBuf::new(), is_argument: true });
    let place = |bytes| Place { source: source.clone(), bytes };
    let end = source.text.len();
    let Some((key, value)) = source.text.split_once('=').filter(|(k, v)| !k.is_empty() && !v.is_empty())
    else {
        return Err(place(0..end).error("", "expected KEY=VALUE, as in time.degree=3"));
    };
    let key = key.trim_end();
    let node = blowup_text::parse(&source, end - value.trim_start().len(), key)?;
    Ok((place(0..key.len()), node))
}

/// Reads a plugin's parameter from the `NAME=VALUE` that follows `option` on the command line.
pub fn parse_parameter(option: &str, assignment: &str) -> Result<(String, Value), Error> {
    let (name, node) = read(option, assignment)?;
    let name = name.text().to_owned();
    let value = Entry { node: &node, path: name.clone(), scope: &Scope::default() }.read()?;
    Ok((name, value))
}

/// Splits the first name or list position off a key such as `problem.domain.cells[0]`. The name of a
/// field of `node` is taken whole, even if it has a dot.
pub(crate) fn first_segment<'a>(node: &Node, key: &'a str) -> (&'a str, Option<&'a str>) {
    let mut ends = key.match_indices(['.', '[']).map(|(end, _)| end).chain([key.len()]);
    let shortest = key.find(['.', '[']).unwrap_or(key.len());
    let is_record = matches!(node.content, Content::Record { .. });
    let end = ends.find(|&end| is_record && node.child(&key[..end]).is_some()).unwrap_or(shortest);
    (key[..end].trim_end_matches(']').trim_matches('"'), key.get(end + 1..))
}

/// Changes or adds the field that the assignment names.
pub(crate) fn apply(root: &mut Node, option: &str, assignment: &str) -> Result<(), Error> {
    let (key, value) = read(option, assignment)?;
    let segments = || key.text().split(['.', '[']).map(|segment| segment.trim_end_matches(']'));
    if segments().count() > NESTING_LIMIT || segments().any(str::is_empty) {
        return Err(key.error("", "expected the name of a field, as in time.degree"));
    }
    let mut node = root;
    let mut path = Vec::new();
    let mut remaining = Some(key.text());
    while let Some(rest) = remaining {
        let segment;
        (segment, remaining) = first_segment(node, rest);
        spell_out(node, &path, segment, &key);
        node = child_to_set(node, segment, &key)?;
        path.push(segment);
    }
    *node = value;
    Ok(())
}

/// Replaces a shorthand at `path` by the record that it stands for, so that `segment` can be set in it.
fn spell_out(node: &mut Node, path: &[&str], segment: &str, key: &Place) {
    let name = match path {
        ["estimator"] | ["problem", "reaction"]
            if !node.is_none() && !matches!(node.content, Content::Record { .. }) =>
        {
            "plugin"
        }
        ["problem", "boundary"] if node.is_none() => {
            node.content = Content::Word("Dirichlet".to_owned());
            "rest"
        }
        ["problem", "boundary"]
            if is_one_condition(node) && !["coefficient", "ambient", "value", "0"].contains(&segment) =>
        {
            "rest"
        }
        _ => return,
    };
    let field = Member { name: name.to_owned(), place: key.clone(), node: node.clone() };
    node.content = Content::Record { name: None, fields: vec![field] };
}

fn child_to_set<'a>(node: &'a mut Node, segment: &str, key: &Place) -> Result<&'a mut Node, Error> {
    if node.is_none() {
        *node = Node { content: Content::Record { name: None, fields: Vec::new() }, place: key.clone() };
    }
    match &mut node.content {
        Content::Record { fields, .. } => {
            let index = fields.iter().position(|field| field.name == segment).unwrap_or_else(|| {
                let absent = Node { content: Content::Word("None".to_owned()), place: key.clone() };
                fields.push(Member { name: segment.to_owned(), place: key.clone(), node: absent });
                fields.len() - 1
            });
            Ok(&mut fields[index].node)
        }
        Content::List(items) | Content::Tuple { items, .. } => {
            let count = items.len();
            (segment.parse().ok().and_then(|index: usize| items.get_mut(index))).ok_or_else(|| {
                key.error("", format!("no entry `{segment}` in this list of {count}, counted from 0"))
            })
        }
        _ => {
            let written = node.place.text();
            Err(key.error("", format!("`{written}` is a single value, with no field `{segment}`")))
        }
    }
}

/// Splits `1,2,[3,4],"a,b"` at the commas that stand outside brackets and quotes.
pub fn split_values(text: &str) -> Vec<&str> {
    let mut depth = 0_usize;
    let mut quoted = false;
    let separates = |c| {
        match c {
            '"' => quoted = !quoted,
            '(' | '[' | '{' if !quoted => depth += 1,
            ')' | ']' | '}' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0 && !quoted
    };
    text.split(separates).map(str::trim).collect()
}
