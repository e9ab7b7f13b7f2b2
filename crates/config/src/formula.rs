//! Fields that hold formulas.

use blowup_formula::names::names;
use blowup_text::{Entry, Error};

/// The coordinates of all kinds of domain.
const COORDINATES: [&str; 4] = ["x", "y", "z", "r"];

/// Checks a formula in `coordinates`, `others` and the parameters, and writes the parameters out.
pub(crate) fn read(entry: &Entry<'_>, coordinates: &[&str], others: &[&str]) -> Result<String, Error> {
    let text: String = entry.read()?;
    let variables = [coordinates, others].concat();
    for (name, place) in names(&text) {
        let name = name.as_str();
        let cause = match (variables.contains(&name), entry.scope.constant(name)) {
            (true, Some(_)) => {
                format!("`{name}` is a variable here, and also a parameter; rename the parameter")
            }
            (false, None) if COORDINATES.contains(&name) && !coordinates.is_empty() => {
                missing_coordinate(name, coordinates)
            }
            _ => continue,
        };
        return Err(entry.error_in_text(place.start, cause));
    }
    entry.scope.expand(&text, &variables).map_err(|error| entry.formula_error(&error))
}

fn missing_coordinate(name: &str, coordinates: &[&str]) -> String {
    match coordinates {
        ["r"] => {
            format!("a ball has no coordinate `{name}`; its formulas use r, the distance from the centre")
        }
        ["r", _] => format!(
            "a cylinder has no coordinate `{name}`; its formulas use r, the distance from the axis, and z"
        ),
        _ if name == "r" => {
            format!(
                "only a Ball or a Cylinder has the coordinate `r`; write it in {}",
                coordinates.join(", ")
            )
        }
        _ => format!("the domain is {}D, so it has no coordinate `{name}`", coordinates.len()),
    }
}
