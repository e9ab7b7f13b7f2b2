//! How the cells of a mesh meet: shared vertices, edges and faces, and which of them hang.
//!
//! A cell's *local entities* are its vertices, edges and faces. On a cube, entity Σ tᵢ·3^i lies at
//! the low end of axis i (tᵢ = 0), at its high end (1), or spans it (2). On a simplex, entity e has
//! the vertices in the bit set e + 1. Either way, the cell itself would come last and is left out.

use crate::boundary::{Condition, Wall};
use crate::cell::{Cell, Family};
use crate::{domain::Domain, key::Key};
use blowup_model::Neighbour;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// How a cube's own axes along an edge or a face relate to those that all its cells agree on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Orientation {
    /// Whether the cube's first and second axis along the entity run backwards.
    pub flips: [bool; 2],
    /// Whether the cube's first axis is the agreed second one.
    pub swapped: bool,
}

impl Orientation {
    /// The agreed index of the tensor mode `mode`, and whether its sign changes, for a 1D basis whose
    /// functions are alternately even and odd.
    pub fn apply(self, mode: [usize; 2]) -> ([usize; 2], bool) {
        let negated = (self.flips[0] && mode[0] % 2 == 1) != (self.flips[1] && mode[1] % 2 == 1);
        (if self.swapped { [mode[1], mode[0]] } else { mode }, negated)
    }
}

/// A vertex, an edge or a face that does not hang.
#[derive(Debug, Clone, Copy)]
pub struct Entity {
    /// 0, 1 or 2.
    pub dimension: u8,
    /// Whether it lies in a Dirichlet part of the boundary.
    pub is_fixed: bool,
}

/// The entity behind a local entity: itself or, if it hangs, the same local entity of the parent.
#[derive(Debug, Clone, Copy)]
pub struct Incidence {
    /// The index among [`Topology::entities`].
    pub entity: u32,
    /// How the cell sees it.
    pub orientation: Orientation,
}

/// What lies across a face.
#[derive(Debug, Clone, Copy)]
pub struct Across {
    /// The cell there.
    pub neighbour: Neighbour,
    /// Its number for the face.
    pub face: u8,
}

/// The incidences of a mesh.
#[derive(Debug)]
pub struct Topology {
    family: Family,
    /// The vertices of each local entity.
    locals: Vec<Vec<usize>>,
    entities: Vec<Entity>,
    incidences: Vec<Incidence>,
    hanging: Vec<(u32, u8)>,
    across: Vec<Across>,
    walls: Vec<Wall>,
}

fn local_entities(family: Family) -> Vec<Vec<usize>> {
    let vertices = |on: &dyn Fn(usize) -> bool| (0..family.vertices()).filter(|&v| on(v)).collect();
    if family.is_simplex() {
        return (1..(1 << family.vertices()) - 1)
            .map(|set: usize| vertices(&|v| set >> v & 1 == 1))
            .collect();
    }
    let fits =
        |e: usize, v: usize, axis: usize| [v >> axis & 1, 2].contains(&(e / 3usize.pow(axis as u32) % 3));
    let count = 3usize.pow(family.dimension as u32) - 1;
    (0..count).map(|e| vertices(&|v| (0..family.dimension).all(|axis| fits(e, v, axis)))).collect()
}

fn name(keys: &[Key; 8], vertices: &[usize]) -> Key {
    vertices.iter().fold(Key::default(), |sum, &v| sum + keys[v])
}

/// The agreed axes start at the vertex with the least name, and the first leads to the lesser neighbour.
fn orient(keys: &[Key; 8], vertices: &[usize]) -> Orientation {
    let key = |corner: usize| keys[vertices[corner]];
    let first = (0..vertices.len()).min_by_key(|&corner| key(corner)).unwrap_or(0);
    let swapped = vertices.len() == 4 && key(first ^ 2) < key(first ^ 1);
    Orientation { flips: [first & 1 == 1, first & 2 == 2], swapped }
}

impl Topology {
    pub(crate) fn new(domain: &Domain, cells: &[Cell]) -> Self {
        let family = domain.family;
        let mut topology = Self {
            family,
            locals: local_entities(family),
            entities: Vec::new(),
            incidences: Vec::new(),
            hanging: Vec::new(),
            across: Vec::new(),
            walls: Vec::new(),
        };
        topology.find_hanging(cells);
        topology.number_entities(cells);
        topology.pair_faces();
        topology.find_walls(domain, cells);
        topology
    }

    /// An edge or a face hangs if the parent's, of which it is a part, belongs to some leaf.
    fn find_hanging(&mut self, cells: &[Cell]) {
        self.hanging = vec![(0, 0); cells.len()];
        if self.family.is_simplex() {
            return;
        }
        let extended: Vec<_> = self.locals.iter().filter(|vertices| vertices.len() > 1).collect();
        let present: FxHashSet<_> = cells
            .iter()
            .flat_map(|cell| extended.iter().map(|vertices| name(&cell.keys, vertices)))
            .collect();
        for (cell, (mask, order)) in cells.iter().zip(&mut self.hanging) {
            let Some(child) = cell.birth_order(self.family) else { continue };
            let parent = cell.parent_keys(self.family, child);
            for outer in extended.iter().filter(|v| v.contains(&child) && present.contains(&name(&parent, v)))
            {
                let within =
                    self.locals.iter().enumerate().filter(|(_, v)| v.iter().all(|v| outer.contains(v)));
                *mask |= within.map(|(local, _)| 1 << local).sum::<u32>();
                *order = child as u8;
            }
        }
    }

    fn number_entities(&mut self, cells: &[Cell]) {
        let (family, mut numbers) = (self.family, FxHashMap::default());
        for (cell, &(mask, child)) in cells.iter().zip(&self.hanging) {
            let own = cell.reference_keys(family);
            let parent = if mask == 0 { own } else { cell.parent_keys(family, child.into()) };
            for (local, vertices) in self.locals.iter().enumerate() {
                let keys = if mask >> local & 1 == 1 { &parent } else { &own };
                let entity = *numbers.entry(name(keys, vertices)).or_insert_with(|| {
                    let count = vertices.len() as u8;
                    let dimension = if family.is_simplex() { count - 1 } else { count.ilog2() as u8 };
                    self.entities.push(Entity { dimension, is_fixed: false });
                    self.entities.len() as u32 - 1
                });
                let orientation =
                    if family.is_simplex() { Orientation::default() } else { orient(keys, vertices) };
                self.incidences.push(Incidence { entity, orientation });
            }
        }
    }

    fn pair_faces(&mut self) {
        let (faces, cells) = (self.faces(), self.hanging.len());
        let mut across = vec![Across { neighbour: Neighbour::Boundary, face: 0 }; cells * faces];
        let mut holder: Vec<Option<(usize, usize)>> = vec![None; self.entities.len()];
        for hanging_pass in [false, true] {
            for (cell, face) in (0..cells).flat_map(|cell| (0..faces).map(move |face| (cell, face))) {
                let local = self.face_entity(face);
                if (self.hanging[cell].0 >> local & 1 == 1) != hanging_pass {
                    continue;
                }
                let slot = &mut holder[self.incidences(cell)[local].entity as usize];
                let Some((other, theirs)) = *slot else {
                    *slot = Some((cell, face));
                    continue;
                };
                let (ours, back) = match hanging_pass {
                    true => (Neighbour::Coarser(other as u32), Neighbour::Finer),
                    false => (Neighbour::Same(other as u32), Neighbour::Same(cell as u32)),
                };
                across[cell * faces + face] = Across { neighbour: ours, face: theirs as u8 };
                across[other * faces + theirs] = Across { neighbour: back, face: face as u8 };
            }
        }
        self.across = across;
    }

    fn find_walls(&mut self, domain: &Domain, cells: &[Cell]) {
        let faces = self.faces();
        for slot in (0..self.across.len()).filter(|&slot| self.across[slot].neighbour == Neighbour::Boundary)
        {
            let (cell, face) = (slot / faces, slot % faces);
            let part = cells[cell].part(domain, face);
            let condition = domain.conditions()[part];
            if condition != Condition::Axis {
                self.walls.push(Wall { cell, face, part, condition });
            }
            if condition == Condition::Dirichlet {
                let vertices = &self.locals[self.face_entity(face)];
                let within = |local: &usize| self.locals[*local].iter().all(|v| vertices.contains(v));
                for local in (0..self.locals.len()).filter(within) {
                    let entity = self.incidences(cell)[local].entity;
                    self.entities[entity as usize].is_fixed = true;
                }
            }
        }
    }

    /// The faces in the boundary of the body, in the order of their cells.
    pub fn walls(&self) -> &[Wall] {
        &self.walls
    }

    /// Where the walls of a run of cells stand among [`walls`](Self::walls).
    pub fn walls_of(&self, cells: Range<usize>) -> Range<usize> {
        let before = |end: usize| self.walls.partition_point(|wall| wall.cell < end);
        before(cells.start)..before(cells.end)
    }

    /// The number of faces of a cell.
    pub fn faces(&self) -> usize {
        self.family.faces()
    }

    /// The local entity that is a given face.
    pub fn face_entity(&self, face: usize) -> usize {
        if self.family.is_simplex() {
            self.locals.len() - (1 << face)
        } else {
            self.locals.len() - (2 - face % 2) * 3usize.pow(face as u32 / 2)
        }
    }

    /// All entities that do not hang, in the order in which the cells first meet them.
    pub fn entities(&self) -> &[Entity] {
        &self.entities
    }

    /// The entities behind a cell's local entities.
    pub fn incidences(&self, cell: usize) -> &[Incidence] {
        &self.incidences[cell * self.locals.len()..][..self.locals.len()]
    }

    /// The bit set of a cube's local entities that hang and, if there are any, which child it is.
    pub fn hanging(&self, cell: usize) -> (u32, u8) {
        self.hanging[cell]
    }

    /// What lies across each face of a cell.
    pub fn across(&self, cell: usize) -> &[Across] {
        &self.across[cell * self.faces()..][..self.faces()]
    }
}
