/* The plugin interface of blowup, version 1. C99 or C++; see docs/plugin-abi.md.
 *
 * Growth.    A struct that starts with `size` holds its own sizeof there. Later releases only
 *            append fields, so touch a field only if `size` covers it.
 * Ownership. Whatever the host passes is lent for the call. Tables must live as long as the
 *            library, which is never unloaded.
 * Threads.   Any function may be called from several threads at once, on one instance too;
 *            only `destroy` has its instance to itself.
 * Errors.    A function returns BLOWUP_OK, or else writes a NUL-terminated UTF-8 reason into
 *            `message` and returns BLOWUP_FAILED. Nothing may unwind into the host.
 */
#ifndef BLOWUP_H
#define BLOWUP_H

#include <stddef.h>
#include <stdint.h>

#define BLOWUP_ABI_VERSION 1
#define BLOWUP_MESSAGE_SIZE 1024

#define BLOWUP_OK 0
#define BLOWUP_FAILED 1

/* A plugin named my-name defines: BLOWUP_EXPORT const blowup_plugin blowup_plugin_my_name = ... */
#ifdef _WIN32
#define BLOWUP_VISIBLE __declspec(dllexport)
#else
#define BLOWUP_VISIBLE __attribute__((visibility("default")))
#endif
#ifdef __cplusplus
#define BLOWUP_EXPORT extern "C" BLOWUP_VISIBLE
extern "C" {
#else
#define BLOWUP_EXPORT BLOWUP_VISIBLE
#endif

typedef struct blowup_message {
    char text[BLOWUP_MESSAGE_SIZE];
} blowup_message;

/* `data` must not be read if `count` is 0. */
typedef struct blowup_doubles {
    const double *data;
    size_t count;
} blowup_doubles;

typedef struct blowup_indices {
    const uint32_t *data;
    size_t count;
} blowup_indices;

/* ---- Creation ---- */

#define BLOWUP_PARAMETER_NUMBER 0
#define BLOWUP_PARAMETER_TEXT 1
#define BLOWUP_PARAMETER_NUMBERS 2

typedef struct blowup_parameter {
    size_t size;
    const char *name;
    uint32_t kind;
    double number;
    const char *text; /* UTF-8; empty unless the kind is TEXT */
    blowup_doubles numbers;
} blowup_parameter;

typedef struct blowup_setup {
    size_t size;
    size_t dimension;
    double low[3]; /* the corners of the domain's bounding box, padded with zeros */
    double high[3];
    size_t parameter_count;
    const blowup_parameter *const *parameters; /* in the descriptor's order, with defaults filled in */
} blowup_setup;

/* ---- Reactions f(x, t, u) ---- */

#define BLOWUP_REACTION_USES_POSITION 1
#define BLOWUP_REACTION_USES_TIME 2
#define BLOWUP_REACTION_POLYNOMIAL 4 /* in u, with constant coefficients */
#define BLOWUP_REACTION_ENCLOSES 8   /* the enclosure extension serves this instance */
#define BLOWUP_REACTION_ENCLOSES_SLOPE 16     /* slope_ranges of the regions extension does */
#define BLOWUP_REACTION_DECLARED_LIPSCHITZ 32 /* L is the user's word, and is listed as an assumption */

#define BLOWUP_GROWTH_NONE 0
#define BLOWUP_GROWTH_POWER 1       /* phi(u) = max(u, 0)^exponent, exponent > 1 */
#define BLOWUP_GROWTH_EXPONENTIAL 2 /* phi(u) = exp(u) */

typedef struct blowup_growth {
    uint32_t kind;
    double exponent;
} blowup_growth;

/* The host sets `size` and zeroes the rest. */
typedef struct blowup_reaction_traits {
    size_t size;
    uint32_t flags;
    uint32_t polynomial_degree;
    blowup_growth growth;
} blowup_reaction_traits;

typedef struct blowup_points {
    size_t size;
    blowup_doubles position[3]; /* empty without BLOWUP_REACTION_USES_POSITION */
    double time;
    blowup_doubles u;
} blowup_points;

typedef struct blowup_reaction {
    size_t size;
    int32_t (*traits)(const void *instance, blowup_reaction_traits *out, blowup_message *message);
    /* f and df/du at each point. */
    int32_t (*values)(const void *instance, const blowup_points *points, double *out, blowup_message *message);
    int32_t (*derivatives)(const void *instance, const blowup_points *points, double *out, blowup_message *message);
    /* out[i] >= L(t, a[i], b[i]) for times[i] <= t <= times[i + 1] and i < count, where L grows with
     * a and b, and |f(x, t, v) - f(x, t, w)| <= L(t, |v|, |w|) |v - w|. Infinity is allowed. */
    int32_t (*lipschitz)(const void *instance, size_t count, const double *times, const double *a, const double *b,
                         double *out, blowup_message *message);
} blowup_reaction;

/* A point is five doubles: x, y, z, t, u. */
#define BLOWUP_EXTENSION_ENCLOSURE "enclosure/1"
typedef struct blowup_enclosure_extension {
    size_t size;
    /* For each of `count` centres c and radii s, at least the sum of |D^k f(c)| s^k / k! over all
     * multi-indices k != 0; infinity unless that Taylor series converges to f. */
    int32_t (*spread)(const void *instance, size_t count, const double *centres, const double *radii, double *out,
                      blowup_message *message);
    /* out[0] <= f <= out[1] on the box with these corners. */
    int32_t (*range)(const void *instance, const double *low, const double *high, double *out, blowup_message *message);
} blowup_enclosure_extension;

#define BLOWUP_EXTENSION_MAJORANT "majorant/1"
typedef struct blowup_majorant_extension {
    size_t size;
    /* out[i] >= |f(x, t, u)| for all x, all t >= 0 and |u| <= a[i]. Infinity is allowed. */
    int32_t (*majorant)(const void *instance, size_t count, const double *a, double *out, blowup_message *message);
} blowup_majorant_extension;

/* scale phi(u) - offset, with scale > 0 and offset >= 0. The host sets `size` and zeroes the rest,
 * which means that there is no minorant. */
typedef struct blowup_minorant {
    size_t size;
    blowup_growth growth;
    double scale;
    double offset;
} blowup_minorant;

#define BLOWUP_EXTENSION_MINORANT "minorant/1"
typedef struct blowup_minorant_extension {
    size_t size;
    /* A minorant of sign f(x, t, sign u) for all x, all t >= 0 and u >= floor, close to it from
     * u = level upwards. Here sign is 1 or -1, and floor <= 0 < level. */
    int32_t (*minorant)(const void *instance, double sign, double floor, double level, blowup_minorant *out,
                        blowup_message *message);
} blowup_minorant_extension;

/* A closed box in x, y, z, t, u, with low[i] <= high[i]. An end may be infinite. */
typedef struct blowup_region {
    double low[5];
    double high[5];
} blowup_region;

/* Any function may be NULL. The first three write an interval, out[2 i] to out[2 i + 1], for each
 * of `count` regions: from -infinity to infinity where f may be undefined. */
#define BLOWUP_EXTENSION_REGIONS "regions/1"
typedef struct blowup_regions_extension {
    size_t size;
    /* df/du with its sign: every (f(x, t, v) - f(x, t, w)) / (v - w) in the region. */
    int32_t (*slope_ranges)(const void *instance, size_t count, const blowup_region *regions, double *out,
                            blowup_message *message);
    /* f. */
    int32_t (*ranges)(const void *instance, size_t count, const blowup_region *regions, double *out,
                      blowup_message *message);
    /* The second derivative in u: every difference quotient of df/du. */
    int32_t (*curvature_ranges)(const void *instance, size_t count, const blowup_region *regions, double *out,
                                blowup_message *message);
    /* As `spread`, for one analytic function that equals f on the region. */
    int32_t (*spread_within)(const void *instance, const blowup_region *region, size_t count, const double *centres,
                             const double *radii, double *out, blowup_message *message);
    /* The same for df/du. */
    int32_t (*slope_spread)(const void *instance, const blowup_region *region, size_t count, const double *centres,
                            const double *radii, double *out, blowup_message *message);
    /* out[i] bounds how far `values` may be from f on regions[i], where terms cancel. NULL means 0. */
    int32_t (*rounding_errors)(const void *instance, size_t count, const blowup_region *regions, double *out,
                               blowup_message *message);
} blowup_regions_extension;

/* ---- Estimators of max |w - w_h|, where -diffusion Laplace(w) = g ---- */

#define BLOWUP_NEEDS_RESIDUAL_NORMS 1
#define BLOWUP_NEEDS_JUMP_NORMS 2
#define BLOWUP_NEEDS_GEOMETRY 4              /* origins, jacobians, neighbours */
#define BLOWUP_NEEDS_POLYNOMIALS 8           /* solution, source */
#define BLOWUP_NEEDS_RESIDUAL_POLYNOMIALS 16 /* residual, jumps */
#define BLOWUP_NEEDS_CONNECTIVITY 32         /* vertices, neighbour_faces */

#define BLOWUP_ESTIMATOR_KNOWN_CONSTANT 1 /* the estimate is a proven upper bound */
#define BLOWUP_ESTIMATOR_ANY_FUNCTION 2   /* it needs no Galerkin orthogonality */
#define BLOWUP_ESTIMATOR_ANY_BOUNDARY 4   /* it holds under every boundary condition, not only w = 0 */
#define BLOWUP_ESTIMATOR_ROUND_BODIES 8   /* it holds on balls and cylinders */

/* The host sets `size` and zeroes the rest. */
typedef struct blowup_estimator_traits {
    size_t size;
    uint32_t needs;
    uint32_t enrichment; /* if not 0, asks for a `correction` whose degree is higher by this much */
    uint32_t flags;
} blowup_estimator_traits;

#define BLOWUP_SHAPE_CUBE 0
#define BLOWUP_SHAPE_SIMPLEX 1

#define BLOWUP_NEIGHBOUR_BOUNDARY 0
#define BLOWUP_NEIGHBOUR_SAME 1
#define BLOWUP_NEIGHBOUR_COARSER 2
#define BLOWUP_NEIGHBOUR_FINER 3

typedef struct blowup_neighbour {
    uint32_t kind;
    uint32_t cell; /* may be read only if the kind is SAME or COARSER */
} blowup_neighbour;

/* Arrays run over cells first. Those not asked for may be empty. R = g + diffusion Laplace(w_h), and
 * J is the sum of the outward normal derivatives of w_h from both sides of a face. */
typedef struct blowup_problem {
    size_t size;
    size_t dimension;
    size_t degree;
    uint32_t shape;
    double diffusion;
    double volume;
    double smallest_size;
    blowup_doubles sizes;          /* h for each cell; always given */
    blowup_doubles residual_norms; /* an upper bound of |R| on each cell */
    blowup_doubles jump_norms;     /* an upper bound of |J| on the faces of each cell */
    blowup_doubles origins;        /* 3 for each cell */
    blowup_doubles jacobians;      /* 9 for each cell: dx/dxi_0, dx/dxi_1, dx/dxi_2 */
    size_t neighbour_count;
    const blowup_neighbour *neighbours; /* one for each face of each cell */
    blowup_doubles solution;            /* coefficients of w_h */
    blowup_doubles source;              /* coefficients of g */
    blowup_doubles correction;          /* coefficients of z */
    blowup_doubles residual;            /* coefficients of R */
    blowup_doubles jumps;               /* coefficients of J on each face */
    /* Release 0.1.0 ends here. Check `size` before reading on. */
    blowup_indices vertices;        /* the numbers of each cell's vertices, from 0 without gaps */
    blowup_indices neighbour_faces; /* a SAME or COARSER neighbour's own number for each face */
    double time;                    /* the start t of the step at hand; 0 outside a run */
    double step_length;             /* its length k; 0 for the initial data and outside a run */
    size_t time_mode;               /* j + 1 if w_h is coefficient j in time of k dU/dt, else 0 */
    /* For ANY_BOUNDARY. The error e vanishes on Dirichlet faces and obeys shift e - diffusion Laplace(e) = R.
     * On other boundary faces dw/dn + alpha w = g_N, and J = dw_h/dn + alpha w_h - g_N. */
    double shift;               /* positive unless the whole boundary is Dirichlet */
    double trace_constants[2];  /* D and B of the trace inequality on Neumann, Robin and periodic faces */
    blowup_doubles robin;       /* alpha on each face: infinite if Dirichlet, 0 inside; empty if w = 0 all round */
    blowup_doubles fluxes;      /* coefficients of g_N on each face, with `source`; empty if zero */
    blowup_doubles flux_errors; /* on each face, a bound on the rest of g_N; empty if zero */
    /* For ROUND_BODIES. If m > 0, the mesh is the section of a round body. Its first coordinate is the radius r,
     * integrals carry the weight r^m, and `volume` is that of the body. */
    size_t radial_power;              /* m */
    blowup_doubles radial_remainders; /* on each cell, a bound on r |R - residual|, with `residual` */
} blowup_problem;

typedef struct blowup_estimator {
    size_t size;
    int32_t (*traits)(const void *instance, blowup_estimator_traits *out, blowup_message *message);
    /* Writes the estimate, and one indicator for each cell into an array that starts as zeros. */
    int32_t (*estimate)(const void *instance, const blowup_problem *problem, double *indicators, double *estimate,
                        blowup_message *message);
} blowup_estimator;

#define BLOWUP_EXTENSION_CELL_BOUNDS "cell-bounds/1"
typedef struct blowup_cell_bounds_extension {
    size_t size;
    /* As `estimate`, and writes for each cell a bound of |w - w_h| on it, which includes what other cells cause. */
    int32_t (*estimate_by_cell)(const void *instance, const blowup_problem *problem, double *indicators,
                                double *bounds, double *estimate, blowup_message *message);
} blowup_cell_bounds_extension;

/* ---- The one exported symbol ---- */

typedef struct blowup_plugin {
    size_t size;
    uint32_t abi_version;
    /* Both may be NULL; the instance is then NULL. */
    int32_t (*create)(const blowup_setup *setup, void **instance, blowup_message *message);
    void (*destroy)(void *instance);
    /* The table of the plugin's kind; the other is NULL. */
    const blowup_reaction *reaction;
    const blowup_estimator *estimator;
    /* The table of the named extension, or NULL. May itself be NULL. */
    const void *(*extension)(const char *name);
} blowup_plugin;

#ifdef __cplusplus
}
#endif

#endif
