//! Names as people type and mistype them.

/// The similarity, from 0 to 1, above which a name is offered. One slip in a word of four letters passes.
const SIMILAR: f64 = 0.72;

/// No name is longer, and comparing takes time that grows with the length.
const LONGEST_NAME: usize = 64;

/// The form in which names are compared: lower case, with one kind of hyphen between words.
pub fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace(['_', ' ', '–', '−', '‐'], "-")
}

/// The name closest to `wrong`, if one is close enough to be what was meant.
pub fn nearest<'a>(wrong: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let shortened = |name: &str| canonical(name).chars().take(LONGEST_NAME).collect::<String>();
    let wrong = shortened(wrong);
    let similarity = |name: &str| {
        let name = shortened(name);
        strsim::jaro_winkler(&wrong, &name).max(strsim::normalized_damerau_levenshtein(&wrong, &name))
    };
    let scored = names.into_iter().map(|name| (similarity(name), name));
    scored.filter(|(score, _)| *score >= SIMILAR).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}

/// What to tell someone who typed `wrong` in place of one of `names`.
pub fn suggestion(wrong: &str, names: &[&str]) -> String {
    match nearest(wrong, names.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if names.is_empty() => "there are none".to_owned(),
        None => format!("the choices are {}", names.join(", ")),
    }
}
