//! Writes the files of a run while it goes, and when it ends.

use std::path::Path;
use std::time::{Duration, Instant};

use blowup_config::OutputConfig;
use blowup_driver::Run;
use blowup_output::{
    ConfigCopy, PictureSeries, ProbeHistory, ProbesWriter, Report, StepsWriter, Summary, View, is_foreign,
    names, point_budget, subdivisions,
};
use blowup_records::{Outcome, Picture, StepRecord};

use super::checkpoint::Checkpoint;
use super::directory;
use crate::Error;
use crate::results::{config_text, summarise};
use crate::setup::Setup;

/// The run works at least this many times as long as its timed checkpoints take to write.
const WORK_PER_CHECKPOINT: u32 = 30;
/// No row of `steps.csv` is longer.
const ROW_BYTES: u64 = 400;
/// No number in `probes.csv` is longer.
const NUMBER_BYTES: u64 = 25;

pub struct Recorder<'a> {
    directory: &'a Path,
    setup: &'a Setup,
    options: &'a OutputConfig,
    checkpoint: Checkpoint,
    config_copy: ConfigCopy,
    steps: StepsWriter,
    probes: ProbeHistory,
    /// `None` if there are no probes.
    probes_file: Option<ProbesWriter>,
    /// `None` if no pictures are wanted, and the name of their index is taken.
    pictures: Option<PictureSeries>,
    started: Instant,
    earlier_seconds: f64,
    last_checkpoint: Instant,
    checkpoint_cost: Duration,
    /// At least the size of the directory.
    bytes: u64,
}

impl<'a> Recorder<'a> {
    /// Brings the files in `directory` to the state of `run`, which is new or stands at `checkpoint`.
    pub fn open(
        directory: &'a Path,
        setup: &'a Setup,
        run: &Run,
        checkpoint: Checkpoint,
        config_copy: ConfigCopy,
        started: Instant,
    ) -> Result<Self, Error> {
        if run.records().is_empty() {
            // This comes first, so that whatever a killed run leaves can be resumed.
            checkpoint.write(directory)?;
        }
        let pictures = match run.records().last() {
            _ if is_foreign(&directory.join(names::SOLUTION)) => None,
            Some(last) => Some(PictureSeries::resume(directory, last.t)?),
            None => Some(PictureSeries::create(directory)?),
        };
        config_copy.write(&config_text(setup, run))?;
        let mut probes = ProbeHistory::new(&setup.config.output.probes);
        if let Some(last) = run.records().last().filter(|_| !probes.points().is_empty()) {
            probes = ProbeHistory::read(&directory.join(names::PROBES), probes.points(), run.records())?;
            probes.record(last, |point| run.value_at(point));
        }
        Ok(Self {
            directory,
            setup,
            options: &setup.config.output,
            steps: StepsWriter::create(&directory.join(names::STEPS), run.records())?,
            probes_file: probes_file(directory, &probes, run.records())?,
            probes,
            pictures,
            started,
            earlier_seconds: checkpoint.seconds,
            checkpoint,
            config_copy,
            last_checkpoint: Instant::now(),
            checkpoint_cost: Duration::ZERO,
            bytes: directory::size(directory),
        })
    }

    /// The next time after `time` at which a picture is wanted.
    pub fn next_picture_time(&self, time: f64) -> Option<f64> {
        self.options.times.iter().copied().find(|&wanted| self.options.pictures && wanted > time)
    }

    /// Whether the directory has outgrown `limits.file_size`.
    pub fn is_full(&mut self) -> bool {
        if self.bytes > self.options.file_size {
            self.bytes = directory::size(self.directory);
        }
        self.bytes > self.options.file_size
    }

    pub fn step(&mut self, run: &Run, record: &StepRecord) -> Result<(), Error> {
        self.steps.append(record)?;
        self.bytes += ROW_BYTES;
        if let Some(file) = &mut self.probes_file {
            self.probes.record(record, |point| run.value_at(point));
            file.append(&self.probes, record)?;
            self.bytes += NUMBER_BYTES * (self.probes.points().len() as u64 + 3);
        }
        if record.step == 1 {
            self.first_step(run, record)?;
        }
        let before = run.records().iter().rev().nth(1).map_or(0.0, |previous| previous.t);
        let on_time = self.next_picture_time(before).is_some_and(|time| time <= record.t);
        let grown =
            self.options.growth.is_some_and(|factor| record.norm > factor * self.checkpoint.pictured_norm);
        if on_time || grown {
            self.checkpoint.pictured_norm = record.norm;
            self.picture(run)?;
        }

        let (interval, waited) = (self.options.checkpoint_seconds, self.last_checkpoint.elapsed());
        if interval == 0.0
            || (waited.as_secs_f64() >= interval && waited >= self.checkpoint_cost * WORK_PER_CHECKPOINT)
        {
            self.save(run)?;
        }
        Ok(())
    }

    fn first_step(&mut self, run: &Run, record: &StepRecord) -> Result<(), Error> {
        self.checkpoint.pictured_norm = record.norm;
        if self.options.report {
            let sample = |count| run.initial_picture(count);
            self.checkpoint.first_view = View::first(run.settings().space.degree, sample);
        }
        if let Some(picture) = self.subdivisions(run).and_then(|count| run.initial_picture(count)) {
            self.add_picture(&picture)?;
        }
        Ok(())
    }

    /// Drops the steps and pictures of an attempt that `digits` has given up.
    pub fn restart(&mut self, run: &Run) -> Result<(), Error> {
        // An older checkpoint would resume among pictures that no longer exist.
        self.checkpoint.first_view = None;
        self.save(run)?;
        self.steps = StepsWriter::create(&self.directory.join(names::STEPS), &[])?;
        self.probes = ProbeHistory::new(self.probes.points());
        self.probes_file = probes_file(self.directory, &self.probes, &[])?;
        if let Some(pictures) = &mut self.pictures {
            *pictures = PictureSeries::create(self.directory)?;
        }
        Ok(())
    }

    /// How finely to sample each cell, if pictures are wanted.
    fn subdivisions(&self, run: &Run) -> Option<usize> {
        let (dimension, degree) = (self.setup.domain.dimension(), run.settings().space.degree);
        self.options.pictures.then(|| {
            subdivisions(
                dimension,
                degree,
                run.cell_count(),
                point_budget(dimension, self.setup.domain.is_round()),
            )
        })
    }

    fn picture(&mut self, run: &Run) -> Result<(), Error> {
        if let Some(picture) = self.subdivisions(run).and_then(|count| run.picture(count)) {
            self.add_picture(&picture)?;
        }
        Ok(())
    }

    fn add_picture(&mut self, picture: &Picture) -> Result<(), Error> {
        self.pictures.iter_mut().try_for_each(|pictures| pictures.add(picture))?;
        self.bytes = directory::size(self.directory);
        Ok(())
    }

    fn seconds(&self) -> f64 {
        self.earlier_seconds + self.started.elapsed().as_secs_f64()
    }

    /// Writes a checkpoint.
    pub fn save(&mut self, run: &Run) -> Result<(), Error> {
        let begun = Instant::now();
        self.checkpoint.seconds = self.seconds();
        self.checkpoint.state = Some(run.state());
        let written = self.checkpoint.write(self.directory);
        self.checkpoint.state = None;
        (self.last_checkpoint, self.checkpoint_cost) = (Instant::now(), begun.elapsed());
        self.bytes = directory::size(self.directory);
        written
    }

    pub fn summary(&self, outcome: &Outcome) -> Summary {
        summarise(self.setup, outcome, &self.probes, self.seconds())
    }

    /// Writes the last picture and the report, as far as they are wanted and there is room.
    pub fn illustrate(&mut self, run: &Run, outcome: &mut Outcome, title: &str) -> Result<(), Error> {
        let config = config_text(self.setup, run);
        if self.setup.config.settings.digits.is_some() {
            self.config_copy.write(&config)?;
        }
        if !self.is_full() {
            self.picture(run)?;
        }
        if self.is_full() {
            outcome.notes.push("There was no room for the report within `limits.file_size`.".to_owned());
        } else if self.options.report {
            let settings = run.settings();
            let last =
                View::last(settings.space.degree, |low, high, count| run.picture_within(low, high, count));
            let (first, last) = (self.checkpoint.first_view.as_ref(), last.as_ref());
            let (summary, records) = (&self.summary(outcome), run.records());
            Report {
                title,
                config: &config,
                summary,
                outcome,
                records,
                probes: &self.probes,
                settings,
                first,
                last,
            }
            .write(self.directory)?;
        }
        Ok(())
    }
}

fn probes_file(
    directory: &Path,
    probes: &ProbeHistory,
    earlier: &[StepRecord],
) -> Result<Option<ProbesWriter>, Error> {
    let create = || ProbesWriter::create(&directory.join(names::PROBES), probes, earlier);
    Ok((!probes.points().is_empty()).then(create).transpose()?)
}
