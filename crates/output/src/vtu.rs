//! One picture as a VTK XML unstructured grid of linear cells.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use blowup_records::Picture;

use crate::lattice::Lattice;

/// The points of one ParaView file, unless the corners of the cells alone are more.
const POINTS: usize = 150_000;

/// The same for a ball, whose run is far cheaper than writing so many.
const BALL_POINTS: usize = 40_000;

/// The number of sectors in which the section of a round body is turned about its axis.
const SECTORS: usize = 36;

/// The points to sample for one ParaView file, on a mesh of this dimension.
pub fn point_budget(dimension: usize, is_round: bool) -> usize {
    match (dimension, is_round) {
        (_, false) => POINTS,
        (1, true) => BALL_POINTS / SECTORS,
        (_, true) => POINTS / SECTORS,
    }
}

/// Writes the picture. Cells share no points, so hanging nodes need no care.
///
/// The section of a round body is turned about the z axis. That gives the whole of a cylinder or a disc, and of
/// any other ball a plane section through its centre.
pub(crate) fn write(out: &mut impl Write, picture: &Picture) -> io::Result<()> {
    let lattice = Lattice::of(picture).ok_or_else(|| io::Error::other("the picture is malformed"))?;
    let is_round = picture.radial_power > 0;
    let sectors = if is_round { SECTORS } else { 1 };
    let (cell_type, corners): (u8, usize) =
        match (picture.dimension + usize::from(is_round), picture.simplices) {
            (1, _) => (3, 2),
            (2, true) => (5, 3),
            (2, false) => (9, 4),
            (_, true) => (10, 4),
            (_, false) => (12, 8),
        };
    let kept = lattice.distinct_points();
    let [plain, mirrored] = [false, true].map(|mirrored| {
        let pieces = if picture.simplices { lattice.simplices(mirrored) } else { lattice.boxes(mirrored) };
        let pieces: Vec<_> = pieces.iter().map(|point| kept.partition_point(|other| other < point)).collect();
        if is_round { turned(&pieces, picture.dimension) } else { pieces }
    });
    let (cells, stride, pieces_per_cell) =
        (picture.indicators.len(), lattice.point_count(), plain.len() / corners);
    let (points, pieces) = (cells * kept.len() * sectors, cells * pieces_per_cell);
    if i32::try_from(points.max(pieces * corners)).is_err() {
        return Err(io::Error::other(format!("a picture of {pieces} cells is too large")));
    }
    let kept_points = || (0..cells).flat_map(|cell| kept.iter().map(move |point| cell * stride + point));
    // A point of a section is written once for each sector.
    let copies = || kept_points().flat_map(|point| (0..sectors).map(move |sector| (point, sector)));
    let place = |(point, sector): (usize, usize)| {
        let [r, z, _] = picture.points[point];
        let (sine, cosine) = (std::f64::consts::TAU * sector as f64 / SECTORS as f64).sin_cos();
        if is_round { [r * cosine, r * sine, z] } else { picture.points[point] }
    };
    let owners = || (0..cells).flat_map(|cell| std::iter::repeat_n(cell, pieces_per_cell));
    let integer = |value: usize| (value as i32).to_le_bytes();

    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(out, "<UnstructuredGrid>\n<FieldData>")?;
    array(out, r#"type="Float64" Name="TimeValue" NumberOfTuples="1""#, 1, [picture.time.to_le_bytes()])?;
    if picture.uncertified {
        array(out, r#"type="UInt8" Name="uncertified" NumberOfTuples="1""#, 1, [[1]])?;
    }
    writeln!(out, "</FieldData>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{pieces}\">")?;

    writeln!(out, r#"<PointData Scalars="u">"#)?;
    let values = copies().map(|(point, _)| picture.values[point].to_le_bytes());
    array(out, r#"type="Float64" Name="u""#, points, values)?;
    writeln!(out, "</PointData>\n<CellData>")?;
    let by_cell = [
        ("indicator", &picture.indicators),
        ("estimator", &picture.estimator),
        ("true_error", &picture.true_errors),
    ];
    for (name, values) in by_cell.into_iter().filter(|(_, values)| values.len() == cells) {
        let values = owners().map(|cell| values[cell].to_le_bytes());
        array(out, &format!(r#"type="Float64" Name="{name}""#), pieces, values)?;
    }
    array(out, r#"type="Int32" Name="cell""#, pieces, owners().map(integer))?;
    writeln!(out, "</CellData>\n<Points>")?;
    let coordinates = copies().flat_map(|copy| place(copy).map(f64::to_le_bytes));
    array(out, r#"type="Float64" Name="Points" NumberOfComponents="3""#, 3 * points, coordinates)?;

    writeln!(out, "</Points>\n<Cells>")?;
    let axis_ends = lattice.axis_ends();
    let connectivity = picture.points.chunks(stride).enumerate().flat_map(|(cell, places)| {
        let first = cell * kept.len() * sectors;
        let pattern = if is_mirrored(places, &axis_ends) { &mirrored } else { &plain };
        pattern.iter().map(move |point| integer(first + point))
    });
    array(out, r#"type="Int32" Name="connectivity""#, pieces * corners, connectivity)?;
    array(out, r#"type="Int32" Name="offsets""#, pieces, (1..=pieces).map(|end| integer(end * corners)))?;
    array(out, r#"type="UInt8" Name="types""#, pieces, std::iter::repeat_n([cell_type], pieces))?;
    writeln!(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// The quadrilaterals or hexahedra that the segments or quadrilaterals of a section sweep out.
fn turned(pieces: &[usize], dimension: usize) -> Vec<usize> {
    let mut swept = Vec::new();
    for piece in pieces.chunks(1 << dimension) {
        for sector in 0..SECTORS {
            let at = |sector: usize| piece.iter().map(move |point| point * SECTORS + sector % SECTORS);
            if dimension == 1 {
                swept.extend(at(sector).chain(at(sector + 1).rev()));
            } else {
                swept.extend(at(sector + 1).chain(at(sector)));
            }
        }
    }
    swept
}

/// Whether the cell with these lattice points has negative orientation.
fn is_mirrored(places: &[[f64; 3]], axis_ends: &[usize]) -> bool {
    let mut axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    for (axis, &end) in axes.iter_mut().zip(axis_ends) {
        *axis = std::array::from_fn(|i| places[end][i] - places[0][i]);
    }
    let [a, b, c] = axes;
    (0..3).map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum::<f64>()
        < 0.0
}

/// Writes an array of `count` items: its length in bytes and then the items, as one run of base64.
fn array<const SIZE: usize>(
    out: &mut impl Write,
    attributes: &str,
    count: usize,
    items: impl IntoIterator<Item = [u8; SIZE]>,
) -> io::Result<()> {
    let mut bytes = Vec::with_capacity(8 + count * SIZE);
    bytes.extend(((count * SIZE) as u64).to_le_bytes());
    items.into_iter().for_each(|item| bytes.extend_from_slice(&item));
    write!(out, r#"<DataArray {attributes} format="binary">"#)?;
    for chunk in bytes.chunks(3 << 14) {
        // A multiple of three bytes needs no padding, so the chunks join up.
        out.write_all(STANDARD.encode(chunk).as_bytes())?;
    }
    writeln!(out, "</DataArray>")
}
