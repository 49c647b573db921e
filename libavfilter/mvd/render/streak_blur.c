/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/intmath.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mvd/warp/holes.h"

#include "libavfilter/mvd/common/pads.h"
#include "streak_blur.h"

#define PIECE 64

/* A filled plane, and room of its size for the smoothed holes. */
typedef struct Holes {
    FFMvdPlane map, plane, spare;
    int log2_w, log2_h; ///< the plane's subsampling
    /* If not NULL: for each row of the map, a bit for each of up to 64 zones that has a hole. */
    const uint64_t *zones;
    int log2_zone;
} Holes;

void ff_mvd_map_holes(const FFMvdDSP *dsp, uint8_t *map, const int16_t *nearness, int w)
{
    memset(map, 0, w);
    for (int x = dsp->find_hole(nearness, 0, w); x < w; x = dsp->find_hole(nearness, x, w)) {
        const int first = x, from = ff_mvd_cross_hole(nearness, &x, w);

        for (int i = first; i < x; i++)
            map[i] = FFMIN(FFABS(i - from), FF_MVD_MAX_BLUR);
    }
}

static uint64_t find_zones(const FFMvdPlane *map, int y, int log2_zone)
{
    const uint8_t *line = ff_mvd_line(map, y);
    uint64_t zones      = 0;
    int x               = 0;

    for (; x + 64 <= map->width; x += 64) {
        uint64_t any = 0;

        for (int i = 0; i < 64; i += 8)
            any |= AV_RN64(line + x + i);
        zones |= (uint64_t)(any != 0) << (x >> log2_zone);
    }
    return x < map->width ? zones | 1ULL << (x >> log2_zone) : zones;
}

/* The first column of the map, from `at` on, whose zone may have a hole. */
static int skip_zones(const Holes *h, int y, int at)
{
    const int zone = at >> h->log2_zone;
    uint64_t ahead;

    if (!h->zones || at >= h->map.width)
        return at;
    ahead = h->zones[y << h->log2_h] >> zone;
    return ahead ? FFMAX(at, (zone + ff_ctzll(ahead)) << h->log2_zone) : h->map.width;
}

/* Moves x to the next hole in a row of the plane, and returns up to PIECE of its length. */
static int next_piece(const Holes *h, int y, int *x)
{
    const uint8_t *map = ff_mvd_line(&h->map, y << h->log2_h);
    int at = skip_zones(h, y, *x << h->log2_w), length = 0;

    while (at + 16 <= h->map.width && !(AV_RN64(map + at) | AV_RN64(map + at + 8)))
        at = skip_zones(h, y, at + 16);
    for (*x = at >> h->log2_w; *x < h->plane.width && !map[*x << h->log2_w];)
        ++*x;
    while (length < PIECE && *x + length < h->plane.width && map[(*x + length) << h->log2_w])
        length++;
    return length;
}

static av_always_inline void smooth_piece(const Holes *h, int x, int y, int length, int wide,
                                          int log2_w)
{
    const uint8_t *own = ff_mvd_line(&h->map, y << h->log2_h) + (x << log2_w);
    int32_t sums[PIECE], counts[PIECE];
    int reach = 0;

    for (int i = 0; i < length; i++) {
        reach   = FFMAX(reach, own[i << log2_w] >> h->log2_h);
        sums[i] = counts[i] = 0;
    }
    for (int row = FFMAX(y - reach, 0); row <= FFMIN(y + reach, h->plane.height - 1); row++) {
        const uint8_t *map  = ff_mvd_line(&h->map, row << h->log2_h) + (x << log2_w);
        const uint8_t *line = ff_mvd_line(&h->plane, row) + (x << wide);
        const int apart     = FFABS(row - y) << h->log2_h;

#pragma omp simd
        for (int i = 0; i < length; i++) {
            const int taken = (map[i << log2_w] != 0) & (apart <= own[i << log2_w]);

            sums[i] += -taken & (wide ? ((const uint16_t *)line)[i] : line[i]);
            counts[i] += taken;
        }
    }
    for (int i = 0; i < length; i++)
        ff_mvd_set_level(&h->spare, ff_mvd_line(&h->spare, y), x + i,
                         (sums[i] + counts[i] / 2) / FFMAX(counts[i], 1));
}

static void smooth_row(const Holes *h, int y)
{
    for (int x = 0, length; (length = next_piece(h, y, &x)); x += length) {
        /* Constants let the compiler vectorise each case. */
        if (h->plane.bits > 8)
            h->log2_w ? smooth_piece(h, x, y, length, 1, 1) : smooth_piece(h, x, y, length, 1, 0);
        else
            h->log2_w ? smooth_piece(h, x, y, length, 0, 1) : smooth_piece(h, x, y, length, 0, 0);
    }
}

void ff_mvd_blur_row(const FFMvdPlane *dst, const FFMvdPlane *src, const FFMvdPlane *map,
                     int log2_w, int log2_h, int y)
{
    smooth_row(&(Holes){*map, *src, *dst, log2_w, log2_h, NULL, 0}, y);
}

static void keep_row(const Holes *h, int y)
{
    const int wide = h->plane.bits > 8;

    for (int x = 0, length; (length = next_piece(h, y, &x)); x += length)
        memcpy(ff_mvd_line(&h->plane, y) + (x << wide), ff_mvd_line(&h->spare, y) + (x << wide),
               length << wide);
}

typedef struct Job {
    Holes planes[4];
    int nb_planes;
    uint64_t *zones;
    void (*step)(const Holes *holes, int y);
} Job;

static int run_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Job *job = arg;

    for (int y = y0; job->step == smooth_row && y < y1; y++)
        job->zones[y] = find_zones(&job->planes->map, y, job->planes->log2_zone);
    for (const Holes *h = job->planes; h < job->planes + job->nb_planes; h++)
        for (int y = AV_CEIL_RSHIFT(y0, h->log2_h); y < AV_CEIL_RSHIFT(y1, h->log2_h); y++)
            job->step(h, y);
    return 0;
}

int ff_mvd_streak_blur(AVFilterContext *ctx, const FFMvdPlane *planes, int nb_planes,
                       const FFMvdPlane *map, const AVFrame *spare)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(spare->format);
    Job job                        = {.nb_planes = nb_planes, .step = smooth_row};
    const int log2_zone            = FFMAX(av_ceil_log2(map->width) - 6, 6);
    int ret;

    if (!(job.zones = av_malloc_array(map->height, sizeof(*job.zones))))
        return AVERROR(ENOMEM);
    for (int p = 0; p < nb_planes; p++) {
        const int chroma = p == 1 || p == 2;

        job.planes[p] = (Holes){*map,
                                planes[p],
                                ff_mvd_plane(spare, p, spare->width, spare->height),
                                chroma * desc->log2_chroma_w,
                                chroma * desc->log2_chroma_h,
                                job.zones,
                                log2_zone};
    }
    if ((ret = ff_mvd_execute(ctx, run_rows, &job, map->height)) >= 0) {
        job.step = keep_row;
        ret      = ff_mvd_execute(ctx, run_rows, &job, map->height);
    }
    av_free(job.zones);
    return ret;
}
