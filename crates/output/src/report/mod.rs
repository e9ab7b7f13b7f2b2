//! `report.html` and its figures.

mod history;

use std::fs;
use std::io::Write;
use std::path::Path;

use blowup_records::{Outcome, Settings, StepRecord};

use crate::directory::remove_own;
use crate::file::{Survives, replace};
use crate::markup::{escape, put};
use crate::{Error, ProbeHistory, Summary, Verdict, View, finding_name, names};

/// Everything that the report of a run shows.
#[derive(Debug, Clone, Copy)]
pub struct Report<'a> {
    /// A name for the run, such as that of its config file.
    pub title: &'a str,
    /// The text of its config.
    pub config: &'a str,
    /// What it established.
    pub summary: &'a Summary,
    /// The outcome that was summarised, for the blow-up rates.
    pub outcome: &'a Outcome,
    /// Its steps.
    pub records: &'a [StepRecord],
    /// The solution at its probes.
    pub probes: &'a ProbeHistory,
    /// The settings that it ran with.
    pub settings: &'a Settings,
    /// The solution and mesh at the start.
    pub first: Option<&'a View>,
    /// The solution and mesh at the last step.
    pub last: Option<&'a View>,
}

/// The name of a figure and its SVG.
type Figure = (&'static str, String);

impl Report<'_> {
    /// The plots of the steps, and the views of the solution.
    fn figures(&self) -> [Vec<Figure>; 2] {
        let plots = (!self.records.is_empty()).then(|| history::plots(self)).into_iter().flatten();
        let plots: Vec<Figure> = names::HISTORY_FIGURES
            .into_iter()
            .zip(plots)
            .filter_map(|(name, plot)| Some((name, plot?.to_svg())))
            .collect();
        let mut views: Vec<Figure> = Vec::new();
        for (names, view) in [(&names::FIRST_FIGURES[..], self.first), (&names::LAST_FIGURES[..], self.last)]
        {
            views.extend(names.iter().copied().zip(view.into_iter().flat_map(|view| view.figures.clone())));
        }
        views.retain(|(_, svg)| !svg.is_empty());
        views.sort_by_key(|(name, _)| name.starts_with("zoom"));
        [plots, views]
    }

    /// The page.
    pub fn to_html(&self) -> String {
        let [plots, views] = self.figures();
        self.page(&plots, &views)
    }

    /// Writes `report.html` into `directory`, and each of its figures into `plots` there.
    pub fn write(&self, directory: &Path) -> Result<(), Error> {
        let [plots, views] = self.figures();
        let save =
            |path: &Path, text: &str| replace(path, Survives::Kill, |out| out.write_all(text.as_bytes()));
        save(&directory.join(names::REPORT), &self.page(&plots, &views))?;

        let folder = directory.join(names::PLOTS);
        let files: Vec<_> =
            plots.iter().chain(&views).map(|(name, svg)| (format!("{name}.svg"), svg)).collect();
        if !files.is_empty() {
            fs::create_dir_all(&folder).map_err(Error::system("create", &folder))?;
        }
        files.iter().try_for_each(|(name, svg)| save(&folder.join(name), svg))?;
        remove_own(&folder, |name| names::is_figure(name) && files.iter().all(|file| file.0 != name))
    }

    fn page(&self, plots: &[Figure], views: &[Figure]) -> String {
        let verdict = Verdict::new(self.summary, self.records, self.settings);
        let title = escape(self.title);
        let mut html =
            String::from("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n");
        let policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
        put!(html, r#"<meta http-equiv="Content-Security-Policy" content="{policy}">"#);
        put!(html, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#);
        put!(
            html,
            "<title>{title} · blowup</title>\n<style>\n{}</style>\n</head>\n<body>",
            include_str!("style.css")
        );

        put!(html, r#"<header class="{}">"#, finding_name(verdict.finding));
        put!(html, "<p>{title} · blowup {}</p>", env!("CARGO_PKG_VERSION"));
        put!(html, "<h1>{}</h1>\n<dl>", escape(&verdict.headline));
        for (label, text) in &verdict.details {
            put!(html, "<dt>{label}</dt><dd>{}</dd>", with_code(text));
        }
        put!(html, "</dl>\n</header>");

        if !plots.is_empty() {
            put!(html, "<h2>Steps</h2>\n<p>{}</p>", history::caption(self));
            put!(html, "<div class=\"figures\">\n{}</div>", figures(plots));
        }
        if !views.is_empty() {
            let pairs: String = views
                .chunk_by(|a, b| a.0.split('-').next() == b.0.split('-').next())
                .map(|pair| format!("<div>\n{}</div>\n", figures(pair)))
                .collect();
            put!(html, "<h2>Solution and mesh</h2>\n<div class=\"figures\">\n{pairs}</div>");
        }

        put!(html, "<h2>Plugins</h2>\n<table>");
        put!(html, "<tr><th>Kind</th><th>Name</th><th>Version</th><th>Origin</th><th>Hash</th></tr>");
        for plugin in &self.summary.plugins {
            let fields = [&plugin.kind, &plugin.name, &plugin.version, &plugin.origin, &plugin.hash];
            put!(html, "<tr><td>{}</td></tr>", fields.map(|field| escape(field)).join("</td><td>"));
        }
        put!(html, "</table>\n<h2>Config</h2>\n<pre>{}</pre>\n</body>\n</html>", escape(self.config));
        html
    }
}

fn figures(figures: &[Figure]) -> String {
    let element = |(name, svg): &Figure| {
        format!("<figure>\n{svg}<figcaption>{}/{name}.svg</figcaption>\n</figure>\n", names::PLOTS)
    };
    figures.iter().map(element).collect()
}

/// The text as HTML, with what stands between pairs of backticks set as code.
fn with_code(text: &str) -> String {
    let mut html = escape(text);
    for _ in 0..text.matches('`').count() / 2 {
        html = html.replacen('`', "<code>", 1).replacen('`', "</code>", 1);
    }
    html
}
