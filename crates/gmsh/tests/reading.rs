//! Files as Gmsh writes them, as people alter them, and damaged.

use blowup_geometry::{Domain, Point, Shape};
use blowup_gmsh::{Error, LARGEST_FILE};
use fastrand::Rng;
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// Each file's name, dimension, shape and volume.
const FILES: [(&str, usize, Shape, f64); 9] = [
    ("plate-41", 2, Shape::Simplex, 5.0),
    ("plate-41-binary", 2, Shape::Simplex, 5.0),
    ("plate-41-second-order", 2, Shape::Simplex, 5.0),
    ("plate-22", 2, Shape::Simplex, 5.0),
    ("plate-22-binary", 2, Shape::Simplex, 5.0),
    ("plate-22-second-order", 2, Shape::Simplex, 5.0),
    ("solids", 3, Shape::Simplex, 4.0),
    ("solids-second-order", 3, Shape::Simplex, 4.0),
    ("bricks", 3, Shape::Cube, 3.0),
];

fn parse(bytes: &[u8]) -> Result<Domain, Error> {
    blowup_gmsh::parse(bytes).map(|file| file.domain)
}

fn read(path: &Path) -> Result<Domain, Error> {
    blowup_gmsh::read(path).map(|file| file.domain)
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/meshes/{name}.msh"))
}

fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(path(name)).unwrap()
}

fn text(name: &str) -> String {
    String::from_utf8(bytes(name)).unwrap()
}

/// A file in format 2.2. Node i has the tag 10(i + 1), and element i the tag 100 + i.
fn file<Nodes: AsRef<[usize]>>(points: &[Point], elements: &[(u32, Nodes)]) -> String {
    let mut file = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", points.len());
    for (i, [x, y, z]) in points.iter().enumerate().rev() {
        writeln!(file, "{} {x:e} {y:e} {z:e}", 10 * (i + 1)).unwrap();
    }
    writeln!(file, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
    for (i, (kind, nodes)) in elements.iter().enumerate() {
        let tags: Vec<_> = nodes.as_ref().iter().map(|node| (10 * (node + 1)).to_string()).collect();
        writeln!(file, "{} {kind} 0 {}", 100 + i, tags.join(" ")).unwrap();
    }
    file + "$EndElements\n"
}

fn planar(points: &[[f64; 2]], elements: &[(u32, &[usize])]) -> String {
    file(&points.iter().map(|&[x, y]| [x, y, 0.0]).collect::<Vec<_>>(), elements)
}

const SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

fn unit_cube() -> Vec<Point> {
    [0.0, 1.0].into_iter().flat_map(|z| SQUARE.map(|[x, y]| [x, y, z])).collect()
}

#[track_caller]
fn assert_domain(domain: &Domain, dimension: usize, shape: Shape, volume: f64) {
    assert_eq!((domain.dimension(), domain.shape()), (dimension, shape));
    assert!((domain.volume() / volume - 1.0).abs() < 1e-10, "the volume is {}", domain.volume());
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, phrases: &[&str]) {
    let message = parse(file.as_ref()).expect_err("the file must be refused").to_string();
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
}

#[test]
fn reads_what_gmsh_writes() {
    for (name, dimension, shape, volume) in FILES {
        let domain = read(&path(name)).unwrap();
        assert_domain(&domain, dimension, shape, volume);
        if name.starts_with("plate") {
            assert_eq!(domain.cell_count(), read(&path("plate-41")).unwrap().cell_count());
            // The line between the two surfaces is not boundary.
            assert!(domain.clearance([2.2, 1.0, 0.0]) > 0.69);
        } else if name.starts_with("solids") {
            assert!(domain.clearance([1.0, 0.5, 1.0]) > 0.49);
        }
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for name in ["plate-41", "plate-22"] {
        let clean = text(name);
        let marked = format!("\u{feff}{}", clean.replace("right end", "côté ∂Ω"));
        let variants = [
            clean.replace('\n', "\r\n").into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            clean.replace('\n', " \n\n").replace(' ', "\t ").into_bytes(),
            clean.trim_end().into(),
            format!("$Comments\nby $Nodes\n$EndComments\n{clean}$NodeData\n1\n$EndNodeData\n\x1a")
                .into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.into_bytes(),
        ];
        for variant in variants {
            assert_eq!(
                parse(&variant).unwrap().fingerprint(),
                parse(clean.as_bytes()).unwrap().fingerprint()
            );
        }
    }
}

#[test]
fn reads_big_endian_files_with_short_tags() {
    let integers = |values: &[u32]| values.iter().flat_map(|v| v.to_be_bytes()).collect::<Vec<_>>();
    let file = [
        b"$MeshFormat\n4.1 1 4\n\0\0\0\x01\n$EndMeshFormat\n$Nodes\n".to_vec(),
        integers(&[1, 2, 3, 9, 1, 1, 0, 2, 9, 3]),
        [0.5, 0.0, 0.0, 3.0, 0.0, 0.0].into_iter().flat_map(f64::to_be_bytes).collect(),
        b"\n$EndNodes\n$Elements\n".to_vec(),
        integers(&[1, 1, 1, 1, 1, 1, 1, 1, 1, 3, 9]),
        b"\n$EndElements\n".to_vec(),
    ];
    assert_domain(&parse(&file.concat()).unwrap(), 1, Shape::Cube, 2.5);
}

#[test]
fn reads_lines_in_any_order_and_ignores_unused_nodes() {
    let points = [[0.0, 0.0], [3.0, 0.0], [1.0, 0.0], [7.0, 7.0], [2.2, 0.0]];
    let domain = parse(planar(&points, &[(15, &[3]), (8, &[1, 2, 4]), (1, &[0, 2])]).as_bytes()).unwrap();
    assert_domain(&domain, 1, Shape::Cube, 3.0);
}

#[test]
fn keeps_parallelograms_and_splits_other_quadrilaterals() {
    let quadrilateral = |third| planar(&[[0.0, 0.0], [2.0, 0.0], third, [1.0, 1.0]], &[(3, &[0, 3, 2, 1])]);
    assert_domain(&parse(quadrilateral([3.0 + 2e-12, 1.0]).as_bytes()).unwrap(), 2, Shape::Cube, 2.0);
    assert_domain(&parse(quadrilateral([3.001, 1.0]).as_bytes()).unwrap(), 2, Shape::Simplex, 2.0005);
    // A dart, which only one diagonal splits.
    assert_domain(&parse(quadrilateral([1.0, 0.5]).as_bytes()).unwrap(), 2, Shape::Simplex, 0.75);
}

/// Hexahedra with warped inner faces and shuffled node numbers still fill the cube with no slit.
#[test]
fn splits_of_distorted_hexahedra_conform() {
    let mut rng = Rng::with_seed(3);
    let mut counts = Vec::new();
    for jitter in [[0.2; 20], [0.3; 20]].concat() {
        let mut order: Vec<usize> = (0..64).collect();
        rng.shuffle(&mut order);
        let mut points = vec![[0.0; 3]; 64];
        for (i, &node) in order.iter().enumerate() {
            let mut shift =
                |k: usize| if k.is_multiple_of(3) { 0.0 } else { jitter * (2.0 * rng.f64() - 1.0) };
            points[node] = [i % 4, i / 4 % 4, i / 16].map(|k| k as f64 + shift(k));
        }
        let hexahedron = |i: usize| {
            (5, [0, 1, 5, 4, 16, 17, 21, 20].map(|k| order[i % 3 + i / 3 % 3 * 4 + i / 9 * 16 + k]))
        };
        let domain = match parse(file(&points, &(0..27).map(hexahedron).collect::<Vec<_>>()).as_bytes()) {
            // A face can be so warped that its triangles hide part of the cell from the centre.
            Err(error) if jitter > 0.2 && error.to_string().contains("too distorted") => continue,
            result => result.unwrap(),
        };
        assert_domain(&domain, 3, Shape::Simplex, 27.0);
        assert!((0..20).all(|_| domain.clearance([(); 3].map(|()| 0.5 + 2.0 * rng.f64())) > 0.499));
        counts.push(domain.cell_count());
    }
    assert!(counts.iter().any(|&count| count > 6 * 27), "some need a node at the centre: {counts:?}");
}

#[test]
fn refuses_cells_that_cannot_be_represented() {
    let six = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.5, 0.0], [0.51, 0.5], [0.0, 0.5]];
    assert_refused(planar(&six, &[(9, &[0, 1, 2, 3, 4, 5])]), &["element 100 is curved", "-order 1"]);
    assert_refused(planar(&six, &[(2, &[0, 1, 2]), (2, &[0, 3, 1])]), &["element 101 is degenerate"]);
    assert_refused(planar(&six, &[(2, &[0, 1, 1])]), &["element 100", "node 20 twice"]);
    assert_refused(planar(&six, &[(2, &[0, 1, 8])]), &["element 100 uses node 90"]);
    assert_refused(planar(&six, &[(21, &[0; 10])]), &["line 15", "type 21", "-order 1"]);
    assert_refused(planar(&SQUARE, &[(3, &[0, 1, 3, 2])]), &["element 100 is degenerate"]);
    assert_refused(planar(&SQUARE, &[(1, &[0, 1]), (1, &[1, 2])]), &["element 101", "Physical Surface"]);
    assert_refused(planar(&SQUARE, &[(15, &[0])]), &["no cells"]);

    let mut cube = unit_cube();
    assert_refused(file(&cube, &[(2, [0, 1, 6])]), &["surface in 3D", "element 100", "Physical Volume"]);
    cube[6][2] = 1.1;
    assert_refused(file(&cube, &[(5, [0, 1, 2, 3, 4, 5, 6, 7])]), &["element 100 has a warped face"]);

    // A pyramid with straight edges, whose base is flat and then bulges.
    let mut points = unit_cube()[..5].to_vec();
    for [a, b] in [[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4], [0, 2]] {
        points.push([0, 1, 2].map(|c| 0.5 * (points[a][c] + points[b][c])));
    }
    let pyramid = [(14, Vec::from_iter(0..14))];
    assert_domain(&parse(file(&points, &pyramid).as_bytes()).unwrap(), 3, Shape::Simplex, 1.0 / 3.0);
    points[13][2] = -0.1;
    assert_refused(file(&points, &pyramid), &["element 100 is curved"]);
}

#[test]
fn refuses_hidden_slits_and_overlaps() {
    let with = |extra: &[[f64; 2]], others: &[(u32, &[usize])]| {
        planar(&[&SQUARE, extra].concat(), &[&[(3, &[0, 1, 2, 3][..])], others].concat())
    };
    let twins = with(&[[1.0 + 1e-12, 0.0], [2.0, 0.0], [1.0, 1.0]], &[(2, &[4, 5, 6])]);
    assert_refused(twins, &["coincide", "Coherence"]);
    let hanging = with(&[[1.0, 0.5], [2.0, 0.5]], &[(2, &[1, 5, 4]), (2, &[4, 5, 2])]);
    assert_refused(hanging, &["node 50 at [1.0, 0.5] hangs on a side of element 100"]);
    assert_refused(with(&[[0.2, 0.4], [3.0, 0.0], [3.0, 1.0]], &[(2, &[4, 5, 6])]), &["overlap"]);
    assert_refused(with(&[[-5.0, 9.0]], &[(2, &[1, 2, 4])]), &["elements 100 and 101 overlap"]);
    let points = [[0.0, 0.0], [2.0, 0.0], [1.0, 0.0], [3.0, 0.0]];
    assert_refused(planar(&points, &[(1, &[0, 1]), (1, &[2, 3])]), &["overlap"]);

    // Two pyramids on one base, cut along different diagonals.
    let mut points = unit_cube()[..5].to_vec();
    points.push([0.0, 0.0, -1.0]);
    let crossed = [(4, [0, 1, 2, 4]), (4, [0, 2, 3, 4]), (4, [0, 1, 3, 5]), (4, [1, 2, 3, 5])];
    assert_refused(file(&points, &crossed), &["touch without sharing a whole face"]);
}

#[test]
fn says_what_is_wrong_with_a_file() {
    let good = planar(&SQUARE, &[(3, &[0, 1, 2, 3])]);
    assert_refused("Point(1) = {0, 0, 0};", &["not a Gmsh mesh", ".geo"]);
    assert_refused("$NOD\n0\n$ENDNOD\n", &["format 1", "msh41"]);
    assert_refused(good.replace("2.2", "4"), &["line 2", "format 4.0", "msh41"]);
    assert_refused(good.replace("30 1e0", "30 1,0"), &["line 7", "`1,0`", "decimal points"]);
    assert_refused(good.replace("30 1e0", "30 nan"), &["line 7", "NaN"]);
    assert_refused(good.replace("30 1e0", "20 1e0"), &["node 20 is given two positions"]);
    assert_refused(good.replace("Nodes\n4", "Nodes\n3"), &["line 9", "expected $EndNodes"]);
    assert_refused(
        good.replace("Nodes\n4", "Nodes\n999999999999999999"),
        &["line 10", "less than its count"],
    );
    assert_refused(good.repeat(2), &["line 15", "second mesh"]);
    assert_refused(text("plate-41").replace("$Entities\n10 11 2 0", "$Entities\n10 11 2 1"), &["gmsh -3"]);
    let converted =
        bytes("plate-41-binary").split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]);
    assert_refused(converted, &["line ends", "binary mode"]);
    assert!(read(&path("absent")).unwrap_err().to_string().contains("absent.msh: cannot read"));
}

#[test]
fn refuses_a_huge_file_without_reading_it() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("huge.msh");
    std::fs::File::create(&path).unwrap().set_len(LARGEST_FILE + 1).unwrap();
    let message = read(&path).unwrap_err().to_string();
    std::fs::remove_file(path).unwrap();
    assert!(message.contains("larger than 1 GiB"), "{message}");
}

#[test]
fn refuses_every_truncation() {
    for name in ["plate-41", "plate-41-binary", "plate-22", "plate-22-binary"] {
        let whole = bytes(name);
        for length in 0..whole.trim_ascii_end().len() {
            assert!(parse(&whole[..length]).is_err(), "{name} cut at {length}");
        }
        assert_refused(&whole[..whole.len() - 20], &["truncated"]);
    }
}

/// A count of 2^60 that sized an allocation would abort the test, and one that drove a loop without
/// consuming input would hang it.
#[test]
fn damage_never_panics_or_hangs() {
    let words =
        ["1152921504606846976", "18446744073709551615", "2147483647", "-1", "0", "1e308", "1e-308", "$Nodes"];
    let numbers = [(1_u64 << 60).to_le_bytes(), [0xff; 8], [0; 8], [0xff, 0xff, 0xff, 0x7f, 0, 0, 0, 0]];
    let mut rng = Rng::with_seed(4);
    let mut accepted = 0;
    for (name, ..) in FILES {
        let whole = bytes(name);
        for _ in 0..1000 {
            let mut file = whole.clone();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..file.len());
                let until = |length: usize| file.len().min(at + length);
                let word = until(file[at..].iter().take_while(|byte| byte.is_ascii_graphic()).count());
                let (end, insert) = match rng.u8(..6) {
                    0 => (at + 1, vec![rng.u8(..)]),
                    1 => (at + 1, vec![rng.u8(b'0'..=b'9')]),
                    2 => (word, words[rng.usize(..words.len())].into()),
                    3 => (until(8), numbers[rng.usize(..numbers.len())].into()),
                    4 => (until(rng.usize(..60)), Vec::new()),
                    _ => (at, file[at..until(rng.usize(..60))].to_vec()),
                };
                file.splice(at..end, insert);
            }
            match parse(&file) {
                Ok(domain) => {
                    assert!(domain.volume() > 0.0 && domain.volume().is_finite());
                    accepted += 1;
                }
                Err(error) => assert!(error.to_string().len() < 600, "{error}"),
            }
        }
    }
    assert!((100..4500).contains(&accepted), "both outcomes must be exercised, but {accepted} were accepted");
}

#[test]
fn physical_groups_divide_the_boundary() {
    for name in ["strip-22", "strip-41-binary", "strip-22-partitioned", "strip-41-partitioned"] {
        let file = blowup_gmsh::read(&path(name)).unwrap();
        assert_domain(&file.domain, 2, Shape::Simplex, 2.0);
        assert_eq!(file.notes, [""; 0], "{name}");
        let groups: Vec<_> =
            file.groups.all.iter().map(|group| (group.number, group.name.as_deref())).collect();
        assert_eq!(groups, [(7, Some("cooled wall")), (8, None)], "{name}");
        for (facet, &part) in file.domain.facets().iter().zip(&file.groups.part_of_face) {
            let expected: &[usize] = match facet.normal.map(f64::round) {
                [1.0, ..] => &[0, 1],
                [_, -1.0, _] => &[1],
                _ => &[],
            };
            assert_eq!(file.groups.parts[part], expected, "{name}");
        }
    }
}

#[test]
fn a_group_of_quadrilaterals_covers_the_triangles_that_they_are_split_into() {
    let mut points = unit_cube()[..5].to_vec();
    points[4] = [0.4, 0.4, 1.0];
    let text =
        file(&points, &[(3, vec![0, 1, 2, 3]), (7, vec![0, 1, 2, 3, 4])]).replace("100 3 0", "100 3 2 5 1");
    let groups = blowup_gmsh::parse(text.as_bytes()).unwrap().groups;
    let in_group = groups.part_of_face.iter().filter(|&&part| groups.parts[part] == [0]);
    assert_eq!((in_group.count(), groups.part_of_face.len()), (2, 6));
}

#[test]
fn refuses_a_part_of_a_mesh() {
    assert_refused(bytes("strip-22-part-1"), &["only partition 1", "one file"]);
    assert_refused(bytes("strip-41-part-2"), &["only partition 2", "one file"]);

    let bottom = planar(&SQUARE, &[(3, &[0, 1, 2, 3])]);
    let named = bottom.replace("$Nodes", "$PhysicalNames\n1\n3 1 \"body\"\n$EndPhysicalNames\n$Nodes");
    assert_refused(named, &["3 dimensions", "Physical Volume"]);
    assert_refused(file(&unit_cube(), &[(3, [0, 1, 2, 3])]), &["4 nodes lie outside", "Physical Volume"]);
}

#[test]
fn another_format_is_not_called_truncated() {
    assert_refused(
        b"(1 \"meshio 5.3.5\")\n(3010 (1 1 47 1 3)(\n$\x01\x02 \x07)",
        &["not a Gmsh mesh", "gmsh22"],
    );
}

#[test]
fn tells_what_it_has_changed_or_ignored() {
    let with_corner = |third| {
        let text = planar(&[[0.0, 0.0], [0.2, 0.0], third, [0.1, 0.7]], &[(3, &[0, 1, 2, 3])]);
        blowup_gmsh::parse((text + "$Periodic\n0\n$EndPeriodic\n").as_bytes()).unwrap()
    };
    assert!(!with_corner([0.3, 0.7]).is_snapped);
    assert!(with_corner([0.3 + 1e-11, 0.7]).is_snapped);
    assert!(with_corner([0.3, 0.7]).notes[0].contains("$Periodic section is ignored"));
}
