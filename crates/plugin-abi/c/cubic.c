/* A reaction in C: f(u) = u^3, with the extensions that enclose the blow-up time and df/du.
 *
 *     cc -shared -fPIC -O2 -I ../../../include cubic.c -o libcubic.so
 */
#include <string.h>

#include "blowup.h"

static const blowup_growth growth = {BLOWUP_GROWTH_POWER, 3};

static int32_t traits(const void *instance, blowup_reaction_traits *out, blowup_message *message) {
    (void)instance, (void)message;
    out->flags = BLOWUP_REACTION_POLYNOMIAL;
#ifdef BLOWUP_EXTENSION_REGIONS /* the first header lacks it */
    out->flags |= BLOWUP_REACTION_ENCLOSES_SLOPE;
#endif
    out->polynomial_degree = 3;
    out->growth = growth;
    return BLOWUP_OK;
}

static int32_t cubes(const void *instance, size_t count, const double *u, double *out, blowup_message *message) {
    (void)instance, (void)message;
    for (size_t i = 0; i < count; i++) out[i] = u[i] * u[i] * u[i];
    return BLOWUP_OK;
}

static int32_t values(const void *instance, const blowup_points *points, double *out, blowup_message *message) {
    return cubes(instance, points->u.count, points->u.data, out, message);
}

static int32_t derivatives(const void *instance, const blowup_points *points, double *out, blowup_message *message) {
    (void)instance, (void)message;
    for (size_t i = 0; i < points->u.count; i++) out[i] = 3 * points->u.data[i] * points->u.data[i];
    return BLOWUP_OK;
}

static int32_t lipschitz(const void *instance, size_t count, const double *times, const double *a, const double *b,
                         double *out, blowup_message *message) {
    (void)instance, (void)times, (void)message;
    for (size_t i = 0; i < count; i++) out[i] = a[i] * a[i] + a[i] * b[i] + b[i] * b[i];
    return BLOWUP_OK;
}

static int32_t minorant(const void *instance, double sign, double lowest, double level, blowup_minorant *out,
                        blowup_message *message) {
    (void)instance, (void)sign, (void)level, (void)message;
    out->growth = growth;
    out->scale = 1;
    out->offset = -lowest * lowest * lowest;
    return BLOWUP_OK;
}

#ifdef BLOWUP_EXTENSION_REGIONS
static int32_t slope_ranges(const void *instance, size_t count, const blowup_region *regions, double *out,
                            blowup_message *message) {
    (void)instance, (void)message;
    for (size_t i = 0; i < count; i++) {
        double low = regions[i].low[4], high = regions[i].high[4];
        double nearest = low > 0 ? low : high < 0 ? high : 0, farthest = -low > high ? low : high;
        out[2 * i] = 3 * nearest * nearest;
        out[2 * i + 1] = 3 * farthest * farthest;
    }
    return BLOWUP_OK;
}
#endif

static const void *extension(const char *name) {
    static const blowup_majorant_extension above = {sizeof above, cubes};
    static const blowup_minorant_extension below = {sizeof below, minorant};
    if (strcmp(name, BLOWUP_EXTENSION_MAJORANT) == 0) return &above;
    if (strcmp(name, BLOWUP_EXTENSION_MINORANT) == 0) return &below;
#ifdef BLOWUP_EXTENSION_REGIONS
    static const blowup_regions_extension regions = {.size = sizeof regions, .slope_ranges = slope_ranges};
    if (strcmp(name, BLOWUP_EXTENSION_REGIONS) == 0) return &regions;
#endif
    return NULL;
}

static const blowup_reaction table = {sizeof table, traits, values, derivatives, lipschitz};

BLOWUP_EXPORT const blowup_plugin blowup_plugin_cubic = {
    sizeof(blowup_plugin), BLOWUP_ABI_VERSION, NULL, NULL, &table, NULL, extension,
};
