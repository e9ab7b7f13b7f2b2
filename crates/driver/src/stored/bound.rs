//! The stored form of the bound.

use super::fields::StoredNode;
use crate::context::Context;
use blowup_estimators::{AccumulatedBound, LayerStep, Supersolution, ThinError, Transient};
use blowup_fem::Element;
use blowup_records::Limits;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct StoredBound {
    pub parabolic: f64,
    pub supersolution: Option<StoredSupersolution>,
    pub elliptic: f64,
    pub transient: Option<StoredTransient>,
    pub transient_norm: f64,
    pub largest_elliptic: f64,
    pub overall: f64,
    pub largest_jump: f64,
    pub amplification: f64,
    pub sampled: bool,
}

impl StoredBound {
    pub fn of(bound: &AccumulatedBound) -> Self {
        Self {
            parabolic: bound.parabolic,
            supersolution: bound.supersolution.as_deref().map(StoredSupersolution::of),
            elliptic: bound.elliptic,
            transient: bound.transient.as_deref().map(StoredTransient::of),
            transient_norm: bound.transient_norm,
            largest_elliptic: bound.largest_elliptic,
            overall: bound.overall,
            largest_jump: bound.largest_jump,
            amplification: bound.amplification,
            sampled: bound.sampled,
        }
    }

    /// `None` if the numbers do not fit the domain.
    pub fn restore(&self, context: &Context) -> Option<AccumulatedBound> {
        let supersolution = match &self.supersolution {
            Some(stored) => Some(Arc::new(stored.restore(context)?)),
            None => None,
        };
        Some(AccumulatedBound {
            parabolic: self.parabolic,
            supersolution,
            elliptic: self.elliptic,
            transient: self.transient.as_ref().map(|stored| Arc::new(stored.restore(context))),
            transient_norm: self.transient_norm,
            largest_elliptic: self.largest_elliptic,
            overall: self.overall,
            largest_jump: self.largest_jump,
            amplification: self.amplification,
            sampled: self.sampled,
        })
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct StoredSupersolution {
    degree: usize,
    node: StoredNode,
    elliptic: f64,
    level: f64,
    #[serde(default)]
    wall_source: f64,
    supply: f64,
    residual: f64,
}

impl StoredSupersolution {
    fn of(live: &Supersolution) -> Self {
        let Supersolution { elliptic, level, wall_source, supply, residual, .. } = *live;
        let degree = live.node.value.element().degree;
        Self { degree, node: StoredNode::of(&live.node), elliptic, level, wall_source, supply, residual }
    }

    fn restore(&self, context: &Context) -> Option<Supersolution> {
        let Self { degree, elliptic, level, wall_source, supply, residual, .. } = *self;
        let domain = &context.problem.domain;
        let element = (1..=Limits::SPACE_DEGREE).contains(&degree).then(|| Element::of(domain, degree))?;
        Some(Supersolution {
            node: self.node.restore(domain, element)?,
            elliptic,
            level,
            wall_source,
            supply,
            residual,
        })
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct StoredTransient {
    rough_height: f64,
    rough_moments: [f64; 4],
    misfit: f64,
    weak_misfit: f64,
    shift: f64,
    initial_elliptic: f64,
    layer_end: f64,
    /// The end, the integral, the variation and the last value of each.
    steps: Vec<[f64; 4]>,
}

impl StoredTransient {
    fn of(live: &Transient) -> Self {
        Self {
            rough_height: live.rough.height,
            rough_moments: live.rough.moments,
            misfit: live.misfit,
            weak_misfit: live.weak_misfit,
            shift: live.shift,
            initial_elliptic: live.initial_elliptic,
            layer_end: live.layer_end,
            steps: live
                .steps
                .iter()
                .map(|step| [step.end, step.integral, step.variation, step.at_end])
                .collect(),
        }
    }

    fn restore(&self, context: &Context) -> Transient {
        let step =
            |&[end, integral, variation, at_end]: &[f64; 4]| LayerStep { end, integral, variation, at_end };
        Transient {
            kernel: context.heat_kernel(),
            rough: ThinError { height: self.rough_height, moments: self.rough_moments },
            misfit: self.misfit,
            weak_misfit: self.weak_misfit,
            shift: self.shift,
            initial_elliptic: self.initial_elliptic,
            layer_end: self.layer_end,
            steps: self.steps.iter().map(step).collect(),
        }
    }
}
