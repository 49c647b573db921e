/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Reading the views of a coded file, URL or playlist, whatever its layout: separate tracks,
 * inter-view, scalable, exact, or depth alone.
 *
 * @code
 * AVMvdViewFrames views[AV_DEPTH_MAX_VIEWS] = {0};
 * AVMvdMovie *movie = av_mvd_movie_alloc();
 * int ret = movie ? av_mvd_movie_open(movie, "scene.mkv", NULL) : AVERROR(ENOMEM);
 *
 * while (ret >= 0 && (ret = av_mvd_movie_read(movie, views)) >= 0)
 *     show(views[0].texture, views[0].depth);
 * av_mvd_view_frames_free(views);
 * av_mvd_movie_free(&movie);
 * @endcode
 *
 * Every function logs the cause of a failure. One thread at a time may use a movie.
 */

#ifndef AVFILTER_MVD_MOVIE_H
#define AVFILTER_MVD_MOVIE_H

#include "libavformat/avformat.h"
#include "libavutil/depth_info.h"
#include "libavutil/frame_pairing.h"

/** Microseconds without data after which reading a URL fails, unless rw_timeout is given. */
#define AV_MVD_MOVIE_TIMEOUT 30000000

enum AVMvdKind {
    AV_MVD_KIND_TEXTURE = 1 << 0,
    AV_MVD_KIND_DEPTH   = 1 << 1,
};

/** How much of what its stream signals is done to a depth. Each form has its AVDepthInfo. */
enum AVMvdDepthForm {
    /** Ready to render: at full size, restored, and in 16 bits if it is made of exact values. */
    AV_MVD_DEPTH_RESTORED,
    /** The same, but always from the coded picture. Any exact values are only side data. */
    AV_MVD_DEPTH_PICTURE,
    /** As decoded. Then textures keep their padding too, and sizes may change. */
    AV_MVD_DEPTH_STORED,
    /**
     * Nothing is decoded, and the frame has no picture. It has its times, its AVDepthInfo and any
     * message for av_depth_samples_get(), which holds all values if the info says `exact`. Textures
     * are then as stored.
     */
    AV_MVD_DEPTH_SIDE_DATA,
};

/** What one camera recorded at one time. A kind that is not read is NULL. */
typedef struct AVMvdViewFrames {
    AVFrame *texture, *depth;
} AVMvdViewFrames;

/** Where a view's texture or depth is stored. The movie owns it, and it grows at the end. */
typedef struct AVMvdTrack {
    AVStream *stream;
    int layer;               ///< in MV-HEVC; else 0
    AVStream *enhancement;   ///< or NULL
    const AVDepthInfo *info; ///< of the view's first depth frame, as stored
    AVFrame *first;          ///< the first frame that was read, as decoded; NULL until then
} AVMvdTrack;

/** It grows at the end, so get one from av_mvd_movie_alloc(), which sets the defaults. */
typedef struct AVMvdMovie {
    const AVClass *av_class;

    /* The caller may set these before av_mvd_movie_open(). */
    void *logctx; ///< for messages; by default the movie
    AVIOInterruptCB interrupt_callback;
    int rung; ///< of a playlist's ladder, from 0 for the best; a file has only that one

    /**
     * A caller that needs the other streams too opens the demuxer itself, stores it here, and
     * closes it after the movie. It then supplies av_read_frame() and avformat_seek_file() as
     * callbacks, and may keep the packets that are not video. Otherwise av_mvd_movie_open() sets
     * `format`.
     */
    AVFormatContext *format;
    void *opaque;
    int (*read_packet)(void *opaque, AVPacket *pkt);
    /** To that time or before it; for stream -1, to the file's first byte. */
    int (*seek_file)(void *opaque, int stream, int64_t timestamp);

    /* The caller may set these until it first reads or seeks. */
    unsigned views; ///< bit n asks for view n; by default all
    int kinds;      ///< a mask of enum AVMvdKind; by default all that there are
    enum AVMvdDepthForm form;
    /** The size to which views are scaled. With 0, any that differ get the first one's. */
    int width, height;
    int threads;          ///< for each decoder, and for restoration; 0, the default, chooses
    int export_side_data; ///< as in AVCodecContext
    enum AVPairingMode pair;
    int shortest; ///< end with the shortest track, instead of failing
    /** How the user asks for those two, as in AVPairingSetup. */
    const char *ask_time, *ask_index, *ask_shortest;

    /* Set by av_mvd_movie_open(). */
    int nb_views;     ///< that are stored, counted from left to right
    int has_textures; ///< 0 for depth alone
    int inter_view;   ///< the version of that layout, or 0
    int nb_rungs;
    AVRational time_base; ///< of all frames and times
    AVRational frame_rate;
} AVMvdMovie;

/** @return a movie to be freed with av_mvd_movie_free(), or NULL if out of memory */
AVMvdMovie *av_mvd_movie_alloc(void);

void av_mvd_movie_free(AVMvdMovie **movie);

/**
 * Find the views, from the first keyframe of each track.
 * @param url     as for avformat_open_input(); with the caller's demuxer, only a name for messages
 * @param options for the demuxer and its protocols, or NULL; they are copied
 */
int av_mvd_movie_open(AVMvdMovie *movie, const char *url, const AVDictionary *options);

/** @return where that kind of a view is stored, or NULL if there is none */
const AVMvdTrack *av_mvd_movie_track(const AVMvdMovie *movie, int view, enum AVMvdKind kind);

/**
 * Get the frames of the next time. They all have the same pts, which is the container's own.
 * Depths are full-range 4:2:0. A display matrix is left to the caller.
 *
 * @param views receives view n's at index n, in place of any that it holds
 * @return 0; AVERROR_EOF, only at the true end; or another error, after which only a seek helps
 */
int av_mvd_movie_read(AVMvdMovie *movie, AVMvdViewFrames views[AV_DEPTH_MAX_VIEWS]);

/** Free all the frames in such an array. */
void av_mvd_view_frames_free(AVMvdViewFrames views[AV_DEPTH_MAX_VIEWS]);

/** Put views that have been flipped horizontally back in order, and mend their cameras for it. */
int av_mvd_view_frames_reverse(AVMvdViewFrames *views, int count);

/**
 * Make the first frames at or after a time the next. For frame n, take the time from
 * av_mvd_movie_times(). What cannot seek, such as a pipe, is read through, and only forwards.
 * MPEG-TS may hide a join, so it is read from its start until that function has found none.
 */
int av_mvd_movie_seek(AVMvdMovie *movie, int64_t pts);

/**
 * List the pts of all frames, in rising order. The first call opens the file once more and reads
 * it through, but decodes nothing. After it, a seek within a GOP goes on from where the movie is,
 * depth as side data takes one read of the file, and depth decodes its texture only if it needs it.
 *
 * @param times stays the movie's
 * @return their number; AVERROR(ESPIPE) for what cannot be read twice; or another error
 */
int av_mvd_movie_times(AVMvdMovie *movie, const int64_t **times);

/** How many frames have been repeated or dropped because the tracks' times differ. */
void av_mvd_movie_mismatches(const AVMvdMovie *movie, int64_t *repeated, int64_t *dropped);

#endif /* AVFILTER_MVD_MOVIE_H */
