//! `steps.csv`.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use blowup_records::StepRecord;

use crate::Error;
use crate::file::{Survives, replace};
use crate::number::exact;

const HEADER: &str =
    "step,t,k,r,dofs,h_min,norm,eta_time,eta_space,psi_space,psi,delta,theta,bound,iterations\n";

/// Writes `steps.csv` as a run goes.
#[derive(Debug)]
pub struct StepsWriter {
    path: PathBuf,
    file: File,
    /// The length of the file up to its last whole row.
    length: u64,
}

impl StepsWriter {
    /// Replaces the file by one that holds the `earlier` steps, and opens it for more.
    pub fn create(path: &Path, earlier: &[StepRecord]) -> Result<Self, Error> {
        replace(path, Survives::PowerCut, |out| {
            out.write_all(HEADER.as_bytes())?;
            earlier.iter().try_for_each(|record| out.write_all(row(record).as_bytes()))
        })?;
        let failed = Error::system("write", path);
        let file = File::options().append(true).open(path).map_err(&failed)?;
        let length = file.metadata().map_err(&failed)?.len();
        Ok(Self { path: path.into(), file, length })
    }

    /// Adds a row, which other programs can read at once.
    pub fn append(&mut self, record: &StepRecord) -> Result<(), Error> {
        let row = row(record);
        if let Err(error) = self.file.write_all(row.as_bytes()) {
            // A row cut short could be misread. If this fails too, the first error says why.
            let _ = self.file.set_len(self.length);
            return Err(Error::system("write", &self.path)(error));
        }
        self.length += row.len() as u64;
        Ok(())
    }
}

fn row(record: &StepRecord) -> String {
    let StepRecord { step, r, dofs, iterations, .. } = record;
    let times = [record.t, record.k].map(exact).join(",");
    let sizes = [record.h_min, record.norm, record.eta_time, record.eta_space, record.psi_space];
    let growth = [record.psi, record.delta, record.theta, record.bound];
    let (sizes, growth) = (sizes.map(exact).join(","), growth.map(exact).join(","));
    format!("{step},{times},{r},{dofs},{sizes},{growth},{iterations}\n")
}

/// Reads `steps.csv`. Unknown columns are ignored, and so is a last row that is still being written.
pub fn read_steps(path: &Path) -> Result<Vec<StepRecord>, Error> {
    let bytes = fs::read(path).map_err(Error::system("read", path))?;
    let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
    let mut reader = csv::Reader::from_reader(&bytes[..whole]);
    let found = reader.headers().map_err(|error| Error::content(path, error))?;
    if let Some(column) = HEADER.trim_end().split(',').find(|&name| found.iter().all(|other| other != name)) {
        return Err(Error::content(path, format!("it has no column `{column}`")));
    }
    reader.deserialize().map(|record| record.map_err(|error| Error::content(path, error))).collect()
}
