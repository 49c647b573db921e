/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Semi-global matching (Hirschmüller, IEEE TPAMI 2008), where each path draws on the pixel beside
 * it and on the row before it, so that it leaves no streaks (Facciolo et al., BMVC 2015).
 */

#ifndef AVFILTER_MVD_STEREO_SGM_H
#define AVFILTER_MVD_STEREO_SGM_H

#include "pyramid.h"

/** The memory that is kept between frames. Zero at first. */
typedef struct FFMvdSgm {
    uint8_t *volumes[2], *rows[4];
    unsigned volume_sizes[2], row_sizes[4];
} FFMvdSgm;

typedef struct FFMvdSgmSearch {
    int low, count; ///< the disparities to try, in pixels; see stereodsp.h for the count
    int follows;    ///< whether to favour the last disparity where the picture has not changed
} FFMvdSgmSearch;

/** Find the disparity of every pixel of both eyes. It takes up to 2 bytes for each candidate. */
int ff_mvd_sgm_match(AVFilterContext *ctx, FFMvdSgm *s, const FFMvdStereoDSP *dsp,
                     const FFMvdPyramidLevel *level, const FFMvdSgmSearch *search);

void ff_mvd_sgm_uninit(FFMvdSgm *s);

#endif /* AVFILTER_MVD_STEREO_SGM_H */
