/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The geometry of the free camera: from a rig, a position, a pose and a lens to the maps between
 * the view's pixels and those of its sources. For two pinholes this is Zhang et al., eq. 7.
 */

#ifndef AVFILTER_MVD_RENDER_FREE_REPROJECT_H
#define AVFILTER_MVD_RENDER_FREE_REPROJECT_H

#include "freedsp.h"

#include "libavfilter/mvd/camera/lens.h"
#include "libavfilter/mvd/camera/pose.h"

/** Which view to render. */
typedef struct FFMvdViewpoint {
    double position;
    /** The middle of the grid that the view is part of, else its position. */
    double centre;
    const double *pose;    ///< FF_MVD_POSE numbers, or NULL
    const FFMvdLens *lens; ///< or NULL
    int width, height;
} FFMvdViewpoint;

/** A camera's pixels. */
typedef struct FFMvdRaster {
    int width, height;
    int projection;
    double focal[2], centre[2]; ///< across and down; for a panorama, focal is pixels per radian
    double eye;                 ///< for one eye of a stereo panorama, how far right it is
    double zero, step;          ///< nearness n stands for 1/Z = zero + n * step
    float *across, *ahead;      ///< for FFMvdRays; index -1 and width are valid too
} FFMvdRaster;

typedef struct FFMvdReprojection {
    FFMvdTarget target; ///< its shifts are not used
    FFMvdRaster view, sources[2];
    FFMvdProjector forward[2], backward[2];
    FFMvdFootprint footprint[2];
    int tolerance[2]; ///< a change in a source's nearness that hardly moves a pixel
    int edge;         ///< like FFMvdRig.edge, in the view's nearness
    int moves;        ///< whether the view stands anywhere else than its first source
    float *memory;
} FFMvdReprojection;

/** Whether a picture's left and right edges meet. */
static inline int ff_mvd_raster_wraps(const FFMvdRaster *raster)
{
    return raster->projection == AV_DEPTH_PROJECTION_EQUIRECT;
}

/** The rays of row y, from column x on. */
FFMvdRays ff_mvd_raster_rays(const FFMvdRaster *raster, int x, int y);

/** From row y of the view to one of the sources, if both are pinholes. */
FFMvdTracer ff_mvd_reprojection_tracer(const FFMvdReprojection *r, int side, int y);

/**
 * Free `memory` with av_free() afterwards.
 * @return 0, or a negative error code after logging the cause
 */
int ff_mvd_reprojection_init(void *logctx, FFMvdReprojection *r, const FFMvdRig *rig,
                             const FFMvdViewpoint *viewpoint);

#endif /* AVFILTER_MVD_RENDER_FREE_REPROJECT_H */
