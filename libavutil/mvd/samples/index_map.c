/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/error.h"
#include "libavutil/mem.h"

#include "index_map.h"

#define NB_CONTEXTS (5 * 5 * 5 * 5 * 3 * 3)

/* What each neighbour adds to the context, if it differs from the guess by a given step. */
typedef struct Terms {
    uint16_t left, above;
    uint8_t corner, right, far_left, far_above;
} Terms;

/* The last two indices of a column. */
typedef struct Column {
    int32_t above, far_above;
} Column;

typedef struct IndexMap {
    FFMvdBin zero[NB_CONTEXTS];    ///< apart from the others, which most pixels do not need
    FFMvdBin rest[NB_CONTEXTS][3]; ///< negative, and beyond one each way
    FFMvdNumber beyond[24];
    Terms *terms;     ///< for steps from -count to count
    float *values;    ///< of the palette
    int32_t edge;     ///< the index to the left of the row above
    Column columns[]; ///< and one more, to the right
} IndexMap;

/* The neighbours that move along a row with the pixel. */
typedef struct Window {
    ptrdiff_t left, far_left, corner;
} Window;

/* Writes or reads a step from the guess that is not 0. */
static av_always_inline int64_t code_step(FFMvdBinCoder *c, IndexMap *m, size_t context,
                                          const Window *w, const Column *column, int step)
{
    FFMvdBin *bins     = m->rest[context];
    const int negative = ff_mvd_code_noisy_bit(c, &bins[0], step < 0);
    int64_t size       = 1;

    if (ff_mvd_code_bit(c, &bins[1 + negative], FFABS(step) > 1)) {
        const unsigned activity = FFABS(w->left - w->corner) + FFABS(column->above - w->corner) +
                                  FFABS(column[1].above - column->above);

        size =
            2LL + ff_mvd_code_number(c, &m->beyond[FFMIN(av_log2(activity), 23)], FFABS(step) - 2);
    }
    return (size ^ -negative) + negative;
}

static av_always_inline void advance(Window *w, Column *column, ptrdiff_t index)
{
    *w      = (Window){.left = index, .far_left = w->left, .corner = column->above};
    *column = (Column){.above = (int32_t)index, .far_above = column->above};
}

/* Writes or reads the pixels from x to end, of which none is a hole. */
static av_always_inline int code_span(FFMvdBinCoder *c, const FFMvdSyntax *s, IndexMap *m,
                                      Window *w, size_t row, ptrdiff_t x, ptrdiff_t end)
{
    const Terms *terms     = m->terms + s->palettes[0].count;
    const int32_t *indices = c->out ? s->indices + row : NULL;
    float *values          = s->values + row;

    for (; x < end; x++) {
        Column *column        = &m->columns[x];
        const ptrdiff_t above = column->above;
        const ptrdiff_t low = FFMIN(above, w->corner), high = FFMAX(above, w->corner);
        const ptrdiff_t raised = FFMAX(w->left, low);
        /* The median of left, above and left + above - corner. */
        ptrdiff_t index      = w->left + above - FFMIN(raised, high);
        const Terms *of      = terms - index;
        const size_t context = (size_t)of[w->left].left + of[above].above + of[w->corner].corner +
                               of[column[1].above].right + of[w->far_left].far_left +
                               of[column->far_above].far_above;
        const int step = indices ? indices[x] - (int)index : 0;

        if (FF_MVD_RARELY(!ff_mvd_code_bit(c, &m->zero[context], !step))) {
            const int64_t other = index + code_step(c, m, context, w, column, step);

            if (!c->out && (uint64_t)other >= s->palettes[0].count)
                return AVERROR_INVALIDDATA;
            index = (ptrdiff_t)other;
        }
        if (indices)
            index = indices[x];
        else
            values[x] = m->values[index];
        advance(w, column, index);
    }
    return 0;
}

static av_always_inline int code_row(FFMvdSyntax *s, IndexMap *m, size_t row, AVBPrint *out)
{
    const ptrdiff_t width = s->width, edge = m->columns[0].above;
    const uint8_t *holes = s->holes + row, *holes_above = row ? holes - width : holes;
    FFMvdBinCoder c = ff_mvd_bin_resume(&s->coder, out);
    Window w        = {.left = edge, .far_left = edge, .corner = m->edge};

    m->edge           = (int32_t)edge;
    m->columns[width] = m->columns[width - 1];
    for (ptrdiff_t x = 0; x < width;) {
        const uint8_t *hole = memchr(holes + x, 1, width - x);
        const ptrdiff_t end = hole ? hole - holes : width;

        if (x < end && (!s->palettes[0].count || code_span(&c, s, m, &w, row, x, end) < 0))
            return AVERROR_INVALIDDATA;
        for (x = end; x < width && holes[x]; x++) {
            const ptrdiff_t above = m->columns[x].above;

            advance(&w, &m->columns[x], holes_above[x] ? w.left : above);
        }
    }
    s->coder = c;
    return 0;
}

static int make_tables(const FFMvdSyntax *s, IndexMap *m)
{
    const int count = (int)s->palettes[0].count;

    m->terms  = av_malloc_array(2 * count + 1, sizeof(*m->terms));
    m->values = av_malloc_array(count + 1, sizeof(*m->values));
    if (!m->terms || !m->values)
        return AVERROR(ENOMEM);
    for (int step = -count; step <= count; step++) {
        const int close = av_clip(step, -2, 2) + 2, distant = av_clip(step, -1, 1) + 1;

        m->terms[count + step] =
            (Terms){1125 * close, 225 * close, 45 * close, 9 * close, 3 * distant, distant};
    }
    for (int i = 0; i < count; i++)
        m->values[i] = ff_mvd_key_value(s->palettes[0].keys[i], s->integer);
    return 0;
}

/* Each direction is a function of its own, so that it has the registers to itself. */
static av_noinline int write_row(FFMvdSyntax *s, IndexMap *m, size_t row)
{
    return s->coder.out ? code_row(s, m, row, s->coder.out) : AVERROR_BUG;
}

static av_noinline int read_row(FFMvdSyntax *s, IndexMap *m, size_t row)
{
    return code_row(s, m, row, NULL);
}

int ff_mvd_index_map_code(FFMvdSyntax *s)
{
    IndexMap *m = av_mallocz(sizeof(*m) + (s->width + 1) * sizeof(*m->columns));
    int ret;

    if (!m)
        return AVERROR(ENOMEM);
    ret = make_tables(s, m);
    for (size_t row = 0; ret >= 0 && row < (size_t)s->width * s->height; row += s->width)
        ret = (s->coder.out ? write_row : read_row)(s, m, row);
    av_free(m->terms);
    av_free(m->values);
    av_free(m);
    return ret;
}
