/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/depth_info.h"
#include "libavutil/intmath.h"

#include "restore.h"

#define MAX_RADIUS  3
#define MAX_SPACING 8 /* so that the widest window stays within a row's padding */

/* For each setting: the wide passes, which find the side of the edge that a pixel is on, and the
 * last, which clears the slope between the two sides. */
/* clang-format off */
static const FFMvdPass settings[AV_DEPTH_MAX_RESTORE][2] = {
    /* radius, spacing, threshold, distance, colour, trust, doubt, band */
    { { 3, 2, 256, 6,  4, 200,  0, 192 }, { 2, 1, 192, 2,  4, 48,  40, 128 } },
    { { 3, 2, 128, 3, 10, 100,  0, 256 }, { 2, 1, 128, 2,  8, 60, 120, 128 } },
    { { 3, 2, 112, 2, 18,  52,  0, 288 }, { 2, 1, 112, 2,  8, 60, 200, 128 } },
    { { 3, 3, 112, 2, 48,  28,  0, 288 }, { 2, 1, 112, 2, 24, 48, 200, 128 } },
    { { 2, 1,  96, 3,  0,  32, 40, 384 }, { 2, 1,  96, 2,  0, 56, 160, 384 } },
};
/* clang-format on */

int avpriv_mvd_restore_passes(FFMvdPass passes[FF_MVD_MAX_PASSES], int setting, int ratio)
{
    const FFMvdPass *own = settings[setting - 1];
    int count            = 0;

    for (int spacing = FFMIN(own[0].spacing + FFMAX(ratio - 2, 0), MAX_SPACING);
         spacing > 1 || !count; spacing >>= 1) {
        passes[count]           = own[0];
        passes[count++].spacing = spacing;
    }
    passes[count++] = own[1];
    return count;
}

void ff_mvd_pass_window(FFMvdWindow *window, int *tap_rows, const FFMvdPass *pass, int bits)
{
    const int r = pass->radius;

    *window = (FFMvdWindow){.colour     = pass->colour,
                            .trust      = pass->trust,
                            .has_slopes = pass->doubt != 0,
                            .band       = pass->band,
                            .bits       = bits};
    for (int j = -r; j <= r; j++) {
        for (int i = -r; i <= r; i++) {
            if (i * i + j * j > r * r + 1)
                continue;
            tap_rows[window->nb_taps]       = j + r;
            window->taps[window->nb_taps++] = (struct FFMvdTap){
                .across = i * pass->spacing, .penalty = (i * i + j * j) * pass->distance / (r * r)};
        }
    }
}

/* The rows around the current one: those of FFMvdGuideRow, and the marks of the depth's bends. */
typedef struct Ring {
    const FFMvdDSP *dsp;
    const FFMvdUpDSP *updsp;
    const FFMvdPass *pass;
    FFMvdPlane planes[FF_MVD_GUIDE_V + 1];
    int log2_chroma_w, log2_chroma_h;
    int width, height;
    int wide;        ///< whether depth is held in words
    int size, words; ///< rows in the ring; words in a row of marks
    FFMvdRows rows;
    FFMvdWindow window;
    int tap_rows[FF_MVD_MAX_TAPS]; ///< from the top of the window
    FFMvdGroup *groups;
} Ring;

enum { DEPTH = FF_MVD_GUIDE_DEPTH, MARKS = FF_MVD_GUIDE_ROWS, ROW_KINDS };
enum { SCRATCH, MERGED_MARKS, SPARE_ROWS };

static uint8_t *ring_row(const Ring *ring, int y, int kind)
{
    return (uint8_t *)ff_mvd_row(&ring->rows, (y + ring->size) % ring->size * ROW_KINDS + kind);
}

static int16_t *spare_row(const Ring *ring, int which)
{
    return ff_mvd_row(&ring->rows, ring->size * ROW_KINDS + which);
}

/* Fills a row of bytes from a plane of the texture, or from 8-bit depth. */
static void load_bytes(const Ring *ring, uint8_t *row, const FFMvdPlane *plane, int y, int halved)
{
    const uint8_t *line = ff_mvd_line(plane, y);

    if (plane->bits > 8) {
        int16_t *scratch = spare_row(ring, SCRATCH);

        ring->dsp->load[1](scratch, line, plane->width, plane->bits);
        ring->updsp->narrow[0]((uint8_t *)scratch, scratch, plane->width);
        line = (const uint8_t *)scratch;
    }
    if (halved)
        ring->updsp->repeat(row, line, ring->width);
    else
        memcpy(row, line, ring->width);
    ff_mvd_extend_bytes(row, ring->width);
}

static void load_row(const Ring *ring, int y)
{
    const int inside = av_clip(y, 0, ring->height - 1);

    if (ring->wide) {
        int16_t *row = (int16_t *)ring_row(ring, y, DEPTH);

        ff_mvd_load_row(ring->dsp, row, &ring->planes[DEPTH], y);
        ring->updsp->narrow[1]((uint8_t *)row, row, ring->width);
        ff_mvd_extend_row(row, ring->width);
    }
    /* Without chroma, its rows stay zero. */
    for (int p = ring->wide ? FF_MVD_GUIDE_Y : DEPTH; p <= FF_MVD_GUIDE_V; p++) {
        const int chroma = p > FF_MVD_GUIDE_Y;

        if (ring->planes[p].data)
            load_bytes(ring, ring_row(ring, y, p), &ring->planes[p],
                       chroma ? inside >> ring->log2_chroma_h : inside,
                       chroma && ring->log2_chroma_w);
    }
}

static void doubt_row(const Ring *ring, int y)
{
    uint8_t *row = ring_row(ring, y, FF_MVD_GUIDE_SLOPES);

    ring->updsp->find_slopes[ring->wide](row, ring_row(ring, y, DEPTH),
                                         ring_row(ring, y - 1, DEPTH), ring_row(ring, y + 1, DEPTH),
                                         ring->width, ring->pass->doubt);
    ff_mvd_extend_bytes(row, ring->width);
}

static void mark_row(const Ring *ring, int y)
{
    const FFMvdPass *pass = ring->pass;
    uint32_t *marks       = (uint32_t *)ring_row(ring, y, MARKS);

    ring->updsp->find_bends[ring->wide](
        marks, ring_row(ring, y, DEPTH), ring_row(ring, y - pass->spacing, DEPTH),
        ring_row(ring, y + pass->spacing, DEPTH), ring->width, pass->spacing, pass->threshold);
    marks[ring->words - 1] &= UINT32_MAX >> (32 * ring->words - ring->width);
}

/* The marks of all rows within one spacing of row y, in one row. */
static const uint32_t *merge_marks(const Ring *ring, int y)
{
    const int spacing = ring->pass->spacing, words = ring->words;
    uint32_t *merged = (uint32_t *)spare_row(ring, MERGED_MARKS);

    memset(merged, 0, words * sizeof(*merged));
    for (int i = FFMAX(y - spacing, 0); i <= FFMIN(y + spacing, ring->height - 1); i++) {
        const uint32_t *marks = (const uint32_t *)ring_row(ring, i, MARKS);

#pragma omp simd
        for (int word = 0; word < words; word++)
            merged[word] |= marks[word];
    }
    return merged;
}

/*
 * Covers the pixels that have a bend within one spacing of them. A group starts at the first that
 * is left, so an edge that runs down the picture mostly needs only one. Returns their number.
 */
static int find_groups(const Ring *ring, const uint32_t *marks)
{
    const int spacing = ring->pass->spacing;
    int count = 0, end = 0; /* of the last group */

    for (int word = 0; word < ring->words; word++) {
        /* From 8 pixels before this word to 24 after it. */
        const uint64_t bends =
            marks[word - 1] >> 24 | (uint64_t)marks[word] << 8 | (uint64_t)marks[word + 1] << 40;
        uint64_t wanted = bends;

        if (!bends)
            continue;
        for (int i = 1; i <= spacing; i++)
            wanted |= bends << i | bends >> i;
        wanted >>= 8;
        for (int from = FFMAX(end - 32 * word, 0); from < 32 && (uint32_t)wanted >> from;
             from     = end - 32 * word) {
            const int first = from + ff_ctz((uint32_t)wanted >> from), x = 32 * word + first;

            if (x >= ring->width)
                break;
            ring->groups[count++] = (FFMvdGroup){x, wanted >> first & 0xFFFF};
            end                   = x + FF_MVD_GROUP;
        }
    }
    return count;
}

static void place_window(Ring *ring, int y)
{
    const int r = ring->pass->radius;
    int downs[2 * MAX_RADIUS + 1];

    for (int j = -r; j <= r; j++)
        downs[j + r] =
            ring_row(ring, y + j * ring->pass->spacing, DEPTH) - ring_row(ring, y, DEPTH);
    for (int t = 0; t < ring->window.nb_taps; t++)
        ring->window.taps[t].down = downs[ring->tap_rows[t]];
}

static void filter_row(Ring *ring, const FFMvdPlane *dst, int y)
{
    const int count = find_groups(ring, merge_marks(ring, y)), bytes = ring->width << ring->wide;
    uint8_t *line = ff_mvd_line(dst, y), *levels = line;

    /* A group may reach beyond the end of the frame's row. */
    if (count && ring->groups[count - 1].x + FF_MVD_GROUP > ring->width)
        levels = (uint8_t *)spare_row(ring, SCRATCH);
    memcpy(levels, ff_mvd_line(&ring->planes[DEPTH], y), bytes);
    if (!count)
        return;
    place_window(ring, y);
    ring->updsp->vote[ring->wide](levels, ring_row(ring, y, DEPTH), &ring->window, ring->groups,
                                  count);
    if (levels != line)
        memcpy(line, levels, bytes);
}

int avpriv_mvd_restore(const FFMvdDSP *dsp, const FFMvdUpDSP *updsp, const FFMvdPlane *dst,
                       const FFMvdPlane *src, const AVFrame *texture, const FFMvdPass *pass, int y0,
                       int y1)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(texture->format);
    const int reach                = pass->radius * pass->spacing + 1;
    FFMvdGroup groups[AV_DEPTH_MAX_SIZE / FF_MVD_GROUP];
    Ring ring = {
        .dsp           = dsp,
        .updsp         = updsp,
        .pass          = pass,
        .planes        = {*src},
        .log2_chroma_w = desc->log2_chroma_w,
        .log2_chroma_h = desc->log2_chroma_h,
        .width         = src->width,
        .height        = src->height,
        .wide          = src->bits > 8,
        .size          = 2 * reach + 1,
        .words         = (src->width + 31) / 32,
        .groups        = groups,
    };

    if (src->width > AV_DEPTH_MAX_SIZE)
        return AVERROR(EINVAL);
    for (int p = 0; pass->colour && p < FFMIN(desc->nb_components, 3); p++)
        ring.planes[FF_MVD_GUIDE_Y + p] = ff_mvd_plane(texture, p, src->width, src->height);
    if (ff_mvd_rows_alloc(&ring.rows, src->width + FF_MVD_PAD, ring.size * ROW_KINDS + SPARE_ROWS) <
        0)
        return AVERROR(ENOMEM);
    ff_mvd_pass_window(&ring.window, ring.tap_rows, pass, src->bits);
    ring.window.plane = ring.rows.stride * sizeof(*ring.rows.memory);
    for (int y = y0 - 2 * reach; y < y1; y++) {
        load_row(&ring, y + reach);
        if (pass->doubt && y >= y0 - 2 * reach + 2)
            doubt_row(&ring, y + reach - 1);
        if (y + pass->spacing >= y0 - pass->spacing)
            mark_row(&ring, y + pass->spacing);
        if (y >= y0)
            filter_row(&ring, dst, y);
    }
    av_free(ring.rows.memory);
    return 0;
}
