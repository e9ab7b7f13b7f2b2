//! Figures of a solution and a mesh in the plane.

use std::collections::BTreeSet;

use super::raster::Raster;
use super::section::Section;
use super::{Window, value_spacing};
use crate::markup::put;
use crate::plot::frame::{Frame, TITLE_HEIGHT, upright_ticks};
use crate::plot::scale::{Scale, Spacing, extent};

/// The longer side of the frame, in SVG units.
const SIDE: f64 = 272.0;
/// A mesh with more sides than this becomes an image.
const MOST_DRAWN_SIDES: usize = 12_000;

/// A frame with equal scales, unless that would make it very thin.
fn frame(window: &Window) -> Frame {
    let [(left, right), (bottom, top)] = window.ranges;
    let aspect = ((right - left) / (top - bottom)).clamp(0.4, 2.5);
    let scale = |axis: usize| {
        let (low, high) = window.shown_range(axis);
        Scale::covering(Spacing::Linear, [low, high], 0.0)
    };
    let (width, height) = (SIDE * aspect.min(1.0), SIDE / aspect.max(1.0));
    Frame {
        left: 82.0 + (SIDE - width) / 2.0,
        top: TITLE_HEIGHT + 2.0,
        width,
        height,
        x: scale(0),
        y: scale(1),
    }
}

fn page(frame: &Frame, title: &str, window: &Window, content: &str) -> String {
    frame.page(title, [&window.label(0), &window.label(1)], false, content)
}

/// The solution in colours, with a colour bar.
pub(super) fn solution(title: &str, section: &Section, window: &Window) -> String {
    let (lowest, highest) =
        extent(visible(section, window).flatten().map(|corner| corner[2])).unwrap_or_default();
    let spacing = if window.is_zoom {
        Spacing::Linear
    } else {
        value_spacing([lowest, highest].into_iter(), section.mean_size(), 2)
    };
    coloured(title, section, window, &Scale::covering(spacing, [lowest, 0.0, highest], 0.0))
}

fn visible<'a>(section: &'a Section, window: &Window) -> impl Iterator<Item = &'a [[f64; 3]; 3]> {
    section.triangles.iter().filter(|triangle| window.meets(&triangle[..]))
}

/// The section's values on a given scale.
pub(super) fn coloured(title: &str, section: &Section, window: &Window, levels: &Scale) -> String {
    let frame = frame(window);
    let mut raster = Raster::new((1.75 * frame.width) as usize, (1.75 * frame.height) as usize);
    for triangle in visible(section, window) {
        let corners = triangle.map(|[x, y, u]| [window.place(0, x), window.place(1, y), u]);
        raster.fill(corners, |u| levels.place(u));
    }
    let content = raster.to_svg(&frame.area(), colorous::VIRIDIS) + &colour_bar(&frame, levels);
    page(&frame, title, window, &content)
}

fn colour_bar(frame: &Frame, levels: &Scale) -> String {
    let (left, top, height) = (frame.left + frame.width + 10.0, frame.top, frame.height);
    let mut ramp = Raster::new(1, 255);
    ramp.fill([[-1.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.5, 2.0, 2.0]], |level| level);
    let area = format!(r#"x="{left:.1}" y="{top:.1}" width="11" height="{height:.1}""#);
    let mut svg = ramp.to_svg(&area, colorous::VIRIDIS);
    put!(svg, r#"<rect {area} fill="none" stroke="black" stroke-width="0.8"/>"#);
    for tick in upright_ticks(levels, height) {
        let y = top + height * (1.0 - tick.place);
        put!(svg, r#"<path d="M{:.1} {y:.1}h3" stroke="black" stroke-width="0.8"/>"#, left + 11.0);
        put!(svg, r#"<text x="{:.1}" y="{:.1}">{}</text>"#, left + 17.0, y + 4.0, tick.label);
    }
    svg
}

/// The sides of the cells.
pub(super) fn mesh(title: &str, section: &Section, window: &Window) -> String {
    let frame = frame(window);
    let placed = section.sides.iter().map(|side| side.map(|[x, y]| [window.place(0, x), window.place(1, y)]));
    let sides: Vec<_> = placed.filter_map(clip).collect();
    if sides.len() > MOST_DRAWN_SIDES {
        let mut raster = Raster::new((3.0 * frame.width) as usize, (3.0 * frame.height) as usize);
        sides.into_iter().for_each(|side| raster.stroke(side));
        return page(&frame, title, window, &raster.to_svg(&frame.area(), colorous::MAGMA));
    }
    // In tenths of a unit, so that a side shared by two cells is drawn once.
    let on_page = |[x, y]: [f64; 2]| {
        [frame.left + frame.width * x, frame.top + frame.height * (1.0 - y)]
            .map(|at| (10.0 * at).round() as i32)
    };
    let distinct: BTreeSet<_> =
        sides.iter().map(|side| side.map(on_page)).map(|[a, b]| [a.min(b), a.max(b)]).collect();
    let path: String =
        distinct.iter().map(|[[x, y], to]| format!("M{x} {y}l{} {}", to[0] - x, to[1] - y)).collect();
    let style = r#"transform="scale(0.1)" stroke="black" stroke-width="4" stroke-linecap="round""#;
    page(&frame, title, window, &format!("<path {style} d=\"{path}\"/>\n"))
}

/// The part of a segment inside the unit square.
fn clip([from, to]: [[f64; 2]; 2]) -> Option<[[f64; 2]; 2]> {
    const SLACK: f64 = 1e-9;
    let (mut enter, mut leave) = (0f64, 1f64);
    for axis in 0..2 {
        // Along a segment parallel to a side these are infinite, which gives the right answer.
        let [a, b] = [-SLACK, 1.0 + SLACK].map(|side| (side - from[axis]) / (to[axis] - from[axis]));
        (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
    }
    let at = |fraction: f64| [0, 1].map(|axis| from[axis] + fraction * (to[axis] - from[axis]));
    (enter <= leave).then(|| [at(enter), at(leave)])
}
