/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The segments of a JPEG picture that describe it.
 */

#ifndef AVFORMAT_MVD_JPEG_HEADER_H
#define AVFORMAT_MVD_JPEG_HEADER_H

#include "libavformat/avio.h"
#include "libavformat/mvd/photo/xmp.h"
#include "libavutil/mvd/tiff_ifd.h"

typedef struct FFJpegHeader {
    int width, height;
    FFMvdIfd exif, mpf; ///< the first directory of each; they point into the picture
    FFMvdXmp xmp;       ///< with its extension, if it has one
} FFJpegHeader;

/** Free header->xmp whatever the result. @return 0 or AVERROR(ENOMEM) */
int ff_jpeg_header_read(void *logctx, const uint8_t *jpeg, int size, FFJpegHeader *header);

/** Whether a file is a JPEG picture whose Exif block states an orientation. */
int ff_jpeg_has_orientation(const uint8_t *file, int size);

/** The bytes up to the end of the first picture; all of them if it has no end. */
int ff_jpeg_length(const uint8_t *jpeg, int size);

/** Whether a JPEG file has an MPF index or Google's XMP. It reads the header only. */
int ff_jpeg_may_have_parts(AVIOContext *pb);

#endif /* AVFORMAT_MVD_JPEG_HEADER_H */
