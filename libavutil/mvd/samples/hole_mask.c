/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/error.h"
#include "libavutil/mem.h"

#include "hole_mask.h"

#define MARGIN    2    /* of context on each side of a row */
#define ALL_HOLES 1023 /* the context amid holes */
#define LEFT_BITS 3    /* those of a context that are from its own row */
#define ROW_END   1024 /* no context */

typedef struct Mask {
    FFMvdBin bins[ALL_HOLES + 1], same_index;
    FFMvdNumber index;
    uint32_t last_index;
    uint16_t *rows[3]; ///< the current row, and the two above
    uint16_t memory[];
} Mask;

/* Until its turn comes, each pixel of the current row holds its context from the rows above. */
static void start_row(Mask *m, int width)
{
    uint16_t *row = m->rows[2], *a = m->rows[0], *b = m->rows[1];

    m->rows[0] = row;
    m->rows[1] = a;
    m->rows[2] = b;
    for (int i = 0; i < MARGIN; i++) {
        row[-1 - i]  = a[0];
        a[width + i] = a[width - 1];
    }
#pragma omp simd
    for (int x = 0; x < width; x++)
        row[x] = a[x - 2] << 2 | a[x - 1] << 3 | a[x] << 4 | a[x + 1] << 5 | a[x + 2] << 6 |
                 b[x - 1] << 7 | b[x] << 8 | b[x + 1] << 9;
    row[width] = ROW_END;
}

/* Most pixels lie amid their like, where one bin serves a whole run and can stay in a register.
 * Stops before a pixel that has another context, or after one of the other kind. */
static av_always_inline uint16_t *code_run(FFMvdBinCoder *c, FFMvdBin *bin, uint16_t *pixel,
                                           const uint8_t *holes, int hole)
{
    int64_t bias = bin->bias;

    do {
        if (FF_MVD_RARELY(ff_mvd_code_biased_bit(c, &bias, FF_MVD_RATE(FF_MVD_BIN_MEMORY),
                                                 *holes++) != hole)) {
            *pixel++ = !hole;
            break;
        }
        *pixel++ = hole;
    } while (*pixel == hole * (ALL_HOLES - LEFT_BITS));
    bin->bias = (int16_t)bias;
    return pixel;
}

/* For holes that all have one value. */
static av_always_inline void code_row(FFMvdSyntax *s, Mask *m, const uint8_t *holes, AVBPrint *out)
{
    FFMvdBinCoder c = ff_mvd_bin_resume(&s->coder, out);
    uint16_t *row   = m->rows[0];
    size_t left     = LEFT_BITS * row[-1];

    for (uint16_t *pixel = row; *pixel != ROW_END;) {
        const size_t context = *pixel | left;
        const uint8_t *hole  = holes + (pixel - row);
        FFMvdBin *bin        = &m->bins[context];

        if ((context && context != ALL_HOLES) || bin->count < FF_MVD_BIN_MEMORY) {
            const int bit = ff_mvd_code_bit(&c, bin, *hole);

            *pixel++ = bit;
            left     = (left << 1 & LEFT_BITS) | bit;
        } else {
            pixel = context ? code_run(&c, bin, pixel, hole, 1) : code_run(&c, bin, pixel, hole, 0);
            left  = (left << 1 & LEFT_BITS) | pixel[-1];
        }
    }
    s->coder = c;
}

/* Where holes have several values, each is followed by its index. */
static int code_indexed_row(FFMvdSyntax *s, Mask *m, size_t at)
{
    const FFMvdPalette *palette = &s->palettes[1];
    uint16_t *row               = m->rows[0];

    for (int x = 0; x < s->width; x++, at++) {
        const uint32_t index = s->indices ? s->indices[at] : 0;

        row[x] = ff_mvd_code_bit(&s->coder, &m->bins[row[x] | row[x - 1] | row[x - 2] << 1],
                                 s->holes[at]);
        if (!row[x])
            continue;
        if (!ff_mvd_code_bit(&s->coder, &m->same_index, index == m->last_index))
            m->last_index = ff_mvd_code_number(&s->coder, &m->index, index);
        if (m->last_index >= palette->count)
            return AVERROR_INVALIDDATA;
        if (!s->coder.out)
            s->values[at] = ff_mvd_key_value(palette->keys[m->last_index], s->integer);
    }
    return 0;
}

static void output_row(const FFMvdSyntax *s, const uint16_t *row, size_t at)
{
    const float value = ff_mvd_key_value(s->palettes[1].keys[0], s->integer);
    const int width   = s->width;
    uint8_t *holes    = s->holes + at;
    float *values     = s->values + at;

#pragma omp simd
    for (int x = 0; x < width; x++)
        holes[x] = row[x];
    if (s->palettes[1].count > 1)
        return;
#pragma omp simd
    for (int x = 0; x < width; x++) {
        const float old = values[x];

        values[x] = row[x] ? value : old;
    }
}

int ff_mvd_hole_mask_code(FFMvdSyntax *s)
{
    const size_t stride = s->width + 2 * MARGIN;
    Mask *m             = av_mallocz(sizeof(*m) + 3 * stride * sizeof(*m->memory));
    AVBPrint *out       = s->coder.out;
    int ret             = 0;

    if (!m)
        return AVERROR(ENOMEM);
    for (int i = 0; i < 3; i++)
        m->rows[i] = m->memory + i * stride + MARGIN;
    for (size_t at = 0; at < (size_t)s->width * s->height; at += s->width) {
        start_row(m, s->width);
        if (s->palettes[1].count > 1)
            ret = code_indexed_row(s, m, at);
        else if (out)
            code_row(s, m, s->holes + at, out);
        else
            code_row(s, m, s->holes + at, NULL);
        if (ret < 0)
            break;
        if (!out)
            output_row(s, m->rows[0], at);
    }
    av_free(m);
    return ret;
}
