//! The C interface between blowup and its plugins.
//!
//! Each item mirrors the one in `include/blowup.h`, which states its meaning and the rules of
//! ownership, threading and growth. Plugins in Rust use the SDK instead.

#![allow(missing_docs, reason = "the header documents each item")]
#![allow(unsafe_code, reason = "the plugin boundary")]

mod convert;

use std::ffi::{CStr, c_char, c_void};

pub use convert::slice;

pub const ABI_VERSION: u32 = 1;
pub const MESSAGE_SIZE: usize = 1024;
pub const OK: i32 = 0;
pub const FAILED: i32 = 1;
pub const PARAMETER_NUMBER: u32 = 0;
pub const PARAMETER_TEXT: u32 = 1;
pub const PARAMETER_NUMBERS: u32 = 2;
pub const REACTION_USES_POSITION: u32 = 1;
pub const REACTION_USES_TIME: u32 = 2;
pub const REACTION_POLYNOMIAL: u32 = 4;
pub const REACTION_ENCLOSES: u32 = 8;
pub const REACTION_ENCLOSES_SLOPE: u32 = 16;
pub const REACTION_DECLARED_LIPSCHITZ: u32 = 32;
pub const GROWTH_NONE: u32 = 0;
pub const GROWTH_POWER: u32 = 1;
pub const GROWTH_EXPONENTIAL: u32 = 2;
pub const NEEDS_RESIDUAL_NORMS: u32 = 1;
pub const NEEDS_JUMP_NORMS: u32 = 2;
pub const NEEDS_GEOMETRY: u32 = 4;
pub const NEEDS_POLYNOMIALS: u32 = 8;
pub const NEEDS_RESIDUAL_POLYNOMIALS: u32 = 16;
pub const NEEDS_CONNECTIVITY: u32 = 32;
pub const ESTIMATOR_KNOWN_CONSTANT: u32 = 1;
pub const ESTIMATOR_ANY_FUNCTION: u32 = 2;
pub const ESTIMATOR_ANY_BOUNDARY: u32 = 4;
pub const ESTIMATOR_ROUND_BODIES: u32 = 8;
pub const SHAPE_CUBE: u32 = 0;
pub const SHAPE_SIMPLEX: u32 = 1;
pub const NEIGHBOUR_BOUNDARY: u32 = 0;
pub const NEIGHBOUR_SAME: u32 = 1;
pub const NEIGHBOUR_COARSER: u32 = 2;
pub const NEIGHBOUR_FINER: u32 = 3;
pub const EXTENSION_CELL_BOUNDS: &CStr = c"cell-bounds/1";
pub const EXTENSION_ENCLOSURE: &CStr = c"enclosure/1";
pub const EXTENSION_MAJORANT: &CStr = c"majorant/1";
pub const EXTENSION_MINORANT: &CStr = c"minorant/1";
pub const EXTENSION_REGIONS: &CStr = c"regions/1";

/// The plugin's own state.
pub type Instance = *const c_void;

#[repr(C)]
pub struct Message {
    pub text: [u8; MESSAGE_SIZE],
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Doubles {
    pub data: *const f64,
    pub count: usize,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Indices {
    pub data: *const u32,
    pub count: usize,
}

#[repr(C)]
pub struct Parameter {
    pub size: usize,
    pub name: *const c_char,
    pub kind: u32,
    pub number: f64,
    pub text: *const c_char,
    pub numbers: Doubles,
}

#[repr(C)]
pub struct Setup {
    pub size: usize,
    pub dimension: usize,
    pub low: [f64; 3],
    pub high: [f64; 3],
    pub parameter_count: usize,
    pub parameters: *const *const Parameter,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Growth {
    pub kind: u32,
    pub exponent: f64,
}

#[repr(C)]
pub struct ReactionTraits {
    pub size: usize,
    pub flags: u32,
    pub polynomial_degree: u32,
    pub growth: Growth,
}

#[repr(C)]
pub struct Points {
    pub size: usize,
    pub position: [Doubles; 3],
    pub time: f64,
    pub u: Doubles,
}

/// The type of `values` and `derivatives`.
pub type Pointwise = unsafe extern "C" fn(Instance, *const Points, *mut f64, *mut Message) -> i32;

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Reaction {
    pub size: usize,
    pub traits: Option<unsafe extern "C" fn(Instance, *mut ReactionTraits, *mut Message) -> i32>,
    pub values: Option<Pointwise>,
    pub derivatives: Option<Pointwise>,
    pub lipschitz: Option<
        unsafe extern "C" fn(
            Instance,
            usize,
            *const f64,
            *const f64,
            *const f64,
            *mut f64,
            *mut Message,
        ) -> i32,
    >,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct EnclosureExtension {
    pub size: usize,
    pub spread:
        Option<unsafe extern "C" fn(Instance, usize, *const f64, *const f64, *mut f64, *mut Message) -> i32>,
    pub range: Option<unsafe extern "C" fn(Instance, *const f64, *const f64, *mut f64, *mut Message) -> i32>,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct MajorantExtension {
    pub size: usize,
    pub majorant: Option<unsafe extern "C" fn(Instance, usize, *const f64, *mut f64, *mut Message) -> i32>,
}

#[repr(C)]
pub struct Minorant {
    pub size: usize,
    pub growth: Growth,
    pub scale: f64,
    pub offset: f64,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct MinorantExtension {
    pub size: usize,
    pub minorant: Option<unsafe extern "C" fn(Instance, f64, f64, f64, *mut Minorant, *mut Message) -> i32>,
}

#[repr(C)]
pub struct Region {
    pub low: [f64; 5],
    pub high: [f64; 5],
}

/// The type of the functions that take a batch of regions.
pub type Ranges = unsafe extern "C" fn(Instance, usize, *const Region, *mut f64, *mut Message) -> i32;

/// The type of `spread_within` and `slope_spread`.
pub type SpreadWithin = unsafe extern "C" fn(
    Instance,
    *const Region,
    usize,
    *const f64,
    *const f64,
    *mut f64,
    *mut Message,
) -> i32;

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct RegionsExtension {
    pub size: usize,
    pub slope_ranges: Option<Ranges>,
    pub ranges: Option<Ranges>,
    pub curvature_ranges: Option<Ranges>,
    pub spread_within: Option<SpreadWithin>,
    pub slope_spread: Option<SpreadWithin>,
    pub rounding_errors: Option<Ranges>,
}

#[repr(C)]
pub struct EstimatorTraits {
    pub size: usize,
    pub needs: u32,
    pub enrichment: u32,
    pub flags: u32,
}

#[repr(C)]
pub struct Neighbour {
    pub kind: u32,
    pub cell: std::mem::MaybeUninit<u32>,
}

#[repr(C)]
pub struct Problem {
    pub size: usize,
    pub dimension: usize,
    pub degree: usize,
    pub shape: u32,
    pub diffusion: f64,
    pub volume: f64,
    pub smallest_size: f64,
    pub sizes: Doubles,
    pub residual_norms: Doubles,
    pub jump_norms: Doubles,
    pub origins: Doubles,
    pub jacobians: Doubles,
    pub neighbour_count: usize,
    pub neighbours: *const Neighbour,
    pub solution: Doubles,
    pub source: Doubles,
    pub correction: Doubles,
    pub residual: Doubles,
    pub jumps: Doubles,
    pub vertices: Indices,
    pub neighbour_faces: Indices,
    pub time: f64,
    pub step_length: f64,
    pub time_mode: usize,
    pub shift: f64,
    pub trace_constants: [f64; 2],
    pub robin: Doubles,
    pub fluxes: Doubles,
    pub flux_errors: Doubles,
    pub radial_power: usize,
    pub radial_remainders: Doubles,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Estimator {
    pub size: usize,
    pub traits: Option<unsafe extern "C" fn(Instance, *mut EstimatorTraits, *mut Message) -> i32>,
    pub estimate:
        Option<unsafe extern "C" fn(Instance, *const Problem, *mut f64, *mut f64, *mut Message) -> i32>,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct CellBoundsExtension {
    pub size: usize,
    pub estimate_by_cell: Option<
        unsafe extern "C" fn(Instance, *const Problem, *mut f64, *mut f64, *mut f64, *mut Message) -> i32,
    >,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Plugin {
    pub size: usize,
    pub abi_version: u32,
    pub create: Option<unsafe extern "C" fn(*const Setup, *mut *mut c_void, *mut Message) -> i32>,
    pub destroy: Option<unsafe extern "C" fn(*mut c_void)>,
    pub reaction: *const Reaction,
    pub estimator: *const Estimator,
    pub extension: Option<unsafe extern "C" fn(*const c_char) -> *const c_void>,
}

/// A [`Plugin`] that is known to keep the header's rules, so that safe code may pass it around.
#[repr(transparent)]
pub struct Entry(Plugin);

impl Entry {
    /// # Safety
    /// The table, and every table and function that it leads to, must keep the header's rules.
    pub const unsafe fn new(plugin: Plugin) -> Self {
        Self(plugin)
    }

    pub const fn table(&self) -> &Plugin {
        &self.0
    }
}

// SAFETY: by the header's rules the tables are constant and live as long as the program.
unsafe impl Sync for Entry {}
