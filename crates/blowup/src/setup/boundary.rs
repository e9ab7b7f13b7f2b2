//! From `problem.boundary` to a condition and its data on each part of a domain's boundary.

use blowup_config::{BoundaryConfig, Condition as Given, Document, Error, Part};
use blowup_formula::Formula;
use blowup_geometry::{Condition, Domain};
use blowup_gmsh::{Group, Groups};

use super::domain::Built;
use super::formulas::{self, describe};
use super::samples::Samples;

/// The conditions, in the order of the domain's parts.
pub struct Boundary {
    /// The field that gives each, and what it says. An axis has neither.
    pub given: Vec<Option<(String, Given)>>,
    /// The value, the flux or the ambient value on each.
    pub data: Vec<Formula>,
}

impl Boundary {
    /// Divides the boundary into parts, and gives each its kind of condition.
    pub fn place(
        document: &Document,
        config: &BoundaryConfig,
        built: Built,
        notes: &mut Vec<String>,
    ) -> Result<(Domain, Self), Error> {
        let refuse = |error| document.error_at("problem.boundary", error);
        let mut domain = built.domain;
        let parts = match (&built.groups, config) {
            (None, _) => ends(&domain),
            (Some(_), BoundaryConfig::All(_)) => {
                vec![Part {
                    label: "the boundary of a Gmsh mesh".to_owned(),
                    names: Vec::new(),
                    opposite: None,
                }]
            }
            (Some(groups), BoundaryConfig::Parts(given)) => {
                notes.extend(check_inner_faces(document, groups, given)?);
                domain = domain.with_parts(&groups.part_of_face).map_err(refuse)?;
                groups.parts.iter().map(|members| group_part(groups, members)).collect()
            }
        };
        let assigned = config.assign(&parts).map_err(|error| document.part_error(&error))?;
        let axis = domain.has_axis().then_some(None);
        let given: Vec<_> = axis.into_iter().chain(assigned.into_iter().map(Some)).collect();

        let mut kinds = Vec::new();
        let mut data = Vec::new();
        for condition in &given {
            let (kind, text) = match condition.as_ref().map(|(_, condition)| condition) {
                Some(Given::Dirichlet(value)) => (Condition::Dirichlet, value.as_str()),
                Some(Given::Neumann(flux)) => (Condition::Neumann, flux.as_str()),
                Some(Given::Robin { coefficient, .. }) if *coefficient == 0.0 => (Condition::Neumann, "0"),
                Some(Given::Robin { coefficient, ambient }) => {
                    (Condition::Robin(*coefficient), ambient.as_str())
                }
                Some(Given::Periodic) => (Condition::Periodic, "0"),
                None => (Condition::Axis, "0"),
            };
            kinds.push(kind);
            data.push(formulas::parse(text, &domain));
        }
        Ok((domain.with_conditions(&kinds).map_err(refuse)?, Self { given, data }))
    }

    fn has_data(&self) -> bool {
        !blowup_driver::BoundaryData::new(self.data.clone()).is_zero()
    }

    /// Puts the data of a manufactured solution in place, with a note if others were given.
    pub fn replace_data(&mut self, data: Vec<Formula>) -> Option<String> {
        let note = "`problem.boundary` gives only the kinds of condition: their data come from `problem.manufactured`.";
        let note = self.has_data().then(|| note.to_owned());
        self.data = data;
        note
    }

    /// Refuses data that have no value at the start.
    pub fn check_finite(&self, document: &Document, domain: &Domain, samples: &Samples) -> Result<(), Error> {
        for wall in &samples.walls {
            if let Some((field, _)) = &self.given[wall.part]
                && !formulas::value(&self.data[wall.part], wall.point, 0.0).is_finite()
            {
                let place = describe(wall.point, domain);
                return Err(document.error_at(field, format!("the data are not finite at {place}, t = 0")));
            }
        }
        Ok(())
    }

    /// The conditions as text, unless they are u = 0 throughout.
    pub fn identity(&self, domain: &Domain) -> Option<String> {
        if domain.is_dirichlet() && !self.has_data() {
            return None;
        }
        let text =
            |(_, condition): &(String, Given)| condition.to_string().split_whitespace().collect::<String>();
        let conditions: Vec<_> = self.given.iter().flatten().map(text).collect();
        if conditions.iter().all(|condition| *condition == conditions[0]) {
            return conditions.into_iter().next();
        }
        let mut hasher = crc32fast::Hasher::new();
        domain.facets().iter().for_each(|facet| hasher.update(&(facet.part as u64).to_le_bytes()));
        Some(format!("[{}] on faces with fingerprint {:08x}", conditions.join(", "), hasher.finalize()))
    }
}

/// The two ends along each coordinate of a box or a round body, but for an axis.
fn ends(domain: &Domain) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::new();
    let part = |names: Vec<String>, opposite| Part { label: format!("`{}`", names[0]), names, opposite };
    for &name in domain.coordinate_names() {
        if name == "r" {
            let sides = if domain.has_axis() { &["outer"][..] } else { &["inner", "outer"] };
            parts.extend(sides.iter().map(|&side| part(vec![side.to_owned()], None)));
        } else {
            let low = parts.len();
            parts.push(part(vec![format!("{name}_min"), name.to_owned()], Some(low + 1)));
            parts.push(part(vec![format!("{name}_max"), name.to_owned()], Some(low)));
        }
    }
    parts
}

fn names_of(group: &Group) -> impl Iterator<Item = String> {
    group.name.clone().into_iter().chain([group.number.to_string()])
}

/// The faces that are in exactly the groups at these positions.
fn group_part(groups: &Groups, members: &[usize]) -> Part {
    let members = || members.iter().map(|&member| &groups.all[member]);
    let labels: Vec<_> =
        members().filter_map(|group| names_of(group).next()).map(|name| format!("`{name}`")).collect();
    let label = match &labels[..] {
        [] => "the boundary outside all physical groups".to_owned(),
        [one] => format!("the group {one}"),
        several => format!("the overlap of the groups {}", several.join(" and ")),
    };
    Part { label, names: members().flat_map(names_of).collect(), opposite: None }
}

/// Refuses a condition on a group that lies inside the domain, and notes those that do in part.
fn check_inner_faces(
    document: &Document,
    groups: &Groups,
    given: &[(String, Given)],
) -> Result<Vec<String>, Error> {
    let mut notes = Vec::new();
    for (position, group) in groups.all.iter().enumerate().filter(|(_, group)| group.has_inner_faces) {
        let Some(name) = names_of(group).find(|name| given.iter().any(|(given, _)| given == name)) else {
            continue;
        };
        if !groups.parts.iter().any(|members| members.contains(&position)) {
            let cause = format!("the group `{name}` lies inside the domain, where no condition can be set");
            return Err(document.error_at(&format!("problem.boundary.{name}"), cause));
        }
        notes.push(format!(
            "The group `{name}` has faces inside the domain. Its condition holds only on the boundary."
        ));
    }
    Ok(notes)
}
