use std::fs;
use std::path::Path;

use base64::Engine;
use blowup_output::{PictureSeries, holds_results, remove_results, subdivisions};
use blowup_records::Picture;

use crate::samples::{bump, picture};

/// The items of the array with this name.
fn array<const SIZE: usize>(document: &roxmltree::Document, name: &str) -> Vec<[u8; SIZE]> {
    let node = document.descendants().find(|node| node.attribute("Name") == Some(name)).unwrap();
    let bytes = base64::engine::general_purpose::STANDARD.decode(node.text().unwrap()).unwrap();
    let (length, items) = bytes.split_first_chunk().unwrap();
    assert_eq!(u64::from_le_bytes(*length), items.len() as u64);
    items.as_chunks().0.to_vec()
}

fn listing(directory: &Path) -> Vec<String> {
    let entries = fs::read_dir(directory).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn cells_are_positive_and_fill_the_domain() {
    let directory = tempfile::tempdir().unwrap();
    // The VTK type, the corners that span a cell from its first, and the fraction of that span filled.
    let kinds: [(bool, u8, &[usize], f64); 6] = [
        (false, 3, &[1], 1.0),
        (true, 3, &[1], 1.0),
        (false, 9, &[1, 3], 1.0),
        (true, 5, &[1, 2], 0.5),
        (false, 12, &[1, 3, 4], 1.0),
        (true, 10, &[1, 2, 3], 1.0 / 6.0),
    ];
    for ((simplices, kind, spanning, fraction), count) in
        kinds.into_iter().flat_map(|kind| [(kind, 1), (kind, 3)])
    {
        let dimension = spanning.len();
        let levels = if dimension == 3 { 2 } else { 25 };
        PictureSeries::create(directory.path())
            .unwrap()
            .add(&picture(dimension, simplices, count, levels, 0.1))
            .unwrap();
        let text = fs::read_to_string(directory.path().join("solution-0000.vtu")).unwrap();
        let document = roxmltree::Document::parse(&text).unwrap();
        let [points, values] = ["Points", "u"]
            .map(|name| array(&document, name).into_iter().map(f64::from_le_bytes).collect::<Vec<_>>());
        assert!(points.chunks(3).map(|point| bump(point, dimension, 0.1)).eq(values));
        let types = array::<1>(&document, "types");
        assert!(types.iter().all(|found| *found == [kind]));
        let connectivity = array(&document, "connectivity");
        let mut total = 0.0;
        for cell in connectivity.chunks(connectivity.len() / types.len()) {
            let at =
                |corner: usize, axis: usize| points[3 * i32::from_le_bytes(cell[corner]) as usize + axis];
            let m =
                |i: usize, j: usize| spanning.get(i).map_or(f64::from(i == j), |&end| at(end, j) - at(0, j));
            let volume = m(0, 0) * (m(1, 1) * m(2, 2) - m(1, 2) * m(2, 1))
                - m(0, 1) * (m(1, 0) * m(2, 2) - m(1, 2) * m(2, 0))
                + m(0, 2) * (m(1, 0) * m(2, 1) - m(1, 1) * m(2, 0));
            let longest = (0..dimension).flat_map(|i| (0..3).map(move |j| m(i, j).abs())).fold(0.0, f64::max);
            assert!(volume > 1e-3 * longest.powi(dimension as i32), "type {kind}: {volume}");
            total += fraction * volume;
        }
        assert!((total - 2f64.powi(dimension as i32)).abs() < 1e-10, "type {kind}: {total}");
    }
}

#[test]
fn a_resumed_series_equals_an_unbroken_one() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path();
    let at = |time| Picture { time, ..picture(1, false, 2, 2, 0.1) };
    let mut series = PictureSeries::create(path).unwrap();
    [0.0, 0.1 + 0.2, 0.5].into_iter().for_each(|time| series.add(&at(time)).unwrap());
    let unbroken = (listing(path), fs::read_to_string(path.join("solution.pvd")).unwrap());
    assert!(unbroken.1.contains(r#"timestep="0.30000000000000004" part="0" file="solution-0001.vtu""#));

    let mut series = PictureSeries::resume(path, 0.1 + 0.2).unwrap();
    assert_eq!(listing(path), ["solution-0000.vtu", "solution-0001.vtu", "solution.pvd"]);
    [0.1 + 0.2, 0.5].into_iter().for_each(|time| series.add(&at(time)).unwrap());
    assert!(series.add(&Picture { values: Vec::new(), ..at(0.6) }).is_err());
    assert_eq!((listing(path), fs::read_to_string(path.join("solution.pvd")).unwrap()), unbroken);

    fs::write(path.join("solution.pvd"), &unbroken.1[..80]).unwrap();
    assert!(PictureSeries::resume(path, 1.0).unwrap_err().is_invalid_content());
    assert_eq!(listing(path), unbroken.0);

    for name in ["config.ron", "solution-1.vtu", ".checkpoint.bin.7-0.blowup-partial"] {
        fs::write(path.join(name), "").unwrap();
    }
    assert!(holds_results(path));
    remove_results(path).unwrap();
    assert!(!holds_results(path));
    assert_eq!(listing(path), ["config.ron", "solution-1.vtu"]);
}

#[test]
fn subdivisions_follow_the_degree_within_the_budget() {
    assert_eq!(subdivisions(2, 8, 100, 8100), 8);
    assert_eq!(subdivisions(2, 8, 100, 8099), 7);
    assert_eq!(subdivisions(3, 8, usize::MAX, 1000), 1);
    assert_eq!(subdivisions(1, 1, 10, 1000), 1);
}
