//! The physical groups of faces, and the parts into which they divide the boundary.

use std::collections::{BTreeMap, BTreeSet};

use blowup_geometry::Domain;
use rustc_hash::{FxHashMap, FxHashSet};

/// What a file says of its physical groups, in all dimensions.
#[derive(Default)]
pub(crate) struct Labels {
    /// The name for a dimension and a number.
    pub names: BTreeMap<(usize, u64), String>,
    /// The elements that are in a group, once for each.
    pub members: Vec<Member>,
}

/// An element of a physical group.
pub(crate) struct Member {
    pub dimension: usize,
    pub group: u64,
    /// The tags of its corners.
    pub corners: Vec<u64>,
}

/// A physical group of one dimension less than the domain.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Group {
    /// Its tag.
    pub number: u64,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// Some of its elements are no faces of the boundary.
    pub has_inner_faces: bool,
}

/// The groups of faces. A *part* of the boundary is all the faces that are in the same groups.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Groups {
    /// The groups, by ascending number.
    pub all: Vec<Group>,
    /// For each part, the positions in `all` of its groups. One part may have none.
    pub parts: Vec<Vec<usize>>,
    /// The part of each of [`Domain::boundary_faces`].
    pub part_of_face: Vec<usize>,
}

impl Groups {
    /// `tags` holds the tag of each vertex of the domain, ascending.
    pub(crate) fn of(domain: &Domain, labels: &Labels, tags: &[u64]) -> Self {
        let dimension = domain.dimension() - 1;
        let members = || labels.members.iter().filter(|member| member.dimension == dimension);
        let numbers: BTreeSet<u64> = members().map(|member| member.group).collect();
        let numbers: Vec<u64> = numbers.into_iter().collect();
        let group = |&number: &u64| Group {
            number,
            name: labels.names.get(&(dimension, number)).cloned(),
            has_inner_faces: false,
        };
        let mut all: Vec<Group> = numbers.iter().map(group).collect();

        let faces: FxHashMap<&[usize], usize> = domain.boundary_faces().zip(0..).collect();
        let mut groups_of_face = vec![BTreeSet::new(); faces.len()];
        for member in members() {
            let group = numbers.partition_point(|&number| number < member.group);
            let covered: FxHashSet<usize> = possible_faces(member, tags)
                .iter()
                .filter_map(|face| faces.get(&face[..]).copied())
                .collect();
            all[group].has_inner_faces |= covered.is_empty();
            for face in covered {
                groups_of_face[face].insert(group);
            }
        }

        let parts: BTreeSet<&BTreeSet<usize>> = groups_of_face.iter().collect();
        let parts: Vec<_> = parts.into_iter().collect();
        let part_of_face = groups_of_face.iter().map(|groups| parts.partition_point(|&part| part < groups));
        Self {
            all,
            part_of_face: part_of_face.collect(),
            parts: parts.iter().map(|groups| groups.iter().copied().collect()).collect(),
        }
    }
}

/// The sorted vertices of an element, and those of the triangles that a quadrilateral may be split into.
fn possible_faces(member: &Member, tags: &[u64]) -> Vec<Vec<usize>> {
    let vertices: Result<Vec<usize>, _> = member.corners.iter().map(|tag| tags.binary_search(tag)).collect();
    let Ok(mut vertices) = vertices else { return Vec::new() };
    vertices.sort_unstable();
    let without = |corner: usize| [&vertices[..corner], &vertices[corner + 1..]].concat();
    let mut faces: Vec<_> = if vertices.len() == 4 { (0..4).map(without).collect() } else { Vec::new() };
    faces.push(vertices);
    faces
}
