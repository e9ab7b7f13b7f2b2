//! Tests of the writers and readers. The reports stay in `target/tmp/output`, to be looked at.

mod checkpoint;
mod figures;
mod paraview;
mod samples;
mod text_files;
mod words;
