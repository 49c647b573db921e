/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "fill.h"
#include "spatial.h"
#include "temporal.h"
#include "libavfilter/mvd/common/scratch.h"
#include "libavfilter/mvd/render/streak_blur.h"

/* The shares that the pixels on either side of a hole's end take from each other. */
#define FROM_OBJECT     0.3f
#define FROM_BACKGROUND 0.4f
#define TO_BACKGROUND   0.2f
#define GHOST           0.7f /* the share of a ghost that is taken away */

/* The earlier frames that a grid's views share out; each has at least one. */
#define REFERENCES 20

static int median(int a, int b, int c)
{
    return av_clip(b, FFMIN(a, c), FFMAX(a, c));
}

typedef struct Job {
    const FFMvdDSP *dsp;
    const FFMvdCanvas *canvas;
    const FFMvdTemporal *history;
    FFMvdGuess guess;
    int soft_edges;
} Job;

static void free_views(FFMvdFiller *f)
{
    for (int i = 0; i < f->nb_views; i++)
        ff_mvd_temporal_free(&f->histories[i]);
    f->nb_views = 0;
    av_freep(&f->histories);
    av_freep(&f->behind.memory);
    av_frame_free(&f->guessed);
    av_frame_free(&f->blur);
}

static int alloc_views(FFMvdFiller *f, enum AVPixelFormat format, int width, int height, int count)
{
    const int capacity = av_clip(REFERENCES / count, 1, FF_MVD_MAX_REFERENCES);

    if (f->guessed && f->guessed->format == format && f->guessed->width == width &&
        f->guessed->height == height && f->nb_views == count)
        return 0;
    free_views(f);
    if (!(f->histories = av_calloc(count, sizeof(FFMvdTemporal *))) ||
        ff_mvd_rows_alloc(&f->behind, width, height) < 0 ||
        ff_mvd_scratch_gray(&f->blur, 8, width, height) < 0)
        return AVERROR(ENOMEM);
    for (; f->nb_views < count; f->nb_views++)
        if (!(f->histories[f->nb_views] = ff_mvd_temporal_alloc(format, width, height, capacity)))
            return AVERROR(ENOMEM);
    return ff_mvd_scratch(&f->guessed, format, width, height);
}

int ff_mvd_fill_begin(FFMvdFiller *f, const FFMvdScene *scene, FFMvdCanvas *canvases, int count)
{
    const FFMvdPlane *luma = canvases->planes;
    int ret = alloc_views(f, scene->textures[0]->format, luma->width, luma->height, count);

    if (ret < 0)
        return ret;
    f->soft_edges = scene->soft_edges;
    for (int i = 0; i < count; i++)
        if ((ret = ff_mvd_temporal_begin(f->histories[i], &canvases[i])) < 0)
            return ret;
    return 0;
}

static int guess_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Job *job = arg;

    return ff_mvd_spatial_inpaint(job->dsp, job->canvas, &job->guess, y0, y1);
}

static void paste_guess(const Job *job, int y)
{
    const FFMvdGuess *guess = &job->guess;

    for (int p = 0; p < job->canvas->nb_planes; p++) {
        const int chroma = p == 1 || p == 2, log2_h = chroma * guess->log2_h;

        if (!(y & ((1 << log2_h) - 1)))
            ff_mvd_blur_row(&job->canvas->planes[p], &guess->planes[p], &guess->blur,
                            chroma * guess->log2_w, log2_h, y >> log2_h);
    }
}

/* Mixes the pixel at one end of a hole with its neighbour outside, as a lens would. */
static void feather(const Job *job, int inside, int outside, int y)
{
    const FFMvdCanvas *c = job->canvas;
    int in_front;

    if (outside < 0 || outside >= c->planes[0].width)
        return;
    in_front = ff_mvd_row(&c->nearness, y)[outside] >
               ff_mvd_row(&job->guess.nearness, y)[inside] + c->edge;
    for (int p = 0; p < c->nb_planes && (!p || !(job->guess.log2_w | job->guess.log2_h)); p++) {
        const FFMvdPlane *plane = &c->planes[p];
        uint8_t *line           = ff_mvd_line(plane, y);
        const int a             = ff_mvd_level_at(plane, line, inside),
                  b             = ff_mvd_level_at(plane, line, outside);

        ff_mvd_set_level(plane, line, inside,
                         (int)(a + (b - a) * (in_front ? FROM_OBJECT : FROM_BACKGROUND) + 0.5f));
        if (!in_front) {
            /* A pixel that is unlike both of its neighbours is a ghost of the object's outline. */
            const int beyond =
                ff_mvd_level_at(plane, line, av_clip(2 * outside - inside, 0, plane->width - 1));

            ff_mvd_set_level(
                plane, line, outside,
                (int)(b + (a - b) * TO_BACKGROUND + (median(a, b, beyond) - b) * GHOST + 0.5f));
        }
    }
}

/* Moves *x to the next hole of a row, and returns where that ends; 0 if there is none. */
static int next_run(const Job *job, int *x, int y)
{
    const int16_t *nearness = ff_mvd_row(&job->canvas->nearness, y);
    const int w             = job->canvas->planes[0].width;
    int end = *x = job->dsp->find_hole(nearness, *x, w);

    while (end < w && !nearness[end])
        end++;
    return *x < w ? end : 0;
}

static int paste_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Job *job = arg;

    for (int y = y0; y < y1; y++) {
        paste_guess(job, y);
        for (int x = 0, end; (end = next_run(job, &x, y)); x = end)
            ff_mvd_temporal_fill(job->history, job->canvas, &job->guess, x, end, y);
        /* Before the objects' colour is mixed in, which would leave a trail. */
        ff_mvd_temporal_record(job->history, job->canvas, y);
        for (int x = 0, end; job->soft_edges && (end = next_run(job, &x, y)); x = end) {
            feather(job, x, x - 1, y);
            feather(job, end - 1, end, y);
        }
    }
    return 0;
}

static int fill_view(AVFilterContext *ctx, const FFMvdFiller *f, const FFMvdDSP *dsp,
                     FFMvdTemporal *history, const FFMvdCanvas *canvas)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(f->guessed->format);
    const int w = f->guessed->width, h = f->guessed->height;
    Job job = {dsp,
               canvas,
               history,
               {.nearness = f->behind,
                .blur     = ff_mvd_plane(f->blur, 0, w, h),
                .log2_w   = desc->log2_chroma_w,
                .log2_h   = desc->log2_chroma_h},
               f->soft_edges};
    int ret;

    for (int p = 0; p < canvas->nb_planes; p++)
        job.guess.planes[p] = ff_mvd_plane(f->guessed, p, w, h);
    if ((ret = ff_mvd_execute(ctx, guess_rows, &job, h)) < 0 ||
        (ret = ff_mvd_temporal_track(ctx, history, dsp, canvas, &job.guess)) < 0 ||
        (ret = ff_mvd_execute(ctx, paste_rows, &job, h)) < 0)
        return ret;
    ff_mvd_temporal_end(history);
    return 0;
}

int ff_mvd_fill_finish(AVFilterContext *ctx, FFMvdFiller *f, const FFMvdDSP *dsp,
                       const FFMvdCanvas *canvases, int count)
{
    for (int i = 0; i < count; i++) {
        int ret;

        if (!canvases[i].edge) {
            av_log(ctx, AV_LOG_ERROR, "fill=best cannot be used with this camera\n");
            return AVERROR(ENOSYS);
        }
        if ((ret = fill_view(ctx, f, dsp, f->histories[i], &canvases[i])) < 0)
            return ret;
    }
    return 0;
}

av_cold void ff_mvd_fill_uninit(FFMvdFiller *f)
{
    free_views(f);
}
