//! `problem.boundary`: the conditions, and the parts of the boundary that they hold on.

use blowup_text::{Content, Entry, Error, Fields, Node, canonical, nearest};

use crate::formula;

/// The name that stands for every part that is not named.
const REST: &str = "rest";

const KINDS: [&str; 4] = ["Dirichlet", "Neumann", "Robin", "Periodic"];

/// A boundary condition. Its data are formulas in the coordinates and t, and n is the outward normal.
#[derive(Debug, Clone, PartialEq)]
pub enum Condition {
    /// u = value.
    Dirichlet(String),
    /// ∂u/∂n = value.
    Neumann(String),
    /// ∂u/∂n = −coefficient·(u − ambient).
    Robin {
        /// A constant that is not negative.
        coefficient: f64,
        /// The value outside.
        ambient: String,
    },
    /// u continues at the opposite end of the box.
    Periodic,
}

/// The conditions as the config gives them.
#[derive(Debug, Clone, PartialEq)]
pub enum BoundaryConfig {
    /// One condition for the whole boundary.
    All(Condition),
    /// Conditions by the names of parts, among which may be `rest`.
    Parts(Vec<(String, Condition)>),
}

impl Default for BoundaryConfig {
    fn default() -> Self {
        Self::All(Condition::Dirichlet("0".to_owned()))
    }
}

/// A piece of the boundary that has one condition.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Part {
    /// What messages call it, such as "`x_min`".
    pub label: String,
    /// Every name that covers it, such as `x_min` and `x`.
    pub names: Vec<String>,
    /// The position, in the list of parts, of the one that `Periodic` joins it to.
    pub opposite: Option<usize>,
}

/// Why the conditions do not fit the parts.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PartError {
    /// The name in the config that is at fault, if one is.
    pub name: Option<String>,
    /// The cause and the remedy.
    pub message: String,
}

/// Whether this is a condition, and not a record of them.
pub(crate) fn is_one_condition(node: &Node) -> bool {
    !matches!(node.content, Content::Record { name: None, .. })
}

impl BoundaryConfig {
    /// With `is_derived`, a manufactured solution supplies the data, so none need be given.
    pub(crate) fn read(entry: &Entry<'_>, coordinates: &[&str], is_derived: bool) -> Result<Self, Error> {
        if is_one_condition(entry.node) {
            return read_condition(entry, coordinates, is_derived).map(Self::All);
        }
        let mut parts = Vec::new();
        for (field, entry) in Fields::open(entry)?.iter() {
            parts.push((field.name.clone(), read_condition(&entry, coordinates, is_derived)?));
        }
        Ok(Self::Parts(parts))
    }

    /// For each part, its condition and the field that gives it.
    pub fn assign(&self, parts: &[Part]) -> Result<Vec<(String, Condition)>, PartError> {
        let chosen: Vec<(Option<&String>, &Condition)> = match self {
            Self::All(condition) => vec![(None, condition); parts.len()],
            Self::Parts(given) => {
                given.iter().try_for_each(|(name, _)| check_known(name, parts))?;
                let choices = parts.iter().map(|part| choose(part, parts, given));
                choices
                    .map(|choice| choice.map(|(name, condition)| (Some(name), condition)))
                    .collect::<Result<_, _>>()?
            }
        };
        for (part, &(name, condition)) in parts.iter().zip(&chosen) {
            let label = &part.label;
            let message = match part.opposite {
                _ if *condition != Condition::Periodic => continue,
                Some(opposite) if *chosen[opposite].1 == Condition::Periodic => continue,
                Some(opposite) => format!(
                    "{label} is periodic, but {} is not; `Periodic` goes on both ends, as in ({}: Periodic)",
                    parts[opposite].label,
                    part.names.last().map_or("x", String::as_str)
                ),
                None => {
                    format!("{label} cannot be periodic; only opposite ends of a Box, or of a Cylinder, can")
                }
            };
            return Err(PartError { name: name.cloned(), message });
        }
        let field = |name: Option<&String>| match name {
            Some(name) => format!("problem.boundary.{name}"),
            None => "problem.boundary".to_owned(),
        };
        Ok(chosen.into_iter().map(|(name, condition)| (field(name), condition.clone())).collect())
    }
}

fn all_names(parts: &[Part]) -> Vec<&str> {
    let mut names = Vec::new();
    let most = parts.iter().map(|part| part.names.len()).max().unwrap_or(0);
    for name in (0..most).flat_map(|rank| parts.iter().filter_map(move |part| part.names.get(rank))) {
        if !names.contains(&name.as_str()) {
            names.push(name.as_str());
        }
    }
    names
}

/// Whether `name` covers the part. Case and separators count only where some name matches exactly.
fn covers(name: &str, part: &Part, parts: &[Part]) -> bool {
    if parts.iter().flat_map(|part| &part.names).any(|known| known == name) {
        part.names.iter().any(|known| known == name)
    } else {
        name != REST && part.names.iter().any(|known| canonical(known) == canonical(name))
    }
}

fn check_known(name: &str, parts: &[Part]) -> Result<(), PartError> {
    if name == REST || parts.iter().any(|part| covers(name, part, parts)) {
        return Ok(());
    }
    let mut known = all_names(parts);
    known.push(REST);
    let guess = nearest(name, known.iter().copied());
    let guess = guess.map_or(".".to_owned(), |right| format!("; did you mean `{right}`?"));
    let list: Vec<_> = known.iter().map(|name| format!("`{name}`")).collect();
    let message = format!("the boundary has no part `{name}`{guess} Its parts are {}.", list.join(", "));
    Err(PartError { name: Some(name.to_owned()), message })
}

fn choose<'a>(
    part: &Part,
    parts: &[Part],
    given: &'a [(String, Condition)],
) -> Result<(&'a String, &'a Condition), PartError> {
    let label = &part.label;
    let mut named = given.iter().filter(|(name, _)| covers(name, part, parts));
    let first = named.next().or_else(|| given.iter().find(|(name, _)| name == REST));
    match (first, named.next()) {
        (Some((name, condition)), None) => Ok((name, condition)),
        (Some((first, _)), Some((second, _))) => Err(PartError {
            name: Some(second.clone()),
            message: format!("{label} is given twice, by `{first}` and by `{second}`; keep one"),
        }),
        (None, _) => Err(PartError {
            name: None,
            message: format!(
                "no condition is given for {label}; name it, or add `rest` for all that are left"
            ),
        }),
    }
}

fn read_condition(entry: &Entry<'_>, coordinates: &[&str], is_derived: bool) -> Result<Condition, Error> {
    let wanted =
        "Dirichlet(\"...\"), Neumann(\"...\"), Robin(coefficient: ..., ambient: \"...\") or Periodic";
    let content = &entry.node.content;
    let quoted = if let Content::Text(text) = content { Some(text.as_str()) } else { None };
    let kind = entry.node.variant().or(quoted).ok_or_else(|| entry.mismatch(wanted))?;
    let data = |entry: &Entry<'_>| formula::read(entry, coordinates, &["t"]);
    let value = || match content {
        Content::Tuple { items, .. } if items.len() == 1 => data(&entry.inner(&items[0])),
        Content::Tuple { .. } => Err(entry.error(format!("expected one formula, as in {kind}(\"0.5\")"))),
        Content::Record { .. } => data(&Fields::of(entry, &["value"])?.needed("value")?),
        _ => Ok("0".to_owned()),
    };
    match kind.to_lowercase().as_str() {
        "dirichlet" => value().map(Condition::Dirichlet),
        "neumann" => value().map(Condition::Neumann),
        "periodic" if matches!(content, Content::Word(_) | Content::Text(_)) => Ok(Condition::Periodic),
        "periodic" => Err(entry.error("`Periodic` takes no data")),
        "robin" if matches!(content, Content::Record { .. }) => {
            let fields = Fields::of(entry, &["coefficient", "ambient"])?;
            let wanted = "a coefficient that is not negative";
            let coefficient = fields.needed("coefficient")?.number_where(wanted, |h| h >= 0.0)?.abs();
            let ambient = match fields.given("ambient") {
                None if is_derived => "0".to_owned(),
                _ => data(&fields.needed("ambient")?)?,
            };
            Ok(Condition::Robin { coefficient, ambient })
        }
        "robin" => Err(entry.error("name its data, as in Robin(coefficient: 1, ambient: \"0\")")),
        _ => Err(nearest(kind, KINDS).map_or_else(
            || entry.mismatch(wanted),
            |right| entry.error(format!("unknown condition `{kind}`; did you mean `{right}`?")),
        )),
    }
}
