/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The packets of a file's video tracks, each track read at its own pace and from a keyframe on.
 */

#ifndef AVFILTER_MVD_MOVIE_DEMUX_H
#define AVFILTER_MVD_MOVIE_DEMUX_H

#include "libavformat/mvd_layers.h"
#include "libavutil/fifo.h"

/** What it takes to open a file, or to open it once more. */
typedef struct FFMvdDemuxSource {
    void *logctx;
    const char *url, *name; ///< the latter for messages
    const AVDictionary *options;
    AVIOInterruptCB interrupt_callback;
} FFMvdDemuxSource;

typedef struct FFMvdDemuxQueue {
    AVFifo *packets; ///< read ahead; NULL if the stream is not wanted
    int started;     ///< it has had a keyframe
    int64_t order;   ///< of its first packet among all that were read; 0 until then
    int64_t first_dts;
} FFMvdDemuxQueue;

/** Set the first group of fields, and zero the rest. */
typedef struct FFMvdDemux {
    FFMvdDemuxSource source;
    AVFormatContext *format; ///< the caller's, with the callbacks of AVMvdMovie; or NULL
    void *opaque;
    int (*read_packet)(void *opaque, AVPacket *pkt);
    int (*seek_file)(void *opaque, int stream, int64_t timestamp);

    int has_one_clock; ///< it is known to have no join at which its times start anew

    int owns_format;
    AVMvdTimeline *timeline; ///< with its own format
    FFMvdDemuxQueue *queues;
    unsigned nb_queues;
    int64_t nb_packets;
    int has_sought, warned_of_start;
} FFMvdDemux;

/** Open a demuxer that reports damage, and name its enhancement tracks. Errors are logged. */
int ff_mvd_demux_open_format(AVFormatContext **format, const FFMvdDemuxSource *source);

/** As av_read_frame(), but AVERROR_EOF is only the true end. Errors are logged. */
int ff_mvd_demux_read_format(AVFormatContext *format, AVMvdTimeline *timeline,
                             const FFMvdDemuxSource *source, AVPacket *pkt);

/** Whether it is HLS or DASH. */
int ff_mvd_demux_is_playlist(const AVFormatContext *format);

/** Whether a time may stand for several places in it, so that only reading finds the right one. */
int ff_mvd_demux_may_hide_joins(const AVFormatContext *format);

/** Close it whatever the result. No stream is wanted at first. */
int ff_mvd_demux_open(FFMvdDemux *d);
void ff_mvd_demux_close(FFMvdDemux *d);

int ff_mvd_demux_want(FFMvdDemux *d, AVStream *stream);
void ff_mvd_demux_ignore(FFMvdDemux *d, AVStream *stream);

/**
 * Look at a wanted stream's next packet, which stays in its queue.
 * @return 0, AVERROR_EOF, or another error after logging it
 */
int ff_mvd_demux_peek(FFMvdDemux *d, const AVStream *stream, AVPacket **pkt);

/** The same, but the caller takes the packet, and frees it. */
int ff_mvd_demux_take(FFMvdDemux *d, const AVStream *stream, AVPacket **pkt);

/**
 * Make every wanted stream go on from a keyframe at or before a time, or else from its start.
 * @param landed receives the time of the earliest of those keyframes
 * @return 0; AVERROR(ESPIPE), silently, if it has stayed where it was; or another error
 */
int ff_mvd_demux_seek(FFMvdDemux *d, int64_t time, AVRational time_base, int64_t *landed);

#endif /* AVFILTER_MVD_MOVIE_DEMUX_H */
