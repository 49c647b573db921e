/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mvd/frames.h"

#include "crosscheck.h"
#include "history.h"
#include "matcher.h"
#include "occlusion.h"
#include "refine.h"

/* The most pixels times disparities that are matched; larger pairs are matched at a reduced size.
 */
#define MAX_CANDIDATES 140000000
#define MAX_DISPARITY  1500 /* pixels; with margins, the most that the renderer moves any */

/* The fewest pixels of a surface: in the survey, for each 10000 of its picture, and in the match.
 */
#define SURVEY_AREA 20
#define MIN_AREA    50

/* The range is wider than the survey's by a share in percent, and by pixels of the survey. */
#define RANGE_MARGIN      8
#define RANGE_PIXELS      1
#define NARROW_FRAMES     50 /* after which a range that is twice too wide is given up */
#define RANGE_OUTLIERS    0.0002
#define FARTHEST_OUTLIERS 0.01

/* Frames from one measurement of the alignment, and one verdict, to the next. */
#define CHECK_PERIOD 25

/* Rows from which an eye is resampled, and by which that is then corrected. */
#define MIN_MISALIGNMENT 0.8
#define MIN_CORRECTION   0.3

static int load(AVFilterContext *ctx, FFMvdMatcher *m, AVFrame *const *frames)
{
    AVFrame *pair[2] = {frames[0], frames[1]};
    int ret;

    av_frame_free(&m->aligned);
    if (ff_mvd_align_size(&m->align)) {
        pair[1] = m->aligned = ff_mvd_alloc_frame(pair[1]->format, pair[1]->width, pair[1]->height);
        if (!m->aligned)
            return AVERROR(ENOMEM);
        if ((ret = ff_mvd_align_apply(ctx, &m->align, m->aligned, frames[1])) < 0)
            return ret;
    }
    ff_mvd_pyramid_load(ctx, &m->pyramid, pair);
    return 0;
}

/* Half of the top level's width, with more of it in front of the screen than behind. */
static FFMvdSgmSearch wide_search(const FFMvdPyramid *p)
{
    const int count = FFALIGN((p->levels[p->top].width + 1) / 2, FF_MVD_STEREO_LANES);

    return (FFMvdSgmSearch){.low = -count * 3 / 8, .count = count};
}

/* Matches the top level and equalizes the exposure by that. */
static int survey(AVFilterContext *ctx, FFMvdMatcher *m)
{
    FFMvdPyramid *p             = &m->pyramid;
    FFMvdPyramidLevel *top      = &p->levels[p->top];
    const FFMvdSgmSearch search = wide_search(p);
    int ret;

    ff_mvd_survey_equalize(ctx, top, 0, p->levels, p->top + 1);
    if ((ret = ff_mvd_sgm_match(ctx, &m->sgm, &m->dsp, top, &search)) < 0 ||
        (ret = ff_mvd_crosscheck(ctx, top, top->width * top->height * SURVEY_AREA / 10000)) < 0)
        return ret;
    ff_mvd_survey_equalize(ctx, top, 1, p->levels, p->top + 1);
    return 0;
}

/* Returns whether the alignment has changed. */
static int realign(FFMvdMatcher *m)
{
    const FFMvdAlign rest = ff_mvd_align_measure(&m->pyramid);

    if (ff_mvd_align_size(&rest) < (m->aligned ? MIN_CORRECTION : MIN_MISALIGNMENT))
        return 0;
    m->align.centre += rest.centre;
    m->align.across += rest.across;
    m->align.down += rest.down;
    if (ff_mvd_align_size(&m->align) < MIN_MISALIGNMENT / 2)
        m->align = (FFMvdAlign){0};
    return 1;
}

static int prepare(AVFilterContext *ctx, FFMvdMatcher *m, AVFrame *const *frames)
{
    int ret;

    if ((ret = load(ctx, m, frames)) < 0)
        return ret;
    if (m->age && ff_mvd_history_is_cut(&m->pyramid.levels[m->pyramid.top]))
        m->age = 0;
    /* A second measurement starts from better matches. */
    for (int tries = m->aligns && !(m->age % CHECK_PERIOD) ? 2 : 0;; tries--) {
        if ((ret = survey(ctx, m)) < 0 || !tries || !realign(m) || (ret = load(ctx, m, frames)) < 0)
            return ret;
    }
}

/* The range changes seldom, because each change spoils a coded frame's prediction. Returns whether
 * its far end has changed. */
static int update_range(FFMvdMatcher *m)
{
    const FFMvdPyramid *p = &m->pyramid;
    const double unit     = 1 << p->top;
    double found[2], bulk[2], low, high, margin;
    int anew;

    ff_mvd_survey_range(&p->levels[p->top], wide_search(p).low, RANGE_OUTLIERS, found);
    ff_mvd_survey_range(&p->levels[p->top], wide_search(p).low, FARTHEST_OUTLIERS, bulk);
    /* A small thing can stand far in front of all else; but far behind, it is a false match. */
    found[0] = FFMAX(found[0], bulk[0] - (bulk[1] - bulk[0]) / 2);
    low      = av_clipd(found[0] * unit, -MAX_DISPARITY / 2.0, MAX_DISPARITY / 2.0);
    high     = av_clipd(found[1] * unit, low, FFMIN(low, 0) + MAX_DISPARITY);
    margin   = (high - low) * RANGE_MARGIN / 100 + unit * RANGE_PIXELS;

    m->nb_narrow = 2 * (high - low + 2 * margin) < m->range[1] - m->range[0] ? m->nb_narrow + 1 : 0;
    anew         = !m->age || m->nb_narrow > NARROW_FRAMES;
    m->needed[0] = FFMIN(low - unit * RANGE_PIXELS, anew ? INFINITY : m->needed[0] + unit / 2);
    m->needed[1] = FFMAX(high + unit * RANGE_PIXELS, anew ? -INFINITY : m->needed[1] - unit / 2);
    if (anew || high > m->range[1])
        m->range[1] = ceil(high + margin);
    if (!anew && low >= m->range[0])
        return 0;
    m->range[0] = floor(low - margin);
    return 1;
}

/* The candidates that cover a range at a level, and as much more on each side as costs nothing. */
static FFMvdSgmSearch search_of(const double range[2], int index)
{
    const int low   = (int)floor(range[0] / (1 << index));
    const int count = (int)ceil(range[1] / (1 << index)) - low + 1;
    const int whole = FFALIGN(count, FF_MVD_STEREO_LANES);

    return (FFMvdSgmSearch){.low = low - (whole - count) / 2, .count = whole};
}

/* It goes by the scene's range, because a change of level loses what the last frame found. */
static int choose_level(const FFMvdMatcher *m)
{
    for (int i = 0;; i++) {
        const FFMvdPyramidLevel *level = &m->pyramid.levels[i];
        const int count                = search_of(m->range, i).count;

        if (i == m->pyramid.top ||
            (count <= FF_MVD_STEREO_MAX_COUNT &&
             (int64_t)level->width * level->height * count <= MAX_CANDIDATES))
            return i;
    }
}

/* Gives one level dense disparities. */
static int match(AVFilterContext *ctx, FFMvdMatcher *m, int index, const FFMvdSgmSearch *search,
                 int has_new_range)
{
    FFMvdPyramidLevel *level = &m->pyramid.levels[index];
    const int unit           = FF_MVD_STEREO_PIXEL;
    double range[2];
    int ret;

    if (search->follows)
        ff_mvd_history_compare(ctx, level);
    if ((ret = ff_mvd_sgm_match(ctx, &m->sgm, &m->dsp, level, search)) < 0 ||
        (ret = ff_mvd_crosscheck(ctx, level, MIN_AREA)) < 0)
        return ret;
    if (!(m->age % CHECK_PERIOD))
        m->verdict = ff_mvd_survey_judge(level, search->low);
    if (has_new_range) {
        ff_mvd_survey_range(level, search->low, FARTHEST_OUTLIERS, range);
        m->farthest = range[0] * (1 << index);
    }
    ret = ff_mvd_occlusion_fill(ctx, level, (int)m->range[0] * unit >> index,
                                (int)m->range[1] * unit >> index);
    if (ret < 0)
        return ret;
    if (search->follows)
        ff_mvd_history_hold(ctx, level);
    return 0;
}

/* Takes the disparities from that level to the full size. */
static void refine(AVFilterContext *ctx, FFMvdMatcher *m, int index, int follows)
{
    for (int i = index; i >= 0; i--) {
        FFMvdPyramidLevel *level = &m->pyramid.levels[i];

        if (i < index)
            ff_mvd_refine_enlarge(ctx, level);
        ff_mvd_refine_outlines(ctx, &m->dsp, level);
        ff_mvd_refine_fractions(ctx, &m->dsp, level);
        if (follows && i < index)
            ff_mvd_history_compare(ctx, level);
        if (follows)
            ff_mvd_history_steady(ctx, level);
        ff_mvd_history_keep(ctx, level);
    }
}

int ff_mvd_matcher_run(AVFilterContext *ctx, FFMvdMatcher *m, AVFrame *const *frames)
{
    FFMvdPyramid *p = &m->pyramid;
    FFMvdSgmSearch search;
    int ret, index, has_new_range;

    if (!p->levels->memory) {
        ff_mvd_stereodsp_init(&m->dsp);
        if ((ret = ff_mvd_pyramid_init(p, frames[0]->width, frames[0]->height)) < 0)
            return ret;
    }
    if ((ret = prepare(ctx, m, frames)) < 0)
        return ret;
    has_new_range = update_range(m);
    index         = choose_level(m);
    search        = search_of(
               (const double[]){FFMAX(m->needed[0], m->range[0]), FFMIN(m->needed[1], m->range[1])},
               index);
    search.follows = m->age && index == m->matched_level;
    if ((ret = match(ctx, m, index, &search, has_new_range)) < 0)
        return ret;
    refine(ctx, m, index, search.follows);
    if (index < p->top)
        ff_mvd_history_keep(ctx, &p->levels[p->top]);
    m->matched_level = index;
    m->age++;
    return 0;
}

void ff_mvd_matcher_uninit(FFMvdMatcher *m)
{
    ff_mvd_pyramid_uninit(&m->pyramid);
    ff_mvd_sgm_uninit(&m->sgm);
    av_frame_free(&m->aligned);
}
