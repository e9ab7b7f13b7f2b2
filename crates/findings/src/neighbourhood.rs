//! A ball around the peak, on which u lies above a radial subsolution.
//!
//! A function that falls with the distance from the centre has no inflow through a wall that faces away from the
//! centre. So the ball may cross such walls if they have a flux condition, and the axis of a round body too. It
//! must end at Dirichlet walls. Across periodic walls it wraps around.

use crate::boundary::{depth_behind, highest_data};
use crate::equation::Equation;
use blowup_geometry::{Condition, Facet, Point, distance};

/// At this many diffusion lengths the heat kernel is below rounding.
pub(crate) const WIDE: f64 = 14.0;

/// At this many it is below 1%, which does for a first proof.
pub(crate) const NARROW: f64 = 5.0;

/// A wall that lets heat out ends the ball if it is this many diffusion lengths away. Little is lost by that.
const FAR_WALL: f64 = 7.0;

/// A centre is kept this many diffusion lengths from a wall that lets heat out. The loss through the wall is
/// inversely proportional to that distance.
const LEAST_OFFSET: f64 = 0.3;

/// A centre lies in the plane of a wall if it is within this many units in the last place.
const ON_WALL: f64 = 16.0;

/// The walls in a ball that may let heat out.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LeakyWalls {
    /// Their largest Robin coefficient.
    pub coefficient: f64,
    /// The least depth of the centre behind their planes.
    pub offset: f64,
}

/// Where and when the peak of v = sign·u is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Site {
    pub sign: f64,
    pub position: Point,
    /// The times that matter.
    pub span: [f64; 2],
    /// How far heat spreads in the time that the reaction would take.
    pub diffusion_length: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Neighbourhood {
    centre: Point,
    /// The period along each axis, or ∞.
    periods: [f64; 3],
    /// The dimension of the mesh.
    mesh_dimension: usize,
    radial_power: usize,
    pub diffusion_length: f64,
    pub radius: f64,
    /// The corners of a box that holds the part of the domain in the ball.
    pub bounds: [Point; 2],
    pub leaky_walls: Option<LeakyWalls>,
    /// The radius within which no wall lets heat out.
    pub sealed_radius: f64,
}

/// How a part of the boundary bears on the ball.
#[derive(Clone, Copy, PartialEq)]
enum Passage {
    /// The ball must end there.
    Closed,
    /// No heat leaves through it.
    Sealed,
    /// Heat may leave, with this Robin coefficient.
    Leaky(f64),
    /// It is no wall at all.
    Open,
}

fn passage(equation: &Equation<'_>, site: &Site, part: usize) -> Passage {
    match equation.domain.conditions()[part] {
        Condition::Dirichlet => Passage::Closed,
        Condition::Periodic | Condition::Axis => Passage::Open,
        Condition::Robin(0.0) => Passage::Sealed,
        Condition::Robin(coefficient) => Passage::Leaky(coefficient),
        Condition::Neumann if highest_data(equation, part, -site.sign, site.span) <= 0.0 => Passage::Sealed,
        Condition::Neumann => Passage::Leaky(0.0),
    }
}

/// A lower bound of the distance from a point to a facet.
fn gap_to(facet: &Facet, point: Point) -> f64 {
    let [low, high] = facet.bounds;
    let nearest = [0, 1, 2].map(|axis| point[axis].clamp(low[axis], high[axis]));
    distance(point, nearest).max(depth_behind(facet, point).abs())
}

/// The peak's position, moved away from walls that let heat out. The move stays within the mesh's bounding box.
fn centre_near(equation: &Equation<'_>, site: &Site, passages: &[Passage]) -> Point {
    let offset = LEAST_OFFSET * site.diffusion_length;
    let mut centre = site.position;
    for facet in equation.domain.facets() {
        if matches!(passages[facet.part], Passage::Leaky(_)) && gap_to(facet, centre) < offset {
            let shift = offset - depth_behind(facet, centre);
            centre = [0, 1, 2].map(|axis| centre[axis] - shift * facet.normal[axis]);
        }
    }
    let [low, high] = equation.domain.bounds();
    [0, 1, 2].map(|axis| centre[axis].clamp(low[axis], high[axis]))
}

impl Neighbourhood {
    /// The largest ball that the walls allow, up to `width` diffusion lengths. There is none if its centre would
    /// lie outside the domain, which `contains` tells.
    pub fn new(
        equation: &Equation<'_>,
        site: &Site,
        width: f64,
        contains: impl Fn(Point) -> bool,
    ) -> Option<Self> {
        let domain = equation.domain;
        let passages: Vec<_> = (0..domain.part_count()).map(|part| passage(equation, site, part)).collect();
        let centre = centre_near(equation, site, &passages);
        if centre != site.position && !contains(centre) {
            return None;
        }
        let [low, high] = domain.bounds();
        let rounding = ON_WALL * f64::EPSILON * distance(low, [0.0; 3]).max(distance(high, [0.0; 3]));

        let mut radius = width * site.diffusion_length;
        for facet in domain.facets() {
            let gap = gap_to(facet, centre);
            let may_cross = match passages[facet.part] {
                Passage::Open => true,
                Passage::Closed => false,
                Passage::Sealed => depth_behind(facet, centre) >= -rounding,
                Passage::Leaky(_) => {
                    let is_behind = depth_behind(facet, centre) > 0.5 * LEAST_OFFSET * site.diffusion_length;
                    is_behind && gap < FAR_WALL * site.diffusion_length
                }
            };
            radius = if may_cross { radius } else { radius.min(gap) };
        }

        let mut sealed_radius = radius;
        let mut leaky_walls: Option<LeakyWalls> = None;
        for facet in domain.facets().iter().filter(|facet| gap_to(facet, centre) < radius) {
            if let Passage::Leaky(coefficient) = passages[facet.part] {
                let walls = leaky_walls.get_or_insert(LeakyWalls { coefficient, offset: f64::INFINITY });
                walls.coefficient = walls.coefficient.max(coefficient);
                walls.offset = walls.offset.min(depth_behind(facet, centre));
                sealed_radius = sealed_radius.min(gap_to(facet, centre));
            }
        }

        let is_periodic = |axis: usize| domain.conditions().get(2 * axis) == Some(&Condition::Periodic);
        let mut periods = [f64::INFINITY; 3];
        let mut bounds = [low, high];
        for axis in 0..domain.dimension() {
            let ends = [centre[axis] - radius, centre[axis] + radius];
            if is_periodic(axis) {
                periods[axis] = high[axis] - low[axis];
            }
            if !is_periodic(axis) || (ends[0] >= low[axis] && ends[1] <= high[axis]) {
                bounds[0][axis] = ends[0].next_down().max(low[axis]);
                bounds[1][axis] = ends[1].next_up().min(high[axis]);
            }
        }
        radius.is_normal().then_some(Self {
            centre,
            periods,
            mesh_dimension: domain.dimension(),
            radial_power: domain.radial_power(),
            diffusion_length: site.diffusion_length,
            radius,
            bounds,
            leaky_walls,
            sealed_radius,
        })
    }

    /// A dimension, not always whole, in which a falling radial function loses heat at least as fast as it does
    /// within this radius of the centre. In a round body that is more than the mesh's, the more so near the axis.
    pub fn dimension(&self, radius: f64) -> f64 {
        let share = if self.radial_power > 0 { radius / (self.centre[0] + radius) } else { 0.0 };
        self.mesh_dimension as f64 + self.radial_power as f64 * share
    }

    /// The distance from the centre to a point, or to its nearest periodic image.
    pub fn distance(&self, point: Point) -> f64 {
        self.distance_to_box([point; 2])
    }

    /// The same for a box.
    pub fn distance_to_box(&self, [low, high]: [Point; 2]) -> f64 {
        let along = |axis: usize| {
            let centre = self.centre[axis];
            let direct = (low[axis] - centre).max(centre - high[axis]);
            let around = self.periods[axis] - (high[axis] - centre).max(centre - low[axis]);
            direct.min(around).max(0.0)
        };
        distance([0, 1, 2].map(along), [0.0; 3])
    }
}
