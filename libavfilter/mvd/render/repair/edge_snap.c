/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "edge_snap.h"
#include "libavfilter/mvd/common/pads.h"

/* Heights and slopes are in units of the rig's least outline, which is 1.5 pixels of parallax. An
 * edge of the texture is trusted by its evidence: its contrast in 8-bit steps, times the height. */
#define MAX_RAMP 8    /* pixels from a ramp's steepest point to either end */
#define CHROMA   0.5f /* its weight beside luma's, in a contrast */
#define STRAYING 0.5f /* what an edge loses for each ramp's width that it lies away */

/* A blurred outline, as networks and scalers make: a ramp between two flat surfaces. */
#define BLURRED_SLOPE    0.45f
#define BLURRED_HEIGHT   1.5f
#define BLURRED_EVIDENCE 20.0f
#define BLURRED_ENDS     0.15f /* the share of its steepest slope at which it ends */
#define BLURRED_SHARE    0.8f  /* its steepest step has less than this share of its height */
#define FLAT             0.15f /* the share of its height that each surface may fall in three pixels */

/* Exact depth and depth from stereo matching have some of those too, and are harmed if they are
 * moved. So it is done only where they are this share of the outlines, over some frames. */
#define BECOME_BLURRED 0.4f
#define STAY_BLURRED   0.3f
#define SURVEY_FRAMES  12
#define SURVEY_ROWS    32

/* Any other may be exact, or the side of a round object, so it takes more to move it. */
#define SHARP_SLOPE    0.9f
#define SHARP_HEIGHT   3.0f
#define SHARP_EVIDENCE 80.0f
#define SHARP_CONTRAST 12.0f
#define SHARP_TOP      0.25f /* the shares of its steepest slope at which it ends */
#define SHARP_FOOT     0.6f

#define REACH (MAX_RAMP + 3) /* rows that an outline can change, each way */

typedef struct Job {
    const FFMvdDSP *dsp;
    FFMvdPlane depth, out, planes[3];
    int nb_planes, log2_w, log2_h;
    float edge; ///< the least outline, in levels
} Job;

/* A row or a column through an outline. It counts from the steepest step's nearer pixel, towards
 * the background. */
typedef struct Line {
    int x, y, dx, dy;
    int y0, y1; ///< the rows that may be changed
} Line;

static inline int level_at(const FFMvdPlane *plane, int x, int y)
{
    return ff_mvd_level_at(plane, ff_mvd_line(plane, y), av_clip(x, 0, plane->width - 1));
}

static inline int depth_at(const Job *j, const Line *l, int i)
{
    return level_at(&j->depth, l->x + i * l->dx, l->y + i * l->dy);
}

static inline int fall_at(const Job *j, const Line *l, int i)
{
    return depth_at(j, l, i) - depth_at(j, l, i + 1);
}

/* How much the colour changes from pixel i to the next, in 8-bit steps. */
static float contrast_at(const Job *j, const Line *l, int i)
{
    const int x = l->x + i * l->dx, y = l->y + i * l->dy;
    /* Subsampled chroma is compared across both pixels. */
    const int w = j->log2_w, h = j->log2_h, back_x = w * l->dx, back_y = h * l->dy;
    int luma = 0, chroma = 0;

    for (int side = -1; side <= 1; side++) {
        const int u = x + side * l->dy, v = y + side * l->dx;

        luma +=
            (level_at(j->planes, u + l->dx, v + l->dy) - level_at(j->planes, u, v)) * (1 + !side);
    }
    for (int p = 1; p < j->nb_planes; p++)
        chroma += FFABS(level_at(&j->planes[p], (x + l->dx) >> w, (y + l->dy) >> h) -
                        level_at(&j->planes[p], (x - back_x) >> w, (y - back_y) >> h));
    return (FFABS(luma) * 0.25f + chroma * CHROMA) * 256 / (1 << j->planes[0].bits);
}

static void bring_forward(const Job *j, const Line *l, int i, int level)
{
    const int x = l->x + i * l->dx, y = l->y + i * l->dy;
    uint16_t *line;

    if (x < 0 || x >= j->out.width || y < l->y0 || y >= l->y1)
        return;
    line    = (uint16_t *)ff_mvd_line(&j->out, y);
    line[x] = FFMAX(line[x], level << (16 - j->depth.bits));
}

typedef struct Ramp {
    int top, foot; ///< the last pixel of the foreground, and the first of the background
    int near, far;
    float height; ///< 0 for a slope that does not end, which is a surface
} Ramp;

static Ramp find_ramp(const Job *j, const Line *l, float top_slope, float foot_slope)
{
    Ramp r = {.foot = 1};

    while (r.top > -MAX_RAMP && fall_at(j, l, r.top - 1) > top_slope)
        r.top--;
    while (r.foot < MAX_RAMP && fall_at(j, l, r.foot) > foot_slope)
        r.foot++;
    r.near   = depth_at(j, l, r.top);
    r.far    = depth_at(j, l, r.foot);
    r.height = r.top > -MAX_RAMP && r.foot < MAX_RAMP ? (r.near - r.far) / j->edge : 0;
    return r;
}

/* Returns the pixel before the texture's strongest edge, from the ramp's top to `last`. */
static int find_edge(const Job *j, const Line *l, const Ramp *r, int last, float *contrast)
{
    float best = -1;
    int cut    = 0;

    for (int i = r->top; i <= last; i++) {
        const float own   = contrast_at(j, l, i);
        const float score = own / (1 + STRAYING * FFABS(i) / (r->foot - r->top));

        if (score > best) {
            best      = score;
            *contrast = own;
            cut       = i;
        }
    }
    return cut;
}

static Ramp find_whole_ramp(const Job *j, const Line *l, int steepest)
{
    return find_ramp(j, l, steepest * BLURRED_ENDS, steepest * BLURRED_ENDS);
}

static int is_blurred(const Job *j, const Line *l, const Ramp *r, int steepest)
{
    const int fall = r->near - r->far;

    return r->height >= BLURRED_HEIGHT && steepest < BLURRED_SHARE * fall &&
           depth_at(j, l, r->top - 3) - r->near <= FLAT * fall &&
           r->far - depth_at(j, l, r->foot + 3) <= FLAT * fall;
}

/* Extends the foreground to the texture's edge, if that lies outside it. */
static void snap_sharp(const Job *j, const Line *l, int steepest)
{
    const Ramp r   = find_ramp(j, l, steepest * SHARP_TOP, steepest * SHARP_FOOT);
    float contrast = 0;
    int cut;

    if (r.height < SHARP_HEIGHT)
        return;
    cut = find_edge(j, l, &r, r.foot, &contrast);
    if (contrast * r.height < SHARP_EVIDENCE || contrast < SHARP_CONTRAST)
        return;
    for (int i = r.top + 1; i <= cut; i++)
        bring_forward(j, l, i, r.near);
}

static int is_steepest(const Job *j, const Line *l, int fall)
{
    return fall_at(j, l, -1) < fall && fall_at(j, l, 1) <= fall;
}

static void snap_line(const Job *j, const Line *l)
{
    const int steepest = fall_at(j, l, 0);

    if (is_steepest(j, l, steepest) && steepest > SHARP_SLOPE * j->edge)
        snap_sharp(j, l, steepest);
}

/* Whether the texture's strongest edge around a ramp is on it, and not well inside the object. */
static int cuts_object(const Job *j, const Line *l, const Ramp *r)
{
    float contrast = 0;

    find_edge(j, l, r, r->foot + 1, &contrast);
    for (int i = r->top - MAX_RAMP; i < FFMIN(r->top, -2); i++)
        if (contrast_at(j, l, i) > contrast)
            return 0;
    return contrast * r->height >= BLURRED_EVIDENCE;
}

/* The share of some rows' outlines, by height, that are blurred across an object's edge; -1 if the
 * rows have none. *width gets their mean width. */
static float survey(const Job *j, float *width)
{
    float all = 0, blurred = 0, widths = 0;

    for (int i = 0; i < SURVEY_ROWS; i++) {
        const int y        = (2 * i + 1) * j->depth.height / (2 * SURVEY_ROWS);
        const uint8_t *row = ff_mvd_line(&j->depth, y);

        for (int x = 0; x + 1 < j->depth.width; x++) {
            const int rise =
                ff_mvd_level_at(&j->depth, row, x + 1) - ff_mvd_level_at(&j->depth, row, x);
            Line l;
            Ramp r;

            if (FFABS(rise) <= BLURRED_SLOPE * j->edge)
                continue;
            l = (Line){x + (rise > 0), y, rise > 0 ? -1 : 1, 0, 0, 0};
            if (!is_steepest(j, &l, FFABS(rise)))
                continue;
            r = find_whole_ramp(j, &l, FFABS(rise));
            all += r.height >= BLURRED_HEIGHT ? r.height : 0;
            if (!is_blurred(j, &l, &r, FFABS(rise)) || !cuts_object(j, &l, &r))
                continue;
            blurred += r.height;
            widths += r.height * (r.foot - r.top);
        }
    }
    if (blurred)
        *width = widths / blurred;
    return all ? blurred / all : -1;
}

/* Sets gentle[x] to 0 where a sample differs by more than twice `limit` from the next either way.
 */
static void find_slopes(int16_t *restrict gentle, const int16_t *row, const int16_t *below, int w,
                        int16_t limit)
{
#pragma omp simd
    for (int x = 0; x < w; x++) {
        const int16_t across = (row[x + 1] >> 1) - (row[x] >> 1),
                      down   = (below[x] >> 1) - (row[x] >> 1);
        const int16_t most = FFMAX(across, down), least = FFMIN(across, down);

        gentle[x] = (most <= limit) & (least >= (int16_t)-limit);
    }
}

static void snap_row(const Job *j, const int16_t *row, const int16_t *below, int16_t *gentle, int y,
                     int y0, int y1)
{
    const int w = j->depth.width,
              limit =
                  (int)FFMIN(SHARP_SLOPE * j->edge * (1 << (16 - j->depth.bits)) / 2, INT16_MAX);

    find_slopes(gentle, row, below, w, limit);
    for (int x = 0; (x = j->dsp->find_hole(gentle, x, w)) < w; x++) {
        const int across = row[x + 1] - row[x], down = below[x] - row[x];

        if (FFABS(across) > 2 * limit && y >= y0 && y < y1)
            snap_line(j, &(Line){x + (across > 0), y, across > 0 ? -1 : 1, 0, y0, y1});
        if (FFABS(down) > 2 * limit)
            snap_line(j, &(Line){x, y + (down > 0), 0, down > 0 ? -1 : 1, y0, y1});
    }
}

static int snap_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Job *j    = arg;
    const int first = FFMAX(y0 - REACH, 0), last = FFMIN(y1 + REACH, j->depth.height);
    FFMvdRows rows;

    if (ff_mvd_rows_alloc(&rows, j->depth.width, 3) < 0)
        return AVERROR(ENOMEM);
    for (int y = y0; y < y1; y++) {
        ff_mvd_load_row(j->dsp, ff_mvd_row(&rows, 0), &j->depth, y);
        ff_mvd_store_row(j->dsp, &j->out, y, ff_mvd_row(&rows, 0));
    }
    ff_mvd_load_row(j->dsp, ff_mvd_row(&rows, first & 1), &j->depth, first);
    for (int y = first; y < last; y++) {
        int16_t *below = ff_mvd_row(&rows, (y + 1) & 1);

        ff_mvd_load_row(j->dsp, below, &j->depth, y + 1);
        snap_row(j, ff_mvd_row(&rows, y & 1), below, ff_mvd_row(&rows, 2), y, y0, y1);
    }
    av_free(rows.memory);
    return 0;
}

static Job job_of(const FFMvdScene *scene, int view)
{
    const AVPixFmtDescriptor *desc    = av_pix_fmt_desc_get(scene->textures[view]->format);
    const struct FFMvdRigView *camera = &scene->rig.views[view];
    const int w = camera->info.width, h = camera->info.height;
    Job job = {.depth     = ff_mvd_plane(scene->depths[view], 0, w, h),
               .nb_planes = desc->nb_components < 3 ? 1 : 3,
               .log2_w    = desc->log2_chroma_w,
               .log2_h    = desc->log2_chroma_h};

    for (int p = 0; p < job.nb_planes; p++)
        job.planes[p] = ff_mvd_plane(scene->textures[view], p, w, h);
    job.edge = (float)FFMAX(scene->rig.edge, 1) * (1 << job.depth.bits) / FFMAX(camera->gain, 1);
    return job;
}

void ff_mvd_edge_snap_survey(FFMvdEdgeSnap *s, const FFMvdScene *scene, int view)
{
    const Job job           = job_of(scene, view);
    const AVDepthInfo *info = &scene->rig.views[view].info;
    const int is_key        = !!(scene->textures[view]->flags & AV_FRAME_FLAG_KEY);
    float width, share;

    if ((is_key && !s->last_was_key) || !av_depth_info_equal(info, &s->last_info))
        *s = (FFMvdEdgeSnap){.last_info = *info};
    s->last_was_key = is_key;
    width           = s->ramp_width;
    if ((share = survey(&job, &width)) < 0)
        return;
    s->nb_surveys = FFMIN(s->nb_surveys + 1, SURVEY_FRAMES);
    s->share += (share - s->share) / s->nb_surveys;
    s->blurred = s->share > (s->blurred ? STAY_BLURRED : BECOME_BLURRED);
    /* A width that wavered would move the outlines. */
    if (s->blurred && FFABS(width - s->ramp_width) > s->ramp_width / 2)
        s->ramp_width = width;
}

int ff_mvd_edge_snap(AVFilterContext *ctx, const FFMvdDSP *dsp, const FFMvdScene *scene, int view,
                     const AVFrame *out)
{
    Job job = job_of(scene, view);

    job.dsp = dsp;
    job.out = ff_mvd_plane(out, 0, job.depth.width, job.depth.height);
    return ff_mvd_execute(ctx, snap_rows, &job, job.depth.height);
}
