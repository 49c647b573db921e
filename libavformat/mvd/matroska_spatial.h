/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What spatial video has that Matroska has no element for: the second layer's parameter sets, which
 * go into CodecPrivate, and the cameras, which go into a track's tag (doc/spatial.md).
 */

#ifndef AVFORMAT_MVD_MATROSKA_SPATIAL_H
#define AVFORMAT_MVD_MATROSKA_SPATIAL_H

#include "libavformat/avformat.h"

/** Before the header is written: move side data into the tag, and into Matroska's own terms. */
int ff_mvd_matroska_spatial_store(AVStream *st);

/** Once the tags are read: turn each track's tag back into side data. */
int ff_mvd_matroska_spatial_load(AVFormatContext *s);

/** Write an hvcC record whose arrays are followed by those of lhvC, as the mov demuxer joins them.
 */
int ff_mvd_matroska_write_hvcc(AVIOContext *pb, const AVCodecParameters *par,
                               const uint8_t *extradata, int size);

#endif /* AVFORMAT_MVD_MATROSKA_SPATIAL_H */
