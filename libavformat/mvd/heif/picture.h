/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Decodes an image item of a HEIF file, with its tiles joined.
 */

#ifndef AVFORMAT_MVD_HEIF_PICTURE_H
#define AVFORMAT_MVD_HEIF_PICTURE_H

#include "libavutil/frame.h"

#include "description.h"

typedef struct FFHeifPicture {
    uint32_t id;
    FFHeifDescription description; ///< with the colour of its tiles, where it states none itself
    AVFrame *frame;                ///< cropped, but not yet turned
} FFHeifPicture;

/**
 * Free the frame whatever the result.
 * @return 0, or a negative error code after logging the cause
 */
int ff_heif_picture_decode(void *logctx, const FFHeifMeta *meta, uint32_t id, FFHeifPicture *p);

#endif /* AVFORMAT_MVD_HEIF_PICTURE_H */
