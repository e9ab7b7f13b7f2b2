//! The model's `Reaction` over the C ABI, with checks of what comes back.

#![allow(unsafe_code, reason = "the plugin boundary")]

use blowup_model::{Failure, Growth, Minorant, Points, Reaction, ReactionTraits, Region};
use blowup_model::{slope_spread_by_cauchy, slopes_from_lipschitz};
use blowup_plugin_abi as abi;

use crate::Error;
use crate::instance::{Instance, read_table};

pub(crate) struct LoadedReaction {
    instance: Instance,
    traits: ReactionTraits,
    table: abi::Reaction,
    enclosure: Option<abi::EnclosureExtension>,
    majorant: Option<abi::MajorantExtension>,
    minorant: Option<abi::MinorantExtension>,
    /// Every function is `None` if the plugin lacks the extension.
    regions: abi::RegionsExtension,
}

fn is_superlinear(growth: Growth) -> bool {
    !matches!(growth, Growth::Power(q) if !(q > 1.0 && q.is_finite()))
}

impl LoadedReaction {
    pub(crate) fn new(instance: Instance) -> Result<Self, Error> {
        // SAFETY: the entry points at a reaction table, and each extension is read as its own type.
        let (table, enclosure, majorant, minorant, regions) = unsafe {
            (
                read_table(instance.table.reaction),
                instance.extension::<abi::EnclosureExtension>(abi::EXTENSION_ENCLOSURE),
                instance.extension(abi::EXTENSION_MAJORANT),
                instance.extension(abi::EXTENSION_MINORANT),
                instance.extension::<abi::RegionsExtension>(abi::EXTENSION_REGIONS).unwrap_or_default(),
            )
        };
        let Some(
            table @ abi::Reaction {
                traits: Some(describe),
                values: Some(_),
                derivatives: Some(_),
                lipschitz: Some(_),
                ..
            },
        ) = table
        else {
            return Err(instance.incomplete());
        };
        let mut raw = ReactionTraits::default().into();
        instance
            // SAFETY: `raw` carries its size and outlives the call.
            .call(|state, message| unsafe { describe(state, &mut raw, message) })
            .map_err(|f| Error::new(f.0))?;
        let traits = ReactionTraits::from(raw);
        // A library may have the table, although it does not serve this instance.
        let enclosure = enclosure.filter(|_| traits.encloses);
        let cause = if traits.encloses && !enclosure.is_some_and(|e| e.spread.is_some() && e.range.is_some())
        {
            "it claims enclosures, but lacks that extension"
        } else if traits.encloses_slope && regions.slope_ranges.is_none() {
            "it claims enclosures of ∂f/∂u, but lacks `slope_ranges`"
        } else if !traits.growth.is_none_or(is_superlinear) {
            "the exponent of its growth must exceed 1"
        } else if traits.polynomial_degree.is_some() && (traits.uses_position || traits.uses_time) {
            "it claims constant coefficients, but depends on position or time"
        } else {
            return Ok(Self { instance, traits, table, enclosure, majorant, minorant, regions });
        };
        Err(instance.descriptor.error(cause))
    }

    #[inline]
    fn pointwise(
        &self,
        function: Option<abi::Pointwise>,
        points: &Points<'_>,
        out: &mut [f64],
    ) -> Result<(), Failure> {
        let placed = !self.traits.uses_position || points.position.iter().all(|axis| axis.len() == out.len());
        self.instance.require_lengths(placed && points.u.len() == out.len())?;
        // SAFETY: the points borrow live slices, and there is an output for each.
        self.instance.call(|state, message| unsafe {
            function.map_or(abi::FAILED, |f| f(state, &points.into(), out.as_mut_ptr(), message))
        })
    }

    /// Has the plugin write an upper bound for each row of `arguments`, or gives +∞ if it has no
    /// such function (`None`). NaN, negative and unwritten results are its fault, unless the
    /// arguments have overflowed.
    fn upper_bounds<const N: usize>(
        &self,
        what: &str,
        arguments: impl Fn(usize) -> [f64; N],
        out: &mut [f64],
        function: Option<impl FnOnce(abi::Instance, *mut f64, &mut abi::Message) -> i32>,
    ) -> Result<(), Failure> {
        let Some(function) = function.filter(|_| !out.is_empty()) else {
            out.fill(f64::INFINITY);
            return Ok(());
        };
        out.fill(f64::NAN);
        self.instance.call(|state, message| function(state, out.as_mut_ptr(), message))?;
        for (index, value) in out.iter_mut().enumerate() {
            let at = arguments(index);
            if !at.iter().all(|x| x.is_finite()) {
                *value = f64::INFINITY;
            } else if value.is_nan() || *value < 0.0 {
                return Err(self
                    .instance
                    .failure(format!("its {what} at {at:?} is {value}, but must be 0 or more")));
            }
        }
        Ok(())
    }

    /// Has the plugin enclose something on each region. It never sees one whose ends are out of order.
    fn enclose(
        &self,
        what: &str,
        function: abi::Ranges,
        regions: &[Region],
        out: &mut [[f64; 2]],
    ) -> Result<(), Failure> {
        self.instance.require_lengths(regions.len() == out.len())?;
        out.fill(Region::UNBOUNDED);
        let mut start = 0;
        for regions in regions.split(|region| !region.is_ordered()) {
            let count = regions.len();
            let out = &mut out[start..][..count];
            start += count + 1;
            if count == 0 {
                continue;
            }
            out.fill([f64::NAN; 2]);
            // SAFETY: both kinds of region have one layout, and there are two doubles for each.
            self.instance.call(|state, message| unsafe {
                function(state, count, regions.as_ptr().cast(), out.as_mut_ptr().cast(), message)
            })?;
            for (region, range) in regions.iter().zip(out) {
                if range[0] <= range[1] {
                    *range = without_overflow(*range);
                } else if region.u().iter().all(|end| end.is_finite()) {
                    let Region { low, high } = region;
                    let cause =
                        format!("its {what} from {low:?} to {high:?} is {range:?}, which is no interval");
                    return Err(self.instance.failure(cause));
                } else {
                    *range = Region::UNBOUNDED;
                }
            }
        }
        Ok(())
    }

    /// Encloses f through the enclosure extension, which has never been promised to cope with infinite ends.
    fn finite_range(&self, region: Region) -> Result<[f64; 2], Failure> {
        let function = self.enclosure.and_then(|extension| extension.range);
        let Some((function, Region { low, high })) = function.zip(region.bounded(self.traits.uses_time))
        else {
            return Ok(Region::UNBOUNDED);
        };
        let mut range = [f64::NAN; 2];
        // SAFETY: the arrays have the fixed lengths that the ABI states.
        self.instance.call(|state, message| unsafe {
            function(state, low.as_ptr(), high.as_ptr(), range.as_mut_ptr(), message)
        })?;
        if range[0] <= range[1] {
            return Ok(without_overflow(range));
        }
        Err(self
            .instance
            .failure(format!("its range from {low:?} to {high:?} is {range:?}, which is no interval")))
    }

    fn spread_on_region(
        &self,
        function: abi::SpreadWithin,
        region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        let count = out.len();
        self.instance.require_lengths(centres.len() == count && radii.len() == count)?;
        // SAFETY: the lengths have been checked, and both kinds of region have one layout.
        let call = |state, out, message: &mut _| unsafe {
            let region = std::ptr::from_ref(region).cast();
            function(state, region, count, centres.as_ptr().cast(), radii.as_ptr().cast(), out, message)
        };
        let arguments = |i: usize| [centres[i][Region::U], radii[i][Region::U]];
        self.upper_bounds("spread (u, radius)", arguments, out, region.is_ordered().then_some(call))
    }
}

/// A lower end that has overflowed to +∞ says only that the value is large, and likewise at −∞.
fn without_overflow([low, high]: [f64; 2]) -> [f64; 2] {
    [low.min(f64::MAX), high.max(f64::MIN)]
}

impl Reaction for LoadedReaction {
    fn name(&self) -> &str {
        &self.instance.descriptor.name
    }

    fn traits(&self) -> ReactionTraits {
        self.traits
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        self.pointwise(self.table.values, points, out)
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        self.pointwise(self.table.derivatives, points, out)
    }

    fn lipschitz(&self, times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        let count = out.len();
        self.instance
            .require_lengths(a.len() == count && b.len() == count && (times.len() > count || count == 0))?;
        let function = self.table.lipschitz.map(|f| {
            // SAFETY: the lengths have been checked.
            move |state, out, message: &mut _| unsafe {
                f(state, count, times.as_ptr(), a.as_ptr(), b.as_ptr(), out, message)
            }
        });
        self.upper_bounds("Lipschitz bound 𝔏(t, a, b)", |i| [times[i], a[i], b[i]], out, function)
    }

    fn spread(&self, centres: &[[f64; 5]], radii: &[[f64; 5]], out: &mut [f64]) -> Result<(), Failure> {
        let count = out.len();
        self.instance.require_lengths(centres.len() == count && radii.len() == count)?;
        let function = self.enclosure.and_then(|extension| extension.spread).map(|f| {
            // SAFETY: the lengths have been checked.
            move |state, out, message: &mut _| unsafe {
                f(state, count, centres.as_ptr().cast(), radii.as_ptr().cast(), out, message)
            }
        });
        self.upper_bounds("spread (u, radius)", |i| [centres[i][4], radii[i][4]], out, function)
    }

    fn range(&self, low: &[f64; 5], high: &[f64; 5]) -> Result<[f64; 2], Failure> {
        let mut range = [Region::UNBOUNDED];
        self.ranges(&[Region { low: *low, high: *high }], &mut range)?;
        Ok(range[0])
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        self.instance.require_lengths(a.len() == out.len())?;
        let function = self.majorant.and_then(|extension| extension.majorant).map(|f| {
            // SAFETY: the lengths have been checked.
            move |state, out, message: &mut _| unsafe { f(state, a.len(), a.as_ptr(), out, message) }
        });
        self.upper_bounds("majorant", |i| [a[i]], out, function)
    }

    fn minorant(&self, sign: f64, floor: f64, level: f64) -> Result<Option<Minorant>, Failure> {
        let Some(function) = self.minorant.and_then(|extension| extension.minorant) else { return Ok(None) };
        let mut raw = abi::Minorant::from(None);
        self.instance
            // SAFETY: `raw` carries its size and outlives the call.
            .call(|state, message| unsafe { function(state, sign, floor, level, &mut raw, message) })?;
        match Option::<Minorant>::from(raw) {
            Some(m)
                if !(is_superlinear(m.growth) && m.scale > 0.0 && m.scale.is_finite() && m.offset >= 0.0) =>
            {
                Err(self
                    .instance
                    .failure(format!("{m:?} needs a finite scale > 0, an offset ≥ 0 and an exponent > 1")))
            }
            minorant => Ok(minorant.filter(|m| m.offset.is_finite())),
        }
    }

    fn ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        if let Some(function) = self.regions.ranges {
            return self.enclose("range", function, regions, out);
        }
        self.instance.require_lengths(regions.len() == out.len())?;
        for (region, out) in regions.iter().zip(out) {
            *out = self.finite_range(*region)?;
        }
        Ok(())
    }

    fn slope_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        self.instance.require_lengths(regions.len() == out.len())?;
        match self.regions.slope_ranges.filter(|_| self.traits.encloses_slope) {
            Some(function) => self.enclose("range of ∂f/∂u", function, regions, out),
            None => slopes_from_lipschitz(self, regions, out),
        }
    }

    fn curvature_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        let Some(function) = self.regions.curvature_ranges else {
            out.fill(Region::UNBOUNDED);
            return Ok(());
        };
        self.enclose("range of ∂²f/∂u²", function, regions, out)
    }

    fn rounding_errors(&self, regions: &[Region], out: &mut [f64]) -> Result<(), Failure> {
        let count = out.len();
        self.instance.require_lengths(regions.len() == count)?;
        let Some(function) = self.regions.rounding_errors else {
            out.fill(0.0);
            return Ok(());
        };
        // SAFETY: the lengths have been checked, and both kinds of region have one layout.
        let call = |state, out, message: &mut _| unsafe {
            function(state, count, regions.as_ptr().cast(), out, message)
        };
        let are_ordered = regions.iter().all(Region::is_ordered);
        self.upper_bounds("rounding error (u from, to)", |i| regions[i].u(), out, are_ordered.then_some(call))
    }

    fn spread_within(
        &self,
        region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        match self.regions.spread_within {
            Some(function) => self.spread_on_region(function, region, centres, radii, out),
            None => self.spread(centres, radii, out),
        }
    }

    fn slope_spread(
        &self,
        region: &Region,
        centres: &[[f64; 5]],
        radii: &[[f64; 5]],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        self.instance.require_lengths(centres.len() == out.len() && radii.len() == out.len())?;
        match self.regions.slope_spread {
            Some(function) => self.spread_on_region(function, region, centres, radii, out),
            None => slope_spread_by_cauchy(self, region, centres, radii, out),
        }
    }
}
