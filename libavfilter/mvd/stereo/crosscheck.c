/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/mvd/common/pads.h"
#include "crosscheck.h"

/* In parts of a pixel. */
#define MAX_DISAGREEMENT 16
#define MAX_STEP         32 /* between neighbours on one surface */
#define MAX_PIECE_STEP   96

/* A surface needs pixels with detail: this percentage of the least area. */
#define MIN_DETAIL   5 /* levels of luma between a pixel's two neighbours */
#define DETAIL_SHARE 30

static void check_row(const FFMvdPyramidLevel *level, int eye, int y, av_unused const void *arg)
{
    const int16_t *own   = level->eyes[eye].disparity + y * level->stride;
    const int16_t *other = level->eyes[!eye].disparity + y * level->stride;
    int16_t *dst         = level->eyes[eye].scratch[0] + y * level->stride;

    for (int x = 0, w = level->width; x < w; x++) {
        const int at = ff_mvd_pyramid_partner(eye, x, own[x]);

        dst[x] = at >= 0 && at < w && FFABS(other[at] - own[x]) <= MAX_DISAGREEMENT
                     ? own[x]
                     : FF_MVD_NO_MATCH;
    }
}

/* Neighbours in a row that lie on one surface; also a node of a disjoint-set forest. */
typedef struct Run {
    int32_t start, length;
    int32_t parent, area, detail; ///< the last two count the pixels of a root's tree
} Run;

static int root_of(Run *runs, int i)
{
    while (runs[i].parent != i)
        i = runs[i].parent = runs[runs[i].parent].parent;
    return i;
}

static void unite(Run *runs, int a, int b)
{
    a = root_of(runs, a);
    b = root_of(runs, b);
    if (a == b)
        return;
    runs[b].parent = a;
    runs[a].area += runs[b].area;
    runs[a].detail += runs[b].detail;
}

static int is_joined(int a, int b)
{
    return b != FF_MVD_NO_MATCH && FFABS(a - b) <= MAX_STEP;
}

/* Joins a run to those of the row above that it touches, from *above on. */
static void join_upwards(Run *runs, int index, int *above, const int16_t *map, ptrdiff_t stride)
{
    const int start = runs[index].start - (int)stride, end = start + runs[index].length;

    while (runs[*above].start + runs[*above].length <= start)
        ++*above;
    for (int i = *above; runs[i].start < end; i++) {
        const int stop = FFMIN(end, runs[i].start + runs[i].length);
        int at         = FFMAX(start, runs[i].start);

        while (at < stop && !is_joined(map[at + stride], map[at]))
            at++;
        if (at < stop)
            unite(runs, i, index);
    }
}

/* A patch of sky or of a bare wall matches anywhere. */
static int is_certain(const Run *surface, int min_area)
{
    return surface->area >= min_area && surface->detail >= min_area * DETAIL_SHARE / 100;
}

/* A plain surface is matched in pieces. One is believed if it about continues a piece beside it. */
static void join_pieces(Run *runs, int count, const int16_t *map, ptrdiff_t stride, int min_area)
{
    for (int i = 0, last = -1; i < count; i++) {
        if (runs[root_of(runs, i)].area < min_area)
            continue;
        if (last >= 0 && runs[last].start / stride == runs[i].start / stride &&
            FFABS(map[runs[last].start + runs[last].length - 1] - map[runs[i].start]) <=
                MAX_PIECE_STEP)
            unite(runs, last, i);
        last = i;
    }
}

static int remove_speckles(const FFMvdPyramidLevel *level, int eye, int min_area)
{
    const uint8_t *luma = level->eyes[eye].colour;
    int16_t *map        = level->eyes[eye].disparity;
    Run *runs           = av_malloc_array(level->width * level->height, sizeof(*runs));
    int count = 0, above = 0;

    if (!runs)
        return AVERROR(ENOMEM);
    for (int y = 0; y < level->height; y++) {
        for (int at = y * (int)level->stride, end = at + level->width; at < end;) {
            const int start = at++;

            if (map[start] == FF_MVD_NO_MATCH)
                continue;
            while (at < end && is_joined(map[at - 1], map[at]))
                at++;
            runs[count] = (Run){start, at - start, count, at - start, 0};
            for (int i = start; i < at; i++)
                runs[count].detail += FFABS(luma[i + 1] - luma[i - 1]) >= MIN_DETAIL;
            join_upwards(runs, count++, &above, map, level->stride);
        }
    }
    join_pieces(runs, count, map, level->stride, min_area);
    for (int i = 0; i < count; i++)
        if (!is_certain(&runs[root_of(runs, i)], min_area))
            for (int x = 0; x < runs[i].length; x++)
                map[runs[i].start + x] = FF_MVD_NO_MATCH;
    av_free(runs);
    return 0;
}

typedef struct Speckles {
    const FFMvdPyramidLevel *level;
    int min_area;
} Speckles;

static int clean_eyes(av_unused AVFilterContext *ctx, void *arg, int first, int end)
{
    const Speckles *s = arg;

    for (int eye = first; eye < end; eye++) {
        const int ret = remove_speckles(s->level, eye, s->min_area);

        if (ret < 0)
            return ret;
    }
    return 0;
}

int ff_mvd_crosscheck(AVFilterContext *ctx, FFMvdPyramidLevel *level, int min_area)
{
    ff_mvd_pyramid_each_row(ctx, level, check_row, NULL);
    for (int eye = 0; eye < 2; eye++)
        FFSWAP(int16_t *, level->eyes[eye].disparity, level->eyes[eye].scratch[0]);
    return ff_mvd_execute(ctx, clean_eyes, &(Speckles){level, min_area}, 2);
}
