/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Each thread owns a band of the view, so none needs atomics. A survey first makes the spans, and
 * finds which rows of the view each run lands on, so that a thread can pass over most runs.
 */

#include "libavfilter/filters.h"

#include "libavfilter/mvd/common/pads.h"
#include "splat.h"
#include "span_raster.h"

/* A run of a source's row. */
typedef struct Run {
    int top, bottom; ///< the rows of the view that it may touch
    FFMvdSpan span;  ///< has no width if the run lands pixel by pixel
} Run;

typedef struct Splat {
    const FFMvdDSP *dsp;
    FFMvdFreeDSP free;
    const FFMvdScene *scene;
    const FFMvdReprojection *r;
    const FFMvdRaster *source;
    int side, threaded;
    int nb_runs;        ///< in a row; the last may be short
    int nb_knots;       ///< of a row's whole runs
    float *knot_rays;   ///< their `across`, and after some room their `ahead`
    FFMvdRows nearness; ///< the source's
    const FFMvdRows *warped;
    Run *runs;
} Splat;

/* Where three rows of the source land, each in the slot of its number. */
typedef struct Ring {
    FFMvdLandings slots[3];
    FFMvdRows words; ///< their nearness, and a spare row
    int32_t *places;
} Ring;

static void ring_free(Ring *ring)
{
    av_free(ring->words.memory);
    av_free(ring->places);
}

/* Free the ring whatever the result. */
static int ring_init(Ring *ring, int width)
{
    *ring = (Ring){0};
    if (ff_mvd_rows_alloc(&ring->words, width, 4) < 0 ||
        !(ring->places = av_calloc(6 * ring->words.stride, sizeof(*ring->places))))
        return AVERROR(ENOMEM);
    for (int i = 0; i < 3; i++) {
        int32_t *x = ring->places + 2 * i * ring->words.stride + FF_MVD_PAD;

        ring->slots[i] = (FFMvdLandings){x, x + ring->words.stride, ff_mvd_row(&ring->words, i)};
    }
    return 0;
}

/* Row y, which is at least -1, from element x on. */
static FFMvdLandings ring_row(const Ring *ring, int x, int y)
{
    const FFMvdLandings *slot = &ring->slots[(y + 3) % 3];

    return (FFMvdLandings){slot->x + x, slot->y + x, slot->nearness + x};
}

void ff_mvd_pad_row(int16_t *row, int w, int wraps)
{
    ff_mvd_extend_row(row, w);
    if (wraps) {
        row[-1] = row[w - 1];
        row[w]  = row[0];
    }
}

static void load_nearness(const Splat *s, int16_t *row, int y)
{
    const int view = s->r->target.source[s->side], w = s->source->width;
    const struct FFMvdRigView *camera = &s->scene->rig.views[view];
    const FFMvdPlane depth = ff_mvd_plane(s->scene->depths[view], 0, w, s->source->height);

    ff_mvd_load_row(s->dsp, row, &depth, y);
    s->dsp->rescale(row, row, w, camera->gain, camera->base);
    ff_mvd_pad_row(row, w, ff_mvd_raster_wraps(s->source));
}

/* Loads rows of nearness, in which the mixed pixels of an outline go with the nearer surface. */
static int dilate_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Splat *s = arg;
    const int w    = s->source->width;
    FFMvdRows ring;

    if (ff_mvd_rows_alloc(&ring, w, 3) < 0)
        return AVERROR(ENOMEM);
    load_nearness(s, ff_mvd_row(&ring, (y0 + 2) % 3), y0 - 1);
    load_nearness(s, ff_mvd_row(&ring, y0 % 3), y0);
    for (int y = y0; y < y1; y++) {
        const int16_t *const rows[] = {ff_mvd_row(&ring, (y + 2) % 3), ff_mvd_row(&ring, y % 3),
                                       ff_mvd_row(&ring, (y + 1) % 3)};

        load_nearness(s, ff_mvd_row(&ring, (y + 1) % 3), y + 1);
        s->free.dilate(ff_mvd_row(&s->nearness, y), rows, w, s->scene->rig.edge);
        ff_mvd_pad_row(ff_mvd_row(&s->nearness, y), w, ff_mvd_raster_wraps(s->source));
    }
    av_free(ring.memory);
    return 0;
}

static int load_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Splat *s = arg;

    for (int y = y0; y < y1; y++)
        load_nearness(s, ff_mvd_row(&s->nearness, y), y);
    return 0;
}

/* Beyond the first and the last row, the surface goes on at their nearness. */
static const int16_t *nearness_at(const Splat *s, int x, int y)
{
    return ff_mvd_row(&s->nearness, av_clip(y, 0, s->source->height - 1)) + x;
}

/* @param rays those of the whole row */
static void land(const Splat *s, const Ring *ring, FFMvdRays rays, int x, int y, int w)
{
    const FFMvdLandings dst = ring_row(ring, x, y);

    rays.across += x;
    rays.ahead += x;
    s->free.project[!!s->r->view.projection](&dst, nearness_at(s, x, y), w, &rays,
                                             &s->r->forward[s->side]);
}

static int list_knots(Splat *s)
{
    const int room = s->nb_knots + FF_MVD_PAD;

    if (!(s->knot_rays = av_calloc(2 * room, sizeof(*s->knot_rays))))
        return AVERROR(ENOMEM);
    for (int i = 0; i < s->nb_knots; i++) {
        s->knot_rays[i]        = s->source->across[i * FF_MVD_KNOT];
        s->knot_rays[room + i] = s->source->ahead[i * FF_MVD_KNOT];
    }
    return 0;
}

static void land_knots(const Splat *s, const Ring *knots, int y)
{
    const FFMvdLandings dst = ring_row(knots, 0, y);
    const int16_t *row      = nearness_at(s, 0, y);
    int16_t *nearness       = ff_mvd_row(&knots->words, 3);
    FFMvdRays rays          = ff_mvd_raster_rays(s->source, 0, y);

    for (int i = 0; i < s->nb_knots; i++)
        nearness[i] = row[i * FF_MVD_KNOT];
    rays.across = s->knot_rays;
    rays.ahead  = s->knot_rays + s->nb_knots + FF_MVD_PAD;
    s->free.project[!!s->r->view.projection](&dst, nearness, s->nb_knots, &rays,
                                             &s->r->forward[s->side]);
}

/* Describes a run that is no span. A lone thread has no use for its rows. */
static Run survey_pixels(const Splat *s, const Ring *ring, const FFMvdRays *rays, int x, int y)
{
    const int w = FFMIN(FF_MVD_RUN, s->source->width - x);
    /* A box reaches no further than to a neighbour on its surface. */
    const int margin = s->r->footprint[s->side].most[1] + FF_MVD_PIXEL;
    const int32_t *places;
    int top = INT_MAX, bottom = INT_MIN;

    if (!s->threaded)
        return (Run){.bottom = INT_MAX};
    land(s, ring, *rays, x, y, w);
    places = ring_row(ring, x, y).y;
#pragma omp simd reduction(min : top) reduction(max : bottom)
    for (int i = 0; i < w; i++) {
        top    = FFMIN(top, places[i]);
        bottom = FFMAX(bottom, places[i]);
    }
    return (Run){.top    = (top - margin) >> FF_MVD_PLACE_BITS,
                 .bottom = (bottom + margin) >> FF_MVD_PLACE_BITS};
}

static void survey_row(const Splat *s, const Ring *knots, const Ring *pixels, int y)
{
    const FFMvdFootprint *f      = &s->r->footprint[s->side];
    const FFMvdRays rays         = ff_mvd_raster_rays(s->source, 0, y);
    const int16_t *const n[]     = {nearness_at(s, 0, y - 1), nearness_at(s, 0, y),
                                    nearness_at(s, 0, y + 1)};
    const FFMvdLandings landed[] = {ring_row(knots, 0, y - 1), ring_row(knots, 0, y),
                                    ring_row(knots, 0, y + 1)};
    uint8_t straight[AV_DEPTH_MAX_SIZE / FF_MVD_RUN];
    Run *runs = s->runs + y * s->nb_runs;

    straight[s->nb_runs - 1] = 0;
    s->free.find_straight(straight, n, s->source->width / FF_MVD_RUN, s->r->tolerance[s->side],
                          f->edge);
    for (int i = 0; i < s->nb_runs; i++) {
        const int end   = (i + 1) * FF_MVD_RUN;
        FFMvdSpan *span = &runs[i].span;

        /* The line ends on the pixel after the run, whose own neighbours set its thickness. */
        if (!straight[i] || FFABS(n[0][end] - n[1][end]) > f->edge ||
            FFABS(n[2][end] - n[1][end]) > f->edge ||
            !ff_mvd_span_of(span, landed, 2 * i, &s->r->view, f)) {
            runs[i] = survey_pixels(s, pixels, &rays, i * FF_MVD_RUN, y);
            continue;
        }
        runs[i].top    = span->height ? span->top : INT_MAX;
        runs[i].bottom = span->height ? span->top + span->height - 1 : INT_MIN;
    }
}

static int survey_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Splat *s = arg;
    Ring knots, pixels = {0};
    int ret;

    if ((ret = ring_init(&knots, s->nb_knots)) < 0 ||
        (ret = ring_init(&pixels, s->source->width)) < 0)
        goto end;
    land_knots(s, &knots, y0 - 1);
    land_knots(s, &knots, y0);
    for (int y = y0; y < y1; y++) {
        land_knots(s, &knots, y + 1);
        survey_row(s, &knots, &pixels, y);
    }
end:
    ring_free(&knots);
    ring_free(&pixels);
    return ret;
}

/* One thread's work. */
typedef struct Band {
    FFMvdZBuffer buffer;
    Ring ring;
    FFMvdRays rays[3]; ///< in the ring's slots
    int *unlanded;     ///< for each column of runs, the first row that is yet to land, plus 1
} Band;

static void splat_pixels(const Splat *s, const Band *band, int run, int y)
{
    const int x = run * FF_MVD_RUN, w = FFMIN(FF_MVD_RUN, s->source->width - x);
    const int16_t *nearness[3];
    FFMvdLandings rows[3];

    for (int i = 0, row = y - 1; i < 3; i++, row++) {
        if (row + 1 >= band->unlanded[run])
            land(s, &band->ring, band->rays[(row + 3) % 3], x - 1, row, w + 2);
        rows[i]     = ring_row(&band->ring, x, row);
        nearness[i] = nearness_at(s, x, row);
    }
    band->unlanded[run] = y + 3;
    s->free.splat(&band->buffer, rows, nearness, w, &s->r->footprint[s->side]);
}

static void splat_row(const Splat *s, const Band *band, int y)
{
    const FFMvdZBuffer *buffer = &band->buffer;

    for (int i = 0; i < s->nb_runs; i++) {
        const Run *run = &s->runs[y * s->nb_runs + i];

        if (run->top > buffer->bottom || run->bottom < buffer->top)
            continue;
        if (run->span.width)
            s->free.draw_span(buffer, &run->span);
        else
            splat_pixels(s, band, i, y);
    }
}

static int splat_band(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Splat *s                               = arg;
    int unlanded[AV_DEPTH_MAX_SIZE / FF_MVD_RUN] = {0};
    Band band                                    = {
                                           .buffer = {ff_mvd_row(s->warped, 0), (int)s->warped->stride, s->r->view.width, y0, y1 - 1},
                                           .unlanded = unlanded};
    const int ret = ring_init(&band.ring, s->source->width);

    if (ret < 0)
        goto end;
    band.rays[2] = ff_mvd_raster_rays(s->source, 0, -1);
    band.rays[0] = ff_mvd_raster_rays(s->source, 0, 0);
    for (int y = 0; y < s->source->height; y++) {
        band.rays[(y + 1) % 3] = ff_mvd_raster_rays(s->source, 0, y + 1);
        splat_row(s, &band, y);
    }
end:
    ring_free(&band.ring);
    return ret;
}

int ff_mvd_splat(AVFilterContext *ctx, const FFMvdDSP *dsp, const FFMvdScene *scene,
                 const FFMvdReprojection *r, int side, const FFMvdRows *warped)
{
    const FFMvdRaster *source = &r->sources[side];
    Splat s                   = {.dsp      = dsp,
                                 .scene    = scene,
                                 .r        = r,
                                 .source   = source,
                                 .side     = side,
                                 .threaded = ff_filter_get_nb_threads(ctx) > 1,
                                 .nb_runs  = (source->width + FF_MVD_RUN - 1) / FF_MVD_RUN,
                                 .nb_knots = source->width / FF_MVD_RUN * 2 + 1,
                                 .warped   = warped};
    int ret                   = AVERROR(ENOMEM);

    ff_mvd_freedsp_init(&s.free);
    s.runs = av_malloc_array(s.nb_runs * source->height, sizeof(*s.runs));
    if (!s.runs || list_knots(&s) < 0 ||
        ff_mvd_rows_alloc(&s.nearness, source->width, source->height) < 0)
        goto end;
    ret = ff_mvd_execute(ctx, scene->soft_edges ? dilate_rows : load_rows, &s, source->height);
    if (ret < 0 || (ret = ff_mvd_execute(ctx, survey_rows, &s, source->height)) < 0)
        goto end;
    ret = ff_mvd_execute(ctx, splat_band, &s, r->view.height);
end:
    av_free(s.runs);
    av_free(s.knot_rays);
    av_free(s.nearness.memory);
    return ret;
}
