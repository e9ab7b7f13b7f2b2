//! The reader against the `ron` crate, on generated documents.

use std::path::PathBuf;
use std::sync::Arc;

use fastrand::Rng;

use crate::{Content, Node, Source, parse};

const NUMBERS: [&str; 22] = [
    "0", "-7", "+3", "1_000", "0x1F", "-0xff", "0b101", "0o17", "1.5", ".5", "5.", "1e3", "-2.5E-3",
    "1_0.2_5", "1.0f32", "2.5f64", "3u8", "-4i64", "0x10u32", "1e+2", "b'a'", "007",
];
const TEXTS: [&str; 11] = [
    r#""""#,
    r#""a, b: (c)""#,
    r#""\n\t\\\"""#,
    r#""\u{3c0}\x41""#,
    r#""// no comment""#,
    r#"r"\raw""#,
    r###"r##"a"#b"##"###,
    "'x'",
    r"'\''",
    "'\"'",
    "\"two\nlines\"",
];
const NAMES: [&str; 6] = ["a", "_b1", "r#type", "r#x.y-z+", "κ", "Name"];
const BLANKS: [&str; 7] = ["", "", " ", "\n", "\t", " // a, (comment\n", "/* a /* nested */ \" */"];

fn pick(random: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[random.usize(..choices.len())]
}

fn generate(random: &mut Rng, depth: usize) -> String {
    let (open, close, keys): (_, _, &[&str]) = match random.usize(..if depth == 0 { 3 } else { 9 }) {
        0 => return pick(random, &NUMBERS).to_owned(),
        1 => return pick(random, &TEXTS).to_owned(),
        2 => return pick(random, &["true", "false", "None"]).to_owned(),
        3 => return format!("Some({})", generate(random, depth - 1)),
        4 => ("[", "]", &[]),
        5 => ("(", ")", &[]),
        6 => ("{", "}", &["\"k\"", "\"cooled wall\"", "r\"raw\""]),
        7 => ("Name(", ")", &NAMES),
        _ => ("(", ")", &NAMES),
    };
    let first = random.usize(..3);
    let mut items = Vec::new();
    for index in 0..random.usize(1..4) {
        let key = if keys.is_empty() {
            String::new()
        } else {
            format!("{}{}:", keys[(first + index) % keys.len()], pick(random, &BLANKS))
        };
        let before = pick(random, &BLANKS);
        items.push(format!("{before}{key}{}{}", generate(random, depth - 1), pick(random, &BLANKS)));
    }
    format!("{open}{}{}{close}", items.join(","), pick(random, &["", ","]))
}

fn agrees(ours: &Node, theirs: &ron::Value) -> bool {
    use ron::Value as Ron;
    match (&ours.content, theirs) {
        (_, Ron::Option(Some(inner))) => agrees(ours, inner),
        (_, Ron::Option(None)) => ours.is_none(),
        (Content::Number(number), Ron::Number(other)) => *number == other.into_f64(),
        (Content::Text(text), Ron::String(other)) => text == other,
        (Content::Text(text), Ron::Char(other)) => *text == other.to_string(),
        (Content::Word(word), Ron::Bool(other)) => *word == other.to_string(),
        (Content::List(items) | Content::Tuple { items, .. }, Ron::Seq(others)) => {
            items.len() == others.len() && items.iter().zip(others).all(|(item, other)| agrees(item, other))
        }
        (Content::Record { fields, .. }, Ron::Map(others)) => {
            let other = |name: &str| others.get(&Ron::String(name.to_owned()));
            fields.len() == others.len()
                && fields
                    .iter()
                    .all(|field| other(&field.name).is_some_and(|other| agrees(&field.node, other)))
        }
        _ => false,
    }
}

#[test]
fn reads_whatever_the_ron_crate_reads_and_to_the_same_value() {
    let mut random = Rng::with_seed(11);
    let mut compared = 0;
    for _ in 0..5000 {
        let header = pick(&mut random, &["", "", "#![enable(implicit_some, unwrap_newtypes)]\n"]);
        let text = format!("{header}{}", generate(&mut random, 3));
        let Ok(theirs) = ron::from_str::<ron::Value>(&text) else { continue };
        let source = Source {
            name: "a.ron".into(),
            text: text.clone(),
            directory: PathBuf::new(),
            is_argument: false,
        };
        let ours = parse(&Arc::new(source), 0, "").unwrap_or_else(|error| panic!("{error}\nin {text}"));
        assert!(agrees(&ours, &theirs), "{text}\nis {theirs:?}");
        compared += 1;
    }
    assert!(compared > 4000, "only {compared} documents were valid");
}
