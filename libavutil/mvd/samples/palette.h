/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The distinct values of a depth map, in order. Sensors use a few hundred of their 65536, so
 * neighbours differ by far less as indices than as values.
 */

#ifndef AVUTIL_MVD_SAMPLES_PALETTE_H
#define AVUTIL_MVD_SAMPLES_PALETTE_H

#include <stddef.h>

#include "libavutil/intfloat.h"

/** A depth map, with the arrays of AVDepthSamples. */
typedef struct FFMvdValues {
    size_t count;
    const float *values;
    const uint8_t *holes;
    const float *reserved;
} FFMvdValues;

typedef struct FFMvdPalette {
    uint32_t *keys; ///< rising; free with av_free()
    uint32_t count;
} FFMvdPalette;

/** A number that rises with the value: an integer itself, else a float's bits, reordered. */
static inline uint32_t ff_mvd_value_key(float value, int integer)
{
    const uint32_t bits = av_float2int(value);

    return integer ? (uint32_t)value : bits >> 31 ? ~bits : bits | 1U << 31;
}

static inline float ff_mvd_key_value(uint32_t key, int integer)
{
    return integer ? (float)key : av_int2float(key >> 31 ? key ^ 1U << 31 : ~key);
}

/**
 * List the values of the pixels with depth, and those of the holes, and give each pixel its index.
 * The caller frees both lists, whatever the result.
 *
 * @param indices   zeroed
 * @param max_error depths are merged as far as none moves by more, or becomes a hole's value;
 *                  negative if only the holes are wanted
 */
int ff_mvd_palettes_make(FFMvdPalette palettes[2], int32_t *indices, const FFMvdValues *samples,
                         int integer, double max_error);

#endif /* AVUTIL_MVD_SAMPLES_PALETTE_H */
