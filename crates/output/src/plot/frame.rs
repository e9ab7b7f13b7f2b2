//! The parts that all figures share: the page, the title and the axes.

use super::scale::{Scale, Tick, shorten};
use crate::markup::{escape, put};

/// The width of every figure, in SVG units.
pub(crate) const PAGE_WIDTH: f64 = 440.0;
/// The width of an average character.
pub(crate) const CHARACTER: f64 = 6.7;
/// The height that the title takes.
pub(crate) const TITLE_HEIGHT: f64 = 30.0;

/// A rectangle of a figure with a scale along each side.
pub(crate) struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    pub x: Scale,
    pub y: Scale,
}

/// How far the widest of these labels reaches.
pub(crate) fn label_width(ticks: &[Tick]) -> f64 {
    CHARACTER * ticks.iter().map(|tick| tick.length).max().unwrap_or(0) as f64
}

/// The ticks of an upright axis of this height.
pub(crate) fn upright_ticks(scale: &Scale, height: f64) -> Vec<Tick> {
    scale.ticks((height / 32.0) as usize)
}

impl Frame {
    /// Where a point of the data lies on the page.
    pub(crate) fn locate(&self, x: f64, y: f64) -> [f64; 2] {
        [self.left + self.width * self.x.place(x), self.top + self.height * (1.0 - self.y.place(y))]
    }

    /// The attributes that give an SVG element the place and size of the frame.
    pub(crate) fn area(&self) -> String {
        let Self { left, top, width, height, .. } = self;
        format!(r#"x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}""#)
    }

    /// `content`, cut off at the frame. A nested viewport needs no id, which could clash in a page.
    pub(crate) fn clip(&self, content: &str) -> String {
        let Self { left, top, width, height, .. } = self;
        format!(
            "<svg {} viewBox=\"{left:.1} {top:.1} {width:.1} {height:.1}\">\n{content}</svg>\n",
            self.area()
        )
    }

    /// The ticks along the bottom, and whether their labels must slant to fit.
    fn bottom_ticks(&self) -> (Vec<Tick>, bool) {
        let fits = |ticks: &[Tick]| {
            let labelled: Vec<_> = ticks.iter().filter(|tick| tick.length > 0).collect();
            let needed = |pair: &[&Tick]| CHARACTER * (pair[0].length + pair[1].length) as f64 / 2.0 + 6.0;
            labelled.windows(2).all(|pair| (pair[1].place - pair[0].place).abs() * self.width >= needed(pair))
        };
        let most = ((self.width / 45.0) as usize).max(3);
        let fewest = if self.x.names_categories() { most } else { 3 };
        match (fewest..=most).rev().map(|room| self.x.ticks(room)).find(|ticks| fits(ticks)) {
            Some(ticks) => (ticks, false),
            None => (self.x.ticks(most), true),
        }
    }

    /// The whole figure: `content` between an optional grid and the axes.
    pub(crate) fn page(&self, title: &str, labels: [&str; 2], with_grid: bool, content: &str) -> String {
        let Self { left, top, width, height, .. } = *self;
        let bottom = top + height;
        let (bottom_ticks, slanted) = self.bottom_ticks();
        let side_ticks = upright_ticks(&self.y, height);
        let (mut grid, mut marks, mut texts) = (String::new(), String::new(), String::new());
        let reach = |tick: &Tick| if tick.length > 0 { 4.5 } else { 2.5 };
        for tick in &bottom_ticks {
            let (x, y) = (left + width * tick.place, bottom + 18.0);
            put!(marks, "M{x:.1} {bottom:.1}v{}", reach(tick));
            if tick.length > 0 {
                put!(grid, "M{x:.1} {top:.1}v{height:.1}");
                let (angle, anchor) = if slanted { (-50, "end") } else { (0, "middle") };
                let transform = format!("translate({x:.1} {y:.1}) rotate({angle})");
                put!(texts, r#"<text transform="{transform}" text-anchor="{anchor}">{}</text>"#, tick.label);
            }
        }
        for tick in &side_ticks {
            let y = bottom - height * tick.place;
            put!(marks, "M{left:.1} {y:.1}h-{}", reach(tick));
            if tick.length > 0 {
                put!(grid, "M{left:.1} {y:.1}h{width:.1}");
                let (x, y) = (left - 7.0, y + 4.0);
                put!(texts, r#"<text x="{x:.1}" y="{y:.1}" text-anchor="end">{}</text>"#, tick.label);
            }
        }
        let label_line = bottom + 38.0 + if slanted { 0.75 * label_width(&bottom_ticks) } else { 0.0 };
        let page_height = (label_line + 10.0).ceil();
        let [x_label, y_label] = labels.map(|label| escape(&shorten(label, 48)));
        let (middle, side) = (left + width / 2.0, left - label_width(&side_ticks) - 19.0);

        let mut svg = String::new();
        put!(
            svg,
            r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{PAGE_WIDTH}" height="{page_height}" viewBox="0 0 {PAGE_WIDTH} {page_height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="12">"#
        );
        put!(svg, r#"<title>{}</title><rect width="100%" height="100%" fill="white"/>"#, escape(title));
        let (heading, centre) = (escape(&shorten(title, 62)), PAGE_WIDTH / 2.0);
        put!(svg, r#"<text x="{centre}" y="18" text-anchor="middle" font-size="13.5">{heading}</text>"#);
        if with_grid {
            put!(svg, r##"<path d="{grid}" stroke="#e3e3e3" stroke-width="0.7"/>"##);
        }
        svg += content;
        put!(
            svg,
            r#"<g fill="none" stroke="black" stroke-width="0.8"><rect {}/><path d="{marks}"/></g>"#,
            self.area()
        );
        svg += &texts;
        put!(svg, r#"<g text-anchor="middle" font-size="13">"#);
        put!(svg, r#"<text x="{middle:.1}" y="{label_line:.1}">{x_label}</text>"#);
        put!(
            svg,
            r#"<text transform="translate({side:.1} {:.1}) rotate(-90)">{y_label}</text>"#,
            top + height / 2.0
        );
        svg + "</g>\n</svg>\n"
    }
}
