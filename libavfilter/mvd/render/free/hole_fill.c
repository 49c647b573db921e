/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "hole_fill.h"

#define MAX_DISTANCE 8 /* in the map of holes */
#define BLUR         4 /* columns each way that are mixed, from this many rows into a hole */
#define SLOPE        4 /* a surface can change by one outline's step over this many pixels */
#define NOWHERE      (4 * AV_DEPTH_MAX_SIZE)

/* The pixel that fills a run of holes: beyond its farther end, as what is uncovered is background.
 */
typedef struct Donor {
    int at;  ///< along the run, which may be beyond the seam; NOWHERE if it has no end
    int end; ///< the first pixel after the run
    int nearness;
    int levels[FF_MVD_MAX_PLANES];
    int blurred; ///< the first level, mixed with the same surface's beside it
} Donor;

/* A row or a column of nearness, and where its pixels are in the picture. */
typedef struct Line {
    const int16_t *nearness;
    ptrdiff_t step;
    int length, wraps;
    int x, y; ///< the one along the line is -1
} Line;

static inline int index_of(const Line *line, int i)
{
    return !line->wraps ? i : i < 0 ? i + line->length : i >= line->length ? i - line->length : i;
}

/* Outside the line there is nothing to see. */
static inline int nearness_at(const Line *line, int i)
{
    const unsigned index = index_of(line, i);

    return index < (unsigned)line->length ? line->nearness[index * line->step] : 0;
}

/* The first pixel from hole i in a direction that is no hole; else one beyond all the line. */
static inline int run_end(const Line *line, int i, int direction)
{
    const int beyond = line->wraps     ? i + direction * line->length
                       : direction > 0 ? line->length
                                       : -1;

    while (i != beyond && !nearness_at(line, i))
        i += direction;
    return i;
}

static int is_known(const FFMvdHoleFill *g, int x, int y)
{
    return ff_mvd_row(g->nearness, y)[x];
}

/* A sample of chroma was painted if the first of its pixels was. If that of (x, y) was not, it is
 * being filled, and the level is -1. */
static void read_levels(const FFMvdHoleFill *g, int x, int y, int *levels)
{
    const int painted = is_known(g, x >> g->log2_w << g->log2_w, y >> g->log2_h << g->log2_h);

    for (int p = 0; p < g->canvas->nb_planes; p++) {
        const FFMvdPlane *plane = &g->canvas->planes[p];
        const int chroma        = p == 1 || p == 2;

        levels[p] = chroma && !painted
                        ? -1
                        : ff_mvd_level_at(plane, ff_mvd_line(plane, chroma ? y >> g->log2_h : y),
                                          chroma ? x >> g->log2_w : x);
    }
}

/* Rows are blurred later, by the map of holes. This takes the streaks out of columns. */
static int blur_across(const FFMvdHoleFill *g, int x, int y)
{
    const FFMvdPlane *plane = &g->canvas->planes[0];
    const Line row          = {ff_mvd_row(g->nearness, y), 1, plane->width, g->wraps, -1, y};
    const uint8_t *line     = ff_mvd_line(plane, y);
    int sum = 0, count = 0;

    for (int i = x - BLUR; i <= x + BLUR; i++) {
        const int nearness = nearness_at(&row, i);

        if (nearness && FFABS(nearness - row.nearness[x]) <= g->edge) {
            sum += ff_mvd_level_at(plane, line, index_of(&row, i));
            count++;
        }
    }
    return (sum + count / 2) / FFMAX(count, 1);
}

static Donor find_donor(const FFMvdHoleFill *g, const Line *line, int hole)
{
    const int before = run_end(line, hole, -1), after = run_end(line, hole, 1);
    const int ends[2] = {nearness_at(line, before), nearness_at(line, after)};
    const int side = !ends[0] || (ends[1] && ends[1] < ends[0]), direction = 2 * side - 1;
    Donor donor = {.at = side ? after : before, .end = after, .nearness = ends[side]};
    int from    = donor.at;

    if (!donor.nearness)
        return (Donor){.at = NOWHERE, .end = after, .levels = {-1, -1, -1, -1}, .blurred = -1};
    /* The pixel beside a hole still has some of the foreground's colour. */
    if (nearness_at(line, from + direction) &&
        FFABS(nearness_at(line, from + direction) - donor.nearness) <= g->edge)
        from += direction;
    from = index_of(line, from);
    read_levels(g, line->x < 0 ? from : line->x, line->y < 0 ? from : line->y, donor.levels);
    donor.blurred =
        line->y < 0 && after - before > 2 ? blur_across(g, line->x, from) : donor.levels[0];
    return donor;
}

/* The column's share of a hole, in 1/256. The closer donor has more, unless it is the nearer to the
 * camera by more than a slope could explain. */
static inline int share_of(int edge, const Donor *row, int across, const Donor *column, int down)
{
    const int allowed = edge + edge * FFMIN(FFMAX(across, down), AV_DEPTH_MAX_SIZE) / SLOPE;
    const float a = (float)across * across, d = (float)down * down;

    if (row->at == NOWHERE || column->at == NOWHERE)
        return row->at == NOWHERE ? 256 : 0;
    if (FFABS(row->nearness - column->nearness) > allowed)
        return column->nearness < row->nearness ? 256 : 0;
    return (int)(256 * a / (a + d));
}

/* Pixels `first` to `end` - 1 of row y, with the two donors of each. */
typedef struct Hole {
    int first, end, y;
    Donor row;
    const Donor *columns; ///< of the whole row, as are the shares
    int16_t *shares;
} Hole;

/* A level of -1 is none. */
static av_always_inline void paint_plane(const FFMvdHoleFill *g, Hole h, int p)
{
    const int chroma = p == 1 || p == 2, log2_w = chroma ? g->log2_w : 0, own = h.row.levels[p];
    const FFMvdPlane plane = g->canvas->planes[p];
    uint8_t *line          = ff_mvd_line(&plane, chroma ? h.y >> g->log2_h : h.y);

    for (int x = AV_CEIL_RSHIFT(h.first, log2_w); x << log2_w < h.end; x++) {
        const Donor *column = &h.columns[x << log2_w];
        int level           = column->levels[p];

        if (!p)
            level += (column->blurred - level) * FFMIN(FFABS(h.y - column->at) - 1, BLUR) / BLUR;
        if (own >= 0)
            level = level < 0 ? own : own + (((level - own) * h.shares[x << log2_w] + 128) >> 8);
        if (level >= 0)
            ff_mvd_set_level(&plane, line, x, level);
    }
}

static void paint_hole(const FFMvdHoleFill *g, const Hole *hole)
{
    paint_plane(g, *hole, 0);
    for (int p = 1; p < g->canvas->nb_planes; p++)
        if (p == 3 || !(hole->y & ((1 << g->log2_h) - 1)))
            paint_plane(g, *hole, p);
}

/* A column's donor is kept in `columns` for as long as its run of holes lasts. */
static void share_hole(const FFMvdHoleFill *g, Hole h, Donor *columns)
{
    const int height = g->canvas->planes[0].height, edge = g->edge;
    uint8_t *map = g->canvas->holes.data ? ff_mvd_line(&g->canvas->holes, h.y) : NULL;

    for (int x = h.first; x < h.end; x++) {
        const int across = FFABS(x - h.row.at);
        int share;

        if (columns[x].end <= h.y)
            columns[x] = find_donor(
                g, &(Line){ff_mvd_row(g->nearness, 0) + x, g->nearness->stride, height, 0, x, -1},
                h.y);
        h.shares[x] = share =
            share_of(edge, &h.row, across, &columns[x], FFABS(h.y - columns[x].at));
        if (map)
            map[x] = 1 + ((FFMIN(across, MAX_DISTANCE) - 1) * (256 - share) >> 8);
    }
}

/* Where neither the row nor the column has anything, goes on from the columns beside it. */
static void fill_corners(const FFMvdHoleFill *g, Hole hole)
{
    const int w = hole.end;

    for (int x = 0; x < w; x++) {
        if (hole.columns[x].at != NOWHERE)
            continue;
        for (hole.first = x; x < w && hole.columns[x].at == NOWHERE;)
            x++;
        if (!hole.first && x == w)
            return;
        /* The nearest column may have no chroma of its own. */
        hole.row = hole.columns[x < w ? FFMIN(FFALIGN(x, 1 << g->log2_w), w - 1)
                                      : (hole.first - 1) >> g->log2_w << g->log2_w];
        hole.end = x;
        paint_hole(g, &hole);
    }
}

static void fill_row(const FFMvdHoleFill *g, Donor *columns, int16_t *shares, int y)
{
    const int w    = g->canvas->planes[0].width;
    const Line row = {ff_mvd_row(g->nearness, y), 1, w, g->wraps, -1, y};

    if (g->canvas->holes.data)
        memset(ff_mvd_line(&g->canvas->holes, y), 0, w);
    for (int x = g->dsp->find_hole(row.nearness, 0, w); x < w;
         x     = g->dsp->find_hole(row.nearness, x, w)) {
        Hole hole = {.first   = x,
                     .y       = y,
                     .row     = find_donor(g, &row, x),
                     .columns = columns,
                     .shares  = shares};

        x = hole.end = FFMIN(hole.row.end, w);
        share_hole(g, hole, columns);
        paint_hole(g, &hole);
        if (hole.row.at == NOWHERE)
            fill_corners(g, hole);
    }
}

int ff_mvd_hole_fill(const FFMvdHoleFill *g, int y0, int y1)
{
    const int w    = g->canvas->planes[0].width;
    Donor *columns = av_calloc(w, sizeof(*columns) + sizeof(int16_t));

    if (!columns)
        return AVERROR(ENOMEM);
    for (int y = y0; y < y1; y++)
        fill_row(g, columns, (int16_t *)(columns + w), y);
    av_free(columns);
    return 0;
}
