//! Another commit, built so as to take turns with the present code.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use blowup_output::{Cell, Table, stopped_name};

use super::{Job, LONGEST_REPEATED};
use crate::Result;
use crate::cargo::{Profile, build_in, cargo, root, succeed};
use crate::measure::{Measured, Solver};

const COLUMNS: [&str; 9] =
    ["run", "wall s", "its wall s", "wall ratio", "CPU ratio", "GB ratio", "norm", "its norm", "it stopped"];

/// The files of a commit of this repository. They are kept, with their build, under `target/against`.
pub fn sources(commit: &str) -> Result<PathBuf> {
    export(root(), commit, &root().join("target").join("against"))
}

/// Writes a commit's files to a directory in `home` that is named by its hash. The repository is only read.
fn export(repository: &Path, commit: &str, home: &Path) -> Result<PathBuf> {
    let git = || {
        let mut git = Command::new("git");
        git.current_dir(repository);
        git
    };
    let query = ["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{commit}^{{commit}}")];
    let answer = git().args(query).output().map_err(|error| format!("cannot start git: {error}"))?;
    if !answer.status.success() {
        return Err(format!("--against: `{commit}` is no commit of {}", repository.display()).into());
    }
    let hash = String::from_utf8(answer.stdout)?.trim().to_owned();
    let sources = home.join(&hash);
    if !sources.exists() {
        // The directory gets its name only once it is whole.
        let (partial, archive) = (sources.with_extension("partial"), sources.with_extension("tar"));
        fs::create_dir_all(&partial)?;
        succeed(git().args(["archive", &hash, "--output"]).arg(&archive))?;
        succeed(Command::new("tar").arg("-xf").arg(&archive).arg("-C").arg(&partial))?;
        fs::remove_file(archive)?;
        fs::rename(partial, &sources)?;
    }
    Ok(sources)
}

pub struct Baseline {
    solver: Solver,
    /// Its quickest run of each job that has not been compared yet, or why there is none.
    quickest: HashMap<String, Result<Measured>>,
    table: Table,
}

impl Baseline {
    /// Makes a release build of `sources`, to run with the options of `present`.
    pub fn build(sources: &Path, present: &Solver) -> Result<Self> {
        let mut command = cargo();
        command.env("CARGO_TARGET_DIR", sources.join("target"));
        let program = build_in(sources, command, Profile::Release)?.program;
        Ok(Self::new(present.with_program(program, sources.join("configs"))))
    }

    fn new(solver: Solver) -> Self {
        Self { solver, quickest: HashMap::new(), table: Table::new(&COLUMNS) }
    }

    /// Runs a job once more, unless it has failed or is long. An older commit may be unable to do it, which
    /// is a result like any other.
    pub fn take_turn(&mut self, name: &str, job: &Job, out: &Path) {
        let to_beat = match self.quickest.get(name) {
            None => f64::INFINITY,
            Some(Ok(run)) if run.cost.wall <= LONGEST_REPEATED => run.cost.wall,
            Some(_) => return,
        };
        let run = job.attempt(&self.solver, &out.join(format!("{name}-against")));
        if run.as_ref().map_or(true, |run| run.cost.wall < to_beat) {
            self.quickest.insert(name.to_owned(), run);
        }
    }

    /// Adds the row of a job whose turns are over. Runs that ended for different reasons get no ratios.
    pub fn compare(&mut self, name: &str, ours: &Measured) {
        let theirs =
            self.quickest.remove(name).and_then(|run| run.inspect_err(|e| eprintln!("{name}: {e}")).ok());
        let alike = theirs.as_ref().filter(|theirs| theirs.summary.stopped == ours.summary.stopped);
        let ratio = |cost: fn(&Measured) -> f64| Cell::from(alike.map(|theirs| cost(theirs) / cost(ours)));
        self.table.push(vec![
            name.into(),
            ours.cost.wall.into(),
            theirs.as_ref().map(|theirs| theirs.cost.wall).into(),
            ratio(|run| run.cost.wall),
            ratio(|run| run.cost.cpu),
            ratio(|run| run.cost.memory),
            ours.summary.norm.into(),
            theirs.as_ref().map(|theirs| theirs.summary.norm).into(),
            theirs.as_ref().map_or("failed".into(), |theirs| stopped_name(theirs.summary.stopped).into()),
        ]);
    }

    pub fn table(&self) -> &Table {
        &self.table
    }
}

#[cfg(test)]
mod tests {
    use blowup_output::Summary;
    use blowup_records::{Outcome, Stopped};
    use clap::Parser;

    use super::*;
    use crate::measure::{Cost, SolverArgs};

    #[test]
    fn a_commit_is_exported_and_the_checkout_left_alone() {
        let home = tempfile::tempdir().unwrap();
        let repository = home.path().join("repository");
        fs::create_dir(&repository).unwrap();
        let git = |arguments: &str| {
            let mut git = Command::new("git");
            git.args([
                "-c",
                "user.name=test",
                "-c",
                "user.email=test@example.org",
                "-c",
                "commit.gpgsign=false",
            ]);
            succeed(git.args(arguments.split(' ')).current_dir(&repository)).unwrap();
        };
        git("init --quiet");
        for content in ["old", "new"] {
            fs::write(repository.join("file"), content).unwrap();
            git("add file");
            git("commit --quiet --message change");
        }
        let kept = home.path().join("against");
        let sources = export(&repository, "HEAD~1", &kept).unwrap();
        assert_eq!(fs::read_to_string(sources.join("file")).unwrap(), "old");
        assert_eq!(fs::read_to_string(repository.join("file")).unwrap(), "new");
        assert_eq!(export(&repository, "HEAD^", &kept).unwrap(), sources);
        assert!(export(&repository, "nowhere", &kept).unwrap_err().to_string().contains("no commit"));
    }

    #[test]
    fn ratios_are_given_only_for_runs_that_ended_alike() {
        #[derive(Parser)]
        struct Options {
            #[command(flatten)]
            solver: SolverArgs,
        }
        let run = |wall: f64, stopped: Stopped| {
            let mut outcome = Outcome::default();
            outcome.stopped = Some(stopped);
            let cost = Cost { wall, cpu: wall * wall, memory: 1.0 };
            Measured { cost, summary: Summary::new(&outcome, Vec::new(), wall) }
        };
        let options = Options::parse_from(["bench", "--program", "./no-such-program"]);
        let mut baseline = Baseline::new(Solver::new(&options.solver).unwrap());
        baseline.quickest.insert("alike".into(), Ok(run(6.0, Stopped::EndTime)));
        baseline.quickest.insert("short".into(), Ok(run(1.0, Stopped::Limit)));
        baseline.take_turn("absent", &Job::new("", "sine", &[]), Path::new("unused"));
        for name in ["alike", "short", "absent"] {
            baseline.compare(name, &run(2.0, Stopped::EndTime));
        }
        let csv = baseline.table().to_csv();
        let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
        let numbers = |row: usize| rows[row][3..6].iter().flat_map(|cell| cell.parse()).collect::<Vec<f64>>();
        assert_eq!([numbers(1), numbers(2), numbers(3)], [vec![3.0, 9.0, 1.0], vec![], vec![]]);
        assert_eq!([rows[2][8], rows[3][8]], ["limit", "failed"]);
    }
}
