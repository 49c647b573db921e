/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Replaces the frames of a base track by those that a scalable file has of its enhancement.
 *
 * It opens the file for itself. Read beside its base, a track with long gaps would make the base
 * wait in memory for their length.
 */

#ifndef AVFILTER_MVD_MOVIE_ENHANCER_H
#define AVFILTER_MVD_MOVIE_ENHANCER_H

#include "libavcodec/avcodec.h"
#include "libavcodec/mvd_layer.h"

#include "demux.h"

/** Zero at first. */
typedef struct FFMvdEnhancer {
    FFMvdDemuxSource source;
    AVFormatContext *format;
    AVMvdTimeline *timeline;
    const AVStream *stream; ///< NULL if the track has no enhancement
    AVCodecContext *decoder;
    AVMvdLayerChain chain;
    AVPacket *pkt;
    AVFrame *next; ///< the next enhanced frame, if it has data
    int ended, warned;
    int64_t skip_until; ///< after a seek: the time in microseconds of the first GOP that matters
} FFMvdEnhancer;

/**
 * Close it whatever the result. Errors are logged.
 * @param track the base's index among the video tracks
 */
int ff_mvd_enhancer_open(FFMvdEnhancer *e, const FFMvdDemuxSource *source, int track, int threads);
void ff_mvd_enhancer_close(FFMvdEnhancer *e);

/**
 * Give a frame of the base its enhanced picture, if it has one. Its timing, camera and holes stay.
 * @return 0; AVERROR(EINVAL), silently, if it is not the frame that the file has at that time; or
 *         another error
 */
int ff_mvd_enhancer_apply(FFMvdEnhancer *e, AVFrame *base, AVRational time_base);

/**
 * Follow the base to one of its keyframes.
 * @param base the base's stream index
 * @param time in microseconds
 */
int ff_mvd_enhancer_seek(FFMvdEnhancer *e, int base, int64_t time);

#endif /* AVFILTER_MVD_MOVIE_ENHANCER_H */
