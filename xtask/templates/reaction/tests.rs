use super::*;

fn reaction() -> impl ScalarReaction {
    Sinh::create(&Setup::default().with_number("scale", 2.0)).unwrap()
}

#[test]
fn the_lipschitz_inequality_holds() {
    let f = reaction();
    let values = || (-20..=20).map(|i| 0.25 * f64::from(i));
    for (v, w) in values().flat_map(|v| values().map(move |w| (v, w))) {
        let bound = f.lipschitz_bound(v.abs(), w.abs()) * (v - w).abs();
        assert!((f.value(v) - f.value(w)).abs() <= bound * (1.0 + 1e-12), "v = {v}, w = {w}");
    }
}

/// After a deliberate change, store the new values with `INSTA_UPDATE=always cargo test`.
#[test]
fn snapshot() {
    let f = reaction();
    insta::assert_snapshot!(format!(
        "{:.6?}",
        [f.value(1.0), f.derivative(1.0), f.lipschitz_bound(1.0, 2.0)]
    ));
}
