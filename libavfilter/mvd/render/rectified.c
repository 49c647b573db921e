/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/log.h"
#include "libavutil/mvd/warp/holes.h"

#include "rectified.h"
#include "streak_blur.h"

/* Exposure is measured on this many rows, at this many pixels of each. */
#define MATCH_ROWS    16
#define MATCH_COLUMNS 256

/* Where each output pixel comes from, at the resolution of luma or of chroma. */
typedef struct RowMap {
    int16_t *warped[2];
    int16_t *weight;   ///< of the second source
    int16_t *nearness; ///< of the result; 0 where no source sees anything
} RowMap;

typedef struct Source {
    FFMvdPlane depth, planes[FF_MVD_MAX_PLANES];
    int16_t *nearness, *samples[FF_MVD_MAX_PLANES]; ///< 8-bit textures stay bytes in these
    int loaded;                                     ///< the row that these hold, or -1
} Source;

typedef struct Renderer {
    const FFMvdDSP *dsp;
    const FFMvdRig *rig;
    int soft_edges;
    int width, height, nb_planes, log2_chroma_w, log2_chroma_h;
    Source sources[AV_DEPTH_MAX_VIEWS];
    RowMap maps[2];
    int16_t *fetched[2];
} Renderer;

int ff_mvd_scene_init(void *logctx, FFMvdScene *scene, int nb_views)
{
    const int ret = avpriv_mvd_rig_init(logctx, &scene->rig, scene->depths, nb_views);

    if (ret < 0)
        return ret;
    for (int i = 0; i < nb_views; i++) {
        const AVFrame *texture  = scene->textures[i];
        const AVDepthInfo *info = &scene->rig.views[i].info;

        if (!av_depth_frame_fits(texture, info->width, info->height)) {
            av_log(
                logctx, AV_LOG_ERROR,
                "The texture of view %d is %dx%d, but its depth is %dx%d; they must match, and depthup fits it\n",
                i, texture->width, texture->height, info->width, info->height);
            return AVERROR(EINVAL);
        }
    }
    return 0;
}

static int is_chroma(int plane)
{
    return plane == 1 || plane == 2;
}

/* Whether a plane has a row that goes with luma row y. */
static int has_row(const Renderer *r, int plane, int y)
{
    return !is_chroma(plane) || !(y & ((1 << r->log2_chroma_h) - 1));
}

static int row_of(const Renderer *r, int plane, int y)
{
    return is_chroma(plane) ? y >> r->log2_chroma_h : y;
}

static void load_texture(const FFMvdDSP *dsp, int16_t *row, const FFMvdPlane *plane, int y)
{
    if (plane->bits > 8) {
        ff_mvd_load_row(dsp, row, plane, y);
        return;
    }
    /* NOLINTNEXTLINE(clang-analyzer-core.NonNullParamChecker): every view of the rig has rows */
    memcpy(row, ff_mvd_line(plane, y), plane->width);
    ff_mvd_extend_bytes((uint8_t *)row, plane->width);
}

static void load_source(Renderer *r, int view, int y)
{
    const struct FFMvdRigView *camera = &r->rig->views[view];
    Source *source                    = &r->sources[view];
    int16_t *nearness                 = r->soft_edges ? r->fetched[0] : source->nearness;

    if (source->loaded == y)
        return;
    source->loaded = y;
    for (int p = 0; p < r->nb_planes; p++)
        if (has_row(r, p, y))
            load_texture(r->dsp, source->samples[p], &source->planes[p], row_of(r, p, y));
    r->dsp->load[source->depth.bits > 8](nearness, ff_mvd_line(&source->depth, y), r->width,
                                         source->depth.bits);
    r->dsp->rescale(nearness, nearness, r->width, camera->gain, camera->base);
    if (!r->soft_edges)
        return;
    nearness[-1] = nearness[r->width] = 0;
    if (source->planes[0].bits > 8)
        r->dsp->widen(source->nearness, nearness, source->samples[0], r->width, r->rig->edge);
    else
        r->dsp->widen_bytes(source->nearness, nearness, (const uint8_t *)source->samples[0],
                            r->width, r->rig->edge);
}

static void warp_row(Renderer *r, const FFMvdTarget *target, int side, int y)
{
    int16_t *warped = r->maps[0].warped[side];

    load_source(r, target->source[side], y);
    r->dsp->warp(warped, r->sources[target->source[side]].nearness, r->width, &target->shift[side]);
}

static void map_row(Renderer *r, const FFMvdTarget *target, int y)
{
    const FFMvdDSP *dsp = r->dsp;
    const RowMap *luma = &r->maps[0], *chroma = &r->maps[1];
    const int half = AV_CEIL_RSHIFT(r->width, 1);

    for (int i = 0; i < target->nb_sources; i++)
        warp_row(r, target, i, y);
    if (target->nb_sources == 2)
        dsp->weigh(luma->weight, luma->nearness, luma->warped[0], luma->warped[1], r->width,
                   target->mixed, target->tolerance, target->slope);

    if (r->nb_planes < 3 || !r->log2_chroma_w || !has_row(r, 1, y))
        return;
    for (int i = 0; i < target->nb_sources; i++)
        dsp->decimate(chroma->warped[i], luma->warped[i], half);
    if (target->nb_sources == 2) {
        dsp->decimate(chroma->weight, luma->weight, half);
        dsp->decimate(chroma->nearness, luma->nearness, half);
    }
}

static int is_halved(const Renderer *r, int plane)
{
    return is_chroma(plane) && r->log2_chroma_w;
}

static void fetch_row(const Renderer *r, const FFMvdTarget *target, int plane)
{
    const int halved = is_halved(r, plane);

    for (int i = 0; i < target->nb_sources; i++) {
        const Source *source  = &r->sources[target->source[i]];
        const int16_t *warped = r->maps[halved].warped[i];
        FFMvdShift shift      = target->shift[i];

        shift.down += halved;
        if (source->planes[plane].bits > 8)
            r->dsp->fetch(r->fetched[i], source->samples[plane], warped,
                          source->planes[plane].width, &shift);
        else
            r->dsp->fetch_bytes(r->fetched[i], (const uint8_t *)source->samples[plane], warped,
                                source->planes[plane].width, &shift);
    }
}

static void paint_row(const Renderer *r, const FFMvdTarget *target, const FFMvdCanvas *canvas,
                      int plane, int y)
{
    const FFMvdPlane out          = canvas->planes[plane];
    const FFMvdExposure *exposure = &canvas->exposure[plane];
    const int halved              = is_halved(r, plane);
    const RowMap *map             = &r->maps[halved];
    const FFMvdDSP *dsp           = r->dsp;
    int16_t *nearness             = target->nb_sources == 2 ? map->nearness : map->warped[0];
    int16_t *samples              = r->fetched[0];

    fetch_row(r, target, plane);
    for (int i = 0; i < target->nb_sources; i++)
        if (exposure->gain[i] || exposure->offset[i])
            dsp->adjust(r->fetched[i], out.width, exposure->gain[i], exposure->offset[i]);
    if (!plane && canvas->holes.data)
        ff_mvd_map_holes(dsp, ff_mvd_line(&canvas->holes, y), nearness, out.width);
    if (!plane && canvas->nearness.memory)
        memcpy(ff_mvd_row(&canvas->nearness, y), nearness, out.width * sizeof(*nearness));
    if (target->nb_sources == 2)
        dsp->blend(samples, r->fetched[0], r->fetched[1], map->weight, out.width);
    /* Subsampled chroma beside an outline still has the foreground's tint. */
    avpriv_mvd_fill_holes(dsp, samples, nearness, out.width, 2 * halved, r->rig->edge);
    if (r->soft_edges && !halved && target->shift[0].mul) {
        ff_mvd_extend_row(samples, out.width);
        ff_mvd_extend_row(nearness, out.width);
        dsp->soften(r->fetched[1], samples, nearness, out.width, r->rig->edge);
        samples = r->fetched[1];
    }
    ff_mvd_store_row(dsp, &out, row_of(r, plane, y), samples);
}

static int init_renderer(Renderer *r, FFMvdRows *rows, const FFMvdDSP *dsp, const FFMvdScene *scene,
                         int nb_planes)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(scene->textures[0]->format);
    int next                       = 0;

    *r = (Renderer){
        .dsp           = dsp,
        .rig           = &scene->rig,
        .soft_edges    = scene->soft_edges,
        .width         = scene->rig.views[0].info.width,
        .height        = scene->rig.views[0].info.height,
        .nb_planes     = nb_planes,
        .log2_chroma_w = desc->log2_chroma_w,
        .log2_chroma_h = desc->log2_chroma_h,
    };
    if (ff_mvd_rows_alloc(rows, r->width, 10 + r->rig->nb_views * (1 + r->nb_planes)) < 0)
        return AVERROR(ENOMEM);
    for (int i = 0; i < 2; i++) {
        r->maps[i].warped[0] = ff_mvd_row(rows, next++);
        r->maps[i].warped[1] = ff_mvd_row(rows, next++);
        r->maps[i].weight    = ff_mvd_row(rows, next++);
        r->maps[i].nearness  = ff_mvd_row(rows, next++);
        r->fetched[i]        = ff_mvd_row(rows, next++);
    }
    for (int view = 0; view < r->rig->nb_views; view++) {
        Source *source = &r->sources[view];

        source->loaded   = -1;
        source->depth    = ff_mvd_plane(scene->depths[view], 0, r->width, r->height);
        source->nearness = ff_mvd_row(rows, next++);
        for (int p = 0; p < r->nb_planes; p++) {
            source->planes[p]  = ff_mvd_plane(scene->textures[view], p, r->width, r->height);
            source->samples[p] = ff_mvd_row(rows, next++);
        }
    }
    return 0;
}

static void sum_row(const Renderer *r, int mixed, int plane, FFMvdExposureSums *sums)
{
    const RowMap *map = &r->maps[is_halved(r, plane)];
    const int width   = r->sources[0].planes[plane].width;

    for (int x = 0; x < width; x += 1 + width / MATCH_COLUMNS) {
        if (!map->warped[0][x] || !map->warped[1][x] || map->weight[x] != mixed)
            continue;
        sums->count++;
        for (int i = 0; i < 2; i++) {
            sums->sums[i] += r->fetched[i][x];
            sums->squares[i] += r->fetched[i][x] * r->fetched[i][x];
        }
    }
}

int ff_mvd_match_sources(const FFMvdDSP *dsp, const FFMvdScene *scene, const FFMvdTarget *target,
                         FFMvdCanvas *canvas)
{
    FFMvdExposureSums sums[FF_MVD_MAX_PLANES] = {0};
    FFMvdTarget even = *target; /* so that a weight that leans either way can be told */
    FFMvdRows rows;
    Renderer r;

    if (target->nb_sources < 2)
        return 0;
    if (init_renderer(&r, &rows, dsp, scene, canvas->nb_planes) < 0)
        return AVERROR(ENOMEM);
    even.mixed = FF_MVD_BLEND_ONE / 2;
    for (int i = 0; i < MATCH_ROWS; i++) {
        const int y = (2 * i + 1) * r.height / (2 * MATCH_ROWS) & ~1;

        map_row(&r, &even, y);
        for (int p = 0; p < FFMIN(r.nb_planes, 3); p++) {
            fetch_row(&r, &even, p);
            sum_row(&r, even.mixed, p, &sums[p]);
        }
    }
    for (int p = 0; p < r.nb_planes; p++)
        canvas->exposure[p] = ff_mvd_exposure_fit(&sums[p], target->mixed);
    av_free(rows.memory);
    return 0;
}

int ff_mvd_rectified_render(const FFMvdDSP *dsp, const FFMvdScene *scene,
                            const FFMvdTarget *targets, const FFMvdCanvas *canvases, int nb_targets,
                            int y0, int y1)
{
    FFMvdRows rows;
    Renderer r;
    const int ret = init_renderer(&r, &rows, dsp, scene, canvases->nb_planes);

    if (ret < 0)
        return ret;
    for (int y = y0; y < y1; y++) {
        for (int t = 0; t < nb_targets; t++) {
            map_row(&r, &targets[t], y);
            for (int p = 0; p < r.nb_planes; p++)
                if (has_row(&r, p, y))
                    paint_row(&r, &targets[t], &canvases[t], p, y);
        }
    }
    av_free(rows.memory);
    return 0;
}
