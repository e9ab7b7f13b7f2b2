//! A small indexed image, for fields and meshes too fine to draw as shapes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// The number of colours; index 0 is white, and these follow.
const SHADES: usize = 255;

/// An image whose coordinates run from 0 to 1, rightwards and upwards.
pub(super) struct Raster {
    width: usize,
    height: usize,
    pixels: Vec<u8>,
}

impl Raster {
    pub(super) fn new(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![0; width * height] }
    }

    /// Coordinates in which the centres of the pixels are whole numbers, with row 0 at the top.
    fn in_pixels(&self, x: f64, y: f64) -> [f64; 2] {
        [x * self.width as f64 - 0.5, (1.0 - y) * self.height as f64 - 0.5]
    }

    /// Fills a triangle, whose corners are x, y and a value. Their `level`s, from 0 to 1, are interpolated.
    pub(super) fn fill(&mut self, corners: [[f64; 3]; 3], level: impl Fn(f64) -> f64) {
        // Takes in pixel centres on an edge despite rounding, so that no seam shows.
        const SLACK: f64 = 1e-6;
        let [a, b, c] = corners.map(|[x, y, _]| self.in_pixels(x, y));
        let span = |axis: usize, size: usize| {
            let (low, high) = (a[axis].min(b[axis]).min(c[axis]), a[axis].max(b[axis]).max(c[axis]));
            ((low + 1.0 - SLACK) as usize)..((high + 1.0 + SLACK) as usize).min(size)
        };
        if span(0, self.width).is_empty() || span(1, self.height).is_empty() {
            return;
        }
        let levels = corners.map(|corner| level(corner[2]));
        let inverse_area = 1.0 / ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]));
        for row in span(1, self.height) {
            for column in span(0, self.width) {
                let (x, y) = (column as f64 - a[0], row as f64 - a[1]);
                let second = (x * (c[1] - a[1]) - y * (c[0] - a[0])) * inverse_area;
                let third = (y * (b[0] - a[0]) - x * (b[1] - a[1])) * inverse_area;
                let first = 1.0 - second - third;
                if first >= -SLACK && second >= -SLACK && third >= -SLACK {
                    let level = first * levels[0] + second * levels[1] + third * levels[2];
                    self.pixels[row * self.width + column] = shade(level);
                }
            }
        }
    }

    /// Draws a line between two points of the image, in the colour of level 0.
    pub(super) fn stroke(&mut self, ends: [[f64; 2]; 2]) {
        let [from, to] = ends.map(|[x, y]| self.in_pixels(x, y));
        let steps = (to[0] - from[0]).abs().max((to[1] - from[1]).abs()) as usize + 1;
        for step in 0..=steps {
            let at = |axis: usize| {
                (from[axis] + (to[axis] - from[axis]) * step as f64 / steps as f64 + 0.5) as usize
            };
            self.pixels[at(1).min(self.height - 1) * self.width + at(0).min(self.width - 1)] = shade(0.0);
        }
    }

    /// An SVG element that stretches the image over `area`, with the levels in these `colours`.
    pub(super) fn to_svg(&self, area: &str, colours: colorous::Gradient) -> String {
        let shades = (0..SHADES).flat_map(|shade| colours.eval_rational(shade, SHADES).as_array());
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette([255; 3].into_iter().chain(shades).collect::<Vec<u8>>());
        encoder.set_deflate_compression(png::DeflateCompression::Level(2));
        encoder.set_filter(png::Filter::Up);
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&self.pixels));
        written.expect("the image has its stated size, and memory takes every write");
        let data = STANDARD.encode(png);
        format!("<image {area} preserveAspectRatio=\"none\" xlink:href=\"data:image/png;base64,{data}\"/>\n")
    }
}

fn shade(level: f64) -> u8 {
    1 + (level.clamp(0.0, 1.0) * (SHADES - 1) as f64 + 0.5) as u8
}
