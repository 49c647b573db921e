/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From a view's decoded frames to those that a reader hands out: without padding, restored, and of
 * one size and format throughout, even across a join or a change of rung.
 */

#ifndef AVFILTER_MVD_MOVIE_FINISH_H
#define AVFILTER_MVD_MOVIE_FINISH_H

#include "libavfilter/mvd/restore/apply_sei.h"
#include "libavfilter/mvd_movie.h"

#include "scaler.h"

typedef struct FFMvdFinishView {
    FFMvdApplySei sei;
    AVFrame *flat;    ///< stands in for a texture that is not there
    AVFrame *neutral; ///< lends restored depth its chroma
    FFMvdScaler texture_scaler, depth_scaler;
    enum AVPixelFormat texture_format, depth_format; ///< of the first frames
    int started;
} FFMvdFinishView;

/** Set the first group of fields, and zero the rest. */
typedef struct FFMvdFinish {
    void *logctx;
    const char *name;
    enum AVMvdDepthForm form;
    int width, height; ///< or 0 for those of the first view
    int threads;

    AVFilterGraph *graph;
    AVFilterContext *host; ///< never gets a frame; restoration runs on its threads
    FFMvdFinishView views[AV_DEPTH_MAX_VIEWS];
    int scales; ///< the size is the caller's
    int started, warned_of_change, warned_of_guide;
} FFMvdFinish;

/**
 * Replace a view's frames, of which one may be NULL. Errors are logged.
 * @param stated the size of the view, if it has no depth frame to state it
 */
int ff_mvd_finish_view(FFMvdFinish *f, int view, AVMvdViewFrames *frames,
                       const AVDepthInfo *stated);

/** Whether such a depth is restored by its texture. */
int ff_mvd_finish_needs_texture(const AVDepthInfo *info, enum AVMvdDepthForm form);

void ff_mvd_finish_close(FFMvdFinish *f);

#endif /* AVFILTER_MVD_MOVIE_FINISH_H */
