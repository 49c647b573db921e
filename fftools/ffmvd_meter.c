/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>

#include "libavutil/pixdesc.h"

#include "ffmvd_meter.h"

static int gather(Meter *m, const Moment *coded, const Moment *source, AVFrame **in)
{
    AVFrame **reference = in + 2 * m->nb_views;

    for (int i = 0; i < 2 * m->nb_views; i++) {
        AVFrame *truth = av_frame_clone(source->frames[i]);
        int ret        = truth ? 0 : AVERROR(ENOMEM);

        /* Judge the luma that the encoder is given. */
        if (truth && !(i & 1) &&
            (m->with_texture || av_pix_fmt_desc_get(truth->format)->flags & AV_PIX_FMT_FLAG_RGB))
            ret =
                filter_convert(&m->converters[i / 2], &truth,
                               m->with_texture ? coded->frames[i]->format
                                               : format_of("yuv420p", bits_of(truth) > 8 ? 10 : 8),
                               m->threads);
        if (!(i & 1) && !m->with_texture) {
            in[i] = truth;
        } else {
            *reference++ = truth;
            in[i]        = av_frame_clone(coded->frames[i]);
        }
        if (ret < 0 || !in[i])
            return ret < 0 ? ret : AVERROR(ENOMEM);
        /* The container may have rounded the timestamps. */
        in[i]->pts       = source->frames[i]->pts;
        in[i]->time_base = source->frames[i]->time_base;
    }
    return 0;
}

int meter_add(Meter *m, const Moment *coded, const Moment *source)
{
    AVFrame *in[2 * MAX_TRACKS] = {0}, *out = NULL;
    int ret = gather(m, coded, source, in);

    if (!m->filter.name) {
        m->filter = (Filter){.name = "viewpsnr", .threads = m->threads};
        filter_set(&m->filter, "views", "%d", m->nb_views);
        filter_set(&m->filter, "ref_textures", "%d", m->with_texture);
    }
    if (ret >= 0 && (ret = filter_run(&m->filter, in, &out)) >= 0) {
        const double peak = (1 << bits_of(out)) - 1;

        m->sum += strtod(av_dict_get(out->metadata, "lavfi.viewpsnr.mse", NULL, 0)->value, NULL) /
                  (peak * peak);
        m->nb_frames++;
    }
    for (int i = 0; i < 2 * MAX_TRACKS; i++)
        av_frame_free(&in[i]);
    av_frame_free(&out);
    return ret;
}

double meter_psnr(const Meter *m)
{
    return m->nb_frames ? -10 * log10(m->sum / m->nb_frames) : NAN;
}

void meter_close(Meter *m)
{
    filter_close(&m->filter);
    for (int i = 0; i < MAX_VIEWS; i++)
        filter_close(&m->converters[i]);
}
