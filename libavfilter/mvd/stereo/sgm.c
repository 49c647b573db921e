/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavfilter/filters.h"
#include "libavutil/intreadwrite.h"

#include "libavfilter/mvd/common/pads.h"
#include "sgm.h"

/* The penalty of a jump in disparity falls with the contrast, and is halfway at JUMP_CONTRAST. */
#define MAX_JUMP      140
#define MIN_JUMP      28
#define JUMP_CONTRAST 8

#define OUTSIDE_COST 28 /* of a disparity that leads beyond the other picture */

/* The cost of leaving the last frame's disparity, and the motion at which none is left. */
#define MAX_BIAS    10
#define BIAS_MOTION 40

/* Each eye is swept downwards and upwards. Both sweeps store their costs as far as the middle, and
 * beyond it add them to those that the other has stored. */
typedef struct Sweep {
    int eye, upwards;
    uint8_t *volume;
    uint8_t *own, *other, *described; ///< rows of features
    uint8_t *costs, *sums, *across, *along, *expected, *bias;
    FFMvdStereoPaths paths;
} Sweep;

typedef struct Match {
    const FFMvdStereoDSP *dsp;
    const FFMvdPyramidLevel *level;
    FFMvdSgmSearch search;
    ptrdiff_t pitch; ///< of features
    uint8_t jumps[256];
    Sweep sweeps[4];
    int selects; ///< whether the sweeps are beyond the middle
} Match;

static int init_sweep(FFMvdSgm *s, Match *m, int index, int eye)
{
    const size_t count = m->search.count, costs = (m->level->width + 2) * count;
    const size_t features = FF_MVD_NB_FEATURES * m->pitch;
    const size_t size     = 4 * costs + 3 * features + 4 * m->pitch;
    Sweep *sweep          = &m->sweeps[index];

    av_fast_malloc(&s->rows[index], &s->row_sizes[index], size);
    av_fast_malloc(&s->volumes[index / 2], &s->volume_sizes[index / 2],
                   count * m->level->width * m->level->height);
    if (!s->rows[index] || !s->volumes[index / 2])
        return AVERROR(ENOMEM);
    *sweep           = (Sweep){.eye = eye, .upwards = index & 1, .volume = s->volumes[index / 2]};
    sweep->costs     = memset(s->rows[index], 0, size);
    sweep->sums      = sweep->costs + costs;
    sweep->own       = sweep->costs + 4 * costs;
    sweep->other     = sweep->own + features;
    sweep->described = sweep->other + features;
    sweep->across    = sweep->described + features;
    sweep->along     = sweep->across + m->pitch;
    sweep->expected  = sweep->along + m->pitch;
    sweep->bias      = sweep->expected + m->pitch;
    sweep->paths =
        (FFMvdStereoPaths){{sweep->costs + 2 * costs + count, sweep->costs + 3 * costs + count},
                           sweep->across,
                           sweep->along,
                           m->jumps};
    memset(sweep->other + FF_MVD_FEATURE_CEILING * m->pitch, OUTSIDE_COST, m->pitch);
    memset(sweep->described + FF_MVD_FEATURE_CEILING * m->pitch, 255, m->pitch);
    return 0;
}

static void describe_row(const Match *m, uint8_t *features, int eye, int y)
{
    const FFMvdPyramidLevel *level = m->level;
    const uint8_t *colour          = level->eyes[eye].colour + y * level->stride;

    m->dsp->describe(features, m->pitch, colour, level->stride, level->width);
    for (int p = 0; p < 3; p++)
        memcpy(features + (FF_MVD_FEATURE_COLOUR + p) * m->pitch, colour + p * level->plane,
               level->width);
}

static void copy_backwards(uint8_t *dst, const uint8_t *last, int count)
{
    int i = 0;

    for (; i + 8 <= count; i += 8)
        AV_WL64(dst + i, AV_RB64(last - i - 7));
    for (; i < count; i++)
        dst[i] = last[-i];
}

/* Lays the other eye's features out in the order of rising disparity, from the lowest on. */
static void arrange_other(const Match *m, const Sweep *sweep)
{
    const int w = m->level->width, low = m->search.low;
    const int first = FFMAX(low, 0), count = FFMIN(w, w + low + m->search.count) - first;

    for (int row = 0; row < FF_MVD_NB_FEATURES && count > 0; row++) {
        const uint8_t *src = sweep->described + row * m->pitch;
        uint8_t *dst       = sweep->other + row * m->pitch + first - low;

        if (sweep->eye)
            memcpy(dst, src + first, count);
        else
            copy_backwards(dst, src + w - 1 - first, count);
    }
}

static void expect_last(const Match *m, const Sweep *sweep, int y)
{
    const FFMvdPyramidEye *eye = &m->level->eyes[sweep->eye];
    const int16_t *last        = eye->last_disparity + y * m->level->stride;
    const uint8_t *motion      = eye->motion + y * m->level->stride;
    uint8_t *expected = sweep->expected, *bias = sweep->bias;

    for (int x = 0, w = m->level->width, low = m->search.low; x < w; x++) {
        expected[x] = av_clip_uint8(((last[x] + FF_MVD_STEREO_PIXEL / 2) >> 4) - low);
        bias[x]     = FFMAX(BIAS_MOTION - motion[x], 0) * MAX_BIAS / BIAS_MOTION;
    }
}

static void sweep_row(const Match *m, const Sweep *sweep, int y)
{
    const FFMvdPyramidLevel *level = m->level;
    const FFMvdPyramidEye *eye     = &level->eyes[sweep->eye];
    const FFMvdStereoDSP *dsp      = m->dsp;
    const int w = level->width, count = m->search.count;
    const uint8_t *colour = eye->colour + y * level->stride;
    uint8_t *stored       = sweep->volume + (size_t)y * w * count;

    describe_row(m, sweep->own, sweep->eye, y);
    describe_row(m, sweep->described, !sweep->eye, y);
    arrange_other(m, sweep);
    if (m->search.follows)
        expect_last(m, sweep, y);
    dsp->cost(sweep->costs, sweep->own, sweep->other + (sweep->eye ? 0 : w - 1), m->pitch,
              ff_mvd_pyramid_direction(sweep->eye), sweep->expected, sweep->bias, w, count);
    dsp->contrast(sweep->across, colour, level->plane, -1, w);
    dsp->contrast(sweep->along, colour, level->plane,
                  sweep->upwards ? level->stride : -level->stride, w);
    dsp->aggregate(m->selects ? sweep->sums : stored, sweep->costs, &sweep->paths, w, count);
    if (m->selects)
        dsp->select(eye->disparity + y * level->stride, sweep->sums, stored, m->search.low, w,
                    count);
}

static int sweep_halves(av_unused AVFilterContext *ctx, void *arg, int first, int end)
{
    const Match *m = arg;
    const int h    = m->level->height;

    for (const Sweep *sweep = m->sweeps + first; sweep < m->sweeps + end; sweep++) {
        const int middle = (h + sweep->upwards) / 2;

        for (int i = m->selects ? middle : 0; i < (m->selects ? h : middle); i++)
            sweep_row(m, sweep, sweep->upwards ? h - 1 - i : i);
    }
    return 0;
}

int ff_mvd_sgm_match(AVFilterContext *ctx, FFMvdSgm *s, const FFMvdStereoDSP *dsp,
                     const FFMvdPyramidLevel *level, const FFMvdSgmSearch *search)
{
    /* With few threads, the eyes take turns with one volume. */
    const int nb_eyes = ff_filter_get_nb_threads(ctx) > 2 ? 2 : 1;
    Match m           = {
                  .dsp = dsp, .level = level, .search = *search, .pitch = level->stride + search->count};

    for (int i = 0; i < 256; i++)
        m.jumps[i] = MIN_JUMP + (MAX_JUMP - MIN_JUMP) * JUMP_CONTRAST * JUMP_CONTRAST /
                                    (JUMP_CONTRAST * JUMP_CONTRAST + i * i);
    for (int eye = 0; eye < 2; eye += nb_eyes) {
        for (int i = 0; i < 2 * nb_eyes; i++) {
            const int ret = init_sweep(s, &m, i, eye + i / 2);

            if (ret < 0)
                return ret;
        }
        for (m.selects = 0; m.selects < 2; m.selects++)
            ff_mvd_execute(ctx, sweep_halves, &m, 2 * nb_eyes);
    }
    return 0;
}

void ff_mvd_sgm_uninit(FFMvdSgm *s)
{
    for (int i = 0; i < 2; i++)
        av_freep(&s->volumes[i]);
    for (int i = 0; i < 4; i++)
        av_freep(&s->rows[i]);
}
