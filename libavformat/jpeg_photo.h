/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * How the jpeg_photo demuxer comes to be chosen.
 */

#ifndef AVFORMAT_JPEG_PHOTO_H
#define AVFORMAT_JPEG_PHOTO_H

#include "avformat.h"

/**
 * Take over a file that probing gave to an image demuxer, if it has a depth, a second eye or a
 * panorama's tags. A probe cannot tell, because image2 wins by the name after the first 2 kB.
 *
 * @param options those that are left for the demuxer; one that only image2 has keeps it there
 */
int ff_jpeg_photo_claim(AVFormatContext *s, AVDictionary **options);

#endif /* AVFORMAT_JPEG_PHOTO_H */
