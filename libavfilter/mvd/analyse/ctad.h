/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Regional bit allocation and RDO for depth; Zhang et al., IEEE TIP 2013, section IV.
 */

#ifndef AVFILTER_MVD_ANALYSE_CTAD_H
#define AVFILTER_MVD_ANALYSE_CTAD_H

#include "libavutil/block_hints.h"
#include "libavutil/lfg.h"

#include "ctad_regions.h"
#include "libavfilter/mvd/common/framepair.h"

/* What the model knows of a region. */
typedef struct FFMvdRegionModel {
    double slope;  ///< beta; kept for a GOP
    double blocks; ///< N
    double mad;    ///< m
    double weight; ///< the mean of its blocks' VSD weights
    AVBlockHint hint;
} FFMvdRegionModel;

/** An object of ff_mvd_ctad_class. */
typedef struct FFMvdCtad {
    const AVClass *class;
    int edge_pixels, low, high, gop, allocation, rdo, qp_slack, overlay;
    double scene_cut, max_ratio, mad_floor, strength, grading;
    double noise[2];

    FFMvdFramePair sync;
    FFMvdDSP dsp;
    av_pixelutils_sad_fn sad;
    AVLFG random;
    FFMvdRegionFrame frames[2]; ///< this one and the one before
    FFMvdBlockStats *stats;     ///< for grading
    double level_shift;
    FFMvdRegionModel regions[2];
    int age;     ///< frames since the slopes were fitted; 0 before the first
    int refresh; ///< this frame starts a GOP or a scene
    int intra;
} FFMvdCtad;

extern const AVClass ff_mvd_ctad_class;

int ff_mvd_ctad_init(AVFilterContext *ctx, FFMvdCtad *s);

/** Give a depth, which has been checked against its texture, block hints and metadata. */
int ff_mvd_ctad_run(AVFilterContext *ctx, FFMvdCtad *s, const AVFrame *texture, AVFrame *depth);

void ff_mvd_ctad_uninit(FFMvdCtad *s);

#endif /* AVFILTER_MVD_ANALYSE_CTAD_H */
