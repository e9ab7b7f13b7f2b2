//! `cargo xtask paper`: the paper's tables and figures, beside the published values.

use std::fmt::Write;
use std::fs;
use std::path::PathBuf;

use blowup_output::{Axis, Cell, Plot, Series, Table, names, read_steps, stopped_name};

use crate::Result;
use crate::measure::{Measured, Solver, SolverArgs};
use crate::published::{Example, HP_RUNS, POINT, RING};

const PREAMBLE: &str = "\
# The paper's experiments, repeated

All runs have p = 8 and the estimator `demlow-kopteva`, and go on until δ fails. The paper does not list \
the tolerances of its tables, so the rows are matched by their number of steps. Down to ttol = 1e-5 the \
algorithm is the paper's, with stol⁺ = min(100·ttol, 1e-2). Deeper rows use the cheaper `budget: Step`, with \
max(ttol/10, 1e-9) a step. A run ends a few steps earlier or later with any detail of the estimator, \
so compare the curves rather than single rows. `distance` is |T∞ − t_N|.
";

#[derive(clap::Args)]
pub struct Args {
    /// Only the first two rows of each table, and the first three runs of Example 3
    #[arg(long)]
    quick: bool,
    /// Only this example; may be repeated
    #[arg(long, value_name = "1|2|3", value_parser = clap::value_parser!(u8).range(1..=3))]
    example: Vec<u8>,
    /// The directory for the results
    #[arg(long, value_name = "DIR", default_value = "out/paper")]
    out: PathBuf,
    #[command(flatten)]
    solver: SolverArgs,
}

struct Paper<'a> {
    args: &'a Args,
    solver: Solver,
    page: String,
}

pub fn run(args: &Args) -> Result {
    let mut paper = Paper { args, solver: Solver::new(&args.solver)?, page: PREAMBLE.to_owned() };
    fs::create_dir_all(&args.out)?;
    for number in (1..=3).filter(|number| args.example.is_empty() || args.example.contains(number)) {
        match number {
            1 => paper.table(&POINT)?,
            2 => paper.table(&RING)?,
            _ => paper.hp_convergence()?,
        }
        fs::write(args.out.join("index.md"), &paper.page)?;
    }
    println!("Tables and figures: {}", args.out.join("index.md").display());
    Ok(())
}

impl Paper<'_> {
    fn solve(
        &self,
        name: &str,
        config: &str,
        degree: usize,
        exponent: i32,
        first_step: f64,
    ) -> Result<Measured> {
        eprintln!("{name}");
        let (space, budget) =
            if exponent <= 5 { ((exponent - 2).max(2), "Rate") } else { ((exponent + 1).min(9), "Step") };
        let changes = [
            format!("space=(degree: 8, tolerance: 1e-{space}, budget: {budget})"),
            format!("time.degree={degree}"),
            format!("time.first_step={first_step}"),
            format!("time.tolerance=1e-{exponent}"),
            "estimator=demlow-kopteva".to_owned(),
            "stop=None".to_owned(),
        ];
        self.solver.run(config, &changes, &self.args.out.join(name))
    }

    fn section(&mut self, title: &str, file: &str, table: &Table) -> Result {
        println!("\n{title}\n{table}");
        table.write_csv(&self.args.out.join(file))?;
        Ok(write!(self.page, "\n## {title}\n\n{}\n", table.to_markdown())?)
    }

    fn figure(&mut self, file: &str, plot: &Plot) -> Result {
        plot.write(&self.args.out.join(file))?;
        Ok(writeln!(self.page, "![]({file})")?)
    }

    /// Links the plots against 1/(T∞ − t) and the pictures that the report of run `name` holds.
    fn figures_of(&mut self, name: &str) -> Result {
        writeln!(self.page, "\nThe figures of the last run, from [its report]({name}/{}):\n", names::REPORT)?;
        let plots = fs::read_dir(self.args.out.join(name).join(names::PLOTS)).into_iter().flatten().flatten();
        let mut files: Vec<_> = plots.map(|entry| entry.file_name()).collect();
        files.sort();
        for file in files {
            writeln!(self.page, "![]({name}/{}/{})", names::PLOTS, file.display())?;
        }
        Ok(())
    }

    fn table(&mut self, example: &Example) -> Result {
        let number = example.number;
        let mut table = Table::new(&[
            "r",
            "ttol",
            "N",
            "N (paper)",
            "norm",
            "norm (paper)",
            "t_N",
            "distance",
            "distance (paper)",
            "unknowns",
            "seconds",
            "stopped",
        ]);
        let mut plot = Plot::new(&format!("Example {number}"), Axis::log("steps N"), Axis::log("|T∞ − t_N|"));
        let mut last = None;
        for (colour, column) in example.columns.iter().enumerate() {
            let (r, mut points) = (column.degree, Vec::new());
            for (exponent, published) in
                column.exponents.into_iter().zip(column.rows).take(if self.args.quick { 2 } else { 6 })
            {
                let name = format!("example{number}-r{r}-ttol1e-{exponent}");
                let Measured { cost, summary } =
                    self.solve(&name, example.config, r, exponent, column.first_step)?;
                let distance = example.blowup_time - summary.time;
                table.push(vec![
                    r.into(),
                    format!("1e-{exponent}").into(),
                    summary.steps.into(),
                    published.0.into(),
                    summary.norm.into(),
                    published.1.into(),
                    Cell::Time(summary.time),
                    distance.into(),
                    published.2.into(),
                    summary.peak_dofs.into(),
                    cost.wall.into(),
                    stopped_name(summary.stopped).into(),
                ]);
                points.push((summary.steps as f64, distance));
                last = Some((name, summary));
            }
            let published = column.rows.map(|(steps, _, distance)| (steps as f64, distance));
            plot = plot.with(Series::marked_line(&format!("r = {r}"), points).colour(colour));
            plot = plot.with(Series::line(&format!("r = {r}, paper"), published).dashed().colour(colour));
        }
        self.section(&format!("Table {number}: Example {number}"), &format!("table{number}.csv"), &table)?;
        let (name, summary) = last.ok_or("the example has no rows")?;
        let estimate = summary.blowup_time.estimate.map_or("none".to_owned(), |time| format!("{time:.12}"));
        let (published, reference) = (example.published_time, example.blowup_time);
        let line = format!(
            "T∞: {estimate} from the last run, {published} in the paper, {reference} by a radial solver."
        );
        println!("{line}");
        writeln!(self.page, "{line}\n")?;
        self.figure(&format!("table{number}.svg"), &plot)?;
        self.figures_of(&name)
    }

    fn hp_convergence(&mut self) -> Result {
        let mut table =
            Table::new(&["r0", "ttol", "N", "unknowns in time", "norm", "distance", "seconds", "stopped"]);
        let (mut points, mut name) = (Vec::new(), String::new());
        for (degree, exponent) in HP_RUNS.into_iter().take(if self.args.quick { 3 } else { 4 }) {
            name = format!("example3-r{degree}-ttol1e-{exponent}");
            let Measured { cost, summary } = self.solve(&name, "point-hp", degree, exponent, 0.125)?;
            let steps = read_steps(&self.args.out.join(&name).join(names::STEPS))?;
            let unknowns: usize = steps.iter().map(|step| step.r + 1).sum();
            let distance = POINT.blowup_time - summary.time;
            table.push(vec![
                degree.into(),
                format!("1e-{exponent}").into(),
                summary.steps.into(),
                unknowns.into(),
                summary.norm.into(),
                distance.into(),
                cost.wall.into(),
                stopped_name(summary.stopped).into(),
            ]);
            points.push(((unknowns as f64).sqrt(), distance));
        }
        self.section("Example 3: the hp rule", "example3.csv", &table)?;
        let rates: Vec<_> = points
            .windows(2)
            .map(|pair| format!("{:.2}", (pair[0].1 / pair[1].1).ln() / (pair[1].0 - pair[0].0)))
            .collect();
        let line = format!(
            "If distance ~ exp(−b·√unknowns), successive runs give b = {}. The paper prints no values; it reports \
             exponential convergence over its first three runs, and a break at the fourth.",
            rates.join(", ")
        );
        println!("{line}");
        writeln!(self.page, "{line}\n")?;
        let plot = Plot::new("Example 3", Axis::linear("√(unknowns in time)"), Axis::log("|T∞ − t_N|"));
        self.figure("example3.svg", &plot.with(Series::marked_line("", points)))?;
        self.figures_of(&name)
    }
}
