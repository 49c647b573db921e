/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/mvd/warp/holes.h"

#include "freeview.h"
#include "hole_fill.h"
#include "libavfilter/mvd/common/pads.h"
#include "deghost.h"
#include "splat.h"

/* Exposure is measured on this many rows, at this many pixels of each. */
#define MATCH_ROWS    16
#define MATCH_COLUMNS 256

typedef struct View {
    const FFMvdDSP *dsp;
    FFMvdFreeDSP free;
    const FFMvdScene *scene;
    const FFMvdCanvas *canvas;
    FFMvdReprojection r;
    int log2_w, log2_h; ///< the subsampling of chroma
    FFMvdPlane planes[2][FF_MVD_MAX_PLANES];
    FFMvdRows warped[2]; ///< once a row is painted, the first has the nearness of the result
} View;

/* Where each pixel of a row comes from, at the resolution of luma or of chroma. */
typedef struct RowMap {
    int16_t *warped[2];
    int16_t *weight; ///< of the second source
    int16_t *nearness;
    FFMvdLandings places[2];
} RowMap;

typedef struct Painter {
    const View *view;
    RowMap maps[2];
    int16_t *fetched[2];
    FFMvdRows rows;
    int32_t *places;
} Painter;

static void painter_free(Painter *p)
{
    av_free(p->rows.memory);
    av_free(p->places);
}

static int painter_init(Painter *p, const View *view)
{
    *p = (Painter){.view = view};
    if (ff_mvd_rows_alloc(&p->rows, view->r.view.width, 9) < 0 ||
        !(p->places = av_calloc(8 * p->rows.stride, sizeof(*p->places)))) {
        painter_free(p);
        return AVERROR(ENOMEM);
    }
    for (int i = 0; i < 2; i++) {
        p->fetched[i]        = ff_mvd_row(&p->rows, i);
        p->maps[i].weight    = ff_mvd_row(&p->rows, 2 + i);
        p->maps[i].nearness  = ff_mvd_row(&p->rows, 4 + i);
        p->maps[1].warped[i] = ff_mvd_row(&p->rows, 6 + i);
        for (int side = 0; side < 2; side++) {
            int32_t *x = p->places + (4 * i + 2 * side) * p->rows.stride;

            p->maps[i].places[side] =
                (FFMvdLandings){x, x + p->rows.stride, ff_mvd_row(&p->rows, 8)};
        }
    }
    return 0;
}

static int is_chroma(int plane)
{
    return plane == 1 || plane == 2;
}

/* Whether a plane has a row that goes with luma row y. */
static int has_row(const View *v, int plane, int y)
{
    return !is_chroma(plane) || !(y & ((1 << v->log2_h) - 1));
}

static const RowMap *map_of(const Painter *p, int plane)
{
    return &p->maps[is_chroma(plane) && (p->view->log2_w || p->view->log2_h)];
}

static void thin_row(const View *v, int16_t *dst, const int16_t *src, int w)
{
    if (v->log2_w)
        v->dsp->decimate(dst, src, w);
    else
        memcpy(dst, src, w * sizeof(*dst));
}

static void thin_places(int32_t *restrict dst, const int32_t *restrict src, int w, int log2_w,
                        int shift)
{
    if (!log2_w) {
        for (int x = 0; x < w; x++)
            dst[x] = src[x] >> shift;
        return;
    }
#pragma omp simd
    for (int x = 0; x < w; x++)
        dst[x] = src[2 * x] >> shift;
}

static void map_chroma(const Painter *p)
{
    const View *v      = p->view;
    const RowMap *luma = &p->maps[0], *chroma = &p->maps[1];
    const int w = v->canvas->planes[1].width;

    for (int i = 0; i < v->r.target.nb_sources; i++) {
        thin_row(v, chroma->warped[i], luma->warped[i], w);
        thin_places(chroma->places[i].x, luma->places[i].x, w, v->log2_w, v->log2_w);
        thin_places(chroma->places[i].y, luma->places[i].y, w, v->log2_w, v->log2_h);
    }
    thin_row(v, chroma->weight, luma->weight, w);
    thin_row(v, chroma->nearness, luma->nearness, w);
}

/* Finds the places in a source that row y of the view shows. */
static void look_back(const View *v, const FFMvdLandings *places, int side, int y)
{
    const int16_t *warped = ff_mvd_row(&v->warped[side], y);
    const int w = v->r.view.width, round = !!v->r.sources[side].projection;

    if (round || v->r.view.projection) {
        const FFMvdRays rays = ff_mvd_raster_rays(&v->r.view, 0, y);

        v->free.project[round](places, warped, w, &rays, &v->r.backward[side]);
    } else {
        const FFMvdTracer tracer = ff_mvd_reprojection_tracer(&v->r, side, y);

        v->free.trace(places->x, places->y, warped, w, &tracer);
    }
}

static void map_row(Painter *p, int y, int mixed)
{
    const View *v             = p->view;
    const FFMvdTarget *target = &v->r.target;
    const int w               = v->r.view.width;
    RowMap *luma              = &p->maps[0];

    for (int i = 0; i < target->nb_sources; i++) {
        luma->warped[i] = ff_mvd_row(&v->warped[i], y);
        look_back(v, &luma->places[i], i, y);
    }
    if (target->nb_sources == 2)
        v->dsp->weigh(luma->weight, luma->nearness, luma->warped[0], luma->warped[1], w, mixed,
                      target->tolerance, target->slope);
    else
        memcpy(luma->nearness, luma->warped[0], w * sizeof(*luma->nearness));
    ff_mvd_pad_row(luma->nearness, w, ff_mvd_raster_wraps(&v->r.view));
    if (v->canvas->nb_planes >= 3 && map_of(p, 1) != luma && has_row(v, 1, y))
        map_chroma(p);
}

static void fetch_row(const Painter *p, int plane)
{
    const View *v     = p->view;
    const RowMap *map = map_of(p, plane);

    for (int i = 0; i < v->r.target.nb_sources; i++)
        v->free.fetch[v->planes[i][plane].bits > 8](
            p->fetched[i], &v->planes[i][plane], map->places[i].x, map->places[i].y, map->warped[i],
            v->canvas->planes[plane].width, ff_mvd_raster_wraps(&v->r.sources[i]));
}

static void paint_row(const Painter *p, int plane, int y)
{
    const View *v                 = p->view;
    const FFMvdPlane *out         = &v->canvas->planes[plane];
    const FFMvdExposure *exposure = &v->canvas->exposure[plane];
    const RowMap *map             = map_of(p, plane);
    const int halved              = is_chroma(plane) && v->log2_w;
    int16_t *samples              = p->fetched[0];

    fetch_row(p, plane);
    for (int i = 0; i < v->r.target.nb_sources; i++)
        if (exposure->gain[i] || exposure->offset[i])
            v->dsp->adjust(p->fetched[i], out->width, exposure->gain[i], exposure->offset[i]);
    if (v->r.target.nb_sources == 2)
        v->dsp->blend(samples, p->fetched[0], p->fetched[1], map->weight, out->width);
    /* A first fill, so that outlines are softened against background, and chroma loses its tint. */
    avpriv_mvd_fill_holes(v->dsp, samples, map->nearness, out->width, 2 * halved, v->r.edge);
    if (v->scene->soft_edges && !halved && v->r.moves) {
        ff_mvd_pad_row(samples, out->width, ff_mvd_raster_wraps(&v->r.view));
        v->dsp->soften(p->fetched[1], samples, p->maps[0].nearness, out->width, v->r.edge);
        samples = p->fetched[1];
    }
    ff_mvd_store_row(v->dsp, out, is_chroma(plane) ? y >> v->log2_h : y, samples);
}

static int paint_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const View *v = arg;
    Painter p;

    if (painter_init(&p, v) < 0)
        return AVERROR(ENOMEM);
    for (int y = y0; y < y1; y++) {
        map_row(&p, y, v->r.target.mixed);
        for (int plane = 0; plane < v->canvas->nb_planes; plane++)
            if (has_row(v, plane, y))
                paint_row(&p, plane, y);
        memcpy(p.maps[0].warped[0], p.maps[0].nearness, v->r.view.width * sizeof(int16_t));
        if (v->canvas->nearness.memory)
            memcpy(ff_mvd_row(&v->canvas->nearness, y), p.maps[0].nearness,
                   v->r.view.width * sizeof(int16_t));
    }
    painter_free(&p);
    return 0;
}

static void sum_row(const Painter *p, int plane, FFMvdExposureSums *sums)
{
    const RowMap *map = map_of(p, plane);
    const int w       = p->view->canvas->planes[plane].width;

    for (int x = 0; x < w; x += 1 + w / MATCH_COLUMNS) {
        if (!map->warped[0][x] || !map->warped[1][x] || map->weight[x] != FF_MVD_BLEND_ONE / 2)
            continue;
        sums->count++;
        for (int i = 0; i < 2; i++) {
            sums->sums[i] += p->fetched[i][x];
            sums->squares[i] += p->fetched[i][x] * p->fetched[i][x];
        }
    }
}

/* Where an even weight has not leant either way, both sources see one surface. */
static int match_sources(const View *v, FFMvdCanvas *canvas)
{
    FFMvdExposureSums sums[FF_MVD_MAX_PLANES] = {0};
    Painter p;

    if (painter_init(&p, v) < 0)
        return AVERROR(ENOMEM);
    for (int i = 0; i < MATCH_ROWS; i++) {
        map_row(&p, (2 * i + 1) * v->r.view.height / (2 * MATCH_ROWS) & ~1, FF_MVD_BLEND_ONE / 2);
        for (int plane = 0; plane < FFMIN(canvas->nb_planes, 3); plane++) {
            fetch_row(&p, plane);
            sum_row(&p, plane, &sums[plane]);
        }
    }
    for (int plane = 0; plane < canvas->nb_planes; plane++)
        canvas->exposure[plane] = ff_mvd_exposure_fit(&sums[plane], v->r.target.mixed);
    painter_free(&p);
    return 0;
}

static int fill_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const View *v            = arg;
    const FFMvdHoleFill gaps = {.dsp      = v->dsp,
                                .canvas   = v->canvas,
                                .nearness = &v->warped[0],
                                .log2_w   = v->log2_w,
                                .log2_h   = v->log2_h,
                                .wraps    = ff_mvd_raster_wraps(&v->r.view),
                                .edge     = v->r.edge};

    return ff_mvd_hole_fill(&gaps, y0, y1);
}

int ff_mvd_freeview_render(AVFilterContext *ctx, const FFMvdDSP *dsp, const FFMvdScene *scene,
                           const FFMvdViewpoint *viewpoint, int match, FFMvdCanvas *canvas)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(scene->textures[0]->format);
    View v                         = {.dsp    = dsp,
                                      .scene  = scene,
                                      .canvas = canvas,
                                      .log2_w = desc->log2_chroma_w,
                                      .log2_h = desc->log2_chroma_h};
    int ret                        = ff_mvd_reprojection_init(ctx, &v.r, &scene->rig, viewpoint);

    if (ret < 0)
        return ret;
    canvas->edge  = v.r.edge;
    canvas->wraps = ff_mvd_raster_wraps(&v.r.view);
    ff_mvd_freedsp_init(&v.free);
    for (int i = 0; i < v.r.target.nb_sources; i++) {
        for (int p = 0; p < canvas->nb_planes; p++)
            v.planes[i][p] = ff_mvd_plane(scene->textures[v.r.target.source[i]], p,
                                          v.r.sources[i].width, v.r.sources[i].height);
        if ((ret = ff_mvd_rows_alloc(&v.warped[i], v.r.view.width, v.r.view.height)) < 0 ||
            (ret = ff_mvd_splat(ctx, dsp, scene, &v.r, i, &v.warped[i])) < 0)
            goto end;
        if (scene->soft_edges && (ret = ff_mvd_deghost(dsp, &v.r, &v.warped[i])) < 0)
            goto end;
    }
    if (match && v.r.target.nb_sources == 2 && (ret = match_sources(&v, canvas)) < 0)
        goto end;
    if ((ret = ff_mvd_execute(ctx, paint_rows, &v, v.r.view.height)) < 0)
        goto end;
    ret = ff_mvd_execute(ctx, fill_rows, &v, v.r.view.height);
end:
    av_free(v.warped[0].memory);
    av_free(v.warped[1].memory);
    av_free(v.r.memory);
    return ret;
}
