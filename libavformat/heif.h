/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The properties of a HEIF item that say how it is shown.
 */

#ifndef AVFORMAT_HEIF_H
#define AVFORMAT_HEIF_H

#include "libavcodec/codec_par.h"

/** All zero for an item that has none of them. */
typedef struct FFHeifProperties {
    int turn[4];        ///< the upper left four of a display matrix, each -1, 0 or 1
    double aperture[4]; ///< width, height, and the offsets of its centre
} FFHeifProperties;

typedef struct FFHeifArea {
    int left, top, width, height;
} FFHeifArea;

/**
 * Apply an item's next property.
 * @param box with its header
 * @return 1 if it is one of ours, 0 if not, or a negative error code
 */
int ff_heif_read_property(FFHeifProperties *properties, const uint8_t *box, int64_t size);

/** The part of a picture that is shown. */
int ff_heif_shown_area(const FFHeifProperties *properties, int width, int height, FFHeifArea *area);

/** Add the display matrix, if any, to a stream's side data. */
int ff_heif_export_turn(const FFHeifProperties *properties, AVCodecParameters *par);

/** Add that and the cropping. */
int ff_heif_export(const FFHeifProperties *properties, AVCodecParameters *par);

#endif /* AVFORMAT_HEIF_H */
