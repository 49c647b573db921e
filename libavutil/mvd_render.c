/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "mvd_render.h"

#include "log.h"
#include "mvd_rows.h"

#define MAX_PLANES 4

/* Where each output pixel comes from, at the resolution of luma or of chroma. */
typedef struct RowMap {
    int16_t *warped[2];
    int16_t *weight;   ///< of the second source
    int16_t *nearness; ///< of the result; 0 where no source sees anything
} RowMap;

typedef struct Source {
    FFMvdPlane depth, planes[MAX_PLANES];
    int16_t *nearness, *samples[MAX_PLANES];
    int loaded; ///< the row that these hold, or -1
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

int avpriv_mvd_scene_init(void *logctx, FFMvdScene *scene, int nb_views)
{
    const int ret = avpriv_mvd_rig_init(logctx, &scene->rig, scene->depths, nb_views);

    for (int i = 0; ret >= 0 && i < nb_views; i++) {
        const AVFrame *texture  = scene->textures[i];
        const AVDepthInfo *info = &scene->rig.views[i].info;

        if (!av_depth_frame_fits(texture, info->width, info->height)) {
            av_log(logctx, AV_LOG_ERROR,
                   "The texture of view %d is %dx%d, but its depth is %dx%d; they must match\n", i,
                   texture->width, texture->height, info->width, info->height);
            return AVERROR(EINVAL);
        }
    }
    return ret;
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
            ff_mvd_load_row(r->dsp, source->samples[p], &source->planes[p], row_of(r, p, y));
    r->dsp->load[source->depth.bits > 8](nearness, ff_mvd_line(&source->depth, y), r->width,
                                         source->depth.bits);
    r->dsp->rescale(nearness, nearness, r->width, camera->gain, camera->base);
    if (r->soft_edges) {
        nearness[-1] = nearness[r->width] = 0;
        r->dsp->widen(source->nearness, nearness, source->samples[0], r->width, r->rig->edge);
    }
}

void avpriv_mvd_fill_holes(const FFMvdDSP *dsp, int16_t *samples, const int16_t *nearness, int w)
{
    for (int x = dsp->find_hole(nearness, 0, w); x < w; x = dsp->find_hole(nearness, x, w)) {
        const int left = x - 1;
        int from;

        while (x < w && !nearness[x])
            x++;
        if (left < 0 && x == w)
            return; /* nothing to go by: keep the source's border, which fetch repeated */
        from = left < 0 || (x < w && nearness[x] < nearness[left]) ? x : left;
        for (int i = left + 1; i < x; i++)
            samples[i] = samples[from];
    }
}

static void map_row(Renderer *r, const FFMvdTarget *target, int y)
{
    const FFMvdDSP *dsp = r->dsp;
    const RowMap *luma = &r->maps[0], *chroma = &r->maps[1];
    const int half = AV_CEIL_RSHIFT(r->width, 1);

    for (int i = 0; i < target->nb_sources; i++) {
        load_source(r, target->source[i], y);
        dsp->warp(luma->warped[i], r->sources[target->source[i]].nearness, r->width,
                  &target->shift[i]);
    }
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

static void paint_row(const Renderer *r, const FFMvdTarget *target, const AVFrame *output,
                      int plane, int y)
{
    const FFMvdPlane out = ff_mvd_plane(output, plane, r->width, r->height);
    const int halved     = is_chroma(plane) && r->log2_chroma_w;
    const RowMap *map    = &r->maps[halved];
    const FFMvdDSP *dsp  = r->dsp;
    int16_t *nearness    = target->nb_sources == 2 ? map->nearness : map->warped[0];
    int16_t *samples     = r->fetched[0];

    for (int i = 0; i < target->nb_sources; i++) {
        FFMvdShift shift = target->shift[i];

        shift.down += halved;
        dsp->fetch(r->fetched[i], r->sources[target->source[i]].samples[plane], map->warped[i],
                   out.width, &shift);
    }
    if (target->nb_sources == 2)
        dsp->blend(samples, r->fetched[0], r->fetched[1], map->weight, out.width);
    avpriv_mvd_fill_holes(dsp, samples, nearness, out.width);
    if (r->soft_edges && !halved && target->shift[0].mul) {
        ff_mvd_extend_row(samples, out.width);
        ff_mvd_extend_row(nearness, out.width);
        dsp->soften(r->fetched[1], samples, nearness, out.width, r->rig->edge);
        samples = r->fetched[1];
    }
    ff_mvd_store_row(dsp, &out, row_of(r, plane, y), samples);
}

static int init_renderer(Renderer *r, FFMvdRows *rows, const FFMvdScene *scene)
{
    int next = 0;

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

int avpriv_mvd_render(const FFMvdDSP *dsp, const FFMvdScene *scene, const FFMvdTarget *targets,
                      AVFrame *const *outputs, int nb_targets, int y0, int y1)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(outputs[0]->format);
    Renderer r                     = {
                            .dsp           = dsp,
                            .rig           = &scene->rig,
                            .soft_edges    = scene->soft_edges,
                            .width         = scene->rig.views[0].info.width,
                            .height        = scene->rig.views[0].info.height,
                            .nb_planes     = desc->nb_components,
                            .log2_chroma_w = desc->log2_chroma_w,
                            .log2_chroma_h = desc->log2_chroma_h,
    };
    FFMvdRows rows;
    const int ret = init_renderer(&r, &rows, scene);

    if (ret < 0)
        return ret;
    for (int y = y0; y < y1; y++) {
        for (int t = 0; t < nb_targets; t++) {
            map_row(&r, &targets[t], y);
            for (int p = 0; p < r.nb_planes; p++)
                if (has_row(&r, p, y))
                    paint_row(&r, &targets[t], outputs[t], p, y);
        }
    }
    av_free(rows.memory);
    return 0;
}
