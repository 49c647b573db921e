/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The options of a SOURCE.
 */

#ifndef FFTOOLS_FFMVD_OPTIONS_SOURCE_H
#define FFTOOLS_FFMVD_OPTIONS_SOURCE_H

#include "libavutil/rational.h"

#include "table.h"

enum Mapping { MAPPING_INVERSE, MAPPING_LINEAR, MAPPING_LOG };
enum Near { NEAR_WHITE, NEAR_BLACK };
enum Levels { LEVELS_FULL, LEVELS_LIMITED };

/** The first choice of --depth-colours that is no colour map, but a number's bytes. */
#define COLOURS_CARLA 11

/** Where a packed frame has its depth; the same four follow at half size. */
enum Packing { PACKED_RIGHT, PACKED_LEFT, PACKED_BOTTOM, PACKED_TOP, PACKED_HALF };

/** How a frame holds a left and a right eye. */
enum StereoPacking { STEREO_SBS, STEREO_TB, STEREO_HALF_SBS, STEREO_HALF_TB };

/** Where textures and depths come from, and their geometry. */
typedef struct SourceOptions {
    Strings textures, depths, poses, intrinsics;
    Numbers disparity, z_range, value_range, tracks;
    Numbers depth_intrinsics, extrinsics, distortion, depth_distortion;
    const char *cameras, *views, *unit, *array, *calibration;
    const char *sizes[2], *pixel_formats[2]; ///< of raw textures, and of raw depths if they differ
    int mapping, near, levels, colours, packing, stereo;
    int pair, projection; ///< an enum AVPairingMode, and an enum AVDepthProjection
    double margin;        ///< between packed halves; NAN to find it
    AVRational rate;      ///< of files without timing; 0 if not given
    double start_frame, frames, divergence, convergence, unknown, focal, baseline;
    double shift, value_bits; ///< 0 if not given
    int shortest, store_registered;
    double start;      ///< seconds to pass over
    const char *scale; ///< the size that the views get, or a factor
    double rung;       ///< of a playlist

    /* Not the user's words: what the encoder asks of depthconvert. */
    double max_error;    ///< in the source's units; negative for none
    int error_in_metres; ///< it is in metres instead, because only the file can state its unit
    int coded_bits;
    int as_registered; ///< store_registered, if there is anything to register
} SourceOptions;

extern const Option source_table[];
extern const SourceOptions source_defaults;

#endif /* FFTOOLS_FFMVD_OPTIONS_SOURCE_H */
