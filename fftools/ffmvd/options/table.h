/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The tables that describe options, for parsing and for help. A row with no name ends a table.
 */

#ifndef FFTOOLS_FFMVD_OPTIONS_TABLE_H
#define FFTOOLS_FFMVD_OPTIONS_TABLE_H

#include <stddef.h>

#include "libavcodec/mvd_layer.h"
#include "libavutil/depth_info.h"

#define MAX_VIEWS  AV_DEPTH_MAX_VIEWS
#define MAX_TRACKS (2 * MAX_VIEWS)

/** With the enhancement tracks of a scalable file. */
#define MAX_LAYERED_TRACKS (AV_MVD_MAX_LAYERS * MAX_TRACKS)
#define MAX_LIST           16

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

#define VERBS_ENCODING (VERB_ENCODE | VERB_FARM | VERB_JOB)
#define VERBS_READING  (VERBS_ENCODING | VERB_RENDER | VERB_BENCH | VERB_SCENE | VERB_REPORT)
#define VERBS_CODING   (VERBS_ENCODING | VERB_BENCH | VERB_TRY)
#define VERBS_WRITING                                                                              \
    (VERB_ENCODE | VERB_DECODE | VERB_RENDER | VERB_EXTRACT | VERB_REPORT | VERB_FARM)
#define VERBS_ALL (VERBS_WRITING | VERB_INFO | VERB_BENCH)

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

enum OptionType {
    OPTION_FLAG,
    OPTION_STRING,
    OPTION_STRINGS,
    OPTION_NUMBER,
    OPTION_INTEGER,
    OPTION_NUMBERS,
    OPTION_PAIR,
    OPTION_RATE,
    OPTION_BIT_RATE,
    OPTION_TIME,
    OPTION_CHOICE
};

typedef struct Option {
    const char *name, *alias;
    const char *value; ///< its name in the help; for a OPTION_CHOICE, the choices in enum order
    enum OptionType type;
    int verbs;
    size_t offset; ///< in its group's struct
    double min, max;
    const char *help;
} Option;

#endif /* FFTOOLS_FFMVD_OPTIONS_TABLE_H */
