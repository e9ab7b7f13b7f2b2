//! The sections of a file. No count in it sizes an allocation: lists grow only as data are read.

use crate::cursor::{Binary, Cursor, quote};
use crate::element::{Element, Kind, of_type};
use crate::{Error, Result};
use blowup_geometry::Point;

/// What a file says about the mesh.
#[derive(Default)]
pub(crate) struct Contents {
    /// The tag and the position of each node.
    pub nodes: Vec<(u64, Point)>,
    /// The elements of the highest dimension that occurs.
    pub elements: Vec<Element<u64>>,
    /// The dimension of the geometry that was meshed, or 0 if the file does not tell.
    pub geometry_dimension: usize,
}

const SAVE_AGAIN: &str = "save it with `gmsh -format msh41`";

pub(crate) fn parse(bytes: &[u8]) -> Result<Contents> {
    let mut reader = Reader { cursor: Cursor::new(bytes), contents: Contents::default() };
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
            (b"$Entities", Some(4)) => reader.entities()?,
            (b"$Nodes", Some(4)) => reader.node_blocks()?,
            (b"$Elements", Some(4)) => reader.element_blocks()?,
            (b"$NOD", None) => return Err(Error(format!("format 1 is not supported; {SAVE_AGAIN}"))),
            ([b'$', name @ ..], _) if !name.starts_with(b"End") => reader.cursor.skip_section(name)?,
            // Like Gmsh, pass over text between sections.
            _ => {}
        }
    }
    if version.is_none() {
        return Err(Error(
            "this is not a Gmsh mesh, since it has no $MeshFormat section; \
             make one from a .geo file with `gmsh -2` or `gmsh -3`"
                .into(),
        ));
    }
    Ok(reader.contents)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    contents: Contents,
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

    fn element(&mut self, tag: u64, (kind, count): (&'static Kind, usize)) -> Result<()> {
        let nodes = (0..count).map(|_| self.cursor.size("a node tag")).collect::<Result<_>>()?;
        let elements = &mut self.contents.elements;
        let highest = elements.first().map_or(1, |element| element.kind.dimension);
        if kind.dimension > highest {
            elements.clear();
        }
        if kind.dimension >= highest {
            elements.push(Element { tag, kind, nodes });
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
                (0..labels).try_for_each(|_| self.cursor.integer("a group's tag").map(drop))?;
                self.element(tag, kind)?;
            }
        }
        self.cursor.expect("$EndElements")
    }

    /// The four counts or tags that open a section in format 4.
    fn counts(&mut self) -> Result<[u64; 4]> {
        self.cursor.start_data()?;
        let mut next = || self.cursor.size("a count");
        Ok([next()?, next()?, next()?, next()?])
    }

    fn entities(&mut self) -> Result<()> {
        self.contents.geometry_dimension = self.counts()?.iter().rposition(|&count| count > 0).unwrap_or(0);
        self.cursor.skip_section(b"Entities")
    }

    /// The start of a block in format 4. Returns the dimension of its entity.
    fn entity(&mut self) -> Result<i64> {
        let dimension = self.cursor.integer("an entity's dimension")?;
        self.cursor.integer("an entity's tag")?;
        Ok(dimension)
    }

    fn node_blocks(&mut self) -> Result<()> {
        for _ in 0..self.counts()?[0] {
            let dimension = self.entity()?;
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
        for _ in 0..self.counts()?[0] {
            self.entity()?;
            let kind = self.element_type()?;
            for _ in 0..self.cursor.size("a number of elements")? {
                let tag = self.cursor.size("an element tag")?;
                self.element(tag, kind)?;
            }
        }
        self.cursor.expect("$EndElements")
    }
}
