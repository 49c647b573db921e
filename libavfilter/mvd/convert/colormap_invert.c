/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "colormap_invert.h"
#include "coded_format.h"
#include "hue_red.h"

#define CELL_SHIFT 3
#define CELLS      (256 >> CELL_SHIFT) /* along each axis */

/* These are squared distances, in 8-bit levels. */
#define LUMA_WEIGHT 6.F
#define MAX_SMOOTH  40.F   /* beyond this, a pixel may lie on an edge that mixed its chroma */
#define STEP_COST   12.F   /* for each sample by which chroma is fetched from aside */
#define MAX_HUE     2500.F /* beyond this, a colour has no hue to speak of */

#define HOLE (-1)

typedef struct Job {
    const FFMvdColormapInvert *s;
    const AVFrame *in;
    int shift_x, shift_y;
    int width, height; ///< of the chroma planes
} Job;

typedef struct Match {
    FFMvdColour colour;
    int point; ///< or HOLE
    float cost;
} Match;

static int unpack_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Job *job       = arg;
    const AVFrame *in    = job->in;
    const int rgb        = ff_mvd_coded_format_is_rgb(in),
              bits       = av_pix_fmt_desc_get(in->format)->comp[0].depth;
    const float scale    = rgb ? 255.F / (float)((1 << bits) - 1) : 256.F / (float)(1 << bits);
    float *const *planes = job->s->planes;
    uint32_t *row        = av_malloc_array(in->width, sizeof(*row));

    if (!row)
        return AVERROR(ENOMEM);
    for (int y = y0; y < y1; y++) {
        for (int c = 0; c < (y & ((1 << job->shift_y) - 1) ? 1 : 3); c++) {
            const int width = c ? job->width : in->width, line = c ? y >> job->shift_y : y;
            /* RGB565 has more bits of green. */
            const int own      = av_pix_fmt_desc_get(in->format)->comp[c].depth;
            const float factor = own && own != bits ? 255.F / (float)((1 << own) - 1) : scale;

            ff_mvd_coded_format_read_component(in, c, 0, line, width, row);
            for (int x = 0; x < width; x++)
                planes[c][line * width + x] = (float)row[x] * factor;
        }
        for (int at = y * in->width; rgb && at < (y + 1) * in->width; at++) {
            const FFMvdColour colour = ff_mvd_colour_from_rgb(
                FF_MVD_SPACE_OF_RGB, (const float[]){planes[0][at], planes[1][at], planes[2][at]});

            planes[0][at] = colour.y;
            planes[1][at] = colour.u;
            planes[2][at] = colour.v;
        }
    }
    av_free(row);
    return 0;
}

/* A pixel's luma, with the chroma of the sample that lies some steps from its own. */
static FFMvdColour colour_at(const Job *job, int x, int y, int right, int down)
{
    float *const *planes = job->s->planes;
    const int at         = av_clip((y >> job->shift_y) + down, 0, job->height - 1) * job->width +
                   av_clip((x >> job->shift_x) + right, 0, job->width - 1);

    return (FFMvdColour){planes[0][y * job->in->width + x], planes[1][at], planes[2][at]};
}

static int cell_of(float component)
{
    return av_clip((int)component >> CELL_SHIFT, 0, CELLS - 1);
}

/* The circle's last point is its first. */
static int next_point(const FFMvdCurve *curve, int point, int step)
{
    const int last = curve->count - 1;

    if (curve->map->choice == FF_MVD_COLOURS_HUE && last)
        return point + step < 0 ? last - 1 : (point + step) % last;
    return av_clip(point + step, 0, last);
}

/* Walks along the curve for as long as it comes nearer. */
static Match descend(const FFMvdCurve *curve, FFMvdColour colour, int point)
{
    Match m = {colour, point, ff_mvd_colour_distance(colour, curve->points[point], LUMA_WEIGHT)};

    for (int step = -1; step <= 1; step += 2) {
        for (;;) {
            const int next   = next_point(curve, m.point, step);
            const float cost = ff_mvd_colour_distance(colour, curve->points[next], LUMA_WEIGHT);

            if (cost >= m.cost)
                break;
            m.point = next;
            m.cost  = cost;
        }
    }
    return m;
}

static Match cheaper(Match a, Match b)
{
    return b.cost < a.cost ? b : a;
}

static Match match(const FFMvdColormapInvert *s, FFMvdColour colour)
{
    const uint8_t *starts =
        s->cells[(cell_of(colour.y) * CELLS + cell_of(colour.u)) * CELLS + cell_of(colour.v)];
    const Match hole = {colour, HOLE, ff_mvd_colour_distance(colour, s->curve->black, LUMA_WEIGHT)};
    Match m          = descend(s->curve, colour, starts[0]);

    if (starts[1] != starts[0])
        m = cheaper(m, descend(s->curve, colour, starts[1]));
    return s->map->has_black ? m : cheaper(m, hole);
}

/* At an edge, chroma is a mix of two surfaces. The pixel's luma tells whose chroma is its own. */
static Match match_pixel(const Job *job, int x, int y)
{
    static const int8_t steps[][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}, {-1, -1}, {1, -1},
                                      {-1, 1}, {1, 1}, {-2, 0}, {2, 0}, {0, -2},  {0, 2}};
    Match best                     = match(job->s, colour_at(job, x, y, 0, 0));

    for (size_t i = 0; i < FF_ARRAY_ELEMS(steps) && best.cost > MAX_SMOOTH; i++) {
        Match other = match(job->s, colour_at(job, x, y, steps[i][0], steps[i][1]));

        other.cost += STEP_COST * (float)(FFABS(steps[i][0]) + FFABS(steps[i][1]));
        best = cheaper(best, other);
    }
    return best;
}

/* Hue has more steps than the curve has points. The result is neither 0 nor 65535, which are holes
 * among distances. */
static int hue_of(const FFMvdCurve *curve, const Match *m)
{
    const FFMvdColour at = curve->points[m->point];
    const float last     = (float)curve->count - 1;
    const float here     = ff_mvd_colour_distance(m->colour, at, LUMA_WEIGHT);
    float place = (float)m->point, most = 0;

    for (int step = -1; step <= 1; step += 2) {
        const FFMvdColour next = curve->points[next_point(curve, m->point, step)];
        const float length     = ff_mvd_colour_distance(at, next, LUMA_WEIGHT);
        const float along =
            (here + length - ff_mvd_colour_distance(m->colour, next, LUMA_WEIGHT)) / (2 * length);

        if (along > most) {
            most  = along;
            place = (float)m->point + (float)step * along;
        }
    }
    if (place < 0)
        place += last;
    return av_clip((int)lrintf(place / last * UINT16_MAX), 1, UINT16_MAX - 1);
}

static int match_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Job *job               = arg;
    const FFMvdColormapInvert *s = job->s;
    const int hue                = s->map->choice == FF_MVD_COLOURS_HUE;

    for (int y = y0; y < y1; y++) {
        for (int x = 0, at = y * job->in->width; x < job->in->width; x++, at++) {
            const Match m = match_pixel(job, x, y);

            s->holes[at] = m.point == HOLE || (hue && m.cost > MAX_HUE);
            if (s->holes[at])
                s->values[at] = 0;
            else
                s->values[at] = hue ? hue_of(s->curve, &m) : m.point;
        }
    }
    return 0;
}

/* Where a map doubles back, two of its stretches may pass through one cell. */
static void fill_cell(uint8_t starts[2], const FFMvdCurve *curve, FFMvdColour centre)
{
    const float diagonal = (1 << CELL_SHIFT) * sqrtf(LUMA_WEIGHT + 2);
    float costs[FF_MVD_CURVE_POINTS + 2], least[2] = {INFINITY, INFINITY};

    costs[0] = costs[curve->count + 1] = INFINITY;
    for (int i = 0; i < curve->count; i++)
        costs[i + 1] = ff_mvd_colour_distance(centre, curve->points[i], LUMA_WEIGHT);
    starts[0] = starts[1] = 0;
    for (int i = 0; i < curve->count; i++) {
        if (costs[i + 1] > costs[i] || costs[i + 1] > costs[i + 2] || costs[i + 1] >= least[1])
            continue;
        least[1]  = costs[i + 1];
        starts[1] = next_point(curve, i, 0);
        if (least[1] < least[0]) {
            FFSWAP(float, least[0], least[1]);
            FFSWAP(uint8_t, starts[0], starts[1]);
        }
    }
    if (sqrtf(least[1]) > sqrtf(least[0]) + diagonal)
        starts[1] = starts[0];
}

static int start(AVFilterContext *ctx, FFMvdColormapInvert *s, const FFMvdSwatches *swatches,
                 const AVFrame *in, int invert)
{
    const float half = (1 << CELL_SHIFT) / 2.F;
    int ret;

    s->curve = av_malloc(sizeof(*s->curve));
    s->cells = av_malloc(sizeof(*s->cells) * CELLS * CELLS * CELLS);
    if (!s->curve || !s->cells)
        return AVERROR(ENOMEM);
    if ((ret = ff_mvd_colormap_detect(ctx, s->curve, s->choice, swatches, in)) < 0)
        return ret;
    for (int i = 0; i < CELLS * CELLS * CELLS; i++) {
        const FFMvdColour centre = {(float)(i / (CELLS * CELLS) << CELL_SHIFT) + half,
                                    (float)(i / CELLS % CELLS << CELL_SHIFT) + half,
                                    (float)(i % CELLS << CELL_SHIFT) + half};

        fill_cell(s->cells[i], s->curve, centre);
    }
    s->map  = s->curve->map;
    s->bits = s->map->choice == FF_MVD_COLOURS_HUE ? 16 : 8;
    if (s->choice == FF_MVD_COLOURS_AUTO)
        av_log(ctx, AV_LOG_WARNING,
               "The depth is in colour; reading it by the colour map %s, with %s as near\n",
               s->map->name, s->map->ends[!(invert < 0 ? s->map->low_is_near : invert)]);
    return 0;
}

static int allocate(FFMvdColormapInvert *s, const Job *job)
{
    const size_t pixels = (size_t)job->in->width * job->in->height;

    if (s->values)
        return 0;
    s->holes     = av_malloc(pixels);
    s->planes[0] = av_malloc_array(pixels, sizeof(float));
    for (int c = 1; c < 3; c++)
        s->planes[c] = av_malloc_array((size_t)job->width * job->height, sizeof(float));
    if (s->holes && s->planes[0] && s->planes[1] && s->planes[2] &&
        (s->values = av_malloc_array(pixels, sizeof(*s->values))))
        return 0;
    ff_mvd_colormap_invert_resize(s);
    return AVERROR(ENOMEM);
}

static int read_colours(AVFilterContext *ctx, FFMvdColormapInvert *s, const AVFrame *in, int invert)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    Job job                        = {s,
                                      in,
                                      desc->log2_chroma_w,
                                      desc->log2_chroma_h,
                                      AV_CEIL_RSHIFT(in->width, desc->log2_chroma_w),
                                      AV_CEIL_RSHIFT(in->height, desc->log2_chroma_h)};
    FFMvdSwatches swatches;
    int ret;

    if ((ret = allocate(s, &job)) < 0 ||
        (ret = ff_mvd_execute(ctx, unpack_rows, &job, in->height)) < 0)
        return ret;
    for (int i = 0; i < FF_MVD_FIT_GRID * FF_MVD_FIT_GRID; i++)
        swatches.colours[i] =
            colour_at(&job, (2 * (i % FF_MVD_FIT_GRID) + 1) * in->width / (2 * FF_MVD_FIT_GRID),
                      (2 * (i / FF_MVD_FIT_GRID) + 1) * in->height / (2 * FF_MVD_FIT_GRID), 0, 0);
    ret = s->map ? ff_mvd_colormap_detect_check(ctx, s->curve, &swatches)
                 : start(ctx, s, &swatches, in, invert);
    if (ret < 0 || (ret = ff_mvd_execute(ctx, match_rows, &job, in->height)) < 0)
        return ret;
    if (s->map && s->map->choice == FF_MVD_COLOURS_HUE)
        ff_mvd_hue_red_settle(s->values, s->holes, in->width, in->height,
                              invert ? UINT16_MAX - 1 : 1);
    return 0;
}

static int refuse(AVFilterContext *ctx, const char *message)
{
    av_log(ctx, AV_LOG_ERROR, "%s\n", message);
    return AVERROR_INVALIDDATA;
}

int ff_mvd_colormap_invert_read(AVFilterContext *ctx, FFMvdColormapInvert *s, const AVFrame *in,
                                int invert)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    const int readable             = (desc->nb_components > 2 || ff_mvd_coded_format_is_rgb(in)) &&
                         !(desc->flags & AV_PIX_FMT_FLAG_FLOAT);
    const int first = !s->started;

    s->started = 1;
    if (!s->map && s->choice <= FF_MVD_COLOURS_NONE && !ff_mvd_coded_format_is_tinted(in))
        return 0;
    if (!readable && s->choice > FF_MVD_COLOURS_NONE)
        return refuse(ctx, "The depth is gray or floats, so it has no colour map to undo");
    if (!readable || s->choice == FF_MVD_COLOURS_NONE)
        return refuse(ctx, "The depth is in colour, and no palette or colour map applies; export "
                           "it as gray, or check that texture and depth are not swapped");
    if (!s->map && !first)
        return refuse(ctx, "The depth starts gray or black and then turns to colour; name its "
                           "colour map (colours, or ffmvd's --depth-colours)");
    return read_colours(ctx, s, in, invert);
}

void ff_mvd_colormap_invert_resize(FFMvdColormapInvert *s)
{
    av_freep(&s->values);
    av_freep(&s->holes);
    for (int c = 0; c < 3; c++)
        av_freep(&s->planes[c]);
}

void ff_mvd_colormap_invert_free(FFMvdColormapInvert *s)
{
    ff_mvd_colormap_invert_resize(s);
    av_freep(&s->curve);
    av_freep(&s->cells);
}
