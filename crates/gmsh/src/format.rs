//! The sections of a file. No count in it sizes an allocation: lists grow only as data are read.

use crate::cursor::{Binary, Cursor, quote};
use crate::element::{Element, Kind, of_type};
use crate::entities::{self, Entities, Entity};
use crate::error::{Error, Result};
use crate::groups::{Labels, Member};
use blowup_geometry::Point;
use std::collections::BTreeSet;

/// What a file says about the mesh.
#[derive(Default)]
pub(crate) struct Contents {
    /// The tag and the position of each node.
    pub nodes: Vec<(u64, Point)>,
    /// The elements of the highest dimension that occurs.
    pub elements: Vec<Element<u64>>,
    /// The dimension of the geometry that was meshed, or 0 if the file does not tell.
    pub geometry_dimension: usize,
    pub labels: Labels,
    /// The partitions that the file speaks of.
    pub partitions: BTreeSet<u64>,
    /// The file lists them all, as format 4 does. Format 2 names only those of its own elements.
    pub lists_partitions: bool,
    /// The partitions that hold some of `elements`.
    pub filled_partitions: BTreeSet<u64>,
    pub notes: Vec<String>,
}

const SAVE_AGAIN: &str = "save it with `gmsh -format msh41`";

pub(crate) fn parse(bytes: &[u8]) -> Result<Contents> {
    check_is_gmsh(bytes)?;
    let mut reader =
        Reader { cursor: Cursor::new(bytes), contents: Contents::default(), entities: Entities::default() };
    let mut version = None;
    while let Some(word) = reader.cursor.word() {
        match (word, version) {
            (b"$MeshFormat", None) => version = Some(reader.header()?),
            (b"$MeshFormat", _) => {
                return Err(reader.cursor.error("a second mesh starts here; keep one mesh to a file"));
            }
            (b"$Nodes", Some(2)) => reader.node_list(false)?,
            (b"$ParametricNodes", Some(2)) => reader.node_list(true)?,
            (b"$Elements", Some(2)) => reader.element_list()?,
            (b"$PhysicalNames", Some(_)) => reader.physical_names()?,
            (b"$Entities", Some(4)) => reader.entities()?,
            (b"$PartitionedEntities", Some(4)) => reader.partitioned_entities()?,
            (b"$Periodic", Some(_)) => reader.periodic()?,
            (b"$Nodes", Some(4)) => reader.node_blocks()?,
            (b"$Elements", Some(4)) => reader.element_blocks()?,
            (b"$NOD", None) => return Err(Error(format!("format 1 is not supported; {SAVE_AGAIN}"))),
            ([b'$', name @ ..], _) if !name.starts_with(b"End") => reader.cursor.skip_section(name)?,
            // Like Gmsh, pass over text between sections.
            _ => {}
        }
    }
    if version.is_none() {
        return Err(not_gmsh());
    }
    Ok(reader.contents)
}

fn not_gmsh() -> Error {
    Error(
        "this is not a Gmsh mesh, since it has no $MeshFormat section; make one from a .geo file with \
         `gmsh -2` or `gmsh -3`. meshio writes ANSYS format to a .msh file, unless it is given \
         `file_format=\"gmsh22\"`"
            .into(),
    )
}

/// In a file of another format, any `$` would pass for the start of a section that never ends.
fn check_is_gmsh(bytes: &[u8]) -> Result<()> {
    let has = |marker: &[u8]| bytes.windows(marker.len()).any(|window| window == marker);
    if has(b"$MeshFormat") || has(b"$NOD") { Ok(()) } else { Err(not_gmsh()) }
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    contents: Contents,
    entities: Entities,
}

impl Reader<'_> {
    /// Returns the major version.
    fn header(&mut self) -> Result<u8> {
        let cursor = &mut self.cursor;
        let version: f64 = cursor.text("the format version")?;
        let major = match version {
            2.0..=2.2 => 2,
            4.1 => 4,
            _ => return Err(cursor.error(format_args!("format {version:?} is not supported; {SAVE_AGAIN}"))),
        };
        let (file_type, size): (u8, usize) = (cursor.text("the file type")?, cursor.text("the data size")?);
        match (file_type, major, size) {
            (0, ..) => {}
            (1, 2, 8) | (1, 4, 4 | 8) => {
                let size = if major == 2 { 4 } else { size };
                cursor.binary = Some(Binary { big_endian: false, size });
                cursor.start_data()?;
                match cursor.take(4, "the byte-order mark")? {
                    [1, 0, 0, 0] => {}
                    [0, 0, 0, 1] => cursor.binary = Some(Binary { big_endian: true, size }),
                    mark => {
                        let mark = quote(mark);
                        return Err(cursor.error(format_args!("{mark} is no byte-order mark; {SAVE_AGAIN}")));
                    }
                }
            }
            _ => {
                let what = format!("file type {file_type} with data size {size}");
                return Err(cursor.error(format_args!("{what} is not supported; {SAVE_AGAIN}")));
            }
        }
        cursor.expect("$EndMeshFormat")?;
        Ok(major)
    }

    fn position(&mut self) -> Result<Point> {
        let mut point = [0.0; 3];
        for x in &mut point {
            *x = self.cursor.real("a coordinate")?;
            if x.is_nan() || x.abs() > 1e30 {
                return Err(self.cursor.error(format_args!(
                    "the coordinate {x:e} is not between -1e30 and 1e30; correct it, or change the units"
                )));
            }
        }
        Ok(point)
    }

    fn skip_parameters(&mut self, count: i64) -> Result<()> {
        (0..count).try_for_each(|_| self.cursor.real("a parametric coordinate").map(drop))
    }

    fn element_type(&mut self) -> Result<(&'static Kind, usize)> {
        let number = self.cursor.integer("an element type")?;
        of_type(number).ok_or_else(|| {
            self.cursor.error(format_args!(
                "element type {number} is not a cell of first or second order; mesh with `gmsh -order 1`"
            ))
        })
    }

    fn element(&mut self, tag: u64, (kind, count): (&'static Kind, usize), entity: &Entity) -> Result<()> {
        let nodes: Vec<u64> = (0..count).map(|_| self.cursor.size("a node tag")).collect::<Result<_>>()?;
        let Contents { elements, labels, filled_partitions, .. } = &mut self.contents;
        // A solid is no face of anything.
        for &group in entity.groups.iter().filter(|_| kind.dimension < 3) {
            labels.members.push(Member {
                dimension: kind.dimension,
                group,
                corners: nodes[..kind.corners].to_vec(),
            });
        }
        let highest = elements.first().map_or(1, |element| element.kind.dimension);
        if kind.dimension > highest {
            elements.clear();
            filled_partitions.clear();
        }
        if kind.dimension >= highest {
            elements.push(Element { tag, kind, nodes });
            filled_partitions.extend(&entity.partitions);
        }
        Ok(())
    }

    /// The nodes in format 2.
    fn node_list(&mut self, parametric: bool) -> Result<()> {
        let count: u64 = self.cursor.text("the number of nodes")?;
        self.cursor.start_data()?;
        for _ in 0..count {
            let node = (self.cursor.size("a node tag")?, self.position()?);
            self.contents.nodes.push(node);
            if parametric {
                let dimension = self.cursor.integer("an entity's dimension")?;
                self.cursor.integer("an entity's tag")?;
                // Nodes inside a volume have no parameters in this format.
                self.skip_parameters(dimension % 3)?;
            }
        }
        self.cursor.expect(if parametric { "$EndParametricNodes" } else { "$EndNodes" })
    }

    /// The elements in format 2. A binary file gives the type once for a run of elements.
    fn element_list(&mut self) -> Result<()> {
        let mut remaining: u64 = self.cursor.text("the number of elements")?;
        self.cursor.start_data()?;
        while remaining > 0 {
            let binary = self.cursor.binary.is_some();
            let tag = if binary { None } else { Some(self.cursor.size("an element tag")?) };
            let kind = self.element_type()?;
            let run = if binary { self.cursor.size("a number of elements")? } else { 1 };
            remaining = remaining.checked_sub(run).ok_or_else(|| {
                self.cursor.error("there are more elements than the section's count; save the mesh again")
            })?;
            let labels = self.cursor.size("a number of tags")?;
            for _ in 0..run {
                let tag = tag.map_or_else(|| self.cursor.size("an element tag"), Ok)?;
                let entity = self.element_labels(labels)?;
                self.element(tag, kind, &entity)?;
            }
        }
        self.cursor.expect("$EndElements")
    }

    /// The tags of an element in format 2: its group, its entity, a number of partitions, and those. A
    /// negative partition has the element as a ghost.
    fn element_labels(&mut self, count: u64) -> Result<Entity> {
        let mut entity = Entity::default();
        let mut partition_count = 0;
        for position in 0..count {
            let label = self.cursor.integer("a group's tag")?;
            match position {
                0 if label != 0 => entity.groups.push(label.unsigned_abs()),
                2 => partition_count = label.unsigned_abs(),
                3.. if label != 0 && position - 3 < partition_count => {
                    self.contents.partitions.insert(label.unsigned_abs());
                    entity.partitions.extend(u64::try_from(label));
                }
                _ => {}
            }
        }
        Ok(entity)
    }

    /// Reads a section that the cells do not depend on. If it is damaged, it is left out with a note.
    fn optional_section<T: Default>(
        &mut self,
        name: &str,
        read: impl Fn(&mut Cursor<'_>) -> Result<T>,
    ) -> Result<T> {
        let result = read(&mut self.cursor.clone());
        self.cursor.skip_section(name.as_bytes())?;
        Ok(result.unwrap_or_else(|error| {
            self.contents.notes.push(format!("The mesh's ${name} section is ignored: {error}."));
            T::default()
        }))
    }

    fn physical_names(&mut self) -> Result<()> {
        let names = self.optional_section("PhysicalNames", |cursor| {
            let mut names = Vec::new();
            for _ in 0..cursor.text::<u64>("the number of names")? {
                let dimension: usize = cursor.text("a group's dimension")?;
                let number: i64 = cursor.text("a group's number")?;
                let name = String::from_utf8_lossy(cursor.rest_of_line());
                names.push(((dimension, number.unsigned_abs()), name.trim().trim_matches('"').to_owned()));
            }
            Ok(names)
        })?;
        let dimensions = names.iter().map(|((dimension, _), _)| *dimension);
        self.raise_geometry_dimension(dimensions.filter(|&dimension| dimension <= 3).max());
        self.contents.labels.names.extend(names.into_iter().filter(|(_, name)| !name.is_empty()));
        Ok(())
    }

    fn raise_geometry_dimension(&mut self, dimension: Option<usize>) {
        self.contents.geometry_dimension = self.contents.geometry_dimension.max(dimension.unwrap_or(0));
    }

    fn entities(&mut self) -> Result<()> {
        let mut ahead = self.cursor.clone();
        ahead.start_data()?;
        self.raise_geometry_dimension(ahead.counts()?.iter().rposition(|&count| count > 0));
        let entities = self.optional_section("Entities", entities::plain)?;
        self.entities.extend(entities);
        Ok(())
    }

    fn partitioned_entities(&mut self) -> Result<()> {
        let entities = self.optional_section("PartitionedEntities", entities::partitioned)?;
        self.contents.lists_partitions = true;
        self.contents.partitions.extend(entities.values().flat_map(|entity| &entity.partitions));
        self.entities.extend(entities);
        Ok(())
    }

    fn periodic(&mut self) -> Result<()> {
        let note = "The mesh's $Periodic section is ignored: those faces are boundary like any other. \
                    Only a Box can be periodic.";
        self.contents.notes.push(note.to_owned());
        self.cursor.skip_section(b"Periodic")
    }

    /// The start of a block in format 4: the dimension and the tag of its entity.
    fn entity(&mut self) -> Result<(i64, i64)> {
        Ok((self.cursor.integer("an entity's dimension")?, self.cursor.integer("an entity's tag")?))
    }

    fn node_blocks(&mut self) -> Result<()> {
        self.cursor.start_data()?;
        for _ in 0..self.cursor.counts()?[0] {
            let (dimension, _) = self.entity()?;
            let parameters = if self.cursor.integer("the parametric flag")? == 0 { 0 } else { dimension };
            let first = self.contents.nodes.len();
            for _ in 0..self.cursor.size("a number of nodes")? {
                self.contents.nodes.push((self.cursor.size("a node tag")?, [0.0; 3]));
            }
            for node in first..self.contents.nodes.len() {
                self.contents.nodes[node].1 = self.position()?;
                self.skip_parameters(parameters)?;
            }
        }
        self.cursor.expect("$EndNodes")
    }

    fn element_blocks(&mut self) -> Result<()> {
        self.cursor.start_data()?;
        for _ in 0..self.cursor.counts()?[0] {
            let key = self.entity()?;
            let entity = self.entities.get(&key).cloned().unwrap_or_default();
            let kind = self.element_type()?;
            for _ in 0..self.cursor.size("a number of elements")? {
                let tag = self.cursor.size("an element tag")?;
                self.element(tag, kind, &entity)?;
            }
        }
        self.cursor.expect("$EndElements")
    }
}
