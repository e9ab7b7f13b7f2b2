//! The C functions behind the export macros.
//!
//! The host keeps the rules of `include/blowup.h`: `instance` comes from `create` of the same
//! table, and every other pointer is valid for the call with the length stated there. Each
//! `unsafe` block below rests on that.

#![allow(unsafe_code, reason = "the plugin boundary")]

use std::ffi::{CStr, c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

pub use abi::Entry;
use blowup_plugin_abi::{self as abi, Instance, Message, slice};

use crate::inputs::explain_panic;
use crate::{Create, Estimator, Failure, Reaction, Region, Setup};

/// The entry of an estimator.
pub const fn estimator<T: Create + Estimator>() -> Entry {
    let table = &const {
        abi::Estimator {
            size: size_of::<abi::Estimator>(),
            traits: Some(estimator_traits::<T>),
            estimate: Some(estimate::<T>),
        }
    };
    // SAFETY: the table is constant, and its functions share the type `T` and never unwind.
    unsafe {
        Entry::new(abi::Plugin {
            estimator: table,
            extension: Some(estimator_extension::<T>),
            ..lifecycle::<T>()
        })
    }
}

/// The entry of a reaction.
pub const fn reaction<T: Create + Reaction>() -> Entry {
    let table = &const {
        abi::Reaction {
            size: size_of::<abi::Reaction>(),
            traits: Some(reaction_traits::<T>),
            values: Some(pointwise::<T, false>),
            derivatives: Some(pointwise::<T, true>),
            lipschitz: Some(lipschitz::<T>),
        }
    };
    // SAFETY: as for an estimator.
    unsafe {
        Entry::new(abi::Plugin { reaction: table, extension: Some(extension::<T>), ..lifecycle::<T>() })
    }
}

const fn lifecycle<T: Create>() -> abi::Plugin {
    abi::Plugin {
        size: size_of::<abi::Plugin>(),
        abi_version: abi::ABI_VERSION,
        create: Some(create::<T>),
        destroy: Some(destroy::<T>),
        reaction: ptr::null(),
        estimator: ptr::null(),
        extension: None,
    }
}

fn describe_panic(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
    format!("panicked: {}", text.unwrap_or("no message"))
}

/// Runs the plugin's code, and turns a failure or a panic into a status and a message.
#[inline]
unsafe fn guard(message: *mut Message, body: impl FnOnce() -> Result<(), Failure>) -> i32 {
    let reason = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return abi::OK,
        Ok(Err(failure)) => failure.0,
        Err(panic) => describe_panic(&*panic),
    };
    // SAFETY: the host lends the message for the call.
    unsafe { (*message).write(&reason) };
    abi::FAILED
}

/// The same as [`guard`], with the instance at hand.
#[inline]
unsafe fn call<T>(
    instance: Instance,
    message: *mut Message,
    body: impl FnOnce(&T) -> Result<(), Failure>,
) -> i32 {
    // SAFETY: the instance is the `T` that `create` boxed.
    unsafe { guard(message, || body(&*instance.cast())) }
}

unsafe fn output<'a>(data: *mut f64, count: usize) -> &'a mut [f64] {
    // SAFETY: the host lends `count` initialised values, which nothing else refers to.
    if count == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(data, count) } }
}

unsafe fn read_setup(raw: &abi::Setup) -> Setup {
    let mut setup = Setup::default();
    (setup.dimension, setup.low, setup.high) = (raw.dimension, raw.low, raw.high);
    // SAFETY: the parameters and their NUL-terminated strings are valid for the call.
    unsafe {
        for parameter in slice(raw.parameters, raw.parameter_count).iter().map(|&pointer| &*pointer) {
            let name = CStr::from_ptr(parameter.name).to_string_lossy();
            setup = match parameter.kind {
                abi::PARAMETER_NUMBER => setup.with_number(&name, parameter.number),
                abi::PARAMETER_TEXT => {
                    setup.with_text(&name, &CStr::from_ptr(parameter.text).to_string_lossy())
                }
                abi::PARAMETER_NUMBERS => setup.with_numbers(&name, parameter.numbers.view()),
                _ => setup,
            };
        }
    }
    setup
}

unsafe extern "C" fn create<T: Create>(
    setup: *const abi::Setup,
    out: *mut *mut c_void,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules.
    unsafe {
        guard(message, || {
            T::create(&read_setup(&*setup)).map(|made| *out = Box::into_raw(Box::new(made)).cast())
        })
    }
}

unsafe extern "C" fn destroy<T>(instance: *mut c_void) {
    // SAFETY: this is the box from `create`, handed back once.
    let instance = unsafe { Box::from_raw(instance.cast::<T>()) };
    // The panic hook has already printed the reason, and the results are complete.
    let _ = catch_unwind(AssertUnwindSafe(|| drop(instance)));
}

unsafe extern "C" fn estimator_traits<T: Estimator>(
    this: Instance,
    out: *mut abi::EstimatorTraits,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's struct is at least that of version 1.
    unsafe {
        call(this, message, |this: &T| {
            *out = abi::EstimatorTraits { size: (*out).size, ..this.traits().into() };
            Ok(())
        })
    }
}

unsafe extern "C" fn estimate<T: Estimator>(
    this: Instance,
    problem: *const abi::Problem,
    indicators: *mut f64,
    out: *mut f64,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules; there is an indicator for each cell.
    unsafe {
        let raw = abi::Problem::read(problem);
        let problem = raw.view();
        let indicators = output(indicators, problem.cell_count());
        call(this, message, |this: &T| {
            let outcome = catch_unwind(AssertUnwindSafe(|| this.estimate(&problem, indicators)));
            *out = outcome.map_err(|panic| explain_panic(&problem, describe_panic(&*panic)))??;
            Ok(())
        })
    }
}

unsafe extern "C" fn estimate_by_cell<T: Estimator>(
    this: Instance,
    problem: *const abi::Problem,
    indicators: *mut f64,
    bounds: *mut f64,
    out: *mut f64,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules; there is an indicator and a bound for each cell.
    unsafe {
        let raw = abi::Problem::read(problem);
        let problem = raw.view();
        let [indicators, bounds] = [indicators, bounds].map(|array| output(array, problem.cell_count()));
        call(this, message, |this: &T| {
            let outcome =
                catch_unwind(AssertUnwindSafe(|| this.estimate_by_cell(&problem, indicators, bounds)));
            *out = outcome.map_err(|panic| explain_panic(&problem, describe_panic(&*panic)))??;
            Ok(())
        })
    }
}

unsafe extern "C" fn estimator_extension<T: Estimator>(name: *const c_char) -> *const c_void {
    let cell_bounds: &'static _ = &const {
        abi::CellBoundsExtension {
            size: size_of::<abi::CellBoundsExtension>(),
            estimate_by_cell: Some(estimate_by_cell::<T>),
        }
    };
    // SAFETY: the host passes a NUL-terminated name.
    let is_known = unsafe { CStr::from_ptr(name) } == abi::EXTENSION_CELL_BOUNDS;
    if is_known { ptr::from_ref(cell_bounds).cast() } else { ptr::null() }
}

unsafe extern "C" fn reaction_traits<T: Reaction>(
    this: Instance,
    out: *mut abi::ReactionTraits,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's struct is at least that of version 1.
    unsafe {
        call(this, message, |this: &T| {
            *out = abi::ReactionTraits { size: (*out).size, ..this.traits().into() };
            Ok(())
        })
    }
}

unsafe extern "C" fn pointwise<T: Reaction, const DERIVATIVE: bool>(
    this: Instance,
    points: *const abi::Points,
    out: *mut f64,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules; there is an output for each point.
    unsafe {
        let points = (*points).view();
        let out = output(out, points.u.len());
        call(this, message, |this: &T| {
            if DERIVATIVE { this.derivatives(&points, out) } else { this.values(&points, out) }
        })
    }
}

unsafe extern "C" fn lipschitz<T: Reaction>(
    this: Instance,
    count: usize,
    times: *const f64,
    a: *const f64,
    b: *const f64,
    out: *mut f64,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules; `count` intervals have `count + 1` ends.
    unsafe {
        let (times, a, b) = (slice(times, count + 1), slice(a, count), slice(b, count));
        call(this, message, |this: &T| this.lipschitz(times, a, b, output(out, count)))
    }
}

unsafe extern "C" fn spread<T: Reaction>(
    this: Instance,
    count: usize,
    centres: *const f64,
    radii: *const f64,
    out: *mut f64,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules; each centre and radius is five doubles.
    unsafe {
        let (centres, radii) = (slice(centres.cast(), count), slice(radii.cast(), count));
        call(this, message, |this: &T| this.spread(centres, radii, output(out, count)))
    }
}

unsafe extern "C" fn range<T: Reaction>(
    this: Instance,
    low: *const f64,
    high: *const f64,
    out: *mut f64,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules; each corner is five doubles, and the output two.
    unsafe {
        call(this, message, |this: &T| this.range(&*low.cast(), &*high.cast()).map(|ends| *out.cast() = ends))
    }
}

unsafe extern "C" fn majorant<T: Reaction>(
    this: Instance,
    count: usize,
    a: *const f64,
    out: *mut f64,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules.
    unsafe { call(this, message, |this: &T| this.majorant(slice(a, count), output(out, count))) }
}

unsafe extern "C" fn minorant<T: Reaction>(
    this: Instance,
    sign: f64,
    floor: f64,
    level: f64,
    out: *mut abi::Minorant,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's struct is at least that of version 1.
    unsafe {
        call(this, message, |this: &T| {
            this.minorant(sign, floor, level)
                .map(|found| *out = abi::Minorant { size: (*out).size, ..found.into() })
        })
    }
}

/// Encloses the derivative of f in u of this order.
unsafe extern "C" fn ranges<T: Reaction, const ORDER: usize>(
    this: Instance,
    count: usize,
    regions: *const abi::Region,
    out: *mut f64,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules; both kinds of region have one layout, and each gets two doubles.
    unsafe {
        let regions = slice(regions.cast::<Region>(), count);
        let out = output(out, 2 * count).as_chunks_mut().0;
        call(this, message, |this: &T| match ORDER {
            0 => this.ranges(regions, out),
            1 => this.slope_ranges(regions, out),
            _ => this.curvature_ranges(regions, out),
        })
    }
}

unsafe extern "C" fn rounding_errors<T: Reaction>(
    this: Instance,
    count: usize,
    regions: *const abi::Region,
    out: *mut f64,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules; both kinds of region have one layout.
    unsafe {
        call(this, message, |this: &T| this.rounding_errors(slice(regions.cast(), count), output(out, count)))
    }
}

unsafe extern "C" fn spread_within<T: Reaction, const DERIVATIVE: bool>(
    this: Instance,
    region: *const abi::Region,
    count: usize,
    centres: *const f64,
    radii: *const f64,
    out: *mut f64,
    message: *mut Message,
) -> i32 {
    // SAFETY: the host's rules; each centre and radius is five doubles.
    unsafe {
        let (region, out) = (&*region.cast::<Region>(), output(out, count));
        let (centres, radii) = (slice(centres.cast(), count), slice(radii.cast(), count));
        call(this, message, |this: &T| {
            if DERIVATIVE {
                this.slope_spread(region, centres, radii, out)
            } else {
                this.spread_within(region, centres, radii, out)
            }
        })
    }
}

unsafe extern "C" fn extension<T: Reaction>(name: *const c_char) -> *const c_void {
    use abi::{
        EnclosureExtension as Enclosure, MajorantExtension as Majorant, MinorantExtension as Minorant,
    };
    let enclosure: &'static _ = &const {
        Enclosure { size: size_of::<Enclosure>(), spread: Some(spread::<T>), range: Some(range::<T>) }
    };
    let majorant: &'static _ =
        &const { Majorant { size: size_of::<Majorant>(), majorant: Some(majorant::<T>) } };
    let minorant: &'static _ =
        &const { Minorant { size: size_of::<Minorant>(), minorant: Some(minorant::<T>) } };
    let regions: &'static _ = &const {
        abi::RegionsExtension {
            size: size_of::<abi::RegionsExtension>(),
            slope_ranges: Some(ranges::<T, 1>),
            ranges: Some(ranges::<T, 0>),
            curvature_ranges: Some(ranges::<T, 2>),
            spread_within: Some(spread_within::<T, false>),
            slope_spread: Some(spread_within::<T, true>),
            rounding_errors: Some(rounding_errors::<T>),
        }
    };
    // SAFETY: the host passes a NUL-terminated name.
    match unsafe { CStr::from_ptr(name) } {
        name if name == abi::EXTENSION_ENCLOSURE => ptr::from_ref(enclosure).cast(),
        name if name == abi::EXTENSION_MAJORANT => ptr::from_ref(majorant).cast(),
        name if name == abi::EXTENSION_MINORANT => ptr::from_ref(minorant).cast(),
        name if name == abi::EXTENSION_REGIONS => ptr::from_ref(regions).cast(),
        _ => ptr::null(),
    }
}
