/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the parts of a samples message share while it is written or read. doc/formats.md specifies
 * the parts.
 */

#ifndef AVUTIL_MVD_SAMPLES_SYNTAX_H
#define AVUTIL_MVD_SAMPLES_SYNTAX_H

#include "bincoder.h"
#include "palette.h"

typedef struct FFMvdSyntax {
    FFMvdBinCoder coder;
    int width, height, integer;
    FFMvdPalette palettes[2]; ///< of depths, and of holes
    uint8_t *holes;           ///< 0 or 1; a reader finds them zeroed
    int32_t *indices;         ///< a writer's input: each pixel's place in its palette
    float *values;            ///< a reader's output
} FFMvdSyntax;

#endif /* AVUTIL_MVD_SAMPLES_SYNTAX_H */
