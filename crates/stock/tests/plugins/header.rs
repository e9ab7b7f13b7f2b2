//! The C compiler confirms that the header and the Rust definitions agree in every size, offset,
//! type and constant.

use std::ffi::c_void;
use std::mem::{MaybeUninit, offset_of};

use blowup_model as model;
use blowup_plugin_abi::*;

use crate::c::{CURRENT, compile};

/// The C spelling of a type.
trait Spelled {
    fn c() -> String;
}

macro_rules! spell {
    ($([$($generics:tt)*] $type:ty => $text:expr;)*) => {
        $(impl<$($generics)*> Spelled for $type {
            fn c() -> String {
                format!("__typeof__({})", $text)
            }
        })*
    };
}

macro_rules! spell_functions {
    ($($($argument:ident)*;)*) => {
        spell! {$(
            [R: Spelled, $($argument: Spelled),*] Option<unsafe extern "C" fn($($argument),*) -> R>
                => format!("{} (*)({})", R::c(), [$($argument::c()),*].join(", "));
        )*}
    };
}

spell! {
    [] () => "void"; [] c_void => "void"; [] u8 => "char"; [] i8 => "char"; [] f64 => "double";
    [] i32 => "int32_t"; [] u32 => "uint32_t"; [] MaybeUninit<u32> => "uint32_t"; [] usize => "size_t";
    [T: Spelled] *const T => format!("{} const *", T::c());
    [T: Spelled] *mut T => format!("{} *", T::c());
    [T: Spelled, const N: usize] [T; N] => format!("{}[{N}]", T::c());
}
spell_functions! { A; A B C; A B C D; A B C D E; A B C D E F; A B C D E F G; }

fn field_type<S, F: Spelled>(_: fn(&S) -> &F) -> String {
    F::c()
}

/// Defines `layouts`, which gives a C condition for each struct and for each of its fields.
macro_rules! structs {
    ($($rust:ident $c:ident: $($field:ident)*;)*) => {
        spell! { $([] $rust => stringify!($c);)* }

        fn layouts() -> Vec<String> {
            // A field that is missing from the list fails to compile here.
            $(let _ = |$rust { $($field: _),* }: $rust| ();)*
            vec![$(
                format!("sizeof({}) == {}", stringify!($c), size_of::<$rust>()),
                $(format!(
                    "offsetof({c}, {f}) == {} && __builtin_types_compatible_p(__typeof__((({c} *)0)->{f}), {})",
                    offset_of!($rust, $field),
                    field_type(|s: &$rust| &s.$field),
                    c = stringify!($c),
                    f = stringify!($field),
                ),)*
            )*]
        }
    };
}

structs! {
    Message blowup_message: text;
    Doubles blowup_doubles: data count;
    Indices blowup_indices: data count;
    Parameter blowup_parameter: size name kind number text numbers;
    Setup blowup_setup: size dimension low high parameter_count parameters;
    Growth blowup_growth: kind exponent;
    ReactionTraits blowup_reaction_traits: size flags polynomial_degree growth;
    Points blowup_points: size position time u;
    Reaction blowup_reaction: size traits values derivatives lipschitz;
    EnclosureExtension blowup_enclosure_extension: size spread range;
    MajorantExtension blowup_majorant_extension: size majorant;
    Minorant blowup_minorant: size growth scale offset;
    MinorantExtension blowup_minorant_extension: size minorant;
    Region blowup_region: low high;
    RegionsExtension blowup_regions_extension: size slope_ranges ranges curvature_ranges spread_within slope_spread
        rounding_errors;
    EstimatorTraits blowup_estimator_traits: size needs enrichment flags;
    Neighbour blowup_neighbour: kind cell;
    Problem blowup_problem: size dimension degree shape diffusion volume smallest_size sizes residual_norms
        jump_norms origins jacobians neighbour_count neighbours solution source correction residual jumps
        vertices neighbour_faces time step_length time_mode shift trace_constants robin fluxes flux_errors
        radial_power radial_remainders;
    Estimator blowup_estimator: size traits estimate;
    CellBoundsExtension blowup_cell_bounds_extension: size estimate_by_cell;
    Plugin blowup_plugin: size abi_version create destroy reaction estimator extension;
}

const HEADER: &str = include_str!("../../../../include/blowup.h");

#[test]
fn layouts_agree() {
    let conditions = layouts();
    assert_eq!(
        HEADER.matches("typedef struct").count(),
        conditions.iter().filter(|c| c.starts_with("sizeof")).count()
    );
    let assertions: String =
        conditions.iter().map(|condition| format!("_Static_assert({condition}, \"\");\n")).collect();
    compile("layouts", &format!("#include \"blowup.h\"\n{assertions}"), CURRENT, "-std=c11");
}

#[test]
fn constants_agree() {
    let in_c = HEADER.lines().filter_map(|line| {
        let mut words = line.strip_prefix("#define BLOWUP_")?.split_whitespace();
        words.next().zip(words.next()).filter(|(name, _)| !["EXPORT", "VISIBLE"].contains(name))
    });
    let in_rust = include_str!("../../../plugin-abi/src/lib.rs").lines().filter_map(|line| {
        let (name, rest) = line.strip_prefix("pub const ")?.split_once(':')?;
        Some((name, rest.split_once("= ")?.1.trim_start_matches('c').trim_end_matches(';')))
    });
    let [in_c, in_rust] = [in_c.collect::<std::collections::BTreeMap<_, _>>(), in_rust.collect()];
    assert_eq!(in_c.get("ABI_VERSION"), Some(&"1"));
    assert_eq!(in_c, in_rust);
}

#[test]
#[allow(unsafe_code, reason = "reads the arrays as a plugin does")]
fn a_problem_crosses_the_boundary_unchanged() {
    use model::Neighbour::{Boundary, Coarser, Finer, Same};
    let mut problem = crate::two_cells();
    (problem.shape, problem.volume) = (model::Shape::Simplex, 7.0);
    (problem.origins, problem.jacobians) = (&[[1.0, 2.0, 3.0]], &[[[4.0; 3], [5.0; 3], [6.0; 3]]]);
    (problem.solution, problem.source, problem.correction) = (&[1.0], &[2.0], &[3.0]);
    (problem.residual, problem.jumps, problem.neighbours) =
        (&[4.0], &[5.0], &[Boundary, Same(8), Coarser(9), Finer]);
    (problem.vertices, problem.neighbour_faces) = (&[3, 1, 2], &[0, 2, 1, 0]);
    (problem.time, problem.step_length, problem.time_mode) = (0.5, 0.25, Some(0));
    (problem.shift, problem.trace_constants) = (0.125, [6.0, 7.0]);
    (problem.robin, problem.fluxes, problem.flux_errors) = (&[8.0], &[9.0], &[10.0]);
    (problem.radial_power, problem.radial_remainders) = (2, &[11.0]);
    let raw = Problem::from(&problem);
    // SAFETY: the arrays are constants.
    let (seen, neighbours) = unsafe { (raw.view(), slice(raw.neighbours, raw.neighbour_count)) };
    assert_eq!(format!("{seen:?}"), format!("{problem:?}"));
    let kinds: Vec<_> = neighbours.iter().map(|neighbour| neighbour.kind).collect();
    assert_eq!(kinds, [NEIGHBOUR_BOUNDARY, NEIGHBOUR_SAME, NEIGHBOUR_COARSER, NEIGHBOUR_FINER]);
    // SAFETY: these two kinds carry a cell.
    assert_eq!([1, 2].map(|face| unsafe { neighbours[face].cell.assume_init() }), [8, 9]);
}

#[test]
#[allow(unsafe_code, reason = "reads the problem as a plugin does")]
fn fields_that_an_older_host_lacks_are_empty() {
    let mut problem = crate::two_cells();
    (problem.vertices, problem.time, problem.time_mode) = (&[0, 1, 1, 2], 0.5, Some(1));
    let raw = Problem { size: offset_of!(Problem, vertices), ..Problem::from(&problem) };
    // SAFETY: the struct is longer than its `size`.
    let copy = unsafe { Problem::read(&raw) };
    // SAFETY: the arrays are constants.
    let seen = unsafe { copy.view() };
    assert_eq!(format!("{seen:?}"), format!("{:?}", crate::two_cells()));
}
