/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Puts one view's frames in the form that is coded: of one even size, and the depth with its
 * camera.
 */

#ifndef AVFILTER_MVD_PREPARE_CODED_VIEW_H
#define AVFILTER_MVD_PREPARE_CODED_VIEW_H

#include "libavfilter/mvd/convert/attach_camera.h"
#include "libavfilter/mvd/restore/upsample.h"

/** Set the links and the camera's options, and zero the rest. */
typedef struct FFMvdCodedView {
    /** The texture's, which are NULL if there is none, and the depth's. */
    AVFilterLink *inlinks[2], *outlinks[2];
    FFMvdAttachCamera camera;

    FFMvdUpsampler upsampler;
    int started;
} FFMvdCodedView;

/* These log their errors. */

/** Check the depth's links. This changes its output's size, so set that afterwards. */
int ff_mvd_coded_view_config(FFMvdCodedView *s);

/**
 * @param in  the texture, if there is one, and the depth
 * @param out receives them, even on failure
 */
int ff_mvd_coded_view_run(FFMvdCodedView *s, AVFrame *const in[2], AVFrame *out[2]);

void ff_mvd_coded_view_uninit(FFMvdCodedView *s);

#endif /* AVFILTER_MVD_PREPARE_CODED_VIEW_H */
