//! Random refinement and coarsening keep a mesh admissible.

use blowup_geometry::{Domain, Mark, Mesh, Neighbour, Shape};
use std::sync::Arc;

/// Unit cubes or Kuhn's simplices in them, covering (0, 2)^d with jumbled vertex numbers.
fn domain(d: usize, shape: Shape, random: &mut fastrand::Rng) -> Arc<Domain> {
    let vertices: Vec<_> = (0..27).map(|v| [v % 3, v / 3 % 3, v / 9].map(f64::from)).collect();
    let offset = |bits: usize| (bits & 1) + 3 * (bits >> 1 & 1) + 9 * (bits >> 2);
    let mut cells = Vec::new();
    for corner in (0..1 << d).map(offset) {
        if shape == Shape::Cube {
            let (flip, turn) = (random.usize(..1 << d), random.usize(..d));
            let turned = |v: usize| (v << turn | v >> (d - turn)) & ((1 << d) - 1);
            cells.push((0..1 << d).map(|v| corner + offset(turned(v) ^ flip)).collect());
            continue;
        }
        let paths: &[&[usize]] = match d {
            2 => &[&[0, 1, 3], &[0, 2, 3]],
            _ => &[&[0, 1, 3, 7], &[0, 1, 5, 7], &[0, 2, 3, 7], &[0, 2, 6, 7], &[0, 4, 5, 7], &[0, 4, 6, 7]],
        };
        cells.extend(paths.iter().map(|path| path.iter().map(|&v| corner + offset(v)).collect::<Vec<_>>()));
    }
    let mirror = |v: &[f64; 3]| [v[0], if shape == Shape::Simplex { 2.0 - v[1] } else { v[1] }, v[2]];
    let vertices: Vec<_> = vertices.iter().map(mirror).collect();
    Arc::new(Domain::from_cells(d, shape, &vertices, &cells).unwrap())
}

fn assert_admissible(mesh: &Mesh) {
    let (d, topology) = (mesh.domain().dimension(), mesh.topology());
    let volume: f64 = mesh.maps().iter().map(|map| map.volume()).sum();
    assert!((volume - mesh.domain().volume()).abs() < 1e-11);
    for (cell, map) in mesh.maps().iter().enumerate() {
        for (face, across) in topology.across(cell).iter().enumerate() {
            let corners = map.face_vertices(face);
            let on_wall = (0..d).any(|i| [0.0, 2.0].iter().any(|&wall| corners.iter().all(|c| c[i] == wall)));
            assert_eq!(across.neighbour == Neighbour::Boundary, on_wall);
            if let Neighbour::Same(other) | Neighbour::Coarser(other) = across.neighbour {
                let other = &mesh.maps()[other as usize];
                assert!(corners.iter().all(|&c| other.excess(other.inverse(c)).abs() < 1e-12));
            }
        }
    }
}

#[test]
fn random_adaptation_stays_admissible() {
    let mut random = fastrand::Rng::with_seed(1);
    let families =
        [(1, Shape::Cube), (2, Shape::Cube), (3, Shape::Cube), (2, Shape::Simplex), (3, Shape::Simplex)];
    for (d, shape) in families {
        let domain = domain(d, shape, &mut random);
        let mut mesh = Mesh::new(&domain);
        for _ in 0..12 {
            let share = 4.0 / mesh.cell_count() as f64;
            let mark = |x: f64| {
                if x < share {
                    Mark::Refine
                } else if x < 0.9 {
                    Mark::Coarsen
                } else {
                    Mark::Keep
                }
            };
            let marks: Vec<_> = (0..mesh.cell_count()).map(|_| mark(random.f64())).collect();
            let next = mesh.adapt(&marks);
            let union = mesh.union(&next);
            assert_admissible(&next);
            assert_admissible(&union);
            for (map, ancestor) in union.maps().iter().zip(union.overlaps(&mesh)) {
                let outer = &mesh.maps()[ancestor.start];
                assert!(outer.excess(outer.inverse(map.centre())) < 0.0);
            }
            assert!(Mesh::from_ids(&domain, &next.ids().collect::<Vec<_>>()).unwrap() == next);
            mesh = next;
        }
        for _ in 0..60 {
            mesh = mesh.adapt(&vec![Mark::Coarsen; mesh.cell_count()]);
        }
        assert_eq!(mesh.cell_count(), domain.cell_count(), "{d} {shape:?}");
    }
}

#[test]
fn impossible_boxes_are_refused() {
    assert!(Domain::cuboid(&[0.0], &[0.0], &[1]).is_err());
    assert!(Domain::cuboid(&[0.0], &[f64::NAN], &[1]).is_err());
    assert!(Domain::cuboid(&[0.0; 2], &[1.0; 2], &[1 << 40; 2]).is_err());
    assert_eq!(Domain::cuboid(&[0.0; 2], &[4.0, 2.0], &[3, 2]).unwrap().clearance([1.5, 0.75, 0.0]), 0.75);
}
