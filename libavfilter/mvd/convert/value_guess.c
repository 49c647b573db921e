/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/intfloat.h"

#include "coded_format.h"
#include "value_guess.h"

#define SURVEYED_ROWS 64

/* What a sensor's millimetres lie between, but for a few strays. */
#define MIN_MILLIMETRES 100
#define MAX_MILLIMETRES 16383
#define STRAYS          0.02

/* The ground is nearer at the bottom of a picture; so values that grow that much downwards are
 * no distances. */
#define MAX_RISE 1.25

typedef struct Survey {
    double least, most; ///< but for the highest integer, which may be a hole
    int count;          ///< of values that are neither that nor 0
    int millimetres;    ///< of those that could be
    double sums[3];     ///< of those, in each third from the top
    int counts[3];
} Survey;

static void note(Survey *s, double value, int third)
{
    s->least = FFMIN(s->least, value);
    s->most  = FFMAX(s->most, value);
    if (!value)
        return;
    s->count++;
    s->millimetres += value >= MIN_MILLIMETRES && value <= MAX_MILLIMETRES;
    s->sums[third] += value;
    s->counts[third]++;
}

static int survey(Survey *s, const AVFrame *in, int bits, uint32_t mask, double hole)
{
    const int step = FFMAX(in->height / SURVEYED_ROWS, 1);
    uint32_t *row  = av_malloc_array(in->width, sizeof(*row));

    if (!row)
        return AVERROR(ENOMEM);
    *s = (Survey){.least = INFINITY, .most = -INFINITY};
    for (int y = step / 2; y < in->height; y += step) {
        ff_mvd_coded_format_read(in, y, row);
        for (int x = 0; x < in->width; x++) {
            const double value = bits > 16 ? (double)av_int2float(row[x]) : row[x] & mask;

            if (isfinite(value) && value != hole && (bits > 16 || value != mask))
                note(s, value, 3 * y / in->height);
        }
    }
    av_free(row);
    return 0;
}

static int is_millimetres(const Survey *s)
{
    return s->millimetres >= (1 - STRAYS) * s->count &&
           s->sums[2] * s->counts[0] <= MAX_RISE * s->sums[0] * s->counts[2];
}

/* Programs that write levels stretch them from black to white. */
static int is_normalised(const Survey *s, int bits)
{
    return bits > 16 ? s->least >= 0 && s->least < 0.05 && s->most <= 1
                     : s->most >= 0.9 * (1 << bits);
}

int ff_mvd_value_guess(const AVFrame *in, int value_bits, double hole, double extent[2])
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    const int bits                 = desc->comp[0].depth;
    const int used                 = value_bits && bits <= 16 ? value_bits : bits;
    Survey found;
    int ret;

    if (bits <= 8 || (desc->nb_components > 2 && !ff_mvd_coded_format_is_rgb(in)) ||
        ff_mvd_coded_format_is_tinted(in))
        return FF_MVD_GUESS_LEVELS;
    if ((ret = survey(&found, in, bits, (1U << FFMIN(used, 16)) - 1, hole)) < 0)
        return ret;
    if (!found.count || is_normalised(&found, used))
        return FF_MVD_GUESS_LEVELS;
    extent[0] = found.least;
    extent[1] = found.most;
    return bits == 16 && is_millimetres(&found) ? FF_MVD_GUESS_MILLIMETRES : FF_MVD_GUESS_UNSURE;
}
