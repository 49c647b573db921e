/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Google's two ways to keep depth in a JPEG file: GDepth, as base64 in the XMP, and Dynamic Depth,
 * as files that follow the picture.
 */

#ifndef AVFORMAT_MVD_JPEG_GOOGLE_H
#define AVFORMAT_MVD_JPEG_GOOGLE_H

#include "header.h"
#include "parts.h"

/** Call it once is_panorama is known. */
int ff_jpeg_google_read(const uint8_t *file, int size, const FFJpegHeader *first, FFJpegParts *p);

#endif /* AVFORMAT_MVD_JPEG_GOOGLE_H */
