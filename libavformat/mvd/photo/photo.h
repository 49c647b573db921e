/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the demuxers of photos share.
 */

#ifndef AVFORMAT_MVD_PHOTO_PHOTO_H
#define AVFORMAT_MVD_PHOTO_PHOTO_H

#include "libavformat/avformat.h"
#include "libavutil/bprint.h"

#define FF_MVD_PHOTO_MAX_SIZE (512 << 20)

/** Read the rest of the file. Finalize `file` whatever the result. */
int ff_mvd_photo_load(AVFormatContext *s, AVBPrint *file);

/** @return a video stream of one frame, or NULL if out of memory */
AVStream *ff_mvd_photo_new_stream(AVFormatContext *s, enum AVCodecID codec, AVRational rate);

/** Make a packet a frame of its stream. */
void ff_mvd_photo_stamp(AVPacket *pkt, int stream, int64_t pts);

/** Warn that a part of the photo is not read. A kind that is a URN is shown by its last word. */
void ff_mvd_photo_warn_of_unread(void *logctx, const char *kind);

#endif /* AVFORMAT_MVD_PHOTO_PHOTO_H */
