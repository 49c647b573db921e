/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavfilter/mvd/common/scratch.h"
#include "stabilize.h"

#define STEP 4 /* pixels each way between those that are surveyed */

/* The last frame's share falls to nothing at these changes, in 8-bit levels: of luma, summed over
 * three pixels, and of depth. */
#define MAX_MOTION 24
#define MAX_LEAP   32

/* A cut changes the luma by this share of its spread, as mean differences. */
#define CUT_CHANGE 0.6

#define MIN_STILL 0.1 /* the share of still pixels from which the whole depth's drift is known */

#define OUTLIERS    0.002 /* the share of pixels beyond each end of the range */
#define MIN_RANGE   4096  /* 16-bit levels; less would only stretch noise */
#define RANGE_SPEED 0.05  /* of the way to a frame's own range */

typedef struct Job {
    FFMvdPlane luma, last_luma, depth, steadied, dst;
    float share;           ///< of the last frame; 0 for none
    float gain, offset;    ///< that undo the drift
    float scale, low, top; ///< of the stretch
} Job;

static inline int level_at(const FFMvdPlane *plane, int x, int y, int bits)
{
    const int level = ff_mvd_level_at(plane, plane->data + y * plane->stride, x);

    return (uint16_t)(level << (16 - plane->bits)) >> (16 - bits);
}

static inline int change_at(const Job *j, int x, int y)
{
    return FFABS(level_at(&j->luma, x, y, 8) - level_at(&j->last_luma, x, y, 8));
}

static int is_cut(const Job *j)
{
    int64_t sum = 0, count = 0, spread = 0, change = 0;

    for (int y = 0; y < j->luma.height; y += STEP)
        for (int x = 0; x < j->luma.width; x += STEP, count++)
            sum += level_at(&j->luma, x, y, 8);
    for (int y = 0; y < j->luma.height; y += STEP) {
        for (int x = 0; x < j->luma.width; x += STEP) {
            spread += FFABS(level_at(&j->luma, x, y, 8) - sum / FFMAX(count, 1));
            change += change_at(j, x, y);
        }
    }
    return change > CUT_CHANGE * spread;
}

/* Draws the mean and the spread of the depth towards the last frame's, by the still pixels. */
static void fit_drift(Job *j)
{
    double sums[2] = {0}, squares[2] = {0}, spreads[2];
    int count = 0, all = 0;

    for (int y = 0; y < j->luma.height; y += STEP) {
        for (int x = 0; x < j->luma.width; x += STEP, all++) {
            const double levels[] = {level_at(&j->depth, x, y, 16),
                                     level_at(&j->steadied, x, y, 16)};

            if (6 * change_at(j, x, y) > MAX_MOTION)
                continue;
            count++;
            for (int i = 0; i < 2; i++) {
                sums[i] += levels[i];
                squares[i] += levels[i] * levels[i];
            }
        }
    }
    if (!(count > MIN_STILL * all))
        return;
    /* The constant keeps the gain of a flat depth near 1. */
    for (int i = 0; i < 2; i++)
        spreads[i] = sqrt((squares[i] - sums[i] * sums[i] / count) / count + 256 * 256);
    j->gain   = 1 + j->share * (av_clipd(spreads[1] / spreads[0], 0.5, 2) - 1);
    j->offset = (sums[0] + j->share * (sums[1] - sums[0]) - j->gain * sums[0]) / count;
}

static int steady_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Job j = *(const Job *)arg;

    for (int y = y0; y < y1; y++) {
        uint16_t *line = (uint16_t *)ff_mvd_line(&j.steadied, y);
        int own = change_at(&j, 0, y), before = own;

        for (int x = 0; x < j.luma.width; x++) {
            float level = j.gain * level_at(&j.depth, x, y, 16) + j.offset;

            if (j.share) {
                const int after  = change_at(&j, FFMIN(x + 1, j.luma.width - 1), y);
                const float leap = line[x] - level, height = leap / (256 * MAX_LEAP);
                const float moved = (float)(before + own + after) / MAX_MOTION;

                level += j.share * leap * FFMAX(1 - moved * moved - height * height, 0);
                before = own;
                own    = after;
            }
            line[x] = av_clip_uint16((int)(level + 0.5f));
        }
    }
    return 0;
}

static void find_range(const FFMvdPlane *depth, double range[2])
{
    int counts[1024] = {0}, all = 0;
    double missing;

    for (int y = 0; y < depth->height; y += STEP)
        for (int x = 0; x < depth->width; x += STEP, all++)
            counts[level_at(depth, x, y, 10)]++;
    for (int end = 0; end < 2; end++) {
        int bin = end ? 1023 : 0;

        for (int left = (int)(all * OUTLIERS); (left -= counts[bin]) >= 0;)
            bin += end ? -1 : 1;
        range[end] = 64 * bin;
    }
    missing = FFMAX(MIN_RANGE - (range[1] - range[0]), 0);
    range[0] -= missing / 2;
    range[1] += missing / 2;
}

static int stretch_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Job j = *(const Job *)arg;

    for (int y = y0; y < y1; y++) {
        const uint16_t *src = (const uint16_t *)ff_mvd_line(&j.steadied, y);
        uint16_t *dst       = (uint16_t *)ff_mvd_line(&j.dst, y);

        for (int x = 0; x < j.dst.width; x++)
            dst[x] = (uint16_t)(av_clipf((src[x] - j.low) * j.scale, 0, j.top) + 0.5f);
    }
    return 0;
}

int ff_mvd_stabilize(AVFilterContext *ctx, FFMvdStabilize *s, const AVFrame *texture,
                     const FFMvdPlane *depth, const FFMvdPlane *dst)
{
    const int w = depth->width, h = depth->height;
    int follows = s->last_texture && s->steadied->width == w && s->steadied->height == h;
    Job job     = {.luma  = ff_mvd_plane(texture, 0, w, h),
                   .depth = *depth,
                   .dst   = *dst,
                   .gain  = 1,
                   .scale = 1,
                   .top   = 65536 - (65536 >> depth->bits)};
    double range[2];

    if (ff_mvd_scratch_gray(&s->steadied, 16, w, h) < 0)
        return AVERROR(ENOMEM);
    job.steadied  = ff_mvd_plane(s->steadied, 0, w, h);
    job.last_luma = ff_mvd_plane(follows ? s->last_texture : texture, 0, w, h);
    follows       = follows && !is_cut(&job);
    if (follows && s->steady) {
        job.share = s->steady;
        fit_drift(&job);
    }
    ff_mvd_execute(ctx, steady_rows, &job, h);
    if (s->stretch) {
        find_range(&job.steadied, range);
        for (int i = 0; i < 2; i++)
            s->range[i] += (range[i] - s->range[i]) * (follows ? RANGE_SPEED : 1);
        job.low   = s->range[0];
        job.scale = job.top / (s->range[1] - s->range[0]);
    }
    ff_mvd_execute(ctx, stretch_rows, &job, h);
    av_frame_free(&s->last_texture);
    return (s->last_texture = av_frame_clone(texture)) ? 0 : AVERROR(ENOMEM);
}

void ff_mvd_stabilize_uninit(FFMvdStabilize *s)
{
    av_frame_free(&s->last_texture);
    av_frame_free(&s->steadied);
}
