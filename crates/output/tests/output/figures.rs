use std::fs;
use std::path::{Path, PathBuf};

use base64::Engine;
use blowup_output::{Axis, PictureSeries, Plot, Report, Series, View, zoom_box};
use blowup_records::{Picture, Settings, StepRecord, Stopped};

use crate::samples::{HOSTILE, PEAK, outcome, picture, records, summary};

fn directory(name: &str) -> PathBuf {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("output").join(name);
    fs::create_dir_all(&directory).unwrap();
    directory
}

/// Writes a report and returns its HTML.
fn report(directory: &Path, records: &[StepRecord], first: Option<&View>, last: Option<&View>) -> String {
    let mut outcome = outcome(records, Stopped::ConditionFailed);
    outcome.notes.push(HOSTILE.into());
    let (summary, outcome, settings) = (&summary(&outcome), &outcome, &Settings::default());
    Report {
        title: HOSTILE,
        config: HOSTILE,
        summary,
        outcome,
        records,
        probes: &Default::default(),
        settings,
        first,
        last,
    }
    .write(directory)
    .unwrap();
    let html = fs::read_to_string(directory.join("report.html")).unwrap();
    assert!(!html.contains("<script") && html.contains("&lt;script&gt;") && !html.contains("NaN "));
    html
}

/// The vertices of the first curve in a plot.
fn curve(svg: &str) -> Vec<[f64; 2]> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let path = document.descendants().find(|node| node.has_attribute("stroke-dasharray")).unwrap();
    let text = path.attribute("d").unwrap().replace(['M', 'L'], "").replace("h0", "");
    let numbers: Vec<f64> = text.split_whitespace().map(|word| word.parse().unwrap()).collect();
    numbers.as_chunks().0.to_vec()
}

/// The place on the page of the tick with this label on the bottom axis.
fn tick(svg: &str, label: &str) -> f64 {
    let document = roxmltree::Document::parse(svg).unwrap();
    let node =
        document.descendants().find(|node| node.text() == Some(label) && node.has_attribute("transform"));
    node.unwrap().attribute("transform").unwrap().split(['(', ' ']).nth(1).unwrap().parse().unwrap()
}

#[test]
fn points_lie_at_their_ticks() {
    for (axis, values) in [(Axis::log("x"), [1.0, 10.0, 100.0]), (Axis::linear("x"), [0.2, 0.3, 0.7])] {
        let svg = Plot::new("", axis, Axis::log("y")).with(Series::line("", values.map(|x| (x, x)))).to_svg();
        let vertices = curve(&svg);
        assert_eq!(values.map(|x| tick(&svg, &x.to_string())), [0, 1, 2].map(|index| vertices[index][0]));
        assert!(vertices[0][1] > vertices[1][1] && vertices[1][1] > vertices[2][1]);
    }
}

#[test]
fn thinning_keeps_a_spike() {
    let points = (0..100_000).map(|n| (f64::from(n), f64::from(n == 54_321)));
    let svg = Plot::new("", Axis::linear(""), Axis::linear("")).with(Series::line("", points)).to_svg();
    let vertices = curve(&svg);
    assert!(vertices.len() < 2000);
    assert_eq!(vertices.iter().filter(|vertex| vertex[1] < vertices[0][1] - 200.0).count(), 1);
}

#[test]
fn any_data_gives_a_small_well_formed_plot() {
    let mut random = fastrand::Rng::with_seed(4);
    let names = [HOSTILE.to_string(), "b".into()];
    for _ in 0..2000 {
        let centre =
            random.choice([0.0, 1.0, -3e7, 1e-310, 1e299, f64::MAX, f64::NAN, f64::INFINITY]).unwrap();
        let spread = random.choice([0.0, 1e-320, 1e-16, 1e-12, 1e-3, 1.0, 1e9, 1e308]).unwrap();
        let points: Vec<_> = (0..random.usize(..5))
            .map(|_| (centre + spread * (random.f64() - 0.3), centre + spread * random.f64().powi(40)))
            .collect();
        let axes = [Axis::linear(HOSTILE), Axis::log(""), Axis::whole(""), Axis::categories("", &names)];
        let [x, y] = [0; 2].map(|_| random.choice(&axes).unwrap().clone());
        let svg = Plot::new(HOSTILE, x, y).with(Series::marked_line(HOSTILE, points)).to_svg();
        let document = roxmltree::Document::parse(&svg).unwrap();
        assert!(document.descendants().all(|node| !node.has_tag_name("script")));
        assert!(!svg.contains("NaN") && !svg.contains("inf") && svg.len() < 30_000, "{svg}");
    }
}

/// The width and the palette indices of the first image in a figure.
fn image(svg: &str) -> (usize, Vec<u8>) {
    let data = svg.split_once("base64,").unwrap().1.split_once('"').unwrap().0;
    let png = base64::engine::general_purpose::STANDARD.decode(data).unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    (reader.next_frame(&mut pixels).unwrap().width as usize, pixels)
}

#[test]
fn reports_show_every_kind_of_mesh_with_the_peak_in_its_place() {
    for (dimension, simplices) in [(1, false), (2, false), (2, true), (3, false), (3, true)] {
        let directory = directory(&format!("{dimension}d-{}", if simplices { "simplices" } else { "boxes" }));
        let start = |count| picture(dimension, simplices, count, 3, 0.3);
        let first = View::first(2, |count| Some(start(count)));
        let last = View::last(2, |_, _, count| Some(picture(dimension, simplices, count, 13, 5e-4)));
        let html = report(&directory, &records(60, 1e-9, 3e-10), first.as_ref(), last.as_ref());
        PictureSeries::create(&directory).unwrap().add(&start(3)).unwrap();

        let files: Vec<_> =
            fs::read_dir(directory.join("plots")).unwrap().map(|entry| entry.unwrap().path()).collect();
        assert_eq!(files.len(), 13);
        for svg in files.iter().map(|path| fs::read_to_string(path).unwrap()) {
            assert!(roxmltree::Document::parse(&svg).is_ok() && html.contains(&svg));
        }
        let expected = [("first", (1.0 + PEAK) / 2.0), ("zoom", 0.5)];
        for (name, place) in expected.into_iter().filter(|_| dimension > 1) {
            let (width, pixels) =
                image(&fs::read_to_string(directory.join(format!("plots/{name}-solution.svg"))).unwrap());
            assert!(!pixels.contains(&0), "a hole in {directory:?}");
            let brightest = (0..pixels.len()).max_by_key(|&index| pixels[index]).unwrap();
            let found = [brightest % width, width - brightest / width].map(|at| at as f64 / width as f64);
            assert!(found.iter().all(|at| (at - place).abs() < 0.02), "{directory:?} {name}: {found:?}");
        }
    }
}

#[test]
fn the_zoom_fits_the_peak() {
    let (low, high) = zoom_box(&picture(2, false, 8, 24, 1e-6)).unwrap();
    assert!(
        [PEAK - low[0], high[1] - PEAK].iter().all(|reach| (5e-6..6e-6).contains(reach)),
        "{low:?} {high:?}"
    );
    assert_eq!(zoom_box(&picture(2, false, 8, 3, 0.3)), None);
    assert_eq!(zoom_box(&Picture::default()), None);
}

#[test]
fn a_long_run_on_a_fine_mesh_gives_a_small_report_and_an_empty_run_clears_it() {
    let mut fine =
        Picture { dimension: 2, subdivisions: 1, indicators: vec![0.0; 100_000], ..Picture::default() };
    let corner = |n: i32| [f64::from(n / 4 % 400 + n % 2), f64::from(n / 1600 + n / 2 % 2), 0.0];
    fine.points = (0..400_000).map(corner).collect();
    fine.values = fine.points.iter().map(|point| (point[0] / 50.0).sin() * point[1]).collect();
    let view = View::first(8, |_| Some(fine.clone()));
    let long = records(100_000, 1e-12, 1e-12);
    assert!(report(&directory("large"), &long, view.as_ref(), None).len() < 500_000);

    let empty = directory("empty");
    assert!(report(&empty, &long[..1], None, None).contains("<svg"));
    assert!(!report(&empty, &[], None, None).contains("<svg"));
    assert_eq!(fs::read_dir(empty.join("plots")).unwrap().count(), 0);
}
