/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The pictures in a JPEG file, by what they are for.
 */

#ifndef AVFORMAT_MVD_JPEG_PARTS_H
#define AVFORMAT_MVD_JPEG_PARTS_H

#include "libavformat/mvd/stream_tags.h"

#define FF_JPEG_MAX_UNREAD 16

/** In the order of the streams. */
enum FFJpegRole {
    FF_JPEG_MAIN, ///< the first picture or, of a pair, the left eye
    FF_JPEG_RIGHT_EYE,
    FF_JPEG_DEPTH,
    FF_JPEG_ORIGINAL, ///< the picture before its background was blurred
    FF_JPEG_NB_ROLES,
};

/** A JPEG or PNG file; data is NULL if the photo has no such part. */
typedef struct FFJpegPart {
    const uint8_t *data;
    int size;
    uint8_t *owned; ///< the same, unless it lies in the photo's file
} FFJpegPart;

typedef struct FFJpegParts {
    FFJpegPart parts[FF_JPEG_NB_ROLES];
    FFMvdStatedDepth depth;
    FFMvdStatedPair pair;
    int is_panorama;
    AVSphericalMapping mapping;
    char unread[FF_JPEG_MAX_UNREAD][64]; ///< the kinds of part that are left out
    int nb_unread;
} FFJpegParts;

/** @return the codec of a part by its first bytes, or AV_CODEC_ID_NONE */
enum AVCodecID ff_jpeg_part_codec(const uint8_t *data, int64_t size);

void ff_jpeg_parts_note_unread(FFJpegParts *p, const char *kind);

void ff_jpeg_parts_free(FFJpegParts *p);

#endif /* AVFORMAT_MVD_JPEG_PARTS_H */
