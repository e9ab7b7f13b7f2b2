//! `solution.pvd` and the `.vtu` files that it lists.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use blowup_records::Picture;

use crate::directory::remove_own;
use crate::file::{Survives, replace};
use crate::number::exact;
use crate::{Error, names, vtu};

/// The ParaView files of a run. The index never lists a file that is not whole.
#[derive(Debug)]
pub struct PictureSeries {
    directory: PathBuf,
    /// The time and file number of each picture, in order of time.
    entries: Vec<(f64, usize)>,
}

impl PictureSeries {
    /// Starts an empty series in `directory`, and removes the pictures of an earlier one.
    pub fn create(directory: &Path) -> Result<Self, Error> {
        Self::keeping(directory, Vec::new())
    }

    /// Continues the series in `directory` from `time`, and removes later pictures. Pictures that
    /// the user has deleted drop out of the index.
    pub fn resume(directory: &Path, time: f64) -> Result<Self, Error> {
        let mut entries = match read_index(&directory.join(names::SOLUTION)) {
            Err(error) if error.is_not_found() => Vec::new(),
            entries => entries?,
        };
        entries.retain(|&(when, number)| when <= time && directory.join(names::picture(number)).exists());
        Self::keeping(directory, entries)
    }

    fn keeping(directory: &Path, entries: Vec<(f64, usize)>) -> Result<Self, Error> {
        let series = Self { directory: directory.into(), entries };
        series.write_index()?;
        let is_unlisted = |number| series.entries.iter().all(|entry| entry.1 != number);
        remove_own(directory, |name| names::picture_number(name).is_some_and(is_unlisted))?;
        Ok(series)
    }

    /// Adds a picture. One at the time of the last replaces it.
    pub fn add(&mut self, picture: &Picture) -> Result<(), Error> {
        let repeats = self.last_time() == Some(picture.time);
        let number = self.entries.last().map_or(0, |last| last.1 + usize::from(!repeats));
        replace(&self.directory.join(names::picture(number)), Survives::Kill, |out| {
            vtu::write(out, picture)
        })?;
        if !repeats {
            self.entries.push((picture.time, number));
        }
        self.write_index()
    }

    /// The time of the last picture.
    pub fn last_time(&self) -> Option<f64> {
        self.entries.last().map(|last| last.0)
    }

    fn write_index(&self) -> Result<(), Error> {
        // A resumed run reads the index back, so it must outlive a power cut.
        replace(&self.directory.join(names::SOLUTION), Survives::PowerCut, |out| {
            writeln!(
                out,
                "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>"
            )?;
            for &(time, number) in &self.entries {
                writeln!(
                    out,
                    r#"<DataSet timestep="{}" part="0" file="{}"/>"#,
                    exact(time),
                    names::picture(number)
                )?;
            }
            writeln!(out, "</Collection>\n</VTKFile>")
        })
    }
}

fn read_index(path: &Path) -> Result<Vec<(f64, usize)>, Error> {
    let bytes = fs::read(path).map_err(Error::system("read", path))?;
    let damaged = |how: String| {
        Error::content(
            path,
            format!("it is damaged ({how}); delete it to resume without the earlier pictures"),
        )
    };
    let text = String::from_utf8_lossy(&bytes);
    let document = roxmltree::Document::parse(&text).map_err(|error| damaged(error.to_string()))?;
    let entry = |node: roxmltree::Node| {
        Some((node.attribute("timestep")?.parse().ok()?, names::picture_number(node.attribute("file")?)?))
    };
    let data_sets = document.descendants().filter(|node| node.has_tag_name("DataSet"));
    data_sets
        .map(|node| entry(node).ok_or_else(|| damaged("an entry is not a run's picture".into())))
        .collect()
}
