/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef FFTOOLS_FFMVD_OPTIONS_OPTIONS_H
#define FFTOOLS_FFMVD_OPTIONS_OPTIONS_H

#include "coding.h"
#include "render.h"
#include "source.h"

enum Order { ORDER_VIEWS, ORDER_MSE };

/** How the benchmark codes textures; the last three are Zhang et al.'s. */
enum Measure { MEASURE_PAIRED, MEASURE_UC_D, MEASURE_CC_T_SQ, MEASURE_CC_T_DQ, MEASURE_WHOLE };

typedef struct ExtractOptions {
    const char *trace;
    double depth_share;
    int order;
} ExtractOptions;

typedef struct FarmOptions {
    const char *folder;
    Strings sbatch;
    double workers, chunk, task;
    int slurm, detach, status, join;
} FarmOptions;

/** Strings point into the arguments, so an Options can be copied and needs no freeing. */
typedef struct Options {
    const char *input, *output;
    SourceOptions source;
    CodingOptions coding;
    RenderOptions render;
    ExtractOptions extract;
    FarmOptions farm;
    char *const *argv; ///< the words after the verb
    int argc;
    double view, threads;
    int metres;
    int overwrite, json, quiet, verbose, help;

    Numbers points;
    Strings tries;
    const char *data;
    const char *anchor;
    int measure;
} Options;

Options options_default(void);

/** Add arguments to o. Whatever the verb does not take is an error. */
int options_parse(Options *o, enum Verb verb, int argc, char *const *argv);

/**
 * Pick, from arguments that the verb has taken, those of the options that `subset` takes too.
 * @param words has room for argc; may be NULL
 * @return how many
 */
int options_select(enum Verb verb, enum Verb subset, int argc, char *const *argv,
                   const char **words);

void options_print_help(enum Verb verb);

/** Read a rate such as 2.5M or 800k, in bits a second. @return NAN if it is none */
double parse_bit_rate(const char *text);

#endif /* FFTOOLS_FFMVD_OPTIONS_OPTIONS_H */
