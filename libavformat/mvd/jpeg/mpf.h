/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The Multi-Picture Format (CIPA DC-007): the second eye of an MPO file, and an iPhone's depth.
 */

#ifndef AVFORMAT_MVD_JPEG_MPF_H
#define AVFORMAT_MVD_JPEG_MPF_H

#include "header.h"
#include "parts.h"

/** @param first the header of the file's first picture */
int ff_jpeg_mpf_read(void *logctx, const uint8_t *file, int size, const FFJpegHeader *first,
                     FFJpegParts *p);

#endif /* AVFORMAT_MVD_JPEG_MPF_H */
