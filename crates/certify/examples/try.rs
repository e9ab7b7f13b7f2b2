//! scratch
use blowup_certify::*;
use blowup_verify::certificate::*;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let c = |s: &str| match s.split_once(':').unwrap_or((s, "0")) { ("D", g) => Condition::Dirichlet(g.into()), ("N", g) => Condition::Neumann(g.into()), ("P", _) => Condition::Periodic, ("C", _) => Condition::Centre, (h, g) => Condition::Robin { coefficient: h.into(), ambient: g.into() } };
    let s = Statement { parameters: vec![], dimension: a[1].parse().unwrap(), ends: [a[2].clone(), a[3].clone()], boundary: [c(&a[4]), c(&a[5])], diffusion: a[6].clone(), reaction: a[7].clone(), initial: a[8].clone() };
    let goal = match &a[9][..] { "E" => Goal::Existence, "F" => Goal::Forever, _ => Goal::Runaway };
    let mut n = 0; let most: usize = std::env::var("MOST").map_or(1500, |m| m.parse().unwrap());
    let r = certify(&s, Request { goal, time: a[10].parse().unwrap(), accuracy: a.get(11).map_or(ACCURACY, |a| a.parse().unwrap()), readings: None, watch: &mut |_| { n += 1; n < most } });
    let r = match r { Ok(r) => r, Err(e) => return println!("{} {e:?}", a[7]) };
    let ce = &r.certificate;
    println!("{} | {}: attempts {n} steps {} cells {} short {:?}", a[7], a[8], ce.steps.len(), ce.steps.iter().map(|s| s.barriers[0].cells()).sum::<usize>(), r.shortfall);
    if std::env::var_os("CHECK").is_some() { println!("{}", blowup_verify::check(ce).unwrap()); return }
    let p = blowup_verify::problem::Problem::new(&s).unwrap(); let l = ce.steps.last().unwrap();
    match &ce.ending { Some(Ending::Runaway(h)) => println!("   {} {:?} width {:.2e}", l.end, blowup_verify::check_runaway(&p, l, h), h.until - l.end), Some(Ending::Forever(b)) => println!("   {} {:?}", l.end, blowup_verify::check_forever(&p, l, b)), None => println!("   {} gap {:.2e}", l.end, (0..l.barriers[0].cells()).map(|c| blowup_verify::inequalities::gap(&l.barriers, c).high).fold(0.0, f64::max)) }
}
