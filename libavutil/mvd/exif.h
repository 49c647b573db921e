/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The orientation of images, for the decoders that do not export it as JPEG's does.
 */

#ifndef AVUTIL_MVD_EXIF_H
#define AVUTIL_MVD_EXIF_H

#include "libavutil/frame.h"

#define FF_MVD_EXIF_ORIENTATION 274 ///< the tag

/**
 * Attach the display matrix that a TIFF file or an Exif block asks for. Only its first directory is
 * read, and one that is damaged asks for none.
 * @return 0 or AVERROR(ENOMEM)
 */
int avpriv_mvd_exif_orient(AVFrame *frame, const uint8_t *tiff, size_t size);

/** The same, for a whole PNG file. */
int avpriv_mvd_exif_orient_png(AVFrame *frame, const uint8_t *png, size_t size);

/** The same, for a whole WebP file. */
int avpriv_mvd_exif_orient_webp(AVFrame *frame, const uint8_t *webp, size_t size);

#endif /* AVUTIL_MVD_EXIF_H */
