//! Follows u_t − u_xx = u² from 20·sin(πx) towards its blow-up.
//!
//! Run it with `cargo run --release --example sine`.

use blowup::{Error, Problem};

fn main() -> Result<(), Error> {
    let problem = Problem::on_box(&[0.0], &[1.0], "20*sin(pi*x)", "power")?
        .set("problem.reaction.params.exponent", 2)?
        .set("stop.norm", 1e3)?;

    let mut simulation = problem.start()?;
    while let Some(step) = simulation.step()? {
        if let Some(u) = simulation.value_at(&[0.25]).filter(|_| step.step % 5 == 0) {
            println!(
                "t = {:.8}  max u = {:8.3}  u(0.25) = {u:8.3}  bound = {:.1e}",
                step.t, step.norm, step.bound
            );
        }
    }

    let time = simulation.outcome().blowup_time;
    match (time.lower, time.upper) {
        (Some(lower), Some(upper)) => println!("blows up between {lower} and {upper}"),
        _ => println!("this run does not prove blow-up"),
    }
    Ok(())
}
