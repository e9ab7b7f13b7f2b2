//! The files and words in which a run gives its results: `steps.csv`, `summary.json`, the checkpoint,
//! ParaView files, plots, tables, the verdict and the report.
//!
//! Everything is made from the plain data of `blowup-records`; nothing here knows how a step is
//! computed.

mod authorship;
mod checkpoint;
mod config_copy;
mod directory;
mod error;
mod file;
mod growing_file;
mod lattice;
mod markup;
pub mod names;
pub mod number;
mod picture_series;
mod plot;
mod probes;
mod report;
mod shares;
mod steps;
mod summary;
mod table;
mod verdict;
mod view;
mod vtu;

pub use authorship::is_foreign;
pub use checkpoint::{read_checkpoint, write_checkpoint};
pub use config_copy::ConfigCopy;
pub use directory::{foreign_obstacle, holds_results, remove_partial_files, remove_results};
pub use error::Error;
pub use file::write_atomic;
pub use lattice::subdivisions;
pub use picture_series::PictureSeries;
pub use plot::{Axis, Plot, Series};
pub use probes::{ProbeHistory, ProbeValue, ProbesWriter, column_name as probe_column};
pub use report::Report;
pub use shares::time_shares;
pub use steps::{StepsWriter, read_steps, steps_csv};
pub use summary::{DomainRecord, PluginRecord, Summary, finding_name, stopped_name};
pub use table::{Cell, Table};
pub use verdict::{Verdict, assumption_sentence};
pub use view::{View, zoom_box};
pub use vtu::point_budget;
