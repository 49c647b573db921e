/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What each container can hold, and warnings of what an input holds that is not used.
 */

#ifndef FFTOOLS_FFMVD_AV_CONTAINER_H
#define FFTOOLS_FFMVD_AV_CONTAINER_H

#include "libavformat/avformat.h"

/** MP4, MOV and their kin. */
int container_is_mp4(const AVOutputFormat *format);

/** Matroska and WebM. */
int container_is_matroska(const AVOutputFormat *format);

int container_holds_chapters(const AVOutputFormat *format);

/** Whether a muxer would take this audio or subtitle track after the video tracks that it has. */
int container_holds(const AVFormatContext *muxer, const AVCodecParameters *track);

/** @param stream receives the new stream, whose codec tag is left for the muxer to choose */
int container_add_stream(AVFormatContext *muxer, const AVCodecParameters *parameters,
                         AVRational time_base, AVStream **stream);

/**
 * Name each track of an input that is discarded.
 * @param is_companion the output accounts for this input's tracks that are no video
 */
void container_warn_of_unread(const AVFormatContext *demuxer, const char *path, int is_companion);

/** Name a second eye or a projection that a texture states, and that is not obeyed. */
void container_warn_of_tags(const AVFrame *texture, const char *path);

#endif /* FFTOOLS_FFMVD_AV_CONTAINER_H */
