/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The options that say how to code.
 */

#ifndef FFTOOLS_FFMVD_OPTIONS_CODING_H
#define FFTOOLS_FFMVD_OPTIONS_CODING_H

#include "table.h"

enum Codec { CODEC_H264, CODEC_HEVC };
enum Method { METHOD_PLAIN, METHOD_CTAD, METHOD_VSD, METHOD_VSO, METHOD_ANCHOR };
enum Effort { EFFORT_FAST, EFFORT_DEFAULT, EFFORT_BEST };
enum Scale { SCALE_AUTO, SCALE_1, SCALE_2, SCALE_4 };
enum TrackKind { TRACK_TEXTURE, TRACK_DEPTH };
enum Restore { RESTORE_AUTO, RESTORE_OFF }; ///< the settings follow

typedef struct CodingOptions {
    int codec, method, effort, scale, restore;
    double crf, depth_crf, bit_rate, max_rate, gop, span, layers, nb_virtual;
    int scalable, inter_view, auxiliary_depth;
    const char *max_error;
    const char *preset, *tune;
    const char *texture_params, *depth_params;
    Strings settings; ///< FILTER.OPTION=VALUE
    int anchor;       ///< no option: each track is coded as if it were alone, for a benchmark
} CodingOptions;

extern const Option coding_table[];
extern const CodingOptions coding_defaults;

/** The codec, given or implied. */
int options_codec(const CodingOptions *o);

const char *options_codec_name(int codec);
const char *options_method_name(int method);
const char *options_effort_name(int effort);

int options_lossless_depth(const CodingOptions *o);

/** The layers of each track, with its base. */
int options_layers(const CodingOptions *o);

/** The video tracks of a file, without its enhancements. */
int options_tracks(const CodingOptions *o, int nb_views);

/** The virtual views between two cameras. */
int options_virtual(const CodingOptions *o);

/** Tracks alternate between the two kinds. */
static inline int track_kind(int track)
{
    return track % 2;
}

#endif /* FFTOOLS_FFMVD_OPTIONS_CODING_H */
