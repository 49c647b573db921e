/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The header of NumPy's .npy format.
 */

#ifndef AVFORMAT_NPY_H
#define AVFORMAT_NPY_H

#include <stdint.h>

#include "libavutil/mvd/samples/number_type.h"

#define FF_NPY_MAGIC      "\223NUMPY"
#define FF_NPY_MAX_HEADER 4096

/** An array, seen as frames. */
typedef struct FFNpyHeader {
    FFMvdNumberType type;
    int big_endian;
    int by_columns; ///< the first index varies fastest
    int colour;     ///< its last axis is R, G and B, of 8 bits
    int width, height;
    int64_t frames;
} FFNpyHeader;

/**
 * Parse the text of a header.
 * @param may_be_colour the array is not wanted as depth
 * @return NULL, or why the array cannot be read
 */
const char *ff_npy_parse(FFNpyHeader *header, const char *text, int may_be_colour);

static inline enum AVPixelFormat ff_npy_format(const FFNpyHeader *header)
{
    return header->colour ? AV_PIX_FMT_RGB24 : ff_mvd_type_format(header->type);
}

/** Convert one frame, from items that start with it or, if by_columns, from the whole array. */
void ff_npy_convert(const FFNpyHeader *header, uint8_t *frame, const uint8_t *items,
                    int64_t number);

#endif /* AVFORMAT_NPY_H */
