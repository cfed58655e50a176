/* A method for bisg in C: a proximal-gradient step on phi, averaged with a gradient step on a smooth omega.
 *
 *   cc -O2 -shared -fPIC -I crates/bisg-plugin/include plugins/example-c/averaged.c -o averaged.so
 *   bisg plugin check averaged.so
 */
#include <math.h>
#include <stdlib.h>

#include "bisg_method.h"

typedef struct {
    double gamma, inner_step, outer_step;
    size_t n;
    /* These change, so they are in blocks that the host saves. */
    double *weight, *x, *y, *slope;
} Averaged;

static BisgStatus create(const BisgHost *host, const double *arguments, size_t argument_count, void **instance,
                         const BisgReporter *reporter) {
    (void)argument_count;
    size_t n = host->columns;
    double *block = host->keep(host->context, 3 * n + 1);
    Averaged *self = block ? malloc(sizeof *self) : NULL;
    if (!self) {
        reporter->report(reporter->context, (BisgText)BISG_TEXT("out of memory"));
        return BISG_BROKEN;
    }
    double curvature = host->constant(host->context, BISG_CONSTANT_SIGMA_LIPSCHITZ);
    double modulus = host->constant(host->context, BISG_CONSTANT_STRONG_CONVEXITY);
    *self = (Averaged){
        .gamma = arguments[0],
        .inner_step = 1 / host->constant(host->context, BISG_CONSTANT_LIPSCHITZ),
        .outer_step = 2 / (curvature + modulus),
        .n = n,
        .x = block,
        .y = block + n,
        .slope = block + 2 * n,
        .weight = block + 3 * n,
    };
    memcpy(self->x, host->start, n * sizeof(double));
    memcpy(self->y, host->start, n * sizeof(double));
    *self->weight = 1;
    *instance = self;
    return BISG_OK;
}

static BisgStatus step(void *instance, const BisgHost *host, uint64_t k, const BisgReporter *reporter) {
    (void)reporter;
    Averaged *self = instance;
    if (host->ask(host->context, BISG_ASK_PROX_GRADIENT, self->x, self->inner_step, 0, self->y) ||
        host->ask(host->context, BISG_ASK_OMEGA_SLOPE, self->x, 0, 0, self->slope)) {
        return BISG_FAILED;
    }
    double weight = *self->weight = self->gamma / (self->gamma + (double)k);
    for (size_t i = 0; i < self->n; i++) {
        self->x[i] = weight * (self->x[i] - self->outer_step * self->slope[i]) + (1 - weight) * self->y[i];
    }
    return BISG_OK;
}

static BisgStatus show(const void *instance, const BisgSink *sink, const BisgReporter *reporter) {
    (void)reporter;
    const Averaged *self = instance;
    sink->point(sink->context, (BisgNumbers){self->y, self->n});
    sink->number(sink->context, (BisgText)BISG_TEXT("weight"), *self->weight);
    return BISG_OK;
}

static const BisgParam params[] = {{
    .kind = BISG_PARAM_NUMBER,
    .flags = BISG_EXCLUDES_MIN | BISG_EXCLUDES_MAX,
    .name = BISG_TEXT("gamma"),
    .help = BISG_TEXT("The step on omega has the weight gamma / (gamma + k)."),
    .default_value = 2,
    .min = 0,
    .max = INFINITY,
}};

static const BisgMethodClass averaged = {
    .size = sizeof(BisgMethodClass),
    .needs = BISG_NEEDS_COMPOSITE_INNER | BISG_NEEDS_KNOWN_LIPSCHITZ | BISG_NEEDS_SMOOTH_OUTER |
             BISG_NEEDS_STRONGLY_CONVEX_OUTER,
    .name = BISG_TEXT("averaged"),
    .summary = BISG_TEXT("A step on phi, averaged with a step on omega whose weight fades."),
    .params = params,
    .param_count = 1,
    .create = create,
    .destroy = free,
    .step = step,
    .show = show,
    .grid = BISG_TEXT("gamma=[0.1, 0.3, 1, 3, 10, 30, 100, 300]"),
};

static const BisgMethodClass *const classes[] = {&averaged};
static const BisgMethodsExtension methods = {classes, 1};

BISG_EXPORT const void *bisg_plugin_extension(BisgText id) {
    return bisg_text_is(id, BISG_METHODS_EXTENSION) ? &methods : NULL;
}

BISG_EXPORT const BisgPlugin bisg_plugin = {
    .abi_version = BISG_VERSION,
    .size = sizeof(BisgPlugin),
    .name = BISG_TEXT("averaged"),
    .version = BISG_TEXT("0.1.0"),
};
