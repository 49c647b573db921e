/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The background at the edge of a hole lay beside an outline in the source. A camera's blur, and
 * the interpolation, leave some of the foreground's colour there, which would draw a ghost of it.
 */

#ifndef AVFILTER_MVD_RENDER_FREE_DEGHOST_H
#define AVFILTER_MVD_RENDER_FREE_DEGHOST_H

#include "reproject.h"

/** Grow the holes of a source's warped nearness by one pixel into the background. */
int ff_mvd_deghost(const FFMvdDSP *dsp, const FFMvdReprojection *r, const FFMvdRows *warped);

#endif /* AVFILTER_MVD_RENDER_FREE_DEGHOST_H */
