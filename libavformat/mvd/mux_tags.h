/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Fits what a video stream says of itself to the container that it goes into, and names in a
 * warning whatever that cannot hold.
 */

#ifndef AVFORMAT_MVD_MUX_TAGS_H
#define AVFORMAT_MVD_MUX_TAGS_H

#include "libavformat/avformat.h"

/** Call it for each stream before the muxer's init(). */
int ff_mvd_mux_tags_prepare(AVFormatContext *s, AVStream *st);

#endif /* AVFORMAT_MVD_MUX_TAGS_H */
