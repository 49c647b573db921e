/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mvd/rows.h"
#include "libavutil/pixelutils.h"

#include "view_match.h"

#define BLOCK  FF_MVD_MATCH_BLOCK
#define LEVELS 3 /* each half the size of the one before */

/* Blocks of the coarsest level are twice as large, so that fewer of them are alike. */
#define COARSE_BLOCK (2 * BLOCK)

/* The search along a row covers this share of the width, each way. */
#define REACH 0.25

/* MV-HEVC lets a vector between views reach 56 rows down. */
#define MAX_DY 48

/* Of a match's absolute differences, this many for each sample are put down to noise. */
#define NOISE 1.0f

/* A quantizer drops what little a good match leaves, so this share already counts as a copy. */
#define COPIED_SHARE (2.0f / 3)

/* In the fit of the exposure: the weight of a block without detail, the difference in steps at
 * which a block counts half, and how much of the squared difference may remain. */
#define FLAT_WEIGHT 0.2
#define OUTLIER     8.0
#define MAX_LEFT    0.8

typedef struct Picture {
    uint8_t *data; ///< 8-bit luma, padded to whole coarse blocks
    int width, height;
} Picture;

typedef struct Vector {
    int x, y;
} Vector;

/** The search for one block, in the samples of one level. */
typedef struct Search {
    const Picture *view, *base;
    av_pixelutils_sad_fn sad;
    int x, y, size, most_dy;
    Vector expected; ///< straying from it has a cost
    Vector best;
    int cost;
} Search;

static void load_luma(Picture *to, const AVFrame *frame)
{
    const FFMvdPlane from = ff_mvd_plane(frame, 0, frame->width, frame->height);

    for (int y = 0; y < to->height; y++) {
        const uint8_t *line = ff_mvd_line(&from, y);
        uint8_t *row        = to->data + (ptrdiff_t)y * to->width;

        if (from.bits == 8)
            memcpy(row, line, from.width);
        for (int x = 0; from.bits > 8 && x < from.width; x++)
            row[x] = ((const uint16_t *)line)[x] >> (from.bits - 8);
        memset(row + from.width, row[from.width - 1], to->width - from.width);
    }
}

static void halve_row(uint8_t *restrict to, const uint8_t *above, const uint8_t *below, int width)
{
#pragma omp simd
    for (ptrdiff_t x = 0; x < width; x++)
        to[x] = (above[2 * x] + above[2 * x + 1] + below[2 * x] + below[2 * x + 1] + 2) >> 2;
}

/* The first picture's data holds them all. */
static int make_pyramid(Picture levels[LEVELS], const AVFrame *frame)
{
    Picture *p = levels;

    p->width  = FFALIGN(frame->width, COARSE_BLOCK);
    p->height = FFALIGN(frame->height, COARSE_BLOCK);
    if (!(p->data = av_malloc_array(p->width, p->height + p->height / 2)))
        return AVERROR(ENOMEM);
    load_luma(p, frame);
    for (; p + 1 < levels + LEVELS; p++) {
        p[1] = (Picture){p->data + (ptrdiff_t)p->width * p->height, p->width / 2, p->height / 2};
        for (ptrdiff_t y = 0; y < p[1].height; y++)
            halve_row(p[1].data + y * p[1].width, p->data + 2 * y * p->width,
                      p->data + (2 * y + 1) * p->width, p[1].width);
    }
    return 0;
}

static const uint8_t *at(const Picture *p, int x, int y)
{
    return p->data + (ptrdiff_t)y * p->width + x;
}

static int difference(const Search *s, const Picture *other, Vector v)
{
    return s->sad(at(s->view, s->x, s->y), other->width, at(other, s->x + v.x, s->y + v.y),
                  other->width);
}

static void try_vector(Search *s, Vector v)
{
    const int stray = FFABS(v.x - s->expected.x) + FFABS(v.y - s->expected.y) + FFABS(v.y);
    int cost;

    if (s->x + v.x < 0 || s->x + v.x + s->size > s->base->width || s->y + v.y < 0 ||
        s->y + v.y + s->size > s->base->height || FFABS(v.y) > s->most_dy)
        return;
    cost = difference(s, s->base, v) + s->size * av_log2(2 * stray + 1);
    if (cost < s->cost) {
        s->cost = cost;
        s->best = v;
    }
}

static Search start_search(const Picture *view, const Picture *base, int level, int col, int row,
                           Vector expected)
{
    const int bits = level ? 3 : 4;
    Search s       = {.view     = view + level,
                      .base     = base + level,
                      .sad      = av_pixelutils_get_sad_fn(bits, bits, 0, NULL),
                      .x        = col << bits,
                      .y        = row << bits,
                      .size     = 1 << bits,
                      .most_dy  = MAX_DY >> level,
                      .expected = expected,
                      .cost     = INT_MAX};

    try_vector(&s, (Vector){0});
    try_vector(&s, expected);
    return s;
}

static void descend(Search *s)
{
    for (int before = INT_MAX, steps = 0; s->cost < before && steps < 8; steps++) {
        const Vector v = s->best;

        before = s->cost;
        try_vector(s, (Vector){v.x - 1, v.y});
        try_vector(s, (Vector){v.x + 1, v.y});
        try_vector(s, (Vector){v.x, v.y - 1});
        try_vector(s, (Vector){v.x, v.y + 1});
    }
}

/* Cameras stand side by side, so the coarsest level tries each block all along its row. */
static void search_rows(Vector *vectors, const Picture *view, const Picture *base)
{
    const int cols = view->width / COARSE_BLOCK, rows = view->height / COARSE_BLOCK;
    const int reach = view[LEVELS - 1].width * REACH;

    for (int i = 0; i < cols * rows; i++) {
        const Vector near = i % cols ? vectors[i - 1] : i ? vectors[i - cols] : (Vector){0};
        Search s          = start_search(view, base, LEVELS - 1, i % cols, i / cols, near);
        const int dy      = FFABS(near.y) > 1 ? s.best.y : 0;

        for (int dx = -reach; dx <= reach; dx++)
            try_vector(&s, (Vector){dx, dy});
        descend(&s);
        vectors[i] = s.best;
    }
}

static Vector halved(const FFMvdBlockMatch *block)
{
    return (Vector){block->dx / 2, block->dy / 2};
}

/* Against the differences between the block's own samples, which stand for coding it alone. */
static float predicted_share(const Search *s)
{
    const Vector across = {s->x ? -2 : 2, 0}, down = {0, s->y ? -2 : 2};
    const float noise = NOISE * BLOCK * BLOCK;
    const float alone = (difference(s, s->view, across) + difference(s, s->view, down)) * 0.5f;

    return FFMAX(1 - difference(s, s->base, s->best) / (alone + noise), 0);
}

static void match_block(FFMvdMatch *m, int col, int row, const Vector *coarse, const Picture *view,
                        const Picture *base)
{
    const int cols = view->width / COARSE_BLOCK, rows = view->height / COARSE_BLOCK;
    FFMvdBlockMatch *block = &m->blocks[row * m->cols + col];
    const Vector near      = col ? halved(block - 1) : row ? halved(block - m->cols) : (Vector){0};
    Search s               = start_search(view, base, 1, col, row, near);

    if (row)
        try_vector(&s, halved(block - m->cols));
    for (int i = 0; i < 4; i++) {
        const Vector v = coarse[av_clip((row + 2 * (i / 2) - 1) / 2, 0, rows - 1) * cols +
                                av_clip((col + 2 * (i % 2) - 1) / 2, 0, cols - 1)];

        try_vector(&s, (Vector){2 * v.x, 2 * v.y});
    }
    descend(&s);
    s = start_search(view, base, 0, col, row, (Vector){2 * s.best.x, 2 * s.best.y});
    descend(&s);
    *block = (FFMvdBlockMatch){s.best.x, s.best.y, predicted_share(&s)};
}

/* In 8-bit steps, from a few of the square's samples. */
static double mean_level(const FFMvdPlane *plane, int x, int y, int size)
{
    int sum = 0;

    for (int i = 0; i < 4; i++) {
        const uint8_t *line = ff_mvd_line(plane, y + (2 * i + 1) * size / 8);

        for (int j = 0; j < 4; j++)
            sum +=
                ff_mvd_level_at(plane, line, FFMIN(x + (2 * j + 1) * size / 8, plane->width - 1));
    }
    return sum / (double)(16 << (plane->bits - 8));
}

/* A straight line through the means of the matched blocks, where it explains enough. */
static void fit_exposure(FFMvdMatch *m, const AVFrame *view, const AVFrame *base, int p)
{
    const FFMvdPlane ours   = ff_mvd_plane(view, p, view->width, view->height);
    const FFMvdPlane theirs = ff_mvd_plane(base, p, view->width, view->height);
    const int shift         = p > 0;
    double n = 1e-9, sb = 0, sd = 0, sbb = 0, sbd = 0, sdd = 0, gain, offset, left;

    for (int i = 0; i < m->cols * m->rows; i++) {
        const FFMvdBlockMatch *block = &m->blocks[i];
        const int x = i % m->cols * BLOCK, y = i / m->cols * BLOCK;
        const double b =
            mean_level(&theirs, (x + block->dx) >> shift, (y + block->dy) >> shift, BLOCK >> shift);
        const double d = mean_level(&ours, x >> shift, y >> shift, BLOCK >> shift) - b;
        const double w = (block->share + FLAT_WEIGHT) / (1 + d * d / (OUTLIER * OUTLIER));

        n += w;
        sb += w * b;
        sd += w * d;
        sbb += w * b * b;
        sbd += w * b * d;
        sdd += w * d * d;
    }
    gain   = av_clipd(round(64 * (sbd - sb * sd / n) / (sbb - sb * sb / n + 16 * n)), -32, 32) / 64;
    offset = av_clipd(round((sd - gain * sb) / n), -128, 127);
    left   = sdd - 2 * (gain * sbd + offset * sd) + gain * (gain * sbb + 2 * offset * sb) +
           offset * offset * n;
    if (left < MAX_LEFT * sdd) {
        m->gain[p]   = lrint(64 * gain);
        m->offset[p] = lrint(offset);
    }
}

FFMvdMatch *ff_mvd_match_views(const AVFrame *view, const AVFrame *base)
{
    const int cols = (view->width - 1) / BLOCK + 1, rows = (view->height - 1) / BLOCK + 1;
    FFMvdMatch *m        = av_mallocz(sizeof(*m) + sizeof(*m->blocks) * cols * rows);
    Vector *coarse       = av_calloc(cols, rows * sizeof(*coarse));
    Picture ours[LEVELS] = {0}, theirs[LEVELS] = {0};

    if (!m || !coarse || make_pyramid(ours, view) < 0 || make_pyramid(theirs, base) < 0) {
        av_freep(&m);
        goto end;
    }
    m->cols = cols;
    m->rows = rows;
    search_rows(coarse, ours, theirs);
    for (int i = 0; i < cols * rows; i++) {
        match_block(m, i % cols, i / cols, coarse, ours, theirs);
        m->taken += FFMIN(m->blocks[i].share / COPIED_SHARE, 1) / (cols * rows);
    }
    for (int p = 0; p < 3; p++)
        fit_exposure(m, view, base, p);
end:
    av_free(ours->data);
    av_free(theirs->data);
    av_free(coarse);
    return m;
}

int ff_mvd_match_vectors(const FFMvdMatch *m, int x, int y, int width, int height,
                         int (*vectors)[2], int max)
{
    const int cx = x + width / 2, cy = y + height / 2;
    const int rx = FFMAX(width / 4, BLOCK / 2) + 1, ry = FFMAX(height / 4, BLOCK / 2) + 1;
    const Vector places[] = {{cx, cy}, {cx + rx, cy}, {cx - rx, cy}, {cx, cy + ry}, {cx, cy - ry}};
    int count             = 0;

    for (size_t i = 0; i < FF_ARRAY_ELEMS(places) && count < max; i++) {
        const FFMvdBlockMatch *block =
            &m->blocks[av_clip(places[i].y / BLOCK, 0, m->rows - 1) * m->cols +
                       av_clip(places[i].x / BLOCK, 0, m->cols - 1)];
        int known = 0;

        for (int j = 0; j < count; j++)
            known |= vectors[j][0] == block->dx && vectors[j][1] == block->dy;
        vectors[count][0] = block->dx;
        vectors[count][1] = block->dy;
        count += !known;
    }
    return count;
}
