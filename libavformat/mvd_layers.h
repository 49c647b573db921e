/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Demuxing coded files: finding enhancement tracks that have lost their names, and reading so that
 * no damage passes for the end and no join turns the clock back.
 */

#ifndef AVFORMAT_MVD_LAYERS_H
#define AVFORMAT_MVD_LAYERS_H

#include "avformat.h"

/**
 * Recognise enhancement tracks by their SEI, and give each the handler_name that
 * av_mvd_layer_base() reads. Nothing is read from s.
 *
 * A file is opened a second time for this. Of a pipe, only the packets that
 * avformat_find_stream_info() has buffered are looked at, and bases are assigned in order.
 *
 * @return 0, or a negative error code after logging the cause
 */
int av_mvd_find_layers(AVFormatContext *s);

/**
 * avformat_find_stream_info(), which here does not wait for enhancement tracks. Call
 * av_mvd_find_layers() first if s can be opened again; if not, this calls it afterwards.
 */
int av_mvd_find_stream_info(AVFormatContext *s);

/** Whether s can be read from any place, and so a second time; a pipe or a live stream cannot. */
int av_mvd_is_seekable(const AVFormatContext *s);

/** Make a demuxer that has been opened fail where it would pass over damage or a lost segment. */
void av_mvd_report_read_errors(AVFormatContext *s);

/** Makes the times of MPEG-TS files that were joined end to end run on. It leaves others alone. */
typedef struct AVMvdTimeline AVMvdTimeline;

/** @return a timeline for the streams that s has now, or NULL if out of memory */
AVMvdTimeline *av_mvd_timeline_alloc(const AVFormatContext *s);
void av_mvd_timeline_free(AVMvdTimeline **timeline);

/** Call it after a seek. */
void av_mvd_timeline_reset(AVMvdTimeline *timeline);

/** How many joins it has passed. */
int av_mvd_timeline_joins(const AVMvdTimeline *timeline);

void av_mvd_timeline_mend(AVMvdTimeline *timeline, const AVStream *stream, AVPacket *pkt);

/** av_read_frame(), but AVERROR_EOF is only the true end, and a damaged packet is an error. */
int av_mvd_read_packet(AVFormatContext *s, AVPacket *pkt);

#endif /* AVFORMAT_MVD_LAYERS_H */
