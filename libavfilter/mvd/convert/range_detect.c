/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "coded_format.h"
#include "range_detect.h"

/* In 8-bit levels. Compression overshoots an end by less than this. */
#define BLACK      16
#define WHITE      235
#define OVERSHOOT  8
#define AT_THE_END 3

#define WATCHED_ROWS 16

#define CURE "give its range (depthconvert's range, or ffmvd's --depth-levels)"

typedef struct Survey {
    int belied; ///< over a hundredth of the samples lie well outside limited range
    int least, most;
} Survey;

static int survey(Survey *s, const AVFrame *in, double hole, int step)
{
    const int shift = av_pix_fmt_desc_get(in->format)->comp[0].depth - 8;
    uint32_t *row   = av_malloc_array(in->width, sizeof(*row));
    int outside = 0, count = 0;

    if (!row)
        return AVERROR(ENOMEM);
    *s = (Survey){.least = UINT8_MAX};
    for (int y = step / 2; y < in->height; y += step, count += in->width) {
        ff_mvd_coded_format_read(in, y, row);
        for (int x = 0; x < in->width; x++) {
            const int level = (int)(row[x] >> FFMAX(shift, 0));

            if (row[x] == hole)
                continue;
            outside += level < BLACK - OVERSHOOT || level > WHITE + OVERSHOOT + 1;
            s->least = FFMIN(s->least, level);
            s->most  = FFMAX(s->most, level);
        }
    }
    s->belied = outside > count / 100;
    av_free(row);
    return 0;
}

/* Bare samples, as of MPEG's test sequences, are untagged too but have full range. H.264 differs
 * from them in saying where its chroma lies. */
int ff_mvd_range_is_implied(const AVFrame *in)
{
    return in->color_range == AVCOL_RANGE_UNSPECIFIED && in->chroma_location == AVCHROMA_LOC_LEFT &&
           av_pix_fmt_desc_get(in->format)->nb_components > 2 && !ff_mvd_coded_format_is_rgb(in);
}

int ff_mvd_range_guess(void *logctx, const AVFrame *in, int implied, double hole)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    const int tagged               = in->color_range == AVCOL_RANGE_MPEG;
    Survey s;
    int ret, limited;

    if (!tagged && !(implied && in->color_range == AVCOL_RANGE_UNSPECIFIED))
        return 0;
    if ((ret = survey(&s, in, hole, 1)) < 0)
        return ret;
    if (s.belied && tagged)
        av_log(logctx, AV_LOG_WARNING,
               "The depth is tagged as limited range, but goes well beyond it; taking it as full "
               "range\n");
    if (s.belied || (tagged && desc->nb_components > 2))
        return !s.belied;
    /* Encoders tag gray as limited when they are told nothing, and deep gray is mostly codes. */
    limited = !tagged || desc->comp[0].depth == 8 ||
              (FFABS(s.least - BLACK) <= AT_THE_END && FFABS(s.most - WHITE) <= AT_THE_END);
    av_log(logctx, AV_LOG_WARNING, "%s; guessing %s range. If that is wrong, " CURE "\n",
           tagged ? "The depth is tagged as limited range, which in gray video means little"
                  : "The depth does not say its range, and stays within 16-235",
           limited ? "limited" : "full");
    return limited;
}

int ff_mvd_range_watch(void *logctx, const AVFrame *in, double hole)
{
    Survey s;
    const int ret = survey(&s, in, hole, FFMAX(in->height / WATCHED_ROWS, 1));

    if (ret < 0 || !s.belied)
        return ret;
    av_log(logctx, AV_LOG_WARNING,
           "The depth was taken as limited range, but a later frame goes well beyond it; " CURE
           "\n");
    return 1;
}
