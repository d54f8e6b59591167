/* The interface between pnet-bench and a compiled solver.
 *
 * Export a function `int solve(pnet_bench_task *task)`, under any name, from a shared library, and
 * give it to `pnet-bench run --solver libmine.so:solve`. There is nothing to link against.
 */
#ifndef PNET_BENCH_H
#define PNET_BENCH_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define PNET_BENCH_LINKAGE extern "C"
#else
#define PNET_BENCH_LINKAGE
#endif

/* Put this before the function. */
#ifdef _WIN32
#define PNET_BENCH_EXPORT PNET_BENCH_LINKAGE __declspec(dllexport)
#else
#define PNET_BENCH_EXPORT PNET_BENCH_LINKAGE __attribute__((visibility("default")))
#endif

/* What the function returns. Any other value counts as PNET_BENCH_GAVE_UP. */
enum {
    PNET_BENCH_CONVERGED = 0,      /* A claim, which the harness tests for itself. */
    PNET_BENCH_GAVE_UP = 1,
    PNET_BENCH_TAKES_NO_BOUNDS = 2, /* The row is skipped, if the problem has any. */
    PNET_BENCH_UNKNOWN_OPTION = 3   /* The row is an error, if there are any. */
};

/* Later releases add fields only at the end. Before you use one, check that `size` covers it. */
typedef struct pnet_bench_task {
    int64_t size;         /* Of this structure, in bytes. */
    int64_t n;            /* The number of variables. */
    double *x;            /* The start, inside the bounds. Leave the answer here. */
    const double *lower;  /* -INFINITY where there is no bound. */
    const double *upper;  /* +INFINITY likewise. */
    double tolerance;     /* On the largest entry of the projected gradient. */

    /* From `libmine.so:solve:name=value,other=value`. */
    int64_t option_count;
    const char *const *option_names;
    const double *option_values;     /* 1 and 0 for true and false, and NaN for other words. */
    const char *const *option_texts; /* The same values as text. */

    /* Each takes vectors of n entries, fills its last argument, and returns 0. Any other return
     * value means that the run is over: return at once, or if you cannot, go on until the harness
     * ends the process. Never exit. Call them from one thread at a time. */
    int (*value)(const double *x, double *f);
    int (*gradient)(const double *x, double *g);
    int (*hessian_product)(const double *x, const double *p, double *product);

    int64_t iterations; /* Set it if you like. It starts at -1, for unknown. */

    /* Records a figure of your own, such as rejected steps. The latest value for each name is kept,
     * also when the harness ends the run. Since release 0.6. */
    void (*statistic)(const char *name, double value);

    /* Says in a few words why the run ends, in place of printing it. The text is copied at once,
     * and the latest one becomes the row's message. Since release 0.7. */
    void (*message)(const char *text);
} pnet_bench_task;

/* Calls task->statistic, if the harness is recent enough to have it. */
static inline void pnet_bench_statistic(const pnet_bench_task *task, const char *name, double value) {
    if (task->size >= (int64_t)(offsetof(pnet_bench_task, statistic) + sizeof task->statistic))
        task->statistic(name, value);
}

/* Likewise task->message. */
static inline void pnet_bench_message(const pnet_bench_task *task, const char *text) {
    if (task->size >= (int64_t)(offsetof(pnet_bench_task, message) + sizeof task->message))
        task->message(text);
}

#endif
