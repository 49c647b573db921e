/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef FFTOOLS_FFMVD_OPTIONS_H
#define FFTOOLS_FFMVD_OPTIONS_H

#include "libavutil/depth_info.h"
#include "libavutil/rational.h"

#define MAX_VIEWS  AV_DEPTH_MAX_VIEWS
#define MAX_TRACKS (2 * MAX_VIEWS)
#define MAX_LIST   16

enum Verb {
    VERB_ENCODE  = 1 << 0,
    VERB_DECODE  = 1 << 1,
    VERB_RENDER  = 1 << 2,
    VERB_INFO    = 1 << 3,
    VERB_BENCH   = 1 << 4,
    VERB_SCENE   = 1 << 5, ///< a line of a scene list
    VERB_TRY     = 1 << 6, ///< the value of bench's --try
    VERB_EXTRACT = 1 << 7,
    VERB_REPORT  = 1 << 8,
    VERB_FARM    = 1 << 9,
    VERB_JOB     = 1 << 10, ///< a line of a job list
};

enum Codec { CODEC_H264, CODEC_HEVC };
enum Method { METHOD_PLAIN, METHOD_CTAD, METHOD_VSD, METHOD_VSO };
enum Effort { EFFORT_FAST, EFFORT_DEFAULT, EFFORT_BEST };
enum Scale { SCALE_AUTO, SCALE_1, SCALE_2, SCALE_4 };
enum Restore { RESTORE_AUTO, RESTORE_OFF }; ///< the settings follow

enum Mapping { MAPPING_INVERSE, MAPPING_LINEAR, MAPPING_LOG };
enum Near { NEAR_WHITE, NEAR_BLACK };
enum Levels { LEVELS_FULL, LEVELS_LIMITED };
enum Order { ORDER_VIEWS, ORDER_MSE };

/** Where a packed frame has its depth; the same four follow at half size. */
enum Packing { PACKED_RIGHT, PACKED_LEFT, PACKED_BOTTOM, PACKED_TOP, PACKED_HALF };

enum LayoutKind {
    LAYOUT_MONO,
    LAYOUT_SBS,
    LAYOUT_HALF_SBS,
    LAYOUT_TB,
    LAYOUT_HALF_TB,
    LAYOUT_ANAGLYPH,
    LAYOUT_QUILT
};

/** How the benchmark codes textures; the last three are Zhang et al.'s. */
enum Measure { MEASURE_PAIRED, MEASURE_UC_D, MEASURE_CC_T_SQ, MEASURE_CC_T_DQ };

/** A choice that was not given. Numbers that were not given are NAN. */
#define UNSET (-1)

typedef struct Strings {
    const char *items[MAX_LIST];
    int count;
} Strings;

typedef struct Numbers {
    double items[MAX_LIST];
    int count;
} Numbers;

/** Where textures and depths come from, and their geometry. */
typedef struct SourceOptions {
    Strings textures, depths, poses;
    Numbers disparity, z_range, value_range, tracks;
    const char *cameras, *views, *unit, *array;
    const char *sizes[2], *pixel_formats[2]; ///< of raw textures, and of raw depths if they differ
    int mapping, near, levels, packing;
    AVRational rate; ///< of files without timing; 0 if not given
    double start_frame, frames, divergence, convergence, unknown, focal, baseline;
    int shortest;

    /* Not the user's words: what the encoder asks of depthconvert. */
    double max_error; ///< in the source's units; negative for none
    int coded_bits;
} SourceOptions;

typedef struct CodingOptions {
    int codec, method, effort, scale, restore;
    double crf, depth_crf, bit_rate, gop, span, nb_virtual;
    int scalable;
    const char *max_error;
    const char *preset;
    const char *depth_params;
    Strings settings; ///< FILTER.OPTION=VALUE
} CodingOptions;

typedef struct RenderOptions {
    const char *position, *pose, *grid;
    int layout, holes;
    double spread, animate;
} RenderOptions;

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

const char *options_codec_name(int codec);
const char *options_method_name(int method);
const char *options_effort_name(int effort);

#endif /* FFTOOLS_FFMVD_OPTIONS_H */
