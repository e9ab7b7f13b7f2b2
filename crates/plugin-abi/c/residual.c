/* An estimator in C: constant * ln(2 + 1/h_min) * max over cells of h^2 |R| / kappa + h |J|.
 *
 *     cc -shared -fPIC -O2 -I ../../../include residual.c -o libresidual.so -lm
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "blowup.h"

static int32_t create(const blowup_setup *setup, void **instance, blowup_message *message) {
    double *constant;
    if (setup->parameter_count != 1 || !(setup->parameters[0]->number > 0)) {
        snprintf(message->text, sizeof message->text, "`constant` must be positive");
        return BLOWUP_FAILED;
    }
    constant = (double *)malloc(sizeof *constant);
    if (!constant) {
        snprintf(message->text, sizeof message->text, "out of memory");
        return BLOWUP_FAILED;
    }
    *constant = setup->parameters[0]->number;
    *instance = constant;
    return BLOWUP_OK;
}

static int32_t traits(const void *instance, blowup_estimator_traits *out, blowup_message *message) {
    (void)instance, (void)message;
    out->needs = BLOWUP_NEEDS_RESIDUAL_NORMS | BLOWUP_NEEDS_JUMP_NORMS;
    return BLOWUP_OK;
}

static int32_t estimate(const void *instance, const blowup_problem *problem, double *indicators, double *largest,
                        blowup_message *message) {
    const double factor = *(const double *)instance * log(2 + 1 / problem->smallest_size);
    (void)message;
    *largest = 0;
    for (size_t cell = 0; cell < problem->sizes.count; cell++) {
        const double h = problem->sizes.data[cell];
        const double residual = problem->residual_norms.data[cell] / problem->diffusion;
        indicators[cell] = factor * (h * h * residual + h * problem->jump_norms.data[cell]);
        *largest = fmax(*largest, indicators[cell]);
    }
    return BLOWUP_OK;
}

static const blowup_estimator table = {sizeof table, traits, estimate};

BLOWUP_EXPORT const blowup_plugin blowup_plugin_residual = {
    sizeof(blowup_plugin), BLOWUP_ABI_VERSION, create, free, NULL, &table, NULL,
};
