/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the properties of a HEIF item say: its size, colour, role and camera.
 */

#ifndef AVFORMAT_MVD_HEIF_DESCRIPTION_H
#define AVFORMAT_MVD_HEIF_DESCRIPTION_H

#include "libavformat/heif.h"
#include "libavformat/mvd/stream_tags.h"

#include "meta.h"

/* Apple's names for three properties, of which the first two are laid out as cmin and cmex. */
#define FF_HEIF_UUID_INTRINSICS "\x22\xcc\x04\xc7\xd6\xd9\x4e\x07\x9d\x90\x4e\xb6\xec\xba\xf3\xa3"
#define FF_HEIF_UUID_EXTRINSICS "\x43\x63\xe9\x14\x5b\x7d\x4a\xab\x97\xae\xbe\xa6\x98\x03\xb4\x34"
#define FF_HEIF_UUID_DISPARITY  "\xde\x22\x50\x85\x36\xcb\x43\x65\x87\x43\x2f\x87\x05\xe7\xc7\x8a"

/** It points into the file. What an item does not state is zero. */
typedef struct FFHeifDescription {
    int width, height;
    FFHeifProperties shown;
    GetByteContext setup; ///< the decoder's configuration record

    GetByteContext icc;
    int has_colour, primaries, transfer, matrix, full_range;

    char auxiliary_type[64];
    int is_depth;
    FFMvdStatedDepth depth;

    double focal;       ///< over the width
    double position[3]; ///< metres
    double disparity;   ///< the adjustment, as a fraction of the width
} FFHeifDescription;

/** @param id of an item or a group */
int ff_heif_describe(void *logctx, const FFHeifMeta *meta, uint32_t id, FFHeifDescription *d);

#endif /* AVFORMAT_MVD_HEIF_DESCRIPTION_H */
