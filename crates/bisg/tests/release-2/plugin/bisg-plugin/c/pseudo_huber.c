/* A smooth stand-in for the l1 norm, as a plugin in C. From the root of the checkout:
 *
 *   cc -shared -fPIC -O2 -I crates/bisg-plugin/include plugins/example-c/pseudo_huber.c -lm -o libpseudo_huber.so
 *   bisg plugin check libpseudo_huber.so
 */
#include <math.h>
#include <stdlib.h>

#include "bisg_plugin.h"

static BisgStatus create(const BisgSetup *setup, void **instance, BisgProperties *properties,
                         const BisgReporter *reporter) {
    double *width = malloc(sizeof *width);
    if (!width) {
        reporter->report(reporter->context, (BisgText)BISG_TEXT("out of memory"));
        return BISG_FAILED;
    }
    *width = setup->arguments[0].values[0];
    *instance = width;
    properties->offers = BISG_OFFERS_GRADIENT;
    properties->flags = BISG_IS_COERCIVE | BISG_IS_SEPARABLE | BISG_IS_SIGN_INVARIANT;
    properties->gradient_lipschitz = 1 / *width;
    properties->value_lipschitz = sqrt((double)setup->columns);
    properties->lower_bound = 0;
    return BISG_OK;
}

static BisgStatus value(const void *instance, const double *x, size_t n, double *out, const BisgReporter *reporter) {
    (void)reporter;
    double width = *(const double *)instance;
    *out = 0;
    for (size_t i = 0; i < n; i++) *out += hypot(x[i], width) - width;
    return BISG_OK;
}

static BisgStatus gradient(const void *instance, const double *x, size_t n, double *out, const BisgReporter *reporter) {
    (void)reporter;
    double width = *(const double *)instance;
    for (size_t i = 0; i < n; i++) out[i] = x[i] / hypot(x[i], width);
    return BISG_OK;
}

static const BisgParam params[] = {{
    .kind = BISG_PARAM_NUMBER,
    .flags = BISG_EXCLUDES_MIN | BISG_EXCLUDES_MAX,
    .name = BISG_TEXT("width"),
    .help = BISG_TEXT("How wide the rounded tip is."),
    .default_value = 0.1,
    .min = 0,
    .max = INFINITY,
}};

static const BisgOracleClass pseudo_huber = {
    .size = sizeof(BisgOracleClass),
    .kind = BISG_KIND_PENALTY,
    .name = BISG_TEXT("pseudo_huber"),
    .formula = BISG_TEXT("Σ √(xᵢ² + width²) − width"),
    .help = BISG_TEXT("A smooth stand-in for l1."),
    .params = params,
    .param_count = 1,
    .create = create,
    .destroy = free,
    .value = value,
    .gradient = gradient,
};

static const BisgOracleClass *const oracles[] = {&pseudo_huber};

BISG_EXPORT const BisgPlugin bisg_plugin = {
    .abi_version = BISG_VERSION,
    .size = sizeof(BisgPlugin),
    .name = BISG_TEXT("example-c"),
    .version = BISG_TEXT("0.1.0"),
    .oracles = oracles,
    .oracle_count = 1,
};
