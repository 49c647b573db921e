/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/avassert.h"
#include "libavutil/common.h"
#include "libavutil/log.h"
#include "libavutil/mathematics.h"
#include "libavutil/mem.h"

#include "reproject.h"

/* A surface that is stretched further than this between two pixels is left a hole. */
#define MAX_STRETCH 16

/* A picture's corner may lie at most this many focal lengths off the other camera's axis. */
#define MAX_OFF_AXIS 20

/* Inside a panorama, a point is left out once the camera has come this many times closer. */
#define MAX_APPROACH 10

/* Pixels by which taking a surface for flat may move a point of it. */
#define TOLERANCE 0.5

static void set_panorama(FFMvdRaster *raster)
{
    raster->focal[0] = av_depth_projection_focal(raster->projection, raster->width);
    raster->focal[1] = raster->height / M_PI;
}

static FFMvdRaster raster_of(const FFMvdRig *rig, const AVDepthInfo *info)
{
    /* A focal length of 1 means that only disparities are known. */
    const double factor = info->focal == 1 && !info->projection ? info->width : 1;
    FFMvdRaster raster  = {.width      = info->width,
                           .height     = info->height,
                           .projection = info->projection,
                           .focal  = {info->focal * factor, av_depth_info_focal_y(info) * factor},
                           .centre = {(info->width - 1) / 2.0, (info->height - 1) / 2.0},
                           .zero   = (rig->inv_farthest - rig->inv_step) / factor,
                           .step   = rig->inv_step / factor};

    if (info->projection) {
        set_panorama(&raster);
    } else {
        raster.centre[0] += (double)info->axis_x + info->center - rig->views[0].info.center;
        raster.centre[1] += info->axis_y;
    }
    return raster;
}

/* Gives the view, which has its sources' pixels so far, those that were asked for. */
static void fit_lens(FFMvdRaster *view, const FFMvdRig *rig, const FFMvdViewpoint *p)
{
    const FFMvdRaster old = *view;
    const double fov      = p->lens && p->lens->fov ? p->lens->fov : FF_MVD_DEFAULT_FOV;
    double zoom;

    view->projection = ff_mvd_lens_projection(p->lens, rig, !!p->pose);
    view->width      = p->width;
    view->height     = p->height;
    view->centre[0]  = (p->width - 1) / 2.0;
    view->centre[1]  = (p->height - 1) / 2.0;
    if (view->projection) {
        set_panorama(view);
        return;
    }
    if (old.projection || (p->lens && p->lens->fov)) {
        view->focal[0] = view->focal[1] = p->width / (2 * tan(fov * M_PI / 360));
    } else {
        view->focal[0] *= (double)p->width / old.width;
        view->focal[1] *= (double)p->width / old.width;
    }
    /* An axis off the centre sets where two views converge, so it is kept. */
    zoom = view->focal[0] / old.focal[0];
    view->centre[0] += zoom * (old.centre[0] - (old.width - 1) / 2.0);
    view->centre[1] += zoom * (old.centre[1] - (old.height - 1) / 2.0);
}

/* How much longer the ray through a corner is than that along the axis. */
static double obliquity(const FFMvdRaster *r)
{
    const double x = FFMAX(r->centre[0], r->width - r->centre[0]) / r->focal[0];
    const double y = FFMAX(r->centre[1], r->height - r->centre[1]) / r->focal[1];

    return r->projection ? 1 : FFMIN(sqrt(1 + x * x + y * y), MAX_OFF_AXIS);
}

static double distance(const FFMvdMatrix *map)
{
    return hypot(map->at[0][3], hypot(map->at[1][3], map->at[2][3]));
}

static void include(double range[2], double value)
{
    range[0] = FFMIN(range[0], value);
    range[1] = FFMAX(range[1], value);
}

/* Widens range to the 1/Z that a pinhole's pixels can have for another, which is extreme at the
 * corners of its picture and range. Returns 0 if a corner is not in front of the other. */
static int bound_corners(const FFMvdRaster *source, const FFMvdMatrix *map, double range[2])
{
    for (int i = 0; i < 8; i++) {
        const double x = ((i & 1 ? source->width : 0) - source->centre[0]) / source->focal[0];
        const double y = ((i & 2 ? source->height : 0) - source->centre[1]) / source->focal[1];
        const double inverse = source->zero + source->step * (i & 4 ? FF_MVD_NEAREST : 1);
        const double *z = map->at[2], ahead = z[0] * x + z[1] * y + z[2] + z[3] * inverse;

        if (!(ahead * MAX_OFF_AXIS > 1))
            return 0;
        include(range, inverse / ahead);
    }
    return 1;
}

/* The same for any cameras, from how far apart they are. */
static void bound_any(const FFMvdRaster *source, const FFMvdRaster *view, const FFMvdMatrix *map,
                      double range[2])
{
    const double apart = distance(map);

    for (int i = 0; i < 2; i++) {
        const double inverse = source->zero + source->step * (i ? FF_MVD_NEAREST : 1);
        const double moved   = (apart + fabs(view->eye)) * fabs(inverse);

        include(range, inverse * obliquity(view) / FFMAX(1 - moved, 1.0 / MAX_APPROACH));
        include(range, inverse / (obliquity(source) + moved));
    }
}

static FFMvdProjector projector_of(const FFMvdRaster *from, const FFMvdRaster *to,
                                   const FFMvdMatrix *map)
{
    FFMvdProjector p = {.zero   = from->zero,
                        .step   = from->step,
                        .eye    = to->eye,
                        .gain   = 1 / to->step,
                        .offset = -to->zero / to->step};

    for (int i = 0; i < 12; i++)
        p.matrix[i / 4][i % 4] = map->at[i / 4][i % 4];
    for (int i = 0; i < 2; i++) {
        p.focal[i]  = to->focal[i] * FF_MVD_PIXEL;
        p.centre[i] = to->centre[i] * FF_MVD_PIXEL;
    }
    return p;
}

static FFMvdFootprint footprint_of(const FFMvdRaster *source, const FFMvdRaster *view, int edge)
{
    const int wraps  = ff_mvd_raster_wraps(view);
    FFMvdFootprint f = {.edge   = edge,
                        .period = wraps ? view->width * FF_MVD_PIXEL : 4 * FF_MVD_FARTHEST_PLACE};

    for (int i = 0; i < 2; i++) {
        const double zoom = FFMAX(view->focal[i] / source->focal[i], 1) * FF_MVD_PIXEL;
        const double most = AV_DEPTH_MAX_SIZE * FF_MVD_PIXEL;

        f.least[i] = FFMIN(zoom, most) / 2;
        f.most[i]  = FFMIN(zoom * MAX_STRETCH * obliquity(view) * obliquity(view), most);
    }
    /* Near a pole, a pixel covers any number of columns. */
    if (view->projection)
        f.most[0] = view->width * FF_MVD_PIXEL;
    return f;
}

static size_t table_size(const FFMvdRaster *raster)
{
    return raster->width + 2 * FF_MVD_PAD;
}

/* Returns the memory after the raster's tables. */
static float *set_tables(FFMvdRaster *raster, float *memory)
{
    raster->across = memory + FF_MVD_PAD;
    raster->ahead  = raster->across + table_size(raster);
    for (int x = -FF_MVD_PAD; x < raster->width + FF_MVD_PAD; x++) {
        const double t = (x - raster->centre[0]) / raster->focal[0];

        raster->across[x] = raster->projection ? sin(t) : t;
        raster->ahead[x]  = raster->projection ? cos(t) : 1;
    }
    return memory + 2 * table_size(raster);
}

FFMvdRays ff_mvd_raster_rays(const FFMvdRaster *raster, int x, int y)
{
    const double t    = (y - raster->centre[1]) / raster->focal[1];
    const double ring = raster->projection ? cos(t) : 1;

    return (FFMvdRays){.across = raster->across + x,
                       .ahead  = raster->ahead + x,
                       .ring   = ring,
                       .down   = raster->projection ? sin(t) : t,
                       .eye    = raster->eye * ring * ring};
}

FFMvdTracer ff_mvd_reprojection_tracer(const FFMvdReprojection *r, int side, int y)
{
    const FFMvdProjector *p = &r->backward[side];
    const FFMvdRaster *view = &r->view;
    double start[3], by_column[3], by_nearness[3];
    FFMvdTracer t;

    for (int i = 0; i < 3; i++) {
        const float *m = p->matrix[i];

        by_column[i]   = m[0] / view->focal[0];
        by_nearness[i] = m[3] * view->step;
        start[i] = m[1] * (y - view->centre[1]) / view->focal[1] - by_column[i] * view->centre[0] +
                   m[2] + m[3] * view->zero;
    }
    for (int i = 0; i < 3; i++) {
        const double own = i < 2 ? p->focal[i] : 0, ahead = i < 2 ? p->centre[i] : 1;

        t.start[i]       = own * start[i] + ahead * start[2];
        t.by_column[i]   = own * by_column[i] + ahead * by_column[2];
        t.by_nearness[i] = own * by_nearness[i] + ahead * by_nearness[2];
    }
    return t;
}

static int tolerance_of(const FFMvdRaster *source, const FFMvdRaster *view, const FFMvdMatrix *map,
                        int edge)
{
    const double pixels = (distance(map) + fabs(view->eye)) * fabs(source->step) *
                          FFMAX(view->focal[0], view->focal[1]);

    return pixels * edge > TOLERANCE ? (int)(TOLERANCE / pixels) : edge;
}

/*
 * Places the view. Panoramas have no line along which eyes could stand, so there the viewer's head
 * goes to the grid's centre, or stays in a lone camera, and the rest of the position moves an eye.
 * Returns the position of the head.
 */
static double place_view(FFMvdRaster *view, AVDepthInfo *info, const FFMvdRig *rig,
                         const FFMvdViewpoint *p)
{
    const int panoramic =
        rig->views[0].info.projection || ff_mvd_lens_projection(p->lens, rig, !!p->pose);
    const double centre = rig->nb_views > 1 || rig->views[0].info.nb_views > 1 ? p->centre : 0;
    const double head   = panoramic ? centre : p->position;
    FFMvdMatrix axes;
    double eye;

    *info = ff_mvd_pose_at(rig, head);
    if (p->pose)
        ff_mvd_pose_apply(info, p->pose);
    *view = raster_of(rig, info);
    fit_lens(view, rig, p);
    eye = (p->position - head) * info->baseline;
    if (view->projection) {
        view->eye = eye;
        return head;
    }
    axes = ff_mvd_pose_matrix(info);
    info->position += eye * axes.at[0][0];
    info->position_y += eye * axes.at[1][0];
    info->position_z += eye * axes.at[2][0];
    return head;
}

/* Spreads the view's nearness over all that it can see. Returns by how much its step grew. */
static double fit_range(FFMvdRaster *view, const double range[2])
{
    const int rising    = view->step > 0;
    const double before = view->step;

    view->step = (range[rising] - range[!rising]) / (FF_MVD_NEAREST - 1);
    view->zero = range[!rising] - view->step;
    return view->step / before;
}

int ff_mvd_reprojection_init(void *logctx, FFMvdReprojection *r, const FFMvdRig *rig,
                             const FFMvdViewpoint *viewpoint)
{
    const int count = FFMIN(rig->nb_views, 2);
    double range[2] = {INFINITY, -INFINITY}, head, coarser;
    FFMvdMatrix forward[2];
    AVDepthInfo info;
    float *next;
    int first;

    av_assert0(count > 0);
    *r        = (FFMvdReprojection){0};
    head      = place_view(&r->view, &info, rig, viewpoint);
    first     = avpriv_mvd_pair_at(rig, head);
    r->target = (FFMvdTarget){.nb_sources = count, .source = {first, first + 1}};
    for (int i = 0; i < count; i++) {
        r->sources[i] = raster_of(rig, &rig->views[first + i].info);
        forward[i]    = ff_mvd_pose_between(&rig->views[first + i].info, &info);
        if (r->view.projection || r->sources[i].projection) {
            bound_any(&r->sources[i], &r->view, &forward[i], range);
        } else if (!bound_corners(&r->sources[i], &forward[i], range)) {
            av_log(logctx, AV_LOG_ERROR,
                   "Part of view %d could lie behind the virtual camera; turn or move it less\n",
                   first + i);
            return AVERROR(ERANGE);
        }
    }
    r->moves = r->view.eye || distance(&forward[0]);
    coarser  = fit_range(&r->view, range);
    r->edge  = av_clipd(rig->edge / coarser, 1, INT16_MAX);
    avpriv_mvd_set_blending(&r->target, rig, head - first, info.baseline * coarser);

    r->memory = av_malloc_array(table_size(&r->view) + count * table_size(r->sources),
                                2 * sizeof(*r->memory));
    if (!r->memory)
        return AVERROR(ENOMEM);
    next = set_tables(&r->view, r->memory);
    for (int i = 0; i < count; i++) {
        const FFMvdMatrix backward = ff_mvd_pose_between(&info, &rig->views[first + i].info);

        next            = set_tables(&r->sources[i], next);
        r->forward[i]   = projector_of(&r->sources[i], &r->view, &forward[i]);
        r->backward[i]  = projector_of(&r->view, &r->sources[i], &backward);
        r->tolerance[i] = tolerance_of(&r->sources[i], &r->view, &forward[i], rig->edge);
        r->footprint[i] = footprint_of(&r->sources[i], &r->view, rig->edge);
    }
    return 0;
}
